"""What the panel's script is told, as plain data."""

from typing import Any

from balise.telegram import DesignedTelegram
from leu.events import Alarm, ChangeMade, Event, LatchChanged, Noticed, OutputChanged
from leu.rig.serve.clock import CycleClock
from leu.site.model import Site


def telegram_tables(site: Site) -> list[list[dict[str, object]]]:
    """For each output, every telegram that its balise can send, decoded."""
    return [
        [_decoded(telegram) for telegram in balise.telegrams.values()] for balise in site.outputs.values()
    ]


def _decoded(telegram: DesignedTelegram) -> dict[str, object]:
    decoded = telegram.decoded
    header = [field for field in decoded.fields if field.bit < decoded.packets[0].bit]
    parts = [("Header", header), *((f"{p.nid} {p.name}", p.fields) for p in decoded.packets[:-1])]
    return {
        **telegram.to_json(),
        "entry": telegram.role,
        "parts": [
            {"title": title, "fields": [(field.name, str(field.raw), field.meaning) for field in fields]}
            for title, fields in parts
        ],
    }


def snapshot(clock: CycleClock) -> dict[str, Any]:
    """Names are never keys: in a script's object, some keys are special."""
    leu = clock.leu
    levels = leu.bench.sampler.levels
    return {
        "t_ms": leu.t_ms,
        "on": sorted(levels.on | leu.bench.driven),
        "cut": sorted(levels.cut),
        "powered": levels.powered,
        "lost": "request" in leu.doubts,
        "ready": leu.flags()["ready"],
        "doubts": list(leu.doubts.values()),
        "aspects": [(name, leu.bench.observe(name)[-1]) for name in leu.site.signals],
        "latches": list(leu.display.latches.items()),
        "outputs": [
            (name, sent.telegram.state, sent.telegram.role) for name, sent in leu.display.outputs.items()
        ],
    }


def log_entry(event: Event) -> tuple[int, str, str]:
    """The time, the colour and the text."""
    match event:
        case OutputChanged():
            tone: str = event.state
        case LatchChanged():
            tone = "restrictive" if event.set else "permissive"
        case Noticed():
            tone = "restrictive" if isinstance(event, Alarm) else "default"
        case _:
            tone = "quiet" if isinstance(event, ChangeMade) else "plain"
    return event.t_ms, tone, str(event)

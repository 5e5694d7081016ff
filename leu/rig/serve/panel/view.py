"""What the panel's script is told: the telegrams, the state and the log."""

from typing import Any

from balise.telegram import DesignedTelegram
from leu.events import Alarm, ChangeMade, Event, LatchChanged, Noticed, OutputChanged
from leu.rig.serve.live import LiveLeu


def telegram_view(telegram: DesignedTelegram) -> dict[str, object]:
    decoded = telegram.decoded
    header = [field for field in decoded.fields if field.bit < decoded.packets[0].bit]
    parts = [("Header", header), *((f"{p.nid} {p.name}", p.fields) for p in decoded.packets[:-1])]
    tables = [
        {"title": title, "fields": [(field.name, str(field.raw), field.meaning) for field in fields]}
        for title, fields in parts
    ]
    return {**telegram.to_json(), "entry": telegram.role, "parts": tables}


def state_view(leu: LiveLeu) -> dict[str, Any]:
    """Names are never keys: in a script's object, some keys are special."""
    levels, outputs = leu.bench.sampler.levels, leu.display.outputs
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
        "outputs": [(name, sent.telegram.state, sent.telegram.role) for name, sent in outputs.items()],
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

"""Events as lines of text and as JSON."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from balise.base.errors import Place
from balise.base.findings import Finding, has_error
from balise.coding import format_of
from balise.language import decode
from balise.wave.receive import CaptureAnalysis, JudgedEvent, as_telegram
from balise.wave.timeline.events import CaptureEvent
from balise.wave.timeline.judge import string_length

_IDENTITY = ("NID_C", "NID_BG", "N_PIG", "M_MCOUNT")
_MOST_IN_A_ROW = 12  # lines without a telegram


def identity(user: bytes) -> list[tuple[str, int]]:
    header = decode(user).header if user else {}
    return [(name, header[name]) for name in _IDENTITY if name in header]


def describe(event: CaptureEvent) -> str:
    if found := event.reception:
        parts = [format_of(found.shaped).name, f"{event.repeats:.1f} repeats", *["inverted"] * found.inverted]
        return ", ".join(parts + [f"{name} {value}" for name, value in identity(found.user)])
    if event.kind == "string":
        return f"{string_length(event)} {'ones' if event.value else 'zeros'}"
    if event.kind == "unreadable" and not event.bits:
        return "a break: bits are lost, doubled, or of another telegram"
    return f"{event.bits} bit{' time' * (event.kind == 'silence')}{'s' * (event.bits != 1)}"


def text_lines(analysis: CaptureAnalysis, judged: Iterable[JudgedEvent]) -> Iterator[str]:
    """A line for each event, then the findings. A telegram's bits are given when it first appears."""
    yield f"{analysis.place}: {analysis.description}"
    numbers: dict[bytes, int] = {}
    for index, item in enumerate(_folded(judged)):
        if not index:
            yield f"{'start/ms':>11} {'end/ms':>11}"
        if isinstance(item, str):
            yield item
            continue
        event, findings, match = item
        name, details = str(event.kind), [str(finding._replace(path="")) for finding in findings]
        if found := event.reception:
            if found.shaped not in numbers:
                details.insert(0, found.shaped.hex().upper())
            name = f"telegram {numbers.setdefault(found.shaped, len(numbers) + 1)}"
        designed = f"; is {match.names}" if match and match.ok else ""
        yield f"{event.start * 1e3:11.4f} {event.end * 1e3:11.4f}  {name:<11} {describe(event)}{designed}"
        details += [f"  {difference}" for difference in (match.differences if match else ())]
        yield from (f"{'':25}{line}" for line in details)
    yield from map(str, analysis.findings)


def _folded(judged: Iterable[JudgedEvent]) -> Iterator[JudgedEvent | str]:
    """Noise or another signal gives thousands of events in a row, which would bury the rest."""
    for is_noise, run in groupby(judged, lambda item: not (item.event.reception or has_error(item.findings))):
        yield from islice(run, _MOST_IN_A_ROW if is_noise else None)
        for count, (event, _, _) in deque(enumerate(run, 1), maxlen=1):
            more = f"and {count} more without a telegram; --json --all lists them"
            yield f"{'...':>11} {event.end * 1e3:11.4f}  {more}"


def json_records(
    analysis: CaptureAnalysis, judged: Iterable[JudgedEvent], everything: bool
) -> Iterator[dict[str, object] | Finding]:
    """With `everything`, each event and a summary. Otherwise the telegrams, and the other findings bare."""

    def record(own: dict[str, object], findings: Iterable[Finding], ok: bool) -> dict[str, object]:
        listed = [finding._asdict() for finding in findings]
        return {"file": analysis.place.file, "line": None, **own, "ok": ok, "findings": listed}

    for event, findings, match in judged:
        if everything or event.kind == "telegram":
            own = _event(event, analysis.place) | (match.as_json() if match else {})
            yield record(own, findings, not has_error(findings))
        else:
            yield from findings
    if everything:
        yield record(_summary(analysis), analysis.findings, not analysis.status)
    else:
        yield from analysis.findings


def _summary(analysis: CaptureAnalysis) -> dict[str, object]:
    return {
        "kind": "summary",
        "start": analysis.start,
        "end": analysis.end,
        "form": analysis.form,
        "signal": analysis.tuning and analysis.tuning.signal,
        "channel": analysis.channel,
        "sample_rate": analysis.capture.rate or None,
        "bit_rate": analysis.bit_rate and round(analysis.bit_rate.hertz, 1),
        "error": analysis.damage and str(analysis.damage),
    }


def _event(event: CaptureEvent, place: Place) -> dict[str, object]:
    """`length` is the event's; `bits` is the format's, as in the output of the other commands."""
    start, end = round(event.start, 9), round(event.end, 9)
    record: dict[str, object] = {"kind": event.kind, "start": start, "end": end, "length": event.bits}
    if found := event.reception:
        record |= as_telegram(found, place).to_json() | {"repeats": round(event.repeats, 3)}
        record |= {name.lower(): value for name, value in identity(found.user)}
    elif event.kind == "string":
        record |= {"value": event.value, "least": event.least}
    return record

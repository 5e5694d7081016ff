"""A run as people and programs read it."""

from collections.abc import Iterator, Sequence
from typing import TypeGuard

from leu.events import Applied, AspectChanged, Checked, DrivenChanged, Event, Record, TrainEvent


def timeline_line(event: Event) -> str:
    return f"{seconds(event.t_ms):>11}  {event}"


def seconds(t_ms: int) -> str:
    return f"{t_ms // 1000}.{t_ms % 1000:03} s"


def json_record(event: Event) -> Record | None:
    """The object for `--json`; None for what only people are shown."""
    if isinstance(event, Applied | AspectChanged | DrivenChanged):
        return None
    return None if isinstance(event, Checked) and event.ok else event.record()


def summary_line(checks: Sequence[Checked]) -> str:
    if not checks:
        return "The scenario has no expect, so nothing was checked."
    if failed := sum(not check.ok for check in checks):
        return f"FAILED: {failed} of {len(checks)} expectations."
    return "The one expectation holds." if len(checks) == 1 else f"All {len(checks)} expectations hold."


def is_mishap(event: Event) -> TypeGuard[TrainEvent]:
    """What a reader of the summary must learn, whatever the scenario expects."""
    return isinstance(event, TrainEvent) and event.event in ("collision", "unmodelled")


def mishap_sentences(mishaps: Sequence[TrainEvent]) -> Iterator[str]:
    collisions = [event for event in mishaps if event.event == "collision"][::2]  # each train tells of it
    if collisions:
        first, more = collisions[0], f", the first of {len(collisions)} collisions" * (len(collisions) > 1)
        trains = f"{first.train} and {first.details['other']}"
        yield f"COLLISION: {trains} collided at {seconds(first.t_ms)}{more}."
    yield from dict.fromkeys(f"A train {event.text}." for event in mishaps if event.event == "unmodelled")

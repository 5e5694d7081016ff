"""Which entry of its table each output sends."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from leu.machine.inputs import Inputs
from leu.machine.timing import ENDED, Timer, Times, count_down

Sending = Literal["default", "restrictive", "permissive"]


class Reading(NamedTuple):
    """What an output knows of a signal, a latch or a plain input."""

    value: str | None  # the aspect, or "on" or "off"; None: nothing counts
    permits: bool


class TableEntry(NamedTuple):
    name: str
    state: Sending
    when: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each source, with the values that it may have


DEFAULT = TableEntry("default", "default")  # the output is silent, so the balise sends its own telegram


class Output(NamedTuple):
    name: str
    follows: tuple[str, ...]  # all must permit for any permissive entry
    entries: tuple[TableEntry, ...]  # no two of one state can match at once
    fallback: TableEntry  # restrictive; sent whenever no entry matches
    fault: str | None = None  # the input that silences this output's LEU

    @property
    def sources(self) -> tuple[str, ...]:
        named = (source for entry in self.entries for source, _ in entry.when)
        return tuple(dict.fromkeys((*self.follows, *named)))


class OutputState(NamedTuple):
    entry: TableEntry
    hold_ms: Timer = ENDED


def select(output: Output, readings: Mapping[str, Reading]) -> TableEntry:
    state = "permissive" if all(readings[source].permits for source in output.follows) else "restrictive"
    for entry in output.entries:
        if entry.state == state and all(readings[source].value in values for source, values in entry.when):
            return entry
    return output.fallback


def is_silent(output: Output, inputs: Inputs) -> bool:
    faulty = output.fault is not None and inputs.seen_on(output.fault)
    return faulty or output.name in inputs.cut or not inputs.powered


def step_output(
    output: Output, state: OutputState, wanted: TableEntry, inputs: Inputs, elapsed_ms: int, times: Times
) -> OutputState:
    if is_silent(output, inputs):
        return OutputState(DEFAULT)
    if state.hold_ms:  # a further C4 pulse does not restart the hold (SUBSET-036 D4.3.4)
        hold = count_down(state.hold_ms, elapsed_ms)
    else:
        hold = Timer(times.c4_hold) if output.name in inputs.c4 and state.entry != DEFAULT else ENDED
    return OutputState(state.entry if hold else wanted, hold)

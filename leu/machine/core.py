"""One cycle of the LEU: the lamps, then the sensors, then the acknowledgement, then the outputs.

Scenarios, the proof and the live rig all run `step`. Its state is immutable and hashable.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from leu.machine.aspects import Rhythm, Signal, SignalState, step_signal, unseen
from leu.machine.breach import Latch, LatchState, offenders, step_latch, unwatched
from leu.machine.inputs import Inputs
from leu.machine.outputs import DEFAULT, Output, OutputState, Reading, is_silent, select, step_output
from leu.machine.timing import ENDED, Timer, Times, count_down


class Logic(NamedTuple):
    """All that the core knows of a site. A plain input is a signal of one lamp, named after it."""

    signals: tuple[Signal, ...]
    latches: tuple[Latch, ...]
    outputs: tuple[Output, ...]
    times: Times = Times()

    @property
    def rhythms(self) -> dict[str, Rhythm]:
        """Of each lamp that may flash."""
        return {lamp.input: lamp.rhythm for signal in self.signals for lamp in signal.lamps if lamp.rhythm}


class State(NamedTuple):
    """Its parts are in the order of their `Logic`."""

    signals: tuple[SignalState, ...]
    latches: tuple[LatchState, ...]
    outputs: tuple[OutputState, ...]
    running: bool = False  # False before the first cycle, and while unpowered or blind
    starting_ms: Timer = ENDED


class Notice(NamedTuple):
    """Something to report that leaves no trace in the state."""

    source: str
    message: str


class Memory(NamedTuple):
    """What a restart keeps of a latch that was set."""

    cause: str
    offenders: tuple[str, ...] = ()


def first_start(logic: Logic) -> State:
    """The very first start: the only one that leaves the latches clear."""
    return _stopped(logic, (unwatched(latch, None, ()) for latch in logic.latches))


def restart(logic: Logic, remembered: Mapping[str, Memory], cause: str = "restart") -> State:
    """Any other start. Every latch is set, and one that already was keeps its cause."""
    fresh = Memory(f"{cause}: the sensors were not watched")
    return _stopped(logic, (unwatched(latch, *remembered.get(latch.name, fresh)) for latch in logic.latches))


def memories(logic: Logic, state: State) -> dict[str, Memory]:
    return {
        latch.name: Memory(held.cause, offenders(latch, held))
        for latch, held in zip(logic.latches, state.latches, strict=True)
        if held.cause is not None
    }


def _stopped(logic: Logic, latches: Iterable[LatchState]) -> State:
    outputs = tuple(OutputState(output.fallback) for output in logic.outputs)
    return State(tuple(unseen(signal) for signal in logic.signals), tuple(latches), outputs)


def step(logic: Logic, state: State, inputs: Inputs, elapsed_ms: int) -> tuple[State, tuple[Notice, ...]]:
    """The cycle that comes `elapsed_ms` after the last one."""
    if not (inputs.powered and inputs.watched):
        return _blind(logic, state, inputs), ()
    times = logic.times
    signals = {
        signal.name: step_signal(signal, before, inputs, elapsed_ms, times.settling)
        for signal, before in zip(logic.signals, state.signals, strict=True)
    }
    latches, notices = [], []
    for latch, before in zip(logic.latches, state.latches, strict=True):
        held, refusal = step_latch(latch, before, signals, inputs, elapsed_ms, times)
        latches.append(held)
        if refusal:
            notices.append(Notice(latch.name, refusal))

    starting = count_down(state.starting_ms, elapsed_ms) if state.running else Timer(times.settling)
    state = State(tuple(signals.values()), tuple(latches), state.outputs, True, starting)
    known, outputs = readings(logic, state), []
    for output, sent in zip(logic.outputs, state.outputs, strict=True):
        wanted = output.fallback if starting else select(output, known)
        outputs.append(step_output(output, sent, wanted, inputs, elapsed_ms, times))
    return state._replace(outputs=tuple(outputs)), tuple(notices)


def _blind(logic: Logic, state: State, inputs: Inputs) -> State:
    stopped = restart(logic, memories(logic, state), "inputs lost" if inputs.powered else "power loss")
    entries = (DEFAULT if is_silent(output, inputs) else output.fallback for output in logic.outputs)
    return stopped._replace(outputs=tuple(map(OutputState, entries)))


def readings(logic: Logic, state: State) -> dict[str, Reading]:
    known = {
        signal.name: Reading(seen.aspect.name if seen.aspect else None, seen.permits)
        for signal, seen in zip(logic.signals, state.signals, strict=True)
    }
    for latch, held in zip(logic.latches, state.latches, strict=True):
        known[latch.name] = Reading("on" if held.set else "off", not held.set)
    return known


def quiet_ms(state: State) -> int | None:
    """The time until the next timer runs out; None if none runs. Till then only an input changes anything."""
    return min((timer for timer in _timers(state) if timer), default=None)


def _timers(state: State) -> Iterator[int]:
    yield state.starting_ms
    for signal in state.signals:
        yield signal.settling_ms
        for lamp in signal.lamps:
            yield from (lamp.shortest_ms, lamp.longest_ms)
    for latch in state.latches:
        for sensor in latch.sensors:
            yield from (sensor.gap_ms, sensor.limit_ms)
    for output in state.outputs:
        yield output.hold_ms

"""The LEU's rules, written a second time from their table. The proof holds the core against this.

It takes the core's data types, and must call none of its code: a fault there would then hide here too.
"""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from leu.machine.aspects import Lamp, Signal
from leu.machine.breach import Latch
from leu.machine.core import Logic, State
from leu.machine.inputs import Inputs
from leu.machine.outputs import Output
from leu.machine.timing import ENDED, Timer, Times
from leu.sim.bench import NO_ASPECT

Values = Mapping[str, str | None]  # each signal's aspect, and on or off for each latch


class LampWatch(NamedTuple):
    lit: bool | None = None
    shows: str = "unsure"
    edges: int = 0  # in a row, with a good phase between each two
    early_ms: Timer = ENDED  # an edge before this has run out comes too early
    late_ms: Timer = ENDED


_STEADY, _OFF = LampWatch(True, "steady"), LampWatch(False, "off")


class SignalWatch(NamedTuple):
    lamps: tuple[LampWatch, ...]
    wait_ms: Timer = ENDED
    aspect: str | None = None


class SensorWatch(NamedTuple):
    on: bool = False
    ending_ms: Timer = ENDED  # until the movement counts as ended
    leave: Literal["none", "given", "dropped"] = "none"  # of the present movement
    grace_ms: Timer = ENDED
    offender: bool = False


class LatchWatch(NamedTuple):
    sensors: tuple[SensorWatch, ...]
    set: bool = False
    released: bool = False  # the button has been seen off


class OutputWatch(NamedTuple):
    entry: str
    held_ms: Timer = ENDED


class LeuWatch(NamedTuple):
    signals: tuple[SignalWatch, ...]
    latches: tuple[LatchWatch, ...]
    outputs: tuple[OutputWatch, ...]
    awake: bool = False
    start_ms: Timer = ENDED


class Mismatch(NamedTuple):
    claim: str
    name: str
    expected: str
    found: str


def begin(logic: Logic) -> LeuWatch:
    return LeuWatch(
        tuple(SignalWatch(tuple(LampWatch() for _ in signal.lamps)) for signal in logic.signals),
        tuple(LatchWatch(tuple(SensorWatch() for _ in latch.sensors)) for latch in logic.latches),
        tuple(OutputWatch(output.fallback.name) for output in logic.outputs),
    )


def follow(logic: Logic, watch: LeuWatch, inputs: Inputs, elapsed: int) -> LeuWatch:
    if not inputs.powered or not inputs.watched:
        return _unwatched(logic, watch, inputs)
    times = logic.times
    signals = tuple(
        _signal(*pair, inputs, elapsed, times) for pair in zip(logic.signals, watch.signals, strict=True)
    )
    values = {signal.name: seen.aspect for signal, seen in zip(logic.signals, signals, strict=True)}
    permitting = _permitting(logic, values)
    latches = []
    for latch, before in zip(logic.latches, watch.latches, strict=True):
        latches.append(_latch(latch, before, permitting, inputs, elapsed, times))
        values[latch.name] = "on" if latches[-1].set else "off"
    permitting |= {latch.name for latch in logic.latches if values[latch.name] == "off"}
    start = _less(watch.start_ms, elapsed) if watch.awake else Timer(times.settling)
    outputs = []
    for output, sent in zip(logic.outputs, watch.outputs, strict=True):
        wanted = output.fallback.name if start else _choose(output, values, permitting)
        outputs.append(_output(output, sent, wanted, inputs, elapsed, times))
    return LeuWatch(signals, tuple(latches), tuple(outputs), True, start)


def _less(timer: Timer, elapsed: int) -> Timer:
    return Timer(max(0, timer - elapsed))


def _unwatched(logic: Logic, watch: LeuWatch, inputs: Inputs) -> LeuWatch:
    """A time in which the sensors were not watched sets the latch. An offender may still be there."""
    latches = (
        LatchWatch(tuple(SensorWatch(on=s.offender, offender=s.offender) for s in latch.sensors), set=True)
        for latch in watch.latches
    )
    outputs = (OutputWatch("default" if _silent(o, inputs) else o.fallback.name) for o in logic.outputs)
    return LeuWatch(begin(logic).signals, tuple(latches), tuple(outputs))


def _lamp(lamp: Lamp, was: LampWatch, inputs: Inputs, elapsed: int) -> LampWatch:
    """A lamp flashes from the third good edge. It is steady, or off, only after its longest phase."""
    lit = lamp.input in inputs.on
    if lamp.rhythm is not None:
        early, late = map(Timer, lamp.rhythm.on if lit else lamp.rhythm.off)
        if was.lit is None or lamp.input in inputs.pulsed:
            return LampWatch(lit, "unsure", 0, early, late)
        if lit != was.lit:
            edges = min(3, was.edges + 1) if was.early_ms <= elapsed <= was.late_ms else 1
            return LampWatch(lit, "flashing" if edges == 3 else "unsure", edges, early, late)
        if was.late_ms > elapsed:
            return was._replace(early_ms=_less(was.early_ms, elapsed), late_ms=_less(was.late_ms, elapsed))
    return _STEADY if lit else _OFF


def _signal(signal: Signal, was: SignalWatch, inputs: Inputs, elapsed: int, times: Times) -> SignalWatch:
    lamps, wait = [], _less(was.wait_ms, elapsed)
    for lamp, before in zip(signal.lamps, was.lamps, strict=True):
        lamps.append(_lamp(lamp, before, inputs, elapsed))
        if lamps[-1].shows != before.shows or lamp.input in inputs.pulsed:
            wait = Timer(times.settling)
    pattern = tuple([lamp.shows for lamp in lamps])
    counting = [] if wait else [aspect.name for aspect in signal.aspects if aspect.pattern == pattern]
    return SignalWatch(tuple(lamps), wait, counting[0] if counting else None)


def _permitting(logic: Logic, values: Values) -> set[str]:
    showing = (signal for signal in logic.signals if values.get(signal.name))
    signals = {s.name for s in showing for a in s.aspects if a.permits and a.name == values[s.name]}
    return signals | {latch.name for latch in logic.latches if values.get(latch.name) == "off"}


def _sensor(
    was: SensorWatch, on: bool, pulsed: bool, permits: bool, elapsed: int, times: Times
) -> SensorWatch:
    ending = Timer(times.passage_gap) if was.on else _less(was.ending_ms, elapsed)
    leave = was.leave if ending or (was.on and on and not pulsed) else "none"
    grace = ENDED
    if permits and (on or pulsed or leave != "none"):
        leave = "given"
    elif leave != "none":
        grace = Timer(times.lawful_limit) if leave == "given" else _less(was.grace_ms, elapsed)
        leave = "dropped" if grace else "none"
    ending = ENDED if on else Timer(times.passage_gap) if pulsed else ending
    return SensorWatch(on, ending, leave, grace, was.offender or ((on or pulsed) and leave == "none"))


def _latch(
    latch: Latch, was: LatchWatch, permitting: set[str], inputs: Inputs, elapsed: int, times: Times
) -> LatchWatch:
    sensors, offended, busy = [], False, False
    for (name, signal), before in zip(latch.sensors, was.sensors, strict=True):
        pulsed = name in inputs.pulsed
        now = _sensor(before, name in inputs.on, pulsed, signal in permitting, elapsed, times)
        sensors.append(now)
        offended |= now.offender
        busy |= now.offender and (now.on or pulsed or now.ending_ms > 0)
    pressed = latch.acknowledge in inputs.on
    if was.released and (pressed or latch.acknowledge in inputs.pulsed) and not busy:
        return LatchWatch(tuple(s._replace(offender=False) for s in sensors), False, not pressed)
    return LatchWatch(tuple(sensors), was.set or offended, not pressed)


def choose(logic: Logic, output: Output, values: Values) -> str:
    """The entry that an output must send while nothing holds or silences it."""
    return _choose(output, values, _permitting(logic, values))


def _choose(output: Output, values: Values, permitting: set[str]) -> str:
    free = permitting.issuperset(output.follows)
    for entry in output.entries:
        if (entry.state == "permissive") == free and all(values[name] in some for name, some in entry.when):
            return entry.name
    return output.fallback.name


def _silent(output: Output, inputs: Inputs) -> bool:
    faulty = output.fault in inputs.on or output.fault in inputs.pulsed
    return not inputs.powered or output.name in inputs.cut or faulty


def _output(
    output: Output, was: OutputWatch, wanted: str, inputs: Inputs, elapsed: int, times: Times
) -> OutputWatch:
    if _silent(output, inputs):
        return OutputWatch("default")
    if was.held_ms > elapsed:
        return OutputWatch(was.entry, _less(was.held_ms, elapsed))
    if times.c4_hold and output.name in inputs.c4 and not was.held_ms and was.entry != "default":
        return OutputWatch(was.entry, Timer(times.c4_hold))
    return OutputWatch(wanted)


def mismatches(logic: Logic, watch: LeuWatch, state: State) -> Iterator[Mismatch]:
    """Where the core differs from the rules, causes before their effects."""
    for signal, due, seen in zip(logic.signals, watch.signals, state.signals, strict=True):
        if (found := seen.aspect.name if seen.aspect else None) != due.aspect:
            claim = "reaction" if seen.aspect and seen.aspect.permits else "table"
            yield Mismatch(claim, signal.name, due.aspect or NO_ASPECT, found or NO_ASPECT)
    for latch, owed, held in zip(logic.latches, watch.latches, state.latches, strict=True):
        if owed.set and held.cause is None:
            yield Mismatch("latch", latch.name, "on", "off")
        elif not owed.set and held.cause is not None:
            yield Mismatch("table", latch.name, "off", "on")
    for output, wanted, sent in zip(logic.outputs, watch.outputs, state.outputs, strict=True):
        if sent.entry.name != wanted.entry:
            claim = "reaction" if sent.entry.state == "permissive" else "table"
            yield Mismatch(claim, output.name, wanted.entry, sent.entry.name)

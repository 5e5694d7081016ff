"""Cutting a site's LEU into parts that are small enough to explore. docs/proof.md says why that is sound.

A part knows its neighbours only as stand-ins, which can do all that the neighbours can. A stand-in for a
signal or a latch is a signal with a lamp for each value and no settling time: it may take any value in any
cycle. Parts carry general names, so that two of the same shape are equal.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from leu.machine.aspects import Aspect, Lamp, Showing, Signal
from leu.machine.breach import Latch, Sensor
from leu.machine.core import Logic
from leu.machine.inputs import Inputs
from leu.machine.outputs import Output, TableEntry
from leu.machine.timing import Times
from leu.proof.explore import Machine
from leu.proof.machines import BLIND, Core, Driving, Lamps
from leu.proof.moves import Move, Moves, of_driver
from leu.site.model import Site

START_UP = "start-up"
_AS_TWO_LAMPS: dict[Showing, tuple[Showing, Showing]] = {
    "off": ("off", "off"),
    "steady": ("steady", "off"),
    "flashing": ("off", "steady"),
}  # both lit stands for a lamp that is none of these


class Part(NamedTuple):
    name: str
    machine: Machine
    moves: Sequence[Move]  # what acts on this part in the real site


def parts_of(site: Site) -> Iterator[Part]:
    logic, times, moves = site.logic, site.logic.times, Moves(site)
    for driver in site.drivers:
        yield Part(driver.name, Driving(driver, times.cycle), of_driver(driver))
    for signal in logic.signals:
        lighting = moves.of_signal(signal.name)
        for lamp in signal.lamps:
            if lamp.rhythm:
                yield Part(f"flashing lamp {lamp.input}", _flashing(lamp, times), lighting)
        yield Part(f"signal {signal.name}", _signal(signal, times), lighting)
    for latch in logic.latches:
        for sensor in latch.sensors:
            name = f"{latch.name} at {sensor.input}"
            yield Part(name, _track(latch, sensor, times), moves.of_sensor(latch, sensor))
    for output in logic.outputs:
        yield Part(f"output {output.name}", _output(logic, output), moves.of_output(output))
    for output in logic.outputs[:1]:
        start_up = Logic((), (), (_probe()._replace(fault="fault"),), times)
        yield Part(START_UP, Core(start_up, tuple(_disturbed([frozenset()]))), moves.of_output(output))


def _probe(*follows: str) -> Output:
    entries = (TableEntry("permissive", "permissive"),)
    return Output("output", follows, entries, TableEntry("restrictive", "restrictive"))


def _one_signal(signal: Signal, times: Times) -> Lamps:
    patterns = (signal.showing(aspect) for aspect in signal.aspects)
    aspects = (Inputs(frozenset(lamp for lamp in lamps if lamps[lamp] == "steady")) for lamps in patterns)
    return Lamps(Logic((signal,), (), (_probe(signal.name),), times), (*aspects, *BLIND))


def _flashing(lamp: Lamp, times: Times) -> Lamps:
    aspects = tuple(Aspect(shows, (shows,), shows != "off") for shows in _AS_TWO_LAMPS)
    return _one_signal(Signal("lamp", (Lamp("lamp", lamp.rhythm),), aspects), times)


def _signal(signal: Signal, times: Times) -> Lamps:
    """A lamp that may flash stands here as two plain ones, which can spell all that it can show."""
    aspects = []
    for aspect in signal.aspects:
        pattern: tuple[Showing, ...] = ()
        for lamp, shows in zip(signal.lamps, aspect.pattern, strict=True):
            pattern += _AS_TWO_LAMPS[shows] if lamp.rhythm else (shows,)
        aspects.append(aspect._replace(pattern=pattern))
    lamps = tuple(Lamp(f"lamp {index}") for index in range(len(aspects[0].pattern)))
    return _one_signal(Signal("signal", lamps, tuple(aspects)), times)


def _stand_in(name: str, values: Sequence[tuple[str, bool]]) -> Signal:
    lamps = tuple(Lamp(f"{name} {value}") for value, _ in values)
    aspects = (
        Aspect(value, tuple("steady" if other == value else "off" for other, _ in values), permits)
        for value, permits in values
    )
    return Signal(name, lamps, tuple(aspects))


def _track(latch: Latch, sensor: Sensor, times: Times) -> Core:
    """One sensor, with all the others merged into one whose signal never permits."""
    signals = [_stand_in("signal", [("permits", True)])]
    sensors = [Sensor("sensor", "signal")]
    others: tuple[set[str], ...] = (set(),)
    if len(latch.sensors) > 1:
        signals.append(Signal("dark", (), ()))
        sensors.insert(sensor != latch.sensors[-1], Sensor("others", "dark"))
        others += ({"others"},)
    latches = (Latch("latch", tuple(sensors), "ack"),)
    logic = Logic(tuple(signals), latches, (_probe("latch"),), times._replace(settling=0))
    inputs = (
        Inputs(on.union(other), pulsed)
        for on in _subsets("signal permits", "sensor", "ack")
        for pulsed in _subsets("sensor", "ack")
        for other in others
    )
    return Core(logic, (*inputs, *BLIND))


def _output(logic: Logic, output: Output) -> Core:
    values = {signal.name: [(a.name, a.permits) for a in signal.aspects] for signal in logic.signals}
    values |= {latch.name: [("on", False), ("off", True)] for latch in logic.latches}
    names = {source: f"source {index}" for index, source in enumerate(output.sources)}
    signals = tuple(_stand_in(name, values[source]) for source, name in names.items())
    entries = (e._replace(when=tuple((names[key], some) for key, some in e.when)) for e in output.entries)
    follows = tuple(names[source] for source in output.follows)
    general = Output("output", follows, tuple(entries), output.fallback, output.fault and "fault")
    lit = product(*([None, *(lamp.input for lamp in signal.lamps)] for signal in signals))
    readings = [frozenset(filter(None, lamps)) for lamps in lit]
    return Core(Logic(signals, (), (general,), logic.times._replace(settling=0)), tuple(_disturbed(readings)))


def _disturbed(readings: Sequence[frozenset[str]]) -> Iterator[Inputs]:
    fault, output = _subsets("fault"), _subsets("output")
    for on, pulsed, cut, c4 in product(fault, fault, output, output):
        yield from (Inputs(lit | on, pulsed, cut, c4) for lit in readings)
        yield from (blind._replace(on=on, pulsed=pulsed, cut=cut, c4=c4) for blind in BLIND)


def _subsets(*names: str) -> list[frozenset[str]]:
    return [frozenset(filter(None, some)) for some in product(*((None, name) for name in names))]

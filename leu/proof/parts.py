"""Cutting a site's LEU into parts that are small enough to explore. docs/proof.md says why that is sound.

A part knows its neighbours only as stand-ins, which can do all that the neighbours can. A stand-in for a
signal or a latch is a signal with a lamp for each value and no settling time: it may take any value in any
cycle. Parts carry general names, so that two of the same shape are equal.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product, starmap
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
from leu.proof.netlist import Netlist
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
    things: Sequence[str] = ()  # the signal, latch or output in which it lies, and the outputs that read it

    @property
    def shape(self) -> object:
        return self.machine.shape if isinstance(self.machine, Driving) else self.machine

    def excerpt(self, netlist: Netlist) -> Site:
        drivers = (self.machine.driver,) if isinstance(self.machine, Driving) else ()
        site = netlist.excerpt(self.things)
        return replace(site, drivers=drivers or site.drivers)


def parts_of(netlist: Netlist) -> Iterator[Part]:
    logic, times, moves = netlist.site.logic, netlist.site.logic.times, Moves(netlist)
    for driver in netlist.site.drivers:
        yield Part(driver.name, Driving(driver, times.cycle), of_driver(driver))
    for signal in logic.signals:
        lighting, things = moves.of_signal(signal.name), [signal.name, *netlist.readers[signal.name]]
        for lamp in signal.lamps:
            if lamp.rhythm:
                yield Part(f"flashing lamp {lamp.input}", _flashing(lamp, times), lighting, things)
        yield Part(f"signal {signal.name}", _signal(signal, times), lighting, things)
    for latch in logic.latches:
        things = [latch.name, *netlist.readers[latch.name]]
        for sensor in latch.sensors:
            name = f"{latch.name} at {sensor.input}"
            yield Part(name, _track(latch, sensor, times), moves.of_sensor(latch, sensor), things)
    for output in logic.outputs:
        yield Part(f"output {output.name}", _output(netlist, output), moves.of_output(output), [output.name])
    for output in logic.outputs[:1]:
        start_up = Logic((), (), (_probe()._replace(fault="fault"),), times)
        yield Part(START_UP, Core(start_up, _disturbed(())), moves.of_output(output), [output.name])


def by_shape(parts: Iterable[Part]) -> list[list[Part]]:
    shapes: dict[object, list[Part]] = {}
    for part in parts:
        shapes.setdefault(part.shape, []).append(part)
    return list(shapes.values())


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
    for number, aspect in enumerate(signal.aspects, 1):
        pattern: tuple[Showing, ...] = ()
        for lamp, shows in zip(signal.lamps, aspect.pattern, strict=True):
            pattern += _AS_TWO_LAMPS[shows] if lamp.rhythm else (shows,)
        aspects.append(Aspect(f"aspect {number}", pattern, aspect.permits))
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


def _output(netlist: Netlist, output: Output) -> Core:
    names = {source: f"source {index}" for index, source in enumerate(output.sources)}
    values = {source: _values(netlist, source) for source in names}
    signals = tuple(_stand_in(name, list(values[source].values())) for source, name in names.items())

    def renamed(number: int, entry: TableEntry) -> TableEntry:
        when = ((names[key], tuple(values[key][one][0] for one in some)) for key, some in entry.when)
        return TableEntry(f"{entry.state} entry {number}", entry.state, tuple(when))

    fallback, *entries = starmap(renamed, enumerate((output.fallback, *output.entries), 1))
    follows = tuple(names[source] for source in output.follows)
    general = Output("output", follows, tuple(entries), fallback, output.fault and "fault")
    times = netlist.site.logic.times._replace(settling=0)
    return Core(Logic(signals, (), (general,), times), _disturbed(signals))


def _values(netlist: Netlist, source: str) -> dict[str, tuple[str, bool]]:
    """For each value of a source its general name, and whether it permits."""
    if source not in netlist.signals:
        return {"on": ("on", False), "off": ("off", True)}
    return {a.name: (f"aspect {n}", a.permits) for n, a in enumerate(netlist.signals[source].aspects, 1)}


@lru_cache(maxsize=32)  # most outputs of a line have the same stand-ins
def _disturbed(signals: tuple[Signal, ...]) -> tuple[Inputs, ...]:
    lit = product(*([None, *(lamp.input for lamp in signal.lamps)] for signal in signals))
    readings = [frozenset(filter(None, lamps)) for lamps in lit]
    fault, output, inputs = _subsets("fault"), _subsets("output"), list[Inputs]()
    for on, pulsed, cut, c4 in product(fault, fault, output, output):
        inputs += (Inputs(reading | on, pulsed, cut, c4) for reading in readings)
        inputs += (blind._replace(on=on, pulsed=pulsed, cut=cut, c4=c4) for blind in BLIND)
    return tuple(inputs)


def _subsets(*names: str) -> list[frozenset[str]]:
    return [frozenset(filter(None, some)) for some in product(*((None, name) for name in names))]

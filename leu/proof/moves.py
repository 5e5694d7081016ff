"""What a scenario can do to one part of the real site."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from leu.events import Change
from leu.machine.breach import Latch, Sensor
from leu.machine.inputs import Inputs
from leu.machine.outputs import Output
from leu.proof.netlist import Netlist
from leu.site.protocols import InputDriver

Move = Callable[[Inputs], tuple[Change, ...]]  # from the inputs as they stand; empty if it changes nothing


def toggle(name: str, times: Literal[1, 2]) -> Move:
    return lambda now: (Change("set", name, name not in now.on), Change("set", name, name in now.on))[:times]


def _set(names: Iterable[str], lit: Iterable[str]) -> Move:
    wanted = {name: name in set(lit) for name in names}
    return lambda now: tuple(Change("set", name, on) for name, on in wanted.items() if on != (name in now.on))


def both(name: str) -> list[Move]:
    return [toggle(name, 1), toggle(name, 2)]


def making(changes: tuple[Change, ...]) -> Move:
    return lambda _: changes


def all_of(moves: Sequence[Move]) -> Move:
    """In one cycle. Of two that change the same input, the later is left out."""

    def move(now: Inputs) -> tuple[Change, ...]:
        made, touched = list[Change](), set[str]()
        for changes in filter(None, (one(now) for one in moves)):
            if touched.isdisjoint(names := [change.name for change in changes]):
                touched.update(names)
                made += changes
        return tuple(made)

    return move


BLINDING: list[Move] = [
    lambda now: (Change("power", on=not now.powered),),
    lambda now: (Change("watch", on=not now.watched),),
]


def of_cable(output: Output) -> list[Move]:
    return [
        lambda now: (Change("cut", output.name, output.name not in now.cut),),
        making((Change("c4", output.name),)),
    ]


def of_driver(driver: InputDriver) -> list[Move]:
    moves = [move for name in (*driver.commands, *driver.levels) for move in both(name)]
    return commanding(driver)[:1] + moves


def commanding(driver: InputDriver) -> list[Move]:
    """All is well, or one command."""
    return [_set(driver.levels, driver.levels), *(toggle(name, 2) for name in driver.commands)]


class Moves:
    def __init__(self, netlist: Netlist) -> None:
        self._netlist, self._site, self._signals = netlist, netlist.site, netlist.signals

    def of_signal(self, name: str) -> list[Move]:
        lamps = [lamp.input for lamp in self._signals[name].lamps if lamp.input in self._site.inputs]
        return self.aspects(name) + [move for lamp in lamps for move in both(lamp)]

    def of_sensor(self, latch: Latch, sensor: Sensor) -> list[Move]:
        other = [toggle(other.input, 1) for other in latch.sensors if other != sensor][:1]
        return self.aspects(sensor.signal) + both(sensor.input) + both(latch.acknowledge) + other

    def of_output(self, output: Output) -> list[Move]:
        moves = [move for name in output.sources if name in self._signals for move in self.aspects(name)]
        for latch in filter(None, map(self._site.latches.get, output.sources)):
            moves += [toggle(latch.sensors[0].input, 2), toggle(latch.acknowledge, 2)]
        moves += both(output.fault) if output.fault else []
        return moves + of_cable(output)

    def aspects(self, name: str) -> list[Move]:
        signal = self._signals[name]
        free = [lamp.input for lamp in signal.lamps if lamp.input in self._site.inputs]
        lit = ([lamp for lamp, shows in signal.showing(a).items() if shows != "off"] for a in signal.aspects)
        moves = [_set(free, some) for some in (*lit, ())]
        return moves + [move for driver in self._netlist.drivers_of([name]) for move in commanding(driver)]

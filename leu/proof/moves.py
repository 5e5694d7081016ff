"""What a scenario can do to one part of the real site."""

from collections.abc import Callable, Iterable
from typing import Literal

from leu.events import Change
from leu.machine.breach import Latch, Sensor
from leu.machine.inputs import Inputs
from leu.machine.outputs import Output
from leu.site.model import Site
from leu.site.protocols import InputDriver

Move = Callable[[Inputs], tuple[Change, ...]]  # from the inputs as they stand; empty if it changes nothing


def _toggle(name: str, times: Literal[1, 2]) -> Move:
    return lambda now: (Change("set", name, name not in now.on), Change("set", name, name in now.on))[:times]


def _set(names: Iterable[str], lit: Iterable[str]) -> Move:
    wanted = {name: name in set(lit) for name in names}
    return lambda now: tuple(Change("set", name, on) for name, on in wanted.items() if on != (name in now.on))


def _both(name: str) -> list[Move]:
    return [_toggle(name, 1), _toggle(name, 2)]


BLINDING: list[Move] = [
    lambda now: (Change("power", on=not now.powered),),
    lambda now: (Change("watch", on=not now.watched),),
]


def of_driver(driver: InputDriver) -> list[Move]:
    moves = [move for name in (*driver.commands, *driver.levels) for move in _both(name)]
    return commanding(driver)[:1] + moves


def commanding(driver: InputDriver) -> list[Move]:
    """All is well, or one command."""
    return [_set(driver.levels, driver.levels), *(_toggle(name, 2) for name in driver.commands)]


class Moves:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._signals = {signal.name: signal for signal in site.logic.signals}

    def of_signal(self, name: str) -> list[Move]:
        lamps = [lamp.input for lamp in self._signals[name].lamps if lamp.input in self._site.inputs]
        return self._aspects(name) + [move for lamp in lamps for move in _both(lamp)]

    def of_sensor(self, latch: Latch, sensor: Sensor) -> list[Move]:
        other = [_toggle(other.input, 1) for other in latch.sensors if other != sensor][:1]
        return self._aspects(sensor.signal) + _both(sensor.input) + _both(latch.acknowledge) + other

    def of_output(self, output: Output) -> list[Move]:
        moves = [move for name in output.sources if name in self._signals for move in self._aspects(name)]
        for latch in self._site.logic.latches:
            if latch.name in output.sources:
                moves += [_toggle(latch.sensors[0].input, 2), _toggle(latch.acknowledge, 2)]
        moves += _both(output.fault) if output.fault else []
        moves.append(lambda now: (Change("cut", output.name, output.name not in now.cut),))
        return [*moves, lambda _: (Change("c4", output.name),)]

    def _aspects(self, name: str) -> list[Move]:
        signal = self._signals[name]
        lamps = [lamp.input for lamp in signal.lamps]
        drivers = [driver for driver in self._site.drivers if set(driver.drives) & set(lamps)]
        free = [lamp for lamp in lamps if lamp in self._site.inputs]
        lit = ([lamp for lamp, shows in signal.showing(a).items() if shows != "off"] for a in signal.aspects)
        moves = [_set(free, some) for some in (*lit, ())]
        return moves + [move for driver in drivers for move in commanding(driver)]

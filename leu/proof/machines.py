"""What is explored: the real core on a small `Logic`, beside the monitor; and a site's real drivers."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from leu.machine import core
from leu.machine.inputs import Inputs
from leu.proof import monitor
from leu.proof.explore import Broken
from leu.proof.timers import abstract
from leu.site.protocols import InputDriver

Pair = tuple[core.State, monitor.LeuWatch]
BLIND = (Inputs(powered=False), Inputs(watched=False))


@dataclass(frozen=True)
class Core:
    logic: core.Logic
    inputs: tuple[Inputs, ...]  # those that may come in any cycle
    calm: Inputs = Inputs()  # noqa: RUF009 (a NamedTuple is immutable)

    @cached_property
    def starts(self) -> tuple[Pair]:
        return ((core.first_start(self.logic), monitor.begin(self.logic)),)

    def moves(self, pair: Pair) -> Iterator[Inputs]:
        yield from self.inputs

    def step(self, pair: Pair, inputs: Inputs) -> Pair | Broken:
        logic, cycle = self.logic, self.logic.times.cycle
        state = core.step(logic, pair[0], inputs, cycle)[0]
        watch = monitor.follow(logic, pair[1], inputs, cycle)
        for claim, name, expected, found in monitor.mismatches(logic, watch, state):
            return Broken(claim, f"the {name} can be {found} where it must be {expected}")
        if state.latches:  # the words of a cause are only reported
            latches = (held._replace(cause=held.cause and "set") for held in state.latches)
            state = state._replace(latches=tuple(latches))
        if not logic.times.settling:  # without settling, a signal's past has no effect
            first, watched = self.starts[0]
            return state._replace(signals=first.signals), watch._replace(signals=watched.signals)
        return state, watch


@dataclass(frozen=True)
class Lamps(Core):
    """A core of one signal, any one of whose lamps may also change or flicker."""

    def moves(self, pair: Pair) -> Iterator[Inputs]:
        yield from self.inputs
        names = [lamp.input for lamp in self.logic.signals[0].lamps]
        lit = frozenset(name for name, lamp in zip(names, pair[1].signals[0].lamps, strict=True) if lamp.lit)
        yield Inputs(lit)
        for one in (frozenset([name]) for name in names):
            yield from (Inputs(lit ^ one), Inputs(lit, one), Inputs(lit ^ one, one))


@dataclass(frozen=True)
class Driving:
    """Its state is the driver's, and the command that is being held down."""

    driver: InputDriver
    cycle_ms: int

    @property
    def shape(self) -> Hashable:
        """Equal for drivers that differ only in their arbitrary names and in the lengths of their timers."""
        names = dict.fromkeys(getattr(self.driver, "arbitrary_names", ()))
        if not (names and is_dataclass(self.driver)):
            return self
        values = tuple(getattr(self.driver, field.name) for field in fields(self.driver))
        unnamed = _renamed(values, {name: _Name(number) for number, name in enumerate(names)})
        return type(self.driver), abstract(unnamed, self.cycle_ms)

    @property
    def starts(self) -> tuple[Hashable, ...]:
        return tuple((self.driver.start(first), frozenset()) for first in (True, False))

    @cached_property
    def calm(self) -> Inputs:
        return Inputs(frozenset(self.driver.levels))

    def moves(self, state: tuple[Hashable, frozenset[str]]) -> Iterator[Inputs]:
        held, good, commands = state[1], self.calm.on, self.driver.commands
        levels = [self.calm, Inputs()]
        for one in (frozenset([name]) for name in self.driver.levels):
            levels += [Inputs(good - one), Inputs(good, one)]
        for count in (0,) if held else (0, 1, 2):
            for given in combinations(commands, count):
                yield from (Inputs(on | held, pulsed.union(given)) for on, pulsed, *_ in levels)
        for name in commands:
            yield Inputs(good | held, frozenset([name])) if held else Inputs(good | {name})
        yield from (blind._replace(on=good | held) for blind in BLIND)

    def step(self, state: tuple[Hashable, frozenset[str]], inputs: Inputs) -> Hashable | Broken:
        after = self.driver.step(state[0], inputs, self.cycle_ms)
        for claim in self.driver.violations(state[0], inputs, after):
            return Broken(claim, f"it can break its claim that {claim}")
        return after.state, inputs.on.intersection(self.driver.commands)


@dataclass(frozen=True)
class _Name:
    number: int


def _renamed(node: Any, names: Mapping[str, _Name]) -> Any:
    if isinstance(node, tuple | frozenset):
        return getattr(node, "_make", type(node))(_renamed(item, names) for item in node)
    return names.get(node, node) if isinstance(node, str) else node

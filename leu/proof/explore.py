"""Visiting every abstract state of one part, and finding those from which there is no way back."""

from collections import deque
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Protocol

from balise.base.errors import InputError
from leu.machine.inputs import Inputs
from leu.proof.timers import abstract, endings

MAX_CYCLES = 3_000_000


class Broken(NamedTuple):
    claim: str
    message: str


class Machine(Protocol):
    """Hashable, so that equal parts are explored once."""

    @property
    def starts(self) -> tuple[Hashable, ...]:
        """The very first start comes first."""

    @property
    def calm(self) -> Inputs:
        """Inputs under which it must come to rest."""

    def moves(self, state: Any) -> Iterable[Inputs]: ...

    def step(self, state: Any, inputs: Inputs) -> Hashable | Broken:
        """One cycle."""


class Outcome(NamedTuple):
    states: int
    cycles: int
    broken: Broken | None = None
    stuck: frozenset[Hashable] = frozenset()


def explore(machine: Machine, cycle_ms: int, name: str) -> Outcome:
    starts = [abstract(start, cycle_ms) for start in machine.starts]
    graph, waiting, cycles = _Graph(), deque(starts), 0
    seen, known = set(starts), dict[Hashable, Hashable]()
    while waiting:
        state = waiting.popleft()
        variants = list(endings(state, cycle_ms))
        for inputs in dict.fromkeys((machine.calm, *machine.moves(state))):
            for index, variant in enumerate(variants):
                cycles += 1
                if isinstance(after := machine.step(variant, inputs), Broken):
                    return Outcome(len(seen), cycles, after)
                if (following := known.get(after)) is None:
                    following = known[after] = abstract(after, cycle_ms)
                if following not in seen:
                    seen.add(following)
                    waiting.append(following)
                if inputs == machine.calm and (index or following != state):
                    graph.calm.setdefault(state, set()).add(following)
                if len(variants) == 1:
                    graph.moves.setdefault(state, set()).add(following)
        if cycles > MAX_CYCLES:
            raise InputError(f"{name} is too large to prove: more than {MAX_CYCLES} cycles")
    return Outcome(len(seen), cycles, stuck=graph.stuck(seen, starts[0]))


class _Graph:
    """Under calm inputs every timer ends in time, so only the states of rest need a way home.

    No timer runs in those, so a way through them does not rely on the order in which timers end.
    """

    def __init__(self) -> None:
        self.calm: dict[Hashable, set[Hashable]] = {}  # without the cycles in which time merely passes
        self.moves: dict[Hashable, set[Hashable]] = {}  # of the states without timers
        self._rests: dict[Hashable, frozenset[Hashable]] = {}

    def stuck(self, states: set[Hashable], start: Hashable) -> frozenset[Hashable]:
        """The states from which no inputs surely lead to the rest that follows the first start."""
        safe = set(self._rest(start))
        resting = states - self.calm.keys()
        while more := {
            state
            for state in resting - safe
            if any(self._leads(following, safe) for following in self.moves.get(state, ()))
        }:
            safe |= more
        return frozenset(state for state in states if not self._leads(state, safe))

    def _leads(self, state: Hashable, safe: set[Hashable]) -> bool:
        rest = self._rest(state)
        return bool(rest) and rest <= safe

    def _rest(self, state: Hashable) -> frozenset[Hashable]:
        """Where calm inputs may end; empty if they may go on changing the state for ever."""
        if state not in self.calm:
            return frozenset([state])
        if state not in self._rests:
            self._rests[state] = frozenset()
            ends = [self._rest(following) for following in self.calm[state]]
            self._rests[state] = frozenset().union(*ends) if all(ends) else frozenset()
        return self._rests[state]

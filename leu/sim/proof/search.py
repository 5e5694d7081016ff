"""Searching the whole site, with its real times, for the fewest moves that lead to some state.

It runs the bench that `leu run` runs. A move comes in the next cycle, or as a timer ends. States whose
timers stand in the same order count as one, so a search can miss a way; what it finds is real.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from leu.machine.inputs import Inputs
from leu.sim.bench import Bench, Change
from leu.sim.proof import monitor
from leu.sim.proof.moves import Move
from leu.sim.proof.timers import retimed, running
from leu.site.model import Site

MAX_STATES = 6_000
_MAX_WAITS = 20  # in a row; more would mean a timer that starts itself again

Path = tuple[tuple[int, tuple[Change, ...]], ...]


class Node(NamedTuple):
    bench: Bench
    watch: monitor.Watch
    levels: Inputs
    t_ms: int | None = None  # of its latest cycle
    path: Path = ()

    @property
    def state(self) -> Hashable:
        return self.bench.state, self.watch, self.bench.driver_states

    def mismatches(self) -> list[monitor.Mismatch]:
        return list(monitor.mismatches(self.bench.site.logic, self.watch, self.bench.state))


Goal = Callable[[Node], object]


def shortest(site: Site, moves: Sequence[Move], goal: Goal) -> Node | None:
    """First with one move in a cycle, then with two."""
    pairs = [_together(*pair) for pair in combinations(moves, 2)]
    return _Search(site, moves, goal).run() or _Search(site, [*moves, *pairs], goal).run()


def unhurried(site: Site, moves: Sequence[Move], goal: Goal, depth: int) -> Node | None:
    """Up to `depth` moves, each made once no timer runs."""
    return _Search(site, moves, goal, hurry=False).run(depth)


def _together(first: Move, second: Move) -> Move:
    def move(now: Inputs) -> tuple[Change, ...]:
        changes = first(now)
        return changes + second(_sampled(now, changes)[0])

    return move


class _Search:
    def __init__(self, site: Site, moves: Sequence[Move], goal: Goal, hurry: bool = True) -> None:
        self._site, self._moves, self._goal, self._hurry = site, moves, goal, hurry
        self._cycle = site.logic.times.cycle
        self._seen: set[Hashable] = set()

    def run(self, depth: int = MAX_STATES) -> Node | None:
        bench = Bench(self._site)
        bench.judged = {driver.name for driver in self._site.drivers}
        root = Node(bench, monitor.begin(self._site.logic), Inputs())
        arrivals: Iterator[Node] = iter([self._cycled(root, (), 0)])
        level = [root] if self._hurry else []
        for _ in range(depth + 1):
            for arrival in arrivals:
                for node, resting in self._waiting(arrival):
                    if self._goal(node):
                        return node
                    if self._hurry or resting:
                        level.append(node)
                if len(self._seen) > MAX_STATES:
                    return None
            if not level:
                break
            arrivals, level = self._moved(level), []
        return None

    def _waiting(self, node: Node) -> Iterator[tuple[Node, bool]]:
        """The node, and what time alone makes of it, as far as these are new."""
        for _ in range(_MAX_WAITS):
            ranks = {value: rank for rank, value in enumerate(running(node.state), 1)}
            wait = self._wait(node, list(ranks))
            judged = tuple(map(node.bench.judge, node.bench.judged))
            key = retimed(node.state, ranks.__getitem__), node.levels, wait == self._cycle, judged
            if key in self._seen:
                return
            self._seen.add(key)
            yield node, wait is None
            if wait is None:
                return
            node = self._cycled(node, (), wait)

    def _moved(self, level: list[Node]) -> Iterator[Node]:
        for node in level:
            waits = [self._cycle, self._wait(node, running(node.state))] if self._hurry else [self._cycle]
            for changes in dict.fromkeys(move(node.levels) for move in self._moves):
                for wait in dict.fromkeys(waits):
                    if changes and wait:
                        yield self._cycled(node, changes, wait)

    def _wait(self, node: Node, timers: list[int]) -> int | None:
        quiet = node.bench.quiet_ms()
        soonest = min(timers if quiet is None else [*timers, quiet], default=None)
        return None if soonest is None else max(1, -(-soonest // self._cycle)) * self._cycle

    def _cycled(self, node: Node, changes: tuple[Change, ...], wait: int) -> Node:
        t_ms, elapsed = (0, 0) if node.t_ms is None else (node.t_ms + wait, wait)
        bench = node.bench.fork()
        for change in changes:
            bench.apply(change)
        bench.cycle(t_ms)
        levels, inputs = _sampled(node.levels, changes)
        watch = monitor.follow(
            self._site.logic, node.watch, inputs._replace(on=inputs.on | bench.driven), elapsed
        )
        return Node(bench, watch, levels, t_ms, (*node.path, (t_ms, changes)) if changes else node.path)


def _sampled(levels: Inputs, changes: tuple[Change, ...]) -> tuple[Inputs, Inputs]:
    """The new levels, and what the monitor sees: worked out here, as the core's sampler is under test."""
    on, cut, powered, watched = levels.on, levels.cut, levels.powered, levels.watched
    for kind, name, value in changes:
        if kind == "set":
            on = on | {name} if value else on - {name}
        elif kind == "cut":
            cut = cut | {name} if value else cut - {name}
        powered, watched = value if kind == "power" else powered, value if kind == "watch" else watched
    names = [change.name for change in changes if change.kind == "set"]
    levels = Inputs(on, cut=cut, powered=powered, watched=watched)
    pulsed = frozenset(name for name in names if names.count(name) > 1)
    return levels, levels._replace(pulsed=pulsed, c4=frozenset(c.name for c in changes if c.kind == "c4"))

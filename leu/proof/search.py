"""Searching the whole site, with its real times, for a short way to some state.

It runs the bench that `leu run` runs, so what it finds is real. It may miss a way: it proves nothing.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations
from math import inf
from typing import NamedTuple

from leu.events import Change
from leu.machine.inputs import Inputs
from leu.proof import monitor
from leu.proof.moves import BLINDING, Move
from leu.proof.timers import retimed, running
from leu.sim.bench import Bench
from leu.site.model import Site

MAX_STATES = 20_000
MAX_CHANGES = 12
_MAX_WAITS = 20  # in a row; more would mean a timer that starts itself again


class Node(NamedTuple):
    bench: Bench
    watch: monitor.LeuWatch
    levels: Inputs
    t_ms: int | None = None  # of its latest cycle
    path: tuple[tuple[int, tuple[Change, ...]], ...] = ()  # the changes that led here, each with its time

    @property
    def state(self) -> Hashable:
        return self.bench.state, self.watch, self.bench.driver_states

    def mismatches(self) -> list[monitor.Mismatch]:
        return list(monitor.mismatches(self.bench.site.logic, self.watch, self.bench.state))


Goal = Callable[[Node], object]


def shortest(site: Site, moves: Sequence[Move], goal: Goal, most: int = MAX_CHANGES) -> Node | None:
    """The way with the fewest changes. One or two moves come in the next cycle, or as a timer ends.

    Power and inputs may always be lost. States whose timers stand in the same order count as one.
    """
    moves = [*moves, *BLINDING]
    moves = [*moves, *(_together(*pair) for pair in combinations(moves, 2))]
    root, seen = _root(site), set[Hashable]()
    options: dict[Inputs, list[tuple[Change, ...]]] = {}
    levels: list[list[Node]] = []  # by the number of changes so far

    def arrivals(count: int) -> Iterator[Node]:
        for made, nodes in enumerate(levels[:count]):
            for node in nodes:
                if node.levels not in options:
                    options[node.levels] = list(dict.fromkeys(move(node.levels) for move in moves))
                for changes in (some for some in options[node.levels] if made + len(some) == count):
                    yield from (_cycled(node, changes, wait) for wait in sorted({1, _wait(node) or 1}))

    for count in range(most + 1):
        levels.append([] if count else [root])
        for arrival in arrivals(count) if count else [_cycled(root, (), 0)]:
            for node in _waiting(arrival, _wait):
                if (key := _order(node)) in seen:
                    break
                if goal(node):
                    return node
                seen.add(key)
                levels[count].append(node)
            if len(seen) > MAX_STATES:
                return None
    return None


def unhurried(site: Site, moves: Sequence[Move], goal: Goal, depth: int) -> Node | None:
    """Up to `depth` moves, each made once no timer runs."""
    arrivals, seen = iter([_cycled(_root(site), (), 0)]), set[Hashable]()
    for _ in range(depth + 1):
        resting = []
        for arrival in arrivals:
            for node in _waiting(arrival, _quiet):
                if goal(node):
                    return node
            if (node.state, node.levels) not in seen:
                seen.add((node.state, node.levels))
                resting.append(node)
        arrivals = (
            _cycled(node, changes, 1) for node in resting for move in moves if (changes := move(node.levels))
        )
    return None


def in_turn(site: Site, moves: Sequence[Move], goal: Goal, start: Node | None = None) -> Node:
    """After these moves, each made once no timer runs; or where the goal is reached on the way."""
    node = start or _until(_cycled(_root(site), (), 0), goal)
    for move in moves:
        if (changes := move(node.levels)) and not goal(node):
            node = _until(_cycled(node, changes, 1), goal)
    return node


def _until(arrival: Node, goal: Goal) -> Node:
    rhythms = set(arrival.bench.site.logic.rhythms.values())  # the timers of each end at other times
    for node in _waiting(arrival, _quiet, _MAX_WAITS * (1 + len(rhythms))):
        if goal(node):
            break
    return node


def _quiet(node: Node) -> int | None:
    return node.bench.quiet_ms()


def _root(site: Site) -> Node:
    bench = Bench(site)
    bench.judged = {driver.name for driver in site.drivers}
    return Node(bench, monitor.begin(site.logic), Inputs())


def _together(first: Move, second: Move) -> Move:
    def move(now: Inputs) -> tuple[Change, ...]:
        changes = first(now)
        return changes + second(_sampled(now, changes)[0])

    return move


def _order(node: Node) -> Hashable:
    ranks = {value: rank for rank, value in enumerate(running(node.state), 1)}
    soon = (_wait(node) or inf) <= node.bench.site.logic.times.cycle
    verdicts = map(node.bench.judge, node.bench.judged)
    return retimed(node.state, ranks.__getitem__), node.levels, soon, *verdicts


def _wait(node: Node) -> int | None:
    """The time to the next cycle in which the core, a driver or the monitor may change by itself."""
    quiet = node.bench.quiet_ms()
    return min([*running(node.state), *([] if quiet is None else [quiet or 1])], default=None)


def _waiting(node: Node, wait: Callable[[Node], int | None], most: int = _MAX_WAITS) -> Iterator[Node]:
    """The node, and what time alone makes of it."""
    for _ in range(most):
        yield node
        if (ms := wait(node)) is None:
            return
        node = _cycled(node, (), ms)


def _cycled(node: Node, changes: tuple[Change, ...], wait_ms: int) -> Node:
    """After the changes and the first cycle that is at least `wait_ms` away."""
    bench, logic = node.bench.fork(), node.bench.site.logic
    elapsed = 0 if node.t_ms is None else max(1, -(-wait_ms // logic.times.cycle)) * logic.times.cycle
    t_ms = (node.t_ms or 0) + elapsed
    for change in changes:
        bench.apply(change)
    bench.cycle(t_ms)
    levels, inputs = _sampled(node.levels, changes)
    watch = monitor.follow(logic, node.watch, inputs._replace(on=inputs.on | bench.driven), elapsed)
    return Node(bench, watch, levels, t_ms, (*node.path, (t_ms, changes)) if changes else node.path)


def _sampled(levels: Inputs, changes: tuple[Change, ...]) -> tuple[Inputs, Inputs]:
    """The new levels, and what the monitor sees: worked out here, as the core's sampler is under test."""
    if not changes:
        return levels, levels
    names = {"set": set(levels.on), "cut": set(levels.cut)}
    powered, watched = levels.powered, levels.watched
    for kind, name, value in changes:
        if kind in names:
            (names[kind].add if value else names[kind].discard)(name)
        powered, watched = value if kind == "power" else powered, value if kind == "watch" else watched
    levels = Inputs(frozenset(names["set"]), cut=frozenset(names["cut"]), powered=powered, watched=watched)
    counts = Counter(change.name for change in changes if change.kind == "set")
    pulsed = frozenset(name for name, count in counts.items() if count > 1)
    return levels, levels._replace(pulsed=pulsed, c4=frozenset(c.name for c in changes if c.kind == "c4"))

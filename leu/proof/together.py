"""Moving all the parts of a site at once, each in an order of its own, to find a core that mixes them up."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, product
from random import Random

from leu.proof.moves import BLINDING, Move, Moves, all_of, both, making, of_cable
from leu.proof.netlist import Netlist
from leu.proof.progress import stage
from leu.proof.search import Node, in_turn
from leu.site.model import Site

LEAST_TRIALS = 32
_NONE = making(())

_Pair = tuple[Move, Move]  # the second is made once no timer runs


def mismatch_together(netlist: Netlist) -> Node | None:
    """A state in which the core and the monitor differ, after no more moves than that needs."""
    site, random = netlist.site, Random(0)
    decks = [*_decks(netlist, random)]
    count = max([LEAST_TRIALS, *map(len, decks)])
    dealt = [random.sample(list(islice(cycle(deck), count)), count) for deck in decks]
    trials = [*zip(*dealt, strict=True), *([(blind, blind)] for blind in BLINDING)]
    rest = in_turn(site, [], Node.mismatches)
    if rest.mismatches():
        return rest
    for trial in stage("Trying all parts at once", trials):
        if _after(site, rest, trial).mismatches():
            return _after(site, rest, _fewest(site, rest, trial))
    return None


def _decks(netlist: Netlist, random: Random) -> Iterator[list[_Pair]]:
    """For each thing, pairs that hold all its moves. Most leave it in order, lest it hide others."""
    logic, moves = netlist.site.logic, Moves(netlist)
    idle: _Pair = (_NONE, _NONE)
    for signal in logic.signals:
        aspects, later = moves.aspects(signal.name), moves.of_signal(signal.name)
        later += [_NONE] * max(len(aspects), LEAST_TRIALS - len(later))
        yield list(zip(cycle(aspects), random.sample(later, len(later))))
    for latch in logic.latches:
        sensors = [both(sensor.input) for sensor in latch.sensors]
        presses = both(latch.acknowledge)
        offences = [pair for on, pulse in sensors for pair in ((on, on), *product([pulse], presses))]
        trains = [(_NONE, all_of(some)) for some in zip(*sensors, strict=True)]
        yield [*offences, *trains * 2 * len(sensors), (_NONE, presses[0])]
    for output in logic.outputs:
        cut, c4 = of_cable(output)
        yield [(_NONE, cut), (cut, cut), (_NONE, c4), *[idle] * 5]
    for fault in dict.fromkeys(output.fault for output in logic.outputs if output.fault):
        on, pulse = both(fault)
        yield [(_NONE, on), (_NONE, pulse), (on, on), *[idle] * 13]


def _after(site: Site, rest: Node, trial: Sequence[_Pair]) -> Node:
    return in_turn(site, [all_of(moves) for moves in zip(*trial, strict=True)], Node.mismatches, rest)


def _fewest(site: Site, rest: Node, trial: Sequence[_Pair]) -> list[_Pair]:
    """Leave out ever smaller runs of moves, for as long as a mismatch remains."""
    kept: list[_Pair] = [pair for first, second in trial for pair in ((first, _NONE), (_NONE, second))]
    size = len(kept)
    while size > 1:
        size, start = -(-size // 2), 0
        while start < len(kept):
            if _after(site, rest, fewer := kept[:start] + kept[start + size :]).mismatches():
                kept = fewer
            else:
                start += size
    return kept

"""The parts cannot show that the core joins them rightly, so they are also tried in their places."""

from dataclasses import replace

from leu.proof.machines import Lamps
from leu.proof.moves import BLINDING, making
from leu.proof.netlist import Netlist
from leu.proof.parts import START_UP, by_shape, parts_of
from leu.proof.progress import stage
from leu.proof.result import Failure
from leu.proof.search import Node, in_turn, unhurried
from leu.proof.showing import expecting, shown, visible
from leu.proof.situations import commands_for
from leu.proof.together import mismatch_together
from leu.site.model import Site

MOST_PARTS_SINGLY = 40  # each runs the whole site, so the time grows with the square


def check_joints(site: Site) -> Failure | None:
    free = Netlist(replace(site, drivers=(), inputs={**site.inputs, **dict.fromkeys(site.driven, "lamp")}))
    parts = list(parts_of(free))
    is_small = len(parts) <= MOST_PARTS_SINGLY
    for part in stage("Trying the parts", parts if is_small else [same[0] for same in by_shape(parts)]):
        moves = [*part.moves, *BLINDING] if part.name == START_UP else part.moves
        depth = 1 if isinstance(part.machine, Lamps) else 2
        if node := unhurried(free.site if is_small else part.excerpt(free), moves, Node.mismatches, depth):
            netlist = Netlist(site)
            real = next(real for real in parts_of(netlist) if real.name == part.name)
            return shown(site, site if is_small else real.excerpt(netlist), real.moves) or _unshown(node)
    if is_small or (node := mismatch_together(free)) is None:
        return None
    driven = _with_drivers(Netlist(site), node)
    return expecting(site, driven) if visible(driven) else _unshown(node)


def _with_drivers(netlist: Netlist, node: Node) -> Node:
    """The way to `node` on the real site, where the drivers must be commanded to light their lamps."""
    site, steps = netlist.site, [changes for _, changes in node.path]
    lit = {change.name for changes in steps for change in changes if change.on}
    values = {}
    for signal in site.logic.signals:
        if aspect := signal.aspect_of(tuple("steady" if one.input in lit else "off" for one in signal.lamps)):
            values[signal.name] = aspect.name
    commands = [changes for way in commands_for(netlist, values) for _, changes in way.path]
    driven = set(site.driven)
    others = [tuple(change for change in changes if change.name not in driven) for changes in steps]
    return in_turn(site, [making(changes) for changes in (*commands, *others)], visible)


def _unshown(node: Node) -> Failure:
    claim, name, expected, found = node.mismatches()[0]
    return Failure(claim, f"{name} can be {found} where it must be {expected}", None)

"""A scenario in which the core differs from the monitor."""

from collections.abc import Sequence

from leu.proof.draft import ScenarioDraft
from leu.proof.monitor import Mismatch
from leu.proof.moves import Move
from leu.proof.result import Failure
from leu.proof.search import Node, shortest
from leu.site.model import Site


def visible(node: Node) -> list[Mismatch]:
    """Those that a scenario can expect, the dangerous first."""
    plain = node.bench.site.plain_inputs
    named = (mismatch for mismatch in node.mismatches() if mismatch.name not in plain)
    return sorted(named, key=lambda mismatch: mismatch.claim == "table")


def shown(site: Site, searched: Site, moves: Sequence[Move]) -> Failure | None:
    """Of a fault that also shows in harmless ways, a dangerous one if that takes just one change more.

    `searched` is the site or an excerpt of it.
    """

    def dangerous(node: Node) -> bool:
        return any(mismatch.claim != "table" for mismatch in visible(node))

    if (node := shortest(searched, moves, visible)) is None:
        return None
    if not dangerous(node):
        most = 1 + sum(len(changes) for _, changes in node.path)
        node = shortest(searched, moves, dangerous, most) or node
    return expecting(site, node)


def expecting(site: Site, node: Node) -> Failure:
    mismatches, draft = visible(node), ScenarioDraft(site, node)
    draft.add(expect={name: expected for _, name, expected, _ in mismatches})
    claim, name, expected, found = mismatches[0]
    return draft.failure(claim, f"{name} is {found} where it must be {expected}")

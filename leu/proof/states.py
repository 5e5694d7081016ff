"""The claims on the LEU and on the site's drivers: explore each part; show a failure on the site."""

from collections.abc import Hashable, Sequence

from leu.proof.draft import ScenarioDraft
from leu.proof.explore import Outcome, explore
from leu.proof.joints import check_joints
from leu.proof.machines import Driving
from leu.proof.moves import commanding
from leu.proof.netlist import Netlist
from leu.proof.parts import Part, by_shape, parts_of
from leu.proof.progress import stage
from leu.proof.result import Explored, Failure
from leu.proof.search import Node, shortest, unhurried
from leu.proof.showing import shown
from leu.proof.timers import abstract, running
from leu.sim.bench import SOUND
from leu.site.model import Site

_DRIVER_MOVES = 3


def check_states(site: Site) -> tuple[list[Explored], Failure | None]:
    """Stops at the first failure: the later parts rely on the earlier ones."""
    netlist, explored = Netlist(site), []
    shapes = by_shape(parts_of(netlist))
    for parts in stage("Exploring the parts", shapes):
        outcome = explore(parts[0].machine, site.logic.times.cycle, parts[0].name)
        explored.append(Explored(tuple(part.name for part in parts), outcome.states, outcome.cycles))
        if outcome.broken or outcome.stuck:
            return explored, _failure(netlist, parts[0], outcome)
    alike = [part for parts in shapes for part in parts[1:]]
    return explored, _check_alike(netlist, alike) or check_joints(site)


def _check_alike(netlist: Netlist, parts: Sequence[Part]) -> Failure | None:
    """A driver for which another was explored is tried with its own names and times."""
    drivers = [(part, part.machine.driver) for part in parts if isinstance(part.machine, Driving)]
    for part, driver in stage("Trying the input drivers", drivers):
        if node := unhurried(part.excerpt(netlist), commanding(driver), _is_broken, _DRIVER_MOVES):
            return _broken_claim(netlist.site, node)
    return None


def _failure(netlist: Netlist, part: Part, outcome: Outcome) -> Failure:
    site, excerpt = netlist.site, part.excerpt(netlist)
    if not isinstance(part.machine, Driving):
        found = shown(site, excerpt, part.moves)
    elif outcome.broken:
        found = _broken_claim(site, shortest(excerpt, part.moves, _is_broken))
    else:
        found = _stuck_driver(site, excerpt, part, part.machine, outcome.stuck)
    claim, message = outcome.broken or ("recovery", "it can get into a state from which there is no way back")
    return found or Failure(claim, f"{part.name}: {message}", None)


def _is_broken(node: Node) -> bool:
    return any(node.bench.judge(name) != SOUND for name in node.bench.judged)


def _broken_claim(site: Site, node: Node | None) -> Failure | None:
    """`node` is of an excerpt with one driver."""
    if node is None:
        return None
    (driver,) = node.bench.site.drivers
    draft, verdict = ScenarioDraft(site, node), node.bench.judge(driver.name)
    draft.add(claims=driver.name)
    claim = next((claim for claim in driver.claims if claim in verdict), verdict)
    return draft.failure(claim, f"{driver.name} is {verdict}")


def _stuck_driver(
    site: Site, excerpt: Site, part: Part, machine: Driving, stuck: frozenset[Hashable]
) -> Failure | None:
    driver, calm = machine.driver, machine.calm

    def is_stuck(node: Node) -> bool:
        state = node.bench.driver_states[0], frozenset[str]()
        return node.levels == calm and not running(state) and abstract(state, machine.cycle_ms) in stuck

    if (node := shortest(excerpt, part.moves, is_stuck)) is None:
        return None
    draft, at_rest = ScenarioDraft(site, node), driver.step(driver.start(True), calm, 0).on
    wrong = [name for name in driver.drives if (name in at_rest) != (name in node.bench.driven)]
    draft.add(note="no way back from here", expect={n: "on" if n in at_rest else "off" for n in wrong})
    return draft.failure("recovery", f"{part.name} gets into a state from which no inputs bring it to rest")

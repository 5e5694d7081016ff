"""The claims on the LEU and on the site's drivers: explore each part; show a failure on the site."""

from collections.abc import Hashable
from dataclasses import replace

from leu.proof.draft import ScenarioDraft
from leu.proof.explore import Machine, Outcome, explore
from leu.proof.machines import Driving, Lamps
from leu.proof.monitor import Mismatch
from leu.proof.moves import BLINDING
from leu.proof.parts import START_UP, Part, parts_of
from leu.proof.result import Explored, Failure
from leu.proof.search import Node, shortest, unhurried
from leu.proof.timers import abstract, running
from leu.sim.bench import SOUND
from leu.site.model import Site


def check_states(site: Site) -> tuple[list[Explored], Failure | None]:
    """Stops at the first failure: the later parts rely on the earlier ones."""
    shapes: dict[Machine, list[Part]] = {}
    for part in parts_of(site):
        shapes.setdefault(part.machine, []).append(part)
    explored = []
    for machine, parts in shapes.items():
        outcome = explore(machine, site.logic.times.cycle, parts[0].name)
        explored.append(Explored(tuple(part.name for part in parts), outcome.states, outcome.cycles))
        if outcome.broken or outcome.stuck:
            return explored, _failure(site, parts[0], outcome)
    return explored, check_joints(site)


def check_joints(site: Site) -> Failure | None:
    """The parts cannot show that the core joins them rightly, so each is also tried in its place."""
    free = replace(site, drivers=(), inputs={**site.inputs, **dict.fromkeys(site.driven, "lamp")})
    for part in parts_of(free):
        moves = [*part.moves, *BLINDING] if part.name == START_UP else part.moves
        if node := unhurried(free, moves, Node.mismatches, 1 if isinstance(part.machine, Lamps) else 2):
            real = next(real for real in parts_of(site) if real.name == part.name)
            claim, name, expected, found = node.mismatches()[0]
            message = f"{name} can be {found} where it must be {expected}"
            return _shown(site, real) or Failure(claim, message, None)
    return None


def _failure(site: Site, part: Part, outcome: Outcome) -> Failure:
    if not isinstance(part.machine, Driving):
        shown = _shown(site, part)
    elif outcome.broken:
        shown = _broken_claim(site, part)
    else:
        shown = _stuck_driver(site, part, part.machine, outcome.stuck)
    claim, message = outcome.broken or ("recovery", "it can get into a state from which there is no way back")
    return shown or Failure(claim, f"{part.name}: {message}", None)


def _shown(site: Site, part: Part) -> Failure | None:
    """Of a fault that also shows in harmless ways, a dangerous one if that takes just one change more."""

    def visible(node: Node) -> list[Mismatch]:
        shown = (mismatch for mismatch in node.mismatches() if mismatch.name not in site.plain_inputs)
        return sorted(shown, key=lambda mismatch: mismatch.claim == "table")

    def dangerous(node: Node) -> bool:
        return any(mismatch.claim != "table" for mismatch in visible(node))

    if (node := shortest(site, part.moves, visible)) is None:
        return None
    if not dangerous(node):
        most = 1 + sum(len(changes) for _, changes in node.path)
        node = shortest(site, part.moves, dangerous, most) or node
    mismatches, draft = visible(node), ScenarioDraft(site, node)
    draft.add(expect={name: expected for _, name, expected, _ in mismatches})
    claim, name, expected, found = mismatches[0]
    return draft.failure(claim, f"{name} is {found} where it must be {expected}")


def _broken_claim(site: Site, part: Part) -> Failure | None:
    if (node := shortest(site, part.moves, lambda node: node.bench.judge(part.name) != SOUND)) is None:
        return None
    draft, verdict = ScenarioDraft(site, node), node.bench.judge(part.name)
    draft.add(claims=part.name)
    claims = (claim for driver in site.drivers for claim in driver.claims if claim in verdict)
    return draft.failure(next(claims, verdict), f"{part.name} is {verdict}")


def _stuck_driver(site: Site, part: Part, machine: Driving, stuck: frozenset[Hashable]) -> Failure | None:
    driver, index, calm = machine.driver, site.drivers.index(machine.driver), machine.calm

    def is_stuck(node: Node) -> bool:
        state = node.bench.driver_states[index], frozenset[str]()
        return node.levels == calm and not running(state) and abstract(state, machine.cycle_ms) in stuck

    if (node := shortest(site, part.moves, is_stuck)) is None:
        return None
    draft, at_rest = ScenarioDraft(site, node), driver.step(driver.start(True), calm, 0).on
    wrong = [name for name in driver.drives if (name in at_rest) != (name in node.bench.driven)]
    draft.add(note="no way back from here", expect={n: "on" if n in at_rest else "off" for n in wrong})
    return draft.failure("recovery", f"{part.name} gets into a state from which no inputs bring it to rest")

"""The claims that things come right again: the permissive telegram, and level 0 after Override."""

from collections.abc import Iterator, Sequence
from math import inf

from balise import onboard
from balise.onboard.unit import Unit
from leu.proof.passage import SPEED, Ground, metres, moment, own_track, running_ms
from leu.proof.result import Failure
from leu.proof.stage import Situation, Stage
from leu.proof.telegrams import LEVEL_0, Sent
from leu.sim.train.route import guarded_ways
from leu.site.model import Group, Site

Leg = tuple[Group, Situation]
_RUN_OUT = 100  # m after the last group, in a scenario
_SPARE_MS = 60_000  # for starting and stopping


def check_permissive(site: Site, sent: Sent) -> Iterator[Failure]:
    """From rest, a scenario on the whole site reaches a permissive telegram of each output."""
    for name, balise in site.outputs.items():
        uncut = [situation for situation in sent[balise.group] if not any(situation.cables.values())]
        permissive = [s for s in uncut if s.telegrams[balise.n_pig].state == "permissive"]
        for situation in permissive or uncut[-1:]:
            stage = Stage(site, [situation])
            stage.settle()
            stage.bring(situation)
            stage.draft.add(expect={name: "permissive"})
            if not stage.draft.fails():
                break
        else:
            message = f"no inputs make {name} permissive"
            yield Failure("recovery", message, stage.draft.counterexample(message))


def overridden(ground: Ground, sent: Sent) -> Iterator[tuple[Leg, int, Unit]]:
    """Each passage after which a level 0 train under Override is in level 1."""
    for name, group in ground.site.groups.items():
        for way in guarded_ways(group):
            for situation in sent[name]:
                unit = _override(ground, LEVEL_0.unit(), (group, situation), way)
                if situation.states and unit.level == "1" and not unit.trip:
                    yield (group, situation), way, unit


def check_override(
    ground: Ground, sent: Sent, passages: Sequence[tuple[Leg, int, Unit]]
) -> Iterator[Failure]:
    """On every route, some group ahead must order level 0 whichever of its telegrams it sends."""
    failed = set()
    for first, way, unit in passages:
        group, tried = first[0], set()
        for route in ground.routes(own_track(group)):
            ahead = _ahead(ground, group, way, route)
            if group.name in failed or (names := tuple(g.name for g in ahead)) in tried:
                continue
            tried.add(names)
            if (legs := _staying(ground, sent, unit, ahead, way)) is not None:
                failed.add(group.name)
                yield _failure(ground, [first, *legs], way, route)


def _ahead(ground: Ground, group: Group, way: int, route: Sequence[str]) -> list[Group]:
    groups = (g for g in ground.site.groups.values() if g.track is None or g.track in route)
    here = ground.span(group, way)
    return sorted((g for g in groups if ground.span(g, way) > here), key=lambda g: ground.span(g, way))


def _override(ground: Ground, unit: Unit, leg: Leg, way: int) -> Unit:
    return ground.run(unit, leg[0], way, [t.decoded for t in leg[1].telegrams], "override")


def _staying(ground: Ground, sent: Sent, unit: Unit, ahead: Sequence[Group], way: int) -> list[Leg] | None:
    """Telegrams of the groups ahead under which the train stays in level 1; None if there are none."""
    if onboard.supervise(unit, moment(ground.span(ahead[0], way)[0] if ahead else inf, 0)).level == "0":
        return None
    if not ahead:
        return []
    outcomes = set()
    for situation in sent[ahead[0].name]:
        after = _override(ground, unit, (ahead[0], situation), way)
        if after.level == "1" and after.order not in outcomes:
            outcomes.add(after.order)  # all else that it holds has no bearing on its level
            if (legs := _staying(ground, sent, after, ahead[1:], way)) is not None:
                return [(ahead[0], situation), *legs]
    return None


def _failure(ground: Ground, legs: Sequence[Leg], way: int, route: Sequence[str]) -> Failure:
    """The driver stops before each switchable group, and selects Override."""
    group, situation = legs[0]
    message = f"a train that passes {group.name} sending {situation} under Override stays in level 1"
    stops = [leg for leg in legs if leg[1].states]
    places = [ground.span(leg[0], way)[0] for leg in stops] + [ground.span(legs[-1][0], way)[1] + _RUN_OUT]
    stage, train = Stage(ground.site, [leg[1] for leg in stops]), ""
    for (_, situation), here, there in zip(stops, places, places[1:], strict=False):
        stage.bring(situation)
        train = train or ground.start(stage.draft, LEVEL_0, group, way, route, 0)
        stage.draft.add(
            drive={train: {"do": "override", "speed": f"{SPEED} km/h", "stop_at": metres(way * there)}}
        )
        stage.draft.t_ms += running_ms(there - here) // 1000 * 1000 + _SPARE_MS
    stage.draft.add(expect={train: {"level": "0"}})
    return Failure("override", message, stage.draft.counterexample(message))

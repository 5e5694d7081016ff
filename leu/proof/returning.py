"""The claims that things come right again: the permissive telegram, and level 0 after Override."""

from collections.abc import Iterator, Sequence
from math import inf

from balise import onboard
from balise.onboard.unit import Unit
from leu.proof.passage import SPEED, TrialTrack, metres, odometry, running_ms
from leu.proof.result import Failure
from leu.proof.situations import SetUp, Situation
from leu.proof.telegrams import LEVEL_0
from leu.sim.train.itinerary import guarded_headings
from leu.site.model import Group
from leu.track import Heading, TrackPath

_Passage = tuple[Group, Situation]
_Overridden = tuple[_Passage, Heading, Unit]
_RUN_OUT = 100  # m after the last group, in a scenario
_SPARE_MS = 60_000  # for starting and stopping


def check_permissive(trial: TrialTrack) -> Iterator[Failure]:
    """From rest, a scenario on the whole site reaches a permissive telegram of each output."""
    for name, balise in trial.site.outputs.items():
        uncut = [situation for situation in trial.sent[balise.group] if not any(situation.cables.values())]
        permissive = [s for s in uncut if s.telegrams[balise.n_pig].state == "permissive"]
        for situation in permissive or uncut[-1:]:
            draft = SetUp(trial.site, [situation])
            draft.settle()
            draft.bring(situation)
            draft.add(expect={name: "permissive"})
            if not draft.fails():
                break
        else:
            yield draft.failure("recovery", f"no inputs make {name} permissive")


def overridden(trial: TrialTrack) -> Iterator[_Overridden]:
    """Each passage after which a level 0 train under Override is in level 1."""
    for name, group in trial.site.groups.items():
        for heading in guarded_headings(group) if group.role == "stop" else ():
            for situation in trial.sent[name]:
                unit = _override(trial, LEVEL_0.unit(), (group, situation), heading)
                if situation.states and unit.level == "1" and not unit.trip:
                    yield (group, situation), heading, unit


def check_override(trial: TrialTrack, passages: Sequence[_Overridden]) -> Iterator[Failure]:
    """On every path, some group ahead must order level 0 whichever of its telegrams it sends."""
    failed = set()
    for first, heading, unit in passages:
        group, tried = first[0], set()
        for path in trial.paths(group, heading):
            ahead = _ahead(trial, group, heading, path)
            if group.name in failed or (names := tuple(g.name for g in ahead)) in tried:
                continue
            tried.add(names)
            if (rest := _staying(trial, unit, ahead, heading)) is not None:
                failed.add(group.name)
                yield _failure(trial, [first, *rest], heading, path)


def _ahead(trial: TrialTrack, group: Group, heading: Heading, path: TrackPath) -> list[Group]:
    groups, here = trial.itineraries.groups_on(path), trial.span(group, heading)
    return sorted((g for g in groups if trial.span(g, heading) > here), key=lambda g: trial.span(g, heading))


def _override(trial: TrialTrack, unit: Unit, passage: _Passage, heading: Heading) -> Unit:
    return trial.run(unit, passage[0], heading, [t.decoded for t in passage[1].telegrams], "override")


def _staying(
    trial: TrialTrack, unit: Unit, ahead: Sequence[Group], heading: Heading
) -> list[_Passage] | None:
    """Telegrams of the groups ahead under which the train stays in level 1; None if there are none."""
    if onboard.supervise(unit, odometry(trial.span(ahead[0], heading)[0] if ahead else inf, 0)).level == "0":
        return None
    if not ahead:
        return []
    outcomes = set()
    for situation in trial.sent[ahead[0].name]:
        after = _override(trial, unit, (ahead[0], situation), heading)
        if after.level == "1" and after.order not in outcomes:
            outcomes.add(after.order)  # all else that it holds has no bearing on its level
            if (passages := _staying(trial, after, ahead[1:], heading)) is not None:
                return [(ahead[0], situation), *passages]
    return None


def _failure(trial: TrialTrack, passages: Sequence[_Passage], heading: Heading, path: TrackPath) -> Failure:
    """The driver stops before each switchable group, and selects Override."""
    group, situation = passages[0]
    message = f"a train that passes {group.name} sending {situation} under Override stays in level 1"
    stops = [passage for passage in passages if passage[1].states]
    places = [trial.span(passage[0], heading)[0] for passage in stops]
    places.append(trial.span(passages[-1][0], heading)[1] + _RUN_OUT)
    draft, train = SetUp(trial.site, [passage[1] for passage in stops]), ""
    for (_, situation), here, there in zip(stops, places, places[1:], strict=False):
        draft.bring(situation)
        train = train or trial.start(draft, LEVEL_0, group, heading, path, 0)
        drive = {"do": "override", "speed": f"{SPEED} km/h", "stop_at": metres(heading.sign * there)}
        draft.add(drive={train: drive})
        draft.t_ms += running_ms(there - here) // 1000 * 1000 + _SPARE_MS
    draft.add(expect={train: {"level": "0"}})
    return draft.failure("override", message)

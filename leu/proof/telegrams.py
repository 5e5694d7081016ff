"""The claims on the telegrams: whom they trip, whom they let pass, and whom the scheme does not stop."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from balise.onboard.unit import Unit
from balise.rules.sent import major
from leu.proof.draft import Flaw, ScenarioDraft
from leu.proof.passage import SPEED, TrainKind, TrialTrack, running_ms
from leu.proof.progress import stage
from leu.proof.situations import SetUp, Situation
from leu.sim.train.expect import unit_words
from leu.sim.train.itinerary import guarded_headings
from leu.site.model import Group
from leu.track import Heading

LEVEL_0_TRAIN = TrainKind("a train in level 0 UN", {}, "level 0")
_IMMEDIATE = ("level 0", "simplified")
_UNREAD = "a train that cannot decode the switchable balise"


def kinds_of(trial: TrialTrack, packet_44: Mapping[str, str] | None) -> list[TrainKind]:
    simplified = {"unit": "simplified", **({"packet_44": packet_44} if packet_44 else {})}
    newest = max(major(telegram.decoded) for _, _, telegram in trial.site.telegrams())
    older = [
        TrainKind(f"a train in level {level} that supports only version {x}", {"level": level, "version": x})
        for x in range(1, min(newest, 4))
        for level in "01"
    ]
    return [
        LEVEL_0_TRAIN,
        TrainKind("a train in level 1 SR", {"level": "1", "mode": "SR"}, "level 1"),
        TrainKind("a train in level 1 FS", {"level": "1", "mode": "FS"}, "level 1"),
        TrainKind("a simplified unit", simplified, "simplified"),
        TrainKind("a train in level NTC", {"level": "NTC"}),
        TrainKind("a simplified unit that its driver has suppressed", simplified, action="suppress"),
        *older,
        *(
            TrainKind(words.format(level), {"level": level, **settings}, action=action)
            for words, settings, action in (
                ("a train in level {} under Override", {}, "override"),
                ("a shunting move in level {}", {"mode": "SH"}, ""),
                ("a train in level {} that does not know its position", {"position": "unknown"}, ""),
            )
            for level in "01"
        ),
    ]


def _passed(trial: TrialTrack, kind: TrainKind, group: Group, heading: Heading, situation: Situation) -> Unit:
    return trial.run(trial.unit(kind), group, heading, [t.decoded for t in situation.telegrams], kind.action)


def _restricts(situation: Situation) -> bool:
    return bool(situation.states - {"permissive"})


def _half_cut(situation: Situation) -> bool:
    return "default" in situation.states and len(situation.states) > 1


def check_telegrams(trial: TrialTrack, kinds: Sequence[TrainKind]) -> Iterator[Flaw]:
    """The first failure of each claim at each group."""
    claimed = [kind for kind in kinds if kind.claimed_as in trial.site.stops]
    for name, group in stage("Passing the groups", trial.site.groups.items()):
        failed = set()
        for situation, heading, kind in product((s for s in trial.sent[name] if s.states), Heading, claimed):
            stops = _restricts(situation) and heading in guarded_headings(group)
            claim = "pass" if group.role == "stop" and not stops else group.role
            if claim not in failed and (failure := _check(trial, claim, kind, group, heading, situation)):
                failed.add(claim)
                yield failure


def _check(
    trial: TrialTrack, claim: str, kind: TrainKind, group: Group, heading: Heading, situation: Situation
) -> Flaw | None:
    unit = _passed(trial, kind, group, heading, situation)
    if _half_cut(situation) and unit.message == "rejected" and (unit.halt or unit.simplified):
        return None  # the counters differ, as they should; `not_stopped` tells of it
    expected = {"tripped": group.name} if claim == "stop" else {"tripped": "no", "message": "accepted"}
    if claim == "stop" and kind.claimed_as in _IMMEDIATE:
        expected["level_order"] = "immediate"
    if all(value in unit_words(unit, key) for key, value in expected.items()):
        return None

    if claim != "stop":
        wrong = "trips" if unit.trip else "is not accepted by"
    else:
        wrong = "trips, but not by an immediate level order," if unit.trip else "does not trip"
    direction = "nominal" if heading == (group.nominal or Heading.UP) else "reverse"
    message = f"{group.name} sending {situation} {wrong} {kind.words} in the {direction} direction"
    if remarks := [text for what, text in unit.remarks if what in ("rejected", "ignored", "order")]:
        message += f" (it {remarks[0]})"

    def scenario() -> ScenarioDraft:
        draft = SetUp(trial.netlist, [situation])
        draft.bring(situation)
        train = trial.start(draft, kind, group, heading, next(trial.paths(group, heading)), SPEED)
        before, after = trial.span(group, heading)
        draft.t_ms += running_ms(after - before)
        draft.add(expect={train: expected})
        return draft

    return Flaw(claim, message, scenario)


def not_stopped(trial: TrialTrack, kinds: Sequence[TrainKind]) -> Iterator[str]:
    """Each case that is not claimed, with the groups at which the train model does not trip."""
    site = trial.site
    claimed = next(kind for kind in kinds if kind.claimed_as in site.stops)
    unclaimed = [kind for kind in kinds if kind.claimed_as not in site.stops]
    half_cut = [claimed._replace(words="a train, if only some of a group's cables are cut")]
    stops = [
        (group, heading, situation)
        for name, group in site.groups.items()
        for heading in guarded_headings(group)
        for situation in trial.sent[name]
        if _restricts(situation) and group.role == "stop"
    ]
    cases: dict[str, list[str]] = {}
    for group, heading, situation in stage("Seeking the trains that are not stopped", stops):
        trains = half_cut if _half_cut(situation) else unclaimed
        tried = {kind.words: _passed(trial, kind, group, heading, situation) for kind in trains}
        unread = [t.decoded if t.state == "fixed" else None for t in situation.telegrams]
        tried[_UNREAD] = trial.run(trial.unit(claimed), group, heading, unread)
        for words, unit in tried.items():
            if not unit.trip:
                cases.setdefault(words + " (service brake only)" * bool(unit.halt), []).append(group.name)
    everywhere = {group.name for group, _, _ in stops}
    for words, names in cases.items():
        yield f"{words}, at {'any group' if set(names) == everywhere else ', '.join(dict.fromkeys(names))}"
    yield from _too_late(trial)


def _too_late(trial: TrialTrack) -> Iterator[str]:
    site = trial.site
    for latch in site.logic.latches:
        groups = site.followers(latch.name, "stop")
        if not groups:
            yield f"any train when {latch.name} is set: no stop group follows it"
        for heading in Heading:
            if facing := [(trial.span(g, heading), g.name) for g in groups if heading in guarded_headings(g)]:
                yield f"a train that is already past {max(facing)[1]} when {latch.name} is set"

"""The claims on the telegrams: whom they trip, whom they let pass, and whom the scheme does not stop."""

from collections.abc import Iterator, Mapping, Sequence

from balise.onboard.unit import Unit
from balise.rules.sent import major
from leu.proof.passage import SPEED, Ground, Kind, own_track, running_ms
from leu.proof.result import Failure
from leu.proof.stage import Situation, Stage
from leu.sim.train.expect import unit_words
from leu.sim.train.route import WAYS, guarded_ways
from leu.site.model import Group

Sent = Mapping[str, Sequence[Situation]]  # by group

LEVEL_0 = Kind("a train in level 0 UN", {}, "level 0")
_IMMEDIATE = ("level 0", "simplified")


def kinds_of(ground: Ground, packet_44: Mapping[str, str] | None) -> list[Kind]:
    simplified = {"unit": "simplified", **({"packet_44": packet_44} if packet_44 else {})}
    newest = max(major(telegram.decoded) for _, _, telegram in ground.site.telegrams())
    older = [
        Kind(f"a train in level {level} that supports only version {x}", {"level": level, "version": x})
        for x in range(1, min(newest, 4))
        for level in "01"
    ]
    return [
        LEVEL_0,
        Kind("a train in level 1 SR", {"level": "1", "mode": "SR"}, "level 1"),
        Kind("a train in level 1 FS", {"level": "1", "mode": "FS"}, "level 1"),
        Kind("a simplified unit", simplified, "simplified"),
        Kind("a train in level NTC", {"level": "NTC"}),
        Kind("a simplified unit that its driver has suppressed", simplified, action="suppress"),
        *older,
        *(
            Kind(words.format(level), {"level": level, **settings}, action=action)
            for words, settings, action in (
                ("a train in level {} under Override", {}, "override"),
                ("a shunting move in level {}", {"mode": "SH"}, ""),
                ("a train in level {} that does not know its position", {"position": "unknown"}, ""),
            )
            for level in "01"
        ),
    ]


def _passed(ground: Ground, kind: Kind, group: Group, way: int, situation: Situation) -> Unit:
    return ground.run(kind.unit(), group, way, [t.decoded for t in situation.telegrams], kind.action)


def _restricts(situation: Situation) -> bool:
    return bool(situation.states - {"permissive"})


def _half_cut(situation: Situation) -> bool:
    return "default" in situation.states and len(situation.states) > 1


def check_telegrams(ground: Ground, sent: Sent, kinds: Sequence[Kind]) -> Iterator[Failure]:
    """The first failure of each claim at each group."""
    claimed = [kind for kind in kinds if kind.claimed_as in ground.site.spec.stops]
    for name, group in ground.site.groups.items():
        failed = set()
        cases = ((s, way, kind) for s in sent[name] if s.states for way in WAYS.values() for kind in claimed)
        for situation, way, kind in cases:
            claim = "stop" if _restricts(situation) and way in guarded_ways(group) else "pass"
            if claim not in failed and (failure := _check(ground, claim, kind, group, way, situation)):
                failed.add(claim)
                yield failure


def _check(
    ground: Ground, claim: str, kind: Kind, group: Group, way: int, situation: Situation
) -> Failure | None:
    unit = _passed(ground, kind, group, way, situation)
    if _half_cut(situation) and unit.message == "rejected" and (unit.halting or unit.simplified):
        return None  # the counters differ, as they should; `not_stopped` tells of it
    expected = {"tripped": "no", "message": "accepted"} if claim == "pass" else {"tripped": group.name}
    if claim == "stop" and kind.claimed_as in _IMMEDIATE:
        expected["level_order"] = "immediate"
    if all(value in unit_words(unit, key) for key, value in expected.items()):
        return None

    if claim == "pass":
        wrong = "trips" if unit.trip else "is not accepted by"
    else:
        wrong = "trips, but not by an immediate level order," if unit.trip else "does not trip"
    direction = "nominal" if way == WAYS[group.nominal or "up"] else "reverse"
    message = f"{group.name} sending {situation} {wrong} {kind.words} in the {direction} direction"
    if remarks := [text for what, text in unit.remarks if what in ("rejected", "ignored", "order")]:
        message += f" (it {remarks[0]})"

    stage = Stage(ground.site, [situation])
    stage.bring(situation)
    train = ground.start(stage.draft, kind, group, way, next(ground.routes(own_track(group))), SPEED)
    before, after = ground.span(group, way)
    stage.draft.t_ms += running_ms(after - before)
    stage.draft.add(expect={train: expected})
    return Failure(claim, message, stage.draft.counterexample(message))


def not_stopped(ground: Ground, sent: Sent, kinds: Sequence[Kind]) -> Iterator[str]:
    """Each case that is not claimed, with the groups at which the train model does not trip."""
    site = ground.site
    claimed = [kind for kind in kinds if kind.claimed_as in site.spec.stops]
    stops = [
        (group, way, situation)
        for name, group in site.groups.items()
        for way in guarded_ways(group)
        for situation in sent[name]
        if _restricts(situation)
    ]
    cases: dict[str, list[str]] = {}
    for group, way, situation in stops:
        if _half_cut(situation):
            tried = {
                "a train, if only some of a group's cables are cut": _passed(
                    ground, claimed[0], group, way, situation
                )
            }
        else:
            tried = {k.words: _passed(ground, k, group, way, situation) for k in kinds if k not in claimed}
        unread = [t.decoded if t.state == "fixed" else None for t in situation.telegrams]
        tried["a train that cannot decode the switchable balise"] = ground.run(
            claimed[0].unit(), group, way, unread
        )
        for words, unit in tried.items():
            if not unit.trip:
                cases.setdefault(words + " (service brake only)" * unit.halting, []).append(group.name)
    everywhere = {group.name for group, _, _ in stops}
    for words, names in cases.items():
        yield f"{words}, at {'any group' if set(names) == everywhere else ', '.join(dict.fromkeys(names))}"
    yield from _too_late(ground)


def _too_late(ground: Ground) -> Iterator[str]:
    site = ground.site
    for latch in site.logic.latches:
        groups = site.followers(latch.name)
        if not groups:
            yield f"any train when {latch.name} is set: no output follows it"
        for way in WAYS.values():
            if facing := [(ground.span(g, way), g.name) for g in groups if way in guarded_ways(g)]:
                yield f"a train that is already past {max(facing)[1]} when {latch.name} is set"

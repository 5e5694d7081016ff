"""A run against a pack: the name of each telegram, and the order and the places of the groups."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from balise.base.findings import Finding
from balise.compare.design import Design
from balise.onboard.passage import LARGEST_SPACING
from balise.onboard.position import ERROR_SHARE, FIXED_ERROR, GroupIdentity
from balise.trace.passages import Passed
from balise.trace.records import Passage, RunFinding

_INSTALLED_WITHIN = 2  # m, for two groups together


class _Group(NamedTuple):
    at: float
    name: str
    identity: GroupIdentity
    track: str | None
    nominal: str | None


class _Met(NamedTuple):
    passage: Passage
    group: _Group
    zero: float  # the odometer at the site's zero, going by this group

    def agrees(self, other: "_Met") -> bool:
        return abs(self.zero - other.zero) <= _tolerance(self.passage.odometer - other.passage.odometer)


def _tolerance(measured: float) -> float:
    return FIXED_ERROR + ERROR_SHARE * abs(measured) + _INSTALLED_WITHIN


def _error(rule: str, at: float, identity: GroupIdentity | None, message: str) -> RunFinding:
    return RunFinding(at, Finding(rule, "error", message), identity)


class ExpectedRun:
    def __init__(self, design: Design, names: Mapping[GroupIdentity, str] | None = None) -> None:
        """`names` are those of the groups, where the design is no pack."""
        self._design = design
        entries, things = (design.pack[0].telegrams, design.pack[0].things) if design.pack else ((), ())
        self._names = names or {(one.nid_c, one.nid_bg): one.group for one in entries}
        self._groups = {
            (one.nid_c, one.nid_bg): _Group(
                one.at_m, one.group, (one.nid_c, one.nid_bg), one.track, one.nominal
            )
            for one in entries
            if one.n_pig == 0 and one.at_m is not None
        }
        self._in_order = sorted(self._groups.values(), key=lambda group: group.at)
        self._things = sorted((one.at_m, one.track) for one in things if one.at_m is not None and one.track)
        self.unplaced = len(self._names) - len(self._groups) if entries else None  # None: it is no pack

    def named(self, passage: Passage, passed: Passed) -> tuple[Passage, list[RunFinding]]:
        names, findings = [], []
        for reading, decoded in zip(passed.readings, passed.message.passage, strict=True):
            if decoded and (telegram := reading.row.telegram):
                match = self._design.identify(telegram)
                names += [match.names] * match.ok
                errors = (
                    one._replace(path=passed.message.group)
                    for one in match.findings
                    if one.severity != "note"
                )
                findings += [
                    RunFinding(reading.odometer, one, passage.identity, reading.row.line) for one in errors
                ]
        group = self._names.get(passage.identity, "") if passage.identity else ""
        return passage._replace(group=group, telegrams=tuple(names)), findings

    def places(self, passages: Sequence[Passage], start: float, end: float) -> Iterator[RunFinding]:
        """For one leg, which runs one way from `start` to `end` on the odometer."""
        known = [(one, self._groups[one.identity]) for one in passages if one.identity in self._groups]
        steps = sum((b.at > a.at) - (b.at < a.at) for (_, a), (_, b) in pairwise(known))
        ways = [
            (one.direction == "nominal") == (group.nominal == "up")
            for one, group in known
            if one.direction and group.nominal
        ]
        if len(known) < 2 and not ways:
            return
        facing = sum(1 if way else -1 for way in ways)
        sign = 1 if (2 * steps + facing or facing or 1) > 0 else -1
        for one, group in known:
            if (
                one.direction
                and group.nominal
                and (one.direction == "nominal") != ((group.nominal == "up") == (sign > 0))
            ):
                yield _error(
                    "turned-round",
                    one.odometer,
                    one.identity,
                    f"{one.name} lies the other way round than designed",
                )
        met = [_Met(one, group, one.odometer - sign * group.at) for one, group in known if one.is_placed]
        sound = _sound(met)
        yield from _misplaced(met, sound, sign)
        if sound:
            yield from self._missing([group for _, group in known], sound, sign, (start, end))

    def _missing(
        self, passed: Sequence[_Group], sound: Sequence[_Met], sign: int, span: tuple[float, float]
    ) -> Iterator[RunFinding]:
        """Those between two sound groups, and those that the log surely reaches before and after them."""
        seen = {group.identity for group in passed}
        telling = sorted(group[:4] for group in passed if group.track)

        def is_on_the_way(group: _Group) -> bool:
            """The nearest group that was read on a track tells the train's track."""
            index = bisect_left(telling, (group.at,))
            near = min(
                telling[max(index - 1, 0) : index + 1], key=lambda one: abs(one[0] - group.at), default=None
            )
            return group.track is None or (near is not None and near[3] == group.track)

        runs = span[0] - sound[0].passage.odometer, span[1] - sound[-1].passage.odometer
        first = sound[0].group.at + sign * min(runs[0] + _tolerance(runs[0]) + LARGEST_SPACING, 0)
        last = sound[-1].group.at + sign * max(runs[1] - _tolerance(runs[1]) - LARGEST_SPACING, 0)
        places = [first, *(one.group.at for one in sound), last]
        for (near, far), anchor in zip(pairwise(places), [sound[0], *sound], strict=True):
            low, high = sorted((near, far))
            lying = self._in_order[
                bisect_left(self._in_order, (low,)) : bisect_right(self._in_order, (high, "\U0010ffff"))
            ]
            lying = [group for group in lying if group.identity not in seen]
            for group in lying:
                if is_on_the_way(group):
                    seen.add(group.identity)
                    message = "{} ({}/{}) should lie here, but was not read".format(
                        group.name, *group.identity
                    )
                    yield _error("missing-group", anchor.zero + sign * group.at, group.identity, message)
            if not any(one.group.track for one in sound if one.group.at in (near, far)):
                yield from self._on_no_track(
                    [g for g in lying if not is_on_the_way(g)], low, high, anchor.zero, sign
                )

    def _on_no_track(
        self, groups: Sequence[_Group], low: float, high: float, zero: float, sign: int
    ) -> Iterator[RunFinding]:
        """The train has passed a station, and read no group that tells its track."""
        if not groups:
            return
        named = {
            track
            for _, track in self._things[
                bisect_left(self._things, (low,)) : bisect_left(self._things, (high,))
            ]
        }
        tracks = {group.track for group in groups}
        listed = ", ".join(f"{group.name} on track {group.track}" for group in groups[:8])
        is_certain = len(tracks) > 1 and named <= tracks
        message = f"none of {listed} was read" + (
            "" if is_certain else "; right only if the train took another track"
        )
        finding = Finding("missing-group", "error" if is_certain else "warning", message)
        yield RunFinding(
            zero + sign * groups[0].at, finding, groups[0].identity if len(groups) == 1 else None
        )


def _sound(met: Sequence[_Met]) -> list[_Met]:
    """The groups that lie as designed: each agrees with the last such, or else with the two after it."""
    sound: list[_Met] = []
    for index, one in enumerate(met):
        following = met[index + 1 : index + 3]
        if sound:
            is_step = len(following) > 1 and all(one.agrees(n) and not sound[-1].agrees(n) for n in following)
            sound += [one] * (one.agrees(sound[-1]) or is_step)
        elif len(following) < 2 or any(map(one.agrees, following)) or not following[0].agrees(following[1]):
            sound.append(one)
    return sound


def _misplaced(met: Sequence[_Met], sound: Sequence[_Met], sign: int) -> Iterator[RunFinding]:
    number = 0  # of the next sound one
    for index, one in enumerate(met):
        anchor = sound[max(number - 1, 0)]
        number += number < len(sound) and one is sound[number]
        if one.agrees(anchor):
            continue
        passage, neighbours = one.passage, met[max(index - 1, 0) : index + 2]
        designed = sign * (one.group.at - anchor.group.at)
        measured = passage.odometer - anchor.passage.odometer
        distances = f"{measured:.0f} m from {anchor.group.name}, where the design has {designed:.0f} m"
        if any(sign * (b.group.at - a.group.at) < 0 for a, b in pairwise(neighbours)):
            yield _error(
                "out-of-order",
                passage.odometer,
                passage.identity,
                f"{passage.name} comes out of order: {distances}",
            )
        else:
            yield _error(
                "out-of-place", passage.odometer, passage.identity, f"{passage.name} lies {distances}"
            )

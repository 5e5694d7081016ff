"""A run against a pack: the name of each telegram, and the order and the places of the groups."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from balise.base.findings import Finding
from balise.compare.design import Design
from balise.onboard.passage import LARGEST_SPACING
from balise.onboard.position import ERROR_SHARE, FIXED_ERROR
from balise.rules.sent import GroupIdentity
from balise.trace.passages import LoggedMessage
from balise.trace.records import Passage, RunFinding

_INSTALLED_WITHIN = 2  # m, for two groups together
_AT = attrgetter("at")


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
        self._in_order = sorted(self._groups.values(), key=_AT)
        self._things = sorted((one.at_m, one.track) for one in things if one.at_m is not None and one.track)
        self.unplaced = len(self._names) - len(self._groups) if entries else None  # None: it is no pack

    def named(self, passage: Passage, passed: LoggedMessage) -> tuple[Passage, list[RunFinding]]:
        names, findings = [], []
        for reading, decoded in zip(passed.readings, passed.message.passage, strict=True):
            if decoded and (telegram := reading.row.telegram):
                match = self._design.identify(telegram)
                if match.ok:
                    names.append(match.names)
                for one in (one for one in match.findings if one.severity != "note"):
                    finding = one._replace(path=passed.message.group)
                    findings.append(RunFinding(reading.odometer, finding, passage.identity, reading.row.line))
        group = self._names.get(passage.identity, "") if passage.identity else ""
        return passage._replace(group=group, telegrams=tuple(names)), findings

    def places(self, passages: Sequence[Passage], start: float, end: float) -> Iterator[RunFinding]:
        """For one leg, which runs one way from `start` to `end` on the odometer."""
        known = [(one, self._groups[one.identity]) for one in passages if one.identity in self._groups]
        # The heading of the train at each group whose direction is known: 1 is up, and -1 down.
        headings = [
            (one, 1 if (one.direction == "nominal") == (group.nominal == "up") else -1)
            for one, group in known
            if one.direction and group.nominal
        ]
        if len(known) < 2 and not headings:
            return
        by_order = sum((b.at > a.at) - (b.at < a.at) for (_, a), (_, b) in pairwise(known))
        by_direction = sum(heading for _, heading in headings)
        sign = -1 if (2 * by_order + by_direction or by_direction) < 0 else 1
        for one, heading in headings:
            if heading != sign:
                message = f"{one.name} lies the other way round than designed"
                yield _error("turned-round", one.odometer, one.identity, message)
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
        on_a_track = sorted(group for group in set(passed) if group.track)

        def is_on_the_way(group: _Group) -> bool:
            """The nearest group that was read on a track tells the train's track."""
            index = bisect_left(on_a_track, group.at, key=_AT)
            around = on_a_track[max(index - 1, 0) : index + 1]
            near = min(around, key=lambda one: abs(one.at - group.at), default=None)
            return group.track is None or (near is not None and near.track == group.track)

        runs = span[0] - sound[0].passage.odometer, span[1] - sound[-1].passage.odometer
        first = sound[0].group.at + sign * min(runs[0] + _tolerance(runs[0]) + LARGEST_SPACING, 0)
        last = sound[-1].group.at + sign * max(runs[1] - _tolerance(runs[1]) - LARGEST_SPACING, 0)
        places = [first, *(one.group.at for one in sound), last]
        for (near, far), anchor in zip(pairwise(places), [sound[0], *sound], strict=True):
            low, high = sorted((near, far))
            groups = self._in_order
            between = groups[bisect_left(groups, low, key=_AT) : bisect_right(groups, high, key=_AT)]
            lying = [group for group in between if group.identity not in seen]
            for group in lying:
                if is_on_the_way(group):
                    seen.add(group.identity)
                    nid_c, nid_bg = group.identity
                    message = f"{group.name} ({nid_c}/{nid_bg}) should lie here, but was not read"
                    yield _error("missing-group", anchor.zero + sign * group.at, group.identity, message)
            if not any(one.group.track for one in sound if one.group.at in (near, far)):
                aside = [group for group in lying if not is_on_the_way(group)]
                yield from self._on_no_track(aside, low, high, anchor.zero, sign)

    def _on_no_track(
        self, groups: Sequence[_Group], low: float, high: float, zero: float, sign: int
    ) -> Iterator[RunFinding]:
        """The train has passed a station, and read no group that tells its track."""
        if not groups:
            return
        things = self._things
        named = {track for _, track in things[bisect_left(things, (low,)) : bisect_left(things, (high,))]}
        tracks = {group.track for group in groups}
        listed = ", ".join(f"{group.name} on track {group.track}" for group in groups[:8])
        is_certain = len(tracks) > 1 and named <= tracks
        doubt = "" if is_certain else "; right only if the train took another track"
        message = f"none of {listed} was read{doubt}"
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
            if one.agrees(sound[-1]) or is_step:
                sound.append(one)
        elif len(following) < 2 or any(map(one.agrees, following)) or not following[0].agrees(following[1]):
            sound.append(one)
    return sound


def _misplaced(met: Sequence[_Met], sound: Sequence[_Met], sign: int) -> Iterator[RunFinding]:
    number = 0  # of the next sound one
    for index, one in enumerate(met):
        anchor = sound[max(number - 1, 0)]
        if number < len(sound) and one is sound[number]:
            number += 1
        if one.agrees(anchor):
            continue
        passage, neighbours = one.passage, met[max(index - 1, 0) : index + 2]
        designed = sign * (one.group.at - anchor.group.at)
        measured = passage.odometer - anchor.passage.odometer
        distances = f"{measured:.0f} m from {anchor.group.name}, where the design has {designed:.0f} m"
        if any(sign * (b.group.at - a.group.at) < 0 for a, b in pairwise(neighbours)):
            rule, message = "out-of-order", f"{passage.name} comes out of order: {distances}"
        else:
            rule, message = "out-of-place", f"{passage.name} lies {distances}"
        yield _error(rule, passage.odometer, passage.identity, message)

"""Tracks with their joints, and the one search for the paths over them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate
from math import inf
from operator import attrgetter, or_

from leu.track.model import Heading, Joint, Location, Metres, Track, TrackName, apart
from leu.track.path import Leg, TrackPath


class Network:
    def __init__(self, tracks: Iterable[Track], joints: Iterable[Joint] = (), has_axis: bool = True) -> None:
        """Without an axis, positions jump at a joint, and only a path tells a distance."""
        self.has_axis = has_axis
        self.tracks = {track.name: track for track in tracks}
        self.named = {name: track for name, track in self.tracks.items() if isinstance(name, str)}
        self._joints: dict[tuple[TrackName, Heading], list[Joint]] = defaultdict(list)
        self._numbers = {name: number for number, name in enumerate(self.tracks)}
        for joint in joints:
            for one in (joint, joint.back):
                self._joints[one.here.track, one.heading].append(one)
        for listed in self._joints.values():
            listed.sort(key=_running_order)

    def locations(self, track: str | None, at: Fraction) -> list[Location]:
        """Without a track, one on each that has this position. None, for a place that is off its track."""
        if track:
            own = self.named[track]
            return [Location(track, at)] if own.low <= at <= own.high else []
        tracks, reached = self._in_order
        near = tracks[bisect_right(reached, at) : bisect_right(tracks, at, key=attrgetter("low"))]
        return [Location(one.name, at) for one in near if at < one.high]

    @cached_property
    def _in_order(self) -> tuple[list[Track], list[Metres]]:
        tracks = sorted(self.tracks.values(), key=attrgetter("low"))
        return tracks, list(accumulate((track.high for track in tracks), max))

    def onward(self, track: TrackName, heading: Heading) -> list[Track]:
        """The tracks that a train can take from this one."""
        return [self.tracks[joint.there.track] for joint in self._joints[track, heading]]

    def trails(self, track: TrackName, heading: Heading) -> bool:
        """Whether another track joins where a train leaves this one."""
        return any(self.onward(one.name, heading.opposite)[1:] for one in self.onward(track, heading))

    def has_points(self, track: TrackName, heading: Heading) -> bool:
        """Facing or trailing, where a train leaves this track."""
        return len(self._joints[track, heading]) > 1 or self.trails(track, heading)

    def along(self, track: TrackName | None, at: Metres) -> Metres:
        """A position on the axis. Without one it is right only to within `drift`: enough for order."""
        return at if self.has_axis or track is None else at + self._shifts[track]

    @cached_property
    def drift(self) -> Metres:
        """By how much the lengths of tracks side by side disagree, all told."""
        joints = (
            joint for name in self.tracks if not self.has_axis for joint in self._joints[name, Heading.UP]
        )
        return sum(apart(self.along(*joint.here), self.along(*joint.there)) for joint in joints)

    @cached_property
    def _shifts(self) -> dict[TrackName, Metres]:
        shifts: dict[TrackName, Metres] = {}
        for first in self.tracks:
            waiting: deque[tuple[TrackName, Metres]] = deque([(first, 0)])
            while waiting:
                name, shift = waiting.popleft()
                if name in shifts:
                    continue
                shifts[name] = shift
                for here, heading, there, _ in (j for way in Heading for j in self._joints[name, way]):
                    # A plain joint, or one at which the positions run on, is kept exact.
                    is_exact = here.at == there.at or not self.has_points(name, heading)
                    add = waiting.appendleft if is_exact else waiting.append
                    add((there.track, shift + here.at - there.at))
        return shifts

    def paths(
        self,
        start: Location,
        heading: Heading,
        until: Callable[[Leg], Metres] = lambda _: inf,
        takes: Callable[[TrackName], bool] = lambda _: True,
    ) -> Iterator[TrackPath]:
        """Every path from `start` over tracks that it `takes`, without reversing.

        A path ends at the distance that `until` gives for a leg, where the track ends, or where it would
        repeat itself.
        """
        waiting: list[tuple[Leg, ...]] = [(self._leg(start, heading),)]
        while waiting:
            *before, leg = legs = waiting.pop()
            end, branches, ends_here = until(leg), [], True
            for joint, distance in self._ahead(leg):
                if distance >= end:
                    break
                onward = self._leg(joint.there, joint.onward, distance)
                if not any(_same_entry(onward, taken) for taken in legs):
                    ends_here &= distance < leg.end
                    if takes(joint.there.track):
                        branches.append((*before, leg._replace(end=distance), onward))
            if ends_here:
                yield TrackPath((*before, leg._replace(end=min(end, leg.end))))
            waiting += reversed(branches)

    def through(self, tracks: Collection[str], heading: Heading) -> Iterator[TrackPath]:
        """Every path from one end of the network to another that begins with `heading` and takes `tracks`."""
        for track in self.tracks.values():
            start = track.entry(heading)
            if all(joint.here != start for joint in self._joints[track.name, heading.opposite]):
                paths = self.paths(start, heading, takes=self.not_beside(tracks))
                yield from (path for path in paths if set(tracks).issubset(path.tracks))

    def not_beside(self, tracks: Collection[str]) -> Callable[[TrackName], bool]:
        """Tells the tracks that a path over all of these can take."""
        return lambda name: name in tracks or not any(self.excludes(name, other) for other in tracks)

    def excludes(self, first: TrackName, second: TrackName) -> bool:
        """Whether no path leads from the one track to the other."""
        return not self._reachable[second] >> self._numbers[first] & 1

    @cached_property
    def _reachable(self) -> dict[TrackName, int]:
        """For each track, a bit for each track that a path from it reaches."""
        entries = [(track.entry(heading), heading) for track in self.tracks.values() for heading in Heading]
        within = [(joint.there, joint.onward) for joints in self._joints.values() for joint in joints]
        onward = {
            e: [(j.there, j.onward) for j, _ in self._ahead(self._leg(*e))] for e in (*entries, *within)
        }
        order = list(onward)
        with suppress(CycleError):  # without a loop, one round in this order is enough
            order = list(TopologicalSorter(onward).static_order())
        bits, before = {entry: 1 << self._numbers[entry[0].track] for entry in order}, None
        while bits != before:
            before = dict(bits)
            for entry in order:
                bits[entry] = reduce(or_, map(bits.__getitem__, onward[entry]), bits[entry])
        return {name: or_(*(bits[one.entry(h), h] for h in Heading)) for name, one in self.tracks.items()}

    def _leg(self, start: Location, heading: Heading, distance: Metres | None = None) -> Leg:
        """From `start`, which lies at `distance` on the path, to the end of its track."""
        track, own = self.tracks[start.track], heading.sign * start.at
        offset = Fraction(0) if distance is None else distance - own
        return Leg(track, heading, offset + own, offset + heading.sign * track.far_end(heading), offset)

    def _ahead(self, leg: Leg) -> Iterator[tuple[Joint, Metres]]:
        joints = self._joints[leg.track.name, leg.heading]
        for joint in joints[bisect_left(joints, leg.start - leg.offset, key=_running_order) :]:
            yield joint, leg.distance(joint.here.at)


def _running_order(joint: Joint) -> Metres:
    return joint.heading.sign * joint.here.at


def _same_entry(one: Leg, other: Leg) -> bool:
    same_way = one.track is other.track and one.heading is other.heading
    return same_way and one.position(one.start) == other.position(other.start)

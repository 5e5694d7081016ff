"""What lies along the tracks, and the order in which a path meets it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import merge
from math import inf
from operator import itemgetter
from typing import Generic, TypeVar

from leu.track.model import Heading, Metres, TrackName
from leu.track.path import Leg, TrackPath

_T = TypeVar("_T")
_FIRST = itemgetter(0)


class Lineside(Generic[_T]):
    """Things, each with its track and position. One with no track lies on every track at that position."""

    def __init__(self, things: Iterable[tuple[TrackName | None, Metres, _T]]) -> None:
        # For each heading in the order of running, by position times its sign.
        self._on: dict[tuple[TrackName | None, Heading], list[tuple[Metres, int, _T]]] = defaultdict(list)
        for number, (track, at, thing) in enumerate(things):
            self._on[track, Heading.UP].append((at, number, thing))
            self._on[track, Heading.DOWN].append((-at, number, thing))
        for listed in self._on.values():
            listed.sort()

    def on(self, path: TrackPath) -> list[tuple[Metres, _T]]:
        """Each with its distance, nearest first, and otherwise in the order given."""
        met = {(leg.offset + at, n): thing for leg in path.legs for at, n, thing in self._numbered(leg)}
        return [(distance, met[distance, number]) for distance, number in sorted(met)]

    def on_leg(self, leg: Leg) -> Iterator[tuple[Metres, _T]]:
        """Likewise, but one by one: a long track costs only as much as is read."""
        return ((leg.offset + at, thing) for at, _, thing in self._numbered(leg))

    def between(self, track: TrackName | None, low: Metres, high: Metres) -> list[_T]:
        """Those of one track and of all."""
        near = (self._within(name, Heading.UP, low, high) for name in {None, track})
        return [thing for listed in near for _, _, thing in listed]

    def _numbered(self, leg: Leg) -> Iterable[tuple[Metres, int, _T]]:
        track, heading, first, last = leg.track, leg.heading, leg.start - leg.offset, leg.end - leg.offset
        everywhere = self._within(None, heading, first, last)
        # What is said to lie beyond the end of its track is not lost: whoever passes that end meets it.
        if first == heading.sign * track.entry(heading).at:
            first = -inf
        if last == heading.sign * track.far_end(heading):
            last = inf
        return merge(everywhere, self._within(track.name, heading, first, last))

    def _within(
        self, track: TrackName | None, heading: Heading, first: Metres, last: Metres
    ) -> list[tuple[Metres, int, _T]]:
        listed = self._on[track, heading]
        return listed[bisect_left(listed, first, key=_FIRST) : bisect_right(listed, last, key=_FIRST)]

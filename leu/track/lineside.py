"""What lies along the tracks, and the order in which a path meets it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from operator import itemgetter
from typing import Generic, TypeVar

from leu.track.model import Metres, TrackName
from leu.track.path import Leg, TrackPath

_T = TypeVar("_T")
_FIRST = itemgetter(0)


class Lineside(Generic[_T]):
    """Things, each with its track and position. One with no track lies on every track at that position."""

    def __init__(self, things: Iterable[tuple[TrackName | None, Metres, _T]]) -> None:
        self._on: dict[TrackName | None, list[tuple[Metres, int, _T]]] = defaultdict(list)
        for number, (track, at, thing) in enumerate(things):
            self._on[track].append((at, number, thing))
        for listed in self._on.values():
            listed.sort()

    def on(self, path: TrackPath) -> list[tuple[Metres, _T]]:
        """Each with its distance, nearest first, and otherwise in the order given."""
        met = {(leg.distance(at), n): thing for leg in path.legs for at, n, thing in self._on_leg(leg)}
        return [(distance, met[distance, number]) for distance, number in sorted(met)]

    def between(self, track: TrackName | None, low: Metres, high: Metres) -> list[_T]:
        """Those of one track and of all."""
        lists = (self._on[name] for name in {None, track})
        near = (one[bisect_left(one, low, key=_FIRST) : bisect_right(one, high, key=_FIRST)] for one in lists)
        return [thing for listed in near for _, _, thing in listed]

    def _on_leg(self, leg: Leg) -> Iterable[tuple[Metres, int, _T]]:
        low, high = sorted((leg.position(leg.start), leg.position(leg.end)))
        everywhere, own = self._on[None], self._on[leg.track.name]
        yield from everywhere[
            bisect_left(everywhere, low, key=_FIRST) : bisect_right(everywhere, high, key=_FIRST)
        ]
        # What is said to lie beyond the end of its track is not lost: whoever passes that end meets it.
        first = 0 if low == leg.track.low else bisect_left(own, low, key=_FIRST)
        last = len(own) if high == leg.track.high else bisect_right(own, high, key=_FIRST)
        yield from own[first:last]

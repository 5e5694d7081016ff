"""A site laid out along one axis, and cut into sheets that can each be drawn as a plan."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from leu.site.ends import closed_ends
from leu.site.model import Site
from leu.track import Heading, Track
from leu.track.axis import stations_of
from leu.track.model import Metres

AROUND_STATION = 1000  # m on each side that its sheet always shows
MOST_ON_LINE = 24  # things on one sheet of the open line
MOST_IN_NETWORK = 36  # and of a network without an axis


class Thing(NamedTuple):
    kind: str  # group, signal, sensor, leu, mark or track
    name: str
    track: str | None
    at: Fraction  # as the site writes it
    place: Fraction  # on the axis
    subject: Any = None
    symbols: int = 1


class Sheet(NamedTuple):
    title: str
    things: Sequence[Thing]
    tracks: Sequence[Track]


class Schematic:
    def __init__(self, site: Site) -> None:
        self.site, named = site, site.network.named
        self._shifts = {} if site.network.has_axis else self._end_to_end()
        self.things = sorted(self._things(), key=lambda thing: thing.place)
        self.extents = {name: self._extent(name) for name in named}
        self.closed = closed_ends(site)
        places = [thing.place for thing in self.things if thing.track is None]
        places += (end for extent in self.extents.values() for end in extent)
        self.low, self.high = min(places, default=Fraction(0)), max(places, default=Fraction(0))

    def place(self, track: object, at: Metres) -> Fraction:
        """Where a position on a track lies on the axis."""
        return Fraction(at) + self._shifts.get(track, 0)

    def onward(self, track: str) -> list[str]:
        """Without an axis: the tracks that are joined to its upper end."""
        return [str(one.name) for one in self.site.network.onward(track, Heading.UP) if self._shifts]

    def sheets(self, most_beyond: int = 0) -> list[Sheet]:
        """One for each station and for each stretch of line beyond their reach, in order.

        A station keeps what lies beyond its reach on one side, if that is at most `most_beyond` things.
        """
        if not self.site.network.has_axis:
            return self._network_sheets() if self.things else []
        if not (stations := self._stations()):
            return self._line_sheets(self.things)
        extents = [(tracks[0].low, max(track.high for track in tracks)) for tracks in stations]
        middles = [(before[1] + after[0]) / 2 for before, after in pairwise(extents)]
        parts: list[tuple[list[Thing], ...]] = [([], [], []) for _ in stations]
        for thing in self.things:
            index = bisect_right(middles, thing.at)
            low, high = extents[index]
            side = (thing.at > high + AROUND_STATION) - (thing.at < low - AROUND_STATION)
            parts[index][1 + side].append(thing)
        sheets: list[Sheet] = []
        for tracks, (before, near, after) in zip(stations, parts, strict=True):
            if len(before) <= most_beyond:
                before, near = [], before + near
            if len(after) <= most_beyond:
                near, after = near + after, []
            title = f"Track{'s' * (len(tracks) > 1)} {', '.join(str(track.name) for track in tracks)}"
            sheets += *self._line_sheets(before), Sheet(title, near, tracks), *self._line_sheets(after)
        return sheets

    def _stations(self) -> list[list[Track]]:
        stations: list[list[Track]] = []
        for tracks in stations_of(self.site.network.named.values()):
            if stations and max(track.high for track in stations[-1]) == tracks[0].low:
                stations[-1] += tracks  # one that begins where another ends
            else:
                stations.append(tracks)
        return stations

    def _line_sheets(self, things: Sequence[Thing]) -> list[Sheet]:
        sheets = []
        for some in _batches(things, MOST_ON_LINE):
            first, last = self.site.position_text(some[0].at), self.site.position_text(some[-1].at)
            title = f"The line at {first}" if first == last else f"The line from {first} to {last}"
            sheets.append(Sheet(title, some, ()))
        return sheets

    def _network_sheets(self) -> list[Sheet]:
        if len(batches := _batches(self.things, MOST_IN_NETWORK)) == 1:
            return [Sheet("The network", self.things, list(self.site.network.named.values()))]
        cuts: list[Metres] = [(before[-1].place + after[0].place) / 2 for before, after in pairwise(batches)]
        named, sheets, cuts = self.site.network.named, [], [-inf, *cuts, inf]
        for things, (low, high) in zip(batches, pairwise(cuts), strict=True):
            own = {thing.track for thing in things}
            tracks = [named[n] for n, (a, b) in self.extents.items() if (a <= high and low <= b) or n in own]
            sheets.append(Sheet(f"From {things[0].name} to {things[-1].name}", things, tracks))
        return sheets

    def _end_to_end(self) -> dict[object, Fraction]:
        """Shifts by which each track begins no sooner than all that lead to it end."""
        network = self.site.network
        below = {n: [str(one.name) for one in network.onward(n, Heading.DOWN)] for n in network.named}
        shifts: dict[object, Fraction] = {}
        for name in TopologicalSorter(below).static_order():
            low = network.named[name].low
            ends = (network.named[other].high + shifts[other] for other in below[name])
            shifts[name] = Fraction(max(ends, default=network.along(name, low)) - low)
        return shifts

    def _extent(self, name: str) -> tuple[Fraction, Fraction]:
        """It reaches to the last track that it leads to."""
        named = self.site.network.named
        starts = (self.place(other, named[other].low) for other in self.onward(name))
        return self.place(name, named[name].low), max(starts, default=self.place(name, named[name].high))

    def _things(self) -> Iterator[Thing]:
        site, has_axis = self.site, self.site.network.has_axis
        found: list[tuple[str, str, str | None, Any, int]] = [
            *(("group", name, one.track, one, len(one.balises)) for name, one in site.groups.items()),
            *(("signal", name, one.track, one, len(one.lamps)) for name, one in site.signals.items()),
            *{one.name: ("sensor", one.name, one.track, one, 1) for one in site.sensors}.values(),
            *(("leu", name, None, one, 1) for name, one in site.leus.items() if has_axis),
        ]
        for name, mark in site.marks.items():
            found.append(("mark", name, None if mark.kind == "points" and has_axis else mark.track, mark, 1))
        for kind, name, track, subject, symbols in found:
            if subject.at is not None:
                yield Thing(kind, name, track, subject.at, self.place(track, subject.at), subject, symbols)


def _batches(things: Sequence[Thing], most: int) -> list[Sequence[Thing]]:
    """Of about equal size."""
    count = -(-len(things) // most)
    return [things[n * len(things) // count : (n + 1) * len(things) // count] for n in range(count)]

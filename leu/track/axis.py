"""A site's named tracks as a network: beside each other on one axis, or joined end to end.

On an axis, tracks that overlap make a station. A train takes as many of its tracks as fit one after the
other, and runs on unnamed track between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from leu.track.model import Heading, Joint, Location, Metres, Stretch, Track, TrackName, between, lowest
from leu.track.network import Network


class Limit(NamedTuple):
    """A speed on one track, or on all that lie between its positions."""

    track: str | None
    stretch: Stretch
    temporary: bool = False


class Slope(NamedTuple):
    """A gradient from a position upwards, to the next one of its track or of all."""

    track: str | None
    at: Fraction
    value: Fraction


def axis_network(
    extents: Mapping[str, tuple[Fraction, Fraction]],
    line_speed: Fraction | None,
    limits: Iterable[Limit] = (),
    slopes: Iterable[Slope] = (),
    following: Mapping[str, Sequence[str]] | None = None,
) -> Network:
    """With `following`, the tracks at each one's upper end, there is no other track and no common axis."""
    tracks: dict[TrackName, Track] = {}
    joints: list[Joint] = []
    speeds: dict[str | None, list[Stretch]] = defaultdict(list)
    changes: dict[str | None, dict[Metres, Fraction]] = defaultdict(dict)
    for limit in limits:
        speeds[limit.track].append(limit.stretch)
    for slope in slopes:
        changes[slope.track][slope.at] = slope.value
    common_speeds = lowest([*speeds.pop(None, ()), *([Stretch(-inf, inf, line_speed)] if line_speed else ())])
    common_gradients = up_to_the_next(changes[None])

    def lay(low: Metres, high: Metres, name: str | None = None) -> Track:
        gradients = (
            up_to_the_next(changes[None] | changes[name]) if name and changes[name] else common_gradients
        )
        own = lowest([*between(common_speeds, low, high), *speeds[name]])
        profiles = (tuple(between(profile, low, high)) for profile in (own, gradients))
        track = Track(name or len(tracks), low, high, *profiles)
        tracks[track.name] = track
        return track

    def join(lower: Track, upper: Track) -> None:
        if lower.high < upper.low:
            unnamed = lay(lower.high, upper.low)
            join(lower, unnamed)
            lower = unnamed
        joints.append(_joint(lower, upper))

    named = [lay(low, high, name) for name, (low, high) in extents.items()]
    if following:
        pairs = ((tracks[name], tracks[upper]) for name, listed in following.items() for upper in listed)
        return Network(named, (_joint(*pair) for pair in pairs), has_axis=False)
    stations = stations_of(named)
    line = lay(-inf, stations[0][0].low if stations else inf)
    for station, after in zip(stations, [*stations[1:], None], strict=False):
        beyond = lay(max(track.high for track in station), after[0].low if after else inf)
        for index, track in enumerate([line, *station]):
            for upper in list(_next(track, station[index:])) or [beyond]:
                join(track, upper)
        line = beyond
    return Network(tracks.values(), joints)


def _joint(lower: Track, upper: Track) -> Joint:
    return Joint(Location(lower.name, lower.high), Heading.UP, upper.entry(Heading.UP), Heading.UP)


def up_to_the_next(changes: Mapping[Metres, Fraction]) -> list[Stretch]:
    return [Stretch(low, high, changes[low]) for low, high in pairwise([*sorted(changes), inf])]


def stations_of(tracks: Iterable[Track]) -> list[list[Track]]:
    """Tracks that overlap, in the order of their positions."""
    stations: list[list[Track]] = []
    reached: Metres = -inf
    for track in sorted(tracks, key=lambda track: (track.low, track.low < track.high)):
        if track.low >= reached:
            stations.append([])
        stations[-1].append(track)
        reached = max(reached, track.high)
    return stations


def _next(track: Track, later: Sequence[Track]) -> Iterator[Track]:
    """Those that a train can take after `track`, with no room for another before them."""
    ahead = [other for other in later if other.low >= track.high]
    if ahead:
        first = min(ahead, key=lambda other: other.high)
        yield from (other for other in ahead if other is first or other.low < first.high)

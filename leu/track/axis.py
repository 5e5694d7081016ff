"""A line on one axis, with named tracks beside each other, as a network.

Tracks that overlap make a station. A train takes as many of its tracks as fit one after the other, and runs
on unnamed track between them.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import inf

from leu.track.model import Heading, Joint, Location, Metres, Stretch, Track, TrackName
from leu.track.network import Network


def axis_network(extents: Mapping[str, tuple[Fraction, Fraction]], line_speed: Fraction | None) -> Network:
    tracks: dict[TrackName, Track] = {}
    joints: list[Joint] = []

    def lay(low: Metres, high: Metres, name: str | None = None) -> Track:
        speeds = (Stretch(low, high, line_speed),) if line_speed else ()
        track = Track(name or len(tracks), low, high, speeds)
        tracks[track.name] = track
        return track

    def join(lower: Track, upper: Track) -> None:
        if lower.high < upper.low:
            between = lay(lower.high, upper.low)
            join(lower, between)
            lower = between
        joints.append(
            Joint(Location(lower.name, lower.high), Heading.UP, upper.entry(Heading.UP), Heading.UP)
        )

    stations = _stations([lay(low, high, name) for name, (low, high) in extents.items()])
    line = lay(-inf, stations[0][0].low if stations else inf)
    for station, following in zip(stations, [*stations[1:], None], strict=False):
        beyond = lay(max(track.high for track in station), following[0].low if following else inf)
        for index, track in enumerate([line, *station]):
            for upper in list(_next(track, station[index:])) or [beyond]:
                join(track, upper)
        line = beyond
    return Network(tracks.values(), joints)


def _stations(tracks: Sequence[Track]) -> list[list[Track]]:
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

"""What lies on a train's way. Positions here are the site's own."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import match_keys
from leu.site.model import Balise, Group, Site

SPACING = 3  # m, for a group that the site gives no positions
WAYS = {"up": 1, "down": -1}

Layout = Mapping[str, tuple[float, ...]]  # for each group, the positions of its balises


class Spot(NamedTuple):
    at: float
    balise: Balise


class Treadle(NamedTuple):
    name: str
    at: float
    outbound: int


class Route(NamedTuple):
    spots: tuple[Spot, ...]
    sensors: tuple[Treadle, ...]
    tracks: Mapping[str, tuple[float, float]]  # where the train is clear of trains on other tracks

    def track_at(self, at: float) -> str | None:
        return next((name for name, (start, end) in self.tracks.items() if start <= at <= end), None)


def layout_of(site: Site, placed: Mapping[str, Fraction], place: Place) -> Layout:
    """`placed` gives N_PIG 0 of each group that has no positions; its other balises follow upwards."""
    given, layout = match_keys(placed, site.groups, place, "group"), {}
    for name, group in site.groups.items():
        positions = tuple(float(balise.at) for balise in group.balises if balise.at is not None)
        if positions and name in given:
            raise InputError(f"{name} already has its position in the site", place)
        if not positions and name not in given:
            raise InputError(
                f"trains need the position of {name}: give it in the site, or under `positions`", place
            )
        layout[name] = positions or tuple(float(given[name]) + SPACING * b.n_pig for b in group.balises)
    return layout


def guarded_ways(group: Group) -> tuple[int, ...]:
    nominal = WAYS[group.nominal or "up"]
    return {"nominal": (nominal,), "reverse": (-nominal,), "both": (nominal, -nominal)}[group.spec.guards]


def route_of(site: Site, layout: Layout, tracks: Collection[str]) -> Route:
    spots = (
        Spot(at, balise)
        for name, group in site.groups.items()
        if group.track is None or group.track in tracks
        for at, balise in zip(layout[name], group.balises, strict=True)
    )
    sensors = {
        name: Treadle(name, float(sensor.at), WAYS[sensor.outbound])
        for latch in site.spec.latches.values()
        for name, sensor in latch.sensors.items()
        if sensor.at is not None and sensor.outbound and (sensor.track is None or sensor.track in tracks)
    }
    clear = {name: _clear_part(site, name) for name in tracks}
    return Route(tuple(sorted(spots, key=lambda spot: spot.at)), tuple(sensors.values()), clear)


def _clear_part(site: Site, track: str) -> tuple[float, float]:
    start, end = map(float, site.spec.tracks[track].extent)
    middle = (start + end) / 2
    for mark in site.spec.marks.values():
        if mark.kind == "fouling point" and mark.track == track and mark.at is not None:
            start, end = (float(mark.at), end) if mark.at < middle else (start, float(mark.at))
    return start, end


def check_tracks(site: Site, tracks: Collection[str], rear: float, way: int, place: Place) -> None:
    """A train that ran through a station on no track would silently miss its groups."""
    for first, second in combinations(tracks, 2):
        if site.side_by_side(first, second):
            raise InputError(f"a train cannot take both track {first} and track {second}", place)
    for name, track in site.spec.tracks.items():
        ahead = any(way * (end - rear) > 0 for end in track.extent)
        if ahead and not any(site.side_by_side(name, taken) for taken in tracks):
            choices = " or ".join(other for other in site.spec.tracks if site.side_by_side(name, other))
            raise InputError(f"`track` must say which track the train takes: {choices}", place)

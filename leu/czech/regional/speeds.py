"""The speeds of a D3 line's stations and sections. `index` is that of an end's station."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from balise.base.errors import InputError
from leu.czech.regional.stations import D3Station
from leu.czech.station.ends import StationEnd
from leu.czech.station.telegrams import EndSpeeds, NamedSpeed
from leu.planner.sections import kmh
from leu.track import Heading, Stretch
from leu.track.axis import Limit
from leu.track.model import Metres, between

OPEN_SECTION = 1000  # m that count as the section, where no station follows


def station_limits(stations: Sequence[D3Station], speed: Fraction) -> list[Limit]:
    """From boundary to boundary."""
    ours = (station for station in stations if not station.staffed)
    return [Limit(None, Stretch(one.boundary(Heading.DOWN), one.boundary(Heading.UP), speed)) for one in ours]


def highest_outside(
    stations: Sequence[D3Station], index: int, end: StationEnd, profile: Sequence[Stretch]
) -> Fraction:
    """Of the section before an end."""
    side = end.outward
    neighbour = next(iter(_beyond(stations, index, side)), None)
    far = neighbour.boundary(side.opposite) if neighbour else end.boundary + side.sign * OPEN_SECTION
    return max(_speeds(profile, end.boundary, far))


def end_speeds(
    stations: Sequence[D3Station], index: int, end: StationEnd, profile: Sequence[Stretch]
) -> EndSpeeds:
    """The lowest of each, since a train keeps V_NVUNFIT up to the next station that has groups."""
    station, side = stations[index], end.outward
    following = (one.boundary(side.opposite) for one in _beyond(stations, index, side) if not one.staffed)
    line = _speeds(profile, end.boundary, next(following, side.sign * inf))
    within = _speeds(profile, station.boundary(Heading.DOWN), station.boundary(Heading.UP))
    within += [mark.speed for mark in station.marks.values() if mark.speed]
    told = [min(speeds) // 5 * 5 for speeds in (line, within)]
    if not all(told):
        raise InputError("a speed at this end is below 5 km/h, the least that V_NVUNFIT can give", end.place)
    return EndSpeeds(*(NamedSpeed(kmh(speed), Fraction(speed)) for speed in told))


def _beyond(stations: Sequence[D3Station], index: int, side: Heading) -> Sequence[D3Station]:
    """Nearest first."""
    return stations[index + 1 :] if side is Heading.UP else stations[:index][::-1]


def _speeds(profile: Sequence[Stretch], one: Metres, other: Metres) -> list[Fraction]:
    return [stretch.value for stretch in between(profile, min(one, other), max(one, other))]

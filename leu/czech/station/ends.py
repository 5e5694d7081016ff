"""Checks that a station file describes a station of its variant, and tells which way each end faces."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from balise.base.errors import InputError
from balise.base.nodes import match_keys
from balise.base.quantities import format_quantity
from leu.czech.station.file import StationEndSpec, StationFile
from leu.site.names import refuse_twins
from leu.track import Heading

STATION_SPEED = Fraction(40)  # km/h: the limit in variant 2
HIGHEST_SPEED = Fraction(100)  # km/h, of a D3 line once it is equipped


class StationEnd(NamedTuple):
    prefix: str  # of its names in the site; empty for a station's only end
    spec: StationEndSpec
    outward: Heading  # towards the line

    @property
    def nearest_fouling_point(self) -> Fraction:
        points = (track.fouling_point for track in self.spec.tracks.values())
        return max(points, key=lambda at: at * self.outward.sign)

    def beyond(self, position: Fraction, reference: Fraction) -> Fraction:
        """How much further out than `reference` a position lies."""
        return (position - reference) * self.outward.sign


def station_speed(station: StationFile) -> Fraction:
    if station.station_speed is None and station.variant == 3:
        raise InputError("station_speed is missing", station.place)
    speed = station.station_speed or min(STATION_SPEED, station.line_speed)
    highest = min(station.line_speed, STATION_SPEED if station.variant == 2 else HIGHEST_SPEED)
    limits = ("line_speed", station.line_speed, HIGHEST_SPEED), ("station_speed", speed, highest)
    for name, value, limit in limits:
        if value > limit or value % 5:
            cause = f"must be a multiple of 5 km/h, up to {format_quantity(limit, 'km/h')}"
            raise InputError(cause, station.place.inside(name))
    return speed


def ends_of(station: StationFile) -> list[StationEnd]:
    if station.variant == 2 and not station.fixed_group:
        raise InputError("only variant 3 can do without BG23", station.place.inside("fixed_group"))
    refuse_twins(station.ends)
    ends = []
    for name, spec in station.ends.items():
        refuse_twins(spec.tracks)
        _check_variant(spec, station.variant)
        outward = Heading.of(spec.points - next(iter(spec.tracks.values())).fouling_point)
        ends.append(StationEnd(f"{name}_" if len(station.ends) > 1 else "", spec, outward))
        _check_order(ends[-1])
    for first, second in pairwise(ends):
        _check_back_to_back(first, second)
    return ends


def _check_variant(spec: StationEndSpec, variant: int) -> None:
    parts = [(spec, "covering_signal", 2), (spec, "boundary_board", 2), (spec, "entry_signal", 3)]
    for owner, key, needed_in in [*parts, *((track, "exit_signal", 3) for track in spec.tracks.values())]:
        if getattr(owner, key) is None and variant == needed_in:
            raise InputError(f"{key} is missing", owner.place)
        if getattr(owner, key) is not None and variant != needed_in:
            raise InputError(f"{key} belongs to variant {needed_in}", owner.place)


def _check_order(end: StationEnd) -> None:
    spec = end.spec
    for name, track in spec.tracks.items():
        outwards = [
            (f"the exit signal of track {name}", track.exit_signal and track.exit_signal.at),
            (f"the fouling point of track {name}", track.fouling_point),
            ("the points", spec.points),
            ("the covering signal", spec.covering_signal),
            ("the boundary board", spec.boundary_board),
            ("the entry signal", spec.entry_signal and spec.entry_signal.at),
        ]
        given = [(what, at) for what, at in outwards if isinstance(at, Fraction)]
        for (inner, inner_at), (outer, outer_at) in pairwise(given):
            if end.beyond(outer_at, inner_at) < 0 or (outer_at == inner_at and outer == "the points"):
                cause = f"{outer} ({format_quantity(outer_at, 'm')}) must lie further out than {inner}"
                raise InputError(f"{cause} ({format_quantity(inner_at, 'm')})", spec.place)


def _check_back_to_back(first: StationEnd, second: StationEnd) -> None:
    tracks = match_keys(second.spec.tracks, first.spec.tracks, second.spec.place, "track")
    for name, near in first.spec.tracks.items():
        if name not in second.spec.tracks:
            raise InputError(f"track {name} is missing: both ends list the same tracks", second.spec.place)
        apart = first.beyond(near.fouling_point, tracks[name].fouling_point)
        if first.outward == second.outward or apart <= 0:
            raise InputError("the two ends must face away from each other", second.spec.place)

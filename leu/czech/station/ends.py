"""One end of a station, as the planner sees it, whether a station file or a line's table describes it."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.quantities import format_quantity
from balise.base.yamlfile import read_document
from leu.czech.included import included
from leu.czech.release import ReleaseSpeed, decide_release_speed
from leu.czech.release.rules import MOVE
from leu.czech.station.file import D3Settings, SignalPointsSpec
from leu.track import Heading

STATION_SPEED = Fraction(40)  # km/h: the limit in variant 2
HIGHEST_SPEED = Fraction(100)  # km/h, of a D3 line once it is equipped

PositionText = Callable[[Fraction], str]


class MainSignal(NamedTuple):
    name: str
    at: Fraction
    heading: Heading  # of the trains that it governs
    end_of_authority: Fraction
    detection_point: Fraction
    release_speed: object  # as written, a named file put in its place; or None


class TrackEnd(NamedTuple):
    name: str
    label: str  # what its own station calls it
    group: str
    fouling_point: Fraction
    exit_signal: MainSignal | None


class StationEnd(NamedTuple):
    prefix: str  # of its names in the site; empty for a station's only end
    variant: int
    outward: Heading  # towards the line
    tracks: Sequence[TrackEnd]
    points: Fraction  # the outermost
    signal: MainSignal  # the covering signal, or the entry signal
    boundary: Fraction  # the boundary board, or the entry signal
    place: Place

    @property
    def nearest_fouling_point(self) -> Fraction:
        return max((track.fouling_point for track in self.tracks), key=lambda at: at * self.outward.sign)

    def beyond(self, position: Fraction, reference: Fraction) -> Fraction:
        """How much further out than `reference` a position lies."""
        return (position - reference) * self.outward.sign


def station_speed(settings: D3Settings, variant: int) -> Fraction:
    """It also refuses the settings that the variant cannot have."""
    if variant == 2 and not settings.fixed_group:
        raise InputError("only variant 3 can do without BG23", settings.place.inside("fixed_group"))
    if settings.station_speed is None and variant == 3:
        raise InputError("station_speed is missing", settings.place)
    speed = settings.station_speed or min(STATION_SPEED, settings.line_speed)
    highest = min(settings.line_speed, STATION_SPEED if variant == 2 else HIGHEST_SPEED)
    limits = ("line_speed", settings.line_speed, HIGHEST_SPEED), ("station_speed", speed, highest)
    for name, value, limit in limits:
        if value > limit or value % 5:
            cause = f"must be a multiple of 5 km/h, up to {format_quantity(limit, 'km/h')}"
            raise InputError(cause, settings.place.inside(name))
    return speed


def main_signal(
    name: str, at: Fraction, heading: Heading, spec: SignalPointsSpec | None = None
) -> MainSignal:
    if spec is None:
        return MainSignal(name, at, heading, at, at, None)
    allowed, cause = [at, at - heading.sign * MOVE], f"at the signal or {MOVE} m before it"
    written = spec.release_speed
    if isinstance(written, str):
        named = included(written, ReleaseSpeed, Path(spec.place.file or ".").parent)
        written = read_document(str(named.place.file))
    if written is not None:
        moved = decide_release_speed(ReleaseSpeed.parse(written)).decision.moved
        allowed = [at - heading.sign * moved]
        cause = f"{moved} m before the signal, by the release speed's rules"
    if spec.end_of_authority not in (None, *allowed):
        raise InputError(f"the end of authority lies {cause}", spec.place)
    end_of_authority = allowed[0] if spec.end_of_authority is None else spec.end_of_authority
    detection_point = at if spec.detection_point is None else spec.detection_point
    return MainSignal(name, at, heading, end_of_authority, detection_point, written)


def check_order(end: StationEnd, text: PositionText, place_of: Callable[[Fraction, Fraction], Place]) -> None:
    """`place_of` tells where two positions in the wrong order were given."""
    line = [("the points", end.points), ("the entry signal", end.boundary)]
    if end.variant == 2:
        line[1:] = ("the covering signal", end.signal.at), ("the boundary board", end.boundary)
    for track in end.tracks:
        own = [(f"the fouling point of track {track.name}", track.fouling_point)]
        if track.exit_signal:
            own.insert(0, (f"the exit signal of track {track.name}", track.exit_signal.at))
        for (inner, inner_at), (outer, outer_at) in pairwise(own + line):
            if end.beyond(outer_at, inner_at) < 0 or (outer_at == inner_at and outer == "the points"):
                cause = f"{outer} ({text(outer_at)}) must lie further out than {inner} ({text(inner_at)})"
                raise InputError(cause, place_of(inner_at, outer_at))

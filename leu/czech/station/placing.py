"""Where the concept puts each group of one end of a station."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple

from leu.check.positions import BEFORE_DETECTION_POINT, reading_distance
from leu.czech.station.ends import MainSignal, StationEnd, TrackEnd, station_speed
from leu.czech.station.file import D3Settings
from leu.planner.settings import HandPlacedSpec
from leu.track import Heading

BEFORE_FOULING_POINT = Fraction("0.5")  # the most is 0.7 m; this leaves the fitter a margin
BG11_ABOVE = 60  # km/h
CLEAR_OF_BOARD = 10  # m


class Reach(NamedTuple):
    """How far out a line group lies: from the nearest fouling point in variant 2, else the entry signal."""

    least: int
    usual: int
    most: int


REACH = {
    (2, "BG12"): Reach(400, 450, 500),
    (2, "BG11"): Reach(700, 750, 800),
    (3, "BG12"): Reach(250, 275, 300),
    (3, "BG11"): Reach(700, 700, 700),
}


class D3Group(NamedTuple):
    """A group of two balises."""

    name: str  # as in the concept, after the prefix of its end
    kind: Literal["line", "entry", "fixed", "track"]
    at: Fraction  # of N_PIG 0, which is the switchable balise
    nominal: Heading
    track: TrackEnd | None = None
    signal: MainSignal | None = None
    waive: Mapping[str, str] | None = None


def place_groups(settings: D3Settings, end: StationEnd, section_speed: Fraction) -> list[D3Group]:
    """From the line inwards."""
    groups = [*_line_groups(settings, end, section_speed), *_station_groups(settings, end)]
    return [group._replace(name=end.prefix + group.name) for group in groups]


def moved_by_hand(groups: Sequence[D3Group], by_hand: Mapping[str, HandPlacedSpec]) -> list[D3Group]:
    def moved(group: D3Group, given: HandPlacedSpec) -> D3Group:
        return group._replace(at=group.at if given.at is None else given.at, waive=given.waive)

    return [moved(group, by_hand[group.name]) if group.name in by_hand else group for group in groups]


def _line_groups(settings: D3Settings, end: StationEnd, speed: Fraction) -> Iterator[D3Group]:
    reference = end.nearest_fouling_point if end.variant == 2 else end.boundary
    past_board = end.beyond(end.boundary, reference) + settings.balise_spacing + CLEAR_OF_BOARD
    shift = max(Fraction(0), past_board - REACH[end.variant, "BG12"].usual)
    for name in ("BG11", "BG12") if speed > BG11_ABOVE else ("BG12",):
        reach = REACH[end.variant, name]
        at = reference + end.outward.sign * min(reach.usual + shift, Fraction(reach.most))
        yield D3Group(name, "line", at, end.outward.opposite)


def _station_groups(settings: D3Settings, end: StationEnd) -> Iterator[D3Group]:
    spacing = settings.balise_spacing
    if end.variant == 3:
        at = _before_signal(end.signal, spacing, settings.line_speed)
        yield D3Group("BG13", "entry", at, end.signal.heading, signal=end.signal)
    if settings.fixed_group:
        inner = end.signal.at if end.beyond(end.boundary, end.signal.at) > 2 * spacing else end.points
        middle = (inner + end.boundary - end.outward.sign * spacing) / 2
        yield D3Group("BG23", "fixed", Fraction(round(middle * 10), 10), end.outward)
    for track in end.tracks:
        if track.exit_signal:
            at = _before_signal(track.exit_signal, spacing, station_speed(settings, end.variant))
        else:
            at = track.fouling_point - end.outward.sign * BEFORE_FOULING_POINT
        yield D3Group(track.group, "track", at, end.outward, track, track.exit_signal)


def _before_signal(signal: MainSignal, spacing: Fraction, speed: Fraction) -> Fraction:
    """As near to the signal as SUBSET-040 4.1.1.4 and 4.1.1.5 allow, in whole decimetres."""
    sign, reading = signal.heading.sign, reading_distance([Fraction(0), spacing], speed)
    needed = max(
        (signal.at - signal.end_of_authority) * sign + reading + spacing,
        (signal.at - signal.detection_point) * sign + BEFORE_DETECTION_POINT,
    )
    return signal.at - sign * Fraction(ceil(needed * 10), 10)

"""Where the concept puts each group of one end of a station."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import Literal, NamedTuple

from balise.base.errors import InputError
from balise.base.nodes import match_keys
from balise.base.yamlfile import read_document
from leu.check.positions import BEFORE_DETECTION_POINT, reading_distance
from leu.czech.included import included
from leu.czech.release import ReleaseSpeed, decide_release_speed
from leu.czech.release.rules import MOVE
from leu.czech.station.ends import StationEnd, station_speed
from leu.czech.station.file import MainSignalSpec, StationFile
from leu.planner.settings import HandPlacedSpec
from leu.track import Heading

SPACING = Fraction(3)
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


class MainSignal(NamedTuple):
    at: Fraction
    heading: Heading  # of the trains that it governs
    end_of_authority: Fraction
    detection_point: Fraction
    release_speed: object  # as written, a named file put in its place; or None


class Planned(NamedTuple):
    """A group of two balises."""

    name: str  # as in the concept
    kind: Literal["line", "entry", "fixed", "track"]
    at: Fraction  # of N_PIG 0, which is the switchable balise
    nominal: Heading
    track: str | None = None
    signal: MainSignal | None = None
    nid_bg: int | None = None
    waive: Mapping[str, str] | None = None


def spacing_of(station: StationFile) -> Fraction:
    if station.spacing == 0:
        raise InputError("must be above 0 m", station.place.inside("spacing"))
    return station.spacing or SPACING


def place_groups(station: StationFile, end: StationEnd) -> list[Planned]:
    """From the line inwards."""
    groups = [*_line_groups(station, end), *_station_groups(station, end)]
    by_hand = match_keys(end.spec.groups, (group.name for group in groups), end.spec.place, "group")
    return [_by_hand(group, by_hand.get(group.name)) for group in groups]


def _by_hand(group: Planned, given: HandPlacedSpec | None) -> Planned:
    if given is None:
        return group
    return group._replace(
        at=group.at if given.at is None else given.at, nid_bg=given.NID_BG, waive=given.waive
    )


def _boundary(end: StationEnd) -> Fraction:
    boundary = end.spec.entry_signal.at if end.spec.entry_signal else end.spec.boundary_board
    assert boundary is not None  # ends_of has checked the variant
    return boundary


def _reference(station: StationFile, end: StationEnd) -> Fraction:
    return end.nearest_fouling_point if station.variant == 2 else _boundary(end)


def _line_groups(station: StationFile, end: StationEnd) -> Iterator[Planned]:
    reference = _reference(station, end)
    past_board = end.beyond(_boundary(end), reference) + spacing_of(station) + CLEAR_OF_BOARD
    shift = max(Fraction(0), past_board - REACH[station.variant, "BG12"].usual)
    for name in ("BG11", "BG12") if station.line_speed > BG11_ABOVE else ("BG12",):
        reach = REACH[station.variant, name]
        at = reference + end.outward.sign * min(reach.usual + shift, Fraction(reach.most))
        yield Planned(name, "line", at, end.outward.opposite)


def _station_groups(station: StationFile, end: StationEnd) -> Iterator[Planned]:
    spec, spacing = end.spec, spacing_of(station)
    if spec.entry_signal:
        entry = _main_signal(spec.entry_signal, end.outward.opposite)
        at = _before_signal(entry, spacing, station.line_speed)
        yield Planned("BG13", "entry", at, entry.heading, signal=entry)
    if station.fixed_group:
        inner, outer = spec.points, _boundary(end)
        if spec.covering_signal is not None and end.beyond(outer, spec.covering_signal) > 2 * spacing:
            inner = spec.covering_signal
        middle = (inner + outer - end.outward.sign * spacing) / 2
        yield Planned("BG23", "fixed", Fraction(round(middle * 10), 10), end.outward)
    for index, (name, track) in enumerate(spec.tracks.items()):
        signal = _main_signal(track.exit_signal, end.outward) if track.exit_signal else None
        if signal:
            at = _before_signal(signal, spacing, station_speed(station))
        else:
            at = track.fouling_point - end.outward.sign * BEFORE_FOULING_POINT
        number = 21 + index + (index >= 2)  # the concept has given 23 to the fixed group
        yield Planned(f"BG{number}", "track", at, end.outward, name, signal)


def _main_signal(spec: MainSignalSpec, heading: Heading) -> MainSignal:
    allowed, cause = [spec.at, spec.at - heading.sign * MOVE], f"at the signal or {MOVE} m before it"
    written = spec.release_speed
    if isinstance(written, str):
        named = included(written, ReleaseSpeed, Path(spec.place.file or ".").parent)
        written = read_document(str(named.place.file))
    if written is not None:
        moved = decide_release_speed(ReleaseSpeed.parse(written)).decision.moved
        allowed = [spec.at - heading.sign * moved]
        cause = f"{moved} m before the signal, by the release speed's rules"
    if spec.end_of_authority not in (None, *allowed):
        raise InputError(f"the end of authority lies {cause}", spec.place)
    end_of_authority = allowed[0] if spec.end_of_authority is None else spec.end_of_authority
    detection_point = spec.at if spec.detection_point is None else spec.detection_point
    return MainSignal(spec.at, heading, end_of_authority, detection_point, written)


def _before_signal(signal: MainSignal, spacing: Fraction, speed: Fraction) -> Fraction:
    """As near to the signal as SUBSET-040 4.1.1.4 and 4.1.1.5 allow, in whole decimetres."""
    sign, reading = signal.heading.sign, reading_distance([Fraction(0), spacing], speed)
    needed = max(
        (signal.at - signal.end_of_authority) * sign + reading + spacing,
        (signal.at - signal.detection_point) * sign + BEFORE_DETECTION_POINT,
    )
    return signal.at - sign * Fraction(ceil(needed * 10), 10)

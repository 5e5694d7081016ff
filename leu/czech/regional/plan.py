"""The site file of a D3 line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf

from balise.base.errors import ErrorList, InputError
from balise.base.findings import Finding, not_checked
from balise.base.nodes import folded, match_keys
from balise.base.quantities import format_km
from leu.check.positions import LONGEST_CABLE
from leu.czech.line.delays import speed_profile
from leu.czech.regional.consents import consents, delays_left_out, staffed_marks
from leu.czech.regional.ends import stations_in
from leu.czech.regional.file import D3LineFile
from leu.czech.regional.speeds import end_speeds, highest_outside, station_limits
from leu.czech.regional.stations import D3Station
from leu.czech.station.ends import StationEnd, station_speed
from leu.czech.station.placing import D3Group, moved_by_hand, place_groups
from leu.czech.station.site import EquippedEnd, equipment
from leu.planner.numbers import numbered
from leu.planner.sections import Node, head, kmh, track_sections
from leu.track import Heading
from leu.track.survey import Survey

_OF_VARIANT = {"hold": 2, "own_indicator": 2, "spring_points": 2, "points_alarm": 2, "signals": 3}


def line_document(settings: D3LineFile, survey: Survey, earlier: Mapping[str, int]) -> Node:
    """The site as plain data. `earlier` are the numbers that its groups had."""
    within = station_speed(settings, settings.variant)
    for key in (key for key, variant in _OF_VARIANT.items() if variant != settings.variant):
        if key in settings.model_fields_set:
            raise InputError(f"belongs to variant {_OF_VARIANT[key]}", settings.place.inside(key))
    if survey.joints is not None:
        cause = "a D3 line lies on one axis of kilometres, which this layout has not: give it as a table"
        raise InputError(cause, settings.place.inside("layout"))
    given = match_keys(settings.signals, survey.signals, settings.place, "signal")
    stations = stations_in(survey, settings.variant, given)
    if not any(station.ends for station in stations):
        raise InputError("there is no D3 station to equip", settings.place.inside("layout"))
    _check_apart(stations, {})
    ours = _without_staffed(survey, stations)
    for low, _, speed in (one.stretch for one in ours.limits if one.stretch.value > settings.line_speed):
        cause = (
            f"the table has {kmh(speed)} from {format_km(low)}, for which groups and delays would be wrong"
        )
        raise InputError(f"is too low: {cause}", settings.place.inside("line_speed"))
    ours.limits += station_limits(stations, within)
    ends = _equipped(settings, stations, ours)
    survey.findings += _remarks(settings, stations)

    crossings = {name: mark for name, mark in survey.marks.items() if mark.kind == "level crossing"}
    lines = consents(settings, stations, crossings) if settings.variant == 2 else []
    listed = {name for line in lines for name in line.get("crossings", ())}
    others = {name: mark for name, mark in crossings.items() if name not in listed}
    profile = speed_profile(settings.line_speed, (one.stretch for one in ours.limits if not one.track))
    delays = list(delays_left_out(others, stations, profile))
    survey.findings += delays
    assumed = [f"{finding.path}: {finding.message}" for finding in delays]
    assumed += (f"drivers keep to the speeds of {one.name} by its signals" for one in stations if one.staffed)

    numbers = _numbers(settings, ends, earlier)
    parts = {
        "assumed": assumed,
        "line": lines,
        **track_sections(ours),
        **equipment(settings, ends, numbers, format_km),
    }
    document = head(settings, settings.scheme) | {key: part for key, part in parts.items() if part}
    document["marks"] |= staffed_marks(stations, lines)
    return document


def _numbers(settings: D3LineFile, ends: Sequence[EquippedEnd], earlier: Mapping[str, int]) -> dict[str, int]:
    places = {group.name: one.end.place for one in ends for group in one.groups}
    return numbered(places, settings.NID_BG, match_keys(settings.groups, places), earlier)


def _without_staffed(survey: Survey, stations: Sequence[D3Station]) -> Survey:
    """The site ends at a staffed station's entry signals."""
    staffed = [station for station in stations if station.staffed]
    tracks = {name for station in staffed for name in station.tracks}
    marks = {n for station in staffed for n, mark in station.marks.items() if mark.kind != "level crossing"}
    areas = [
        [
            one.boundary(side) if side in one.entries else side.sign * inf
            for side in (Heading.DOWN, Heading.UP)
        ]
        for one in staffed
    ]
    limits = [
        one
        for one in survey.limits
        if one.track not in tracks
        and not any(low <= one.stretch.low and one.stretch.high <= high for low, high in areas)
    ]
    return replace(
        survey,
        tracks={name: track for name, track in survey.tracks.items() if name not in tracks},
        marks={name: mark for name, mark in survey.marks.items() if name not in marks},
        limits=limits,
        slopes=[slope for slope in survey.slopes if slope.track not in tracks],
    )


def _equipped(settings: D3LineFile, stations: Sequence[D3Station], survey: Survey) -> list[EquippedEnd]:
    profile = speed_profile(settings.line_speed, (limit.stretch for limit in survey.limits))
    ends = [(n, end) for n, station in enumerate(stations) for end in station.ends.values()]
    placed = [place_groups(settings, end, highest_outside(stations, n, end, profile)) for n, end in ends]
    by_hand = match_keys(settings.groups, (g.name for own in placed for g in own), settings.place, "group")
    equipped = []
    for (n, end), own in zip(ends, placed, strict=True):
        groups = [_dropping_at_sensor(settings, group) for group in moved_by_hand(own, by_hand)]
        equipped.append(EquippedEnd(end, end_speeds(stations, n, end, profile), groups, *_leus(groups)))
    _check_apart(stations, {one.end.prefix: one.groups for one in equipped})
    return equipped


def _dropping_at_sensor(settings: D3LineFile, group: D3Group) -> D3Group:
    """An exit signal must hold until a lawful train has reached its sensor. Its group allows for less."""
    if not (group.signal and group.track) or folded(group.signal.name) in _with_detection_point(settings):
        return group
    return group._replace(signal=group.signal._replace(detection_point=group.track.fouling_point))


def _with_detection_point(settings: D3LineFile) -> set[str]:
    return {folded(name) for name, one in settings.signals.items() if one.detection_point is not None}


def _leus(groups: Sequence[D3Group]) -> tuple[Fraction, Fraction | None]:
    """One amid the switchable balises. If no cable can then be short enough, BG12 and BG11 get their own."""

    def amid(*kinds: str) -> Fraction:
        places = [group.at for group in groups if group.kind in kinds]
        return Fraction(round((min(places) + max(places)) / 2))

    one = amid("line", "entry", "track")
    if all(abs(group.at - one) <= LONGEST_CABLE for group in groups):
        return one, None
    return amid("entry", "track"), amid("line")


def _check_apart(stations: Sequence[D3Station], groups: Mapping[str, Sequence[D3Group]]) -> None:
    """`groups` are by the prefix of their end."""

    def outermost(station: D3Station, side: Heading) -> tuple[Fraction, str]:
        end: StationEnd | None = station.ends.get(side)
        things = [(group.at, group.name) for group in groups.get(end.prefix, ())] if end else []
        things.append((station.boundary(side), f"the boundary of {station.name}"))
        return max(things, key=lambda thing: thing[0] * side.sign)

    errors = ErrorList()
    for lower, upper in pairwise(stations):
        (high, first), (low, second) = outermost(lower, Heading.UP), outermost(upper, Heading.DOWN)
        if low <= high:
            order = f"{first} ({format_km(high)}) must lie before {second} ({format_km(low)})"
            cause = f"{lower.name} and {upper.name} are too close: {order}; `groups` can move a group"
            with errors:
                raise InputError(cause, upper.place)
    errors.raise_first()


def _remarks(settings: D3LineFile, stations: Sequence[D3Station]) -> Iterator[Finding]:
    for station in (station for station in stations if station.staffed):
        text = "is staffed: the site ends at its entry signal, and has none of its tracks and speeds"
        yield not_checked(text, station.name)
    if settings.variant == 3:
        yield not_checked("in variant 3 the interlockings set the signals, so the site has no consent")
        text = "unless `signals` says otherwise, each exit signal is taken to drop at its fouling point"
        yield not_checked(f"{text}; if it drops sooner, every departure is a breach")

"""The consents between neighbouring stations, and the level crossings that no consent covers."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product

from balise.base.errors import InputError
from balise.base.findings import Finding
from balise.base.nodes import located, match_name, place_of
from balise.base.quantities import format_km, format_quantity
from leu.czech.line.delays import of_zone, signal_delay, time_between
from leu.czech.line.points import LIMIT_MS
from leu.czech.line.rules import USUAL_APPROACH
from leu.czech.regional.file import D3LineFile
from leu.czech.regional.stations import D3Station
from leu.planner.sections import Node, given
from leu.track import Heading, Stretch
from leu.track.survey import SurveyedMark

_FURTHEST = 10_000  # m: no crossing's approach is longer


def consents(
    settings: D3LineFile, stations: Sequence[D3Station], crossings: Mapping[str, SurveyedMark]
) -> list[Node]:
    """The site's `line` key. Two staffed stations have their own block between them."""
    indicated = {match_name(name, crossings, "level crossing") for name in settings.own_indicator}
    points = {n: one for one in stations for n, mark in one.marks.items() if mark.kind == "points"}
    sprung = {match_name(name, points, "points"): place_of(name) for name in settings.spring_points}
    lines: list[Node] = []
    for lower, upper in pairwise(stations):
        if lower.staffed and upper.staffed:
            continue
        ends, limits = {}, []
        for station, side in ((lower, Heading.UP), (upper, Heading.DOWN)):
            own = [n for n in sprung if points[n] is station and station.side_of(station.marks[n].at) is side]
            sprung = {name: place for name, place in sprung.items() if name not in own}
            ends[f"{station.name}_{side}"] = _end(station, side) | given(spring_points=own or None)
            limits.append(station.boundary(side) if station.staffed else station.ends[side].signal.at)
        inside = {name: mark for name, mark in crossings.items() if limits[0] <= mark.at <= limits[1]}
        line = given(
            name=f"{lower.name} - {upper.name}",
            section_clear=f"{lower.name}_{upper.name}_clear",
            hold=_seconds(settings.hold),
            points_alarm=None if settings.points_alarm == LIMIT_MS else _seconds(settings.points_alarm),
            ends=ends,
            crossings={name: _crossing(name, one, name in indicated) for name, one in inside.items()} or None,
        )
        lines.append(located(line, settings.place))
    for name, place in sprung.items():
        raise InputError(f"{name} lie at an end that has no consent, whose alarm they would raise", place)
    return lines


def _seconds(ms: int) -> str:
    return f"{ms} ms" if ms % 1000 else f"{ms // 1000} s"


def _end(station: D3Station, side: Heading) -> Node:
    if not station.staffed:
        return {"signal": station.ends[side].signal.name}
    exits = (name for name, one in station.signals.items() if (one.kind, one.heading) == ("exit", side))
    outermost = max(exits, key=lambda name: station.signals[name].at * side.sign, default=None)
    return given(entry_signal=station.entries[side], departure_signal=outermost)


def staffed_marks(stations: Sequence[D3Station], lines: Sequence[Node]) -> Node:
    """The signals of staffed stations that the consents name. The site does not work them."""
    signals = {name: signal for one in stations for name, signal in one.signals.items()}
    ends = (end for line in lines for end in line["ends"].values())
    names = (end[key] for end in ends for key in ("entry_signal", "departure_signal") if key in end)
    return {name: {"at": format_km(signals[name].at)} for name in names}


def _crossing(name: str, mark: SurveyedMark, indicated: bool) -> Node:
    state = {"own_indicator": True} if indicated else {"in_order": f"{name}_ok"}
    return located(state | given(d_p=mark.d_p and format_quantity(mark.d_p, "m")), mark.place)


def delays_left_out(
    crossings: Mapping[str, SurveyedMark], stations: Sequence[D3Station], profile: Sequence[Stretch]
) -> Iterator[Finding]:
    """For crossings in no consent's section: the signals that the interlocking must delay."""
    starts = [start for station in stations for start in _starts(station)]
    for (name, crossing), (signal, at, heading, reach) in product(crossings.items(), starts):
        if not 0 <= (crossing.at - at) * heading.sign < reach:
            continue
        running, text = time_between(profile, at, crossing.at), ""
        if crossing.d_p and (delay := signal_delay(of_zone(crossing.d_p), running)):
            text = f"{signal} must wait {delay} s for it; no consent does that, so delay it yourself"
        elif not crossing.d_p and running < USUAL_APPROACH:
            text = f"a train from {signal} reaches it in {float(running):.0f} s: give its d_p"
        if text:
            yield Finding("crossing-delay", "warning", text, name)


def _starts(station: D3Station) -> Iterator[tuple[str, Fraction, Heading, Fraction | int]]:
    """Each signal, where a train waits for it and which way it runs, and how far ahead a crossing counts."""
    for name, signal in station.signals.items():
        if signal.kind == "exit" or not station.staffed:
            yield name, signal.at, signal.heading, _FURTHEST
    for end in (end for end in station.ends.values() if end.variant == 2):
        waiting = end.nearest_fouling_point
        yield end.signal.name, waiting, end.outward, end.beyond(end.signal.at, waiting)

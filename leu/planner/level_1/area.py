"""A surveyed line as a level 1 area: what lies inside its borders, and the routes there."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, Place, first_few
from balise.base.findings import Finding, Severity
from leu.derive.trackside import BORDER, BUFFER_STOP, SIGNAL, Landmark, Trackside
from leu.planner.level_1.cautions import network_for
from leu.track import Heading, Leg, Lineside, TrackPath
from leu.track.model import Metres, TrackName
from leu.track.routes import RouteEnd, RouteFinder
from leu.track.survey import Survey


class NamedRoute(NamedTuple):
    """As an entry of the site names it."""

    start: str
    end: str | None  # None: the track ends
    over: tuple[str, ...]  # only where its ends leave a choice
    path: TrackPath

    @property
    def slowest(self) -> Fraction:
        return min(stretch.value for stretch in self.path.speeds)


class Area:
    def __init__(self, survey: Survey, line_speed: Fraction) -> None:
        self.survey = survey
        self.network = network_for(survey, line_speed)
        marks = [Landmark(name, m.kind, m.track, m.at, m.heading) for name, m in survey.marks.items()]
        self.borders = [mark for mark in marks if mark.kind == BORDER]
        signals = [Landmark(name, SIGNAL, s.track, s.at, s.heading) for name, s in survey.signals.items()]
        self.outside = list(self._beyond_the_borders())
        everywhere = Lineside((one.track, one.at, one.name) for one in signals)
        left_out = {name for path in self.outside for at, name in everywhere.on(path) if at > path.start}
        if left_out:
            self.tell("note", f"{first_few(sorted(left_out), 8)} stand outside level 1, and get no group")
        inside = [one for one in signals if one.name not in left_out]
        self.distant = [one for one in inside if survey.signals[one.name].kind == "distant"]
        self.main = [one for one in inside if survey.signals[one.name].kind != "distant"]
        places: dict[tuple[object, ...], str] = {}
        for one in self.main:
            if (twin := places.setdefault((one.track, one.at, one.heading), one.name)) != one.name:
                raise InputError(f"{one.name} stands at the same place as {twin}", self.place_of(one.name))
        self.trackside = Trackside(self.network, [*self.main, *marks])
        stopping = [RouteEnd(one.name, one.track, one.at, one.heading) for one in self.main]
        stopping += (
            RouteEnd(m.name, m.track, m.at, m.heading and m.heading.opposite)
            for m in marks
            if m.kind in (BORDER, BUFFER_STOP)
        )
        self._finder = RouteFinder(self.network, stopping)

    def place_of(self, name: str) -> Place:
        return (self.survey.signals.get(name) or self.survey.marks[name]).place

    def full_name(self, signal: str) -> str:
        """With its station's, so that it stays the same when another station gets a namesake."""
        station = self.survey.signals[signal].station
        return signal if signal.startswith(f"{station} ") or not station else f"{station} {signal}"

    def tell(self, severity: Severity, text: str, name: str = "") -> None:
        self.survey.findings.append(Finding("plan", severity, text, name))

    def _beyond_the_borders(self) -> Iterator[TrackPath]:
        """Each track once, however many paths lead over it."""
        borders = Lineside((one.track, one.at, one) for one in self.borders)
        for border in self.borders:
            assert border.heading
            outward, seen = border.heading.opposite, set[TrackName]()

            def until(leg: Leg, own: Landmark = border, seen: set[TrackName] = seen) -> Metres:
                if leg.track.name in seen:
                    return leg.start
                seen.add(leg.track.name)
                for at, other in borders.on_leg(leg):
                    if other is not own and other.heading is not leg.heading:
                        cause = (
                            f"level 1 is entered {other.heading} here and again at {own.name}, with no exit"
                        )
                        raise InputError(f"{cause} between", self.place_of(other.name))
                    if other is not own:
                        return at
                return inf

            for start in self.network.locations(border.track, border.at):
                yield from self.network.paths(start, outward, until)

    def routes(
        self, name: str, track: str | None, at: Fraction, heading: Heading, place: Place
    ) -> list[NamedRoute]:
        """To each next main signal, buffer stop or border."""
        found = self._finder.routes(RouteEnd(name, track, at, heading), place)
        routes = []
        for end, path in found:
            twins = [other.path.tracks for other in found if other.end == end]
            over = tuple(track for track in path.tracks if not all(track in tracks for tracks in twins))
            routes.append(NamedRoute(name, end, over, path))
        return routes

    def plain_track_before(self, thing: Landmark, heading: Heading, length: Metres) -> TrackPath:
        """Back from a thing as far as every train with this heading must come that way, and go on to it."""
        zero, back = -heading.sign * thing.at, heading.opposite

        def until(leg: Leg) -> Metres:
            met = self.trackside.landmarks_on(TrackPath((leg,)))
            ends = [leg.start + at for at, one in met if one.kind == BORDER or one.ends_route(heading)]
            points = leg.end if self.network.has_points(leg.track.name, back) else inf
            return min(zero + length, points, *(end for end in ends if end > zero))

        starts = self.network.locations(thing.track, thing.at)
        if len(starts) != 1:
            raise InputError(f"{thing.name} must lie on one track", self.place_of(thing.name))
        return next(self.network.paths(starts[0], back, until))

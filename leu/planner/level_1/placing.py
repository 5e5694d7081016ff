"""Where the groups of a level 1 line lie. No standard gives the distances that have no clause beside them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import ceil, floor
from typing import Any, Literal, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import folded
from balise.base.quantities import format_km, format_quantity
from balise.base.schema import Kilometrage
from leu.check.positions import BEFORE_DETECTION_POINT, MS_PER_KMH, reading_distance
from leu.derive.trackside import BORDER, SIGNAL, Landmark, PlacedGroup
from leu.planner.level_1.area import Area, NamedRoute
from leu.planner.level_1.file import Level1LineFile, OwnSignalSpec
from leu.planner.sections import kmh
from leu.track import Heading, Leg, TrackPath
from leu.track.model import Metres, TrackName

LEAST_ROOM = 10  # m from an end of authority to its danger point; with less, the end moves back so far
CLEARANCE = 6  # m between two groups, which is above the least spacing at any speed (SUBSET-040 4.1.1.1)
SHIFT = 80  # m by which a group may give way to another
ANNOUNCED_S, LEAST_ANNOUNCEMENT = 18, 60  # before a border: seconds at line speed, and metres
RELOCATION = 120, 50  # m before a signal: the usual place, and the nearest
KM_POSTS = 100  # m: a group for linking lies on a multiple, so it stays when its neighbours move a little


class OwnRelease(NamedTuple):
    """What a signal's own rules say of authorities that end at it."""

    speed: str | None = None  # as the site writes it
    moved: Fraction | None = None  # of the end of authority, before the signal
    danger_point: Fraction | None = None  # beyond the end of authority


ReleaseRules = Callable[[Any, Place], OwnRelease]


class PlannedGroup(NamedTuple):
    name: str
    kind: Literal[
        "signal", "infill", "entry announcement", "border", "exit announcement", "linking", "relocation"
    ]
    subject: str  # the signal or the border that it serves
    track: str | None
    at: Fraction  # of N_PIG 0
    nominal: Heading
    place: Place  # of the row that calls for it
    end_of_authority: Fraction | None = None
    danger_point: Fraction | None = None
    release_speed: str | None = None
    notice: Fraction = Fraction(0)  # of an announcement: how far before its border


def joined(*words: str) -> str:
    """A name without spaces, which a rig's line protocol can take."""
    return "_".join(" ".join(words).split())


class Placer:
    def __init__(self, area: Area, settings: Level1LineFile) -> None:
        self._area, self._settings, self._spacing = area, settings, settings.balise_spacing
        self._by_hand = {folded(name): one for name, one in settings.groups.items()}
        self._balises: dict[TrackName, list[Fraction]] = defaultdict(list)
        self._roads: dict[TrackName, list[Fraction]] = defaultdict(list)
        for mark in (mark for mark in area.survey.marks.values() if mark.kind == "level crossing"):
            for location in area.network.locations(mark.track, mark.at):
                self._roads[location.track] += (mark.at - CLEARANCE, mark.at + CLEARANCE)
        self.groups: dict[str, PlannedGroup] = {}

    def at_border(self, border: Landmark) -> None:
        assert border.heading
        where = border.track, border.at, border.heading, self._area.place_of(border.name)
        self._add(PlannedGroup(_border_group("border", border), "border", border.name, *where))

    def at_signal(self, signal: Landmark, own: OwnSignalSpec, rules: ReleaseRules) -> None:
        """As near as SUBSET-040 4.1.1.4 and 4.1.1.5 allow, for a train that drops the signal as it passes."""
        assert signal.heading
        sign, place = signal.heading.sign, self._area.place_of(signal.name)
        release = OwnRelease() if own.release_speed is None else rules(own.release_speed, own.place)
        kept_clear = _kept_clear(signal, own)
        moved = release.moved
        if moved is None:
            moved = Fraction(LEAST_ROOM if self._room(signal, kept_clear) < LEAST_ROOM else 0)
        if release.danger_point is not None:
            kept_clear = release.danger_point - moved
        reading = reading_distance([Fraction(0), self._spacing], self._settings.line_speed)
        needed = ceil(max(moved + reading + self._spacing, BEFORE_DETECTION_POINT))
        path = self._area.plain_track_before(signal, signal.heading, needed + SHIFT)
        if (spot := self._free(path, range(needed, needed + SHIFT))) is None:
            cause = f"the group of {signal.name} needs {needed} m of plain track before it"
            raise InputError(f"{cause}, clear of crossings and other groups", place)
        at = Fraction(spot[0].position(path.start))  # of the signal, as the group's track counts
        name, danger = self._name_at(signal), None if kept_clear is None else at + sign * kept_clear
        by_hand = self._by_hand.get(folded(name))
        if by_hand and by_hand.at is not None and (at - by_hand.at) * sign <= 0:
            raise InputError(f"must lie before {signal.name}", by_hand.place)
        group = PlannedGroup(name, "signal", signal.name, *_where(*spot), signal.heading, place)
        end = at - sign * moved
        self._add(group._replace(end_of_authority=end, danger_point=danger, release_speed=release.speed))
        if release.speed == kmh(0):
            text = "it has no release speed, so a train that has stopped for it cannot reach its group"
            self._area.tell("warning", text, signal.name)

    def near_signal(self, signal: Landmark) -> None:
        """A calculated release speed falls with the way from the last group (SUBSET-026 3.13.9.4.8.2)."""
        assert signal.heading
        path = self._area.plain_track_before(signal, signal.heading, RELOCATION[0] + CLEARANCE)
        if spot := self._free(path, range(*RELOCATION, -1)):
            name, place = self._name_at(signal, "near"), self._area.place_of(signal.name)
            self._add(PlannedGroup(name, "relocation", signal.name, *_where(*spot), signal.heading, place))

    def _name_at(self, signal: Landmark, word: str = "") -> str:
        return joined("BG", word, self._area.full_name(signal.name))

    def _room(self, signal: Landmark, kept_clear: Fraction | None) -> Fraction:
        assert signal.heading
        trackside, just_before = self._area.trackside, signal.at - Fraction(signal.heading.sign, 10)
        if not trackside.network.locations(signal.track, just_before):
            return Fraction(0)
        origin = PlacedGroup(signal.name, signal.track, just_before, None, None)
        return trackside.clear_beyond(trackside.way(origin, signal.heading, [signal.name]), kept_clear)

    def at_distant_signal(self, signal: Landmark) -> None:
        assert signal.heading
        area, place = self._area, self._area.place_of(signal.name)
        ends = {
            route.end for route in area.routes(signal.name, signal.track, signal.at, signal.heading, place)
        }
        main = area.trackside.landmarks.get(ends.pop() or "") if len(ends) == 1 else None
        path = area.plain_track_before(signal, signal.heading, SHIFT)
        if main is None or main.kind != SIGNAL:
            text = "not every path from it leads to one main signal, so it gets no infill"
            area.tell("warning", text, signal.name)
        elif (spot := self._free(path, range(ceil(self._spacing), SHIFT))) is None:
            area.tell("warning", "there is no room for its infill group", signal.name)
        else:
            name = self._name_at(signal)
            self._add(PlannedGroup(name, "infill", main.name, *_where(*spot), signal.heading, place))

    def announcements(self, border: Landmark, is_entered: bool) -> None:
        """Beyond the last points and signal, so that each train that reads one does come to the border."""
        assert border.heading
        usual = KM_POSTS * ceil(self._settings.line_speed * MS_PER_KMH * ANNOUNCED_S / KM_POSTS)
        for word in ("entry", "exit") if is_entered else ("exit",):
            heading = border.heading if word == "entry" else border.heading.opposite
            path = self._area.plain_track_before(border, heading, usual + CLEARANCE)
            if (spot := self._free(path, range(usual, LEAST_ANNOUNCEMENT, -1))) is None:
                self._area.tell(
                    "note", f"too little plain track lies before it to announce the {word}", border.name
                )
                continue
            kind: Any = f"{word} announcement"
            place, notice = self._area.place_of(border.name), Fraction(spot[1] - path.start)
            group = PlannedGroup(
                _border_group(word, border), kind, border.name, *_where(*spot), heading, place
            )
            self._add(group._replace(notice=notice))

    def for_linking(self, routes: Iterable[NamedRoute]) -> None:
        """Wherever a train would run further than `group_spacing` without a group."""
        longest = self._settings.group_spacing
        for route in routes:
            legs, place = route.path.legs, self._area.place_of(route.start)
            balises = (leg.distance(at) for leg in legs for at in self._balises[leg.track.name])
            reached, end = legs[0].start - SHIFT, legs[-1].end
            for following in sorted({*(at for at in balises if legs[0].start < at < end), end}):
                while following - reached > longest:
                    if not (spot := self._post(legs, reached, reached + longest)):
                        break
                    track, at = _where(*spot)
                    name = joined("BG km", format_quantity(at / 1000), track or "")
                    self._add(PlannedGroup(name, "linking", "", track, at, Heading.UP, place))
                    reached = spot[1]
                reached = following

    def _post(self, legs: Iterable[Leg], low: Metres, high: Metres) -> tuple[Leg, Metres] | None:
        """The furthest free km post between two distances."""
        for leg in reversed([leg for leg in legs if leg.start < high and low < leg.end]):
            first, last = (
                leg.heading.sign * leg.position(at) / KM_POSTS
                for at in (max(low, leg.start), min(high, leg.end))
            )
            for post in range(floor(last), ceil(first), -1):
                distance = leg.offset + post * KM_POSTS
                if self._is_free(leg, distance, both_ways=True):
                    return leg, distance
        return None

    def _free(self, path: TrackPath, distances: Iterable[int]) -> tuple[Leg, Metres] | None:
        """The first of these distances back along a path at which N_PIG 0 of a group can lie."""
        for distance in (path.start + one for one in distances):
            for leg in path.legs:
                if self._is_free(leg, distance):
                    return leg, distance
        return None

    def _is_free(self, leg: Leg, distance: Metres, both_ways: bool = False) -> bool:
        near, far = distance - self._spacing, distance + self._spacing * both_ways
        if not leg.start <= near <= far < leg.end:
            return False
        track, at = _where(leg, distance)
        others = (leg.distance(at) for at in (*self._balises[leg.track.name], *self._roads[leg.track.name]))
        is_alone = track is not None or len(self._area.network.locations(None, at)) == 1
        return is_alone and not any(near - CLEARANCE < other < far + CLEARANCE for other in others)

    def _add(self, group: PlannedGroup) -> None:
        if (by_hand := self._by_hand.get(folded(group.name))) and by_hand.at is not None:
            group = group._replace(at=by_hand.at)
        if self.groups.setdefault(group.name, group) is not group:
            raise InputError(f"its group would be named {group.name}, as is another", group.place)
        for location in self._area.network.locations(group.track, group.at):
            self._balises[location.track] += (group.at, group.at + group.nominal.sign * self._spacing)


def _kept_clear(signal: Landmark, own: OwnSignalSpec) -> Fraction | None:
    if own.danger_point is None or signal.heading is None:
        return None
    distance = (own.danger_point - signal.at) * signal.heading.sign
    if distance < 0 or not isinstance(own.danger_point, Kilometrage):  # 100 m would be taken for a length
        cause = (
            f"danger_point must be a position in km beyond the signal, which stands at {format_km(signal.at)}"
        )
        raise InputError(cause, own.place)
    return distance


def _border_group(word: str, border: Landmark) -> str:
    return joined("BG", word, border.name.removeprefix(BORDER))


def _where(leg: Leg, distance: Metres) -> tuple[str | None, Fraction]:
    return leg.track.name if isinstance(leg.track.name, str) else None, Fraction(leg.position(distance))

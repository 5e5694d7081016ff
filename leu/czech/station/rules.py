"""The D3 concept's rules on a site: the groups that each end of a station needs, and where (Annex 3).

Groups are known by their place and wiring, since a site may call them anything.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import inf

from balise.base.findings import Finding, not_checked
from leu.check.ahead import Surroundings, metres
from leu.check.positions import BEFORE_STOPPING_POINT
from leu.czech.station.content import D3_RULES, Speeds, check_content, d3_breach
from leu.czech.station.ends import HIGHEST_SPEED, STATION_SPEED
from leu.czech.station.placing import BG11_ABOVE, REACH
from leu.site.ends import closed_ends
from leu.site.model import Group, LinesideSignal, Site
from leu.site.protocols import RuleSet
from leu.track import Heading, Leg
from leu.track.model import Metres

_APPROACH = 1000  # m beyond the boundary, over which the section's own speed is taken


def d3_rules(variant: int, staffed: Collection[str]) -> RuleSet:
    """`staffed` are the marks at which a section ends before a staffed station."""
    return RuleSet(D3_RULES, partial(_check, variant=variant, staffed=staffed))


def _check(around: Surroundings, variant: int, staffed: Collection[str]) -> Iterator[Finding]:
    site = around.site
    if not site.line_speed or site.line_speed > HIGHEST_SPEED:
        yield d3_breach("d3-speed", f"must be given, and at most {HIGHEST_SPEED} km/h", "line_speed")
    if "level 0" not in site.stops:
        yield d3_breach("d3-missing", "must list level 0, in which the line's trains run", "stops")
    covered: set[tuple[str, Heading]] = set()
    kind = "covering" if variant == 2 else "entry"
    for name, signal in site.main_signals.items():
        if signal.at is None or signal.heading is None:
            yield d3_breach("d3-missing", "needs `at` and `faces`", name)
        elif signal.track is None:
            end = _End(around, variant, name, signal, signal.at, signal.heading)
            covered |= {(track, end.outward) for track in end.tracks}
            yield from end.check(staffed)
    for track, heading in (one for one in site.fouling_points if one not in covered):
        yield d3_breach("d3-missing", f"no {kind} signal stands {heading} from track {track}", "signals")
    if variant == 2:
        yield from _without_consent(site)
    if not covered:
        yield d3_breach("d3-missing", f"no {kind} signal stands at the end of a station's tracks", "signals")
    for name in (name for name, group in site.groups.items() if not group.positions):
        yield d3_breach("d3-missing", "needs the positions of its balises", name)


def _without_consent(site: Site) -> Iterator[Finding]:
    placed = sorted(
        (s.at, name, s) for name, s in site.main_signals.items() if s.at is not None and not s.track
    )
    driven = set(site.driven)
    for (_, lower, one), (_, upper, other) in pairwise(placed):
        face_each_other = (one.heading, other.heading) == (Heading.UP, Heading.DOWN)
        if face_each_other and not driven.issuperset((*one.lamps, *other.lamps)):
            yield not_checked(f"no consent keeps {lower} and {upper} from clearing at once")


class _End:
    """One end of a station, by its signal on the line."""

    def __init__(
        self,
        around: Surroundings,
        variant: int,
        name: str,
        signal: LinesideSignal,
        at: Fraction,
        faces: Heading,
    ) -> None:
        self.around, self.site, self.variant, self.name, self.at = around, around.site, variant, name, at
        self.outward = faces if variant == 2 else faces.opposite
        self.tracks: list[str] = []
        closed = closed_ends(self.site)
        for ahead in around.paths(signal, self.outward.opposite, inf, until=_into_station):
            if not ahead.met("buffer stop"):
                self.tracks += (track for track in ahead.tracks() if (track, self.outward) not in closed)
        self.line = next(around.paths(signal, self.outward, _APPROACH), None)
        self.latches: dict[str, None] = {}

    def out(self, at: Metres) -> Metres:
        """How far outside the signal."""
        return (at - self.at) * self.outward.sign

    def missing(self, text: str) -> Finding:
        return d3_breach("d3-missing", text, self.name)

    def check(self, staffed: Collection[str]) -> Iterator[Finding]:
        site, boards = self.site, self.line.met("boundary board") if self.line else ()
        if not (self.tracks and self.line):
            yield self.missing("no station's tracks lie on its inner side")
            return
        if self.variant == 2 and not boards:
            yield self.missing(f"no boundary board stands within {_APPROACH} m outside it")
            return
        boundary = boards[0].at if self.variant == 2 else 0
        points = max(self.out(site.network.named[track].far_end(self.outward)) for track in self.tracks)
        groups: list[tuple[str, Group]] = []
        for track in self.tracks:
            yield from self._check_track(track, groups)
        highest = STATION_SPEED if self.variant == 2 else HIGHEST_SPEED
        station = min([highest, *(group.speed or highest for _, group in groups)])
        limits = [*boards[1:]] if self.variant == 2 else [*self.line.met("signal")]
        limits += [mark for mark in self.line.met("other") if mark.name in staffed]
        far = min((limit.at for limit in limits if limit.at > boundary), default=inf)  # the next station
        section = (one.value for one in self.line.speeds if one.high > boundary and one.low < far)
        line = max(section, default=HIGHEST_SPEED)
        yield from self._check_line(boundary, line, groups)
        inside = [
            g for _, g in self._trackless() if all(points < self.out(at) < boundary for at in g.positions)
        ]
        fixed = [group for group in inside if not group.switched and self._orders_a_level(group)]
        if not fixed and self.variant == 2:
            text = (
                "no fixed group that orders level 0 (BG23) lies between the outermost points and the boundary"
            )
            yield self.missing(text)
        for kind, group in [*groups, *(("fixed", group) for group in fixed)]:
            nominal = self.outward if kind in ("track", "fixed") else self.outward.opposite
            yield from _check_shape(group, kind, nominal)
            own = min(group.speed or highest, highest) if kind == "track" else station
            yield from check_content(self.around, group, kind, Speeds(line, own), bool(fixed))

    def _trackless(self) -> list[tuple[Metres, Group]]:
        """The groups on the line, from the station to the signal and a little beyond."""
        signal = self.site.signals[self.name]
        inner = next(self.around.paths(signal, self.outward.opposite, inf, until=_into_station))
        return [one for ahead in (inner, self.line) if ahead for one in ahead.groups if not one[1].track]

    def _orders_a_level(self, group: Group) -> bool:
        return any(self.around.border(group.name, heading) for heading in (*Heading, None))

    def _check_track(self, track: str, groups: list[tuple[str, Group]]) -> Iterator[Finding]:
        site, signal = self.site, self.name
        if self.variant == 3:
            exits = (n for n, s in site.main_signals.items() if (s.track, s.heading) == (track, self.outward))
            if not (signal := next(exits, "")):
                yield self.missing(f"track {track} has no exit signal that faces {self.outward}")
                return
        if (fouling := site.fouling_points.get((track, self.outward))) is None:
            yield self.missing(f"track {track} has no fouling point at this end")
        sensors = [s for s in site.sensors if (s.signal, s.track, s.heading) == (signal, track, self.outward)]
        self.latches |= dict.fromkeys(sensor.latch for sensor in sensors)
        if not any(sensor.at is not None for sensor in sensors):
            yield self.missing(
                f"no sensor with a position on track {track} sees a train leave against {signal}"
            )
        own = [group for group in site.followers(signal, "stop") if group.track == track and group.positions]
        if not own:
            yield self.missing(f"no stop group on track {track} follows {signal}")
        groups += [("track", group) for group in own]
        if fouling is None or self.variant == 3:
            return
        for group in own:
            short = min(
                (fouling - b.at) * self.outward.sign for b in group.balises if b.output and b.at is not None
            )
            if short > BEFORE_STOPPING_POINT:
                text = (
                    f"the switchable balise lies {metres(short)} before the fouling point; the most is 0.7 m"
                )
                yield d3_breach("d3-distance", text, group.name)

    def _check_line(
        self, boundary: Metres, speed: Fraction, groups: list[tuple[str, Group]]
    ) -> Iterator[Finding]:
        site = self.site
        breach = {g.name: g for latch in self.latches for g in site.followers(latch, "stop") if g.positions}
        entry = [g for g in site.followers(self.name, "stop") if g.positions] if self.variant == 3 else []
        if self.variant == 3 and not entry:
            yield self.missing("no stop group (BG13) follows it")
        line = [group for group in breach.values() if not group.track and group not in entry]
        groups += [*(("entry", group) for group in entry), *(("line", group) for group in line)]
        for group in (*entry, *line):
            for latch in (latch for latch in self.latches if latch not in site.followed_by(group)):
                yield d3_breach("d3-missing", f"must also follow {latch}", group.name)
        for kind, group in groups if self.variant == 3 else ():
            if kind != "line" and None in (group.end_of_authority, group.detection_point):
                yield d3_breach("d3-missing", "needs its end_of_authority and detection_point", group.name)
        for group in line:
            if min(map(self.out, group.positions)) <= boundary:
                yield d3_breach(
                    "d3-order", "must lie on the line, outside the station's boundary", group.name
                )
        yield from self._check_reach(line, ("BG12", "BG11") if speed > BG11_ABOVE else ("BG12",))

    def _check_reach(self, groups: Sequence[Group], needed: Sequence[str]) -> Iterator[Finding]:
        fouling = [self.site.fouling_points.get((track, self.outward)) for track in self.tracks]
        reference = max((self.out(at) for at in fouling if at is not None and self.variant == 2), default=0)
        origin = "nearest fouling point" if self.variant == 2 else "entry signal"
        spare = {group.name: self.out(group.positions[0]) - reference for group in groups}
        unmet = []
        for name in ("BG12", "BG11"):
            reach = REACH[self.variant, name]
            if fitting := [group for group, at in spare.items() if reach.least <= at <= reach.most]:
                del spare[fitting[0]]
            elif name in needed:
                unmet.append((name, reach))
        for name, reach in unmet:
            wanted = f"{' to '.join(dict.fromkeys((str(reach.least), str(reach.most))))} m"
            if spare:
                found = spare.pop(nearest := min(spare, key=spare.__getitem__))
                text = f"lies {metres(found)} from the {origin}; the concept has {wanted}"
                yield d3_breach("d3-distance", text, nearest)
            else:
                yield self.missing(
                    f"no group that follows its latch ({name}) lies {wanted} from the {origin}"
                )
        for name, found in spare.items():
            text = f"lies {metres(found)} from the {origin}, where the concept has no group"
            yield d3_breach("d3-distance", text, name, doubtful=True)


def _into_station(leg: Leg) -> Metres:
    return leg.start + 1 if isinstance(leg.track.name, str) else inf


def _check_shape(group: Group, kind: str, nominal: Heading) -> Iterator[Finding]:
    switchable = sum(balise.output is not None for balise in group.balises)
    if (len(group.balises), switchable) != (2, kind != "fixed"):
        wanted = "two fixed balises" if kind == "fixed" else "one switchable and one fixed balise"
        yield d3_breach("d3-missing", f"must have {wanted}", group.name)
    if group.nominal and (group.nominal is not nominal or group.guards == "reverse"):
        way = "leaving" if kind in ("track", "fixed") else "towards"
        text = f"its nominal direction, which it guards, must be {way} the station: {nominal}"
        yield d3_breach("d3-direction", text, group.name)

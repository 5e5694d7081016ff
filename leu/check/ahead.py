"""What lies ahead of a group on each path, by its distance from that group."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import NamedTuple

from leu.check.directed import LEVEL_1, DirectedMessage
from leu.site.model import Group, LinesideSignal, Site
from leu.track import Heading, Leg, Lineside, Location, Stretch, TrackPath
from leu.track.axis import stations_of
from leu.track.model import Metres, apart

ROUNDING = Fraction(1, 2)  # m: a position in decimetres may be sent in whole metres
AT_BORDER = 12  # m between a level border and its group: what a train allows a group unless told otherwise
TRACK_START, TRACK_END = "start of track", "end of track"  # where parallel tracks part, and meet


class Met(NamedTuple):
    at: Metres  # the distance
    name: str


class _Thing(NamedTuple):
    kind: str  # group, signal or opposing signal (main ones), TRACK_START, TRACK_END, or that of a mark
    name: str
    heading: Heading | None = None  # of the only trains that meet it


class Surroundings:
    """A site, with what each of its groups can tell a train that runs up or down."""

    def __init__(self, site: Site, messages: Iterable[DirectedMessage]) -> None:
        self.site = site
        self.messages: dict[tuple[str, Heading | None], list[DirectedMessage]] = defaultdict(list)
        for message in messages:
            self.messages[message.group.name, message.heading].append(message)
        self.all = [message for listed in self.messages.values() for message in listed]
        self.level_1 = any(message.authority for message in self.all)
        self.infilled = {message.origin.name for message in self.all if message.infill and message.origin}
        self.restricting = [message for message in self.all if message.restrictions or message.revoked]
        self.kinds = {mark.kind for mark in site.marks.values() if mark.at is not None}
        stations = stations_of(site.network.named.values()) if site.network.has_axis else []
        self._stations = {str(track.name): station for station in stations for track in station}
        things = [(track, at, thing) for track, at, thing in self._things() if at is not None]
        self.lineside = Lineside(things)
        self._buffer_stops = Lineside(one for one in things if one[2].kind == "buffer stop")
        self._last: dict[tuple[str, Heading], Metres] = defaultdict(lambda: -inf)
        for track, at, thing in things:
            along = site.network.along(track, at)
            for heading in [thing.heading] if thing.heading else Heading:
                kind = "border" if thing.kind == "group" and self.border(thing.name, heading) else thing.kind
                self._last[kind, heading] = max(self._last[kind, heading], heading.sign * along)

    def _things(self) -> Iterator[tuple[str | None, Metres | None, _Thing]]:
        site = self.site
        yield from ((s.track, s.at, _Thing("signal", n, s.heading)) for n, s in site.main_signals.items())
        for name, signal in site.main_signals.items():
            if signal.heading:
                yield signal.track, signal.at, _Thing("opposing signal", name, signal.heading.opposite)
        yield from ((g.track, g.at, _Thing("group", name)) for name, g in site.groups.items())
        yield from ((m.track, m.at, _Thing(m.kind, name)) for name, m in site.marks.items())
        for name, track in site.network.named.items():
            is_crowded = len(self._stations.get(name, ())) > 1
            for heading in Heading:
                if is_crowded or self._has_points(name, heading.opposite):
                    points = _Thing(TRACK_START, f"the points of track {name}", heading)
                    yield name, track.entry(heading).at, points
                if is_crowded or self._has_points(name, heading):
                    yield name, track.far_end(heading), _Thing(TRACK_END, name, heading)

    def _has_points(self, track: str, heading: Heading) -> bool:
        return not self.site.network.has_axis and self.site.network.trails(track, heading)

    def beside(self, track: str) -> list[str]:
        """The tracks that a train may take in place of this one."""
        network = self.site.network
        near = self._stations[track] if network.has_axis else network.named.values()
        return [str(one.name) for one in near if one.name != track and network.excludes(track, one.name)]

    def passable(self, group: str, heading: Heading | None) -> list[DirectedMessage]:
        """What the group can say of its own place to a train that it lets pass."""
        return [one for one in self.messages.get((group, heading), ()) if not (one.infill or one.trips)]

    def always(self, group: str, heading: Heading | None, says: Callable[[DirectedMessage], object]) -> bool:
        messages = self.passable(group, heading)
        return bool(messages) and all(map(says, messages))

    def border(self, group: str, heading: Heading | None) -> DirectedMessage | None:
        """A message in which the group orders a level at once."""
        return next(
            (m for m in self.passable(group, heading) if m.level_order and not m.level_order.at), None
        )

    def last(self, heading: Heading, kinds: Iterable[str]) -> Metres:
        """How far the site has things of these kinds, as a position times the heading's sign."""
        return max(self._last[kind, heading] for kind in kinds)

    def paths(
        self,
        origin: Group | LinesideSignal | None,
        heading: Heading | None,
        length: Metres,
        over: Collection[str] = (),
        until: Callable[[Leg], Metres] = lambda _: inf,
    ) -> Iterator["PathAhead"]:
        """Each path that does not avoid the tracks `over`. A buffer stop ends it."""
        if origin is None or origin.at is None or heading is None:
            return
        zero = heading.sign * origin.at

        def end(leg: Leg) -> Metres:
            stop = next((at for at, _ in self._buffer_stops.on_leg(leg) if at > zero), inf)
            return min(zero + length, until(leg), stop)

        for start in self.site.network.locations(origin.track, origin.at):
            for path in self.site.network.paths(start, heading, end, self.site.network.not_beside(over)):
                yield PathAhead(self, path, origin if isinstance(origin, Group) else None)


class PathAhead:
    """Without a path it stands for a group of unknown place, ahead of which only the line speed is known."""

    def __init__(
        self, around: Surroundings, path: TrackPath | None = None, origin: Group | None = None
    ) -> None:
        self.around, self.site, self.path = around, around.site, path
        self.heading = path.legs[0].heading if path else None
        self._zero = path.start if path else 0
        self._met: dict[str, list[Met]] = defaultdict(list)
        for at, thing in around.lineside.on(path) if path else ():
            own = origin and thing == ("group", origin.name, None)
            if thing.heading in (None, self.heading) and not own:
                self._met[thing.kind].append(Met(at - self._zero, thing.name))

    def met(self, *kinds: str) -> Sequence[Met]:
        """Nearest first."""
        if len(kinds) == 1:
            return self._met[kinds[0]]
        return sorted(met for kind in kinds for met in self._met[kind])

    @cached_property
    def groups(self) -> list[tuple[Metres, Group]]:
        return [(at, self.site.groups[name]) for at, name in self.met("group")]

    @cached_property
    def borders(self) -> list[tuple[Met, bool]]:
        """Each level border, and whether level 1 begins there. A mark tells the place better than a group."""
        marks, found = self.met("level border"), {}
        for mark in marks:
            found[mark] = self.site.marks[mark.name].heading == self.heading
        for group in self.met("group"):
            if (message := self.around.border(group.name, self.heading)) and message.level_order:
                place = next((mark for mark in marks if apart(mark.at, group.at) <= AT_BORDER), group)
                found[place] = message.level_order.level == LEVEL_1
        return sorted(found.items())

    @cached_property
    def speeds(self) -> list[Stretch]:
        if self.path:
            return self._from_here(self.path.speeds)
        return [Stretch(-inf, inf, self.site.line_speed)] if self.site.line_speed else []

    @cached_property
    def gradients(self) -> list[Stretch]:
        return self._from_here(self.path.gradients) if self.path else []

    def _from_here(self, stretches: Iterable[Stretch]) -> list[Stretch]:
        return [Stretch(low - self._zero, high - self._zero, value) for low, high, value in stretches]

    @property
    def length(self) -> Metres:
        return self.path.length if self.path else inf

    def tracks(self, length: Metres = inf) -> list[str]:
        """The named ones that it enters within `length`."""
        legs = tuple(leg for leg in self.path.legs if leg.start - self._zero < length) if self.path else ()
        return TrackPath(legs).tracks

    def distance(self, at: Metres, track: str | None = None) -> Metres:
        """Of a position on the axis, or on a track. Off the path it is as `Network.along` tells."""
        network, sign = self.site.network, (self.heading or Heading.UP).sign
        if network.has_axis or not self.path:
            return sign * at - self._zero
        if leg := next((leg for leg in self.path.legs if leg.track.name == track), None):
            return leg.distance(at) - self._zero
        first = self.path.legs[0].track.name
        return sign * (network.along(track or first, at) - network.along(first, 0)) - self._zero

    def location(self, distance: Metres) -> Location:
        assert self.path
        return self.path.location(self._zero + distance)

    def describes(self, distance: Metres, kinds: Iterable[str] = ()) -> bool:
        """Whether the site goes on so far, with things of these kinds or else of any that matter."""
        if self.heading is None:
            return False
        kinds = kinds or ("signal", "group", "border", "buffer stop", "level border", TRACK_END)
        along = self.heading.sign * self.site.network.along(*self.location(distance))
        return along <= self.around.last(self.heading, kinds)

    def ends_open(self, distance: Metres, within: Metres) -> bool:
        """Whether the described track ends just beyond, with neither a buffer stop nor a way on."""
        if not (self.path and self.heading and 0 <= self.length - distance <= within):
            return False
        last = self.path.legs[-1]
        at_end = last.position(last.end) == last.track.far_end(self.heading)
        return at_end and not self.site.network.onward(last.track.name, self.heading)

    def where(self, distance: Metres) -> str:
        if not self.path:
            return f"{metres(distance)} ahead"
        track, at = self.location(distance)
        return self.site.position_text(at) + ("" if self.site.network.has_axis else f" of track {track}")

    def span(self, low: Metres, high: Metres) -> str:
        return f"from {self.where(low)} " + ("on" if high == inf else f"to {self.where(high)}")


def metres(distance: Metres) -> str:
    return f"{round(float(distance), 2):.10g} m"


def offset(distance: Metres, thing: Met) -> str:
    return f"{metres(apart(distance, thing.at))} {'beyond' if distance > thing.at else 'before'} {thing.name}"


def nearest(things: Iterable[Met], distance: Metres) -> Met | None:
    return min(things, key=lambda thing: apart(thing.at, distance), default=None)

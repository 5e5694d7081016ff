"""What the deriver knows of a line, and the way that a named route takes over it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from itertools import islice
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, first_few
from balise.language.typed import Release
from leu.track import Heading, Leg, Lineside, Network, TrackPath
from leu.track.model import Metres
from leu.track.routes import MAX_PATHS

SIGNAL, BUFFER_STOP, BORDER = "signal", "buffer stop", "level border"
# Points or a fouling point further beyond a signal are not what that signal protects. No standard gives this.
PROTECTED_WITHIN = 500  # m
_PROTECTED = ("points", "fouling point", BUFFER_STOP)


class Landmark(NamedTuple):
    """A main signal or a mark."""

    name: str
    kind: str
    track: str | None
    at: Fraction
    heading: Heading | None = None  # that a signal faces, or in which level 1 is entered
    speed: Fraction | None = None  # at which a train may leave over a border

    def ends_route(self, heading: Heading) -> bool:
        if self.kind == BORDER:
            return self.heading is heading.opposite
        return self.kind == BUFFER_STOP or (self.kind == SIGNAL and self.heading is heading)


class PlacedGroup(NamedTuple):
    name: str
    track: str | None
    at: Fraction  # of N_PIG 0
    nominal: Heading | None
    identity: tuple[int, int] | None  # None: it is not linked
    signal: str | None = None  # that it guards
    relinks: Collection[Heading] = ()  # for these it announces the groups beyond it
    # Of authorities that end at its signal.
    end_of_authority: Fraction | None = None
    danger_point: Fraction | None = None
    release_speed: Release = 0


class Way(NamedTuple):
    """A path from a group to the end of a route and a little beyond. Distances count from that group."""

    path: TrackPath
    end: Landmark | None  # None: the track ends
    length: Fraction  # up to the end

    @property
    def zero(self) -> Metres:
        return self.path.start

    @property
    def heading(self) -> Heading:
        return self.path.legs[0].heading

    def distance(self, group: PlacedGroup, at: Fraction) -> Fraction:
        """Of a position that is counted as those of this group are."""
        leg = next((leg for leg in self.path.legs if leg.track.name == group.track), self.path.legs[0])
        return Fraction(leg.distance(at) - self.zero)


class Trackside:
    def __init__(
        self, network: Network, landmarks: Iterable[Landmark], groups: Iterable[PlacedGroup] = ()
    ) -> None:
        self.network = network
        self.landmarks = {one.name: one for one in landmarks}
        self.groups = {one.name: one for one in groups}
        self._landmarks = Lineside((one.track, one.at, one) for one in self.landmarks.values())
        self._groups = Lineside((one.track, one.at, one) for one in self.groups.values())

    def landmarks_on(self, path: TrackPath) -> list[tuple[Metres, Landmark]]:
        return [(at - path.start, one) for at, one in self._landmarks.on(path)]

    def groups_on(self, path: TrackPath) -> list[tuple[Metres, PlacedGroup]]:
        return [(at - path.start, one) for at, one in self._groups.on(path)]

    def heading_to(self, origin: PlacedGroup, landmark: Landmark) -> Heading:
        along = self.network.along
        return Heading.of(along(landmark.track, landmark.at) - along(origin.track, origin.at))

    def way(
        self, origin: PlacedGroup, heading: Heading, route: Sequence[str], over: Sequence[str] = ()
    ) -> Way:
        """`route` is each main signal on the way, then its end. Its own signal alone: the track's end."""
        for name in (name for name in route if name not in self.landmarks):
            raise InputError(f"{name} is no main signal or mark with a position")
        is_open = route[-1] == origin.signal
        wanted = [*filter(None, (self.landmarks[name].track for name in route)), *over]
        zero, ways, others = heading.sign * origin.at, {}, dict[str, None]()

        def until(leg: Leg) -> Metres:
            for at, one in self._landmarks.on_leg(leg):
                is_in_the_way = one.ends_route(heading) and (one.name not in route or one.kind == BUFFER_STOP)
                if at > zero and (is_in_the_way or (one.name == route[-1] and not is_open)):
                    return at
            return inf

        for path in self.paths(origin, heading, wanted, until):
            met = [one for at, one in self.landmarks_on(path) if at > 0 and one.ends_route(heading)]
            names = [one.name for one in met]
            if names == list(route) and set(over) <= set(path.tracks) and path.length < inf:
                ways[tuple(path.tracks)] = Way(path, None if is_open else met[-1], Fraction(path.length))
            others[" - ".join(names) or "the open line"] = None
        if len(ways) > 1:
            choices = sorted({track for one in ways for track in one if not all(track in w for w in ways)})
            raise InputError(
                f"the route has {len(ways)} paths: choose with `over` among {first_few(choices, 8)}"
            )
        if not ways:
            found = f"; ahead lies {first_few(list(others), 3)}" if others else ""
            ending = " and on to an end of the track" * is_open
            raise InputError(
                f"no path leads {heading} from {origin.name} by {' - '.join(route)}{ending}{found}"
            )
        return self._extended(origin, *ways.values())

    def paths(
        self, origin: PlacedGroup, heading: Heading, tracks: Collection[str], until: Callable[[Leg], Metres]
    ) -> list[TrackPath]:
        """Those that do not avoid `tracks`."""
        starts, takes = self.network.locations(origin.track, origin.at), self.network.not_beside(tracks)
        paths = (path for start in starts for path in self.network.paths(start, heading, until, takes))
        if len(found := list(islice(paths, MAX_PATHS + 1))) > MAX_PATHS:
            raise InputError(f"more than the limit of {MAX_PATHS} paths lead on from {origin.name}")
        return found

    def _extended(self, origin: PlacedGroup, way: Way) -> Way:
        """Up to the next points at most, so that there is no choice of path."""
        end, heading, tracks = way.zero + way.length, way.heading, way.path.tracks

        def until(leg: Leg) -> Metres:
            has_points = self.network.has_points(leg.track.name, heading)
            return min(end + PROTECTED_WITHIN, leg.end if has_points and leg.end >= end else inf)

        for path in self.paths(origin, heading, tracks, until):
            if path.tracks[: len(tracks)] == tracks:
                return way._replace(path=path)
        raise InputError("the signal or mark at which the route ends is not on its track; check its `at`")

    def clear_beyond(self, way: Way, kept_clear: Fraction | None) -> Fraction:
        """How far beyond the signal at its end the first danger lies; 0 where nothing tells.

        `kept_clear` is what the designer says, and never counts beyond a danger of the layout.
        """
        ahead = [
            (at - way.length, one)
            for at, one in self.landmarks_on(way.path)
            if at >= way.length and one is not way.end and one.kind in (*_PROTECTED, SIGNAL, "level crossing")
        ]
        last, left = way.path.legs[-1], way.path.length - way.length
        protected = [at for at, one in ahead if one.kind in _PROTECTED]
        if kept_clear is not None:
            protected += kept_clear, left
        elif left < PROTECTED_WITHIN:
            is_fouled = self.network.trails(last.track.name, way.heading)
            if is_fouled and not any(one.kind in ("fouling point", BUFFER_STOP) for _, one in ahead):
                return Fraction(0)  # the danger begins somewhere before trailing points
            if self.network.onward(last.track.name, way.heading):
                protected.append(left)
        return Fraction(min(protected + [at for at, _ in ahead]) if protected else 0)

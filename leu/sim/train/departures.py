"""Where a train can be put on a site, and the routes that it can take from there."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from leu.site.ends import buffer_stops, closed_ends, signal_ends
from leu.site.model import Site
from leu.track import Heading, Lineside, TrackPath
from leu.track.model import Location, Metres
from leu.track.routes import RouteEnd, RouteFinder

CLEAR_OF = 30  # m from a train at its start to the first thing ahead
RUN_IN = 200  # m, likewise where it comes from outside the site
RUN_OUT = 250  # m beyond the last thing of an open line, where the site is taken to end
SHORT_OF_END = 5  # m


class Departure(NamedTuple):
    start: RouteEnd  # its name is for people
    route: str
    tracks: tuple[str, ...]
    signal: str | None  # at which the route ends


class Departures:
    def __init__(self, site: Site) -> None:
        self._site, network = site, site.network
        self._ends, stops = signal_ends(site), buffer_stops(site)
        self._finder = RouteFinder(network, [*self._ends.values(), *stops])
        self._stops = Lineside((stop.track, stop.at, stop) for stop in stops)
        self._signals = Lineside((end.track, end.at, end) for end in self._ends.values())
        self._closed = closed_ends(site)
        stubs = {track for track, _ in self._closed}
        through = network.named.keys() - stubs
        self._sidings = {stub for stub in stubs if any(site.side_by_side(stub, other) for other in through)}
        kinds = site.groups.values(), site.signals.values(), site.sensors, site.marks.values()
        places = [(one.track, one.at) for kind in kinds for one in kind if one.at is not None]
        self._things = Lineside((track, at, at) for track, at in places)
        on_line = [at for track, at in places if track is None]
        ends = [Fraction(end) for track in network.named.values() for end in (track.low, track.high)]
        # A line that has nothing beyond a station ends with that station's tracks.
        low, high = min(ends, default=None), max(ends, default=None)
        beyond = [at + RUN_OUT for at in on_line if high is None or at > high]
        beyond += [at - RUN_OUT for at in on_line if low is None or at < low]
        self._limits = {
            Heading.DOWN: min([*ends, *beyond], default=0),
            Heading.UP: max([*ends, *beyond], default=0),
        }

    def from_track(self, name: str, heading: Heading) -> Iterator[Departure]:
        """The train stands before the track's signal with its group, and before all in its far half."""
        site, track = self._site, self._site.network.named[name]
        entry, end = (Fraction(track.entry(way).at) for way in (heading, heading.opposite))
        if site.network.has_axis:
            goes_on = end != self._limits[heading]
        else:
            goes_on = bool(site.network.onward(name, heading))
        if not goes_on or (name, heading) in self._closed:
            return
        if not (site.network.onward(name, heading.opposite) or (name, heading.opposite) in self._closed):
            yield from self._routes(RouteEnd(f"Outer end of track {name}, {heading}", name, entry, heading))
        ahead = [end, *self._things.between(name, *sorted(((entry + end) / 2, end)))]
        for signal in self._signals.between(name, track.low, track.high):
            if signal.heading is heading:
                guards = (group for group in site.guards_of(signal.name) if group.track == name)
                ahead += signal.at, *(at for group in guards for at in group.positions)
        room = min(heading.sign * (at - entry) for at in ahead)
        at = entry + heading.sign * max(room - CLEAR_OF, room / 2, Fraction(0))
        yield from self._routes(RouteEnd(f"Track {name}, {heading}", name, at, heading))

    def from_line(self, first: Fraction, heading: Heading) -> Iterator[Departure]:
        """The train stands on the open line, before the position `first`."""
        is_outermost = abs(first - self._limits[heading.opposite]) <= RUN_OUT
        at = Fraction(round(first) - heading.sign * (RUN_IN if is_outermost else CLEAR_OF))
        name = f"Line at {self._site.position_text(at)}, {heading}"
        return self._routes(RouteEnd(name, None, at, heading))

    def path(self, departure: Departure) -> tuple[TrackPath, Metres]:
        """On from the route over each station's first through track, and the distance at which it ends."""
        start, network = departure.start, self._site.network
        heading = start.heading
        assert heading
        here = Location(start.track, start.at) if start.track else network.locations(None, start.at)[0]
        fits = network.not_beside(departure.tracks)

        def over(avoided: Collection[str]) -> Iterator[TrackPath]:
            paths = network.paths(here, heading, takes=lambda name: fits(name) and name not in avoided)
            return (path for path in paths if set(departure.tracks) <= set(path.tracks))

        path = next(chain(over(self._sidings.difference(departure.tracks)), over(())))
        end = heading.sign * self._limits[heading] if network.has_axis else path.legs[-1].end
        return path, min([end, *(at for at, _ in self._stops.on(path))])

    def _routes(self, start: RouteEnd) -> Iterator[Departure]:
        """Those into a siding come last."""
        return iter(sorted(self._found(start), key=lambda one: not self._sidings.isdisjoint(one.tracks)))

    def _found(self, start: RouteEnd) -> Iterator[Departure]:
        """To the first main signal; and on by that signal's routes, unless there was a choice on the way."""
        own = [start.track] if start.track else []
        for signal, path in self._finder.routes(start, self._site.place):
            onward = self._ends.get(signal or "") if path.tracks == own else None
            for end, more in self._finder.routes(onward, self._site.place) if onward else [(signal, path)]:
                tracks = tuple(dict.fromkeys((*own, *more.tracks)))
                if own and any(self._site.side_by_side(own[0], other) for other in tracks[1:]):
                    continue
                text = f"{signal} to " if onward else "To "
                text += end or "the end of the line"
                if others := tracks[len(own) :]:
                    text += f" over track {', '.join(others)}"
                yield Departure(start, text, tracks, end if end in self._ends else None)

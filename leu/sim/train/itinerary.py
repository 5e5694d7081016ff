"""A train's path through a site, and what it meets there."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, islice
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import match_keys
from balise.onboard.steps import Span
from leu.site.file import SPACING
from leu.site.model import AT_SIGNAL, Balise, Group, Site
from leu.track import Heading, Lineside, Network, TrackPath
from leu.track.model import Metres

BEFORE_SENSOR = 2  # m


class SignalAhead(NamedTuple):
    """A main signal that faces the train."""

    stop: float  # where a driver stops the front, so as not to read its group nor to work its sensor
    at: float
    name: str


class Itinerary(NamedTuple):
    """Each thing comes with its distance along the path, nearest first."""

    balises: tuple[tuple[float, Balise], ...]
    sensors: tuple[tuple[float, str, bool], ...]  # with its name, and whether it reports a run forwards
    tracks: Mapping[str, tuple[float, float]]  # between these positions it is clear of other tracks
    gradients: tuple[Span, ...]
    signals: tuple[SignalAhead, ...]

    def track_at(self, at: float) -> str | None:
        return next((name for name, (start, end) in self.tracks.items() if start <= at <= end), None)


class Itineraries:
    def __init__(self, site: Site, placed: Mapping[str, Fraction], place: Place) -> None:
        """`placed` gives N_PIG 0 of each group that has no positions; its other balises follow upwards."""
        given = match_keys(placed, site.groups, place, "group")
        self.site = site
        self.positions = {name: _positions(g, given.get(name), place) for name, g in site.groups.items()}
        self._known: dict[tuple[tuple[str, ...], Heading], Itinerary] = {}
        self._balises = Lineside(
            (group.track, at, balise)
            for name, group in site.groups.items()
            for at, balise in zip(self.positions[name], group.balises, strict=True)
        )
        self._sensors = Lineside((s.track, s.at, s) for s in site.sensors if s.at is not None and s.heading)
        signals = site.main_signals.items()
        self._signals = {
            heading: Lineside(
                (s.track, s.at, name) for name, s in signals if s.at is not None and s.heading == heading
            )
            for heading in Heading
        }

    def over(self, tracks: Sequence[str], heading: Heading, place: Place) -> Itinerary:
        """In a station behind it where it names no track, the train meets only what lies on all of them."""
        if (key := (tuple(tracks), heading)) not in self._known:
            if self.site.network.has_axis:
                path = next(self.site.network.through(tracks, heading))
            else:
                path = _only_path(self.site.network, tracks, heading, place)
                tracks = path.tracks
            own = (None, *tracks)
            balises = [(at, b) for at, b in self._balises.on(path) if self.site.groups[b.group].track in own]
            met = {balise.group: at for at, balise in reversed(balises)}
            sensors = [(at, sensor) for at, sensor in self._sensors.on(path) if sensor.track in own]
            watched = {sensor.signal: at for at, sensor in reversed(sensors) if sensor.heading == heading}
            signals = (self._signal(at, name, met, watched) for at, name in self._signals[heading].on(path))
            self._known[key] = Itinerary(
                tuple((float(at), balise) for at, balise in balises),
                tuple((float(at), sensor.name, sensor.heading == heading) for at, sensor in sensors),
                {name: _clear_part(self.site, name) for name in tracks},
                tuple((float(low), float(high), float(slope)) for low, high, slope in path.gradients),
                tuple(sorted(signals)),
            )
        return self._known[key]

    def _signal(
        self, at: Metres, name: str, met: Mapping[str, Metres], watched: Mapping[str, Metres]
    ) -> SignalAhead:
        """`met` has the first balise of each group on the path, and `watched` each signal's first sensor."""
        last = min(at, watched[name] - BEFORE_SENSOR) if name in watched else at
        balises = (met[group.name] for group in self.site.guards_of(name) if group.name in met)
        stop = min([last, *(one for one in balises if last - one <= AT_SIGNAL)])
        return SignalAhead(float(stop), float(at), name)


def _only_path(network: Network, tracks: Sequence[str], heading: Heading, place: Place) -> TrackPath:
    """Where each track counts its own positions, those of a train run on from its first track."""
    if not tracks:
        raise InputError("`track` must begin with the track on which the train starts", place)
    start = network.named[tracks[0]].entry(heading)
    paths = network.paths(start, heading, takes=network.not_beside(tracks))
    found = list(islice((path for path in paths if set(tracks) <= set(path.tracks)), 2))
    if len(found) > 1:
        pairs = zip(found[0].tracks, found[1].tracks, strict=False)
        choices = next(pair for pair in pairs if pair[0] != pair[1])
        raise InputError(f"`track` must say which track the train takes: {' or '.join(choices)}", place)
    if not found:
        raise InputError(f"no path leads {heading} from track {tracks[0]} over all of `track`", place)
    return found[0]


def _positions(group: Group, given: Fraction | None, place: Place) -> list[Fraction]:
    if given is None and not group.positions:
        cause = f"trains need the position of {group.name}: give it in the site, or under `positions`"
        raise InputError(cause, place)
    if given is not None and group.positions:
        raise InputError(f"{group.name} already has its position in the site", place)
    return group.positions if given is None else [given + SPACING * b.n_pig for b in group.balises]


def guarded_headings(group: Group) -> tuple[Heading, ...]:
    """A group that does not tell its nominal heading is laid out upwards."""
    return group.guarded_if(group.nominal or Heading.UP)


def _clear_part(site: Site, name: str) -> tuple[float, float]:
    track, fouling = site.network.named[name], site.fouling_points
    low, high = fouling.get((name, Heading.DOWN), track.low), fouling.get((name, Heading.UP), track.high)
    return float(low), float(high)


def check_tracks(site: Site, tracks: Collection[str], rear: Fraction, heading: Heading, place: Place) -> None:
    """A train that ran through a station on no track would silently miss its groups."""
    for first, second in combinations(tracks, 2):
        if site.side_by_side(first, second):
            raise InputError(f"a train cannot take both track {first} and track {second}", place)
    for name, track in site.network.named.items() if site.network.has_axis else ():
        ahead = heading.sign * (track.far_end(heading) - rear) > 0
        if ahead and not any(site.side_by_side(name, taken) for taken in tracks):
            choices = " or ".join(other for other in site.network.named if site.side_by_side(name, other))
            raise InputError(f"`track` must say which track the train takes: {choices}", place)

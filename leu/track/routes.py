"""The ways from a signal to each next place at which a route ends."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, Place
from leu.track.lineside import Lineside
from leu.track.model import Heading, Metres
from leu.track.network import Network
from leu.track.path import Leg, TrackPath

MAX_PATHS = 256  # from one place


class RouteEnd(NamedTuple):
    name: str
    track: str | None
    at: Fraction
    heading: Heading | None  # of the trains that it stops; None for a buffer stop


class Route(NamedTuple):
    end: str | None  # None: the track ends, or leads back into itself
    path: TrackPath


class RouteFinder:
    def __init__(self, network: Network, ends: Iterable[RouteEnd]) -> None:
        self._network = network
        self._ends = Lineside((end.track, end.at, end) for end in ends)

    def routes(self, start: RouteEnd, place: Place) -> list[Route]:
        """An end at the very start ends none. `place` is for the error if there are too many."""
        assert start.heading
        zero = start.heading.sign * start.at

        def first_end(leg: Leg) -> tuple[Metres, RouteEnd | None]:
            met = self._ends.on_leg(leg)
            return next(
                ((at, end) for at, end in met if at > zero and end.heading in (None, leg.heading)),
                (inf, None),
            )

        paths = (
            path
            for location in self._network.locations(start.track, start.at)
            for path in self._network.paths(location, start.heading, lambda leg: first_end(leg)[0])
        )
        if len(found := list(islice(paths, MAX_PATHS + 1))) > MAX_PATHS:
            cause = (
                f"more than the limit of {MAX_PATHS} paths lead on from {start.name}; are signals missing?"
            )
            raise InputError(cause, place)
        ends = ((first_end(path.legs[-1])[1], path) for path in found)
        return [Route(end and end.name, path) for end, path in ends if not self._is_behind(end, path)]

    def _is_behind(self, end: RouteEnd | None, path: TrackPath) -> bool:
        """On an axis every track joins the line at both ends, also behind its buffer stop."""
        if not (end and end.track and end.heading is None and self._network.has_axis and path.legs[1:]):
            return False
        track = path.legs[-1].track
        return Heading.of(track.low + track.high - 2 * end.at) is path.legs[-1].heading

"""The ways from a signal to each next place at which a route ends."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import NamedTuple

from leu.track.lineside import Lineside
from leu.track.model import Heading, Metres
from leu.track.network import Network
from leu.track.path import Leg, TrackPath


class Route(NamedTuple):
    end: str | None  # None: the track ends, or leads back into itself
    path: TrackPath


def routes_from(
    network: Network, ends: Lineside[str], track: str | None, at: Fraction, heading: Heading
) -> Iterator[Route]:
    """`ends` has the names of all that ends a route with this heading. One at the very start does not."""

    def first_end(leg: Leg) -> tuple[Metres, str | None]:
        met = ends.on(TrackPath((leg,)))
        return next((one for one in met if one[0] > heading.sign * at), (inf, None))

    for start in network.locations(track, at):
        for path in network.paths(start, heading, lambda leg: first_end(leg)[0]):
            yield Route(first_end(path.legs[-1])[1], path)

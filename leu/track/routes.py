"""The ways from a signal to each next place at which a route ends."""

from collections.abc import Iterator, Mapping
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
    network: Network,
    ends: Lineside[str] | Mapping[Heading, Lineside[str]],
    track: str | None,
    at: Fraction,
    heading: Heading,
) -> Iterator[Route]:
    """`ends` has, for each heading, the names of all that ends a route. One at the very start does not.

    Those of `heading` alone will do only where no joint reverses it, as on one axis.
    """
    by_heading = {heading: ends} if isinstance(ends, Lineside) else ends

    def first_end(leg: Leg) -> tuple[Metres, str | None]:
        met = by_heading[leg.heading].on(TrackPath((leg,)))
        return next((one for one in met if one[0] > heading.sign * at), (inf, None))

    for start in network.locations(track, at):
        for path in network.paths(start, heading, lambda leg: first_end(leg)[0]):
            yield Route(first_end(path.legs[-1])[1], path)

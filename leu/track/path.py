"""One way over the tracks. Its distances rise as the train runs, whatever the positions of its tracks do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from leu.track.model import Heading, Location, Metres, Stretch, Track, between, lowest


class Leg(NamedTuple):
    """The part of a path that lies on one track."""

    track: Track
    heading: Heading
    start: Metres  # distances along the path
    end: Metres
    offset: Metres  # the distance of the track's zero

    def distance(self, at: Metres) -> Metres:
        return self.offset + self.heading.sign * at

    def position(self, distance: Metres) -> Metres:
        return self.heading.sign * (distance - self.offset)

    def within(self, stretches: Sequence[Stretch], factor: int = 1) -> Iterator[Stretch]:
        """What lies on this leg of its track's stretches, in distances."""
        for low, high, value in between(stretches, *sorted(map(self.position, (self.start, self.end)))):
            near, far = sorted((self.distance(low), self.distance(high)))
            yield Stretch(near, far, value * factor)


class TrackPath(NamedTuple):
    """Distances count from the zero of its first track, so on one axis they are positions times the sign."""

    legs: tuple[Leg, ...]

    @property
    def start(self) -> Metres:
        return self.legs[0].start

    @property
    def length(self) -> Metres:
        return self.legs[-1].end - self.start

    def location(self, distance: Metres) -> Location:
        """Beyond its ends, its outermost tracks go on."""
        leg = next((leg for leg in self.legs if distance <= leg.end), self.legs[-1])
        return Location(leg.track.name, leg.position(distance))

    @property
    def tracks(self) -> list[str]:
        """The named ones, in the order of running."""
        return [leg.track.name for leg in self.legs if isinstance(leg.track.name, str)]

    @property
    def speeds(self) -> list[Stretch]:
        """The lowest speed at each distance. Where none is known there is a gap."""
        return lowest(one for leg in self.legs for one in leg.within(leg.track.speeds))

    @property
    def gradients(self) -> list[Stretch]:
        """Positive is uphill for the train. Where none is known there is a gap."""
        return lowest(one for leg in self.legs for one in leg.within(leg.track.gradients, leg.heading.sign))

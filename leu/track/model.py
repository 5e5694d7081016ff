"""Tracks, and the places where they join. Each track counts its positions from a zero of its own."""

from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

Metres = Fraction | float  # a float only for the infinity at which an open line ends
TrackName = str | int  # a number for a track that nobody named


class Heading(StrEnum):
    """The way along a track: up is the way that its positions rise."""

    UP = "up"
    DOWN = "down"

    @classmethod
    def of(cls, rise: Metres) -> "Heading":
        return cls.UP if rise > 0 else cls.DOWN

    @property
    def sign(self) -> int:
        return 1 if self is Heading.UP else -1

    @property
    def opposite(self) -> "Heading":
        return Heading.of(-self.sign)


class Location(NamedTuple):
    track: TrackName
    at: Metres


class Stretch(NamedTuple):
    """A speed in km/h, or a gradient in per mille, between two positions."""

    low: Metres
    high: Metres
    value: Fraction


class Track(NamedTuple):
    name: TrackName
    low: Metres
    high: Metres
    speeds: tuple[Stretch, ...] = ()  # where several overlap, the lowest counts
    gradients: tuple[Stretch, ...] = ()  # positive rises towards up

    def entry(self, heading: Heading) -> Location:
        """The end from which a train runs over it with this heading."""
        return Location(self.name, self.low if heading is Heading.UP else self.high)


class Joint(NamedTuple):
    """A train that comes to `here` with `heading` can go on from `there` with `onward`, and the way back.

    At the end of a track this is a plain joint or one leg of points. Within a track it is the branch of
    points, and the train can also run straight on.
    """

    here: Location
    heading: Heading
    there: Location
    onward: Heading

    @property
    def back(self) -> "Joint":
        return Joint(self.there, self.onward.opposite, self.here, self.heading.opposite)

"""Tracks, and the places where they join. Each track counts its positions from a zero of its own."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from fractions import Fraction
from heapq import heappop, heappush
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

Metres = Fraction | float  # a float only for the infinity at which an open line ends
TrackName = str | int  # a number for a track that nobody named


def apart(one: Metres, other: Metres) -> Metres:
    return max(one - other, other - one)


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


def nearer_end(at: Metres, low: Metres, high: Metres) -> Heading:
    return Heading.of(2 * at - low - high)


class Location(NamedTuple):
    track: TrackName
    at: Metres


class Stretch(NamedTuple):
    """A speed in km/h, or a gradient in per mille, between two positions."""

    low: Metres
    high: Metres
    value: Fraction


def lowest(stretches: Iterable[Stretch]) -> list[Stretch]:
    """The lowest value at each position, in order. Where none is known there is a gap."""
    waiting = sorted(stretches, reverse=True)
    profile: list[Stretch] = []
    begun: list[tuple[Fraction, Metres]] = []
    for low, high in pairwise(sorted({end for stretch in waiting for end in stretch[:2]})):
        while waiting and waiting[-1].low <= low:
            _, end, value = waiting.pop()
            heappush(begun, (value, end))
        while begun and begun[0][1] <= low:
            heappop(begun)
        if begun:
            value = begun[0][0]
            goes_on = profile and profile[-1].high == low and profile[-1].value == value
            profile.append(Stretch(profile.pop().low if goes_on else low, high, value))
    return profile


def between(profile: Sequence[Stretch], low: Metres, high: Metres) -> Iterator[Stretch]:
    """The part between two positions, of stretches that are in order and apart."""
    for index in range(bisect_right(profile, low, key=attrgetter("high")), len(profile) if low < high else 0):
        if (stretch := profile[index]).low >= high:
            return
        yield Stretch(max(stretch.low, low), min(stretch.high, high), stretch.value)


class Track(NamedTuple):
    name: TrackName
    low: Metres
    high: Metres
    speeds: tuple[Stretch, ...] = ()  # in order and apart, as `lowest` gives them
    gradients: tuple[Stretch, ...] = ()  # likewise; positive rises towards up

    def entry(self, heading: Heading) -> Location:
        """The end from which a train runs over it with this heading."""
        return Location(self.name, self.low if heading is Heading.UP else self.high)

    def far_end(self, heading: Heading) -> Metres:
        """The position at which a train with this heading leaves it."""
        return self.high if heading is Heading.UP else self.low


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

"""A train that runs through the speed limits before a crossing, always at the limit."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import InputError
from leu.czech.crossing.file import SpeedLimit
from leu.czech.numbers import show

KMH_PER_MS = Fraction(18, 5)


class RunningLeg(NamedTuple):
    length: Fraction
    speed: Fraction

    @property
    def time(self) -> Fraction:
        return KMH_PER_MS * self.length / self.speed

    def __str__(self) -> str:
        return f"3.6 * {show(self.length)} / {show(self.speed)}"


def running_time(legs: Sequence[RunningLeg]) -> Fraction:
    return sum((leg.time for leg in legs), Fraction(0))


def whole_legs(stretches: Sequence[SpeedLimit], why: str) -> list[RunningLeg]:
    legs = []
    for stretch in stretches:
        if stretch.length is None:
            raise InputError(f"length is missing: {why}", stretch.place)
        legs.append(RunningLeg(stretch.length, stretch.speed))
    return legs


def legs_within(stretches: Sequence[SpeedLimit], time: Fraction) -> list[RunningLeg]:
    """What a train covers in the last `time` before the crossing, outward from there."""
    whole_legs(stretches[:-1], "only the last stretch may go without")
    legs: list[RunningLeg] = []
    for stretch in stretches:
        reach = (time - running_time(legs)) * stretch.speed / KMH_PER_MS
        if stretch.length is None or reach <= stretch.length:
            return [*legs, RunningLeg(reach, stretch.speed)]
        legs.append(RunningLeg(stretch.length, stretch.speed))
    raise _too_short(stretches, "the approach length")


def legs_between(stretches: Sequence[SpeedLimit], near: Fraction, far: Fraction) -> list[RunningLeg]:
    """The legs between two distances from the crossing."""
    legs, start = [], Fraction(0)
    for stretch in stretches:
        end = far if stretch.length is None else min(far, start + stretch.length)
        if end > near or end == far:
            legs.append(RunningLeg(end - max(start, near), stretch.speed))
        if end == far:
            return legs
        start = end
    raise _too_short(stretches, "actual_length")


def _too_short(stretches: Sequence[SpeedLimit], what: str) -> InputError:
    cause = f"the speeds end short of {what}: add a stretch, or leave out this one's length"
    return InputError(cause, stretches[-1].place)

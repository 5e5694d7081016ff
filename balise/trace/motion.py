"""How the train moved between the rows of a log."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf, sqrt
from typing import NamedTuple

from balise.onboard.national import KMH
from balise.trace.legs import LogReading

UNKNOWN_SPEED = 1e-12  # m/s: it moves, but is above no limit


class Movement(NamedTuple):
    """From one row to the next, at a constant acceleration. A share of it counts in time, from 0 to 1."""

    start: float
    end: float
    start_time: float
    end_time: float
    start_speed: float  # m/s
    end_speed: float
    acceleration: float = 0.0

    def place(self, share: float) -> float:
        first, gain = self._shape()
        return (
            self.end if share >= 1 else self.start + (self.end - self.start) * share * (first + gain * share)
        )

    def time(self, share: float) -> float:
        return self.start_time + (self.end_time - self.start_time) * share

    def speed(self, share: float) -> float:
        return self.start_speed + (self.end_speed - self.start_speed) * share

    def share_at_place(self, place: float) -> float:
        if not self.start < place <= self.end:
            return inf if place > self.end else 0
        (first, gain), part = self._shape(), (place - self.start) / (self.end - self.start)
        return 2 * part / (first + sqrt(max(first**2 + 4 * gain * part, 0)))

    def share_at_time(self, time: float) -> float:
        return (time - self.start_time) / span if (span := self.end_time - self.start_time) else inf

    def share_at_speed(self, speed: float) -> float:
        return (speed - self.start_speed) / gain if (gain := self.end_speed - self.start_speed) else inf

    def _shape(self) -> tuple[float, float]:
        total = self.start_speed + self.end_speed
        return (
            (2 * self.start_speed / total, (self.end_speed - self.start_speed) / total) if total else (1, 0)
        )


def movements_of(readings: Sequence[LogReading], steady: float | None) -> Iterator[Movement]:
    """`steady` is the speed in km/h that stands in for times."""
    places = [one.odometer for one in readings]
    if readings[0].time is None:
        speed = steady / KMH if steady else UNKNOWN_SPEED
        pace = KMH / steady if steady else 0
        for start, end in pairwise(places):
            yield Movement(start, end, start * pace, end * pace, speed, speed)
        return
    times, speeds = [one.time or 0.0 for one in readings], [one.row.speed for one in readings]
    window = _window(times)
    for index, (start, end) in enumerate(pairwise(places)):
        low, high = index, index + 1
        if times[high] - times[low] < window:  # too short for the clock's last digit
            middle = (times[low] + times[high]) / 2
            low = min(max(bisect_right(times, middle - window / 2) - 1, 0), low)
            high = max(min(bisect_left(times, middle + window / 2), len(times) - 1), high)
        seconds, span = times[high] - times[low], (start, end, times[index], times[index + 1])
        first, last, before, after = (speeds[n] for n in (index, index + 1, low, high))
        if first is not None and last is not None and (first or last or start == end):
            own = (last - first) / (times[index + 1] - times[index] or inf)
            wider = own if before is None or after is None else (after - before) / (seconds or inf)
            rate = min(own, wider)  # neither a rounded digit nor the next movement makes it gather speed
            yield Movement(*span, first / KMH, last / KMH, rate / KMH)
        else:
            mean = (places[high] - places[low]) / seconds if seconds else UNKNOWN_SPEED
            yield Movement(*span, mean, mean)


def _window(times: Sequence[float]) -> float:
    """The seconds over which a speed is taken: the coarser the clock, the more."""
    if all(time.is_integer() for time in times):
        return 10
    return 3 if all(abs(10 * time - round(10 * time)) < 1e-4 for time in times) else 1

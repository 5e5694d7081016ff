"""How the train moved between the rows of a log."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import inf, sqrt
from typing import NamedTuple

from balise.base.findings import Finding
from balise.onboard.national import KMH
from balise.trace.legs import LogReading
from balise.trace.records import RunFinding

_HARDEST = 1.5  # m/s2, to gather speed between two rows and to lose it again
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


def movements_of(
    readings: Sequence[LogReading], steady: float | None
) -> tuple[list[Movement], list[RunFinding]]:
    """`steady` is the speed in km/h that stands in for times. The finding is of an untrue speed."""
    places = [one.odometer for one in readings]
    if readings[0].time is None:
        speed, pace = (steady / KMH, KMH / steady) if steady else (UNKNOWN_SPEED, 0)
        return [
            Movement(start, end, start * pace, end * pace, speed, speed) for start, end in pairwise(places)
        ], []
    times = [one.time or 0.0 for one in readings]
    speeds = [None if one.row.speed is None else one.row.speed / KMH for one in readings]
    is_coarse = all(float(place).is_integer() for place in places)  # the odometer keeps whole metres
    window = max(_window(times), 3 if is_coarse else 0)
    movements, doubts = [], list[RunFinding]()
    for index, (start, end) in enumerate(pairwise(places)):
        low, high = index, index + 1
        if times[high] - times[low] < window:  # too short for the last digit
            middle = (times[low] + times[high]) / 2
            low = min(max(bisect_right(times, middle - window / 2) - 1, 0), low)
            high = max(min(bisect_left(times, middle + window / 2), len(times) - 1), high)
        seconds, span = times[high] - times[low], (start, end, times[index], times[index + 1])
        rounding = 1 if is_coarse and high - low > 2 and seconds < 2 * window else 0  # m: it adds no speed
        run = max(places[high] - places[low] - rounding, end - start)
        mean = run / seconds if seconds else UNKNOWN_SPEED
        first, last, before, after = (speeds[n] for n in (index, index + 1, low, high))
        highest = max(speed or 0 for speed in (first, last, before, after))
        believable = 1.1 * highest + 1
        if first is None or last is None:
            movements.append(Movement(*span, mean, mean))
        elif mean > believable or not (first or last or start == end):
            movements.append(Movement(*span, mean, mean))
            if not doubts and mean > believable + _HARDEST * seconds / 4:
                text = f"speed_kmh is {KMH * highest:.0f}, but odometer and time give {KMH * mean:.0f}"
                finding = Finding("speed", "error", f"{text}; wherever they give more, that is used")
                doubts.append(RunFinding(end, finding, line=readings[index + 1].row.line))
        else:
            own = (last - first) / (times[index + 1] - times[index] or inf)
            wider = own if before is None or after is None else (after - before) / (seconds or inf)
            acceleration = min(own, wider)  # a rounded digit gathers no speed
            movements.append(Movement(*span, first, last, acceleration))
    return movements, doubts


def _window(times: Sequence[float]) -> float:
    """The seconds over which a speed is taken: the coarser the clock, the more."""
    if all(time.is_integer() for time in times):
        return 10
    return 3 if all(abs(10 * time - round(10 * time)) < 1e-4 for time in times) else 1

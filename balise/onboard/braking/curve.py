"""A braking curve: a chain of parabolas (3.13.8.1.3)."""

from bisect import bisect_left, bisect_right
from math import inf, sqrt
from operator import neg
from typing import NamedTuple

from balise.onboard.braking.deceleration import Deceleration


class Curve(NamedTuple):
    """From its foot backwards: each arc begins at a speed and a place, and the last goes on.

    Where the deceleration is not positive the standard says nothing. Here the curve ends there, and a train
    that is faster than at that end counts as past it.
    """

    speeds: tuple[float, ...]
    places: tuple[float, ...]
    rates: tuple[float, ...]

    @classmethod
    def through(cls, deceleration: Deceleration, at: float, speed: float, foot: float, top: float) -> "Curve":
        """It passes `at` with `speed`, goes on down to the speed `foot`, and is exact up to `top`."""
        starts, brakes, gravity = deceleration
        arcs, place, speed = [], _foot(deceleration, at, speed, foot), foot
        while True:
            zone = bisect_left(starts, place) - 1
            rate = brakes[zone].above(speed) + gravity[zone]
            arcs.append((speed, place, rate))
            step = brakes[zone].next_start(speed)
            if rate <= 0 or speed >= top or (step == inf and not zone):
                return cls(*zip(*arcs, strict=True))
            if (reached := place - (step**2 - speed**2) / (2 * rate)) >= starts[zone]:
                speed, place = step, reached
            else:
                speed, place = sqrt(speed**2 + 2 * rate * (place - starts[zone])), starts[zone]

    def place(self, speed: float) -> float:
        if (arc := bisect_left(self.speeds, speed) - 1) < 0:
            return self.places[0]
        rate = self.rates[arc]
        return self.places[arc] - (speed**2 - self.speeds[arc] ** 2) / (2 * rate) if rate > 0 else -inf

    def speed(self, place: float) -> float:
        if (arc := bisect_left(self.places, -place, key=neg) - 1) < 0:
            return self.speeds[0]
        return sqrt(self.speeds[arc] ** 2 + 2 * max(self.rates[arc], 0) * (self.places[arc] - place))


def _foot(deceleration: Deceleration, place: float, speed: float, foot: float) -> float:
    starts, brakes, gravity = deceleration
    while speed > foot:
        zone = bisect_right(starts, place) - 1
        if (rate := brakes[zone].below(speed) + gravity[zone]) <= 0:
            break
        step = max((foot, *(start for start in brakes[zone].starts if start < speed)))
        end = starts[zone + 1] if zone + 1 < len(starts) else inf
        if (reached := place + (speed**2 - step**2) / (2 * rate)) <= end:
            speed, place = step, reached
        else:
            speed, place = sqrt(max(speed**2 - 2 * rate * (end - place), 0)), end
    return place

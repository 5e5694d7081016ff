"""What a train measures of its own movement."""

from math import inf
from typing import NamedTuple

from balise.onboard.position import Odometry

_SPEED_ERROR = 0.023  # the largest share that SUBSET-041 5.3.1.2 allows at every speed


class Odometer(NamedTuple):
    """It agrees with the track at the front's `origin`."""

    origin: float
    stretch: float  # what it measures too much, for each true metre
    offset: float  # by how much it takes a group to lie further back

    @classmethod
    def of(cls, origin: float, error_percent: float, offset: float) -> "Odometer":
        """The standard gives the error as a share of the measured distance."""
        return cls(origin, error_percent / (100 - error_percent), offset)

    @property
    def speed_factor(self) -> float:
        return 1 + min(max(self.stretch, -_SPEED_ERROR), _SPEED_ERROR)

    def measured(self, front: float) -> float:
        return front + (front - self.origin) * self.stretch if self.stretch and abs(front) < inf else front

    def true(self, front: float) -> float:
        return front - (front - self.origin) * self.stretch / (1 + self.stretch)

    def at_antenna(self, place: float, behind: float) -> float:
        """Its reading for the antenna, when that is at `place`."""
        return self.measured(place + behind) - behind if self.stretch else place

    def read(self, now: Odometry) -> Odometry:
        if not (self.stretch or self.offset):
            return now
        behind, factor = now.front - now.antenna, self.speed_factor
        group = (self.at_antenna(place, behind) - self.offset for place in (now.group_from, now.group_to))
        front = self.measured(now.front)
        return Odometry(
            now.t_ms, front, front - behind, now.speed * factor, now.acceleration * factor, *group
        )

"""Where the train believes that it is, and how sure it is of that (3.6).

A unit keeps places on an axis of its own. When linking corrects the odometer, the train moves on that axis,
which comes to the same as shifting all that is stored (3.6.4.3).
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from balise.rules.sent import GroupIdentity

FIXED_ERROR, ERROR_SHARE = 5, 0.05  # m, and of the distance measured (SUBSET-041 5.3.1.1)


class Odometry(NamedTuple):
    """What the train measures at one time. Ahead is greater."""

    t_ms: int
    front: float
    antenna: float
    speed: float  # km/h; negative while the train moves backwards
    acceleration: float = 0.0
    # While a group's message is not yet processed: where its first balise lies; and its last, once read.
    group_from: float = inf
    group_to: float = inf


class TrainPosition(NamedTuple):
    """The odometry on the unit's axis, with its confidence interval."""

    t_ms: int
    front: float
    antenna: float
    speed: float
    acceleration: float
    group_from: float
    group_to: float
    error: float  # to either side
    growth: float  # of the error, with each metre

    @property
    def max_front(self) -> float:
        return self.front + self.error

    @property
    def min_front(self) -> float:
        return self.front - self.error

    @property
    def min_antenna(self) -> float:
        return self.antenna - self.error

    def moved(self, distance: float) -> "TrainPosition":
        error = self.error + self.growth * distance
        return self._replace(front=self.front + distance, antenna=self.antenna + distance, error=error)

    def held_at(self, antenna: float) -> "TrainPosition":
        """As it was there, if it is further: a message counts from where it was read (A.3.5.2.1)."""
        return self.moved(antenna - self.antenna) if antenna < self.antenna else self

    def front_when_max(self, place: float) -> float:
        """Where the estimated front will be when the max safe front is at `place`."""
        return self.front + (place - self.max_front) / (1 + self.growth)

    def front_when_min(self, place: float) -> float:
        return self.front + (place - self.min_front) / (1 - self.growth)

    def front_when_min_antenna(self, place: float) -> float:
        return self.front + (place - self.min_antenna) / (1 - self.growth)


class Deadlines(NamedTuple):
    """At which estimated fronts, times and speeds in km/h something may next change."""

    fronts: Iterable[float] = ()
    times_ms: Iterable[float] = ()
    speeds: Iterable[float] = ()


class Reference(NamedTuple):
    """The last relevant balise group; before there is one, the place where the train began."""

    at: float = 0.0
    accuracy: float | None = None  # None: the position is exact
    identity: GroupIdentity | None = None
    offset: float = 0.0  # from the odometer to the unit's axis
    slack: float = 0.0  # by how much the interval from the latest unlinked group is wider (3.6.4.7)

    def error_at(self, antenna: float) -> float:
        if self.accuracy is None:
            return 0
        return self.accuracy + FIXED_ERROR + ERROR_SHARE * abs(antenna - self.at)

    def locate(self, odometry: Odometry) -> TrainPosition:
        t_ms, front, antenna, speed, acceleration, group_from, group_to = odometry
        offset, growth = self.offset, 0 if self.accuracy is None else ERROR_SHARE
        group, error = (group_from + offset, group_to + offset), self.error_at(antenna + offset)
        return TrainPosition(
            t_ms, front + offset, antenna + offset, speed, acceleration, *group, error, growth
        )

    def measured(self, now: TrainPosition) -> Odometry:
        """The reverse of `locate`."""
        places = now.front, now.antenna, now.group_from, now.group_to
        front, antenna, group_from, group_to = (place - self.offset for place in places)
        return Odometry(now.t_ms, front, antenna, now.speed, now.acceleration, group_from, group_to)

    def after_linked(self, identity: GroupIdentity, found: float, at: float, accuracy: float) -> "Reference":
        """The group that was measured at `found` lies at `at`."""
        return Reference(at, None if self.accuracy is None else accuracy, identity, self.offset + at - found)

    def after_unlinked(self, found: float, accuracy: float) -> "Reference":
        if self.accuracy is None:
            return self
        if self.identity is None:  # nothing is known better than from here
            return self._replace(at=found, accuracy=accuracy)
        return self._replace(slack=accuracy + FIXED_ERROR - self.error_at(found))

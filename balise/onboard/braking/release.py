"""The release speed, and where its monitoring starts (3.13.9.4)."""

from collections.abc import Callable, Sequence
from math import floor
from typing import NamedTuple

from balise.onboard.braking.limits import Target
from balise.onboard.national import KMH
from balise.onboard.steps import Steps

_RESOLUTION = 0.1 / KMH


class ReleaseMonitoring(NamedTuple):
    """It starts when either front passes its place."""

    speed: float
    front: float
    max_front: float

    @property
    def start(self) -> float:
        return min(self.front, self.max_front)


def trip_distance(since_group: float, accuracy: float, antenna: float, interval: float = 0) -> float:
    """How far beyond the end of authority the front can be at the trip (3.13.9.4.8.2)."""
    return antenna + max(2 * accuracy + 10 + 0.1 * since_group, interval)


def narrowed(holds: Callable[[float], bool], low: float, high: float, within: float) -> tuple[float, float]:
    """The speeds on either side of the highest for which something `holds`."""
    while high - low > within:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high


def calculated_speed(target: Target, trip_at: float) -> float:
    """From which a train that is tripped there still keeps to the target's curve."""

    def keeps(speed: float) -> bool:
        return target.limits(speed).emergency >= trip_at

    low, _ = narrowed(keeps, target.speed, target.curve.speed(trip_at), _RESOLUTION / 10)
    return max(floor(low / _RESOLUTION) * _RESOLUTION, target.speed)


def release_of(
    given: float | None, eoa: Target, svl: Target, trip_at: float, drops: Sequence[Target], mrsp: Steps
) -> ReleaseMonitoring:
    """`given` is None for a speed that is calculated on board. `mrsp` is in km/h."""
    targets = [svl, *(drop for drop in drops if given is None and trip_at <= drop.at <= svl.at)]
    speed = min(calculated_speed(target, trip_at) for target in targets) if given is None else given
    while True:
        max_front = min(target.limits(speed).service for target in targets)
        release = ReleaseMonitoring(speed, eoa.limits(speed).service, max_front)
        if (lowest := min(mrsp.between(release.start, trip_at)) / KMH) >= speed:
            return release
        speed = lowest  # 3.13.9.4.9

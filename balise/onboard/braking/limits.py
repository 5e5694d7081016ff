"""The supervision limits: above a ceiling (3.13.9.2), and before a target (3.13.9.3)."""

from functools import lru_cache
from math import inf
from typing import NamedTuple

from balise.onboard.braking.curve import Curve
from balise.onboard.national import KMH

T_WARNING, T_DRIVER = 2, 4  # s (A.3.1)
_ACCELERATION_COUNTED = 0.4  # m/s2, once the traction is off


class Limits(NamedTuple):
    """Places or speeds, in the order in which a train comes to them."""

    indication: float
    permitted: float
    warning: float
    service: float
    emergency: float


@lru_cache(maxsize=512)
def ceiling_limits(speed: float) -> Limits:
    """The speeds above which each limit is passed, at a ceiling or for a target's speed."""

    def above(least: float, most: float, top: float) -> float:
        return speed + (least + (most - least) * min(max((speed * KMH - 110) / (top - 110), 0), 1)) / KMH

    return Limits(speed, speed, above(4, 5, 140), above(5.5, 10, 210), above(7.5, 15, 210))


def speed_error(speed: float) -> float:
    """The worst that SUBSET-041 5.3.1.2 allows."""
    return (2 + max(speed * KMH - 30, 0) * 10 / 470) / KMH


class BrakeTimes(NamedTuple):
    traction: float  # T_traction
    remaining: float  # T_berem
    service: float  # T_bs1 and T_bs2
    indication: float
    allows_for_error: bool  # of the measured speed

    def error(self, speed: float) -> float:
        return speed_error(speed) if self.allows_for_error else 0


class Target(NamedTuple):
    """An end of authority has an SBD and goes by the estimated front; any other an EBD and the max safe."""

    name: str
    at: float
    speed: float
    curve: Curve
    times: BrakeTimes
    is_eoa: bool = False
    guidance: Curve | None = None

    def limits(self, speed: float, acceleration: float = 0) -> Limits:
        if self.is_eoa:
            emergency, service = inf, self.curve.place(speed) - speed * self.times.service
        else:
            reached, run = self._until_braking(speed, acceleration, self.speed)
            emergency = self.curve.place(reached) - run
            service = emergency - speed * self.times.service
        permitted = service - speed * T_DRIVER
        if self.guidance:
            permitted = min(permitted, self.guidance.place(speed))
        indication = permitted - speed * self.times.indication
        return Limits(indication, permitted, service - speed * T_WARNING, service, emergency)

    def permitted_speed(self, front: float, speed: float, acceleration: float = 0) -> float:
        """What the driver is shown (3.13.9.3.5)."""
        ahead = front + speed * (T_DRIVER + self.times.service)
        reached, run = (speed, 0) if self.is_eoa else self._until_braking(speed, acceleration, 0)
        permitted = self.curve.speed(ahead + run) - (reached - speed)
        return max(min(permitted, self.guidance.speed(front)) if self.guidance else permitted, self.speed)

    def _until_braking(self, speed: float, acceleration: float, least: float) -> tuple[float, float]:
        """V_bec and D_bec (3.13.9.3.2.10)."""
        times, acceleration = self.times, max(acceleration, 0)
        speed += times.error(speed)
        powered, coasting = acceleration * times.traction, min(acceleration, _ACCELERATION_COUNTED)
        cut_off, gained = max(speed + powered, least), coasting * times.remaining
        run = max(speed + powered / 2, least) * times.traction + (cut_off + gained / 2) * times.remaining
        return cut_off + gained, run

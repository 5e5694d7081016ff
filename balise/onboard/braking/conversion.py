"""The conversion model: a lambda train's brakes from its brake percentage (A.3.7 to A.3.9)."""

from math import inf

from balise.base.errors import InputError
from balise.onboard.national import KMH
from balise.onboard.steps import Steps
from balise.onboard.train import BrakeModel

TOP_SPEED = 200  # km/h
_SERVICE_AT_MOST = 135  # %
_ABOVE_V_LIM = (  # up to which km/h; a3, a2, a1, a0
    (100, -6.30e-7, 6.10e-5, 4.72e-3, 0.0663),
    (120, 2.73e-7, -4.54e-6, 5.14e-3, 0.1300),
    (150, 5.58e-8, -6.76e-6, 5.81e-3, 0.0479),
    (180, 3.00e-8, -3.85e-6, 5.52e-3, 0.0480),
    (inf, 3.23e-9, 1.66e-6, 5.06e-3, 0.0559),
)


def converted(percentage: float, position: str, length: float, max_speed: float) -> BrakeModel:
    longest = 900 if position == "passenger P" else 1500
    for is_outside, reason in (  # 3.13.3.2.1
        (max_speed > TOP_SPEED, f"up to {TOP_SPEED} km/h, not {max_speed:g} km/h"),
        (not 30 <= percentage <= 250, f"for a brake percentage of 30 to 250, not {percentage:g}"),
        (length > longest, f"in {position} up to a length of {longest} m, not {length:g} m"),
    ):
        if is_outside:
            raise InputError(f"the conversion model holds {reason}; give the train's `brake_tables`")
    emergency, service = _deceleration(percentage), _deceleration(min(percentage, _SERVICE_AT_MOST))
    kto = 1.16 if position == "freight G" else 1.2
    return BrakeModel(emergency, service, *_build_up(position, length / 100), kto)


def _deceleration(x: float) -> Steps:
    start, steps = 16.85 * x**0.428, [(0.0, 0.0075 * x + 0.076)]  # V_lim
    for end, a3, a2, a1, a0 in _ABOVE_V_LIM:
        if end > start:
            steps.append((start / KMH, a3 * x**3 + a2 * x**2 + a1 * x + a0))
            start = end
    return Steps.of(steps)


def _build_up(position: str, y: float) -> tuple[float, float]:
    """Of the emergency and of the service brake. `y` is the length in hundreds of metres."""
    if y > 9:
        return -0.4 + 1.6 * y + 0.03 * y**2, 10.5 + 0.32 * y + 0.18 * y**2
    if position == "freight G":
        return 12 + 0.05 * y**2, 3 + 2.77 * max(y, 4)
    return 2.3 + 0.17 * max(y, 4) ** 2, 3 + (2.77 * y if position == "freight P" else 1.5 * y + 0.1 * y**2)

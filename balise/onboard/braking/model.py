"""One train on one stretch of track: makes its targets, with their curves (3.13.8)."""

from collections.abc import Sequence
from math import inf

from balise.onboard.braking import deceleration
from balise.onboard.braking.curve import Curve
from balise.onboard.braking.deceleration import Ban
from balise.onboard.braking.limits import T_DRIVER, T_WARNING, BrakeTimes, Target, ceiling_limits
from balise.onboard.national import KMH, NationalValues
from balise.onboard.steps import Span, Steps
from balise.onboard.train import TrainData

_ABOVE_MAX_SPEED = 20  # m/s: more than the margins and the allowances together
_REACTION = 1  # s from a message to the brake command (SUBSET-041 5.2.1.1)


class BrakingModel:
    def __init__(
        self,
        train: TrainData,
        national: NationalValues,
        slopes: Steps,
        slippery: Sequence[Span] = (),
        bans: Sequence[Ban] = (),
        top: float = 0,
    ) -> None:
        """The curves are exact up to the train's maximum speed, or up to `top` km/h if that is more."""
        self._train, self._national, self._bans = train, national, bans
        self._top = max(train.max_speed, top) / KMH + _ABOVE_MAX_SPEED
        self.safe = deceleration.safe(train, national, slopes, slippery, bans)
        self.expected = deceleration.expected(train, slopes, bans)
        self._normal = deceleration.normal(train, national, slopes)

    def end_of_authority(self, name: str, at: float) -> Target:
        curve = Curve.through(self.expected, at, 0, 0, self._top)
        return self._guided(Target(name, at, 0, curve, self.times(at, 0), is_eoa=True), at)

    def stop(self, name: str, at: float) -> Target:
        """A supervised location, or the end of the distance in SR."""
        curve = Curve.through(self.safe, at, 0, 0, self._top)
        return self._guided(Target(name, at, 0, curve, self.times(at, 0)), at)

    def speed_drop(self, name: str, at: float, speed: float) -> Target:
        """Of the MRSP, or at a limit of authority."""
        curve = Curve.through(self.safe, at, ceiling_limits(speed).emergency, speed, self._top)
        target = Target(name, at, speed, curve, self.times(at, speed))
        return self._guided(target, target.limits(speed).permitted)

    def _guided(self, target: Target, foot: float) -> Target:
        if self._normal is None or target.curve.rates[0] <= 0:
            return target
        return target._replace(
            guidance=Curve.through(self._normal, foot, target.speed, target.speed, self._top)
        )

    def build_up(self, at: float, speed: float) -> tuple[float, float]:
        """T_be and T_bs for a target."""
        train, bans = self._train, self._bans
        emergency, service = (deceleration.model_at(train, bans, at, key) for key in ("emergency", "service"))
        kto = emergency.kto if speed else 1
        kt = 1 if emergency.dry else self._national.kt  # only for a lambda train
        return emergency.emergency_time * kto * kt, service.service_time * kto

    def times(self, at: float, speed: float) -> BrakeTimes:
        train, values = self._train, self._national.values
        emergency, service = self.build_up(at, speed)
        commanded = service if train.service_brake_command and values["Q_NVSBTSMPERM"] else 0
        traction = train.traction_cut_off
        if train.traction_cut_off_command:
            traction = max(traction - T_WARNING - commanded, 0)
        feedback = train.service_brake_feedback and values["Q_NVSBFBPERM"]
        indication = (5 if feedback else max(0.8 * service, 5)) + T_DRIVER
        return BrakeTimes(
            traction, max(emergency - traction, 0), commanded, indication, not values["Q_NVINHSMICPERM"]
        )


def braking_distance_speed(
    train: TrainData, national: NationalValues, distance: float, slope: float, by_service_brake: bool
) -> float:
    """The highest multiple of 5 km/h at which the train stops within `distance` (3.11.11)."""
    model = BrakingModel(train._replace(traction_cut_off_command=False), national, Steps((-inf,), (slope,)))
    targets = [model.stop("", distance)]
    if by_service_brake:
        targets.append(model.end_of_authority("", distance))

    def stops(kmh: int) -> bool:
        limits = ceiling_limits(kmh / KMH)
        speed = limits.service if by_service_brake else limits.emergency
        for target in targets:
            places, true = target.limits(speed), speed + (0 if target.is_eoa else target.times.error(speed))
            if (places.service if by_service_brake else places.emergency) < train.antenna + _REACTION * true:
                return False
        return True

    return next((kmh for kmh in range(int(train.max_speed) // 5 * 5 + 5, 0, -5) if stops(kmh)), 0)

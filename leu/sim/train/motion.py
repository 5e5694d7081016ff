"""How a train moves: at a constant acceleration from one instant to the next. Metres and seconds."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from math import ceil, copysign, inf, sqrt, ulp
from typing import NamedTuple

from balise.base.errors import InputError
from balise.onboard.braking.deceleration import Deceleration
from balise.onboard.file import TrainSpec
from balise.onboard.national import KMH
from balise.onboard.steps import Span, Steps
from balise.onboard.train import TrainData
from balise.onboard.unit import Brake

_HAIR = 1e-6
_GRAVITY, _ROTATING_MASS = 9.81, 4  # m/s2; % where none is given. The unit's own are not used here
_WEAKEST = 0.01  # m/s2, as for `braking`


class Brakes(NamedTuple):
    """What the brakes really do, whatever the unit counts on."""

    service: Deceleration
    emergency: Deceleration
    bites_after_ms: Mapping[Brake, int]


def brakes_of(spec: TrainSpec, data: TrainData | None, gradients: Sequence[Span]) -> Brakes:
    """As `braking` says; or else the nominal values of the train data, on the gradient under its middle."""
    if given := spec.braking:
        service, emergency = (
            Deceleration((-inf,), (Steps.constant(float(a)),), (0,)) for a in (given.service, given.emergency)
        )
        delay_ms = given.reaction + given.build_up
        return Brakes(service, emergency, {"service": delay_ms, "emergency": delay_ms})
    if not (data and data.brakes):
        raise InputError("braking is missing; or give `brake_percentage`", spec.place)
    model = data.brakes[0]
    inertia = 1 + (_ROTATING_MASS if data.rotating_mass is None else data.rotating_mass) / 100
    slopes = {-inf: 0.0}  # by the place of the front
    for start, end, slope in gradients:
        slopes |= {start + data.length / 2: slope, end + data.length / 2: 0}
    pulls = tuple(_GRAVITY * slope / 1000 / inertia for slope in slopes.values())
    service, emergency = (
        Deceleration(tuple(slopes), (rates,) * len(pulls), pulls)
        for rates in (model.service, model.emergency)
    )
    if min(*model.service.values, *model.emergency.values) + min(pulls) < _WEAKEST:
        raise InputError(
            f"the train cannot stop on the slope of {min(slopes.values()):g} permille", spec.place
        )
    delays_ms = round(1000 * model.service_time), round(1000 * model.emergency_time)
    return Brakes(service, emergency, {"service": delays_ms[0], "emergency": delays_ms[1]})


class Motion:
    """`front` and `speed` count along the way that the train faces."""

    def __init__(self, spec: TrainSpec, brakes: Brakes, front: float) -> None:
        self._spec, self._real = spec, brakes
        self._t_ms = spec.start
        self._brakes: dict[Brake, int] = {}  # those commanded, and when each bites
        self.front = front
        self.speed = self.target = float(spec.speed or 0) / KMH
        self.stop_at: float | None = None
        self.is_powered = True

    @property
    def acceleration(self) -> float:
        return self._plan()[0]

    def brake(self, brake: Brake) -> None:
        if brake != "emergency":
            self._brakes.pop("emergency", None)
        if brake == "none":
            self._brakes.clear()
        else:
            self._brakes.setdefault(brake, self._t_ms + self._real.bites_after_ms[brake])

    def state_at(self, t_ms: int) -> tuple[float, float, float]:
        """The front and the speed at a time up to `next_ms`, and the speed that it is heading for."""
        acceleration, until = self._plan()
        seconds = (t_ms - self._t_ms) / 1000
        changing = min(seconds, (until - self.speed) / acceleration) if acceleration else 0
        speed = self.speed + acceleration * changing
        if abs(speed - until) < _HAIR:
            speed = until
        return self.front + ((self.speed + speed) / 2 * changing + speed * (seconds - changing)), speed, until

    def advance(self, t_ms: int) -> None:
        self.front, speed, _ = self.state_at(t_ms)
        if self.stop_at is not None and self.speed and not speed and self._ahead(self.stop_at) < 0.01:
            self.target, self.stop_at = 0, None
        self._t_ms, self.speed = t_ms, speed

    def next_ms(self, fronts: Iterable[float], speeds: Iterable[float]) -> int | None:
        """When it next reaches one of `fronts` or `speeds`, or its acceleration changes."""
        acceleration, until = self._plan()
        seconds = [(bites - self._t_ms) / 1000 for bites in self._brakes.values() if bites > self._t_ms]
        zones = self._real.service.starts
        fronts = (*fronts, *zones[(index := bisect_right(zones, self.front)) : index + 1])
        if acceleration:
            steps = (
                speed
                for real in (self._real.service, self._real.emergency)
                for speed in real.brakes[0].starts[1:]
            )
            wanted = (until, *(copysign(speed, self.speed or until) for speed in (*speeds, *steps)))
            seconds += [(speed - self.speed) / acceleration for speed in wanted]
        if self.speed or acceleration:
            sense = copysign(1, self.speed or acceleration)
            distances = [sense * (front - self.front) for front in fronts]
            if self.stop_at is not None and (gain := sense * acceleration) >= 0:
                service, room = self._real.service.at(abs(self.speed), self.front), self._ahead(self.stop_at)
                distances.append((2 * service * room - self.speed**2) / (2 * (gain + service)))
            nearest = min((distance for distance in distances if distance >= 0), default=inf)
            nearest = max(nearest, 2 * ulp(self.front))  # a smaller move would leave it there for ever
            seconds.append(_time_to_run(nearest, abs(self.speed), sense * acceleration))
            if not self.speed:
                seconds.append(0)  # so that it is seen to move off
        soonest = min((value for value in seconds if value >= 0), default=inf)
        return None if soonest == inf else self._t_ms + max(1, ceil(soonest * 1000))

    def _ahead(self, place: float) -> float:
        return copysign(1, self.speed or self.target) * (place - self.front)

    def _plan(self) -> tuple[float, float]:
        """The acceleration, and the speed at which it ends."""
        real, speed = self._real, self.speed
        service, emergency = (brake.at(abs(speed), self.front) for brake in (real.service, real.emergency))
        rates = {"service": service, "emergency": emergency}
        biting = [rates[brake] for brake, bites in self._brakes.items() if bites <= self._t_ms]
        if self.stop_at is not None and speed**2 >= 2 * service * (room := self._ahead(self.stop_at)) - _HAIR:
            biting.append(min(speed**2 / (2 * room), max(service, emergency)) if room > 0 else service)
        if biting or speed * self.target < 0:
            return (-copysign(max(biting, default=service), speed) if speed else 0), 0
        if self._brakes or speed == self.target or (abs(self.target) > abs(speed) and not self.is_powered):
            return 0, speed
        rate = float(self._spec.acceleration) if abs(self.target) > abs(speed) else service
        return copysign(rate, self.target - speed), self.target


def _time_to_run(distance: float, speed: float, acceleration: float) -> float:
    if distance in (0, inf):
        return distance
    square = speed**2 + 2 * acceleration * distance
    return 2 * distance / (speed + sqrt(square)) if square >= 0 else inf

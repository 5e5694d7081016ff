"""How a train moves: at a constant acceleration from one instant to the next. Metres and seconds."""

from collections.abc import Iterable
from math import ceil, copysign, inf, sqrt, ulp

from balise.onboard.unit import KMH, Brake
from leu.sim.train.file import TrainSpec

_HAIR = 1e-6


class Motion:
    """`front` and `speed` count along the way that the train faces."""

    def __init__(self, spec: TrainSpec, front: float) -> None:
        self._spec = spec
        self._t_ms = spec.start
        self._brakes: dict[Brake, int] = {}  # those commanded, and when each bites
        self.front = front
        self.speed = self.target = float(spec.speed) / KMH
        self.stop_at: float | None = None

    def brake(self, brake: Brake) -> None:
        if brake != "emergency":
            self._brakes.pop("emergency", None)
        if brake == "none":
            self._brakes.clear()
        else:
            braking = self._spec.braking
            self._brakes.setdefault(brake, self._t_ms + braking.reaction + braking.build_up)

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
        if acceleration:
            wanted = (until, *(copysign(speed, self.speed or until) for speed in speeds))
            seconds += [(speed - self.speed) / acceleration for speed in wanted]
        if self.speed or acceleration:
            sense = copysign(1, self.speed or acceleration)
            distances = [sense * (front - self.front) for front in fronts]
            if self.stop_at is not None and (gain := sense * acceleration) >= 0:
                service, room = float(self._spec.braking.service), self._ahead(self.stop_at)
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
        braking, speed = self._spec.braking, self.speed
        service, emergency = float(braking.service), float(braking.emergency)
        rates = {"service": service, "emergency": emergency}
        biting = [rates[brake] for brake, bites in self._brakes.items() if bites <= self._t_ms]
        if self.stop_at is not None and speed**2 >= 2 * service * (room := self._ahead(self.stop_at)) - _HAIR:
            biting.append(min(speed**2 / (2 * room), max(service, emergency)) if room > 0 else service)
        if biting or speed * self.target < 0:
            return (-copysign(max(biting, default=service), speed) if speed else 0), 0
        if self._brakes or speed == self.target:
            return 0, speed
        rate = float(self._spec.acceleration) if abs(self.target) > abs(speed) else service
        return copysign(rate, self.target - speed), self.target


def _time_to_run(distance: float, speed: float, acceleration: float) -> float:
    if distance in (0, inf):
        return distance
    square = speed**2 + 2 * acceleration * distance
    return 2 * distance / (speed + sqrt(square)) if square >= 0 else inf

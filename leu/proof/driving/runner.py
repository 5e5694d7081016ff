"""One train with the real on-board unit, moved from one place at which the unit may react to the next."""

from functools import partial
from math import inf
from typing import NamedTuple

from balise import onboard
from balise.onboard.braking.limits import ceiling_limits
from balise.onboard.braking.release import narrowed
from balise.onboard.file import TrainSpec, UnitSpec
from balise.onboard.national import KMH, NationalValues
from balise.onboard.passage import REPORTED_BY
from balise.onboard.position import Odometry
from balise.onboard.start import train_of, unit_of
from balise.onboard.unit import WITH_AUTHORITY, GroupMessage, Unit
from leu.check.ahead import PathAhead
from leu.check.authority import TRIP_DELAY
from leu.check.directed import SentMessage
from leu.sim.train.driver import allowed_speed, release_speed
from leu.sim.train.motion import Motion, brakes_of
from leu.sim.train.odometer import Odometer
from leu.site.model import Group
from leu.track import Heading
from leu.track.model import between

CRAWL = 2  # km/h, below which the train counts as standing
_HAIR = 0.01  # m past a deadline
_REFUSALS = ("refuses", "does not use the infill")


class RunState(NamedTuple):
    unit: Unit
    zero: float  # where the group from which `front` counts lies on the whole run
    front: float
    speed: float = 0  # km/h, as the train measures it
    t_ms: int = 0

    @property
    def trouble(self) -> str:
        """What must not happen to a train that obeys; empty if nothing has."""
        for kind, text in self.unit.remarks:
            if kind in ("linking", "rejected") or text.startswith(_REFUSALS):
                return text
        brake, cause = self.unit.braking(self.t_ms)
        return "" if brake == "none" else f"gets the {brake} brake: {cause}"


class Passing(NamedTuple):
    """A group on a path, by the distances of the antenna."""

    group: Group
    at: float  # of N_PIG 0
    first: float
    last: float

    @classmethod
    def of(cls, group: Group, at: float, ahead: PathAhead) -> "Passing":
        length = float(group.positions[-1] - group.positions[0]) * (ahead.heading or Heading.UP).sign
        return cls(group, at, at + min(length, 0), at + max(length, 0))


class Runner:
    def __init__(self, name: str, spec: TrainSpec, national: NationalValues, worst: int) -> None:
        """`worst` is 1 for an odometer that reads as much too much as it may, and -1 for too little."""
        self.name, self.worst, self._spec, self._national = name, worst, spec, national
        self._data, self._odometer = train_of(spec), Odometer.of(0, 5 * worst, 5 * worst)

    def read_at(self, passing: Passing) -> float:
        """Where its front is when the group's message takes effect."""
        return passing.last + REPORTED_BY + self._data.antenna

    def arriving_at(self, passing: Passing, ahead: PathAhead, level: str) -> RunState:
        """With the group under it and not yet read: at rest in SR, or in level 0 as fast as it may run."""
        front = self.read_at(passing)
        unit = unit_of(UnitSpec.model_validate({"level": level}), self._data, self._odometer.measured(front))
        state = RunState(unit._replace(national=self._national), 0, front)
        most = min(self._allowed(state, front, ahead), self._national.values["V_NVUNFIT"])
        return state._replace(speed=most) if level == "0" else state

    def _odometry(self, state: RunState, passing: Passing | None = None) -> Odometry:
        front, pending = state.zero + state.front, [inf, inf]
        for index, at in enumerate((passing.first, passing.last) if passing else ()):
            pending[index] = state.zero + at if at <= state.front - self._data.antenna else inf
        now = Odometry(state.t_ms, front, front - self._data.antenna, 0, 0, *pending)
        return self._odometer.read(now)._replace(speed=state.speed)

    def read(self, state: RunState, passing: Passing, message: SentMessage) -> RunState:
        telegrams = tuple(telegram.decoded for telegram in message.telegrams)
        found = self._odometer.at_antenna(state.zero + passing.at, self._data.antenna) - self._odometer.offset
        in_order = telegrams if passing.at == passing.first else telegrams[::-1]
        passed = GroupMessage(passing.group.name, in_order, found, False, state.t_ms)
        unit = onboard.read(state.unit._replace(remarks=()), passed, now := self._odometry(state))
        return state._replace(unit=onboard.act(unit, "acknowledge", now) if unit.asks else unit)

    def obey(self, state: RunState, goal: float, ahead: PathAhead, passing: Passing | None) -> RunState:
        """At the permitted speed, until its front is at `goal`, it has trouble, or it can go no further."""
        while state.front < goal and not state.trouble:
            fronts = onboard.deadlines(state.unit, self._odometry(state._replace(speed=0), passing))[0]
            due = (self._odometer.true(front) - state.zero + _HAIR for front in fronts)
            front = min([goal, *(front for front in due if front > state.front + _HAIR)])
            if (speed := self._allowed(state, front, ahead)) < CRAWL:
                if not self._can_move(state, ahead, state.front):
                    break
                front, speed = narrowed(partial(self._can_move, state, ahead), state.front, front, 0.5)[1], 0
            seconds = (front - state.front) * KMH / max((state.speed + speed) / 2, CRAWL)
            state = state._replace(front=front, speed=speed, t_ms=state.t_ms + round(1000 * seconds))
            unit = onboard.supervise(state.unit._replace(remarks=()), now := self._odometry(state, passing))
            state = state._replace(unit=onboard.act(unit, "acknowledge", now) if unit.asks else unit)
        return state

    def _can_move(self, state: RunState, ahead: PathAhead, front: float) -> bool:
        return self._allowed(state, front, ahead) >= CRAWL

    def _allowed(self, state: RunState, front: float, ahead: PathAhead) -> float:
        unit, most = state.unit, self._data.max_speed
        now = unit.reference.locate(self._odometry(state._replace(front=front)))
        if unit.mode not in WITH_AUTHORITY:  # the driver goes by the signs
            most = min([most, *(float(one.value) for one in between(ahead.speeds, front - 1, front))])
        signals = (float(met.at) - front for met in ahead.met("signal"))
        released = max((release_speed(unit.outlook, now, distance) for distance in signals), default=0)
        return allowed_speed(unit.outlook, now, most, released)

    def ignoring_stand(self, state: RunState, ahead: PathAhead, is_tripped: bool) -> float:
        """Where it stands, if it is here as fast as the unit lets it be and then gets the emergency brake."""
        outlook, now = state.unit.outlook, state.unit.reference.locate(self._odometry(state))
        top = ceiling_limits(outlook.ceiling(now) / KMH).emergency
        stops = [target for target in outlook.ends if not target.is_eoa]

        def is_let(speed: float) -> bool:
            return all(now.max_front <= target.limits(speed).emergency for target in stops)

        speed = top if is_let(top) else narrowed(is_let, 0, top, 0.01)[0]
        speed = max(speed, outlook.release.speed if outlook.release else 0) / self._odometer.speed_factor
        slopes = [(float(low), float(high), float(slope)) for low, high, slope in ahead.gradients]
        delay = TRIP_DELAY if is_tripped and not self._spec.braking else 0  # `braking` has its own
        motion = Motion(self._spec, brakes_of(self._spec, self._data, slopes), state.front + speed * delay)
        motion.speed = motion.target = speed
        motion.brake("emergency")
        while motion.speed and (t_ms := motion.next_ms((), ())) is not None:
            motion.advance(t_ms)
        return motion.front

    def at_overrun(self, state: RunState) -> RunState:
        """Where its min safe antenna passes the end of authority, which trips it."""
        assert state.unit.authority
        reference = state.unit.reference
        front = reference.locate(self._odometry(state)).front_when_min_antenna(state.unit.authority.end)
        return state._replace(front=self._odometer.true(front - reference.offset) - state.zero)

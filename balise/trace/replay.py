"""The on-board unit along one leg of a log. The train moves as the log says, whatever the unit commands."""

from collections.abc import Iterator, Sequence
from math import inf, isclose

from balise import onboard
from balise.base.nodes import folded
from balise.onboard.national import KMH
from balise.onboard.passage import REPORTED_BY
from balise.onboard.position import Odometry
from balise.onboard.unit import Unit
from balise.rules.sent import GroupIdentity
from balise.trace.legs import LogReading
from balise.trace.motion import Movement
from balise.trace.passages import LoggedMessage
from balise.trace.states import Moment

_PAST_PLACE, _PAST_SPEED = 1e-4, 1e-6  # m, and of a movement: a limit counts once it is passed


class Replay:
    def __init__(
        self,
        unit: Unit,
        antenna: float,
        readings: Sequence[LogReading],
        movements: Sequence[Movement],
        has_actions: bool,
    ) -> None:
        """Unless the log `has_actions`, the driver acknowledges at once, and starts again after a trip."""
        self._unit, self._antenna, self._readings, self._has_actions = unit, antenna, readings, has_actions
        at, time = readings[0].odometer, readings[0].time or 0
        first = movements[0] if movements else Movement(at, at, time, time, 0, 0)
        # An empty movement leads to the first row, so that each row ends one.
        self._movements = [
            first._replace(end=first.start, end_time=first.start_time, end_speed=first.start_speed),
            *movements,
        ]
        self._index, self._share = 0, 0.0
        self._group = inf, inf
        self._deadlines: tuple[float, float, list[float]] | None = None  # hold until the unit is next called

    def read(self, passed: LoggedMessage) -> Iterator[Moment]:
        first, last = (passed.readings[index].odometer for index in (0, -1))
        yield from self._run_to(first)
        self._group, met_ms = (first, inf), self._now().t_ms
        yield from self._run_to(last)
        self._group = first, last if passed.due <= last + REPORTED_BY + _PAST_PLACE else inf
        yield from self._run_to(passed.due)
        self._group = inf, inf
        now = self._now()
        yield from self._take(
            onboard.read(self._unit, passed.message._replace(t_ms=met_ms), now), now, passed.identity
        )

    def finish(self) -> Iterator[Moment]:
        yield from self._run_to(inf)

    def _now(self) -> Odometry:
        index = min(self._index, len(self._movements) - 1)
        movement, share = self._movements[index], self._share if index == self._index else 1
        at, t_ms = movement.place(share), round(1000 * movement.time(share))
        return Odometry(
            t_ms, at + self._antenna, at, movement.speed(share) * KMH, movement.acceleration, *self._group
        )

    def _run_to(self, place: float) -> Iterator[Moment]:
        while self._index < len(self._movements):
            movement = self._movements[self._index]
            if (until := movement.share_at_place(place) if self._index else 1) <= self._share:
                return
            if not self._share and self._index:
                yield from self._move_off()
            due = self._next_share(movement) if self._index else 1
            self._share = min(due, until, 1)
            if self._share == due or movement.start_speed != movement.end_speed:
                now = self._now()
                yield from self._take(onboard.supervise(self._unit, now), now)
            if self._share >= 1:
                yield from self._at_row(self._readings[self._index])
                self._index, self._share = self._index + 1, 0.0

    def _next_share(self, movement: Movement) -> float:
        if self._deadlines is None:
            fronts, times, speeds = onboard.deadlines(self._unit, now := self._now())
            front = min((one for one in fronts if one > now.front - _PAST_PLACE / 2), default=inf)
            self._deadlines = front, min((one for one in times if one > now.t_ms), default=inf), speeds
        front, t_ms, speeds = self._deadlines
        shares = [
            movement.share_at_place(front - self._antenna + _PAST_PLACE),
            movement.share_at_time(t_ms / 1000),
        ]
        if movement.start_speed != movement.end_speed:
            shares += (movement.share_at_speed(speed / KMH) + _PAST_SPEED for speed in speeds)
        return min((share for share in shares if share > self._share), default=inf)

    def _move_off(self) -> Iterator[Moment]:
        """The speed between two rows is not that between the two before."""
        before, movement = self._movements[self._index - 1 : self._index + 1]
        if self._unit.mode == "TR" and not (self._has_actions or before.end_speed) and movement.end_speed:
            standing = self._now()._replace(speed=0)
            for action in ("acknowledge", "start", "acknowledge"):
                if self._unit.mode in ("TR", "PT"):
                    yield from self._take(onboard.act(self._unit, action, standing), standing)
        is_steady = isclose(movement.start_speed, before.end_speed, rel_tol=1e-7)
        if not is_steady or movement.acceleration != before.acceleration:
            now = self._now()
            yield from self._take(onboard.supervise(self._unit, now), now)

    def _at_row(self, reading: LogReading) -> Iterator[Moment]:
        now = self._now()
        if action := folded(reading.row.action):
            known = onboard.SIMPLIFIED_ACTIONS if self._unit.simplified else onboard.ETCS_ACTIONS
            unit = (
                onboard.act(self._unit, action, now)
                if action in known
                else self._unit.say("unmodelled", f"knows no action {action!r}")
            )
            yield from self._take(unit, now)
        if reading.row.telegram is None and reading.is_placed:
            yield Moment(now.antenna, now, self._unit, None, reading.row.others)

    def _take(self, unit: Unit, now: Odometry, identity: GroupIdentity | None = None) -> Iterator[Moment]:
        if unit.asks and not self._has_actions:
            unit = onboard.act(unit, "acknowledge", now)
        self._unit = unit._replace(remarks=()) if unit.remarks else unit
        self._deadlines = None
        yield Moment(now.antenna, now, unit, identity)

"""One train on its way: joins its motion, its antenna and its on-board unit."""

from collections.abc import Callable, Iterator
from copy import copy
from math import copysign

import numpy as np
from numpy.typing import NDArray

from balise import onboard
from balise.onboard.passage import DetectedBalise, GroupReader
from balise.onboard.supervision import deadlines
from balise.onboard.unit import KMH, Brake, GroupMessage, Odometry, Unit
from leu.events import Change, TrainEvent
from leu.sim.train.motion import Motion
from leu.sim.train.reader import CONTACT, receive
from leu.sim.train.script import Drive, Journey
from leu.site.model import Balise

# The bits that a balise sent from one time to another; None if it is dead.
AirGap = Callable[[Balise, int, int], NDArray[np.uint8] | None]


class Train:
    def __init__(self, journey: Journey, air_gap: AirGap) -> None:
        self.name, self.spec, self.itinerary, self.unit = journey
        self.heading = self.spec.direction
        self.motion = Motion(self.spec, self.heading.sign * float(self.spec.at))
        self.t_ms = self.spec.start
        self.brake: Brake = "none"
        self.collided = False
        self.past_last_group = False
        self._air_gap = air_gap
        self._length = float(self.spec.length)
        self._group_reader = GroupReader()
        self._contacts: dict[int, int] = {}  # the index of each balise under the antenna, and since when
        self._forwards = True if self.motion.speed else None  # of its latest movement

    @property
    def now(self) -> Odometry:
        front = self.motion.front
        return Odometry(self.t_ms, front, front - float(self.spec.antenna), self.motion.speed * KMH)

    @property
    def position(self) -> float:
        return self.heading.sign * self.motion.front + 0.0  # never -0.0

    @property
    def extent(self) -> tuple[float, float]:
        return self.extent_at(self.t_ms)

    def extent_at(self, t_ms: int) -> tuple[float, float]:
        """Its lower and its upper end, at a time up to `next_ms`."""
        moves = t_ms > self.t_ms and (self.motion.speed or self.motion.target)
        front = self.heading.sign * self.motion.state_at(t_ms)[0] if moves else self.position
        rear = front - self.heading.sign * self._length
        return min(rear, front), max(rear, front)

    def seen_at(self, t_ms: int) -> "Train":
        """A copy that has moved on to a time before `next_ms`, to be looked at."""
        seen = copy(self)
        seen.motion, seen.t_ms = copy(self.motion), t_ms
        seen.motion.advance(t_ms)
        return seen

    def speeds_at(self, t_ms: int) -> list[float]:
        """Between these its speed upwards stays, from then until `next_ms`."""
        return [self.heading.sign * speed for speed in self.motion.state_at(t_ms)[1:]]

    @property
    def sensors(self) -> set[str]:
        """Those that it holds on."""
        front, sensors = self.motion.front, self.itinerary.sensors if self.spec.sensors else ()
        rear = front - self._length
        return {name for at, name, forwards in sensors if forwards is self._forwards and rear <= at <= front}

    def event(self, kind: str, text: str, change: Change | None = None, **details: object) -> TrainEvent:
        state = (self.position, abs(self.now.speed), self.unit.level, self.unit.mode)
        return TrainEvent(self.t_ms, self.name, kind, text, *state, details, change)

    def advance(self, t_ms: int) -> Iterator[TrainEvent]:
        moved = self.motion.speed
        self.motion.advance(t_ms)
        self.t_ms = t_ms
        if self.motion.speed:
            self._forwards = self.motion.speed > 0
        messages: list[GroupMessage] = []
        for index, (at, balise) in enumerate(self.itinerary.balises):
            over = abs(at - self.now.antenna) <= CONTACT
            if over and index not in self._contacts:
                self._contacts[index] = t_ms
                if output := balise.output:
                    yield self.event("c4", f"powers the balise of {output}", Change("c4", output))
            elif not over and index in self._contacts:
                messages += self._leave(at, balise, self._contacts.pop(index))
        for message in messages + self._group_reader.moved(self.now.antenna, not self.motion.speed):
            yield from self._take(onboard.read(self.unit, message, self.now))
        if moved and not self.motion.speed:
            yield self.event("standstill", "stands still")
        yield from self._take(onboard.supervise(self.unit, self.now))

    def drive(self, drive: Drive) -> Iterator[TrainEvent]:
        for action in drive.actions:
            yield from self._take(onboard.act(self.unit, action, self.now))
        spec = drive.spec
        if spec.speed is None and spec.stop_at is None:
            return
        if self.collided or self.brake == "emergency" or self.unit.halting:
            reason = "it has collided" if self.collided else "the brake applies"
            yield self.event("refused", f"cannot be driven: {reason}")
            return
        backwards = spec.backwards or (spec.speed is None and self._forwards is False)
        heading = self.heading.opposite if backwards else self.heading
        if spec.stop_at is not None and heading.sign * (float(spec.stop_at) - self.position) <= 0:
            yield self.event("refused", "is already at or past the place to stop")
        self.motion.stop_at = None if spec.stop_at is None else self.heading.sign * float(spec.stop_at)
        if spec.speed is not None:
            self.motion.target = float(-spec.speed if spec.backwards else spec.speed) / KMH

    def crash(self) -> None:
        self.collided, self.motion.speed, self.motion.target = True, 0, 0

    def next_ms(self) -> int | None:
        """When something may next happen to it."""
        behind, length = float(self.spec.antenna), self._length
        fronts, times, speeds = deadlines(self.unit, self.now)
        fronts += [at + behind + side for at, _ in self.itinerary.balises for side in (-CONTACT, CONTACT)]
        fronts += [at + end for at, *_ in self.itinerary.sensors for end in (0, length)]
        if (due := self._group_reader.due) is not None:
            fronts.append(due + behind)
        moving = self.motion.next_ms(fronts, (speed / KMH for speed in speeds))
        return min((t_ms for t_ms in (*times, moving) if t_ms is not None and t_ms > self.t_ms), default=None)

    def _leave(self, at: float, balise: Balise, since_ms: int) -> list[GroupMessage]:
        if (bits := self._air_gap(balise, since_ms, self.t_ms)) is None:
            return []
        detected = DetectedBalise(balise.group, at, receive(bits, self.spec.reports))
        return self._group_reader.add(detected, self._forwards is False)

    def _take(self, unit: Unit) -> Iterator[TrainEvent]:
        self.unit = unit._replace(remarks=())
        for kind, text in unit.remarks:
            if kind == "trip" and (trip := unit.trip):
                conditions = [int(name) if name.isdigit() else name for name in trip.conditions]
                yield self.event(kind, text, group=trip.group, tripped_in=trip.mode, conditions=conditions)
            else:
                yield self.event(kind, text)
        brake = unit.brake(self.t_ms)
        if brake == "emergency" or unit.halting:
            self.motion.target, self.motion.stop_at = 0, None
        elif unit.overspeed == "service":  # the driver has learnt the limit
            self.motion.target = copysign(min(abs(self.motion.target), unit.limit / KMH), self.motion.target)
        if brake != self.brake:
            self.brake = brake
            self.motion.brake(brake)
            text = "releases the brake" if brake == "none" else f"applies the {brake} brake"
            yield self.event("brake", text, brake=brake)

"""One train on its way: joins its motion, its antenna and its on-board unit."""

from bisect import bisect_left
from collections.abc import Callable, Container, Iterator, Sequence
from copy import copy
from math import copysign, inf
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from balise import onboard
from balise.language import decode
from balise.onboard.monitoring import Status
from balise.onboard.national import KMH
from balise.onboard.passage import DetectedBalise, GroupReader
from balise.onboard.position import Odometry
from balise.onboard.unit import WITH_AUTHORITY, Brake, GroupMessage, Unit
from leu.events import Change, TrainEvent
from leu.sim.train.driver import LOOKS_EVERY_MS, chosen_speed
from leu.sim.train.itinerary import SignalAhead
from leu.sim.train.motion import Motion
from leu.sim.train.odometer import Odometer
from leu.sim.train.reader import CONTACT, as_recorded, receive
from leu.sim.train.recording import Recording
from leu.sim.train.script import Drive, Journey
from leu.site.model import Balise

# The bits that a balise sent from one time to another; None if it is dead.
AirGap = Callable[[Balise, int, int], NDArray[np.uint8] | None]
_STANDS_WITHIN = 0.5  # m of the place where the driver wanted to stop
_PAST_SIGNAL = 5  # m of the antenna: by then the signal's group has been read
_DRIVEN_MODES = (*WITH_AUTHORITY, "SR", "UN", "SH", "SN")


class Train:
    def __init__(
        self, journey: Journey, air_gap: AirGap, clear: Container[str], recording: Recording | None
    ) -> None:
        """`clear` holds the signals that permit, at any time."""
        self.name, self.spec, self.itinerary, self.unit, brakes = journey
        self.heading = self.spec.direction
        self.motion = Motion(self.spec, brakes, self.heading.sign * float(self.spec.at))
        self.odometer = Odometer.of(self.motion.front, self.spec.odometer_error, self.spec.odometer_offset)
        self.t_ms = self.spec.start
        self.brake: Brake = "none"
        self.collided = self.past_last_group = self.intervened = False
        self._air_gap, self._clear, self._recording = air_gap, clear, recording
        self._length, self._behind = float(self.spec.length), float(self.spec.antenna)
        self._group_reader = GroupReader()
        self._contacts: dict[int, Odometry] = {}  # the index of each balise under the antenna, and since when
        self._forwards = True if self.motion.speed else None  # of its latest movement
        self._following: tuple[float, float] | None = None  # the driver's highest speed, and place to stop

    @property
    def now(self) -> Odometry:
        """What an exact odometer would say."""
        front, speed = self.motion.front, self.motion.speed * KMH
        acceleration = self.motion.acceleration if self.unit.train or self._recording else 0
        return Odometry(
            self.t_ms, front, front - self._behind, speed, acceleration, *self._group_reader.pending
        )

    @property
    def measured(self) -> Odometry:
        return self.odometer.read(self.now)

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

    @property
    def follows(self) -> bool:
        """Whether its driver keeps to the permitted speed and to the signals."""
        return self._following is not None

    def signal_at_stop(self) -> SignalAhead | None:
        """The next one that does not permit, of those before which a driver can still stop."""
        front = self.motion.front
        return next(
            (s for s in self._signals() if s.stop > front - _STANDS_WITHIN and s.name not in self._clear),
            None,
        )

    def event(self, kind: str, text: str, change: Change | None = None, **details: object) -> TrainEvent:
        state = (self.position, abs(self.motion.speed * KMH), self.unit.level, self.unit.mode)
        return TrainEvent(self.t_ms, self.name, kind, text, *state, details, change)

    def advance(self, t_ms: int) -> Iterator[TrainEvent]:
        moved = self.motion.speed
        self.motion.advance(t_ms)
        self.t_ms = t_ms
        if self.motion.speed:
            self._forwards = self.motion.speed > 0
        messages: list[GroupMessage] = []
        antenna = self.motion.front - self._behind
        for index in sorted({*self._contacts, *self._balises_near(antenna)}):
            at, balise = self.itinerary.balises[index]
            over = abs(at - antenna) <= CONTACT
            if over and index not in self._contacts:
                self._contacts[index] = self.now
                if output := balise.output:
                    yield self.event("c4", f"powers the balise of {output}", Change("c4", output))
            elif not over and index in self._contacts:
                messages += self._leave(at, balise, self._contacts.pop(index))
        for message in messages + self._group_reader.moved(antenna, not self.motion.speed):
            found = self.odometer.at_antenna(message.reference, self._behind) - self.odometer.offset
            yield from self._take(onboard.read(self.unit, message._replace(reference=found), self.measured))
        if moved and not self.motion.speed:
            yield self.event("standstill", "stands still")
        yield from self._take(onboard.supervise(self.unit, self.measured))
        yield from self._follow()

    def drive(self, drive: Drive) -> Iterator[TrainEvent]:
        for action in drive.actions:
            yield from self._act(action)
        spec = drive.spec
        if spec.speed is None and spec.stop_at is None and not spec.follow:
            return
        if self.collided or self.brake == "emergency" or self.unit.halt:
            reason = "it has collided" if self.collided else "the brake applies"
            yield self.event("refused", f"cannot be driven: {reason}")
            return
        backwards = spec.backwards or (spec.speed is None and self._forwards is False and not spec.follow)
        heading = self.heading.opposite if backwards else self.heading
        if spec.stop_at is not None and heading.sign * (float(spec.stop_at) - self.position) <= 0:
            yield self.event("refused", "is already at or past the place to stop")
        self.motion.stop_at = stop = None if spec.stop_at is None else self.heading.sign * float(spec.stop_at)
        if spec.speed is not None:
            self.motion.target = float(-spec.speed if spec.backwards else spec.speed) / KMH
        most = inf if spec.speed is None else float(spec.speed)
        self._following = (most, inf if stop is None else stop) if spec.follow else None
        yield from self._follow(is_driven=True)

    def crash(self) -> None:
        self.collided, self.motion.speed, self.motion.target, self._following = True, 0, 0, None

    def record(self) -> None:
        """The last reading of the odometer."""
        if self._recording:
            self._recording.see(self.measured, self.unit)
            self._recording.reading(self.measured, always=True)

    def next_ms(self) -> int | None:
        """When something may next happen to it."""
        behind, length, now = self._behind, self._length, self.measured
        fronts, times, speeds = onboard.deadlines(self.unit, now)
        fronts = [*map(self.odometer.true, fronts)]
        near = (self.itinerary.balises[index][0] for index in self._balises_near(self.motion.front - behind))
        fronts += [at + behind + side for at in near for side in (-CONTACT, CONTACT)]
        fronts += [at + end for at, *_ in self.itinerary.sensors for end in (0, length)]
        if (due := self._group_reader.due) is not None:
            fronts.append(due + behind)
        if self._following and now.speed and self.unit.outlook.is_near(self.unit.reference.locate(now)):
            times.append(self.t_ms + LOOKS_EVERY_MS)
        moving = self.motion.next_ms(fronts, (speed / self.odometer.speed_factor / KMH for speed in speeds))
        return min((t_ms for t_ms in (*times, moving) if t_ms is not None and t_ms > self.t_ms), default=None)

    def _balises_near(self, antenna: float) -> range:
        """Those under the antenna, and the next on either side."""
        balises, place = self.itinerary.balises, itemgetter(0)
        first, last = (bisect_left(balises, antenna + side, key=place) for side in (-1, 1))
        return range(max(first - 1, 0), min(last + 1, len(balises)))

    def _leave(self, at: float, balise: Balise, since: Odometry) -> list[GroupMessage]:
        if (bits := self._air_gap(balise, since.t_ms, self.t_ms)) is None:
            return []
        reception, t_ms = receive(bits, self.spec.reports), (since.t_ms + self.t_ms) // 2
        if self._recording:
            over = since._replace(
                t_ms=t_ms, front=at + self._behind, antenna=at, speed=(since.speed + self.now.speed) / 2
            )
            sent = reception.shaped if reception else as_recorded(bits)
            name = f"{balise.group}/{balise.n_pig}"
            self._recording.balise(self.odometer.read(over), sent, name, self.heading.sign * at)
        detected = DetectedBalise(balise.group, at, decode(reception.user) if reception else None, t_ms)
        return self._group_reader.add(detected, self._forwards is False)

    def _act(self, action: str) -> Iterator[TrainEvent]:
        if self._recording:
            self._recording.reading(self.measured, action)
        yield from self._take(onboard.act(self.unit, action, self.measured))

    def _follow(self, *, is_driven: bool = False) -> Iterator[TrainEvent]:
        """The driver's turn. The unit then sees the new acceleration at once."""
        if self._following and self.unit.asks:
            yield from self._act("acknowledge")
        if self._following:
            self._choose_speed(*self._following)
        if self.unit.train and (self._following or is_driven):
            yield from self._take(onboard.supervise(self.unit, self.measured))
        if self._recording:
            self._recording.reading(self.measured)

    def _signals(self) -> Sequence[SignalAhead]:
        signals, past = self.itinerary.signals, self.motion.front - self._behind - _PAST_SIGNAL
        return signals[bisect_left(signals, past, key=itemgetter(1)) :]

    def _choose_speed(self, most: float, stop: float) -> None:
        front, ahead, factor = self.motion.front, self._signals(), self.odometer.speed_factor
        if signal := self.signal_at_stop():
            stop = min(stop, signal.stop)
        now, to_signal = self.unit.reference.locate(self.measured), ahead[0].at - front if ahead else inf
        most, acceleration = min(most, self.spec.max_speed or inf), float(self.spec.acceleration) * factor
        speed = chosen_speed(self.unit.outlook, now, most, acceleration, to_signal)
        is_there = stop - front < _STANDS_WITHIN and not self.motion.speed
        self.motion.target = self.motion.speed if speed == now.speed else speed / factor / KMH
        self.motion.stop_at = None if stop == inf or is_there else stop
        if is_there or self.unit.mode not in _DRIVEN_MODES:
            self.motion.target = 0

    def _take(self, unit: Unit) -> Iterator[TrainEvent]:
        self.unit = unit._replace(remarks=()) if unit.remarks else unit
        if self._recording:
            self._recording.see(self.measured, unit)
        for kind, text in unit.remarks:
            if kind == "trip" and (trip := unit.trip):
                conditions = [int(name) if name.isdigit() else name for name in trip.conditions]
                yield self.event(kind, text, group=trip.group, tripped_in=trip.mode, conditions=conditions)
            else:
                yield self.event(kind, text)
        brake, motion = unit.brake(self.t_ms), self.motion
        motion.is_powered = not unit.cuts_traction
        if unit.halt or unit.mode == "TR" or unit.monitor.status == Status.EMERGENCY:
            motion.target, motion.stop_at, self._following = 0, None, None
        elif unit.monitor.status == Status.SERVICE:  # the driver has learnt the limit
            learnt = abs(motion.speed) if unit.monitor.state == "target" else inf
            limit = unit.limit / self.odometer.speed_factor / KMH
            motion.target = copysign(min(abs(motion.target), limit, learnt), motion.target)
        if brake != self.brake:
            self.brake, self.intervened = brake, True
            motion.brake(brake)
            text = "releases the brake" if brake == "none" else f"applies the {brake} brake"
            yield self.event("brake", text, brake=brake)

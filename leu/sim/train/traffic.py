"""All the trains of a run: what they share with the site, and with each other."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from leu.events import AspectChanged, Change, Event, LatchChanged, OutputChanged, TrainEvent
from leu.machine.stream import Stream, bits_before
from leu.machine.timing import earliest
from leu.sim.cable import CableHistory
from leu.sim.train.itinerary import guarded_headings
from leu.sim.train.neighbours import Agenda, Neighbours, alongside_ms
from leu.sim.train.reader import CONTACT, air_gap
from leu.sim.train.recording import Recording
from leu.sim.train.script import BaliseFailure, Drive, Journey
from leu.sim.train.train import Train
from leu.site.model import Balise, Site

# So many trains all move at every instant. Other steps round otherwise, which can shift an event by 1 ms.
FEW = 4


class Traffic:
    """Among many trains, each is moved only when something may happen to it."""

    def __init__(
        self, site: Site, journeys: Sequence[Journey], recordings: Mapping[str, Recording] | None = None
    ) -> None:
        self._site, self._recordings = site, recordings or {}
        self._clear: set[str] = set()  # the signals that permit
        self._coming = deque(sorted(journeys, key=lambda journey: journey.spec.start))
        self._cables = {name: CableHistory(site.switching_bits) for name in site.outputs} if journeys else {}
        self._faults: dict[tuple[str, int], str] = {}
        self._holders: dict[Train, set[str]] = {}  # the trains that hold sensors on
        self._held: dict[str, Train] = {}  # sensors that are on
        self._stoppable: dict[str, dict[Train, tuple[float, str]]] = {name: {} for name in site.latches}
        self._ranks: dict[Train, int] = {}  # events of one instant come in the order of the trains' starts
        self._due: Agenda[Train] = Agenda()
        self._neighbours = Neighbours()
        self._following: set[Train] = set()  # their drivers look at the signals
        self._t_ms = 0
        self.trains: dict[str, Train] = {}

    def advance(self, t_ms: int, named: Iterable[str] = ()) -> Iterator[TrainEvent]:
        """`named` are the trains that will be driven or looked at in this instant."""
        self._t_ms, due = t_ms, {*self._due.take(t_ms), *self._neighbours.advance(t_ms)}
        while self._coming and self._coming[0].spec.start <= t_ms:
            journey = self._coming.popleft()
            due.add(train := Train(journey, self._air_gap, self._clear, self._recordings.get(journey.name)))
            yield from self._appear(train)
        named = self.trains if len(self.trains) <= FEW else named
        yield from self._move(due | {self.trains[name] for name in named})

    def apply(self, act: Drive | BaliseFailure) -> Iterator[TrainEvent]:
        if isinstance(act, Drive):
            yield from self.trains[act.train].drive(act)
            self._plan(self.trains[act.train])
            if act.spec.follow:
                self._following.add(self.trains[act.train])
        else:
            self._faults[act.group, act.n_pig] = act.fault

    def see(self, events: Iterable[Event]) -> Iterator[TrainEvent]:
        """Take note of a cycle of the LEU."""
        for event in events:
            if isinstance(event, OutputChanged) and self._cables:
                self._cables[event.output].switch(event)
            elif isinstance(event, LatchChanged) and event.set:
                yield from self._too_late(event.latch)
            elif isinstance(event, AspectChanged):
                permits = event.aspect and self._site.signals[event.signal].aspects[event.aspect].permits
                (self._clear.add if permits else self._clear.discard)(event.signal)
                for train in self._following:
                    self._due.set(train, event.t_ms + 1)

    def finish(self, t_ms: int) -> None:
        """A recording ends where its train is when the run ends."""
        for name in self._recordings.keys() & self.trains.keys():
            self.trains[name].seen_at(t_ms).record()

    def next_ms(self) -> int | None:
        coming = self._coming[0].spec.start if self._coming else None
        return earliest(self._due.next_ms(), self._neighbours.next_ms(), coming)

    def _move(self, due: set[Train]) -> Iterator[TrainEvent]:
        rank = self._ranks.__getitem__
        moved = sorted(self._neighbours.around(due), key=rank)
        pairs = [(train, other) for train in moved for other in self._neighbours.beside[train]]
        stopped, whole = [], [train for train in moved if not train.collided]
        for train in moved:
            for event in train.advance(self._t_ms):
                if event.event != "c4" or self._site.logic.times.c4_hold:
                    yield event
                if event.event == "standstill":
                    stopped.append(train)
        pairs += [(train, other) for train in stopped for other in self._neighbours.facing(train)]
        ranked = {(rank(a), rank(b)): (a, b) for a, b in (sorted(pair, key=rank) for pair in pairs)}
        for first, second in map(ranked.__getitem__, sorted(ranked)):
            yield from (event._replace(t_ms=self._t_ms) for event in _meet(first, second))
            if first.collided and second.collided:
                self._neighbours.forget(first, second, self._t_ms)
        yield from self._sensors(moved)
        for train in moved:
            self._plan(train)
        for train in whole:
            if train.collided:  # its unit has yet to find that it stands
                self._due.set(train, self._t_ms + 1)

    def _plan(self, train: Train) -> None:
        moments = [train.next_ms()]
        if train.motion.speed and self._neighbours.beside[train]:
            moments.append(self._t_ms + alongside_ms(max(map(abs, train.speeds_at(self._t_ms)))))
        self._due.set(train, earliest(*moments))
        self._neighbours.watch(train, self._t_ms)

    def _appear(self, train: Train) -> Iterator[TrainEvent]:
        self.trains[train.name], self._ranks[train] = train, len(self.trains)
        self._neighbours.add(train, self._t_ms)
        for latch, trains in self._stoppable.items():
            if last := self._last_group(train, latch):
                trains[train] = last
        unit = train.unit
        fitted = "with a simplified unit" if unit.simplified else f"in level {unit.level}, {unit.mode}"
        yield train.event("start", f"starts {fitted}, facing {train.spec.direction}")
        if unit.train and not unit.train.brakes:
            text = "has no `brake_percentage` or `brake_tables`, so it leaves out braking curves"
            yield train.event("unmodelled", text)
        sensors = {sensor.name: sensor for sensor in self._site.sensors}
        if unplaced := [name for name, sensor in sensors.items() if sensor.at is None or not sensor.heading]:
            text = f"cannot work {', '.join(unplaced)}: the site lacks `at` or `outbound`"
            yield train.event("unmodelled", text)

    def _sensors(self, moved: Iterable[Train]) -> Iterator[TrainEvent]:
        before, holders = self._held, self._holders | {train: train.sensors for train in moved}
        self._holders = {t: holders[t] for t in sorted(holders, key=self._ranks.__getitem__) if holders[t]}
        self._held = {name: train for train, names in self._holders.items() for name in sorted(names)}
        for name, train in {**before, **self._held}.items():
            if (on := name in self._held) != (name in before):
                text = f"{'reaches' if on else 'clears'} {name}"
                yield train.event("sensor", text, Change("set", name, on), sensor=name, on=on)

    def _last_group(self, train: Train, latch: str) -> tuple[float, str] | None:
        """Where on its way the train passes the last group that a latch can turn against it."""
        site = self._site
        stopping = (output for group in site.followers(latch, "stop") for output in site.outputs_of(group))
        following = {output.name for output in stopping if latch in output.follows}
        balises = [
            (at, balise.group)
            for at, balise in train.itinerary.balises
            if balise.output in following and train.heading in guarded_headings(site.groups[balise.group])
        ]
        return max(balises, default=None)

    def _too_late(self, latch: str) -> Iterator[TrainEvent]:
        """Each train is told of once for a latch."""
        stoppable, sensors = self._stoppable[latch], dict(self._site.latches[latch].sensors)
        for train in [train for train in stoppable if train.motion.speed > 0]:
            (at, group), seen = stoppable[train], train.seen_at(self._t_ms)
            rear = seen.motion.front - float(train.spec.length)
            behind = [place < rear for place, name, _ in train.itinerary.sensors if name in sensors]
            if behind and all(behind):  # it is clear of the track that the latch protects
                continue
            if seen.sensors.isdisjoint(sensors) and seen.now.antenna > at + CONTACT:
                train.past_last_group = True
                del stoppable[train]
                text = f"is already past {group}, the last group that {latch} can turn against it"
                yield seen.event("past-last-group", text, group=group)

    def _air_gap(self, balise: Balise, start_ms: int, end_ms: int) -> NDArray[np.uint8] | None:
        if (fault := self._faults.get((balise.group, balise.n_pig), "working")) == "dead":
            return None
        if balise.output is None:
            silence = Stream(self._site.switching_bits), bits_before(end_ms) - bits_before(start_ms)
            return air_gap([silence], balise.telegrams["fixed"].shaped, fault)
        stretches = list(self._cables[balise.output].stretches(start_ms, end_ms))
        return air_gap(stretches, balise.telegrams["default"].shaped, fault)


def gap(first: Train, second: Train) -> float:
    """Between their nearest ends, along the line."""
    low, high = _overlap(first, second)
    return max(0.0, low - high)


def _overlap(first: Train, second: Train) -> tuple[float, float]:
    return max(first.extent[0], second.extent[0]), min(first.extent[1], second.extent[1])


def _meet(first: Train, second: Train) -> Iterator[TrainEvent]:
    low, high = _overlap(first, second)
    if low > high:
        ahead = first.heading.sign * (second.position - first.position) > 0
        if ahead and first.heading != second.heading and not (first.motion.speed or second.motion.speed):
            text = f"and {second.name} stand {low - high:.1f} m apart"
            yield first.event("gap", text, other=second.name, gap_m=round(low - high, 2))
    elif not (first.collided and second.collided):
        tracks = [(first.itinerary.track_at(at), second.itinerary.track_at(at)) for at in (low, high)]
        if any(None in pair or pair[0] == pair[1] for pair in tracks):
            for train, other in ((first, second), (second, first)):
                yield train.event("collision", f"COLLIDES with {other.name}", other=other.name)
            first.crash()
            second.crash()

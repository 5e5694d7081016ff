"""All the trains of a run: what they share with the site, and with each other."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from leu.machine.stream import Stream, bits_before
from leu.sim.bench import Change
from leu.sim.cable import Cable
from leu.sim.events import Event, LatchChanged, OutputChanged
from leu.sim.train.events import TrainEvent
from leu.sim.train.reader import CONTACT, air_gap
from leu.sim.train.route import guarded_ways
from leu.sim.train.script import Damage, Drive, Journey
from leu.sim.train.train import Train
from leu.site.model import Balise, Site

_ALONGSIDE_MS = 10  # how often trains on neighbouring tracks are looked at
_ALONGSIDE_M = 0.01  # trains that crawl are looked at only when they may have moved this far


class Traffic:
    def __init__(self, site: Site, journeys: Sequence[Journey]) -> None:
        self._site = site
        self._coming = sorted(journeys, key=lambda journey: journey.spec.start)
        self._cables = {name: Cable(site.spec.switching_bits) for name in site.outputs} if journeys else {}
        self._faults: dict[tuple[str, int], str] = {}
        self._held: dict[str, Train] = {}  # sensors that are on
        self.trains: dict[str, Train] = {}

    def advance(self, t_ms: int) -> Iterator[TrainEvent]:
        while self._coming and self._coming[0].spec.start <= t_ms:
            yield from self._appear(Train(self._coming.pop(0), self._air_gap))
        stopped = []
        for train in self.trains.values():
            for event in train.advance(t_ms):
                if event.event != "c4" or self._site.logic.times.c4_hold:
                    yield event
                if event.event == "standstill":
                    stopped.append(train)
        for first, second in combinations(self.trains.values(), 2):
            yield from _meet(first, second, first in stopped or second in stopped)
        yield from self._sensors()

    def apply(self, act: Drive | Damage) -> Iterator[TrainEvent]:
        if isinstance(act, Drive):
            yield from self.trains[act.train].drive(act)
        else:
            self._faults[act.group, act.n_pig] = act.fault

    def see(self, events: Iterable[Event]) -> Iterator[TrainEvent]:
        """Take note of a cycle of the LEU."""
        for event in events:
            if isinstance(event, OutputChanged) and self._cables:
                self._cables[event.output].switch(event)
            elif isinstance(event, LatchChanged) and event.set:
                for train in self.trains.values():
                    yield from self._too_late(train, event.latch)

    def next_ms(self) -> int | None:
        moments = [train.next_ms() for train in self.trains.values()]
        moments += [_closest_ms(*pair) for pair in combinations(self.trains.values(), 2)]
        moments += [journey.spec.start for journey in self._coming[:1]]
        return min((t_ms for t_ms in moments if t_ms is not None), default=None)

    def _appear(self, train: Train) -> Iterator[TrainEvent]:
        self.trains[train.name] = train
        unit = train.unit
        fitted = "with a simplified unit" if unit.simplified else f"in level {unit.level}, {unit.mode}"
        yield train.event("start", f"starts {fitted}, facing {train.spec.direction}")
        sensors = {name: s for latch in self._site.spec.latches.values() for name, s in latch.sensors.items()}
        if unplaced := [name for name, sensor in sensors.items() if sensor.at is None or not sensor.outbound]:
            yield train.event(
                "unmodelled", f"cannot work {', '.join(unplaced)}: the site lacks `at` or `outbound`"
            )

    def _sensors(self) -> Iterator[TrainEvent]:
        before = self._held
        self._held = {name: train for train in self.trains.values() for name in sorted(train.sensors)}
        for name, train in {**before, **self._held}.items():
            if (on := name in self._held) != (name in before):
                text = f"{'reaches' if on else 'clears'} {name}"
                yield train.event("sensor", text, Change("set", name, on), sensor=name, on=on)

    def _too_late(self, train: Train, latch: str) -> Iterator[TrainEvent]:
        site = self._site
        following = {output.name for output in site.logic.outputs if latch in output.follows}
        spots = [
            (train.way * spot.at, spot.balise.group)
            for spot in train.route.spots
            if spot.balise.output in following and train.way in guarded_ways(site.groups[spot.balise.group])
        ]
        offender = train.sensors & site.spec.latches[latch].sensors.keys()
        if spots and train.motion.speed > 0 and not offender and train.now.antenna > max(spots)[0] + CONTACT:
            train.past_last_group, group = True, max(spots)[1]
            text = f"is already past {group}, the last group that {latch} can turn against it"
            yield train.event("past-last-group", text, group=group)

    def _air_gap(self, balise: Balise, start_ms: int, end_ms: int) -> NDArray[np.uint8] | None:
        if (fault := self._faults.get((balise.group, balise.n_pig), "working")) == "dead":
            return None
        if balise.output is None:
            silence = Stream(self._site.spec.switching_bits), bits_before(end_ms) - bits_before(start_ms)
            return air_gap([silence], balise.telegrams["fixed"].shaped, fault)
        stretches = list(self._cables[balise.output].stretches(start_ms, end_ms))
        return air_gap(stretches, balise.telegrams["default"].shaped, fault)


def gap(first: Train, second: Train) -> float:
    """Between their nearest ends, along the line."""
    low, high = _overlap(first, second)
    return max(0.0, low - high)


def _overlap(first: Train, second: Train) -> tuple[float, float]:
    return max(first.extent[0], second.extent[0]), min(first.extent[1], second.extent[1])


def _meet(first: Train, second: Train, stopped: bool) -> Iterator[TrainEvent]:
    low, high = _overlap(first, second)
    if low > high:
        facing = first.way != second.way and first.way * (second.position - first.position) > 0
        if stopped and facing and not (first.motion.speed or second.motion.speed):
            text = f"and {second.name} stand {low - high:.1f} m apart"
            yield first.event("gap", text, other=second.name, gap_m=round(low - high, 2))
    elif not (first.collided and second.collided):
        tracks = [(first.route.track_at(at), second.route.track_at(at)) for at in (low, high)]
        if any(None in pair or pair[0] == pair[1] for pair in tracks):
            for train, other in ((first, second), (second, first)):
                yield train.event("collision", f"COLLIDES with {other.name}", other=other.name)
            first.crash()
            second.crash()


def _closest_ms(first: Train, second: Train) -> int | None:
    """The earliest time at which two trains could touch, as they are being driven now."""
    lower, upper = sorted((first, second), key=lambda train: train.extent)
    lows, highs = ([train.way * speed for speed in train.motion.speeds] for train in (lower, upper))
    if not (distance := gap(first, second)):
        if not (first.motion.speed or second.motion.speed):
            return None
        return first.t_ms + max(_ALONGSIDE_MS, int(1000 * _ALONGSIDE_M / max(map(abs, lows + highs))))
    closing = max(lows) - min(highs)
    return first.t_ms + max(1, int(1000 * distance / closing)) if closing > 0 else None

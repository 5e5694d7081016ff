"""One scenario train beside a running LEU, which somebody drives as it goes. Time is an argument."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import InputError
from balise.onboard.file import TrainSpec
from leu.events import Change, Event, LatchChanged, TrainEvent
from leu.machine.timing import earliest
from leu.sim.train.departures import SHORT_OF_END, Departure, Departures
from leu.sim.train.file import DriveSpec, ScenarioTrain
from leu.sim.train.itinerary import Itineraries
from leu.sim.train.script import Journey, drive_of, journey_of
from leu.sim.train.traffic import Traffic
from leu.sim.train.train import Train
from leu.site.model import Site
from leu.track import TrackPath
from leu.track.model import Location

NAME = "train"
_OF_THE_START = {"at", "direction", "speed", "track", "start", "level", "mode", "authority"}


class PlannedRun(NamedTuple):
    """All that takes time to work out before a train starts."""

    journey: Journey
    path: TrackPath
    stop: float  # the distance at which the driver ends the run
    end: float  # and that at which the track ends


def plan_run(
    departures: Departures,
    itineraries: Itineraries,
    departure: Departure,
    train: TrainSpec,
    level: str,
    runs_on: bool,
) -> PlannedRun:
    """`runs_on`: beyond its route, to the end of the line."""
    path, end = departures.path(departure)
    start = {"at": departure.start.at, "direction": departure.start.heading, "track": tuple(path.tracks)}
    given = {key: getattr(train, key) for key in train.model_fields_set - _OF_THE_START}
    spec = ScenarioTrain.model_construct(**given, **start, level=level, speed=Fraction(0))  # type: ignore[arg-type]
    journey = journey_of(itineraries, NAME, spec)
    signals = (one.stop for one in journey.itinerary.signals if one.name == departure.signal and not runs_on)
    return PlannedRun(journey, path, min([float(end) - SHORT_OF_END, *signals]), float(end))


class LiveTrain:
    def __init__(self, site: Site, run: PlannedRun, t_ms: int, state: Sequence[Event]) -> None:
        """`state` has an event for each output and each aspect as they stand."""
        self.run, self.t_ms = run, t_ms
        self._journey = run.journey._replace(spec=run.journey.spec.model_copy(update={"start": t_ms}))
        self._traffic = Traffic(site, [self._journey])
        self.braked = ""  # the unit's last brake and its cause, until the train is driven again
        self._told: list[TrainEvent] = []
        self._due: int | None = None
        self.see(t_ms, state)
        self._told += self._traffic.advance(t_ms)
        self._train = self._traffic.trains[NAME]

    def next_ms(self) -> int | None:
        return self.t_ms if self._told else self._due

    def see(self, t_ms: int, events: Sequence[Event]) -> None:
        """Take note of what the LEU shows from now on."""
        self.t_ms = max(self.t_ms, t_ms)
        if any(isinstance(event, LatchChanged) for event in events):
            self._move(self.t_ms)  # whether a latch comes too late depends on where the train is now
        for event in events:
            self._told += self._traffic.see([event._replace(t_ms=self.t_ms)])
        self._due = earliest(self._traffic.next_ms(), self._due)

    def advance(self, until_ms: int) -> Iterator[TrainEvent]:
        while self._due is not None and self._due <= until_ms:
            self._move(self._due)
        told, self._told = self._told, []
        return iter(told)

    def drive(self, t_ms: int, speed: Fraction, obeys: bool) -> None:
        """A driver who obeys keeps to the permitted speed, and stops at signals."""
        self.braked = ""
        self._order(
            t_ms, speed=speed, follow=obeys, stop_at=Fraction(self._train.heading.sign * self.run.stop)
        )

    def halt(self, t_ms: int) -> None:
        self._order(t_ms, speed=Fraction(0), stop_at=Fraction(self._train.heading.sign * self.run.stop))

    def act(self, t_ms: int, action: str) -> None:
        self._order(t_ms, do=(action,))

    def remove(self, t_ms: int) -> Iterator[TrainEvent]:
        """Take it off the track, and off the sensors that it holds on."""
        yield from self.advance(t_ms)
        yield self._train.event("removed", "is taken off the track")
        for name in sorted(self._train.sensors):
            yield self._train.event("sensor", f"clears {name}", Change("set", name, False))

    def seen_at(self, t_ms: int) -> Train:
        return self._train.seen_at(max(t_ms, self._train.t_ms))

    def location(self, distance: float) -> Location:
        return self.run.path.location(distance)

    def _order(self, t_ms: int, **order: object) -> None:
        drive = drive_of(self._journey, DriveSpec.model_construct(**order))  # type: ignore[arg-type]
        self._told = list(self.advance(t_ms))
        self._move(t_ms)
        self._told += (events := list(self._traffic.apply(drive)))
        self._plan()
        for event in (event for event in events if event.event == "refused"):
            raise InputError(f"the train {event.text}")

    def _move(self, t_ms: int) -> None:
        self.t_ms, train = max(self.t_ms, t_ms), self._train
        self._told += self._traffic.advance(self.t_ms)
        brake, cause = train.unit.braking(self.t_ms)
        if brake != "none":
            self.braked = f"the {brake} brake: {cause}"
        if train.motion.speed and train.motion.front >= self.run.end:
            self._told.append(train.event("collision", "COLLIDES with the end of the track"))
            train.crash()
        if train.unit.asks and not train.follows:  # even a careless driver does that
            self._told += self._traffic.apply(
                drive_of(self._journey, DriveSpec.model_construct(do=("acknowledge",)))
            )
        self._plan()

    def _plan(self) -> None:
        self._due = earliest(self._traffic.next_ms(), self._train.motion.next_ms([self.run.end], ()))

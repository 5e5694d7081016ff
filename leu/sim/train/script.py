"""A scenario's trains, with their names and settings checked against a site."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import match_keys, match_name
from balise.onboard import ETCS_ACTIONS, SIMPLIFIED_ACTIONS
from balise.onboard.passage import TOP_READING_SPEED as TOP_SPEED
from balise.onboard.start import check_antenna, train_of, unit_of
from balise.onboard.unit import Unit
from leu.sim.train.file import DriveSpec, ScenarioTrain
from leu.sim.train.itinerary import Itineraries, Itinerary, check_tracks
from leu.sim.train.motion import Brakes, brakes_of
from leu.site.model import Site


class Journey(NamedTuple):
    name: str
    spec: ScenarioTrain
    itinerary: Itinerary
    unit: Unit
    brakes: Brakes


class Drive(NamedTuple):
    train: str
    actions: tuple[str, ...]
    spec: DriveSpec

    def __str__(self) -> str:
        words = list(self.actions)
        if self.spec.follow:
            words.append("follow the permitted speed")
        if self.spec.speed is not None:
            words.append(f"{float(self.spec.speed):g} km/h" + " backwards" * self.spec.backwards)
        if self.spec.stop_at is not None:
            words.append(f"stop at {float(self.spec.stop_at):.1f} m")
        return f"{self.train}: {', '.join(words)}"


class BaliseFailure(NamedTuple):
    group: str
    n_pig: int
    fault: str

    def __str__(self) -> str:
        return f"{self.group}/{self.n_pig} {self.fault}"


def journey_of(itineraries: Itineraries, name: str, spec: ScenarioTrain) -> Journey:
    site, heading = itineraries.site, spec.direction
    tracks = [match_name(track, site.network.named, "track") for track in spec.track]
    check_tracks(site, tracks, spec.at - heading.sign * spec.length, heading, spec.place)
    _check_speed(spec)
    check_antenna(spec)
    itinerary = itineraries.over(tracks, heading, spec.place)
    data = train_of(spec) if spec.has_train_data else None
    end = inf if spec.authority is None else heading.sign * float(spec.authority)
    unit = unit_of(spec, data, heading.sign * float(spec.at), end)
    return Journey(name, spec, itinerary, unit, brakes_of(spec, data, itinerary.gradients))


def _check_speed(spec: ScenarioTrain | DriveSpec) -> None:
    if spec.speed is not None and spec.speed > TOP_SPEED:
        raise InputError(f"balises are read at up to {TOP_SPEED} km/h", spec.place)


def present(journey: Journey, at_ms: int, place: Place) -> Journey:
    if at_ms < journey.spec.start:
        raise InputError(f"{journey.name} appears only at {journey.spec.start} ms", place)
    return journey


def drive_of(journey: Journey, spec: DriveSpec) -> Drive:
    _check_speed(spec)
    if not spec.do and spec.speed is None and spec.stop_at is None and not spec.follow:
        raise InputError("give `do`, `speed`, `stop_at` or `follow`", spec.place)
    if spec.follow and (spec.backwards or not (journey.unit.train and journey.unit.train.brakes)):
        raise InputError(
            "`follow` needs a train with `brake_percentage` or `brake_tables`, going forwards", spec.place
        )
    if spec.backwards and spec.speed is None:
        raise InputError("`backwards` needs a speed", spec.place)
    known = SIMPLIFIED_ACTIONS if journey.unit.simplified else ETCS_ACTIONS
    return Drive(journey.name, tuple(match_name(action, known, "action") for action in spec.do), spec)


def balise_failures(site: Site, faults: Mapping[str, str], place: Place) -> Iterator[BaliseFailure]:
    """A balise is named as GROUP/N_PIG, or by the output that feeds it."""
    balises = {f"{b.group}/{b.n_pig}": b for group in site.groups.values() for b in group.balises}
    balises.update(site.outputs)
    for name, fault in match_keys(faults, balises, place, "balise").items():
        yield BaliseFailure(balises[name].group, balises[name].n_pig, fault)

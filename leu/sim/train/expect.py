"""What a scenario can expect of a train."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import inf
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import match_keys, match_name
from balise.base.quantities import format_quantity
from balise.onboard.national import KMH
from balise.onboard.unit import Unit
from leu.sim.train.file import NEAR, TrainExpectSpec
from leu.sim.train.script import Journey, present
from leu.sim.train.traffic import gap
from leu.sim.train.train import Train
from leu.site.model import Site

Span = tuple[Fraction, Fraction]
_MEASURES = ("tripped_at", "limit", "eoa", "svl", "release_speed", "speed", "standstill", "gap")
_ANSWERS = {"yes": "yes", "true": "yes", "no": "no", "false": "no"}


class TrainExpectation(NamedTuple):
    train: str
    key: str
    value: str | Span
    place: Place
    other: str = ""  # the second train of a gap

    @property
    def name(self) -> str:
        return f"{self.train} {self.key}" + (f" to {self.other}" if self.other else "")

    @property
    def unit(self) -> str:
        return "km/h" if self.key in ("limit", "speed", "release_speed") else "m"

    @property
    def expected(self) -> str:
        if isinstance(self.value, str):
            return self.value
        low, high = self.value
        if high - low == 2 * NEAR:
            return f"about {format_quantity(low + NEAR, self.unit)}"
        return f"{format_quantity(low)} to {format_quantity(high, self.unit)}"


def expectations_of(
    site: Site, journeys: Mapping[str, Journey], name: str, spec: TrainExpectSpec, at_ms: int
) -> Iterator[TrainExpectation]:
    present(journeys[name], at_ms, spec.place)
    given = {key: value for key, value in spec if value is not None and value != {}}
    if not given:
        raise InputError(f"nothing is expected of {name}", spec.place)
    others = [other for other in journeys if other != name]
    for other, span in match_keys(given.pop("gap", {}), others, spec.place, "other train").items():
        present(journeys[other], at_ms, spec.place)
        yield TrainExpectation(name, "gap", span, spec.place, other)
    for key, value in given.items():
        if key == "tripped":
            value = _ANSWERS.get(value.casefold()) or match_name(value, site.groups, "group")
        yield TrainExpectation(name, key, _answer(value) if isinstance(value, bool) else value, spec.place)


def judge(expectation: TrainExpectation, trains: Mapping[str, Train]) -> tuple[str, bool]:
    """What was found, and whether that is as expected."""
    train, key, value = trains[expectation.train], expectation.key, expectation.value
    if key not in _MEASURES:
        own = {
            "collided": train.collided,
            "past_last_group": train.past_last_group,
            "intervened": train.intervened,
        }
        words = (_answer(own[key]),) if key in own else unit_words(train.unit, key, train.t_ms)
        return words[-1] if key == "tripped" else " and ".join(words), value in words
    trip, outlook, speed = train.unit.trip, train.unit.outlook, abs(train.now.speed)
    found: float | str = {
        "tripped_at": train.heading.sign * train.odometer.true(trip.front) if trip else "not tripped",
        "limit": train.unit.limit if train.unit.limit < inf else "none",
        "eoa": _believed(train, outlook.eoa),
        "svl": _believed(train, outlook.svl),
        "release_speed": outlook.release.speed * KMH if outlook.release else "none",
        "speed": speed,
        "standstill": f"not reached: {speed:.0f} km/h at {train.position:.1f} m" if speed else train.position,
        "gap": gap(train, trains.get(expectation.other, train)),
    }[key]
    if isinstance(found, str):
        return found, found == value
    is_within = not isinstance(value, str) and value[0] <= round(found, 6) <= value[1]
    return f"{found:.1f} {expectation.unit}", is_within


def _believed(train: Train, place: float | None) -> float | str:
    """The position that lies as far from the front as the unit believes."""
    if place is None or place == inf:
        return "none"
    return train.position + train.heading.sign * (place - train.unit.reference.locate(train.measured).front)


def unit_words(unit: Unit, key: str, t_ms: int = 0) -> tuple[str, ...]:
    """The words that are true of an on-board unit under a key of `expect`."""
    trip = unit.trip
    words: dict[str, tuple[str, ...]] = {
        "tripped": ("no",) if trip is None else ("yes", trip.group or "yes"),
        "tripped_in": (trip.mode,) if trip else ("not tripped",),
        "condition": trip.conditions if trip else ("not tripped",),
        "override": (_answer(unit.override is not None),),
        "default_information": (_answer(unit.default_information),),
        "monitoring": (unit.monitor.state,),
        "brake": (unit.brake(t_ms),),
    }
    return words.get(key) or (getattr(unit, key),)


def _answer(value: bool) -> str:
    return "yes" if value else "no"

"""The scenario file, and its steps with their names checked against a site."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field, WrapValidator

from balise.base.errors import InputError, Place
from balise.base.nodes import as_text, folded, match_keys, match_name, place_of
from balise.base.quantities import parse_switch
from balise.base.schema import Document, Millis, Model, Name, Names, Position, Switch, Verbatim, choice
from leu.events import Change
from leu.machine.aspects import Rhythm
from leu.sim.bench import NO_ASPECT, SOUND
from leu.sim.train.expect import TrainExpectation, expectations_of
from leu.sim.train.file import BaliseFault, DriveSpec, ScenarioTrain, TrainExpectSpec
from leu.sim.train.itinerary import Itineraries
from leu.sim.train.script import BaliseFailure, Drive, Journey, balise_failures, drive_of, journey_of, present
from leu.site.model import Site
from leu.site.names import refuse_twins

MAX_FLASHES = 1_000_000
FLASHING_RUNS_ON_MS = 5_000


Expected = Annotated[
    Verbatim | TrainExpectSpec,
    WrapValidator(
        lambda node, _: TrainExpectSpec.model_validate(node) if isinstance(node, Mapping) else as_text(node)
    ),
]


class StepSpec(Model):
    at: Millis
    note: Verbatim = ""
    set: dict[Name, Verbatim] = Field(default_factory=dict)
    """Inputs, each on or off; a lamp that may flash also takes flashing."""
    cut: Names = ()
    mend: Names = ()
    c4: Names = ()
    """Outputs whose balise reports a train."""
    power: Switch | None = None
    inputs: Annotated[str, *choice("lost", "watched")] | None = None
    """Lost: the LEU runs, but cannot trust its inputs."""
    drive: dict[Name, DriveSpec] = Field(default_factory=dict)
    """What the driver of each train does."""
    balises: dict[Name, BaliseFault] = Field(default_factory=dict)
    """What trains get from a balise, which is named as GROUP/N_PIG or by its output."""
    expect: dict[Name, Expected] = Field(default_factory=dict)
    """An output's state or entry, a signal's aspect or none, on or off for a latch or an input,
    and keys with values for a train."""
    claims: Names = ()
    """Drivers of the site, such as its line consent, that must have kept their claims until now."""


class Scenario(Document):
    name: Verbatim = ""
    trains: dict[Name, ScenarioTrain] = Field(default_factory=dict)
    positions: dict[Name, Position] = Field(default_factory=dict)
    """Positions for the groups that the site gives none."""
    steps: Annotated[list[StepSpec], Field(min_length=1)]
    end: Millis | None = None
    """Absent: the run goes on after the last step until nothing more can change."""
    not_played: list[Verbatim] = Field(default_factory=list)
    """What it leaves out, for the last line of `leu drive`."""


class Expectation(NamedTuple):
    name: str
    value: str
    place: Place


class Step(NamedTuple):
    at_ms: int
    changes: tuple[Change, ...]
    expectations: tuple[Expectation, ...] = ()
    note: str = ""
    place: Place | None = None  # None: an edge of a flashing lamp, which nobody wrote
    acts: tuple[Drive | BaliseFailure, ...] = ()
    of_trains: tuple[TrainExpectation, ...] = ()
    of_drivers: tuple[Expectation, ...] = ()


class Script(NamedTuple):
    steps: tuple[Step, ...]  # in the order of time, with flashing spelt out as edges
    end_ms: int | None
    journeys: tuple[Journey, ...] = ()  # for a real LEU, `leu.sim.run.without_trains` makes steps of them


def script_of(site: Site, scenario: Scenario) -> Script:
    """Check every name and time before anything runs."""
    rhythms, journeys = site.logic.rhythms, _journeys(site, scenario)
    steps: list[Step] = []
    flashing: dict[str, int] = {}  # lamp, since when
    for spec in scenario.steps:
        if steps and spec.at < steps[-1].at_ms:
            raise InputError(f"at {spec.at} ms is earlier than the step before it", spec.place)
        steps += _flashes(flashing, rhythms, steps, spec.at)
        changes = []
        for name, value in _settings(site, spec).items():
            if value.casefold() != "flashing":
                flashing.pop(name, None)
                changes.append(Change("set", name, parse_switch(value, place_of(value))))
            elif name not in rhythms:
                raise InputError(f"no aspect has {name} flashing; set it on and off instead", place_of(value))
            elif name not in flashing:
                flashing[name] = spec.at
                changes.append(Change("set", name, True))
        changes += _disturbances(site, spec)
        steps.append(_step(site, journeys, spec, tuple(changes)))

    last, end = steps[-1].at_ms, scenario.end
    if end is not None and end < last:
        raise InputError(f"end is earlier than the last step, at {last} ms", scenario.place)
    if flashing:
        end = last + FLASHING_RUNS_ON_MS if end is None else end
        steps += _flashes(flashing, rhythms, steps, end)
    return Script(tuple(steps), end, tuple(journeys.values()))


def _journeys(site: Site, scenario: Scenario) -> dict[str, Journey]:
    if not scenario.trains:
        return {}
    site.refuse_incomplete("a train", scenario.place)
    refuse_twins([*observable(site), *scenario.trains])
    for spec in scenario.trains.values():
        if scenario.end is not None and scenario.end < spec.start:
            raise InputError("the train would start after the scenario's end", spec.place)
    if len(scenario.trains) > 1 and not site.network.has_axis:
        raise InputError("where each track counts its own positions, only one train can run", scenario.place)
    itineraries = Itineraries(site, scenario.positions, scenario.place)
    return {name: journey_of(itineraries, name, spec) for name, spec in scenario.trains.items()}


def observable(site: Site) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*site.outputs, *site.latches, *site.signals, *site.inputs, *site.driven)))


def values_of(site: Site, name: str) -> tuple[str, ...]:
    """The words in which something observable can be expected."""
    if name in site.outputs:
        return tuple(dict.fromkeys(("restrictive", "permissive", *site.outputs[name].telegrams, "default")))
    return (*site.signals[name].aspects, NO_ASPECT) if name in site.signals else ("on", "off")


def _step(site: Site, journeys: Mapping[str, Journey], spec: StepSpec, changes: tuple[Change, ...]) -> Step:
    acts: list[Drive | BaliseFailure] = list(balise_failures(site, spec.balises, spec.place))
    if acts and not journeys:
        raise InputError("`balises` changes what trains read, and the scenario has none", spec.place)
    for name, drive in match_keys(spec.drive, journeys, spec.place, "train").items():
        acts.append(drive_of(present(journeys[name], spec.at, drive.place), drive))
    plain: list[Expectation] = []
    of_trains: list[TrainExpectation] = []
    kind = "output, latch, signal, input or train"
    for name, value in match_keys(spec.expect, (*observable(site), *journeys), spec.place, kind).items():
        if isinstance(value, str) == (name in journeys):
            wanted = "keys with values, such as {tripped: yes}" if name in journeys else "a single value"
            raise InputError(f"{name} takes {wanted}", getattr(value, "place", spec.place))
        if name in journeys:
            of_trains += expectations_of(site, journeys, name, value, spec.at)
        else:
            plain.append(_expectation(site, name, value, place_of(value, spec.place)))
    drivers = [driver.name for driver in site.drivers]
    claims = tuple(Expectation(match_name(n, drivers, "driver"), SOUND, spec.place) for n in spec.claims)
    return Step(spec.at, changes, tuple(plain), spec.note, spec.place, tuple(acts), tuple(of_trains), claims)


def _flashes(
    flashing: dict[str, int], rhythms: dict[str, Rhythm], steps: Sequence[Step], until: int
) -> list[Step]:
    """The edges after the last step, up to `until`."""
    edges = []
    for lamp, since in flashing.items():
        after = steps[-1].at_ms
        lit, dark = rhythms[lamp].phases
        period = lit + dark
        if len(steps) + 2 * (until - after) // period > MAX_FLASHES:
            raise InputError(f"{lamp} would flash past the limit of {MAX_FLASHES} edges", place_of(lamp))
        for start in range(after - (after - since) % period, until + 1, period):
            phases = ((start, True), (start + lit, False))
            edges += [Step(at, (Change("set", lamp, on),)) for at, on in phases if after < at <= until]
    return sorted(edges, key=lambda edge: edge.at_ms)


def _settings(site: Site, spec: StepSpec) -> dict[str, str]:
    for key in spec.set:
        for driver in site.drivers:
            if folded(key) in map(folded, driver.drives):
                raise InputError(f"{key} is set by {driver.name}, not by a scenario", place_of(key))
    return match_keys(spec.set, site.inputs, spec.place, "input")


def _disturbances(site: Site, spec: StepSpec) -> Iterator[Change]:
    given = spec.cut, spec.mend, spec.c4
    cut, mend, c4 = ([match_name(name, site.outputs, "output") for name in names] for names in given)
    if both := [name for name in cut if name in mend]:
        raise InputError(f"{both[0]} is both cut and mended", spec.place)
    yield from (Change("cut", name, name in cut) for name in cut + mend)
    yield from (Change("c4", name) for name in c4)
    if spec.power is not None:
        yield Change("power", on=spec.power)
    if spec.inputs is not None:
        yield Change("watch", on=spec.inputs == "watched")


def _expectation(site: Site, name: str, value: str, place: Place) -> Expectation:
    if name in site.outputs or name in site.signals:
        kind = "aspect" if name in site.signals else "state or entry"
        return Expectation(name, match_name(value, values_of(site, name), kind), place)
    return Expectation(name, "on" if parse_switch(value, place) else "off", place)

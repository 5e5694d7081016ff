"""The scenario file, and its steps with their names checked against a site."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from balise.base.errors import InputError, Place
from balise.base.nodes import match_keys, match_name, place_of
from balise.base.quantities import parse_switch
from leu.machine.aspects import Rhythm
from leu.sim.bench import NO_ASPECT, Change
from leu.site.model import Site
from leu.site.schema import Document, Millis, Model, Name, Names, Prose, Switch, choice

MAX_FLASHES = 1_000_000
FLASHING_RUNS_ON_MS = 5_000


class StepSpec(Model):
    at: Millis
    note: Prose = ""
    set: dict[Name, Prose] = Field(default_factory=dict)
    """Inputs, each on or off; a lamp that may flash also takes flashing."""
    cut: Names = ()
    mend: Names = ()
    c4: Names = ()
    """Outputs whose balise reports a train."""
    power: Switch | None = None
    inputs: Annotated[str, *choice("lost", "watched")] | None = None
    """Lost: the LEU runs, but cannot trust its inputs."""
    expect: dict[Name, Prose] = Field(default_factory=dict)
    """An output's state or entry, a signal's aspect or none, and on or off for a latch or an input."""


class Scenario(Document):
    name: Prose = ""
    steps: Annotated[list[StepSpec], Field(min_length=1)]
    end: Millis | None = None
    """Absent: the run goes on after the last step until nothing more can change."""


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


class Script(NamedTuple):
    steps: tuple[Step, ...]  # in the order of time, with flashing spelt out as edges
    end_ms: int | None


def script_of(site: Site, scenario: Scenario) -> Script:
    """Check every name and time before anything runs."""
    rhythms = {
        lamp.input: lamp.rhythm for signal in site.logic.signals for lamp in signal.lamps if lamp.rhythm
    }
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
        steps.append(Step(spec.at, tuple(changes), tuple(_expectations(site, spec)), spec.note, spec.place))

    last, end = steps[-1].at_ms, scenario.end
    if end is not None and end < last:
        raise InputError(f"end is earlier than the last step, at {last} ms", scenario.place)
    if flashing:
        end = last + FLASHING_RUNS_ON_MS if end is None else end
        steps += _flashes(flashing, rhythms, steps, end)
    return Script(tuple(steps), end)


def _flashes(
    flashing: dict[str, int], rhythms: dict[str, Rhythm], steps: Sequence[Step], until: int
) -> list[Step]:
    """The edges after the last step, up to `until`. Each phase lies midway between its limits."""
    edges = []
    for lamp, since in flashing.items():
        after = steps[-1].at_ms
        lit, period = sum(rhythms[lamp].on) // 2, sum(rhythms[lamp].on) // 2 + sum(rhythms[lamp].off) // 2
        if len(steps) + 2 * (until - after) // period > MAX_FLASHES:
            raise InputError(f"{lamp} would flash past the limit of {MAX_FLASHES} edges", place_of(lamp))
        for start in range(after - (after - since) % period, until + 1, period):
            phases = ((start, True), (start + lit, False))
            edges += [Step(at, (Change("set", lamp, on),)) for at, on in phases if after < at <= until]
    return sorted(edges, key=lambda edge: edge.at_ms)


def _settings(site: Site, spec: StepSpec) -> dict[str, str]:
    for key in spec.set:
        for driver in site.drivers:
            if key.casefold() in (name.casefold() for name in driver.drives):
                raise InputError(f"{key} is set by {driver.name}, not by a scenario", place_of(key))
    return match_keys(spec.set, site.inputs, spec.place, "input")


def _disturbances(site: Site, spec: StepSpec) -> Iterator[Change]:
    cut, mend, c4 = (
        [match_name(n, site.outputs, "output") for n in names] for names in (spec.cut, spec.mend, spec.c4)
    )
    if both := [name for name in cut if name in mend]:
        raise InputError(f"{both[0]} is both cut and mended", spec.place)
    yield from (Change("cut", name, name in cut) for name in cut + mend)
    yield from (Change("c4", name) for name in c4)
    if spec.power is not None:
        yield Change("power", on=spec.power)
    if spec.inputs is not None:
        yield Change("watch", on=spec.inputs == "watched")


def _expectations(site: Site, spec: StepSpec) -> Iterator[Expectation]:
    known = (*site.outputs, *site.spec.latches, *site.spec.signals, *site.inputs, *site.driven)
    for name, value in match_keys(spec.expect, known, spec.place, "output, latch, signal or input").items():
        place = place_of(value, spec.place)
        if name in site.outputs:
            words = dict.fromkeys(("restrictive", "permissive", *site.outputs[name].telegrams))
            word = match_name(value, words, "state or entry")
        elif name in site.spec.signals:
            word = match_name(value, (*site.spec.signals[name].aspects, NO_ASPECT), "aspect")
        else:
            word = "on" if parse_switch(value, place) else "off"
        yield Expectation(name, word, place)

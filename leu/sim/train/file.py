"""A scenario's trains as people write them."""

from fractions import Fraction
from typing import Annotated

from pydantic import Field, PlainValidator, WithJsonSchema

from balise.base.errors import InputError
from balise.base.nodes import as_list, as_text, folded, place_of
from balise.base.quantities import parse_quantity
from balise.base.schema import Model, Name, Names, Position, Switch, Verbatim, choice
from balise.onboard.file import Level, Mode, TrainSpec, TrainSpeed
from balise.onboard.modes import TRIP_CAUSES
from leu.site.file import UpOrDown

CONDITIONS = (*TRIP_CAUSES, "packet 44", "packets 41 and 12")
NEAR = Fraction(1, 2)


def _span(unit: str) -> tuple[object, object]:
    """Annotations for a range, written as its two ends, or as one value that is good to half a unit."""

    def read(node: object) -> tuple[Fraction, Fraction] | str:
        if isinstance(node, str) and folded(node) == "none":
            return "none"
        ends = as_list(node) if isinstance(node, list | tuple) else [node]
        values = sorted(parse_quantity(as_text(end), unit, place_of(end)) for end in ends)
        if len(values) not in (1, 2):
            raise InputError(f"give one value, or two as in [10 {unit}, 20 {unit}]", place_of(node))
        return (values[0], values[1]) if len(values) == 2 else (values[0] - NEAR, values[0] + NEAR)

    text = {"type": ["string", "number"]}
    return PlainValidator(read), WithJsonSchema({"type": ["array", "string", "number"], "items": text})


Distances = Annotated[tuple[Fraction, Fraction] | str, *_span("m")]
Speeds = Annotated[tuple[Fraction, Fraction] | str, *_span("km/h")]
BaliseFault = Annotated[str, *choice("working", "dead", "stuck", "corrupt")]


class ScenarioTrain(TrainSpec):
    at: Position
    """Its front."""
    direction: UpOrDown
    speed: TrainSpeed


class DriveSpec(Model):
    do: Names = ()
    """The driver's actions at the on-board unit, in order."""
    speed: TrainSpeed | None = None
    backwards: Switch = False
    stop_at: Position | None = None
    """Where the driver brings the front to a stand."""
    follow: Switch = False
    """The driver keeps to the permitted speed, and to `speed` if that is given, and stops at signals."""


class TrainExpectSpec(Model):
    tripped: Verbatim | None = None
    """The group of the latest trip, or yes, or no."""
    tripped_at: Distances | None = None
    tripped_in: Mode | None = None
    condition: Annotated[str, *choice(*CONDITIONS)] | None = None
    mode: Mode | None = None
    level: Level | None = None
    level_order: Annotated[str, *choice("none", "immediate", "announced")] | None = None
    """The kind of order that last changed the level."""
    override: Switch | None = None
    message: Annotated[str, *choice("none", "accepted", "rejected", "ignored")] | None = None
    """What became of the latest message."""
    default_information: Switch | None = None
    brake: Annotated[str, *choice("none", "service", "emergency")] | None = None
    intervened: Switch | None = None
    """Whether the unit has ever commanded a brake."""
    monitoring: Annotated[str, *choice("ceiling", "target", "release")] | None = None
    eoa: Distances | None = None
    """The end or limit of authority, or none."""
    svl: Distances | None = None
    release_speed: Speeds | None = None
    limit: Speeds | None = None
    speed: Speeds | None = None
    standstill: Distances | None = None
    gap: dict[Name, Distances] = Field(default_factory=dict)
    """To each other train."""
    collided: Switch | None = None
    past_last_group: Switch | None = None
    """A latch was set when the train had passed every group that the latch could turn against it."""

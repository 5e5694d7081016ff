"""A scenario's trains as people write them."""

from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from balise.base import schema
from balise.base.errors import InputError
from balise.base.nodes import as_list, as_text, place_of
from balise.base.quantities import parse_quantity
from balise.base.schema import (
    Length,
    Millis,
    Model,
    Name,
    Names,
    Position,
    Switch,
    Verbatim,
    choice,
    quantity,
)
from leu.site.file import UpOrDown

MODES_OF_LEVEL = {"0": ("UN", "SH", "SB"), "1": ("SR", "FS", "SH", "SB"), "NTC": ("SN", "SH", "SB")}
MODES = ("UN", "SR", "FS", "TR", "PT", "SH", "SB", "SN", "ready", "suppressed")
CONDITIONS = ("12", "18", "39", "42", "43", "49", "54", "65", "67", "packet 44", "packets 41 and 12")
NEAR = Fraction(1, 2)


def _span(unit: str) -> tuple[object, object]:
    """Annotations for a range, written as its two ends, or as one value that is good to half a unit."""

    def read(node: object) -> tuple[Fraction, Fraction]:
        ends = as_list(node) if isinstance(node, list | tuple) else [node]
        values = sorted(parse_quantity(as_text(end), unit, place_of(end)) for end in ends)
        if len(values) not in (1, 2):
            raise InputError(f"give one value, or two as in [10 {unit}, 20 {unit}]", place_of(node))
        return (values[0], values[1]) if len(values) == 2 else (values[0] - NEAR, values[0] + NEAR)

    text = {"type": ["string", "number"]}
    return PlainValidator(read), WithJsonSchema({"type": ["array", "string", "number"], "items": text})


Level = Annotated[str, *choice(*MODES_OF_LEVEL)]
Mode = Annotated[str, *choice(*MODES)]
TrainSpeed = Annotated[Fraction, *quantity("km/h", least=0)]
# With less, a change of speed takes so long that a run with two trains has no end.
Acceleration = Annotated[Fraction, *quantity("m/s2", least=Fraction(1, 100))]
Distances = Annotated[tuple[Fraction, Fraction], *_span("m")]
Speeds = Annotated[tuple[Fraction, Fraction], *_span("km/h")]
BaliseFault = Annotated[str, *choice("working", "dead", "stuck", "corrupt")]


class BrakingSpec(Model):
    emergency: Acceleration
    """The deceleration, with the gradient allowed for."""
    service: Acceleration
    build_up: Millis
    """From the command to the full effect; until then the speed stays as it is."""
    reaction: Millis = 1000
    """From the message to the command (SUBSET-041 5.2.1.1)."""


class Packet44Spec(Model):
    NID_XUSER: Annotated[int, *schema.integer(0, 511)]
    data: Verbatim
    """The bits, as in 0b101."""


class UnitSpec(Model):
    unit: Annotated[Literal["ETCS", "simplified"], *choice("ETCS", "simplified")] = "ETCS"
    packet_44: Packet44Spec | None = None
    """What stops a simplified unit, besides packets 41 and 12."""
    level: Level = "0"
    mode: Mode | None = None
    """UN in level 0, SR in level 1 and SN in level NTC, unless given."""
    version: Annotated[int, *schema.integer(1, 3)] = 3
    """The highest X of M_VERSION that the unit supports."""
    position: Annotated[str, *choice("known", "unknown")] = "known"
    train_data: Switch = True
    national: dict[Name, Verbatim] = Field(default_factory=dict)
    """National values at the start, where they differ from the defaults."""
    authority: Position | None = None
    """The end of authority of a train that starts in FS; absent: beyond the site."""


class TrainSpec(UnitSpec):
    at: Position
    """Its front."""
    direction: UpOrDown
    speed: TrainSpeed
    length: Annotated[Fraction, *quantity("m", least=1)]
    braking: BrakingSpec
    track: Names = ()
    """Its track in each station that it can reach."""
    start: Millis = 0
    """When it appears."""
    acceleration: Acceleration = Fraction(1, 2)
    antenna: Length = Fraction(25, 2)
    """How far behind the front."""
    reports: Annotated[str, *choice("later", "earlier")] = "later"
    """Which of two telegrams from one balise."""
    sensors: Switch = True
    """Off: no sensor notices this train."""


class DriveSpec(Model):
    do: Names = ()
    """The driver's actions at the on-board unit, in order."""
    speed: TrainSpeed | None = None
    backwards: Switch = False
    stop_at: Position | None = None
    """Where the driver brings the front to a stand."""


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
    limit: Speeds | None = None
    speed: Speeds | None = None
    standstill: Distances | None = None
    gap: dict[Name, Distances] = Field(default_factory=dict)
    """To each other train."""
    collided: Switch | None = None
    past_last_group: Switch | None = None
    """A latch was set when the train had passed every group that the latch could turn against it."""

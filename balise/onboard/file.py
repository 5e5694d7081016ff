"""A train as people write it: in a scenario, for `balise trace --train` and for `balise curves`."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from balise.base import schema
from balise.base.errors import InputError, Place, quote
from balise.base.nodes import as_text, place_of
from balise.base.quantities import format_quantity, parse_quantity, split_quantity
from balise.base.schema import (
    TEXT_SCHEMA,
    Document,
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
    scalar,
)
from balise.onboard.national import KMH
from balise.onboard.steps import Steps
from balise.onboard.train import BRAKE_POSITIONS

MODES_OF_LEVEL = {"0": ("UN", "SH", "SB"), "1": ("SR", "FS", "SH", "SB"), "NTC": ("SN", "SH", "SB")}
MODES = ("UN", "SR", "FS", "OS", "LS", "TR", "PT", "SH", "SB", "SN", "ready", "suppressed")
SPECIAL_BRAKES = ("regenerative", "eddy current", "magnetic shoe")


def bounded(unit: str, least: Fraction | int, most: Fraction | int, *, bare: bool = False) -> tuple[Any, Any]:
    """Annotations for a float in `unit`, which may be left out if `bare`."""
    return scalar(lambda text, place: amount(text, unit, least, most, place, bare=bare), TEXT_SCHEMA)


def amount(
    text: str, unit: str, least: Fraction | int, most: Fraction | int, place: Place, *, bare: bool = False
) -> float:
    is_bare = bare and (parts := split_quantity(text, place)) is not None and not parts[1]
    value = parse_quantity(text, "" if is_bare else unit, place)
    if not least <= value <= most:
        raise InputError(
            f"{quote(text)} is outside {format_quantity(least)} to {format_quantity(most, unit)}", place
        )
    return float(value)


def read_steps(node: object, over: str, unit: str, least: Fraction | int, most: int, limit: int) -> Steps:
    """One value, or up to `limit` of them by the speed or the length from which each holds."""
    rows = node.items() if isinstance(node, Mapping) else [("0", node)]
    pairs = sorted(
        (
            float(parse_quantity(as_text(start), over, place_of(start))) / (KMH if over == "km/h" else 1),
            amount(as_text(value), unit, least, most, place_of(value)),
        )
        for start, value in rows
    )
    if not 0 < len(pairs) <= limit or pairs[0][0] or any(a[0] == b[0] for a, b in pairwise(pairs)):
        raise InputError(f"give 1 to {limit} different steps, the first from 0 {over}", place_of(node))
    return Steps.of(pairs)


def _by_speed(unit: str, least: Fraction | int, most: int, lists: tuple[int, ...] = ()) -> tuple[Any, Any]:
    """Annotations for `Steps`; with `lists`, for a tuple of one of them or of so many."""

    def read(node: object) -> Steps | tuple[Steps, ...]:
        nodes = node if lists and isinstance(node, list | tuple) else [node]
        if lists and len(nodes) not in lists:
            raise InputError(f"give one table, or a list of {lists[-1]}", place_of(node))
        tables = tuple(read_steps(one, "km/h", unit, least, most, 7) for one in nodes)
        return tables if lists else tables[0]

    return PlainValidator(read), WithJsonSchema(
        {"type": ["string", "number", "object", *["array"] * bool(lists)]}
    )


_SMALL = Fraction(1, 100)
Level = Annotated[str, *choice(*MODES_OF_LEVEL)]
Mode = Annotated[str, *choice(*MODES)]
TrainSpeed = Annotated[Fraction, *quantity("km/h", least=0)]
# With less, a change of speed takes so long that a run with two trains has no end.
Acceleration = Annotated[Fraction, *quantity("m/s2", least=_SMALL)]
Decelerations = Annotated[Steps, *_by_speed("m/s2", _SMALL, 5)]
Seconds = Annotated[float, *bounded("s", 0, 120)]


class BrakingSpec(Model):
    emergency: Acceleration
    """The deceleration, with the gradient allowed for."""
    service: Acceleration
    build_up: Millis
    """From the command to the full effect; until then the speed stays as it is."""
    reaction: Millis = 1000
    """From the message to the command (SUBSET-041 5.2.1.1)."""


class BrakeTableSpec(Model):
    emergency: Decelerations
    """One value, or one for each speed from which it holds: {0 km/h: 0.9 m/s2, 120 km/h: 0.7 m/s2}."""
    service: Decelerations
    emergency_build_up: Seconds
    service_build_up: Seconds
    Kdry: Annotated[tuple[Steps, ...], *_by_speed("", _SMALL, 2, (1, 10))]
    """For every confidence level, or a list with one for each M_NVEBCL from 0 to 9."""
    Kwet: Annotated[Steps, *_by_speed("", _SMALL, 2)]
    special_brakes: Names = ()
    """Those in use: regenerative, eddy current, magnetic shoe."""


class NormalServiceSpec(Model):
    deceleration: Annotated[tuple[Steps, ...], *_by_speed("m/s2", _SMALL, 5, (1, 3))]
    """One table, or three among which the service brake's deceleration at 0 km/h chooses."""
    A_SB01: Annotated[float, *bounded("m/s2", 0, 5)] | None = None
    A_SB12: Annotated[float, *bounded("m/s2", 0, 5)] | None = None
    Kn_uphill: Annotated[Steps, *_by_speed("m/s2", 0, 10)] | None = None
    Kn_downhill: Annotated[Steps, *_by_speed("m/s2", 0, 10)] | None = None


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
    national: dict[
        Name, Annotated[Any, WithJsonSchema({"type": ["string", "number", "boolean", "object"]})]
    ] = Field(default_factory=dict)
    """National values at the start, where they differ from the defaults."""
    authority: Position | None = None
    """The end of authority of a train that starts in FS; absent: beyond the site."""


class TrainDataSpec(Model):
    """With any of these, the unit supervises all of level 1."""

    max_speed: Annotated[float, *bounded("km/h", 5, 600)] | None = None
    brake_position: Annotated[str, *choice(*BRAKE_POSITIONS)] | None = None
    brake_percentage: Annotated[float, *bounded("%", 10, 1000, bare=True)] | None = None
    """Of a lambda train."""
    brake_tables: list[BrakeTableSpec] = Field(default_factory=list)
    """Of a gamma train: one for each combination of special brakes."""
    normal_service: NormalServiceSpec | None = None
    """For the guidance curve."""
    rotating_mass: Annotated[float, *bounded("%", 0, 100)] | None = None
    traction_cut_off: Seconds = 0
    traction_cut_off_command: Switch = False
    service_brake_command: Switch = True
    service_brake_feedback: Switch = False
    adhesion_free_brake: Switch = False
    """A brake that needs no adhesion, for which A_NVMAXREDADH1 holds."""
    cant_deficiency: Annotated[float, *bounded("mm", 0, 300)] = 0
    axle_load: Verbatim | None = None
    """Its category, such as C2."""
    odometer_error: Annotated[float, *bounded("%", -5, 5)] = 0
    """By how much of the measured distance the odometer reads too much."""
    odometer_offset: Annotated[float, *bounded("m", -5, 5)] = 0
    """By how much it takes each group to lie further back."""


class TrainSpec(UnitSpec, TrainDataSpec):
    length: Annotated[Fraction, *quantity("m", least=1)]
    antenna: Length = Fraction(25, 2)
    """How far behind the front."""
    at: Position | None = None
    """Its front."""
    direction: Annotated[str, *choice("up", "down")] = "up"
    speed: TrainSpeed | None = None
    braking: BrakingSpec | None = None
    """How it really brakes. Absent: as its brake data say."""
    track: Names = ()
    """Its track in each station that it can reach."""
    start: Millis = 0
    """When it appears."""
    acceleration: Acceleration = Fraction(1, 2)
    reports: Annotated[str, *choice("later", "earlier")] = "later"
    """Which of two telegrams from one balise."""
    sensors: Switch = True
    """Off: no sensor notices this train."""

    @property
    def has_train_data(self) -> bool:
        return not self.model_fields_set.isdisjoint(TrainDataSpec.model_fields)


class TrainFile(TrainSpec, Document):
    pass

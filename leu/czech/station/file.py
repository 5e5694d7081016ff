"""The station file: what a designer knows. Positions lie on one axis, which may rise either way."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from balise.base.schema import (
    Document,
    Length,
    Model,
    Name,
    Position,
    Speed,
    Switch,
    Verbatim,
    choice,
    integer,
)
from leu.czech.release import ReleaseSpeed
from leu.site.file import TimesSpec, Waivers

NidBg = Annotated[int, *integer(0, 16382)]
_AS_WRITTEN = PlainValidator(lambda node: node, json_schema_input_type=ReleaseSpeed | str)  # for the site


class MainSignalSpec(Model):
    at: Position
    end_of_authority: Position | None = None
    """At the signal, or 10 m before it. Absent: at the signal."""
    detection_point: Position | None = None
    """Where a passing train drops the signal. Absent: at the signal, which is the worst case."""
    release_speed: Annotated[Any, _AS_WRITTEN] = None
    """What lies beyond this signal, as for `leu release-speed`, or the name of such a file."""


class TrackEndSpec(Model):
    fouling_point: Position
    exit_signal: MainSignalSpec | None = None
    """Variant 3."""


class HandPlacedSpec(Model):
    at: Position | None = None
    """Of the balise with N_PIG 0."""
    NID_BG: NidBg | None = None
    waive: Waivers
    """Rules that do not hold for this group, each with the reason."""


class StationEndSpec(Model):
    tracks: Annotated[dict[Name, TrackEndSpec], Field(min_length=1, max_length=64)]
    points: Position
    """The outermost points."""
    covering_signal: Position | None = None
    """Variant 2."""
    boundary_board: Position | None = None
    """Variant 2."""
    entry_signal: MainSignalSpec | None = None
    """Variant 3."""
    leu: Position
    line_leu: Position | None = None
    """A second LEU, for BG12 and BG11."""
    groups: dict[Name, HandPlacedSpec] = Field(default_factory=dict)
    """Positions and numbers given by hand, such as BG12: {at: 520 m}."""


class RangeSpec(Model):
    first: NidBg
    last: NidBg


class StopPacketSpec(Model):
    NID_XUSER: Verbatim
    NID_NTC: Verbatim | None = None
    data: Verbatim


class StationFile(Document):
    """A station on a D3 line, for `leu plan`."""

    name: Name
    revision: Name | None = None
    """For the cover of the pack's report, as is the author."""
    author: Name | None = None
    variant: Annotated[int, *integer(2, 3)]
    """2: one covering signal at each end. 3: entry and exit signals."""
    M_VERSION: Verbatim
    NID_C: Verbatim
    NID_BG: RangeSpec
    line_speed: Speed
    station_speed: Speed | None = None
    """Variant 2: 40 km/h, or a lower line speed, unless given."""
    national_values: dict[Name, Any]
    """The variables of packet 3 but V_NVUNFIT; `defaults: national` fills those left out."""
    packet_44: StopPacketSpec | None = None
    """Added to the stop order, for simplified on-board units."""
    mark_default: Switch = True
    """Whether default telegrams hold packet 254."""
    calling_on_permits: Switch = True
    """Variant 3."""
    fixed_group: Switch = True
    """No, in variant 3: the groups at the signals do the work of BG23."""
    spacing: Length | None = None
    """Between the two balises of a group; 3 m unless given."""
    balise_size: Annotated[str, *choice("standard", "reduced")] = "standard"
    times: TimesSpec | None = None
    ends: Annotated[dict[Name, StationEndSpec], Field(min_length=1, max_length=2)]

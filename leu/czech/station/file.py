"""The station file: what a designer knows. Positions lie on one axis, which may rise either way."""

from typing import Annotated, Any

from pydantic import Field

from balise.base.schema import Model, Name, Position, Speed, Switch, Verbatim, integer
from leu.czech.release import ReleaseSpeed
from leu.planner.settings import HandPlacedSpec, PlanSettings, as_written

VARIANTS = {"D3 variant 2": 2, "D3 variant 3": 3}  # by scheme


class SignalPointsSpec(Model):
    end_of_authority: Position | None = None
    """At the signal, or 10 m before it. Absent: at the signal."""
    detection_point: Position | None = None
    """Where a train drops the signal. Absent: its group is placed as if that were at the signal."""
    release_speed: Annotated[Any, as_written(ReleaseSpeed | str)] = None
    """What lies beyond this signal, as for `leu release-speed`, or the name of such a file."""


class MainSignalSpec(SignalPointsSpec):
    at: Position


class TrackEndSpec(Model):
    fouling_point: Position
    exit_signal: MainSignalSpec | None = None
    """Variant 3."""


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


class StopPacketSpec(Model):
    NID_XUSER: Verbatim
    NID_NTC: Verbatim | None = None
    data: Verbatim


class D3Settings(PlanSettings):
    station_speed: Speed | None = None
    """Variant 2: 40 km/h, or a lower line speed, unless given."""
    packet_44: StopPacketSpec | None = None
    """Added to the stop order, for simplified on-board units."""
    mark_default: Switch = True
    """Whether default telegrams hold packet 254."""
    calling_on_permits: Switch = True
    """Variant 3."""
    fixed_group: Switch = True
    """No, in variant 3: the groups at the signals do the work of BG23."""


class StationFile(D3Settings):
    """A station on a D3 line, for `leu plan`."""

    variant: Annotated[int, *integer(2, 3)]
    """2: one covering signal at each end. 3: entry and exit signals."""
    ends: Annotated[dict[Name, StationEndSpec], Field(min_length=1, max_length=2)]

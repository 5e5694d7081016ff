"""A level crossing as its engineer writes it down. The keys are the symbols of the formulas."""

from fractions import Fraction
from typing import Annotated

from pydantic import Field

from balise.base.schema import Document, Extent, Length, Model, Name, Speed, Verbatim, quantity

Seconds = Annotated[Fraction, *quantity("s", least=0)]
Charge = Annotated[Fraction, *quantity("Ah", least=0)]


class Zone(Model):
    """The crossing zone of one kind of road user: d_p itself, or the surveyed lengths."""

    d_p: Extent | None = None
    d1: Length | None = None
    d2: Length | None = None
    d3: Length | None = None
    d5: Length | None = None
    d7: Length | None = None
    d8: Length | None = None
    d9: Length | None = None
    """With d10, for the pre-ringing of sequential barriers."""
    d10: Length | None = None
    d11: Length | None = None
    """In place of d2 and d7."""


class SpeedLimit(Model):
    length: Extent | None = None
    """The last stretch of an approach may go without, and then has no end."""
    speed: Speed


Stretches = Annotated[list[SpeedLimit], Field(min_length=1)]


class CriticalTime(Model):
    t_f: Seconds
    t_e: Seconds
    L_D: Length


class Annulment(Model):
    L_v: Length
    """The departure section."""
    planned_stop: Seconds = Fraction(0)


class WarningLimits(Model):
    L: Length
    L_z: Length
    planned_stop: Seconds = Fraction(0)


class Approach(Model):
    name: Name | None = None
    speeds: Stretches
    """Outward from the crossing's edge."""
    actual_length: Extent | None = None
    """Of the approach section as built; gives the warning delay t_zv."""
    critical_time: CriticalTime | None = None
    annulment: Annulment | None = None
    warning_limits: WarningLimits | None = None


class SignalRun(Model):
    name: Name
    """A signal with several routes over the crossing is listed once for each."""
    speeds: Stretches
    """Outward from the crossing's edge as far as the signal."""


class Crossing(Zone, Document):
    """The zone at the top is that of road vehicles."""

    name: Verbatim = ""
    pedestrians: Zone | None = None
    t_r: Seconds = Fraction(1)
    t_b1: Seconds = Fraction(6)
    t_b2: Seconds = Fraction(3)
    t_u: Seconds = Fraction(10)
    t_u2: Seconds = Fraction(0)
    d_v: Extent | None = None
    """The longest train."""
    s_p: Extent | None = None
    """The width of the crossing."""
    V_v: Speed = Fraction(20)
    """The slowest train."""
    approaches: list[Approach] = Field(default_factory=list)
    signals: list[SignalRun] = Field(default_factory=list)
    battery_loads: list[Charge] = Field(default_factory=list)
    """What each load draws in 8 hours."""

"""The line file of a level 1 line."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from balise.base.schema import Model, Name, Names, Position, Speed, quantity
from balise.onboard.file import TrainSpec
from leu.derive.route import UNFITTED_SPEED
from leu.planner.settings import LineSettings, as_written
from leu.site.file import ReleaseSpeedValue, RhythmSpec, RouteSpec

_SPEED_OR_RULES = WithJsonSchema({"type": ["string", "number", "object"]})


class OwnAspectSpec(RouteSpec):
    """Without a route it means stop."""

    steady: Names = ()
    flashing: Names = ()


class OwnSignalSpec(Model):
    aspects: dict[Name, OwnAspectSpec] = Field(default_factory=dict)
    """In place of the plan's, from the most restrictive to the most permissive."""
    flashing: Annotated[Any, as_written(RhythmSpec)] = None
    release_speed: Annotated[Any, as_written(Any), _SPEED_OR_RULES] = None
    """Towards this signal: a speed or `calculated`; or for the Czech rules, as for `leu release-speed`."""
    danger_point: Position | None = None
    """The km up to which the track beyond it is kept clear, where no points or fouling point tell."""


class Level1LineFile(LineSettings):
    """A level 1 line, for `leu plan`."""

    release_speed: ReleaseSpeedValue = 20
    """Towards every signal: a speed, or `calculated`."""
    trains: Annotated[Any, as_written(dict[Name, TrainSpec])] = None
    """Those for which the line is designed. Unless given: passenger P, 200 m, 135 %, 160 km/h."""
    unfitted_speed: Speed = Fraction(UNFITTED_SPEED)
    """V_NVUNFIT, unless the track outside the borders is slower."""
    group_spacing: Annotated[Fraction, *quantity("m", least=500)] = Fraction(2500)
    """The longest way from one group to the next."""
    signals: dict[Name, OwnSignalSpec] = Field(default_factory=dict)

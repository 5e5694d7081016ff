"""The file for `balise curves`."""

from typing import Annotated

from pydantic import Field

from balise.base.errors import Place
from balise.base.nodes import folded
from balise.base.schema import TEXT_SCHEMA, Document, Model, Position, scalar
from balise.onboard.file import TrainSpec, amount, bounded

MAX_ROWS = 10_000
CALCULATED, NATIONAL = "calculated", "national value"
Kmh = Annotated[float, *bounded("km/h", 0, 600)]


def _release_speed(text: str, place: Place) -> float | str:
    words = {
        "calculated": CALCULATED,
        "on board": CALCULATED,
        "national": NATIONAL,
        "national value": NATIONAL,
    }
    return words.get(folded(text)) or amount(text, "km/h", 0, 600, place)


class SlopeSpec(Model):
    start: Position = Field(alias="from")
    slope: Annotated[float, *bounded("permille", -254, 254)]
    """Uphill is positive. It holds up to the next."""


class AreaSpec(Model):
    start: Position = Field(alias="from")
    end: Position = Field(alias="to")


class TargetSpec(Model):
    at: Position
    speed: Kmh | None = None
    """Of a drop in speed or a limit of authority. Absent: an end of authority."""
    supervised_location: Position | None = None
    release_speed: Annotated[float | str, *scalar(_release_speed, TEXT_SCHEMA)] | None = None
    """A speed, calculated, or national value."""
    last_group: Position | None = None
    """The last linked group, for the calculated release speed. Absent: where the gradients begin."""
    accuracy: Annotated[float, *bounded("m", 0, 63)] | None = None
    """That group's Q_LOCACC. Absent: Q_NVLOCACC."""


class CurvesFile(Document):
    train: TrainSpec
    target: TargetSpec
    gradients: Annotated[list[SlopeSpec], Field(max_length=MAX_ROWS)] = Field(default_factory=list)
    slippery: Annotated[list[AreaSpec], Field(max_length=100)] = Field(default_factory=list)
    """Stretches of slippery rail."""
    speeds: Annotated[list[Kmh], Field(max_length=MAX_ROWS)] = Field(default_factory=list)
    """Absent: every 10 km/h up to the train's maximum."""

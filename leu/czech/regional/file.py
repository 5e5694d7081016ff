"""The line file of a D3 line."""

from typing import Annotated

from pydantic import Field

from balise.base.schema import Millis, Name, Names, choice
from leu.czech.line.points import LIMIT_MS
from leu.czech.station.file import VARIANTS, D3Settings, SignalPointsSpec
from leu.planner.settings import LineSettings


class D3LineFile(D3Settings, LineSettings):
    """A D3 line, for `leu plan`."""

    scheme: Annotated[str, *choice(*VARIANTS)]
    hold: Millis = 180_000
    """Variant 2: how long a consent is held after a signal has dropped; 3 min unless given."""
    own_indicator: Names = ()
    """Variant 2: the level crossings that have their own driver's indicator, and so no input."""
    spring_points: Names = ()
    """Variant 2: the points that raise an alarm while they are out of their preferred position."""
    points_alarm: Millis = LIMIT_MS
    """After how long they do; 60 s unless given."""
    signals: dict[Name, SignalPointsSpec] = Field(default_factory=dict)
    """Variant 3: what the table cannot tell of an entry or exit signal."""

    @property
    def variant(self) -> int:
        return VARIANTS[self.scheme]

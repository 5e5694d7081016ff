"""The `line` key of a site file: one section between two stations, or a list of them."""

from typing import Annotated

from pydantic import Field, WrapValidator

from balise.base.schema import Extent, Millis, Model, Name, Names, Switch
from leu.czech.crossing import Crossing
from leu.czech.included import or_file
from leu.czech.line.points import LIMIT_MS


class LineEndSpec(Model):
    signal: Name | None = None
    """The covering signal. The line sets all its lamps."""
    stop: Name = "stop"
    """The name of that aspect in the signal; likewise shunt and proceed."""
    shunt: Name = "shunt"
    proceed: Name = "proceed"
    entry_signal: Name | None = None
    """In place of `signal`, for the adjacent staffed station: the mark at which the section ends."""
    departure_signal: Name | None = None
    """The mark from which that station's signal delay is worked out; its entry signal unless given."""
    spring_points: Names = ()
    """Inputs, each on while its points are in their preferred position."""


class LineCrossingSpec(Model):
    in_order: Name | None = None
    """The input that is on while the crossing is in order."""
    own_indicator: Switch = False
    """The crossing has its own driver's indicator, so the covering signals do not check it."""
    d_p: Extent | None = None
    """The crossing zone. Both signals get their delay t_n from the site's positions and speeds."""
    calculation: Annotated[Crossing | str, or_file(Crossing)] | None = None
    """In place of d_p: as for `leu crossing`, or the name of such a file. Its signals get their delay."""


class LineSpec(Model):
    name: Name = "line"
    """In a list, the names of its ends unless given."""
    section_clear: Name
    """The input that is on while the whole section between the covering signals is clear."""
    hold: Millis
    """How long the consent is held after a signal has dropped."""
    points_alarm: Millis = LIMIT_MS
    """How long spring points may be out of their preferred position; 60 s unless given."""
    ends: Annotated[dict[Name, LineEndSpec], Field(min_length=2, max_length=2)]
    """The end A has the commands A_clear, A_shunt, A_cancel, A_ban and A_lift."""
    crossings: dict[Name, LineCrossingSpec] = Field(default_factory=dict)


def _one_or_list(node: object, _: object) -> LineSpec | list[LineSpec]:
    if not isinstance(node, list):
        return LineSpec.model_validate(node)
    lines = [LineSpec.model_validate(one) for one in node]
    return [
        line if "name" in line.model_fields_set else line.model_copy(update={"name": " - ".join(line.ends)})
        for line in lines
    ]


LineSpecs = Annotated[LineSpec | list[LineSpec], WrapValidator(_one_or_list)]

"""What a designer tells `leu plan`, whatever the scheme."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from balise.base.errors import InputError
from balise.base.schema import (
    Document,
    Length,
    Model,
    Name,
    Position,
    Verbatim,
    choice,
    integer,
    quantity,
)
from leu.site.file import SCHEMES, SPACING, TimesSpec, Waivers

NidBg = Annotated[int, *integer(0, 16382)]
_FileNames = Annotated[
    tuple[Verbatim, ...],
    BeforeValidator(lambda node: [node] if isinstance(node, str) else node),
    Field(min_length=1),
    WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}}),
]


def as_written(kind: Any) -> PlainValidator:
    """The annotation for a value that the plan only hands on to the site, which reads it as a `kind`."""
    return PlainValidator(lambda node: node, json_schema_input_type=kind)


class RangeSpec(Model):
    first: NidBg
    last: NidBg


class HandPlacedSpec(Model):
    at: Position | None = None
    """Of the balise with N_PIG 0."""
    NID_BG: NidBg | None = None
    waive: Waivers
    """Rules that do not hold for this group, each with the reason."""


class PlanSettings(Document):
    name: Name
    revision: Name | None = None
    """For the cover of the pack's report, as is the author."""
    author: Name | None = None
    M_VERSION: Verbatim
    NID_C: Verbatim
    NID_BG: RangeSpec
    line_speed: Annotated[Fraction, *quantity("km/h", above=0, most=600)]  # where V_STATIC ends
    national_values: dict[Name, Any]
    """The variables of packet 3; `defaults: national` fills those left out. In D3 the plan sets V_NVUNFIT."""
    spacing: Length | None = None
    """Between the two balises of a group; 3 m unless given."""
    balise_size: Annotated[str, *choice("standard", "reduced")] = "standard"
    times: TimesSpec | None = None

    @property
    def balise_spacing(self) -> Fraction:
        if self.spacing == 0:
            raise InputError("must be above 0 m", self.place.inside("spacing"))
        return self.spacing or SPACING


class LineSettings(PlanSettings):
    scheme: Annotated[str, *choice(*SCHEMES)]
    layout: _FileNames
    """A table or a railML file, relative to this file; or a list, in which a table adds to the railML."""
    waive: Waivers
    """Warnings of the railML reader with which the line may be planned all the same, each with the reason."""
    groups: dict[Name, HandPlacedSpec] = Field(default_factory=dict)
    """Positions and numbers given by hand, by the names that the plan gives the groups."""

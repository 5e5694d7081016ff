"""The base of the files that people write: one definition gives the loader and the JSON Schema."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from balise.base.errors import NOWHERE, InputError, Place, quote
from balise.base.nodes import as_list, as_text, check_format, match_keys, match_name, place_of
from balise.base.quantities import format_quantity, parse_integer, parse_quantity, parse_switch
from balise.base.text import StrPath
from balise.base.yamlfile import read_document

MAX_NAME = 80
_TYPOGRAPHY = str.maketrans("\xa0\u202f\u200d", "   ")  # no-break spaces and the joiner are no controls


class Model(BaseModel):
    """Keys match in any letter case, unknown ones are refused, and errors name their line."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)
    _place: Place = PrivateAttr(NOWHERE)

    @property
    def place(self) -> Place:
        return self._place

    @model_validator(mode="wrap")
    @classmethod
    def _located(cls, node: Any, handler: Callable[[Any], Self]) -> Self:
        if isinstance(node, cls):
            return node
        data = match_keys(node, (field.alias or name for name, field in cls.model_fields.items()))
        try:
            model = handler(data)
        except ValidationError as error:
            raise _first_error(error, data) from None
        except InputError as error:
            raise (InputError(error.cause, data.place) if error.place == NOWHERE else error) from None
        model._place = data.place
        return model


def _first_error(error: ValidationError, data: Any) -> InputError:
    detail = error.errors()[0]
    node, place = data, place_of(data)
    steps: tuple[Any, ...] = detail["loc"]
    for step in steps:
        if isinstance(node, list) and step == len(node):
            return InputError("the list has too few values", place)
        if (isinstance(node, Mapping) and step in node) or (isinstance(node, list) and isinstance(step, int)):
            node = node[step]
            place = place_of(node, place.inside(step))
    if detail["type"] == "missing":
        return InputError(f"{detail['loc'][-1]} is missing", place)
    shapes = {"dict_type": "keys with values", "list_type": "a list", "tuple_type": "a list"}
    if detail["type"] in shapes:
        return InputError(f"expected {shapes[detail['type']]}", place)
    if detail["type"] == "too_short":
        return InputError(f"needs at least {detail['ctx']['min_length']} of these", place)
    if detail["type"] == "too_long":
        return InputError(f"takes at most {detail['ctx']['max_length']} of these", place)
    return InputError(detail["msg"].removeprefix("Value error, "), place)


def scalar(read: Callable[[str, Place], object], schema: dict[str, Any]) -> tuple[Any, Any]:
    """Annotations for a value that `read` makes from its text."""
    return PlainValidator(lambda node: read(as_text(node), place_of(node))), WithJsonSchema(schema)


def quantity(
    unit: str, *, above: int | None = None, least: Fraction | int | None = None, most: int | None = None
) -> tuple[Any, Any]:
    """Annotations for a `Fraction` in `unit`."""

    def read(text: str, place: Place) -> Fraction:
        value = parse_quantity(text, unit, place)
        if above is not None and value <= above:
            raise InputError(f"{quote(text)} must be above {format_quantity(above, unit)}", place)
        if least is not None and value < least:
            raise InputError(f"{quote(text)} must be at least {format_quantity(least, unit)}", place)
        if most is not None and value > most:
            raise InputError(f"{quote(text)} must be at most {format_quantity(most, unit)}", place)
        return value

    return scalar(read, {"type": ["string", "number"], "examples": [format_quantity(10, unit)]})


def integer(low: int, high: int) -> tuple[Any, Any]:
    """Annotations for an `int` from `low` to `high`."""

    def read(text: str, place: Place) -> int:
        if not low <= (value := parse_integer(text, place)) <= high:
            raise InputError(f"{value} is outside {low}..{high}", place)
        return value

    return scalar(read, {"type": ["integer", "string"], "minimum": low, "maximum": high})


def choice(*options: str) -> tuple[Any, Any]:
    """Annotations for one of `options`, in any letter case."""
    listed = [*options, *(int(option) for option in options if option.isdigit())]  # as editors type them
    return scalar(lambda text, place: match_name(text, options, "value", place), {"enum": listed})


def parse_milliseconds(text: str, place: Place) -> int:
    value = parse_quantity(text, "ms", place)
    if value < 0 or value.denominator != 1:
        raise InputError(f"{quote(text)} must be a whole number of milliseconds, and not negative", place)
    return int(value)


class Kilometrage(Fraction):
    """A position that was written in kilometres. Like any other it holds metres."""


def _position(text: str, place: Place) -> Fraction:
    metres = parse_quantity(text, "m", place)
    return Kilometrage(metres) if "km" in text.lower() else metres


def parse_name(text: str, place: Place) -> str:
    visible = text.translate(_TYPOGRAPHY).isprintable()
    if not (visible and 0 < len(text) <= MAX_NAME and text == text.strip()):
        raise InputError(f"{quote(text)} is no name: use 1 to {MAX_NAME} visible characters", place)
    return text


def _one_or_more(node: object) -> list[Any]:
    return [node] if isinstance(node, str) else as_list(node)


TEXT_SCHEMA = {"type": ["string", "number"]}

# Name and Verbatim keep their `place`, for errors that are found later.
Name = Annotated[str, *scalar(parse_name, TEXT_SCHEMA)]
Verbatim = Annotated[str, *scalar(lambda text, _: text, TEXT_SCHEMA)]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(_one_or_more),
    WithJsonSchema({"type": ["array", "string", "number"], "items": TEXT_SCHEMA}),
]
Switch = Annotated[bool, *scalar(parse_switch, {"enum": ["on", "off", "yes", "no", True, False, 1, 0]})]
Integer = Annotated[int, *scalar(parse_integer, {"type": ["integer", "string"]})]
Millis = Annotated[int, *scalar(parse_milliseconds, {**TEXT_SCHEMA, "examples": ["200 ms", "10 s"]})]
Position = Annotated[Fraction, *scalar(_position, {**TEXT_SCHEMA, "examples": ["10 m", "km 12.345"]})]
Length = Annotated[Fraction, *quantity("m", least=0)]
Extent = Annotated[Fraction, *quantity("m", above=0)]
Speed = Annotated[Fraction, *quantity("km/h", above=0)]


class Document(Model):
    """The top of a file."""

    NEWEST: ClassVar[int] = 1

    format: Integer = 1
    """The version of this file's format."""

    @classmethod
    def parse(cls, node: object) -> Self:
        check_format(node, cls.NEWEST)
        return cls.model_validate(node)

    @classmethod
    def read(cls, path: StrPath) -> Self:
        return cls.parse(read_document(path))

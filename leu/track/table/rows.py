"""The rows of a line table, each read by itself."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple
from unicodedata import normalize

from balise.base.errors import ErrorList, InputError, Place, first_few, quote
from balise.base.nodes import folded
from balise.base.quantities import format_quantity
from balise.base.schema import parse_name
from balise.files.input_file import InputFile
from balise.files.table import DASHES, Table, TableKind, cell_quantity, has_unit, read_table, refuse_damaged
from leu.track.model import Heading
from leu.track.table.words import COLUMNS, DIRECTIONS, KINDS, OBJECTS, plain

MAX_ROWS = 50_000
_NEEDS = (
    "a line table has the columns object and km, and may have station, name, to_km, track, direction, value"
)

# The cells that each object needs, and those that it may have. Any row may have a station and a name.
_CELLS = {
    "track": ("name km to_km", ""),
    "points": ("km", "track value"),
    "signal": ("name km direction value", "track"),
    "fouling point": ("km", "track"),
    "buffer stop": ("km", "track"),
    "boundary board": ("km", "track"),
    "level crossing": ("km", "track value"),
    "speed": ("km to_km value", "track"),
    "gradient": ("km value", "track"),
    "level border": ("km direction", "track"),
}
# The unit and the bounds of a value. V_STATIC ends at 600 km/h, and G_A at 254 per mille.
_VALUES = {
    "points": ("km/h", 1, 600),
    "speed": ("km/h", 1, 600),
    "gradient": ("permille", -254, 254),
    "level crossing": ("m", 1, 1000),
}
_WITH_UNIT = re.compile(r"(.{1,80})[(\[]((?:km/h|k?m|[%‰,; ]){1,12})[)\]]", re.IGNORECASE)
_UNITS = {"km": {"km"}, "to_km": {"km"}, "value": {"km/h", "‰", "m"}}  # that a heading may repeat
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3} ?m")
_MONTH = r"(?:[IVX]{1,4}|(?!km)[^\W\d]{3,9})"
_DATE = re.compile(
    rf"\d{{1,4}}([-./]) ?\d\d?\1(?: ?\d{{1,4}}(?:[ T][\d:.]+)?)?"
    rf"|\d\d?[-./] ?{_MONTH}(?:[-./]\d+)?|{_MONTH}[-./]\d+"
)


class Row(NamedTuple):
    place: Place
    object: str
    station: str
    name: str
    track: str
    at: Fraction
    to: Fraction  # never below `at`
    heading: Heading | None = None
    value: Fraction | None = None
    kind: str = ""  # of a signal
    amends: bool = False  # it gives a name and a value, and no position


class LineRows(NamedTuple):
    rows: list[Row]
    bad_tracks: set[str]  # folded names, or empty for none; what lies on them is not blamed as well


def read_line_rows(source: InputFile, errors: ErrorList) -> LineRows:
    table = read_table(source, TableKind(_NEEDS, MAX_ROWS, _is_header, _why_no_title), errors)
    columns = _columns(table, source)
    if table.rows and _is_units_row(table.rows[0][1]):
        del table.rows[0]
    if not table.rows and not errors:
        raise InputError("the table has no rows below its header", table.header)
    comma = table.has_decimal_comma([index for name, index in columns.items() if name in _UNITS])
    found = LineRows([], set())
    for line, typed in table.rows:
        with errors:
            filled = table.filled(line, typed)
            cells = dict.fromkeys(COLUMNS.names, "") | {name: _tidy(filled[n]) for name, n in columns.items()}
            try:
                found.rows.append(_row(cells, Place(table.file, line), comma))
            except InputError:
                thing = OBJECTS.find(cells["object"])
                if thing == "track" or (cells["name"] and not thing):
                    found.bad_tracks.add(folded(cells["name"]))
                raise
    return found


def _column(heading: str) -> tuple[str | None, str]:
    """The column that a heading such as "poloha [km]" names, and its unit if it gives one."""
    if (match := _WITH_UNIT.fullmatch(heading)) and (name := COLUMNS.find(match[1])) in _UNITS:
        return name, match[2].lower()
    return COLUMNS.find(heading), ""


def _is_header(cells: list[str]) -> bool:
    return {"object", "km"} <= {_column(cell)[0] for cell in cells}


def _why_no_title(cells: list[str]) -> str | None:
    named = {_column(cell)[0] for cell in cells} - {None}
    if len(named) > 2 or (len(named) > 1 and named & {"object", "km"}):
        return f"the column {'km' if 'object' in named else 'object'} is missing"
    is_row = any(map(OBJECTS.find, cells)) and sum(map(bool, cells)) > 2
    return "a header must stand above this row" if is_row else None


def _is_units_row(cells: list[str]) -> bool:
    """Only one that repeats the units that hold anyway."""
    return {cell.strip("[]() ").lower() for cell in cells} <= {"", "-", "km", "km/h", "‰"}


def _columns(table: Table, source: InputFile) -> dict[str, int]:
    columns: dict[str, int] = {}
    unknown, errors, place, used = [], ErrorList(), table.header, table.used_columns()
    for index, heading in enumerate(table.headings):
        with errors:
            name, unit = _column(heading)
            if name and unit and not set(re.findall("[^,; ]+", unit)) <= _UNITS[name]:
                cause = f"the heading {quote(heading)} cannot change the unit; write it in each cell"
                raise InputError(cause, place)
            if name:
                if columns.setdefault(name, index) != index:
                    raise InputError(f"the column {name} is repeated", place)
            elif near := COLUMNS.near(heading):
                raise InputError(f"unknown column {quote(heading)}; did you mean {near}?", place)
            elif index in used and re.match(r"(speed|rychlost|gradient|sklon|d ?p)\b", plain(heading)):
                raise InputError(f"unknown column {quote(heading)}; such numbers belong under value", place)
            elif index in used:
                unknown.append(quote(heading) if heading else f"number {index + 1}")
    errors.raise_first()
    if unknown:
        source.note(f"columns that were not read: {first_few(unknown, 10)}", table.file)
    return columns


def _tidy(cell: str) -> str:
    """A lone dash is how people write an empty cell."""
    text = " ".join(normalize("NFC", cell).split())
    return "" if text.translate(DASHES) == "-" else text


def _row(cells: dict[str, str], place: Place, comma: bool) -> Row:
    for column, text in cells.items():
        refuse_damaged(text, place.inside(column))
    if not cells["object"]:
        raise InputError("the cell is empty", place.inside("object"))
    thing = OBJECTS.read(cells["object"], place.inside("object"))
    if thing == "track" and cells["name"] in ("", cells["track"]):
        cells = cells | {"name": cells["track"], "track": ""}
    given = {column for column, text in cells.items() if text} - {"object", "station"}
    amends = thing in ("signal", "level crossing") and given == {"name", "value"}
    if not amends:
        _check_cells(thing, cells, place)
    station, name, track = (
        cells[column] and parse_name(cells[column], place.inside(column))
        for column in ("station", "name", "track")
    )
    ends = [_position(cells[end], place.inside(end)) for end in ("km", "to_km") if cells[end]] or [Fraction()]
    if cells["to_km"] and ends[0] == ends[1]:
        raise InputError(f"the {thing} has no length: km and to_km are the same", place)
    row = Row(place, thing, station, name, track, min(ends), max(ends), amends=amends)
    if cells["direction"]:
        row = row._replace(heading=Heading(DIRECTIONS.read(cells["direction"], place.inside("direction"))))
    if thing == "signal":
        return row._replace(kind=KINDS.read(cells["value"], place.inside("value")))
    if cells["value"]:
        return row._replace(value=_value(thing, cells["value"], place.inside("value"), comma))
    return row


def _check_cells(thing: str, cells: Mapping[str, str], place: Place) -> None:
    needed, optional = (names.split() for names in _CELLS[thing])
    if missing := [column for column in needed if not cells[column]]:
        raise InputError(f"a {thing} row needs {' and '.join(missing)}", place)
    for column, text in cells.items():
        if text and column not in ("station", "object", "name", *needed, *optional):
            cause = f"a {thing} row has no use for {quote(text)}; empty the cell"
            raise InputError(cause, place.inside(column))


def _position(text: str, place: Place) -> Fraction:
    if _THOUSANDS.fullmatch(text):
        cause = f"{quote(text)} is ambiguous: write {re.sub('[.,]', '', text)}, or the kilometres"
        raise InputError(cause, place)
    metres = _number(text, "km", "m", place, decimal_comma=True)
    # A spreadsheet with the other decimal mark makes 11300 of 11,300, and a date may show as its number.
    if abs(metres) >= 10**6 and not has_unit(text):
        number = format_quantity(metres / 1000)
        raise InputError(f"{quote(text)} is ambiguous: write {number} m or km {number}", place)
    return metres


def _value(thing: str, text: str, place: Place, comma: bool) -> Fraction:
    unit, least, most = _VALUES[thing]
    value = _number(text, unit, unit, place, decimal_comma=comma or unit != "m")  # none reaches a thousand
    if not least <= value <= most:
        raise InputError(f"{quote(text)} is outside {least}..{most} {unit}", place)
    return value


def _number(text: str, unit: str, wanted: str, place: Place, *, decimal_comma: bool) -> Fraction:
    if _DATE.fullmatch(text):
        cause = f"{quote(text)} is a date, which a spreadsheet made of the number; type it again"
        raise InputError(cause, place)
    value = cell_quantity(text, unit, wanted, place, decimal_comma=decimal_comma)
    return round(value, 6)  # a spreadsheet holds 7.4 as 7.3999999999999995

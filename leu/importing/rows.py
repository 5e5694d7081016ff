"""The rows of a supplier's LEU table, each read by itself."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from balise.base.errors import ErrorList, InputError, Place, quote
from balise.base.nodes import folded, located_text, match_name
from balise.base.schema import parse_name
from balise.files.checking import check_coding
from balise.files.formats.sdo import read_channels
from balise.files.input_file import InputFile
from balise.files.table import Table, TableKind, read_table, refuse_damaged
from balise.files.values import resembles_value
from balise.rules.sent import sent_by, stop_order
from balise.telegram import Telegram
from leu.site.given import given_telegram, sound

MAX_ROWS, MAX_INPUTS = 10_000, 64
ONLY_OUTPUT = "A"  # where the table names none

_COLUMNS = ("output", "state", "name", "telegram")
_NEEDS = "an LEU table has the columns state and telegram, one for each input, and may have output and name"
_LEVELS = {
    "off": r"0([.,]0+)?|off|no|false",
    "steady": r"1([.,]0+)?|on|yes|true|steady",
    "flashing": r"flash(ing)?",
    "any": r"any|\*",
}


class TableRow(NamedTuple):
    place: Place
    output: str
    levels: Mapping[str, str]  # of the filled cells; with none, the row is for any other pattern
    state: str
    name: str
    telegram: Telegram


class SupplierTable(NamedTuple):
    inputs: list[str]
    rows: list[TableRow]
    assumed: list[str]


def read_supplier_table(source: InputFile) -> SupplierTable:
    errors, rows = ErrorList(), []
    table = read_table(source, TableKind(_NEEDS, MAX_ROWS, _is_header, _why_no_title), errors)
    columns = _columns(table)
    inputs = [name for name in columns if name not in _COLUMNS]
    if len(inputs) > MAX_INPUTS:
        raise InputError(f"more than the limit of {MAX_INPUTS} inputs", table.header)
    for line, typed in table.rows:
        with errors:
            filled = table.filled(line, typed)
            rows.append(_row({name: filled[n] for name, n in columns.items()}, Place(table.file, line)))
    errors.raise_first()
    if not rows:
        raise InputError("the table has no rows below its header", table.header)
    for name in (name for name in inputs if not any(name in row.levels for row in rows)):
        source.note(f"the column {quote(name)} is empty, so it is no input", table.file)
    return SupplierTable(inputs, rows, [])


def _is_header(cells: list[str]) -> bool:
    return {"state", "telegram"} <= {folded(cell).strip('"') for cell in cells}


def _why_no_title(cells: list[str]) -> str | None:
    named = set(map(folded, cells)).intersection(_COLUMNS)
    if len(named) > 1:
        return f"the column {'state' if 'telegram' in named else 'telegram'} is missing"
    is_row = any(map(resembles_value, cells)) and sum(map(bool, cells)) > 2
    return "a header must stand above this row" if is_row else None


def _columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    place, used = table.header, table.used_columns()
    for index, typed in enumerate(table.headings):
        if not (heading := " ".join(typed.split())):
            if index in used:
                raise InputError(f"column {index + 1} has no heading", place)
            continue
        refuse_damaged(heading, place)
        if folded(heading) in map(folded, columns):
            raise InputError(f"the column {heading} is repeated", place)
        columns[folded(heading) if folded(heading) in _COLUMNS else _name(heading, place)] = index
    return columns


def _name(text: str, place: Place) -> str:
    return located_text(parse_name(" ".join(text.split()), place), place)


def _row(cells: Mapping[str, str], place: Place) -> TableRow:
    for column, text in cells.items():
        refuse_damaged(text, place.inside(column))
        if not text and column in ("output", "state", "telegram"):
            raise InputError("the cell is empty", place.inside(column))
    levels = {n: _level(text, place.inside(n)) for n, text in cells.items() if text and n not in _COLUMNS}
    levels = {} if set(levels.values()) == {"any"} else levels
    state = match_name(
        cells["state"], ("restrictive", "permissive", "default"), "state", place.inside("state")
    )
    output = _name(cells.get("output", ONLY_OUTPUT), place.inside("output"))
    name = _name(cells["name"], place.inside("name")) if cells.get("name") else ""
    digits = cells["telegram"].removeprefix("'").partition("#")[0]
    return TableRow(place, output, levels, state, name, given_telegram(digits, place.inside("telegram")))


def _level(text: str, place: Place) -> str:
    for level, words in _LEVELS.items():
        if re.fullmatch(words, folded(text)):
            return level
    hint = "every column but output, state, name and telegram is an input"
    raise InputError(f"{quote(text)} is not 0, 1, flashing or any; {hint}", place)


def read_sdo(source: InputFile) -> SupplierTable:
    """It names each aspect, but neither its lamps nor whether it permits."""
    errors, rows = ErrorList(), []
    for output, read in read_channels(source):
        with errors:
            telegram = sound(check_coding([read])[0], read.place)
            if not telegram.name:
                raise InputError("no TEL_ASPECT_NAME names the aspect of this telegram", read.place)
            name, stops = _name(telegram.name, read.place), any(map(stop_order, sent_by(telegram.decoded)))
            state = "restrictive" if stops else "permissive"
            rows.append(
                TableRow(read.place, _name(output or ONLY_OUTPUT, read.place), {}, state, name, telegram)
            )
        if len(rows) > MAX_ROWS:
            raise InputError(f"more than the limit of {MAX_ROWS} telegrams", source.place())
    errors.raise_first()
    inputs = list(dict.fromkeys(row.name for row in rows))
    if not 0 < len(inputs) <= MAX_INPUTS:
        raise InputError(
            f"an LEU table has 1 to {MAX_INPUTS} aspects, and this has {len(inputs)}", source.place()
        )
    rows = [row._replace(levels=dict.fromkeys(inputs, "off") | {row.name: "steady"}) for row in rows]
    assumed = [
        "each aspect has an input of its own",
        "an aspect permits unless its telegram has a stop order",
    ]
    return SupplierTable(inputs, rows, assumed)

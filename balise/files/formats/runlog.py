"""A run log: a table of the odometer, the time and what each balise sent."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.writing import as_cell
from balise.coding.batches import in_batches
from balise.files.checking import check_coding
from balise.files.input_file import InputFile
from balise.files.lists.log_headings import is_log_header, log_column
from balise.files.table import Table, TableKind, cell_quantity, read_table
from balise.files.values import read_value, resembles_value
from balise.telegram import Telegram

MAX_ROWS = 500_000
_UNITS = {"odometer": "m", "time": "s", "speed_kmh": "km/h"}
_PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,20})?")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_NEEDS = "a run log has the columns odometer and telegram, and may have time"


class LogRow(NamedTuple):
    """A value that is absent or unreadable is None. Without a telegram, it is a reading of the odometer."""

    line: int
    odometer: float | None  # the antenna's metres
    time: float | None  # seconds
    speed: float | None  # km/h
    telegram: Telegram | None
    action: str = ""  # of the driver
    others: Mapping[str, str] = {}


class RunLog(NamedTuple):
    rows: Sequence[LogRow]
    has_actions: bool = True  # it tells what the driver did
    errors: Sequence[InputError] = ()
    notes: Sequence[Finding] = ()


def read_run_log(source: InputFile) -> RunLog:
    errors: list[InputError] = []
    kind = TableKind(_NEEDS, MAX_ROWS, _is_header, _why_no_title, is_design=False)
    table = read_table(source, kind, errors)
    columns = _columns(table.headings, table.header)
    if table.rows and (units := _units_row(columns, table.rows[0][1])):
        columns, table = units, table._replace(rows=table.rows[1:])
    if not table.rows:
        raise InputError("the log has no rows below its header", table.header)
    reader = _RowReader(table, columns, errors)
    rows = with_coding_checked([reader.read(*row) for row in table.rows])
    errors.sort(key=lambda error: error.place.line or 0)
    return RunLog(rows, "driver_action" in columns, errors, source.notes)


def with_coding_checked(rows: Sequence[LogRow]) -> list[LogRow]:
    batches = in_batches(row.telegram for row in rows if row.telegram)
    checked = (one for batch in batches for one in check_coding(batch))
    return [row._replace(telegram=next(checked)) if row.telegram else row for row in rows]


def _is_header(cells: list[str]) -> bool:
    return is_log_header("\t".join(cells))


def _why_no_title(cells: list[str]) -> str | None:
    named = {column[0] for cell in cells if (column := log_column(cell))}
    missing = {"odometer", "telegram"} - named
    if len(missing) == 1 and (len(named) > 1 or not re.search(r"\d", "".join(cells[1:2]))):
        return f"the column {missing.pop()} is missing"
    return "a header must stand above this row" if any(map(resembles_value, cells)) else None


def _columns(headings: Sequence[str], place: Place) -> dict[str, tuple[int, str]]:
    """The index and the unit of each."""
    columns: dict[str, tuple[int, str]] = {}
    for index, heading in enumerate(headings):
        if not (column := log_column(heading)):
            continue
        name, unit = column
        if name in columns:
            raise InputError(f"the column {name} is repeated", place)
        columns[name] = index, unit or _UNITS.get(name, "")
    for name in ("odometer", "telegram"):
        if name not in columns:
            raise InputError(f"the column {name} is missing; {_NEEDS}", place)
    return columns


def _units_row(columns: Mapping[str, tuple[int, str]], cells: list[str]) -> dict[str, tuple[int, str]] | None:
    """The columns with their units, if this row below the header gives those."""
    given = {
        name: cells[index].strip("[]() ").lower()
        for name, (index, _) in columns.items()
        if index < len(cells)
    }
    if given.get("odometer") not in ("m", "km") or resembles_value(given.get("telegram", "")):
        return None
    return {
        name: (index, given[name] if given.get(name, "-") not in ("", "-") else unit)
        for name, (index, unit) in columns.items()
    }


class _RowReader:
    def __init__(
        self, table: Table, columns: Mapping[str, tuple[int, str]], errors: list[InputError]
    ) -> None:
        self._table, self._columns, self._errors = table, columns, errors
        known = {index for index, _ in columns.values()}
        self._others = [(n, name) for n, name in enumerate(table.headings) if name and n not in known]
        numbers = [index for name, (index, _) in columns.items() if name in _UNITS]
        self._has_decimal_comma = table.has_decimal_comma(numbers)

    def read(self, line: int, cells: list[str]) -> LogRow:
        place = Place(self._table.file, line)
        try:
            cells = self._table.filled(line, cells)
        except InputError as error:
            self._errors.append(error)
            return LogRow(line, None, None, None, None)
        odometer, time, speed = (self._number(cells, name, place) for name in _UNITS)
        text = cells[self._columns["telegram"][0]].removeprefix("'")
        if (telegram := read_value(text, place.inside("telegram")) if text else None) and telegram.error:
            self._errors.append(InputError(telegram.error.cause, telegram.error.place))
        action = cells[self._columns["driver_action"][0]] if "driver_action" in self._columns else ""
        others = {name: cells[index] for index, name in self._others if cells[index]}
        return LogRow(line, odometer, time, speed if speed is None else abs(speed), telegram, action, others)

    def _number(self, cells: list[str], name: str, place: Place) -> float | None:
        index, unit = self._columns.get(name, (None, ""))
        text = "" if index is None else cells[index]
        if not text and name != "odometer":
            return None
        number = text.replace(",", ".") if self._has_decimal_comma else text
        if name == "time" and (clock := _CLOCK.fullmatch(text)):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        if unit == _UNITS[name] and _PLAIN.fullmatch(number):
            return float(number)
        try:
            comma = self._has_decimal_comma
            return float(cell_quantity(text, unit, _UNITS[name], place.inside(name), decimal_comma=comma))
        except InputError as error:
            self._errors.append(error)
            return None


def render_run_log(rows: Sequence[LogRow]) -> bytes:
    text, others = io.StringIO(), list(dict.fromkeys(name for row in rows for name in row.others))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("odometer", "time", "telegram", "speed_kmh", "driver_action", *others))
    for row in rows:
        odometer, time, speed = ("" if n is None else f"{round(n, 3) + 0.0:.3f}" for n in row[1:4])
        bits = row.telegram.value.hex().upper() if row.telegram else ""
        writer.writerow(
            (odometer, time, bits, speed, row.action, *(as_cell(row.others.get(name, "")) for name in others))
        )
    return text.getvalue().encode()

"""A run log: a table of the odometer, the time and what each balise sent."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.quantities import parse_quantity
from balise.base.writing import as_cell
from balise.coding.batches import in_batches
from balise.files.checking import check_coding
from balise.files.input_file import InputFile
from balise.files.lists.cells import find_delimiter, read_rows, split_cells
from balise.files.lists.log_headings import is_log_header, log_column
from balise.files.values import read_value, resembles_value
from balise.telegram import Telegram

MAX_ROWS = 500_000
_UNITS = {"odometer": "m", "time": "s", "speed_kmh": "km/h"}
_LARGEST = 10**12
_PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,20})?")
_DECIMAL_COMMA = re.compile(r"(?:^-?0|[0-9]{4}),[0-9]|,(?:[0-9]{1,2}|[0-9]{4,})(?![0-9])")
# With thousands set apart by spaces, or by one mark while the other parts the decimals.
_GROUPED = re.compile(
    r"(?P<whole>-?[0-9]{1,3}(?:(?:[\s'][0-9]{3})+|(?:,[0-9]{3})+(?=\.)|(?:\.[0-9]{3})+(?=,)))(?:[.,](?P<part>[0-9]+))?"
)
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_NEEDS = "a run log has the columns odometer and telegram, and may have time"

_Cells = tuple[int, list[str]]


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
    file, (line, headings), cells = _table(source, errors)
    columns = _columns(headings, Place(file, line))
    if cells and (units := _units_row(columns, cells[0][1])):
        columns, cells = units, cells[1:]
    if not cells:
        raise InputError("the log has no rows below its header", Place(file, line))
    reader = _RowReader(file, headings, columns, cells, errors)
    rows = with_coding_checked([reader.read(*row) for row in cells if row[1] != headings])
    errors.sort(key=lambda error: error.place.line or 0)
    return RunLog(rows, "driver_action" in columns, errors, source.notes)


def with_coding_checked(rows: Sequence[LogRow]) -> list[LogRow]:
    batches = in_batches(row.telegram for row in rows if row.telegram)
    checked = (one for batch in batches for one in check_coding(batch))
    return [row._replace(telegram=next(checked)) if row.telegram else row for row in rows]


def _table(source: InputFile, errors: list[InputError]) -> tuple[str | None, _Cells, list[_Cells]]:
    """Its name, its header and its rows. Titles may stand above the header."""
    if source.tabs is None and source.kind in ("xlsx", "tlg"):
        raise InputError(f"neither text nor an .xlsx workbook; {_NEEDS}", source.place())
    tabs: Mapping[str, Iterable[_Cells]] = source.tabs or {"": _text_rows(source, errors)}
    found = None
    for title, lines in tabs.items():
        file, rows = source.tab_file(title), (row for row in lines if not _is_comment(row[1]))
        header = None if found else _header(rows, file)
        if header:
            body = list(islice(rows, MAX_ROWS + 1))
            if len(body) > MAX_ROWS:
                raise InputError(f"more than the limit of {MAX_ROWS} rows", Place(file))
            found = file, header, body
        elif title:
            source.note(f"the tab {quote(title)} was not read")
    if not found:
        raise InputError(f"no header found; {_NEEDS}", source.place())
    return found


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error such as #N/A is none, and nor is a header behind a #."""
    is_error = len(cells) > 1 and re.fullmatch(r"#[^\sa-z0-9][^\sa-z]*", cells[0])
    return cells[0].startswith("#") and not (is_error or is_log_header("\t".join(cells)))


def _header(rows: Iterator[_Cells], file: str | None) -> _Cells | None:
    for line, cells in rows:
        named = {column[0] for cell in cells if (column := log_column(cell))}
        if named & {"odometer", "telegram"} and (len(named) > 1 or not re.search(r"\d", "".join(cells[1:2]))):
            return line, cells
        if any(map(resembles_value, cells)):
            raise InputError(f"a header must stand above this row; {_NEEDS}", Place(file, line))
    return None


def _text_rows(source: InputFile, errors: list[InputError]) -> Iterator[_Cells]:
    header = next(filter(is_log_header, source.opening.split("\n")), "").lstrip("#")
    delimiter = find_delimiter(header or source.opening)  # decimal commas may outnumber it
    for row in read_rows(source):
        if isinstance(row, InputError):
            errors.append(row)
        elif any(cells := split_cells(row[1], delimiter)):
            yield row[0], cells


def _columns(headings: Sequence[str], place: Place) -> dict[str, tuple[int, str]]:
    """The index and the unit of each."""
    columns: dict[str, tuple[int, str]] = {}
    for index, (name, unit) in (
        (n, column) for n, cell in enumerate(headings) if (column := log_column(cell))
    ):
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
        self,
        file: str | None,
        headings: Sequence[str],
        columns: Mapping[str, tuple[int, str]],
        rows: Sequence[_Cells],
        errors: list[InputError],
    ) -> None:
        self._file, self._columns, self._errors, self._width = file, columns, errors, len(headings)
        known = {index for index, _ in columns.values()}
        self._others = [(index, name) for index, name in enumerate(headings) if name and index not in known]
        # One number such as 0,36 settles what 10,200 means in the whole table.
        numbers = [index for name, (index, _) in columns.items() if name in _UNITS]
        self._has_decimal_comma = any(
            _DECIMAL_COMMA.search(cells[n]) for _, cells in rows for n in numbers if n < len(cells)
        )

    def read(self, line: int, cells: list[str]) -> LogRow:
        place = Place(self._file, line)
        if any(cells[self._width :]):
            self._errors.append(
                InputError(
                    f"{len(cells)} cells under {self._width} headings; a decimal comma needs quotes here",
                    place,
                )
            )
            return LogRow(line, None, None, None, None)
        cells = cells + [""] * (self._width - len(cells))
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
        if grouped := _GROUPED.fullmatch(text):
            number = f"{re.sub('[^-0-9]', '', grouped['whole'])}.{grouped['part'] or 0}"
        if unit == _UNITS[name] and _PLAIN.fullmatch(number):
            return float(number)
        try:
            if not text:
                raise InputError("the cell is empty")
            has_unit = re.search("[a-df-zA-DF-Z]", number)
            value = parse_quantity(number if has_unit else f"{number} {unit}", _UNITS[name], scientific=True)
            if abs(value) >= _LARGEST:
                raise InputError(f"{quote(text)} is too large")
        except InputError as error:
            cause = (
                f"{quote(text)} is not a number of {unit}"
                if " is not a number" in error.cause
                else error.cause
            )
            self._errors.append(InputError(cause, place.inside(name)))
            return None
        return float(value)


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

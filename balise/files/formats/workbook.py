"""Workbooks (.xlsx), through the "workbook" extra."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from balise.base.errors import InputError, Place, missing_extra, one_line
from balise.base.writing import as_cell
from balise.files.input_file import InputFile, MergedCells, Rows
from balise.files.lists.rows import RowReader
from balise.telegram import Telegram

MAX_UNPACKED = 256 * 2**20
MAX_ROWS = 2**20  # what a tab can hold
MAX_CELLS = 2**24  # with the empty ones before a row's last, which cost a file nothing
_PURPOSE = "a workbook"
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})""")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # in a number format
_UNITS = ("m", "km", "km/h", "%", "‰")


def read(source: InputFile) -> Iterator[Telegram]:
    """The telegrams of every tab. The line is the row."""
    if source.tabs is None:
        cause = "not an .xlsx workbook; save an old or protected one as .xlsx or CSV"
        raise InputError(cause, source.place())
    for title, rows in source.tabs.items():
        file = source.tab_file(title)
        table = RowReader(source, file)
        for number, cells in rows:
            if not cells[0].startswith("# "):
                yield from table.read(cells, Place(file, number))
        table.finish()


def read_tabs(source: InputFile) -> dict[str, Rows]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(missing_extra("workbook", _PURPOSE).cause, source.place()) from None
    data = io.BytesIO(source.whole_bytes())
    try:
        with zipfile.ZipFile(data) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED // 2**20} MiB", source.place())
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            books = [load_workbook(data, read_only=True, data_only=values) for values in (True, False)]
            tabs = _tabs(books[0].worksheets, books[1].worksheets, source.place())
            source.merged = {sheet.title: _merged(sheet, data) for sheet in books[0].worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile, of XML and of its own checks through
        raise InputError(f"not a readable .xlsx workbook: {error}", source.place()) from None
    return tabs


def _merged(sheet: Any, data: io.BytesIO) -> MergedCells:
    """openpyxl tells of them only if it holds the whole workbook in memory."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(data) as archive:
        found = _MERGED.findall(archive.read(sheet._worksheet_path))
    ranges: Iterator[Any] = (range_boundaries(cells.decode()) for cells in found)
    return {(top, left - 1): bottom for left, top, _, bottom in ranges if top < bottom}


def _tabs(with_values: Iterable[Any], with_formulas: Iterable[Any], place: Place) -> dict[str, Rows]:
    tabs: dict[str, Rows] = {}
    count = 0
    for values, formulas in zip(with_values, with_formulas, strict=True):
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        for number, (row, typed) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
            if number > MAX_ROWS:
                raise InputError(f"the tab {values.title} has a row beyond the limit of {MAX_ROWS}", place)
            if (count := count + (len(row) or 1)) > MAX_CELLS:
                raise InputError(f"more than the limit of {MAX_CELLS} cells, empty ones included", place)
            # A formula that was never calculated has no value; its text keeps the row from passing as empty.
            cells = [
                _as_text(text) if cell.value is None else _shown(cell)
                for cell, text in zip(row, typed, strict=True)
            ]
            if any(cells):
                tabs.setdefault(values.title, []).append((number, cells))
    return tabs


def _shown(cell: Any) -> str:
    """What was typed as 0.3% is held as 0.003, and a number's format may give it a unit."""
    if cell.data_type != "n":
        return _as_text(cell.value)
    if "%" in _LITERAL.sub("", cell.number_format):
        return f"{_as_text(cell.value * 100)}%"
    unit = "".join(map("".join, _LITERAL.findall(cell.number_format.partition(";")[0]))).strip()
    return f"{_as_text(cell.value)} {unit}" if unit in _UNITS else _as_text(cell.value)


def _as_text(value: object) -> str:
    if isinstance(value, int | float) and abs(value) >= 10**20:  # only 15 digits of it are true
        return f"{min(value, 1e308):.5E}"
    if isinstance(value, float):
        shown = float(f"{value:.15g}")  # as a spreadsheet shows it: 7.4 is saved as 7.4000000000000004
        return str(int(shown) if shown.is_integer() else shown)
    return "" if value is None else str(value).strip()


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    try:
        from openpyxl import Workbook
    except ImportError:
        raise missing_extra("workbook", _PURPOSE) from None
    rows = list(islice(telegrams, MAX_ROWS))
    if len(rows) == MAX_ROWS:
        raise InputError(f"a sheet holds at most {MAX_ROWS - 1} telegrams")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Telegrams")
    sheet.append(["name", "user data", "shaped"])
    for record in map(Telegram.to_json, rows):
        sheet.append([as_cell(one_line(str(record["name"]))) or None, record["user"], record["shaped"]])
    book.save(data := io.BytesIO())
    yield data.getvalue()

"""Workbooks (.xlsx), through the "workbook" extra."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from balise.base.errors import InputError, missing_extra, one_line
from balise.base.writing import as_cell
from balise.files.records import Entry, Record
from balise.files.rows import Table
from balise.files.source import Source

MAX_UNPACKED = 256 * 2**20
MAX_ROWS = 2**20  # what a sheet can hold
_PURPOSE = "a workbook"

Rows = list[tuple[int, list[str]]]


def read(source: Source) -> Iterator[Record]:
    """The telegrams of every sheet. The line is the row; one of several sheets is named after the file."""
    sheets = read_sheets(source)
    for title, rows in sheets:
        table, file = Table(), f"{source.file}[{title}]" if len(sheets) > 1 else source.file
        for number, cells in rows:
            if not cells[0].startswith("# "):
                yield from table.read(cells, source.place(number)._replace(file=file))


def read_sheets(source: Source) -> list[tuple[str, Rows]]:
    """The title and the rows of each sheet that is not empty."""
    if not source.head.startswith(b"PK"):
        raise InputError(
            "not an .xlsx workbook; save an old or protected one as .xlsx or CSV", source.place()
        )
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(missing_extra("workbook", _PURPOSE).cause, source.place()) from None
    data = io.BytesIO(source.whole_bytes())
    try:
        with zipfile.ZipFile(data) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise InputError(
                    f"unpacks to more than the limit of {MAX_UNPACKED // 2**20} MiB", source.place()
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            books = [load_workbook(data, read_only=True, data_only=values) for values in (True, False)]
            pairs = zip(books[0].worksheets, books[1].worksheets, strict=True)
            sheets = [(values.title, list(_rows(values, formulas))) for values, formulas in pairs]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile, of XML and of its own checks through
        raise InputError(f"not a readable .xlsx workbook: {error}", source.place()) from None
    return [(title, rows) for title, rows in sheets if rows]


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    for number, (row, typed) in enumerate(
        islice(zip(values.values, formulas.values, strict=True), MAX_ROWS), 1
    ):
        # A formula that was never calculated has no value; its text keeps the row from passing as empty.
        cells = [
            _as_text(formula if value is None else value) for value, formula in zip(row, typed, strict=True)
        ]
        if any(cells):
            yield number, cells


def _as_text(value: object) -> str:
    if isinstance(value, int | float) and abs(value) >= 10**20:  # only 15 digits of it are true
        return f"{min(value, 1e308):.5E}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def write(entries: Iterable[Entry]) -> Iterator[bytes]:
    try:
        from openpyxl import Workbook
    except ImportError:
        raise missing_extra("workbook", _PURPOSE) from None
    rows = list(islice(entries, MAX_ROWS))
    if len(rows) == MAX_ROWS:
        raise InputError(f"a sheet holds at most {MAX_ROWS - 1} telegrams")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Telegrams")
    sheet.append(["name", "user data", "shaped"])
    for user, shaped, name in rows:
        sheet.append(
            [as_cell(one_line(name)) or None, user and user.hex().upper(), shaped and shaped.hex().upper()]
        )
    book.save(data := io.BytesIO())
    yield data.getvalue()

"""readback.csv: the sheet on which a tester notes what each balise sends in each applied state."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from balise.base.errors import InputError, Place, quote
from balise.base.nodes import check_format
from balise.base.writing import as_cell, from_cell
from balise.files.input_file import InputFile
from balise.files.lists.cells import read_cells
from balise.files.values import CHECKSUM, SHAPED_SIZES, resembles_value

READBACK_NAME = "readback.csv"
FORMAT = 1
MAX_ROWS = 100_000

# The format is a column, not a title, so that the header stays on the first line for any CSV reader.
COLUMNS = ("format", "row", "group", "nid_c", "nid_bg", "n_pig", "state", "role", "expected_hex", "read_hex")

# Text that a spreadsheet would take for a number, a date, a time or a truth value, and write back changed.
_CONVERTED = re.compile(
    r"[\d\s.,:/%()$€-]*\d[\d\s.,:/%()$€-]*(e[-+]?\d+|[ap]m?)?|true|false"
    r"|(?=.*\d)[\d\s./-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d\s.,/-]*",
    re.IGNORECASE,
)


class ReadbackRow(NamedTuple):
    """One place in one state. `state` tells the tester what to apply; `expected` is the shaped telegram."""

    group: str
    nid_c: int
    nid_bg: int
    n_pig: int
    state: str
    role: str
    expected: bytes
    read: str = ""  # as the tester entered it


class Readback(NamedTuple):
    file: str
    rows: tuple[ReadbackRow, ...]
    places: tuple[Place, ...]  # of each row
    deleted: tuple[int, ...]  # the numbers of the rows that were written and are no longer there
    passed_over: tuple[str, ...]  # tabs, lines and columns that are no part of the sheet

    @property
    def is_blank(self) -> bool:
        return not any(row.read for row in self.rows)


def render_readback(rows: Sequence[ReadbackRow]) -> bytes:
    """The bytes of readback.csv. Its byte-order mark is what makes Excel read it as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for number, row in enumerate(rows, 1):
        place = (_as_text(row.group), row.nid_c, row.nid_bg, row.n_pig)
        wanted = (_as_text(row.state), _as_text(row.role), row.expected.hex().upper())
        writer.writerow((FORMAT, f"{number} of {len(rows)}", *place, *wanted, as_cell(row.read)))
    return text.getvalue().encode("utf-8-sig")


def _as_text(text: str) -> str:
    return f"'{text}" if _CONVERTED.fullmatch(text) else as_cell(text)


def _from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _CONVERTED.fullmatch(cell[1:]) else from_cell(cell)


def read_readback(source: InputFile) -> Readback:
    """Read a sheet, filled or not, as CSV or workbook. Rows may be sorted, and columns moved or added."""
    rows: dict[Place, ReadbackRow] = {}
    numbers: set[int] = set()
    passed_over: list[str] = []
    total = 0
    for place, cells in islice(_of_all_tabs(source, passed_over), MAX_ROWS + 1):
        check_format({"format": _number(cells, "format", 10**6, place)}, FORMAT, place)
        number, count = _row_number(cells["row"], place.inside("row"))
        if total and count != total:
            raise InputError(f"this row is from a sheet of {count} rows, those above of {total}", place)
        total = count
        numbers.add(number)
        rows[place] = _row(cells, place)
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"a read-back sheet has a header, and 1 to {MAX_ROWS} rows below it", source.place())
    deleted = tuple(sorted(set(range(1, total + 1)) - numbers))
    others = tuple(dict.fromkeys(passed_over))
    return Readback(source.file or "", tuple(rows.values()), tuple(rows), deleted, others)


def _of_all_tabs(source: InputFile, passed_over: list[str]) -> Iterator[tuple[Place, dict[str, str]]]:
    if source.tabs is None:
        yield from _named_cells(read_cells(source), source.file, passed_over)
        return
    for title, rows in source.tabs.items():
        if any(_is_content(cells) for _, cells in rows):
            yield from _named_cells(rows, source.tab_file(title), passed_over)
        else:
            passed_over.append(f"the tab {quote(title)}")


def _is_content(cells: Sequence[str]) -> bool:
    """A title or a signature holds no telegram. A row that has lost both of its own counts as deleted."""
    return any(resembles_value(cell) and not re.fullmatch(CHECKSUM, cell) for cell in cells)


def _named_cells(
    rows: Iterable[tuple[int, list[str]]], file: str | None, passed_over: list[str]
) -> Iterator[tuple[Place, dict[str, str]]]:
    header: list[str] = []
    for line, raw in rows:
        place = Place(file, line)
        cells = [cell.strip().strip(";") for cell in _unpacked(raw)]
        names = [re.sub(r"[\s-]+", "_", cell.casefold()) for cell in cells]
        if "expected_hex" in names or "read_hex" in names:
            header = _header(names, place)
        elif not _is_content(cells):
            if header and any(cells):
                passed_over.append(f"the text {quote(' '.join(filter(None, cells)))}")
        elif not header:
            cause = f"this read-back sheet needs its header above this row: {','.join(COLUMNS)}"
            raise InputError(cause, place)
        else:
            named = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
            if any(cells[len(header) :]) and header[-1] == "read_hex" and not named["read_hex"]:
                raise InputError("read_hex is empty, but a cell to the right of it is filled", place)
            for column, (name, cell) in enumerate(zip_longest(header, cells, fillvalue=""), 1):
                if name not in COLUMNS and _is_content([cell]):
                    passed_over.append(f"the telegrams in column {column}")
            yield place, named


def _unpacked(cells: list[str]) -> list[str]:
    """Where lists are separated by semicolons, Excel shows each line in one cell; the hex goes beside it."""
    if cells and cells[0].count(",") >= len(COLUMNS) - 1:
        inner = next(csv.reader([" ".join(cells[0].splitlines())]))
        return (inner if inner[-1] else inner[:-1]) + cells[1:]
    return cells


def _header(names: list[str], place: Place) -> list[str]:
    for column in COLUMNS:
        if names.count(column) != 1:
            raise InputError(f"the column {column} is {'repeated' if column in names else 'missing'}", place)
    return names


def _row_number(cell: str, place: Place) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,6})\s+of\s+([0-9]{1,6})", cell, re.IGNORECASE)
    if not match or not 1 <= int(match[1]) <= int(match[2]) <= MAX_ROWS:
        raise InputError(f"expected a row number such as '3 of 12', found {quote(cell)}", place)
    return int(match[1]), int(match[2])


def _number(cells: dict[str, str], column: str, highest: int, place: Place) -> int:
    # A number format may have added a thousands separator or decimals.
    match = re.fullmatch(r"([0-9]{1,9}|[0-9]{1,2}[\s,.'][0-9]{3})([.,]00?)?", cells[column])
    if not match or (value := int(re.sub(r"\D", "", match[1]))) > highest:
        cause = f"expected a whole number up to {highest}, found {quote(cells[column])}"
        raise InputError(cause, place.inside(column))
    return value


def _row(cells: dict[str, str], place: Place) -> ReadbackRow:
    digits = cells["expected_hex"]
    if len(digits) / 2 not in SHAPED_SIZES or re.search("[^0-9A-Fa-f]", digits):
        cause = f"{quote(digits)} is not the telegram that was written here; start from the pack's sheet"
        raise InputError(cause, place.inside("expected_hex"))
    return ReadbackRow(
        _from_text(cells["group"]),
        _number(cells, "nid_c", 1023, place),
        _number(cells, "nid_bg", 16383, place),
        _number(cells, "n_pig", 7, place),
        _from_text(cells["state"]),
        _from_text(cells["role"]),
        bytes.fromhex(digits),
        cells["read_hex"].removeprefix("'"),
    )

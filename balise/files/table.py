"""A table with a header, in a CSV file or a workbook, as a spreadsheet saves it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from balise.base.errors import InputError, Place, first_few, quote
from balise.base.quantities import parse_quantity
from balise.base.text import NOT_TEXT
from balise.files.input_file import InputFile, MergedCells, Rows
from balise.files.lists.cells import DELIMITERS, find_delimiter, read_rows, split_cells

MAX_COLUMNS = 1000  # that have a heading
DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_LARGEST = 10**12
_ERROR = re.compile(r"#[^\sa-z0-9][^\sa-z]*")  # such as #N/A
_DECIMAL_COMMA = re.compile(r"(?:^-?0|[0-9]{4}),[0-9]|,(?:[0-9]{1,2}|[0-9]{4,})(?![0-9])")
# With thousands set apart by spaces, or by one mark while the other parts the decimals.
_GROUPED = re.compile(
    r"(?P<whole>-?[0-9]{1,3}(?:(?:[\s'][0-9]{3})+|(?:,[0-9]{3})+(?=\.)|(?:\.[0-9]{3})+(?=,)))"
    r"(?:[.,](?P<part>[0-9]+))?(?P<unit>\s?[a-z/]+)?"
)

_Row = tuple[int, list[str]]


class TableKind(NamedTuple):
    needs: str  # what its header has, for messages
    max_rows: int
    is_header: Callable[[list[str]], bool]
    why_no_title: Callable[[list[str]], str | None]  # of a row above the header
    is_design: bool = True  # every row counts: a second table is refused, and a row behind a # is told


class Table(NamedTuple):
    file: str | None  # with its tab, if there are several
    line: int  # of the header
    headings: list[str]
    rows: Rows  # without comments, empty rows and repeats of the header
    commas: bool = False  # they part its cells, so an empty cell too many may have been pushed there

    @property
    def header(self) -> Place:
        return Place(self.file, self.line)

    def used_columns(self) -> set[int]:
        return {index for _, cells in self.rows for index, cell in enumerate(cells) if cell}

    def has_decimal_comma(self, columns: Collection[int]) -> bool:
        """One number such as 0,36 settles what 10,200 means in all these columns."""
        numbers = (cells[index] for _, cells in self.rows for index in columns if index < len(cells))
        return any(map(_DECIMAL_COMMA.search, numbers))

    def filled(self, line: int, cells: list[str]) -> list[str]:
        """A cell for each heading."""
        width = len(self.headings)
        if any(cells[width:]) or (self.commas and len(cells) > width):
            cause = f"{len(cells)} cells under {width} headings; a decimal comma needs quotes here"
            raise InputError(cause, Place(self.file, line))
        return cells[:width] + [""] * (width - len(cells))


def read_table(source: InputFile, kind: TableKind, errors: list[InputError]) -> Table:
    """Titles may stand above the header. A line that cannot be split into cells goes to `errors`."""
    no_text = InputError(f"neither text nor an .xlsx workbook; {kind.needs}", source.place())
    if source.tabs is None and (source.kind == "xlsx" or source.encoding is None):
        raise no_text
    delimiter = "" if source.tabs else _delimiter(source.opening, kind)
    tabs: Mapping[str, Iterable[_Row]] = source.tabs or {"": _text_rows(source, delimiter, errors)}
    found, faults = None, list[InputError]()
    for title, rows in tabs.items():
        table = _read_tab(source, title, iter(rows), kind, faults)
        if table and not found:
            found = table
        elif table and kind.is_design:
            cause = f"a second table, after that of {found and found.file}; keep all rows on one tab"
            raise InputError(cause, table.header)
        elif title:
            source.note(f"the tab {quote(title)} was not read")
    if found:
        return found._replace(commas=kind.is_design and delimiter == ",")
    if source.kind == "tlg":
        raise no_text
    raise faults[0] if faults else InputError(f"no header found; {kind.needs}", source.place())


def _read_tab(
    source: InputFile, title: str, rows: Iterator[_Row], kind: TableKind, faults: list[InputError]
) -> Table | None:
    """None if it has no header. Then `faults` may gain the row that tells why."""
    file, fault = source.tab_file(title), None
    for line, headings in islice(rows, kind.max_rows):
        if kind.is_header(headings):
            break
        if not (fault or _is_comment(headings)) and (cause := kind.why_no_title(headings)):
            fault = InputError(f"{cause}; {kind.needs}", Place(file, line))
    else:
        faults += [fault] if fault else []
        return None
    if fault:
        raise fault
    if sum(map(bool, headings)) > MAX_COLUMNS:
        raise InputError(f"more than the limit of {MAX_COLUMNS} columns", Place(file, line))
    body, left_out = [], []
    for row in _unmerged(rows, source.merged.get(title, {})):
        if not _is_comment(row[1]):
            body += [row] if row[1] != headings else []
        elif kind.is_design and sum(map(bool, row[1])) > 1:
            left_out.append(row[0])
        if len(body) + len(left_out) > kind.max_rows:
            raise InputError(f"more than the limit of {kind.max_rows} rows", Place(file))
    if left_out:
        source.note(f"rows that begin with # were not read: {first_few(left_out, 10)}", file)
    return Table(file, line, headings, body)


def _unmerged(rows: Iterator[_Row], merged: MergedCells) -> Iterator[_Row]:
    """A cell that is merged over several rows holds for each, though only the first has its value."""
    above: dict[int, tuple[int, str]] = {}  # by column: the last line, and the value
    for line, cells in rows:
        if merged:
            above = {index: held for index, held in above.items() if line <= held[0]}
            above |= {n: (merged[line, n], cell) for n, cell in enumerate(cells) if (line, n) in merged}
            cells += [""] * (max(above, default=0) + 1 - len(cells))
            for index, (_, value) in above.items():
                cells[index] = cells[index] or value
        yield line, cells


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error is none."""
    is_error = len(cells) > 1 and _ERROR.fullmatch(cells[0])
    return cells[0].startswith("#") and not is_error


def _delimiter(opening: str, kind: TableKind) -> str:
    """That of the header, as decimal commas may outnumber it below."""
    header = next(
        (line for line in opening.split("\n") if kind.is_header(re.split(f"[{DELIMITERS}]", line))), ""
    )
    return find_delimiter(header.lstrip("#") or opening)


def _text_rows(source: InputFile, delimiter: str, errors: list[InputError]) -> Iterator[_Row]:
    for row in read_rows(source):
        if isinstance(row, InputError):
            errors.append(row)
        elif any(cells := split_cells(row[1], delimiter)):
            yield row[0], cells


def refuse_damaged(cell: str, place: Place) -> None:
    """What would otherwise pass for a name or a text."""
    if "\ufffd" in cell:
        raise InputError(NOT_TEXT, place)
    if _ERROR.fullmatch(cell) or re.match(r"=\S", cell):
        raise InputError(
            f"{quote(cell)} is a formula without a result; mend it and save the table again", place
        )


def cell_quantity(text: str, unit: str, wanted: str, place: Place, *, decimal_comma: bool) -> Fraction:
    """The value in `wanted` of a cell whose column has `unit`, unless the cell names its own."""
    if not text:
        raise InputError("the cell is empty", place)
    signed = text.translate(DASHES)
    number = signed.replace(",", ".") if decimal_comma else signed
    if grouped := _GROUPED.fullmatch(signed):
        number = f"{re.sub('[^-0-9]', '', grouped['whole'])}.{grouped['part'] or 0}{grouped['unit'] or ''}"
    try:
        value = parse_quantity(number if has_unit(number) else f"{number} {unit}", wanted, scientific=True)
    except InputError as error:
        cause = (
            f"{quote(text)} is not a number of {unit}" if " is not a number" in error.cause else error.cause
        )
        raise InputError(cause, place) from None
    if abs(value) >= _LARGEST:
        raise InputError(f"{quote(text)} is too large", place)
    return value


def has_unit(number: str) -> bool:
    return bool(re.search("[a-df-zA-DF-Z‰%]", number))

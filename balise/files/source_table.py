"""Telegrams from a table: each row sets some values of one telegram source."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from balise.base.errors import ErrorList, InputError, Place, quote
from balise.base.findings import Finding, not_checked
from balise.base.nodes import as_map, folded, located_text, place_of, warn_of_guess
from balise.base.quantities import format_quantity
from balise.base.text import StrPath, name_of, open_bytes
from balise.files.recognition import recognise
from balise.files.saving import caseless, file_stem
from balise.files.table import Table, TableKind, cell_quantity, read_table, refuse_damaged
from balise.language.source import path_steps, source_documents, with_value
from balise.rules.encoding import CheckedSource, encode_checked

MAX_ROWS = 100_000
_NEEDS = "a column is name, or a path such as header.NID_BG or packets[0].V_TSR"
_KEYS = ("name", "length", "fill", "end")
_PATH = re.compile(r"(?i)header\.|packets\[")
_REMARK = re.compile(r"(?:remark|note|comment)s?|pozn[aá]mk[ay]|#.*")
_WITH_UNIT = re.compile(r"(\S+) ?[\[(]([^\d\s\])][^\])]{0,20})[\])]")
_BARE_NUMBER = re.compile(r"[-+\u2212]?[0-9][0-9\s.,]*(?:[Ee][-+]?[0-9]+)?")


class _Column(NamedTuple):
    path: str
    steps: list[str | int]
    unit: str  # of its bare numbers


def encode_table(
    source: StrPath, rows: StrPath, *, allow_invalid: bool = False, disabled: Collection[str] = ()
) -> tuple[list[CheckedSource], list[Finding]]:
    """A telegram for each row, and what was passed over. The errors of all rows are raised together."""
    template, errors = _only_telegram(source), ErrorList()
    with open_bytes(rows) as stream:
        file = recognise(stream, name_of(rows))
        table = read_table(file, TableKind(_NEEDS, MAX_ROWS, _is_header, _why_no_title), errors)
    columns = _columns(table, template)
    if not table.rows and not errors:
        raise InputError("the table has no rows below its header", table.header)
    code_page = file.encoding if file.encoding and not file.tabs and "utf" not in file.encoding else ""
    telegrams, names, refused = [], dict[str, int](), []
    for line, cells in table.rows:
        row, node = Place(table.file, line), template
        try:
            for column, value in _values(table.filled(line, cells), columns, row, code_page):
                node = with_value(node, column.steps, value, row)
                if folded(column.path) == "name":
                    first = names.setdefault(caseless(file_stem(value)), line)
                    if first != line:
                        cause = f"{quote(value)} gives the same file name as row {first}"
                        errors.append(InputError(cause, place_of(value)))
            encoded, findings = encode_checked(node, allow_invalid=allow_invalid, disabled=disabled)
            findings = [(row._replace(path=place.path), finding) for place, finding in findings]
            telegrams.append(CheckedSource(encoded, findings))
        except InputError as error:
            refused += [(row, one) for one in (error, *error.others)]
    errors += _placed(refused, table, {folded(column.path) for column in columns if column})
    errors.sort(key=lambda error: (error.place.file == table.file, error.place.line or 0))
    errors.raise_first()
    warn_of_guess([telegram.encoded.name for telegram in telegrams])
    notes = [
        not_checked(f"the column {quote(one)} was not read", table.file or "") for one in _remarks(table)
    ]
    return telegrams, [*file.notes, *notes]


def _only_telegram(source: StrPath) -> object:
    first, *others = islice(source_documents(source), 2)
    if others:
        raise InputError("a second telegram; the source of a table holds one", place_of(others[0]))
    return as_map(first, Place(name_of(source)))


def _is_header(cells: list[str]) -> bool:
    is_comment = cells[0].startswith("# ")
    return not is_comment and any(_PATH.match(cell.strip('" ')) for cell in cells)


def _why_no_title(cells: list[str]) -> str | None:
    return "no column of this row is a path" if "name" in map(folded, cells) and len(cells) > 2 else None


def _remarks(table: Table) -> list[str]:
    return [heading for heading in table.headings if _REMARK.fullmatch(folded(heading))]


def _columns(table: Table, template: object) -> list[_Column | None]:
    """None for one that sets nothing. An unknown one is refused, or the source's value would stay."""
    columns: list[_Column | None] = []
    errors, remarks, header, used = ErrorList(), set(_remarks(table)), table.header, table.used_columns()
    for index, heading in enumerate(table.headings):
        with errors:
            if not heading and index in used:
                raise InputError(f"column {index + 1} has values, but no heading", header)
            columns.append(_column(heading, template, header) if heading and heading not in remarks else None)
    paths = Counter(tuple(folded(str(step)) for step in column.steps) for column in columns if column)
    for column in filter(None, columns):
        steps = tuple(folded(str(step)) for step in column.steps)
        if sum(paths[steps[:length]] for length in range(len(steps) + 1)) > 1:
            errors.append(InputError("another column sets this too", header.inside(column.path)))
    errors.raise_first()
    return columns


def _column(heading: str, template: object, header: Place) -> _Column:
    path, unit = match.groups() if (match := _WITH_UNIT.fullmatch(heading)) else (heading, "")
    if not (_PATH.match(path) or folded(path) in _KEYS):
        raise InputError(f"unknown column {quote(heading)}; {_NEEDS}; begin any other with #", header)
    try:
        typed = path_steps(path)
    except InputError as error:
        raise InputError(error.cause, header) from None
    # An unknown key is then blamed on the header, and not on each row.
    steps = [located_text(step, header.inside(path)) if isinstance(step, str) else step for step in typed]
    with_value(template, steps, "", header.inside(path))
    return _Column(path, list(steps), unit)


def _values(
    cells: Sequence[str], columns: Sequence[_Column | None], row: Place, code_page: str
) -> list[tuple[_Column, str]]:
    values: list[tuple[_Column, str]] = []
    for column, cell in zip(columns, cells, strict=True):
        if column and cell:
            refuse_damaged(cell, place := row.inside(column.path))
            text = located_text(_with_unit(cell, column.unit, place), place)
            text.code_page = "" if cell.isascii() else code_page
            values.append((column, text))
    if not values:
        raise InputError("the row sets nothing; begin it with # if it is a remark", row)
    return values


def _with_unit(cell: str, unit: str, place: Place) -> str:
    if not (unit and _BARE_NUMBER.fullmatch(cell)):
        return cell
    if re.fullmatch(r"[^.,\sEe]*+[.,]?[0-9]*", cell):  # the encoder knows when 1.200 is ambiguous
        return f"{cell} {unit}"
    return format_quantity(cell_quantity(cell, unit, unit, place, decimal_comma=True), unit)


def _placed(
    refused: Sequence[tuple[Place, InputError]], table: Table, paths: set[str]
) -> Iterator[InputError]:
    """A value of the source may be wrong by itself, or only together with some rows."""
    counts = Counter(error.args for _, error in refused)
    for row, error in refused:
        is_in_all = counts[error.args] == len(table.rows) > 1 and folded(error.place.path) not in paths
        if is_in_all or error.place.file == table.file:
            yield error
        else:
            where = error.place._replace(path="")
            yield InputError(
                error.cause + f" (see {where})" * bool(where.file), row._replace(path=error.place.path)
            )

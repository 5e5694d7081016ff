"""Telling a technician's own table, which says what each row should have read, from a list of telegrams."""

import re
from collections.abc import Callable, Iterator
from itertools import zip_longest

from balise.base.errors import NOWHERE
from balise.files.input_file import InputFile
from balise.files.lists.cells import find_delimiter, split_cells
from balise.files.lists.sheet_rows import HEADING_WORDS, column_names, own_names
from balise.files.values import read_value, resembles_value

_LOOKED_AT = 50  # lines

_Rows = list[list[str]]


def own_header(source: InputFile, is_designed: Callable[[str], bool] | None) -> list[str] | None:
    """The column names of such a table. `is_designed` is None if the file is not what is to be judged."""
    if source.tabs is None and not any(map(source.opening.lower().__contains__, HEADING_WORDS)):
        return None
    for header, *rows in _possible_tables(source):
        names = column_names(header)
        if {"expected_hex", "read_hex"} <= {*own_names(names)}:
            return names
        if is_designed and _looks_like_sheet(names, rows, is_designed):
            return names
    return None


def has_two_telegrams_a_row(source: InputFile) -> bool:
    """Under a header. User data beside its telegram is one."""
    for _, *rows in _possible_tables(source):
        for cells in rows:
            held = [read_value(cell, NOWHERE) for cell in cells if resembles_value(cell)]
            if sum(bool(one.shaped) for one in held) > 1 or sum(bool(one.user) for one in held) > 1:
                return True
    return False


def _possible_tables(source: InputFile) -> Iterator[_Rows]:
    """Each of the first lines that may be a header, with those below it."""
    tabs = [[cells for _, cells in rows[:_LOOKED_AT]] for rows in (source.tabs or {}).values()]
    if source.kind == "csv":
        lines = source.opening.split("\n", _LOOKED_AT)[:_LOOKED_AT]
        tabs = [[split_cells(line, find_delimiter(line.lstrip("#"))) for line in lines]]
    for rows in tabs:
        for index, cells in enumerate(rows):
            if sum(map(bool, cells)) > 1 and not any(map(resembles_value, cells)):
                yield rows[index:]


def _looks_like_sheet(typed: list[str], rows: _Rows, is_designed: Callable[[str], bool]) -> bool:
    names = own_names(typed)
    if {"expected_hex", "read_hex"}.isdisjoint(names):
        return False
    columns = list(zip_longest(names, *rows, fillvalue=""))
    of_telegrams = [name for name, *cells in columns if any(map(resembles_value, cells))]
    of_names = [name for name, *cells in columns if any(map(is_designed, cells))]
    if "expected_hex" in names:  # in a list, such a column may hold "ok" or a revision
        has_readings = any(re.match(r"(?:read|actual)(?![a-z])", name) for name in names)
        return has_readings or "expected_hex" in (*of_telegrams, *of_names)
    if of_telegrams and "read_hex" not in (*of_telegrams, *typed):  # and "measured" may hold a date
        return False
    return len(of_telegrams) > 1 or "name" in of_names or not {"role", "row", "retest"}.isdisjoint(names)

"""The rows and cells of a CSV with any delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from balise.base.errors import InputError, Place
from balise.files.input_file import InputFile

DELIMITERS = "\t;,|"
MAX_ROW = 2**16  # characters
MAX_CELL_LINES = 200

Line = tuple[int, str]  # its number and its text


def read_rows(source: InputFile) -> Iterator[Line | InputError]:
    """Each line, joined with the next ones if a quoted cell holds line breaks. A bad row costs no other."""
    try:
        for line in (lines := source.lines()):
            text = line[1]
            is_plain = len(text) <= MAX_ROW and ('"' not in text or text.lstrip().startswith("#"))
            yield line if is_plain else _whole_row(line, lines, source.place(line[0]))
    except InputError as error:
        yield error


def _whole_row(first: Line, rest: Iterator[Line], place: Place) -> Line | InputError:
    taken = []

    def feed() -> Iterator[str]:
        for _, text in chain([first], islice(rest, MAX_CELL_LINES)):
            taken.append(text)
            if sum(map(len, taken)) > MAX_ROW:
                raise InputError(f"a row is longer than the limit of {MAX_ROW} characters", place)
            yield re.sub(f"[{DELIMITERS}]", ",", text)  # a list may mix them
        cause = "a quoted cell begins here and is not closed, so the lines after it cannot be read"
        raise InputError(cause, place)

    try:
        next(csv.reader(feed(), skipinitialspace=True))
    except InputError as error:
        return error
    return first[0], "\n".join(taken)


def read_cells(source: InputFile) -> Iterator[tuple[int, list[str]]]:
    """(line, cells) of each row that is not empty."""
    delimiter = find_delimiter(source.opening)
    for row in read_rows(source):
        if isinstance(row, InputError):
            raise row
        if any(cells := split_cells(row[1], delimiter)):
            yield row[0], cells


def find_delimiter(opening: str) -> str:
    """The delimiter that stands, outside quotes, on most of the first lines."""
    unquoted = re.sub(r'"(?:[^"]|"")*+"', "", opening)
    lines = [line for line in unquoted.split("\n", 50)[:50] if not line.startswith("#")]
    return max(DELIMITERS, key=lambda mark: sum(mark in line.strip() for line in lines))


def split_cells(row: str, delimiter: str) -> list[str]:
    """Without the spaces around them, and without the ="..." that keeps a spreadsheet from converting one."""
    if re.fullmatch('(?i)"?sep=."?', row):  # the line that makes Excel take a delimiter
        return []
    cells = chain(*csv.reader(io.StringIO(row), delimiter=delimiter, skipinitialspace=True))
    return [(cell[1:].strip('" ') if cell.startswith('="') else cell).strip() for cell in cells]

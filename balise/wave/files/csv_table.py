"""The numbers in an instrument's CSV export, found below whatever preamble it has."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import IO, Any, NamedTuple

import numpy as np

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.wave.capture import Array, ChannelBlock
from balise.wave.files.preamble import stated_length
from balise.wave.files.reading import BLOCK_BYTES, no_line_end, whole_parts

_HEAD_LINES, _BESIDE = 600, 20
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?|∞|inf(?:inity)?|nan)", re.I)
_QUOTED_COMMA = re.compile(r'"([-+]?[0-9]+),([0-9eE+-]+)"')
_QUOTED_ROW = re.compile(r'(?m)^ *"([^"\n]*)" *$')  # as a spreadsheet saves rows that it did not split
_WITH_UNIT = re.compile(r'(?m)^( *"? *[-+]?[0-9][0-9 ]*(?:\.[0-9 ]*)?)([munµμpf]?)s\b')  # as in 1.770 000 us
_EXPONENTS = {"": "", "m": "e-3", "u": "e-6", "µ": "e-6", "μ": "e-6", "n": "e-9", "p": "e-12", "f": "e-15"}
_GAPS, _GAP = ("X", "x", "Z", "z"), "+nAn"  # marks for a level that is not known, and what they are read as
_COMMENTS = ("#", ";", "%")


class SampleRows(NamedTuple):
    """`line` is that of the first row."""

    numbers: Array
    line: int

    def samples(self, channel: int) -> ChannelBlock:
        values = self.numbers[:, channel]
        if not (known := np.abs(values) < 1e12).all():  # over the instrument's range, or left empty
            low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
            values = np.nan_to_num(np.clip(values, low, high), nan=(low + high) / 2)
        return ChannelBlock(values)

    def edges(self, times: Array, channel: int) -> ChannelBlock:
        values = self.numbers[:, channel]
        return ChannelBlock(np.where(np.abs(values) < 1e12, values, np.nan), times)


class SampleTable:
    """`above` holds the cells of each line before the numbers, and `columns` says which cells are numbers."""

    def __init__(self, stream: IO[bytes], place: Place) -> None:
        self.place, self._parts = place, whole_parts(stream, "\n", place)
        self.findings: list[Finding] = []
        head = ""
        while len(head) < BLOCK_BYTES and (part := next(self._parts, "")):
            head += part
        *lines, _ = (head + "\n").split("\n", _HEAD_LINES)
        self._delimiter = _find_delimiter(lines)
        # Where each time has a unit of its own, they are given in seconds.
        with_unit = [bool(_WITH_UNIT.match(line.replace(",", "."))) for line in lines[-40:]]
        self.has_units = bool(self._delimiter) and 2 * sum(with_unit) > len(with_unit)
        self._gaps = 0
        cells = [self._cells(line) for line in lines]
        self.columns, self._skipped = _find_numbers(cells, place)
        # Older Tektronix scopes write their settings beside the first samples, not above them.
        self.above, self.preamble = cells[: self._skipped], "\n".join(lines[: self._skipped + _BESIDE])
        self.first = cells[self._skipped]
        if self.above and self.is_partial_row(self.above[-1]):
            cause = f"the rows up to line {self._skipped} are left out, as that one lacks a number"
            self.findings.append(Finding("rows-skipped", "note", cause))
        self._head = head.split("\n", self._skipped)[-1]

    def is_partial_row(self, cells: list[str]) -> bool:
        """Whether a line above the numbers holds a measured value, and so is no heading."""
        return any("." in cells[i] and _NUMBER.fullmatch(cells[i]) for i in self.columns if i < len(cells))

    def rows(self) -> Iterator[SampleRows]:
        """The first block is large enough to tell how the file is sampled."""
        line, count = self._skipped + 1, 0
        for part in chain([self._head], self._parts):
            numbers, error = self._parse(part, line)
            count += len(numbers)
            if len(numbers):
                yield SampleRows(numbers, line)
            if error:
                raise error
            line += part.count("\n")
        if not part.endswith("\n"):
            self.findings.append(no_line_end(line))
        if count < (stated := stated_length(self.preamble)):
            cause = f"the file states a record length of {stated}, but has only {count} rows"
            self.findings.append(Finding("cut-off", "note", cause))
        if self._gaps:
            cause = f"rows with the mark X or Z, of which there are {self._gaps}, were read as no signal"
            self.findings.append(Finding("gaps", "note", cause))

    def _plain(self, text: str) -> str:
        if self._delimiter != ",":
            text = text.replace(",", ".")
        if '"' in text:
            text = _QUOTED_ROW.sub(r"\1", _QUOTED_COMMA.sub(r"\1.\2", text))
        if not text.isascii():
            text = text.replace("∞", "inf").replace("−", "-").replace("\xa0", " ")
        if self.has_units:
            text = _WITH_UNIT.sub(lambda time: time[1].replace(" ", "") + _EXPONENTS[time[2]], text)
        return text

    def _cells(self, line: str) -> list[str]:
        if line.count('"') % 2:  # a stray quote would swallow the cells after it
            line = line.replace('"', "")
        plain = self._plain(line) if self._delimiter else " ".join(self._plain(line).split())
        try:
            [row] = csv.reader([plain], delimiter=self._delimiter or " ", skipinitialspace=True)
        except csv.Error:  # a cell of over 128 KiB
            return [plain]
        is_numbers = row and _NUMBER.fullmatch(row[0].strip())
        return [_GAP if is_numbers and cell in _GAPS else cell for cell in map(str.strip, row)]

    def _parse(self, text: str, line: int) -> tuple[Array, InputError | None]:
        lines = self._plain(text).split("\n")
        if any(map(str.strip, lines)):
            with suppress(ValueError):
                dialect: dict[str, Any] = {"delimiter": self._delimiter, "quotechar": '"', "comments": None}
                numbers = np.loadtxt(lines, usecols=self.columns, ndmin=2, **dialect)
                if len(numbers) == len(lines) - lines.count(""):  # or a stray quote has joined rows
                    return numbers, None
        return self._parse_slowly(text.split("\n"), line)

    def _parse_slowly(self, lines: list[str], first: int) -> tuple[Array, InputError | None]:
        """Allows comments, empty rows and empty cells, and finds the line of any damage."""
        rows, error = [], None
        for index, line in enumerate(lines):
            cells, last = self._cells(line), index == len(lines) - 1
            if not any(cells) or line.lstrip().startswith(_COMMENTS):
                continue
            self._gaps += _GAP in cells
            try:
                rows.append([float(cells[column] or ("" if last else "nan")) for column in self.columns])
            except (ValueError, IndexError):
                trouble = "cut off at" if last else f"expected {len(self.columns)} numbers, found"
                error = InputError(f"{trouble} {quote(line)}", self.place._replace(line=first + index))
                break
        return np.array(rows).reshape(-1, len(self.columns)), error


def _find_delimiter(lines: list[str]) -> str | None:
    """None stands for spaces."""
    rows = [line.strip() for line in lines if re.search("[0-9]", line) and not line.startswith(_COMMENTS)]
    rows = rows[-40:]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in row for row in rows) > len(rows):
            return None if delimiter == "," and _commas_are_decimal(rows) else delimiter
    return None


def _commas_are_decimal(rows: list[str]) -> bool:
    """In `0,25 -1,5` and `-0,05` they cannot be delimiters."""
    spaced = any(re.fullmatch(r"[-+0-9,eE]+[0-9] +[-+0-9][-+0-9,eE ]*", row) for row in rows[-3:])
    single = all(re.fullmatch(r"[-+]?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?", row) for row in rows)
    return spaced or (single and any(re.search(r"^-0,|,0[0-9]", row) for row in rows))


def _find_numbers(cells: list[list[str]], place: Place) -> tuple[tuple[int, ...], int]:
    """The columns that hold numbers, and the number of lines above the first full row."""
    numeric = [frozenset(i for i, cell in enumerate(row) if _NUMBER.fullmatch(cell)) for row in cells]
    usual = Counter(filter(None, numeric)).most_common(1)
    columns = usual[0][0] if usual else frozenset()
    filled = [index for index, row in enumerate(cells) if any(row)]
    for at in range(len(filled) - 1):
        if columns and all(columns <= numeric[index] for index in filled[at : at + 8]):
            return tuple(sorted(columns)), filled[at]
    cause = "no rows of samples, and not a bit stream or VCD either"
    raise InputError(f"{cause}; a list of telegrams goes to balise verify", place)

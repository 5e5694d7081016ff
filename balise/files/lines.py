"""Hex, base64 or bit strings: one to a line, wrapped over lines, or in the columns of a CSV."""

import binascii
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, count, repeat
from operator import itemgetter

from balise.base.errors import InputError
from balise.files.records import Entry, Record, from_columns, in_batches, unusable
from balise.files.rows import Table, strip_comment
from balise.files.source import Source
from balise.files.tables import DELIMITERS, RowJoiner, find_delimiter, is_delimiter_hint, split_cells
from balise.files.values import (
    BITS,
    MAX_VALUE,
    SHAPED_SIZES,
    from_bytes,
    is_wording,
    parse_value,
    resembles_value,
    split_digits,
    to_record,
)
from balise.files.wrapping import REACH, Paragraph, Piece

# "#3;..." and "#N/A;..." are rows; "//" may also begin base64, and ";" a row with an empty first cell.
_COMMENT_LINE = r"#(?!(?:[0-9]+|N/A|[A-Z]+[!?])[;,\t])|//(?![0-9A-Za-z+/=]*(?:$|[;,\t]|\s+#))|//$|--|%|;\s"


def read(source: Source, notation: str | None = None) -> Iterator[Record]:
    return chain.from_iterable(_Reader(source, notation).stretches())


class _Reader:
    def __init__(self, source: Source, notation: str | None) -> None:
        self._source = source
        self._notation = notation
        self._delimiters = find_delimiter(source.opening) + DELIMITERS
        self._joiner = RowJoiner(source.file)
        self._table = Table(notation)
        self._paragraph = Paragraph(source.file, notation)

    def stretches(self) -> Iterator[Iterable[Record]]:
        try:
            for first, lines in self._source.blocks():
                yield from self._read_block(first, lines)
        except InputError as error:
            yield self._close_paragraph()
            yield [unusable(error)]
            return
        yield self._close_paragraph()
        self._joiner.finish()

    def _read_block(self, first: int, lines: list[str]) -> Iterator[Iterable[Record]]:
        """Clean hex goes in bulk. Not so the edges of a block, which may be part of something wrapped."""
        start, end = 2 * REACH, len(lines) - REACH
        values = _clean_hex(lines[REACH:]) if end > start and self._notation in (None, "hex") else None
        yield list(self._read_lines(first, lines[:start]))
        if values and not self._joiner.is_open:
            yield self._close_paragraph()
            yield _bulk_records(self._source, first + start, values[REACH:-REACH])
            start = end
        yield list(self._read_lines(first + start, lines[start:]))

    def _read_lines(self, first: int, lines: list[str]) -> Iterator[Record]:
        for number, line in enumerate(lines, first):
            try:
                row = self._joiner.feed(number, line)
            except InputError as error:
                yield from self._close_paragraph()
                yield unusable(error)
                continue
            if row and (piece := self._as_piece(*row)):
                yield from self._take(self._paragraph.add(piece))
            elif row:
                yield from self._close_paragraph()
                yield from self._read_row(*row)

    def _as_piece(self, number: int, line: str) -> Piece | None:
        """The line, if it holds digits and nothing else, give or take a slip."""
        if len(line) > MAX_VALUE or "\n" in line or _is_comment(line):
            return None
        text = strip_comment(line)
        if text != line and resembles_value(line[len(text) :]) and not resembles_value(text):
            return None
        digits = split_digits(text.rstrip(",;\t \\"), self._notation)
        if not digits.text.isascii() or not re.fullmatch("[0-9A-Za-z+/=]+", digits.text):
            return None
        whole = None
        with suppress(InputError):
            whole = parse_value(text.rstrip(",;\t \\"), self._source.place(number), self._notation)
        if whole is None:
            if digits.notation == "base64":
                is_text = len(digits.groups) > 1 or "=" in digits.text.rstrip("=")
                is_text = is_text or (is_wording(digits.text) and not self._paragraph.pieces)
            else:
                is_text = max(digits.groups) >= 24 and len(digits.groups) > 1
            if is_text:
                return None
        return Piece(number, text.rstrip(",;\t\\"), digits, whole)

    def _close_paragraph(self) -> list[Record]:
        return list(self._take(self._paragraph.close()))

    def _take(self, results: Iterable[Record | Piece]) -> Iterator[Record]:
        for result in results:
            if isinstance(result, Piece):
                yield from self._read_row(result.line, result.text)
            else:
                self._table.begun = True
                yield result

    def _read_row(self, number: int, row: str) -> Iterator[Record]:
        if not _is_comment(row) and not is_delimiter_hint(row):
            unquoted = re.sub('"[^"]*"', "", row) if '"' in row else row
            delimiter = next((mark for mark in self._delimiters if mark in unquoted), ";")
            yield from self._table.read(split_cells(row, delimiter), self._source.place(number))


def _is_comment(line: str) -> bool:
    text = line.lstrip()
    return bool(re.match(_COMMENT_LINE, text)) and not (text.startswith(";") and resembles_value(text))


def _clean_hex(lines: list[str]) -> list[bytes] | None:
    """The values, if each line is nothing but hex of a right length, and none could be a bit string."""
    try:
        values = list(map(binascii.a2b_hex, lines))
    except ValueError:
        return None
    is_clean = set(map(len, values)) <= BITS.keys() and all(map(str.lstrip, lines, repeat("01")))
    return values if is_clean else None


def _bulk_records(source: Source, first: int, values: list[bytes]) -> Iterable[Record]:
    size, nothing = len(values[0]), repeat(None)
    padding = (1 << (8 * size - BITS[size])) - 1
    if len(set(map(len, values))) > 1 or any(last & padding for last in set(map(itemgetter(-1), values))):
        return [to_record([from_bytes(data)], source.place(line)) for line, data in enumerate(values, first)]
    users, shaped = (nothing, values) if size in SHAPED_SIZES else (values, nothing)
    return from_columns(
        Record, repeat(source.file), count(first), users, shaped, repeat(""), repeat(()), nothing
    )


def write_hex(entries: Iterable[Entry]) -> Iterator[bytes]:
    for batch in in_batches(entries):
        values = [entry.shaped or entry.value for entry in batch]
        yield b"\n".join([*map(binascii.b2a_hex, values), b""]).upper()


def write_base64(entries: Iterable[Entry]) -> Iterator[bytes]:
    for batch in in_batches(entries):
        yield b"".join(binascii.b2a_base64(entry.value) for entry in batch)


def write_bits(entries: Iterable[Entry]) -> Iterator[bytes]:
    for entry in entries:
        data = entry.value
        yield f"{int.from_bytes(data):0{8 * len(data)}b}"[: BITS[len(data)]].encode() + b"\n"

"""Hex, base64 or bit strings: one to a line, wrapped over lines, or in the columns of a CSV."""

import binascii
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import attrgetter

from balise.base.errors import InputError
from balise.files import bulk
from balise.files.batches import in_batches
from balise.files.cut import bits_of
from balise.files.rows import Table
from balise.files.source import Source
from balise.files.tables import DELIMITERS, RowJoiner, find_delimiter, is_delimiter_hint, split_cells
from balise.files.values import (
    BITS,
    is_spreadsheet_number,
    resembles_value,
    unusable,
)
from balise.files.wrapping import REACH, Paragraph, Piece
from balise.telegram import Telegram

# "#3;..." and a spreadsheet's "#N/A" are rows, and "//" may also begin base64.
_COMMENT_LINE = (
    r"#(?![0-9]+[;,\t]|(?:N/A|NV|[A-Z/0]+[!?])(?:[;,\t]|\s*$))"
    r"|//(?![0-9A-Za-z+/=]*(?:$|[;,\t]|\s+#))|//[a-z]{0,12}$"
)


def read(source: Source, notation: str | None = None) -> Iterator[Telegram]:
    return chain.from_iterable(_Reader(source, notation).stretches())


class _Reader:
    def __init__(self, source: Source, notation: str | None) -> None:
        self._source = source
        self._notation = notation
        self._delimiters = find_delimiter(source.opening) + DELIMITERS
        self._joiner = RowJoiner(source.file)
        self._table = Table(source, source.file, notation)
        self._paragraph = Paragraph(source.file, notation)

    def stretches(self) -> Iterator[Iterable[Telegram]]:
        try:
            for first, lines in self._source.blocks():
                yield from self._read_block(first, lines)
        except InputError as error:
            yield self._close_paragraph()
            yield [unusable(error)]
            return
        yield self._close_paragraph()
        self._table.finish()
        self._joiner.finish()

    def _read_block(self, first: int, lines: list[str]) -> Iterator[Iterable[Telegram]]:
        """Clean lines go in bulk. Not so the edges of a block, which may be part of something wrapped."""
        start, end = 2 * REACH, len(lines) - REACH
        yield list(self._read_lines(first, lines[:start]))
        is_worth_trying = end > start and not self._joiner.is_open and self._table.has_only_values
        if is_worth_trying and (columns := bulk.clean_columns(lines[REACH:], self._notation)):
            yield self._close_paragraph()
            yield bulk.joineds([column[REACH:-REACH] for column in columns], self._source.file, first + start)
            start = end
        yield list(self._read_lines(first + start, lines[start:]))

    def _read_lines(self, first: int, lines: list[str]) -> Iterator[Telegram]:
        for number, line in enumerate(lines, first):
            if not (line.strip(" \t;,") or self._paragraph.pieces or self._joiner.is_open):
                continue
            try:
                row = self._joiner.feed(number, line)
            except InputError as error:
                yield from self._close_paragraph()
                yield unusable(error)
                continue
            if row and not _is_comment(row[1]) and (piece := self._paragraph.as_piece(*row)):
                yield from self._take(self._paragraph.add(piece))
            elif row:
                yield from self._close_paragraph()
                yield from self._read_row(*row)

    def _close_paragraph(self) -> list[Telegram]:
        return list(self._take(self._paragraph.close()))

    def _take(self, results: Iterable[Telegram | Piece]) -> Iterator[Telegram]:
        for result in results:
            if isinstance(result, Piece):
                yield from self._read_row(result.line, result.text)
            else:
                yield from self._table.begin([result.name])
                yield result

    def _read_row(self, number: int, row: str) -> Iterator[Telegram]:
        if not _is_comment(row) and not is_delimiter_hint(row):
            yield from self._table.read(self._split(row), self._source.place(number))

    def _split(self, row: str) -> list[str]:
        """Older files of balise_codec mix their delimiters, so the file's own is only the first choice."""
        if is_spreadsheet_number(row):  # its decimal comma parts nothing
            return [row]
        unquoted = re.sub('"[^"]*"', "", row) if '"' in row else row
        marks = (mark for text in (unquoted.strip(), unquoted) for mark in self._delimiters if mark in text)
        return split_cells(row, next(marks, ";"))


def _is_comment(line: str) -> bool:
    text = line.lstrip()
    if text.startswith(("; ", "--", "%", "```")):  # these may also begin a row
        return not resembles_value(text)
    return text.startswith(("#", "//")) and bool(re.match(_COMMENT_LINE, text))


def write_hex(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for batch in in_batches(telegrams):
        yield b"\n".join([*map(binascii.b2a_hex, map(attrgetter("value"), batch)), b""]).upper()


def write_base64(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for batch in in_batches(telegrams):
        yield b"".join(binascii.b2a_base64(telegram.value) for telegram in batch)


def write_bits(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for telegram in telegrams:
        yield bits_of(telegram.value)[: BITS[len(telegram.value)]].encode() + b"\n"

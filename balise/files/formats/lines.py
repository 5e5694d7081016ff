"""Hex, base64 or bit strings: one to a line, wrapped over lines, or in the columns of a CSV."""

import binascii
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby, repeat
from operator import itemgetter
from typing import Any

from balise.base.errors import InputError, Place
from balise.coding.batches import in_batches, records
from balise.files import values
from balise.files.input_file import InputFile
from balise.files.lists.cells import DELIMITERS, Line, find_delimiter, read_rows, split_cells
from balise.files.lists.rows import RowReader
from balise.files.lists.wrapping import REACH, DigitLine, Paragraph
from balise.files.values import BITS, SHAPED_SIZES, bits_of, from_bytes, joined, resembles_value, unusable
from balise.telegram import Telegram

# "#3;..." and a spreadsheet's "#N/A" are rows, and "//" may also begin base64.
_COMMENT_LINE = (
    r"#(?![0-9]+[;,\t]|(?:N/A|NV|[A-Z/0]+[!?])(?:[;,\t]|\s*$))"
    r"|//(?![0-9A-Za-z+/=]*(?:$|[;,\t]|\s+#))|//[a-z]{0,12}$"
)


def read(source: InputFile, notation: str | None = None) -> Iterator[Telegram]:
    return chain.from_iterable(_Reader(source, notation).stretches())


class _Reader:
    def __init__(self, source: InputFile, notation: str | None) -> None:
        self._source = source
        self._notation = notation
        self._delimiters = find_delimiter(source.opening) + DELIMITERS
        self._table = RowReader(source, source.file, notation)
        self._paragraph = Paragraph(source.file, notation)

    def stretches(self) -> Iterator[Iterable[Telegram]]:
        for kind, run in groupby(read_rows(self._source), type):
            rows: Iterator[Any] = run
            if kind is InputError:
                yield chain(self._close_paragraph(), map(unusable, rows))
            else:
                yield from chain.from_iterable(map(self._read_batch, in_batches(rows)))
        yield self._close_paragraph()
        self._table.finish()

    def _read_batch(self, rows: Sequence[Line]) -> Iterator[Iterable[Telegram]]:
        """Clean lines go in bulk. Not so the edges of a batch, which may be part of something wrapped."""
        head, rest = rows[: 2 * REACH], rows[2 * REACH :]
        yield self._read_lines(head)
        is_worth_trying = len(rest) > REACH and self._table.has_only_values
        if is_worth_trying and (clean := _read_clean(rows[REACH:], self._source.file, self._notation)):
            yield self._close_paragraph()
            yield clean[REACH:-REACH]
            rest = rest[-REACH:]
        yield self._read_lines(rest)

    def _read_lines(self, rows: Sequence[Line]) -> Iterator[Telegram]:
        for number, row in rows:
            is_content = row.strip(" \t;,") and not _is_comment(row)
            if is_content and (piece := self._paragraph.as_digits(number, row)):
                yield from self._take(self._paragraph.add(piece))
                continue
            yield from self._close_paragraph()
            if is_content:
                yield from self._table.read(self._split(row), self._source.place(number))

    def _close_paragraph(self) -> list[Telegram]:
        return list(self._take(self._paragraph.close()))

    def _take(self, results: Iterable[Telegram | DigitLine]) -> Iterator[Telegram]:
        for result in results:
            if isinstance(result, DigitLine):
                yield from self._table.read(self._split(result.text), self._source.place(result.line))
            else:
                yield from self._table.begin([result.name])
                yield result

    def _split(self, row: str) -> list[str]:
        """Older files of balise_codec mix their delimiters, so the file's own is only the first choice."""
        if values.is_spreadsheet_number(row):  # its decimal comma parts nothing
            return [row]
        unquoted = re.sub('"[^"]*"', "", row) if '"' in row else row
        marks = (mark for text in (unquoted.strip(), unquoted) for mark in self._delimiters if mark in text)
        return split_cells(row, next(marks, ";"))


def _read_clean(lines: Sequence[Line], file: str | None, notation: str | None) -> list[Telegram] | None:
    """Lines with nothing to decide: one value each, or user data and telegram as balise_codec writes them."""
    texts: list[Sequence[str]] = [list(map(itemgetter(1), lines))]
    is_paired = ";" in texts[0][0]
    try:
        if is_paired:
            texts = list(zip(*(text.removesuffix(";0").split(";") for text in texts[0]), strict=True))
        columns = [_values(column, notation) for column in texts]
    except ValueError:
        return None
    sizes = [set(map(len, column)) for column in columns]
    kinds = [{size in SHAPED_SIZES for size in found} for found in sizes]
    if not set().union(*sizes) <= BITS.keys() or (is_paired and kinds != [{False}, {True}]):
        return None
    count = len(lines)
    numbers, nothing = range(lines[0][0], lines[0][0] + count), [None] * count
    if max(map(len, sizes)) > 1 or any(map(_has_padding, columns)):
        rows = zip(numbers, *columns, strict=True)
        return [joined([from_bytes(data, Place(file, line)) for data in row], "") for line, *row in rows]
    users = columns[0] if False in kinds[0] else nothing
    shaped = columns[-1] if True in kinds[-1] else nothing
    files, names, inverted, findings = [file] * count, [""] * count, [False] * count, [()] * count
    return records(Telegram, files, numbers, names, users, shaped, inverted, nothing, findings, nothing)


def _values(texts: Sequence[str], notation: str | None) -> list[bytes]:
    """Raises ValueError unless each is written in the plainest way."""
    if notation in (None, "base64") and all(map(str.endswith, texts, repeat("="))):
        column = list(map(partial(binascii.a2b_base64, strict_mode=True), texts))
        is_plain = list(map(len, texts)) == [(len(data) + 2) // 3 * 4 for data in column]
    else:
        column = list(map(binascii.a2b_hex, texts))
        is_plain = notation in (None, "hex") and all(map(str.lstrip, texts, repeat("01")))  # or else bits
    if not is_plain:
        raise ValueError
    return column


def _has_padding(column: Sequence[bytes]) -> bool:
    """Whether a spare bit is set in any of these values of one size."""
    spare = -BITS[len(column[0])] % 8
    return any(last % 2**spare for last in set(map(itemgetter(-1), column)))


def _is_comment(line: str) -> bool:
    text = line.lstrip()
    if text.startswith(("; ", "--", "%", "```")):  # these may also begin a row
        return not resembles_value(text)
    return text.startswith(("#", "//")) and bool(re.match(_COMMENT_LINE, text))


def write_hex(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for batch in in_batches(telegrams):
        yield b"\n".join([binascii.b2a_hex(one.shaped or one.value) for one in batch]).upper() + b"\n"


def write_base64(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for batch in in_batches(telegrams):
        yield b"".join(binascii.b2a_base64(telegram.value) for telegram in batch)


def write_bits(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    for telegram in telegrams:
        yield bits_of(telegram.value)[: BITS[len(telegram.value)]].encode() + b"\n"


def write_csv(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    """As balise_codec has it: with no column for names, so that no cell can be a formula."""
    header = "deshaped;shaped;errorcode\n"
    for batch in in_batches(telegrams):
        rows = "".join(f"{(one.user or b'').hex()};{(one.shaped or b'').hex()};0\n" for one in batch)
        yield (header + rows.upper()).encode()
        header = ""

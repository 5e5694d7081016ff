"""Hex dumps, as xxd, hexdump -C, od and Wireshark print them: offsets, bytes and a text column."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.files.input_file import InputFile
from balise.files.lists.rows import RowReader
from balise.files.values import BITS, read_value, unusable
from balise.telegram import Telegram

_ROW = re.compile(r"(?i)\s*(?:0x)?([0-9a-f]{4,16})(?::|(?=\s|$))(.*)")
_GROUP = re.compile(r"(?i)[\s-]*((?:[0-9a-f]{2}){1,4})(?![^\s-])")
_NO_CONTENT = re.compile(r"\s*(?:$|#|// |(?:Offset\S* +(?:Bytes +Ascii|(?=00 )))|00 01 02 03 |-[- ]+$)")
_REPEATED = "*"  # stands for rows like the one before it


class _Row(NamedTuple):
    place: Place
    offset: str
    rest: str


def read(source: InputFile) -> Iterator[Telegram]:
    """Each offset 0 begins a telegram."""
    table, rows = RowReader(source, source.file), list[_Row]()
    for number, line in source.lines():
        found, place = _ROW.fullmatch(line), source.place(number)
        if rows and (line.strip() == _REPEATED or (found and found[1].strip("0"))):
            rows.append(_Row(place, *found.groups()) if found else _Row(place, _REPEATED, ""))
            if len(rows) <= max(BITS):
                continue
        if rows:
            yield _record(rows)
        rows = [_Row(place, *found.groups())] if found else []
        if rows:
            yield from table.begin()
        elif not _NO_CONTENT.match(line):
            yield from table.read([line.strip()], place)
    if rows:
        yield _record(rows)
    table.finish()


def _record(rows: list[_Row]) -> Telegram:
    try:
        return read_value(_content(rows).hex(), rows[0].place, "hex")
    except InputError as error:
        return unusable(error)


def _content(rows: list[_Row]) -> bytes:
    base, width, end = _layout(rows)
    data = row_bytes = b""
    for before, row in pairwise([rows[0], *rows]):
        if row.offset == _REPEATED:
            continue
        offset = _number(row.offset, base)
        if before.offset == _REPEATED and offset <= max(BITS):
            data += row_bytes * ((offset - len(data)) // width)
        if offset != len(data):
            raise InputError(f"the offset is {row.offset}, but {len(data)} bytes come before it", row.place)
        row_bytes = _row_bytes(row, end)
        data += row_bytes
    return data


def _layout(rows: list[_Row]) -> tuple[int, int, int]:
    """The base of the offsets, the bytes in a row, and where they end: the text may look like bytes too."""
    ends, count, position = {}, 0, 0
    while group := _GROUP.match(rows[0].rest, position):
        count, position = count + len(group[1]) // 2, group.end()
        ends[count] = position
    for base in (16, 10, 8) if len(rows) > 1 else ():
        if (width := _number(rows[1].offset, base)) in ends:
            return base, width, ends[width]
    raise InputError("the bytes of this row do not lead to the offset of the next", rows[0].place)


def _number(digits: str, base: int) -> int:
    try:
        return int(digits, base)
    except ValueError:
        return -1


def _row_bytes(row: _Row, end: int) -> bytes:
    groups, position = list[str](), 0
    # A gap of three ends a last row that is not padded up to its text.
    while (group := _GROUP.match(row.rest, position, end)) and not (groups and "   " in group[0]):
        groups.append(group[1])
        position = group.end()
    data, text = bytes.fromhex("".join(groups)), row.rest[position:].strip()
    if not text and any(len(group) > 2 for group in groups):
        cause = "words without a text column may have their bytes swapped; dump single bytes"
        raise InputError(cause, row.place)
    if text and re.findall(b"[0-9A-Za-z]", data) != re.findall(b"[0-9A-Za-z]", text.encode()):
        raise InputError("the text column does not fit the bytes, which are damaged or swapped", row.place)
    return data

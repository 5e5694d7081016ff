"""Text files as editors, spreadsheets and vendors' tools save them."""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from balise.base.errors import InputError, Place

StrPath = str | PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"(?<!\r)\r+\n|\r")


def guess_encoding(head: bytes) -> str:
    """The encoding of a file that begins with `head`, which may end inside a character."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) * 4 > len(head):
        return "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    # Chinese comes as pairs of high bytes; accented letters come singly, inside words.
    runs = re.findall(rb"[\x80-\xff]+", head)
    paired = sum(len(run) for run in runs if len(run) % 2 == 0 and min(run) >= 0xA1)
    in_words = len(re.findall(rb"[a-z][\x80-\xff]|[\x80-\xff][a-z]|[A-Z][\x80-\xff]{1,2}[A-Z]", head))
    if paired * 5 >= sum(map(len, runs)) * 4 and in_words * 2 < len(runs):
        return "gb18030"
    # Central European is the safe guess: where it differs from Western it gives letters that no
    # telegram can hold, so a wrong guess is refused. These four bytes are next to unused in it.
    return "cp1252" if re.search(rb"[\xc0\xc5\xe0\xe5]", head) else "cp1250"


def decode_text(data: bytes, place: Place) -> str:
    """`data` as text with plain line feeds."""
    encoding = guess_encoding(data + b"\n\n")  # the whole of a file does not end inside a character
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.sub("\n", error.object[: error.start].decode(encoding, "replace")).split("\n"))
        raise InputError(f"not text: unreadable as {encoding}", place._replace(line=line)) from None
    return _LINE_END.sub("\n", text).rstrip("\x1a")


def name_of(path: StrPath) -> str:
    """How messages name a file."""
    return "<stdin>" if path == "-" else str(path)


@contextmanager
def open_bytes(path: StrPath) -> Iterator[BinaryIO]:
    """Open a file, or standard input for "-"."""
    if path == "-":
        yield sys.stdin.buffer
        return
    if path == "":
        raise InputError("cannot read: the name is empty")
    try:
        stream = Path(path).open("rb")  # noqa: SIM115 - errors of the body must not be blamed on this file
    except (OSError, ValueError) as error:
        cause = (
            "it is a folder" if isinstance(error, IsADirectoryError) else getattr(error, "strerror", error)
        )
        raise InputError(f"cannot read: {cause}", Place(name_of(path))) from None
    with stream:
        yield stream


def read_text(path: StrPath, limit: int) -> str:
    """A whole text file of at most `limit` bytes."""
    place = Place(name_of(path))
    with open_bytes(path) as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit // 2**20} MiB", place)
    return decode_text(data, place)

"""Text files as editors, spreadsheets and vendors' tools save them."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.system import cause_of

StrPath = str | PathLike[str]

NOT_TEXT = "not text, or damaged; text is best saved as UTF-8"

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1250", "cp1252", "latin_1", "gb18030"]
LINE_END = re.compile(r"(?<!\r)\r+\n|\r")

_LARGEST_READ = 2**18  # Windows touches every page of the buffer, however short the file is
_LITTER = re.compile(r"(?i)\.ds_store|thumbs\.db|desktop\.ini|~\$.*\.(?:xls|doc)[xmb]?|\.~lock\..*#")


class FileText(NamedTuple):
    text: str  # with plain line feeds
    code_page: str  # empty for Unicode; any other encoding is a guess


def encoding_of(data: bytes) -> str | None:
    """None if `data` is no text."""
    from charset_normalizer import from_bytes  # a telegram that is typed out does not pay for it

    matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0)
    # Not `best()`: that takes a short text in sound UTF-8, such as "Ústí", for a code page. Of those that
    # read equally well, cp1250 is the safe guess: where it is wrong, its letter fits no telegram.
    best = min(matches, key=lambda m: (m.encoding != "utf_8", m.chaos, m.encoding != "cp1250"), default=None)
    return None if best is None else best.encoding.replace("utf_8", "utf_8_sig")


def encoding_of_head(head: bytes, size: int) -> str | None:
    """The same for the first `size` bytes of a longer file, which may end inside a character."""
    while len(head) == size and head[-1:] > b"\x7f":
        head, size = head[:-4], size - 4
    return encoding_of(head)


def decode_text(data: bytes, place: Place) -> FileText:
    if (encoding := encoding_of(data)) is None:
        raise InputError(NOT_TEXT, place)
    text = LINE_END.sub("\n", data.decode(encoding)).rstrip("\x1a")
    return FileText(text, "" if encoding.startswith("utf") else encoding)


def name_of(path: StrPath) -> str:
    """How messages name a file."""
    return "<stdin>" if path == "-" else str(path)


def is_litter(path: Path) -> bool:
    """What file managers leave in a folder, and Office and LibreOffice beside a file that is open."""
    return bool(_LITTER.fullmatch(path.name))


def unreadable(path: StrPath, error: OSError | ValueError) -> InputError:
    cause = cause_of(error) if isinstance(error, OSError) else error
    return InputError(f"cannot read: {cause}", Place(name_of(path)))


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
        raise unreadable(path, error) from None
    with stream:
        yield stream


def read_some(stream: IO[bytes], size: int) -> bytes:
    """Up to `size` bytes, without waiting for more than a pipe holds."""
    data: bytes = getattr(stream, "read1", stream.read)(size)
    return data


def read_up_to(stream: IO[bytes], size: int) -> bytes:
    """As `stream.read`, whose own loop would keep a signal waiting for as long as a pipe stalls."""
    parts = []
    while size and (part := read_some(stream, min(size, _LARGEST_READ))):
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


def read_bytes(path: StrPath, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    with open_bytes(path) as stream:
        data = read_up_to(stream, limit + 1)
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit // 2**20} MiB", Place(name_of(path)))
    return data


def read_text(path: StrPath, limit: int) -> FileText:
    return decode_text(read_bytes(path, limit), Place(name_of(path)))

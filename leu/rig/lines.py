"""The framing of the line protocol, for both of its ends: lines, words and the CRC."""

import re
from collections.abc import Iterable

from crcmod.predefined import mkCrcFun

from balise.base.errors import InputError

MAX_LINE = 4096  # bytes

_CRC = mkCrcFun("modbus")  # PLC libraries have this one
_CHECKED = re.compile(rb"(.*)\*([0-9A-Fa-f]{4})", re.DOTALL)
_BARE = re.compile(r'[^\s"*]+')
_WORD = re.compile(r'\s*(?:"((?:[^"]|"")*+)"|([^\s"*]++))(?=\s|$)')


def format_line(words: Iterable[object], crc: bool = False) -> bytes:
    """A line with its end. The CRC covers every byte before the star."""
    body = " ".join(_quoted(str(word)) for word in words).encode()
    return body + (b"*%04X" % _CRC(body) if crc else b"") + b"\r\n"


def parse_line(line: bytes, need_crc: bool = False) -> tuple[str, ...]:
    """The words of a line that comes without its end."""
    if len(line) > MAX_LINE:
        raise InputError(f"the line is longer than {MAX_LINE} bytes")
    if checked := _CHECKED.fullmatch(line.rstrip()):
        line = checked[1]
        if int(checked[2], 16) != _CRC(line):
            raise InputError("wrong CRC")
    elif need_crc:
        raise InputError("the line has no CRC")
    try:
        text = line.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        raise InputError("the line is not UTF-8") from None
    words, position = [], 0
    while position < len(text):
        if not (word := _WORD.match(text, position)):
            raise InputError("a quote or a star is out of place")
        words.append(word[2] or word[1].replace('""', '"'))
        position = word.end()
    return tuple(words)


def has_crc(line: bytes) -> bool:
    """Whether a line ends in a CRC, right or wrong."""
    return _CHECKED.fullmatch(line.rstrip()) is not None


def _quoted(word: str) -> str:
    return word if _BARE.fullmatch(word) else '"' + word.replace('"', '""') + '"'


class LineSplitter:
    """Cuts a byte stream at CR or LF, in bounded memory. Blank lines are dropped."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes. One that is too long is cut, but stays too long to parse."""
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_LINE + 1]
        return [line for line in lines if line.strip()]

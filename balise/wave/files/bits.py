"""Bit streams: as text, as hex, packed eight to a byte, or one to a byte."""

import re
from collections.abc import Iterator
from typing import IO, BinaryIO, Literal

import numpy as np

from balise.base.errors import InputError, Place, quote
from balise.base.text import read_some
from balise.wave.capture import SILENT, Array, CaptureStream, Rendering
from balise.wave.files.reading import columns, text_chunks

_BLOCK_BITS = 1 << 18
_LINE = 110
_CHARACTERS = np.frombuffer(b"01?-", np.uint8)  # by symbol
_COMMENT = re.compile(r"#[^\n]*")
_LEAD = re.compile(r"\A(?:0b|bits?\n)", re.IGNORECASE)  # of a literal, or the heading of a column
_SPACERS = " \t\n\xa0,;_'\"[]"
_DROP_SPACERS = str.maketrans("", "", _SPACERS)
_NO_BIT = re.compile(f"[^01{re.escape(_SPACERS)}-]")
_NO_HEX = re.compile(f"[^0-9A-Fa-f{re.escape(_SPACERS)}]")


def is_bit_text(head: str) -> bool:
    return not _NO_BIT.search(_COMMENT.sub("", _LEAD.sub("", head)))


def is_hex_text(head: str) -> bool:
    """Digits alone, or one short value to a line, would rather be samples."""
    text = _COMMENT.sub("", head)
    return not _NO_HEX.search(text) and bool(re.search("[A-DFa-df]", text)) and "," not in text


def read(stream: IO[bytes], place: Place, form: str) -> CaptureStream:
    if form in ("bin", "bin-lsb"):
        symbols = _packed(stream, "big" if form == "bin" else "little")
    else:
        symbols = {"bits": _text, "hex": _hex, "unpacked": _unpacked}[form](stream, place)
    return CaptureStream("bits", ("bits",), (columns(part[:, None]) for part in symbols))


def _text(stream: IO[bytes], place: Place) -> Iterator[Array]:
    """0 and 1, with `-` for a silent bit time and `#` before a comment."""
    for text in _digits(stream, _NO_BIT, "0 or 1", place):
        codes = np.frombuffer(text.encode(), np.uint8)
        yield np.where(codes == ord("-"), SILENT, codes & 1)


def _hex(stream: IO[bytes], place: Place) -> Iterator[Array]:
    for text in _digits(stream, _NO_HEX, "a hex digit", place):
        packed = bytes.fromhex(text + "0" * (len(text) % 2))
        yield np.unpackbits(np.frombuffer(packed, np.uint8))[: 4 * len(text)]


def _packed(stream: IO[bytes], order: Literal["big", "little"]) -> Iterator[Array]:
    while chunk := read_some(stream, _BLOCK_BITS // 8):
        yield np.unpackbits(np.frombuffer(chunk, np.uint8), bitorder=order)


def _unpacked(stream: IO[bytes], place: Place) -> Iterator[Array]:
    done = 0
    while chunk := read_some(stream, _BLOCK_BITS):
        good = len(chunk) - len(chunk.lstrip(b"\0\1"))
        yield np.frombuffer(chunk, np.uint8)[:good]
        done += good
        if good < len(chunk):
            raise InputError(f"byte {done} is {chunk[good]}, but each byte should be one bit", place)


def _digits(stream: IO[bytes], stranger: re.Pattern[str], expected: str, place: Place) -> Iterator[str]:
    line, in_comment = 1, False
    for index, chunk in enumerate(text_chunks(stream, _BLOCK_BITS, place)):
        text = "#" * in_comment + chunk
        if not index and stranger is _NO_BIT:
            text = _LEAD.sub(lambda lead: "\n" * lead[0].count("\n"), text)
        in_comment = text.rfind("#") > text.rfind("\n")
        text = _COMMENT.sub("", text)
        bad = stranger.search(text)
        good = text[: bad.start()] if bad else text
        yield good.translate(_DROP_SPACERS)
        line += good.count("\n")
        if bad:
            cause = f"{quote(bad[0])} is not {expected}; a comment begins with #"
            raise InputError(cause, place._replace(line=line))


def write_text(stream: BinaryIO, rendering: Rendering) -> None:
    for symbols in _in_multiples(rendering.symbols, _LINE):
        text = _CHARACTERS[symbols].tobytes()
        stream.writelines(text[at : at + _LINE] + b"\n" for at in range(0, len(text), _LINE))


def write_packed(stream: BinaryIO, rendering: Rendering) -> None:
    """Packed bytes cannot say silence, so it keeps its time as zeros."""
    for symbols in _in_multiples(rendering.symbols, 8):
        stream.write(np.packbits(symbols == 1).tobytes())


def _in_multiples(parts: Iterator[Array], size: int) -> Iterator[Array]:
    held: Array = np.empty(0, np.uint8)
    for part in parts:
        joined = np.concatenate((held, part))
        whole, held = np.split(joined, [len(joined) - len(joined) % size])
        yield whole
    yield held

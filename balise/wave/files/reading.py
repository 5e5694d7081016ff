"""What the readers stand on: a file that can be read again even if it is a pipe, and its text in parts."""

import codecs
import io
from collections.abc import Iterator
from typing import IO, Any, BinaryIO

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.text import NOT_TEXT, encoding_of_head, read_some
from balise.wave.capture import Array, CaptureBlock, ChannelBlock

HEAD_BYTES = 4096
BLOCK_BYTES = 1 << 19

_LONGEST_PART = 1 << 20  # characters


class CaptureFile:
    """Finding the signal takes a first pass. What that reads from a pipe is kept in a temporary file."""

    def __init__(self, stream: BinaryIO, spool: IO[bytes] | None, place: Place) -> None:
        self._stream, self._spool, self.place = stream, spool, place
        self._origin = 0 if spool else stream.tell()

    def rewind(self, last: bool = False) -> BinaryIO:
        """The content from its start. The `last` pass keeps nothing more."""
        if self._spool is None:
            self._stream.seek(self._origin)
            return self._stream
        self._spool.seek(0)
        return io.BufferedReader(_Replay(self._spool, self._stream, keep=not last))

    def seekable(self) -> IO[bytes]:
        """The whole content, for a form that cannot be read from front to back."""
        if self._spool is None:
            return self.rewind()
        replay = self.rewind()
        while replay.read(1 << 20):
            pass
        self._spool.seek(0)
        return self._spool


def text_chunks(stream: IO[bytes], size: int, place: Place) -> Iterator[str]:
    """The text in any common encoding, with plain line feeds. What cannot be decoded becomes U+FFFD."""
    data = stream.read(HEAD_BYTES)
    if (encoding := encoding_of_head(data, HEAD_BYTES)) is None:
        raise InputError(NOT_TEXT, place)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    held = ""
    while data:
        text = held + decoder.decode(data)
        whole = text.rstrip("\r")
        held = text[len(whole) :][:2]
        if "\r" in whole:
            whole = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield whole.rstrip("\x1a")
        data = read_some(stream, size)
    yield decoder.decode(b"", final=True) + "\n" * bool(held)


def whole_parts(stream: IO[bytes], ends: str, place: Place) -> Iterator[str]:
    """The text, cut so that each part closes with one of `ends`, except the last and any that is too long."""
    held = ""
    for chunk in text_chunks(stream, BLOCK_BYTES, place):
        text = held + chunk
        cut = max(map(text.rfind, ends)) + 1 or (len(text) if len(text) > _LONGEST_PART else 0)
        held = text[cut:]
        if cut:
            yield text[:cut]
    if held:
        yield held


def columns(table: Array) -> CaptureBlock:
    return lambda channel: ChannelBlock(table[:, channel])


def need_rate(rate: float | None, place: Place) -> float:
    if not rate:
        raise InputError("the file does not tell its sample rate; give it with --rate, as in 10MHz", place)
    return rate


def no_line_end(line: int) -> Finding:
    return Finding("cut-off", "note", f"line {line} has no line end: is the file whole?")


class _Replay(io.RawIOBase):
    def __init__(self, spool: IO[bytes], pipe: BinaryIO, keep: bool) -> None:
        self._spool, self._pipe, self._keep = spool, pipe, keep

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not (data := self._spool.read(len(buffer))):
            data = read_some(self._pipe, len(buffer))
            if self._keep:
                self._spool.write(data)
        buffer[: len(data)] = data
        return len(data)

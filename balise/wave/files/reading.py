"""What the readers stand on: a file that can be read again even if it is a pipe, and its text in parts."""

import codecs
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import IO, Any, BinaryIO

from balise.base.errors import InputError, Place
from balise.base.text import NOT_TEXT, StrPath, encoding_of_head, name_of, open_bytes, read_some

HEAD_BYTES = 4096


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


@contextmanager
def open_capture_file(path: StrPath) -> Iterator[CaptureFile]:
    with (
        open_bytes(path) as stream,
        nullcontext() if stream.seekable() else tempfile.TemporaryFile() as spool,
    ):
        yield CaptureFile(stream, spool, Place(name_of(path)))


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


def whole_parts(chunks: Iterator[str], ends: str, limit: int = 1 << 20) -> Iterator[str]:
    """Recut text so that each part closes with one of `ends`, except the last and any beyond `limit`."""
    held = ""
    for chunk in chunks:
        text = held + chunk
        cut = max(map(text.rfind, ends)) + 1 or (len(text) if len(text) > limit else 0)
        held = text[cut:]
        if cut:
            yield text[:cut]
    if held:
        yield held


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

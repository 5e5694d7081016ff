"""Each output's interface C bit stream, packed with the first bit highest, to a file, a pipe or sockets."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from balise.base.writing import writing_to
from balise.telegram import DesignedTelegram
from balise.wave.standard import BIT_RATE
from leu.machine.stream import Stream, bits_before
from leu.rig.serve.listener import Connection
from leu.rig.serve.spool import Spool
from leu.rig.timer import MOMENT, pause

SECOND = BIT_RATE // 8  # bytes
GAP = bytes(32)  # longer than any switching string, so that no receiver joins what lies on both sides
DRAIN_SECONDS = 2


class OutputStream:
    """One output's bits. A silent output gives zeros, so that a bit's position is always its time."""

    def __init__(self, output: str, string_bits: int, sink: "SocketSink | FileSink") -> None:
        self.output = output
        self._sink = sink
        self._stream = Stream(string_bits)
        self._position = 0
        self._spare = np.zeros(0, np.uint8)  # less than a byte
        self._stuck = False

    def send(self, telegram: DesignedTelegram, until_ms: int) -> None:
        if (count := bits_before(until_ms) - self._position) <= 0:
            return
        self._position += count
        shaped = None if telegram.state == "default" else telegram.shaped
        self._stream, bits = self._stream.switch(shaped).take(count)
        bits = np.concatenate((self._spare, np.zeros(count, np.uint8) if bits is None else bits))
        whole = len(bits) // 8 * 8
        self._spare = bits[whole:]
        self._sink.put(np.packbits(bits[:whole]).tobytes())

    def skip_to(self, t_ms: int) -> None:
        """Leave out a time in which the process stood still."""
        self._position, self._spare = bits_before(t_ms), self._spare[:0]
        self._stream = self._stream.switch(None)
        self._sink.put(GAP)

    async def drain(self) -> None:
        """Let the readers keep up with a stepped clock, but wait only once for one that does not."""
        deadline = time.monotonic() + (0 if self._stuck else DRAIN_SECONDS)
        while self._sink.backlog and time.monotonic() < deadline:
            await pause(MOMENT)
        self._stuck = self._sink.backlog > 0


class SocketSink:
    """Every client gets the stream from the moment it connects."""

    def __init__(self) -> None:
        self._connections: set[Connection] = set()

    @property
    def backlog(self) -> int:
        return max((connection.backlog for connection in self._connections), default=0)

    def put(self, data: bytes) -> None:
        for connection in self._connections:
            if connection.backlog > SECOND:  # old bits may be a permission that has ended
                connection.writer.transport.abort()
            else:
                connection.send(data)

    async def serve(self, connection: Connection) -> None:
        stream = connection.writer.get_extra_info("socket")
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SECOND // 4)
        self._connections.add(connection)
        try:
            await connection.turns.next()
            connection.writer.transport.pause_reading()  # type: ignore[attr-defined]
            await asyncio.shield(connection.writer.wait_closed())
        finally:
            self._connections.discard(connection)


class FileSink:
    """A file is written from the start. A named pipe gets the stream whenever it has a reader."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._path = path
        self._warn = warn
        self._pipe = path.is_fifo()
        self._file: BinaryIO | None = None
        self._behind = False
        self._failure: str | None = None
        if not self._pipe:
            with writing_to(path):
                self._file = path.open("wb", buffering=0)
        self._spool = Spool(self._write, SECOND if self._pipe else 30 * SECOND)

    @property
    def backlog(self) -> int:
        return self._spool.backlog if self._file else 0

    def put(self, data: bytes) -> None:
        if self._failure:
            self._warn(f"{self._path}: the stream ends here: {self._failure}")
            self._failure = None
        if not self._file:
            if self._pipe and not self._spool.backlog:
                self._spool.put(GAP)  # sets the thread waiting for a reader, who gets no old bits
        elif self._spool.put(data, GAP):
            self._behind = self._behind and self._spool.backlog > len(data)
        elif not self._behind:
            self._behind = True
            self._warn(f"{self._path} does not keep up with the stream; bits are left out")

    def close(self) -> None:
        self._spool.close(1 if self._file else 0)
        if self._file and not self._spool.backlog:
            self._file.close()

    def _write(self, data: bytes) -> None:
        try:
            if self._pipe and not self._file:
                self._file, data = self._path.open("wb", buffering=0), b""
            while data and self._file:
                data = data[self._file.write(data) :]
        except OSError as error:
            broken, self._file = self._file, None
            if not (self._pipe and isinstance(error, BrokenPipeError)):
                self._pipe, self._failure = False, error.strerror
            if broken:
                with suppress(OSError):
                    broken.close()

"""Serving on a serial port. Threads do the waiting, as only they can on every system."""

import asyncio
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress

import serial

from leu.rig.lines import LineSplitter, format_line
from leu.rig.serialport import SettingsError
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.listener import Turns
from leu.rig.serve.session import CHUNK, Session
from leu.rig.serve.spool import Spool
from leu.rig.serve.watchdog import Client

MAX_UNSENT = 64 * 1024
RETRY_SECONDS = 1


class SerialServer(ABC):
    """Serves the port inside `async with`. An adapter that was unplugged is opened again."""

    def __init__(self, port: serial.Serial, warn: Callable[[str], None]) -> None:
        self._port = port
        self._warn = warn
        self._spool = Spool(self._write, MAX_UNSENT)
        self._stopping = threading.Event()
        self._loop = asyncio.get_running_loop()
        self._reader = threading.Thread(target=self._read, name="serial", daemon=True)

    async def __aenter__(self) -> None:
        self._reader.start()

    async def __aexit__(self, *_: object) -> None:
        self._stopping.set()
        self._spool.close(0)
        if self._port.is_open:  # it is not while the adapter is unplugged
            self._port.cancel_write()
        await asyncio.to_thread(self._reader.join, RETRY_SECONDS)

    def _write(self, data: bytes) -> None:
        with suppress(OSError, TypeError):  # pyserial raises the second if the port closes under it
            self._port.write(data)

    def _read(self) -> None:
        with suppress(CancelledError, RuntimeError):  # the loop has ended
            while not self._stopping.is_set():
                try:
                    self._converse()
                except OSError as error:
                    self._loop.call_soon_threadsafe(self._warn, f"{self._port.port} is lost: {error}")
                    self._reopen()

    @abstractmethod
    def _converse(self) -> None:
        """Answer what `_chunks` gives. Each opening of the port begins anew."""

    def _chunks(self) -> Iterator[bytes]:
        """An empty one: nothing has come for the port's time-out."""
        while True:
            data = self._port.read(min(CHUNK, self._port.in_waiting or 1))
            if self._stopping.is_set():
                return
            yield data

    def _run(self, answering: Coroutine[None, None, None]) -> None:
        asyncio.run_coroutine_threadsafe(answering, self._loop).result()

    def _reopen(self) -> None:
        self._port.close()
        while not self._port.is_open and not self._stopping.wait(RETRY_SECONDS):
            with suppress(OSError, SettingsError):
                self._port.open()


class LineServer(SerialServer):
    def __init__(
        self, port: serial.Serial, clock: CycleClock, need_crc: bool, warn: Callable[[str], None]
    ) -> None:
        super().__init__(port, warn)
        self._session = Session(clock, Client("serial", str(port.port)), self._send, need_crc)
        self._overrun = b"\r\n" + format_line(("overrun",), need_crc)

    async def __aexit__(self, *_: object) -> None:
        self._session.close()
        await super().__aexit__()

    def _send(self, data: bytes) -> None:
        if not self._spool.put(data, self._overrun):
            self._session.unsubscribe()

    def _converse(self) -> None:
        splitter, turns = LineSplitter(), Turns()
        for data in self._chunks():
            if lines := splitter.feed(data):
                self._run(self._session.answer(lines, turns))

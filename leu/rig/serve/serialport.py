"""The line protocol on a serial port. Threads do the waiting, as only they can on every system."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

import serial

from leu.rig.lines import LineSplitter, format_line
from leu.rig.network import Turns
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.session import CHUNK, Session
from leu.rig.serve.spool import Spool
from leu.rig.serve.watchdog import Client

MAX_UNSENT = 64 * 1024
RETRY_SECONDS = 1


class SerialServer:
    """Serves the port inside `async with`. An adapter that was unplugged is opened again."""

    def __init__(
        self, port: serial.Serial, clock: CycleClock, need_crc: bool, warn: Callable[[str], None]
    ) -> None:
        self._port = port
        self._warn = warn
        self._session = Session(clock, Client("serial", str(port.port)), self._send, need_crc)
        self._overrun = b"\r\n" + format_line(("overrun",), need_crc)
        self._spool = Spool(self._write, MAX_UNSENT)
        self._stopping = threading.Event()
        self._loop = asyncio.get_running_loop()
        self._reader = threading.Thread(target=self._read, name="serial", daemon=True)

    async def __aenter__(self) -> None:
        self._reader.start()

    async def __aexit__(self, *_: object) -> None:
        self._stopping.set()
        self._session.close()
        self._spool.close(0)
        self._port.cancel_write()
        await asyncio.to_thread(self._reader.join, RETRY_SECONDS)

    def _send(self, data: bytes) -> None:
        if not self._spool.put(data, self._overrun):
            self._session.unsubscribe()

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

    def _converse(self) -> None:
        splitter, turns = LineSplitter(), Turns()
        while not self._stopping.is_set():
            data = self._port.read(min(CHUNK, self._port.in_waiting or 1))
            if (lines := splitter.feed(data)) and not self._stopping.is_set():
                asyncio.run_coroutine_threadsafe(self._session.answer(lines, turns), self._loop).result()

    def _reopen(self) -> None:
        self._port.close()
        while not self._port.is_open and not self._stopping.wait(RETRY_SECONDS):
            with suppress(OSError):
                self._port.open()

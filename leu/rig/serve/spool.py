"""Writing to something that may block (a pipe, a port, a disk, a terminal) without ever waiting for it."""

import threading
from collections.abc import Callable


class Spool:
    """A thread passes the bytes to `write`, which takes them all and handles its own errors."""

    def __init__(self, write: Callable[[bytes], None], limit: int) -> None:
        self.backlog = 0  # bytes that `write` has not yet finished with
        self._write = write
        self._limit = limit
        self._waiting = bytearray()
        self._closed = False
        self._progress = threading.Condition()
        threading.Thread(target=self._run, name="spool", daemon=True).start()

    def put(self, data: bytes, gap: bytes = b"") -> bool:
        """Queue `data`. Past the limit, what was waiting gives way to `gap`, and the result is False."""
        with self._progress:
            fits = len(self._waiting) <= self._limit
            if not fits:
                self.backlog += len(gap) - len(self._waiting)
                self._waiting[:] = gap
            self._waiting += data
            self.backlog += len(data)
            self._progress.notify_all()
        return fits

    def close(self, seconds: float = 1) -> None:
        """Give the backlog this long to leave."""
        with self._progress:
            self._progress.wait_for(lambda: not self.backlog, seconds)
            self._closed = True
            self._progress.notify_all()

    def _run(self) -> None:
        while True:
            with self._progress:
                self._progress.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                data = bytes(self._waiting)
                self._waiting.clear()
            self._write(data)
            with self._progress:
                self.backlog -= len(data)
                self._progress.notify_all()

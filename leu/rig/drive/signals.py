"""Turns every request to end the program into one KeyboardInterrupt, and holds it back when that matters."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


class Interrupts:
    def __init__(self) -> None:
        self._held = self._pending = False

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Only the main thread can catch signals. One that is ignored, as under nohup, stays so."""
        numbers = [getattr(signal, name) for name in NAMES if hasattr(signal, name)]
        if threading.current_thread() is not threading.main_thread():
            numbers = []
        before = {
            number: signal.signal(number, self._arrived)
            for number in numbers
            if signal.getsignal(number) not in (signal.SIG_IGN, None)
        }
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._held = True
        try:
            yield
        finally:
            self._held = False
        if self._pending:
            self._pending = False
            raise KeyboardInterrupt

    def _arrived(self, *_: object) -> None:
        if self._held:
            self._pending = True
            return
        self._held = True  # a second Ctrl-C must not cut the clean-up short, even before it begins
        raise KeyboardInterrupt

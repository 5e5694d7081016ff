"""The requests to end the program: signals, and on Windows the closing of its console window."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

CTRL_CLOSE_EVENT = 2  # Ctrl-C and Ctrl-Break are below it, logging off and shutting down above


def signals_named(*names: str) -> list[int]:
    """Those that this system has."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[..., object]) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        with _closing_as_ctrl_c(signal.SIGINT in before):
            yield
    finally:
        for number, former in before.items():
            signal.signal(number, former)


@contextmanager
def _closing_as_ctrl_c(wanted: bool) -> Iterator[None]:
    """Windows ends the process once the handler has returned, or after five seconds. So it never returns."""
    if sys.platform == "win32" and wanted:
        closed = threading.Event()

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)  # type: ignore[untyped-decorator]
        def on_event(event: int) -> bool:
            if event >= CTRL_CLOSE_EVENT:
                closed.set()
                signal.raise_signal(signal.SIGINT)
                threading.Event().wait()
            return False

        set_handler = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
        set_handler(on_event, True)
        try:
            yield
        finally:
            if not closed.is_set():  # removing a handler waits for it to return
                set_handler(on_event, False)
    else:
        yield

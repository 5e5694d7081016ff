"""Starting a program as a terminal does, and ending it in each way that a user or the system has."""

import signal
import subprocess
import sys
import threading

from tests.platforms import WINDOWS

ENDINGS = ["Ctrl-C", "Ctrl-Break", "closed window"] if WINDOWS else ["Ctrl-C", "SIGTERM"]

_PRESS_CTRL_C = """
import ctypes, signal, sys
signal.signal(signal.SIGINT, lambda *_: None)
console = ctypes.WinDLL("kernel32")
console.FreeConsole()
assert console.AttachConsole(int(sys.argv[1])) and console.GenerateConsoleCtrlEvent(0, 0)
"""
# No call closes a console, and Wine has no Ctrl-Break. So a thread does what Windows does then: it
# calls the handlers, and after a close it ends the process as soon as they have returned.
_STAND_IN = """
import ctypes, os, threading, time
def console():
    while not os.path.exists({flag!r}):
        time.sleep(0.05)
    {action}
threading.Thread(target=console, daemon=True).start()
"""
_ACTIONS = {
    "Ctrl-Break": "ctypes.WinDLL('kernel32').CtrlRoutine(1)",
    "closed window": "ctypes.WinDLL('kernel32').CtrlRoutine(2); os._exit(99)",
    "freeze": "ctypes.PyDLL('kernel32').Sleep(500)",  # keeps the interpreter's lock
}


def start(*arguments, **keywords):
    """Python. On Windows it has a console of its own, so that Ctrl-C reaches nobody else."""
    flags = subprocess.CREATE_NO_WINDOW if WINDOWS else 0
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *map(str, arguments)], creationflags=flags, **pipes, **keywords)


def press_ctrl_c(process):
    if WINDOWS:
        subprocess.run([sys.executable, "-c", _PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


class Disturbance:
    """One of `ENDINGS`, or "freeze" for half a second. It can hit a `leu` that was started as `program`."""

    def __init__(self, kind, folder):
        self._kind, self._flag = kind, folder / "disturb"
        source = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        if WINDOWS and kind in _ACTIONS:
            source += _STAND_IN.format(flag=str(self._flag), action=_ACTIONS[kind])
        self.program = "-c", f"{source}\nfrom leu.cli import main\nmain()"

    def hit(self, process):
        if self._kind == "Ctrl-C":
            press_ctrl_c(process)
        elif WINDOWS:
            self._flag.touch()
        elif self._kind == "freeze":
            process.send_signal(signal.SIGSTOP)
            threading.Timer(0.5, process.send_signal, [signal.SIGCONT]).start()
        else:
            process.terminate()

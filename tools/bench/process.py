"""Timing whole processes. It needs Linux, to pin a process to a core and to learn its peak memory."""

import os
import subprocess
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Runner:
    """Runs commands in one scratch folder. `cpu_time` stands in for the clock on a busy machine."""

    def __init__(self, folder: Path, runs: int, cpu_time: bool) -> None:
        self.folder, self.runs, self.cpu_time = folder, runs, cpu_time
        self.cores = sorted(os.sched_getaffinity(0))
        # As after an ordinary installation: output is buffered, and modules are compiled once.
        unwanted = ("PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE")
        self._environment = {name: value for name, value in os.environ.items() if name not in unwanted}
        self._environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")

    def best(self, command: Sequence[object], *, one_core: bool = True, expected: int = 0) -> Cost:
        return min(self.once(command, one_core=one_core, expected=expected) for _ in range(self.runs))

    def once(self, command: Sequence[object], *, one_core: bool = True, expected: int = 0) -> Cost:
        """Run a command, which must end with the `expected` status. Its output goes to the file `stdout`."""
        words = [str(word) for word in command]
        pin = partial(os.sched_setaffinity, 0, self.cores[-1:] if one_core else self.cores)
        log = self.folder / "stderr"  # a long line has thousands of notes
        with (self.folder / "stdout").open("wb") as output, log.open("wb") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(
                words, cwd=self.folder, env=self._environment, stdout=output, stderr=errors, preexec_fn=pin
            )
            _, status, usage = os.wait4(process.pid, 0)
            elapsed = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != expected:
            raise click.ClickException(
                f"{' '.join(words)} ended with status {process.returncode}\n{log.read_text()}"
            )
        seconds = usage.ru_utime + usage.ru_stime if self.cpu_time and one_core else elapsed
        return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)

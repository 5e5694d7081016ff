"""What makes the cycles run: real time, or a rig's `step`."""

import asyncio
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from balise.base.errors import InputError
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.streams import OutputStream
from leu.rig.serve.watchdog import Client
from leu.rig.timer import MOMENT, pause

STREAMED_STEP_MS = 200  # of bits made at once in stepped mode
LATE_WAKING_MS = 50


def uptime() -> float:
    """Seconds on a clock that, where the system has one, also counts while the machine sleeps."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.perf_counter()


@dataclass
class CycleClock:
    """Cycle n is due at n cycle times after the start, so lateness does not pile up."""

    leu: LiveLeu
    streams: Sequence[OutputStream] = ()
    stepped: bool = False
    stall_ms: int = 1000
    now: Callable[[], float] = uptime

    def __post_init__(self) -> None:
        self._failure: Exception | None = None
        self._stepping = asyncio.Lock()
        self.leu.start()
        self._started = self.now()

    async def run(self) -> None:
        """Run until cancelled. It ends with any error that a cycle has raised."""
        cycle, looked = self.leu.cycle_ms, self.now()
        while True:
            self.catch_up()
            if self.leu.journal:  # a time in which we stood still ourselves is not held against the disk
                before, looked = looked, self.now()
                self.leu.journal.supervise(min(1000 * (looked - before), cycle + LATE_WAKING_MS))
            if not self.stepped:
                self.leu.prepare()  # in the idle time, so that the train's work does not delay the next cycle
            due = self._started + (self.leu.t_ms + cycle) / 1000
            await pause(cycle / 1000 if self.stepped else due - self.now())

    def request(self, client: Client) -> None:
        """Call before serving a request: none is then answered from a state that is out of date."""
        self.catch_up()
        self.leu.watchdog.heard(client, self.leu.t_ms)

    def catch_up(self) -> None:
        leu = self.leu
        if self._failure:
            raise self._failure
        if not self.stepped:
            due = int((self.now() - self._started) * 1000) // leu.cycle_ms * leu.cycle_ms
            if (late := due - leu.t_ms - leu.cycle_ms) > self.stall_ms:
                leu.doubt("stall", f"the process stood still for {late} ms; the sensors were not watched")
                for stream in self.streams:
                    stream.skip_to(due)
            while leu.t_ms < due:
                self._advance(due)
            if "stall" in leu.doubts:
                leu.doubt("stall", None)
        leu.release()
        if not (self.stepped and leu.display.withheld):  # a step waits for the disk, and so do its bits
            self._send(leu.t_ms + leu.cycle_ms)

    async def step(self, duration_ms: int) -> None:
        """Run the cycles of this much time. On return, all that they changed is visible and on disk."""
        leu = self.leu
        if not self.stepped:
            raise InputError("the server keeps real time; start it with --stepped")
        if duration_ms <= 0 or duration_ms % leu.cycle_ms:
            raise InputError(f"a step is one or more whole cycles of {leu.cycle_ms} ms")
        async with self._stepping:
            end = leu.t_ms + duration_ms
            reach = max(1, STREAMED_STEP_MS // leu.cycle_ms) * leu.cycle_ms if self.streams else duration_ms
            while leu.t_ms < end:
                self._advance(min(end, leu.t_ms + reach))
                await asyncio.sleep(0)
                while leu.journal and not leu.journal.settled and (leu.display.withheld or leu.t_ms == end):
                    await pause(MOMENT)
                self.catch_up()
                for stream in self.streams:
                    await stream.drain()

    def _advance(self, until_ms: int) -> None:
        try:
            self.leu.supervise(until_ms)
            self.leu.prepare()
            t_ms = self.leu.next_cycle(until_ms)
            self._send(t_ms)
            self.leu.cycle(t_ms)
        except Exception as error:  # whichever request ran this cycle, the whole server must stop
            self._failure = error
            raise

    def _send(self, until_ms: int) -> None:
        for stream in self.streams:
            stream.send(self.leu.display.outputs[stream.output].telegram, until_ms)

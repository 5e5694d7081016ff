"""C4 pulses on relays. A relay module looks at its coils only once in each scan."""

import threading
import time
from collections.abc import Callable

from leu.events import Change, Written
from leu.rig.drive.devices import Device
from leu.rig.drive.wiring import Control


class Pulses:
    """A timer ends each pulse, so that neither the polls nor the next steps wait for it."""

    def __init__(self, length_ms: int, fail: Callable[[Exception], None]) -> None:
        self._seconds = length_ms / 1000
        self._fail = fail
        self._timers: dict[Change, threading.Timer] = {}
        self._ready_at: dict[Change, float] = {}

    def write(self, device: Device, control: Control, change: Change) -> Written:
        """On begins a pulse, once the last has ended and the relay has rested as long. Off ends it now."""
        if timer := self._timers.get(control.safe):
            if not change.on:
                timer.cancel()
            timer.join()
        if not change.on:
            return self._release(device, control)
        time.sleep(max(0, self._ready_at.get(control.safe, 0) - time.perf_counter()))
        rising = device.write(control, change)
        timer = threading.Timer(self._seconds, self._end, (device, control))
        timer.start()
        self._timers[control.safe] = timer
        return rising

    def close(self) -> None:
        for timer in self._timers.values():
            timer.cancel()
            timer.join()

    def _release(self, device: Device, control: Control) -> Written:
        falling = device.write(control, control.safe)
        self._ready_at[control.safe] = time.perf_counter() + self._seconds
        return falling

    def _end(self, device: Device, control: Control) -> None:
        try:
            self._release(device, control)
        except Exception as error:
            self._fail(error)

"""Reading every channel of a rig all the time, a thread for each device."""

import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial

from leu.events import Event, Readings, Sampled, Value
from leu.rig.drive.devices import Device
from leu.rig.drive.file import SourceSpec
from leu.rig.drive.links import now_ms
from leu.rig.drive.sources import StreamSource, capture
from leu.rig.drive.wiring import Wiring

PING_MS = 200
NAP_SECONDS = 0.05


class Poller:
    """The first failure of any reader is kept, and ends every later wait."""

    def __init__(self, wiring: Wiring) -> None:
        self.latest: dict[str, Sampled] = {}
        self.recording: list[Event] | None = None  # takes the samples while a case is played
        self._wiring = wiring
        self._failure: Exception | None = None
        self._stop = threading.Event()

    def start(self, devices: Mapping[str, Device], closing: ExitStack) -> None:
        wiring, threads = self._wiring, []
        for key, device in devices.items():
            names = [name for name, channel in wiring.channels.items() if channel.device == key]
            controls = [control for control in wiring.controls.values() if control.device == key]
            if names:
                threads.append(self._thread(wiring.spec.poll, *(partial(device.sample, n) for n in names)))
            elif controls:
                threads.append(self._thread(PING_MS, partial(device.ping, controls[0])))
        for name, (source, spec) in wiring.channels.items():
            if source in devices or not isinstance(spec, SourceSpec):
                continue
            if source is None:
                command = partial(capture, name, spec, wiring.folder, self._stop)
                threads.append(self._thread(wiring.spec.poll, command))
            else:
                stream = StreamSource(name, wiring.spec.devices[source], spec, wiring.folder)
                closing.callback(stream.link.close)
                threads.append(self._thread(0, stream.sample))
        for thread in threads:
            thread.start()
            closing.callback(thread.join)
            closing.callback(self._stop.set)

    def wait(self, until_ms: int, done: Callable[[], bool] = lambda: False) -> None:
        """Until a time, or until `done`."""
        while not self._failure and not done() and (left := until_ms - now_ms()) > 0:
            if self._stop.wait(min(left / 1000, NAP_SECONDS)):
                break
        if self._failure:
            raise self._failure

    def fresh(self, since_ms: int) -> dict[str, Value]:
        return {name: s.value for name, s in self.latest.copy().items() if s.asked_ms >= since_ms}

    def look(self) -> Readings:
        """A reading of each channel that is begun after this call. None if it is stale."""
        since_ms, count = now_ms(), len(self._wiring.channels)
        self.wait(
            since_ms + self._wiring.spec.tolerance.unwatched, lambda: len(self.fresh(since_ms)) == count
        )
        return dict.fromkeys(self._wiring.channels) | self.fresh(since_ms)

    def _thread(self, period_ms: int, *reads: Callable[[], list[Sampled] | None]) -> threading.Thread:
        def repeat() -> None:
            try:
                while not self._stop.is_set():
                    due_ms = now_ms() + period_ms
                    for read in reads:
                        self._keep(read() or [])
                    self._stop.wait(max(1, due_ms - now_ms()) / 1000)  # a write gets its turn in between
            except Exception as error:
                self._failure = self._failure or error

        return threading.Thread(target=repeat, name="rig", daemon=True)

    def _keep(self, samples: list[Sampled]) -> None:
        for sample in samples:
            if (kept := self.recording) is not None:
                kept.append(sample)
            self.latest[sample.channel] = sample

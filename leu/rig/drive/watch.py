"""Reading every channel of a rig all the time, a thread for each device."""

import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial

from leu.rig.drive.devices import Device
from leu.rig.drive.file import SourceSpec
from leu.rig.drive.sources import StreamSource, capture
from leu.rig.drive.trace import Sample, now_ms
from leu.rig.drive.wiring import Wiring

PING_MS = 200
NAP_SECONDS = 0.05

Readers = Mapping[str, Callable[[], list[Sample]]]


class Watch:
    """The first failure of any reader is kept, and ends every later wait."""

    def __init__(self, wiring: Wiring) -> None:
        self.latest: dict[str, Sample] = {}
        self.recording: dict[str, list[Sample]] = {}  # the channels whose samples are kept
        self._wiring = wiring
        self._failure: Exception | None = None
        self._stop = threading.Event()

    def start(self, devices: Mapping[str, Device], closing: ExitStack) -> None:
        wiring, threads = self._wiring, []
        for key, device in devices.items():
            names = [name for name, channel in wiring.channels.items() if channel.device == key]
            controls = [control for control in wiring.controls.values() if control.device == key]
            if names:
                polls = {name: partial(device.sample, name) for name in names}
                threads.append(self._thread(partial(self._read, polls), wiring.spec.poll))
            elif controls:
                threads.append(self._thread(partial(device.ping, controls[0]), PING_MS))
        for name, (source, spec) in wiring.channels.items():
            if source in devices or not isinstance(spec, SourceSpec):
                continue
            if source is None:
                command = {name: partial(capture, spec, wiring.folder, self._stop)}
                threads.append(self._thread(partial(self._read, command), wiring.spec.poll))
            else:
                stream = StreamSource(wiring.spec.devices[source], spec, wiring.folder)
                closing.callback(stream.link.close)
                threads.append(self._thread(partial(self._read, {name: stream.sample}), 0))
        for thread in threads:
            thread.start()
            closing.callback(thread.join)
            closing.callback(self.stop)

    def stop(self) -> None:
        self._stop.set()

    def wait(self, until_ms: int, done: Callable[[], bool] = lambda: False) -> None:
        """Until a time, or until `done`."""
        while not self._failure and not done() and (left := until_ms - now_ms()) > 0:
            if self._stop.wait(min(left / 1000, NAP_SECONDS)):
                break
        if self._failure:
            raise self._failure

    def fresh(self, since_ms: int) -> dict[str, Sample]:
        return {name: sample for name, sample in self.latest.copy().items() if sample.asked_ms >= since_ms}

    def look(self) -> dict[str, Sample]:
        """A reading of each channel that is begun after this call. A stale channel is left out."""
        since_ms, count = now_ms(), len(self._wiring.channels)
        self.wait(
            since_ms + self._wiring.spec.tolerance.unwatched, lambda: len(self.fresh(since_ms)) == count
        )
        return self.fresh(since_ms)

    def _thread(self, work: Callable[[], None], period_ms: int) -> threading.Thread:
        def repeat() -> None:
            try:
                while not self._stop.is_set():
                    due_ms = now_ms() + period_ms
                    work()
                    self._stop.wait(max(1, due_ms - now_ms()) / 1000)  # a write gets its turn in between
            except Exception as error:
                self._failure = self._failure or error

        return threading.Thread(target=repeat, name="rig", daemon=True)

    def _read(self, readers: Readers) -> None:
        for name, read in readers.items():
            for sample in read():
                if (kept := self.recording.get(name)) is not None:
                    kept.append(sample)
                self.latest[name] = sample

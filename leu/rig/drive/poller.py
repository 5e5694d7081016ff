"""Reading every channel of a rig all the time, a thread for each device."""

import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from leu.events import Event, Readings, Sampled, Unreadable, Value
from leu.rig.drive.devices import Device
from leu.rig.drive.file import DeviceSpec, SourceSpec
from leu.rig.drive.links import CHUNK, READ_SECONDS, failing_as, now_ms, open_link
from leu.rig.drive.telegrams import BitReader, from_line
from leu.rig.drive.wiring import Wiring
from leu.rig.lines import LineSplitter

PING_MS = 200
NAP_SECONDS = 0.05
MAX_CAPTURED = 2**20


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
        self._sleep(until_ms, lambda: self._failure is not None or done())
        if self._failure:
            raise self._failure

    def fail(self, error: Exception) -> None:
        self._failure = self._failure or error

    def fresh(self, since_ms: int) -> dict[str, Value]:
        return {name: s.value for name, s in self.latest.copy().items() if s.asked_ms >= since_ms}

    def look(self) -> Readings:
        """A reading of each channel that is begun after this call. None if it is stale."""
        since_ms, channels, tolerance = now_ms(), self._wiring.channels, self._wiring.spec.tolerance
        self.wait(since_ms + tolerance.unwatched, lambda: len(self.fresh(since_ms)) == len(channels))
        return dict.fromkeys(channels) | self.fresh(since_ms)

    def _sleep(self, until_ms: int, done: Callable[[], bool] = lambda: False) -> None:
        """In naps, as on Windows a wait for `_stop` would be up to a tick of 15.6 ms too long."""
        while not self._stop.is_set() and not done() and (left := until_ms - now_ms()) > 0:
            time.sleep(min(left / 1000, NAP_SECONDS))

    def _thread(self, period_ms: int, *reads: Callable[[], list[Sampled] | None]) -> threading.Thread:
        def repeat() -> None:
            try:
                while not self._stop.is_set():
                    due_ms = now_ms() + period_ms
                    for read in reads:
                        self._keep(read() or [])
                    time.sleep(0.001)  # a write gets its turn in between
                    self._sleep(due_ms)
            except Exception as error:
                self.fail(error)

        return threading.Thread(target=repeat, name="rig", daemon=True)

    def _keep(self, samples: list[Sampled]) -> None:
        for sample in samples:
            if (kept := self.recording) is not None:
                kept.append(sample)
            self.latest[sample.channel] = sample


def line_reader(silence: str | None) -> Callable[[bytes], list[Value]]:
    splitter = LineSplitter()
    return lambda data: [from_line(line.decode(errors="replace"), silence) for line in splitter.feed(data)]


class StreamSource:
    """A source that speaks unasked: a reader's lines, or a bit stream."""

    def __init__(self, name: str, device: DeviceSpec, spec: SourceSpec, folder: Path) -> None:
        self._name, self._place = name, device.place
        self._decode = BitReader().feed if device.protocol == "bits" else line_reader(spec.silence)
        self._drained_ms = now_ms()
        self.link = open_link(device, folder)

    def sample(self) -> list[Sampled]:
        """Data may have waited in a buffer ever since we last emptied it."""
        asked_ms, began_ms = self._drained_ms, now_ms()
        with failing_as("the connection is lost", self._place):
            data = self.link.read()
        got_ms = now_ms()
        if len(data) < CHUNK:
            self._drained_ms = began_ms
        return [Sampled(got_ms, asked_ms, self._name, value) for value in self._decode(data)] if data else []


def capture(name: str, spec: SourceSpec, folder: Path, stop: threading.Event) -> list[Sampled]:
    """Run the command once. Each line that it prints is a telegram that it has just read."""
    command, asked_ms = spec.capture or [], now_ms()
    # Windows would look for a program with a relative path in our own folder.
    program = command[0] if Path(command[0]).name == command[0] else folder.absolute() / command[0]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        with failing_as(f"cannot run {command[0]}", spec.place):
            process = subprocess.Popen(
                [program, *command[1:]], cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        while process.poll() is None and now_ms() < asked_ms + spec.timeout and not stop.wait(READ_SECONDS):
            pass
        status, got_ms = process.poll(), now_ms()
        process.kill()
        process.wait()
        out.seek(0)
        err.seek(0)
        printed, complaint = out.read(MAX_CAPTURED), err.readline(200).decode(errors="replace").strip()
    values: list[Value]
    if status is None:
        values = [Unreadable(f"{command[0]} did not end within {spec.timeout} ms")]
    elif status:
        values = [Unreadable(f"{command[0]} ended with status {status}{': ' * bool(complaint)}{complaint}")]
    else:
        values = line_reader(spec.silence)(printed + b"\n") or [Unreadable(f"{command[0]} printed nothing")]
    return [Sampled(got_ms, asked_ms, name, value) for value in values]

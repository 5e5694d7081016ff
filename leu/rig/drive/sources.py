"""The sources that speak unasked: a reader's lines, a bit stream, and a capture command."""

import subprocess
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from leu.events import Sampled, Unreadable, Value
from leu.rig.drive.file import DeviceSpec, SourceSpec
from leu.rig.drive.links import CHUNK, READ_SECONDS, failing_as, now_ms, open_link
from leu.rig.drive.telegrams import BitReader, from_line
from leu.rig.lines import LineSplitter

MAX_CAPTURED = 2**20


def line_reader(silence: str | None) -> Callable[[bytes], list[Value]]:
    splitter = LineSplitter()
    return lambda data: [from_line(line.decode(errors="replace"), silence) for line in splitter.feed(data)]


class StreamSource:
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
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        with failing_as(f"cannot run {command[0]}", spec.place):
            process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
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

"""The devices that answer requests: a Modbus I/O module, and the line protocol."""

import struct
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from balise.base.errors import InputError, missing_extra, quote
from leu.events import Change, Sampled, Unreadable, Value, Written, command_of, level_word
from leu.rig.drive.file import IndicationSpec, SourceSpec
from leu.rig.drive.links import Link, RigError, failing_as, now_ms, open_link
from leu.rig.drive.telegrams import from_line, from_registers
from leu.rig.drive.wiring import Control, Wiring, register_span
from leu.rig.lines import LineSplitter, format_line, parse_line
from leu.rig.modbusmap import REGISTER_VALUES
from leu.sim.bench import NO_ASPECT


class Refused(RigError):
    """The device answered, but did not do it."""


class Device(ABC):
    """Writes and polls share one connection, as a watchdog at the other end needs."""

    def __init__(self, wiring: Wiring, name: str) -> None:
        self._wiring = wiring
        self._spec = wiring.spec.devices[name]
        self._lock = threading.Lock()
        self._link: Link | None = None
        self._deadline_ms, self._overdue = 0, False
        self._counters: dict[str, int] = {}

    def write(self, control: Control, change: Change) -> Written:
        with self._talking():
            sent_ms = now_ms()
            self._write(control, change)
            return Written(sent_ms, now_ms(), change)

    def confirm(self, control: Control, change: Change) -> None:
        """Read a level back."""
        with self._talking():
            if not self._holds(control, change):
                raise Refused(f"does not read back as {change}", control.spec.place)

    def sample(self, name: str) -> list[Sampled]:
        """A reading, unless it would be stale."""
        with self._talking():
            asked_ms, found = now_ms(), self._read(name)
            got_ms = now_ms()
        if found is None:
            return []
        value, counter = found
        changes = (counter - self._counters.get(name, counter)) % REGISTER_VALUES
        self._counters[name] = counter
        return [Sampled(got_ms, asked_ms, name, value, changes if changes < REGISTER_VALUES // 2 else 0)]

    def ping(self, control: Control) -> None:
        with self._talking():
            self._holds(control, control.safe)

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        with self._lock, failing_as("the connection is lost", self._spec.place):
            try:
                yield
            except Refused:
                raise
            except BaseException:  # an answer may still be on its way, and must not pass for the next
                self.close()
                raise

    def _send(self, data: bytes) -> None:
        self._link = self._link or open_link(self._spec, self._wiring.folder)
        self._link.write(data)
        self._deadline_ms, self._overdue = now_ms() + self._spec.timeout, False

    def _receive(self) -> bytes:
        while self._link and not self._overdue:
            self._overdue = now_ms() > self._deadline_ms  # look once more: we may have stood still ourselves
            if data := self._link.read():
                return data
        raise RigError(f"no answer within {self._spec.timeout} ms", self._spec.place)

    @abstractmethod
    def _write(self, control: Control, change: Change) -> None: ...

    @abstractmethod
    def _holds(self, control: Control, change: Change) -> bool: ...

    @abstractmethod
    def _read(self, name: str) -> tuple[Value, int] | None:
        """A channel's value and its count of changes."""


class ModbusDevice(Device):
    def __init__(self, wiring: Wiring, name: str) -> None:
        super().__init__(wiring, name)
        try:
            from leu.rig.modbus import ModbusClient
        except ImportError:
            raise missing_extra("rig", "Modbus") from None
        refusal = partial(Refused, place=self._spec.place)
        self._client = ModbusClient(self._send, self._receive, self._spec.unit, refusal)
        self._beats: dict[str, int] = {}

    def _write(self, control: Control, change: Change) -> None:
        levels = (True, False) if change.kind == "c4" and change.on else (change.on,)
        for level in levels:
            self._client.write_coil(control.spec.coil or 0, level != control.spec.invert)

    def _holds(self, control: Control, change: Change) -> bool:
        return self._client.read_coil(control.spec.coil or 0) == (change.on != control.spec.invert)

    def _read(self, name: str) -> tuple[Value, int] | None:
        spec = self._wiring.channels[name].spec
        return self._telegram(name, spec) if isinstance(spec, SourceSpec) else (self._word(name, spec), 0)

    def _telegram(self, name: str, spec: SourceSpec) -> tuple[Value, int] | None:
        if spec.heartbeat is not None:
            (beat,) = self._client.read_registers(spec.heartbeat, 1, spec.holding)
            before, self._beats[name] = self._beats.get(name, beat), beat
            if beat == before:
                return None
        span = register_span(spec)
        values = self._client.read_registers(span.start, len(span), spec.holding)
        first = (spec.telegram or 0) - span.start
        data = struct.pack(f">{spec.registers}H", *values[first : first + spec.registers])
        bits, counter = (None if at is None else values[at - span.start] for at in (spec.bits, spec.counter))
        return from_registers(data, bits), counter or 0

    def _word(self, name: str, spec: IndicationSpec) -> Value:
        if spec.aspect is None:
            return level_word(self._client.read_discrete(spec.discrete or 0) != spec.invert)
        aspects = (NO_ASPECT, *self._wiring.site.signals[name].aspects)
        (index,) = self._client.read_registers(spec.aspect, 1, False)
        return aspects[index] if index < len(aspects) else Unreadable(f"aspect number {index}")


class LineDevice(Device):
    def _write(self, control: Control, change: Change) -> None:
        if change.on or change.kind != "c4":  # a pulse ends by itself
            self._ask(*command_of(change))

    def _holds(self, control: Control, change: Change) -> bool:
        if change.kind == "set":
            return self._get(change.name)[0] == level_word(change.on)
        self._ask("ping")  # the protocol reads back only inputs
        return True

    def _read(self, name: str) -> tuple[Value, int]:
        words = self._get(name)
        if name not in self._wiring.site.outputs:
            return words[0], 0
        if len(words) < 4 or not words[2].isdecimal():
            raise ValueError(f"{quote(' '.join(words))} describes no output")
        return from_line(words[3]), int(words[2])

    def _get(self, name: str) -> tuple[str, ...]:
        words = self._ask("get", name)
        if len(words) < 3 or words[1].casefold() != name.casefold():
            raise ValueError(f"{quote(' '.join(words))} is no answer to get {name}")
        return words[2:]

    def _ask(self, *words: str) -> tuple[str, ...]:
        self._send(format_line(words, self._spec.crc))
        splitter = LineSplitter()
        while True:
            for line in splitter.feed(self._receive()):
                try:
                    status, *answer = parse_line(line, self._spec.crc) or ("",)
                except InputError as error:
                    raise RigError(f"the answer to {words[0]}: {error.cause}", self._spec.place) from None
                if status == "ok":
                    return tuple(answer)
                if status == "error":
                    raise Refused(f"{' '.join(words)} is refused: {' '.join(answer)}", self._spec.place)

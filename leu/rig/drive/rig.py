"""A rig in use. However its `with` block ends, every control is left safe, or an error says so."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from balise.base.errors import BaliseError, missing_extra
from leu.events import Change, Event, Written
from leu.rig.drive.devices import Device, LineDevice, Refused
from leu.rig.drive.links import RigError, now_ms
from leu.rig.drive.poller import Poller
from leu.rig.drive.pulses import Pulses
from leu.rig.drive.wiring import Control, Wiring, wire_of
from leu.rig.signals import handling, signals_named

SIGNALS = signals_named("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
ATTEMPTS = 3
RETRY_SECONDS = 0.3

Operator = Callable[[str], bool]  # shows an instruction, and tells whether it has been carried out


class UnsafeError(RigError):
    """Some controls may not be at their safe levels."""


class Interrupts:
    """Turns each request to end the program into one KeyboardInterrupt, held back when that matters."""

    def __init__(self) -> None:
        self._held = self._pending = False

    def caught(self) -> AbstractContextManager[None]:
        """Only the main thread can catch signals. One that is ignored, as under nohup, stays so."""
        numbers = SIGNALS if threading.current_thread() is threading.main_thread() else []
        return handling(
            [n for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)], self._arrived
        )

    @contextmanager
    def held(self) -> Iterator[None]:
        self._held = True
        try:
            yield
        finally:
            self._held = False
        if self._pending:
            self._pending = False
            raise KeyboardInterrupt

    def _arrived(self, *_: object) -> None:
        if self._held:
            self._pending = True
            return
        self._held = True  # a second Ctrl-C must not cut the clean-up short, even before it begins
        raise KeyboardInterrupt


class Rig:
    def __init__(self, wiring: Wiring, operator: Operator | None, events: list[Event]) -> None:
        self.events = events  # what it has done and seen; held in memory, so that no disk delays a write
        self.wiring = wiring
        self.poller = Poller(wiring)
        self.interrupts = Interrupts()
        self.devices: dict[str, Device] = {}
        self.pulses = Pulses(wiring.spec.c4_pulse, self.poller.fail)
        self.levels: dict[Change, bool] = {}  # by wire; absent: unknown
        self.changed_ms: dict[Change, int] = {}
        self._operator = operator

    def apply(self, change: Change) -> Written | None:
        """Make a change; None if the rig file does not map it, or no operator has made it."""
        wire = wire_of(change)
        if (control := self.wiring.controls.get(wire)) is None:
            return None
        before = self.levels.pop(wire, None)
        write: Written | None
        if control.device is not None:
            write = self._write(control.device, control, change)
        elif (write := self._prompt(control, change, before)) is None:
            self.levels.update({} if before is None else {wire: before})
            return None
        self.levels[wire] = change.on and change.kind != "c4"
        if before != change.on:
            if change == Change("power") and self.wiring.spec.start_up:
                time.sleep(self.wiring.spec.start_up / 1000)
                write = write._replace(done_ms=now_ms(), timed=False)
            self.changed_ms[wire] = write.done_ms
        self.events.append(write)
        return write

    def settle(self, control: Control, change: Change) -> None:
        """Make a change, and read it back if it is at a device."""
        self.apply(change)
        if control.device is not None:
            self.devices[control.device].confirm(control, change)

    def make_safe(self, ask: bool = True) -> None:
        """Try every control, on new connections if need be. Without `ask` no operator is waited for."""
        controls = sorted(self.wiring.controls.values(), key=lambda control: control.safe.on)
        with self.interrupts.held():
            unsafe = {control.safe: "" for control in controls if control.device is not None}
            for attempt in range(ATTEMPTS):
                if unsafe:
                    time.sleep(RETRY_SECONDS * attempt)
                    for device in self.devices:
                        self._try_safe([c for c in controls if c.device == device], unsafe)
            if unsafe or not ask:
                self._declare(unsafe)
        try:
            for control in self._left_by_hand() if ask else ():
                self.apply(control.safe)
        finally:
            self._declare({})

    def _write(self, device: str, control: Control, change: Change) -> Written:
        if change.kind == "c4" and self.wiring.spec.devices[device].protocol == "modbus":
            return self.pulses.write(self.devices[device], control, change)
        return self.devices[device].write(control, change)

    def _try_safe(self, controls: list[Control], unsafe: dict[Change, str]) -> None:
        lost = ""
        for control in (control for control in controls if control.safe in unsafe):
            try:
                if lost:
                    raise RigError(lost)
                self.settle(control, control.safe)
                del unsafe[control.safe]
            except BaliseError as error:
                unsafe[control.safe] = error.cause
                lost = "" if isinstance(error, Refused) else error.cause

    def _left_by_hand(self) -> list[Control]:
        """Those that an operator has been asked about, and that are not known to be safe."""
        return [
            control
            for wire, control in self.wiring.controls.items()
            if control.device is None and wire in self.changed_ms and self.levels.get(wire) != control.safe.on
        ]

    def _declare(self, unsafe: dict[Change, str]) -> None:
        unsafe = unsafe | {control.safe: "an operator's switch" for control in self._left_by_hand()}
        if unsafe:
            wanted = ", ".join(
                f"C4 at {safe.name} off" if safe.kind == "c4" else str(safe) for safe in unsafe
            )
            causes = "; ".join(dict.fromkeys(unsafe.values()))
            raise UnsafeError(f"NOT LEFT SAFE ({causes}). Set by hand: {wanted}")

    def _prompt(self, control: Control, change: Change, before: bool | None) -> Written | None:
        sent_ms = now_ms()
        if before != change.on and not (change.kind == "c4" and not change.on):
            if self._operator is None:
                return None
            self.changed_ms.setdefault(wire_of(change), sent_ms)
            if not self._operator(f"{change}: {control.spec.prompt}"):
                return None
        return Written(sent_ms, now_ms(), change, timed=False)


def _devices(wiring: Wiring, closing: ExitStack) -> dict[str, Device]:
    protocols = {name: spec.protocol for name, spec in wiring.spec.devices.items()}
    devices: dict[str, Device] = {n: LineDevice(wiring, n) for n in protocols if protocols[n] == "line"}
    if "modbus" in protocols.values():
        try:
            from leu.rig.drive.modbus import modbus_devices
        except ImportError:
            raise missing_extra("rig", "Modbus") from None
        devices.update(modbus_devices(wiring, closing))
    return {name: devices[name] for name in protocols if name in devices}


@contextmanager
def open_rig(
    wiring: Wiring, operator: Operator | None = None, events: list[Event] | None = None
) -> Iterator[Rig]:
    """Without an `operator`, what the rig file maps to a prompt counts as not mapped."""
    rig = Rig(wiring, operator, [] if events is None else events)
    with ExitStack() as closing:
        closing.enter_context(rig.interrupts.caught())
        rig.devices.update(_devices(wiring, closing))
        for device in rig.devices.values():
            closing.callback(device.close)
        closing.callback(rig.pulses.close)
        try:
            rig.poller.start(rig.devices, closing)
            yield rig
            rig.make_safe()
        except UnsafeError:
            raise
        except BaseException as first:
            try:
                rig.make_safe(ask=False)
            except UnsafeError as error:
                if isinstance(first, BaliseError) and first.cause not in error.cause:
                    raise UnsafeError(f"{first.cause}; {error.cause}", first.place) from first
                raise
            raise

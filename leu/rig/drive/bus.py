"""The master of a Modbus RTU bus, whose units take turns on one serial port."""

import time
from pathlib import Path

from pymodbus.pdu import ModbusPDU

from leu.rig.drive.file import DeviceSpec
from leu.rig.drive.links import Link, QueueLock, RigError, now_ms, open_link
from leu.rig.modbus import EXCEPTION, WRITE_FUNCTIONS
from leu.rig.rtu import QUIET_SECONDS, Frame, FrameSplitter, frame_of

PROBE = bytes.fromhex("08 0000 0000")  # "return query data": it changes nothing, and an exception will do


class Bus:
    """An RTU answer does not name its request, and may come after we have given up on it.

    A unit answers in the order in which it was asked. So an answer counts for the oldest open
    request that it fits, and closes those before it. Two reads of one function are never open together:
    a probe goes between them, and once that is answered the first can no longer be.
    """

    def __init__(self) -> None:
        self._lock = QueueLock()
        self._link: Link | None = None
        self._splitter = FrameSplitter()
        self._open: dict[int, list[bytes]] = {}  # the requests, by unit
        self._asked_unit, self._due_ms = 0, 0  # of the last request
        self._heard_at, self._heard = 0.0, 0  # when the last byte came; how many since the last request

    def exchange(self, spec: DeviceSpec, request: ModbusPDU) -> tuple[int, bytes]:
        """When the request was sent, and the PDU of its answer."""
        with self._lock.held():
            try:
                self._link = self._link or open_link(spec, Path())
                function, waiting = request.function_code, self._open.setdefault(spec.unit, [])
                while function not in WRITE_FUNCTIONS and any(pdu[0] == function for pdu in waiting):
                    self._ask(self._link, spec, Frame(spec.unit, PROBE))
                return self._ask(self._link, spec, frame_of(spec.unit, request))
            except OSError:  # the adapter is opened again for the next request
                self.close()
                raise

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _await_silence(self, link: Link, spec: DeviceSpec) -> None:
        # After Ctrl-C an answer may be on its way, and a request would collide with it.
        while self._open.get(self._asked_unit) and now_ms() < self._due_ms:
            for frame in self._listen(link):
                self._close_request(frame)
        deadline_ms = now_ms() + spec.timeout
        while True:
            time.sleep(max(0, self._heard_at + spec.settings.silence - time.perf_counter()))
            if not link.waiting():
                break
            if now_ms() > deadline_ms:
                raise RigError(f"{spec.serial} is never silent: is there a second master?", spec.place)
            for frame in self._listen(link):
                self._close_request(frame)
        self._splitter, self._heard = FrameSplitter(), 0  # what began before a request is no answer to it

    def _ask(self, link: Link, spec: DeviceSpec, request: Frame) -> tuple[int, bytes]:
        self._await_silence(link, spec)
        waiting = self._open[request.unit]
        waiting.append(request.pdu)
        sent_ms, overdue = now_ms(), False
        self._asked_unit, self._due_ms = request.unit, sent_ms + spec.timeout
        link.write(request.encode())
        while not overdue:
            overdue = now_ms() > self._due_ms  # look once more: we may have stood still ourselves
            for frame in self._listen(link):
                # The echo of a write says all of it, so it also does for the very same write made again.
                closed = self._close_request(frame) and frame.unit == request.unit
                if closed and (set(waiting) <= {frame.pdu} or request.pdu == PROBE):
                    return sent_ms, frame.pdu
        heard = f", only {self._heard} bytes that are damaged, late or another unit's" * bool(self._heard)
        where = f"unit {spec.unit} on {spec.serial} ({spec.settings})"
        raise RigError(f"no answer from {where} within {spec.timeout} ms{heard}", spec.place)

    def _listen(self, link: Link) -> list[Frame]:
        if data := link.read():
            self._heard_at, self._heard = time.perf_counter(), self._heard + len(data)
        return self._splitter.feed(data, not data and time.perf_counter() > self._heard_at + QUIET_SECONDS)

    def _close_request(self, answer: Frame) -> bool:
        waiting = self._open.get(answer.unit, [])
        for index, request in enumerate(waiting):
            if _fits(request, answer.pdu):
                del waiting[: index + 1]
                return True
        return False


def _fits(request: bytes, answer: bytes) -> bool:
    if answer[0] == request[0] | EXCEPTION:
        return len(answer) == 2
    return answer == request if request[0] in WRITE_FUNCTIONS else answer[0] == request[0]

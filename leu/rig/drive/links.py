"""Byte streams to a rig's devices (a socket, a serial port, a pipe or a growing file), and its clock."""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import InputError, Place, missing_extra
from leu.rig.drive.file import DeviceSpec
from leu.rig.network import parse_address, socket_cause
from leu.rig.serialport import open_port

CHUNK = 2**16
READ_SECONDS = 0.01

_LOADED_NS = time.perf_counter_ns()


class RigError(InputError):
    """The rig, not the LEU, has failed."""


class Link(NamedTuple):
    read: Callable[[], bytes]  # what has come, after at most a short wait
    write: Callable[[bytes], object]
    close: Callable[[], None]
    waiting: Callable[[], int] = lambda: 0  # how many bytes have come; only a serial port tells


class QueueLock:
    """First come, first served. With a plain lock, a poller on a slow line would keep a write waiting."""

    def __init__(self) -> None:
        self._queue: list[object] = []
        self._moved = threading.Condition()

    @contextmanager
    def held(self) -> Iterator[None]:
        ticket = object()
        try:
            with self._moved:
                self._queue.append(ticket)
                self._moved.wait_for(lambda: self._queue[0] is ticket)
            yield
        finally:  # also after Ctrl-C in the queue
            with self._moved:
                self._queue = [other for other in self._queue if other is not ticket]
                self._moved.notify_all()


def now_ms() -> int:
    return (time.perf_counter_ns() - _LOADED_NS) // 10**6


@contextmanager
def failing_as(what: str, place: Place) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = socket_cause(error) if isinstance(error, OSError) else error
        raise RigError(f"{what}: {cause}", place) from None


def open_link(spec: DeviceSpec, folder: Path) -> Link:
    with failing_as(f"cannot reach {spec.tcp or spec.serial or spec.file}", spec.place):
        if spec.tcp is not None:
            return _socket(spec.tcp, spec.timeout / 1000)
        if spec.serial is not None:
            return _serial(spec.serial, spec)
        return _file(folder / str(spec.file))


def _socket(address: str, timeout: float) -> Link:
    host, port = parse_address(address)
    connection = socket.create_connection((str(host), port), timeout)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.settimeout(READ_SECONDS)

    def read() -> bytes:
        try:
            data = connection.recv(CHUNK)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionError("closed by the other end")
        return data

    return Link(read, connection.sendall, connection.close)


def _serial(device: str, spec: DeviceSpec) -> Link:
    try:
        port = open_port(device, spec.settings, READ_SECONDS, spec.timeout / 1000)
    except ImportError:
        raise missing_extra("rig", "a serial port") from None
    except InputError as error:
        raise RigError(f"{device}: {error.cause}", spec.place) from None

    def read() -> bytes:
        first = port.read(1)
        return first + port.read(port.in_waiting)

    return Link(read, port.write, port.close, lambda: port.in_waiting)


def _file(path: Path) -> Link:
    # A pipe must not wait for its writer, and what a file already holds is stale.
    unblocked = getattr(os, "O_NONBLOCK", 0)
    stream = open(path, "rb", 0, opener=lambda name, flags: os.open(name, flags | unblocked))  # noqa: SIM115
    with suppress(OSError):
        stream.seek(0, os.SEEK_END)

    def read() -> bytes:
        if not (data := stream.read(CHUNK)):
            time.sleep(READ_SECONDS)
        return data or b""

    return Link(read, stream.write, stream.close)

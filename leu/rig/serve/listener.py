"""The clients of a TCP port: who may connect, and that none takes more than its share."""

import asyncio
import socket
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, closing, suppress
from dataclasses import dataclass, field
from ipaddress import ip_address

from leu.rig.network import Network
from leu.rig.timer import MOMENT, pause

MAX_CLIENTS = 64
MAX_UNSENT = 256 * 1024  # bytes that a client has not read
REQUEST_SECONDS = 0.00025  # what each uses up of a client's time
CHANGE_SECONDS = 0.001  # a change is also printed, recorded and sent to subscribers
BURST_SECONDS = 0.05  # how far a client may run ahead of that
REFUSAL_SECONDS = 10


@asynccontextmanager
async def accepting(
    listening: socket.socket, protocol: Callable[[], asyncio.Protocol]
) -> AsyncIterator[None]:
    """On Windows a client that resets makes `accept` fail, and asyncio closes the port (its issue 93821)."""
    if sys.platform == "win32":
        listening.setblocking(False)
        task = asyncio.create_task(_accept_each(listening, protocol))
        try:
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])
    else:
        with closing(await asyncio.get_running_loop().create_server(protocol, sock=listening)):
            yield


async def _accept_each(listening: socket.socket, protocol: Callable[[], asyncio.Protocol]) -> None:
    loop = asyncio.get_running_loop()
    while True:
        try:
            connection, _ = await loop.sock_accept(listening)
            await loop.connect_accepted_socket(protocol, connection)
        except OSError:  # the client has gone already
            await pause(MOMENT)


class Turns:
    """Lets the cycle and the other clients in after each request, and slows a flood down."""

    def __init__(self) -> None:
        self.last = 0.0  # when the client last had a turn; 0: never
        self._paid_until = 0.0
        self._changes = 0

    async def next(self, changes: int = 0) -> None:
        """`changes` is how many the client has made in all."""
        cost = REQUEST_SECONDS + CHANGE_SECONDS * (changes - self._changes)
        self.last, self._changes = time.perf_counter(), changes
        self._paid_until = max(self._paid_until, self.last) + cost
        await asyncio.sleep(max(0, self._paid_until - self.last - BURST_SECONDS))


@dataclass(eq=False)
class Connection:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    peer: str
    turns: Turns = field(default_factory=Turns)

    @property
    def backlog(self) -> int:
        return self.writer.transport.get_write_buffer_size()

    def send(self, data: bytes) -> None:
        """Never waits. A client that has stopped reading is dropped."""
        if self.backlog > MAX_UNSENT:
            self.writer.transport.abort()
        elif not self.writer.is_closing():
            self.writer.write(data)


@dataclass
class Listener:
    """Runs `serve` for each allowed client."""

    listening: socket.socket
    allowed: Sequence[Network]
    serve: Callable[[Connection], Awaitable[None]]
    warn: Callable[[str], None]
    _quiet_until: float = 0
    _tasks: dict[Connection, asyncio.Task[None]] = field(default_factory=dict)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        def protocol() -> asyncio.Protocol:
            return asyncio.StreamReaderProtocol(asyncio.StreamReader(), self._accept)

        try:
            async with accepting(self.listening, protocol):
                yield
        finally:
            tasks = list(self._tasks.values())
            for connection in tuple(self._tasks):
                self._drop(connection)
            await asyncio.gather(*tasks, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        if peer is None or not self._admits(peer[0]):
            writer.transport.abort()
            return
        if len(self._tasks) >= MAX_CLIENTS:  # dead clients must not lock a live one out
            self._drop(min(self._tasks, key=lambda connection: connection.turns.last))
        connection = Connection(reader, writer, peer[0])
        self._tasks[connection] = asyncio.create_task(self._run(connection))

    def _admits(self, peer: str) -> bool:
        host = ip_address(peer)
        if any(host in network for network in self.allowed) if self.allowed else host.is_loopback:
            return True
        if time.monotonic() >= self._quiet_until:  # a stranger must not fill the journal
            self._quiet_until = time.monotonic() + REFUSAL_SECONDS
            self.warn(f"refused a connection from {peer}, which --allow does not name")
        return False

    def _drop(self, connection: Connection) -> None:
        self._tasks.pop(connection).cancel()
        connection.writer.transport.abort()

    async def _run(self, connection: Connection) -> None:
        try:
            with suppress(OSError, asyncio.IncompleteReadError):
                stream = connection.writer.get_extra_info("socket")
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await self.serve(connection)
        finally:
            self._tasks.pop(connection, None)
            if connection.backlog:  # closing would wait for ever on a client that does not read
                connection.writer.transport.abort()
            connection.writer.close()

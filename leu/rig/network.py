"""Listening on TCP: who may connect, and that no client takes more than its share."""

import asyncio
import errno
import os
import re
import socket
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple

from balise.base.errors import InputError, quote

Network = IPv4Network | IPv6Network

MAX_CLIENTS = 64
MAX_UNSENT = 256 * 1024  # bytes that a client has not read
REQUEST_SECONDS = 0.00025  # what each uses up of a client's time
CHANGE_SECONDS = 0.001  # a change is also printed, recorded and sent to subscribers
BURST_SECONDS = 0.05  # how far a client may run ahead of that
REFUSAL_SECONDS = 10

_ADDRESS = re.compile(r"(?:(?:\[(.+)\]|([^:]*)):)?([0-9]{1,5})")


class Address(NamedTuple):
    host: IPv4Address | IPv6Address
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.host.version == 6 else f"{self.host}:{self.port}"


def parse_address(text: str) -> Address:
    """HOST:PORT, or a port alone for loopback. A name could come to mean another host, so none is taken."""
    if (parts := _ADDRESS.fullmatch(text.strip())) and int(parts[3]) < 2**16:
        host = (parts[1] or parts[2] or "localhost").lower()
        with suppress(ValueError):
            return Address(ip_address("127.0.0.1" if host == "localhost" else host), int(parts[3]))
    raise InputError(f"{quote(text)} is no address: write PORT or IP:PORT, such as 127.0.0.1:5020")


def parse_allowed(texts: Sequence[str]) -> tuple[Network, ...]:
    networks = []
    for text in (part.strip() for listed in texts for part in listed.split(",")):
        try:
            networks.append(ip_network(text))
        except ValueError:
            cause = f"{quote(text)} is neither an IP address nor a network such as 10.0.0.0/24"
            raise InputError(cause) from None
    return tuple(networks)


def check_exposure(address: Address, allowed: Sequence[Network]) -> None:
    if not (address.host.is_loopback or allowed):
        raise InputError(f"{address} can be reached from other machines: name the clients with --allow")


def bind(address: Address, purpose: str) -> socket.socket:
    family = socket.AF_INET6 if address.host.version == 6 else socket.AF_INET
    try:
        return socket.create_server((str(address.host), address.port), family=family)
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise InputError(f"cannot listen on {address} for {purpose}: {cause}") from None


def bound_address(listening: socket.socket) -> Address:
    host, port = listening.getsockname()[:2]
    return Address(ip_address(host), port)


class Turns:
    """Lets the cycle and the other clients in after each request, and slows a flood down."""

    def __init__(self) -> None:
        self.last = 0.0  # when the client last had a turn; 0: never
        self._paid_until = 0.0
        self._changes = 0

    async def next(self, changes: int = 0) -> None:
        """`changes` is how many the client has made in all."""
        cost = REQUEST_SECONDS + CHANGE_SECONDS * (changes - self._changes)
        self.last, self._changes = time.monotonic(), changes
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
    """Runs `serve` for each allowed client, inside `async with`."""

    listening: socket.socket
    allowed: Sequence[Network]
    serve: Callable[[Connection], Awaitable[None]]
    warn: Callable[[str], None]
    _quiet_until: float = 0
    _tasks: dict[Connection, asyncio.Task[None]] = field(default_factory=dict)

    async def __aenter__(self) -> None:
        self._server = await asyncio.start_server(self._accept, sock=self.listening)

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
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
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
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
                await self.serve(connection)
        finally:
            self._tasks.pop(connection, None)
            if connection.backlog:  # closing would wait for ever on a client that does not read
                connection.writer.transport.abort()
            connection.writer.close()

"""TCP addresses, opening a port, and why a socket has failed."""

import errno
import os
import re
import socket
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple

from balise.base.errors import InputError, Place, quote
from balise.base.system import cause_of

Network = IPv4Network | IPv6Network

# Python gives Windows's socket errors these numbers, for which `os.strerror` has no words.
_CAUSES = {
    errno.EADDRINUSE: "the port is in use",
    errno.EADDRNOTAVAIL: "this computer has no such address",
    errno.ECONNREFUSED: "Connection refused",
    errno.ECONNRESET: "Connection reset by peer",
    errno.ECONNABORTED: "Connection aborted",
    errno.ETIMEDOUT: "Connection timed out",
    errno.ENETUNREACH: "Network is unreachable",
    errno.EHOSTUNREACH: "No route to host",
}
_WINDOWS_PIPE = re.compile(r"\\\\[^\\]+\\pipe\\")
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


def refuse_windows_pipe(path: str, instead: str, place: Place) -> None:
    """It is no file that either end can open, and reading it cannot be broken off."""
    if _WINDOWS_PIPE.match(os.path.normcase(path)):
        raise InputError(f"a named pipe of Windows cannot be used: write {instead}, or name a file", place)


def socket_cause(error: OSError) -> str:
    return _CAUSES.get(error.errno or 0) or cause_of(error)


def bind(address: Address, purpose: str) -> socket.socket:
    try:
        return _listen(address)
    except OSError as error:
        reserved = sys.platform == "win32" and isinstance(error, PermissionError)
        cause = "the port is in use, or Windows has reserved it" if reserved else socket_cause(error)
        raise InputError(f"cannot listen on {address} for {purpose}: {cause}") from None


def _listen(address: Address) -> socket.socket:
    with ExitStack() as on_failure:
        family = socket.AF_INET6 if address.host.version == 6 else socket.AF_INET
        listening = on_failure.enter_context(socket.socket(family))
        if sys.platform == "win32":  # where a second server could otherwise take over the port's clients
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if family == socket.AF_INET6:
            listening.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        listening.bind((str(address.host), address.port))
        listening.listen()
        on_failure.pop_all()
    return listening


def bound_address(listening: socket.socket) -> Address:
    host, port = listening.getsockname()[:2]
    return Address(ip_address(host), port)

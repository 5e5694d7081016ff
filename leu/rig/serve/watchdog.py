"""Notices a rig that has written inputs and then fallen silent."""

from dataclasses import dataclass


@dataclass(eq=False)
class Client:
    """One connection."""

    protocol: str
    address: str  # an IP address, or a serial port
    supervised: bool = True  # False: a person at the panel
    requests: int = 0
    changes: int = 0

    def __str__(self) -> str:
        return f"{self.protocol} {self.address}".rstrip()


class Watchdog:
    """A connection that has written answers for itself, so that nobody else's polling hides its silence.

    Once it has closed, its address answers for it: some tools connect anew for each request. But a
    connection that has only read beside a rig with a lasting connection is a monitor, and no successor.
    """

    def __init__(self, limit_ms: int) -> None:
        self.limit_ms = limit_ms  # 0: off
        self.silent: set[str] = set()  # addresses
        self._heard_ms: dict[Client | str, int] = {}
        self._connected: dict[Client, int] = {}  # with the time of its last request
        self._monitors: set[Client] = set()

    def heard(self, client: Client, t_ms: int) -> None:
        client.requests += 1
        self._connected[client] = t_ms
        for rig in () if client in self._monitors else (client, client.address):
            if rig in self._heard_ms:
                self._heard_ms[rig] = t_ms

    def wrote(self, client: Client, t_ms: int) -> None:
        """Only a write ends a silence: a read says nothing about the inputs."""
        if self.limit_ms and client.supervised:
            self._heard_ms[client] = t_ms
            self._monitors.discard(client)
            self.silent.discard(client.address)

    def left(self, client: Client) -> None:
        self._connected.pop(client, None)
        self._monitors.discard(client)
        if (heard := self._heard_ms.pop(client, None)) is not None:
            self._heard_ms[client.address] = max(heard, self._heard_ms.get(client.address, 0))
            if client.requests > 1:
                self._monitors |= {
                    other
                    for other in self._connected
                    if other.address == client.address and other not in self._heard_ms
                }

    def expire(self, t_ms: int) -> str | None:
        """The complaint, if an address has fallen silent just now."""
        late = [rig for rig, heard in self._heard_ms.items() if t_ms - heard > self.limit_ms]
        for rig in late:
            del self._heard_ms[rig]
        addresses = {rig if isinstance(rig, str) else rig.address for rig in late} - self.silent
        if not addresses:
            return None
        self.silent |= addresses
        polled = any(
            client.address in addresses and t_ms - heard <= self.limit_ms // 2
            for client, heard in self._connected.items()
        )
        hint = " (polling on another connection does not count)" if polled else ""
        return f"no request from {', '.join(sorted(self.silent))} for {self.limit_ms} ms{hint}"

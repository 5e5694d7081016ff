"""Notices a rig that has written inputs and then fallen silent."""

from dataclasses import dataclass


@dataclass(eq=False)
class Client:
    """One connection."""

    protocol: str
    address: str  # an IP address, or a serial port
    supervised: bool = True  # False: a person at the panel
    changes: int = 0

    def __str__(self) -> str:
        return f"{self.protocol} {self.address}".rstrip()


class Watchdog:
    """A connection that has written answers for itself, so that nobody else's polling hides its silence.

    Once it has closed, its address answers for it: some tools connect anew for each request.
    """

    def __init__(self, limit_ms: int) -> None:
        self.limit_ms = limit_ms  # 0: off
        self.silent: set[str] = set()  # addresses
        self._heard_ms: dict[Client | str, int] = {}

    def heard(self, client: Client, t_ms: int) -> None:
        for rig in (client, client.address):
            if rig in self._heard_ms:
                self._heard_ms[rig] = t_ms

    def wrote(self, client: Client, t_ms: int) -> None:
        """Only a write ends a silence: a read says nothing about the inputs."""
        if self.limit_ms and client.supervised:
            self._heard_ms[client] = t_ms
            self.silent.discard(client.address)

    def left(self, client: Client) -> None:
        if (heard := self._heard_ms.pop(client, None)) is not None:
            self._heard_ms[client.address] = max(heard, self._heard_ms.get(client.address, 0))

    def expire(self, t_ms: int) -> list[str]:
        """The addresses that have fallen silent just now."""
        late = [rig for rig, heard in self._heard_ms.items() if t_ms - heard > self.limit_ms]
        for rig in late:
            del self._heard_ms[rig]
        addresses = {rig if isinstance(rig, str) else rig.address for rig in late} - self.silent
        self.silent |= addresses
        return sorted(addresses)

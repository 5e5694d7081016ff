"""What a run reports. Each event is a line for people and, through `record`, an object for programs."""

from typing import NamedTuple

from leu.machine.outputs import Sending

Record = dict[str, object]


class OutputChanged(NamedTuple):
    t_ms: int
    output: str
    state: Sending
    entry: str
    shaped: bytes  # what the balise sends, so its default telegram while the output is silent

    def __str__(self) -> str:
        return f"{self.output} {self.state}" + ("" if self.entry == self.state else f" ({self.entry})")

    def record(self) -> Record:
        return {**self._asdict(), "shaped": self.shaped.hex().upper()}


class LatchChanged(NamedTuple):
    t_ms: int
    latch: str
    set: bool
    cause: str

    def __str__(self) -> str:
        return f"{self.latch} {'set' if self.set else 'cleared'}: {self.cause}"

    def record(self) -> Record:
        return self._asdict()


class AspectChanged(NamedTuple):
    t_ms: int
    signal: str
    aspect: str | None

    def __str__(self) -> str:
        return f"{self.signal} shows {self.aspect}" if self.aspect else f"{self.signal} shows no aspect"

    def record(self) -> Record:
        return self._asdict()


class DrivenChanged(NamedTuple):
    """A driver, such as the line consent, has switched a lamp or an indication."""

    t_ms: int
    driven: str
    on: bool

    def __str__(self) -> str:
        return f"{self.driven} {'on' if self.on else 'off'}"

    def record(self) -> Record:
        return self._asdict()


class Noticed(NamedTuple):
    t_ms: int
    source: str
    message: str

    def __str__(self) -> str:
        return f"{self.source}: {self.message}"

    def record(self) -> Record:
        return self._asdict()


Event = OutputChanged | LatchChanged | AspectChanged | DrivenChanged | Noticed

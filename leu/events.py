"""What a run reports. Each event is a line for people and, through `record`, an object for programs."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from balise.base.errors import Place
from leu.machine.outputs import Sending

Record = dict[str, object]


class Change(NamedTuple):
    """One thing done to a site. `name` is an input for `set`, an output for `cut` and `c4`, else empty."""

    kind: Literal["set", "cut", "c4", "power", "watch"]
    name: str = ""
    on: bool = True

    def __str__(self) -> str:
        words = {
            "set": (f"{self.name} off", f"{self.name} on"),
            "cut": (f"mend {self.name}", f"cut {self.name}"),
            "c4": (f"C4 pulse at {self.name}",) * 2,
            "power": ("power off", "power on"),
            "watch": ("inputs lost", "inputs watched"),
        }
        return words[self.kind][self.on]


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


class TrainEvent(NamedTuple):
    t_ms: int
    train: str
    event: str
    text: str
    position: float  # of its front, in the site's metres
    speed: float  # km/h
    level: str
    mode: str
    details: Mapping[str, object] = {}
    change: Change | None = None  # what the train does to the site

    def __str__(self) -> str:
        motion = f", {self.speed:.0f} km/h" if self.speed else ""
        return f"{self.train} {self.text} (front at {self.position:.1f} m{motion})"

    def record(self) -> Record:
        named = {"t_ms": self.t_ms, "train": self.train, "event": self.event, "message": self.text}
        motion = {"position_m": round(self.position, 2), "speed_kmh": round(self.speed, 2)}
        return {**named, **motion, "level": self.level, "mode": self.mode, **self.details}


class _Step(Protocol):
    @property
    def changes(self) -> Sequence[Change]: ...
    @property
    def acts(self) -> Sequence[object]: ...
    @property
    def note(self) -> str: ...


class Applied(NamedTuple):
    """A step that somebody wrote has made its changes."""

    t_ms: int
    step: _Step

    def __str__(self) -> str:
        changes, note = ", ".join(map(str, (*self.step.changes, *self.step.acts))), self.step.note
        return f"> {changes} ({note})" if changes and note else f"> {changes or note}"

    def record(self) -> Record:
        return {
            "t_ms": self.t_ms,
            "applied": [str(change) for change in (*self.step.changes, *self.step.acts)],
            "note": self.step.note,
        }


class Checked(NamedTuple):
    t_ms: int
    name: str
    expected: str
    found: str
    ok: bool
    place: Place

    def __str__(self) -> str:
        if self.ok:
            return f"ok: {self.name} is {self.expected}"
        return (
            f"FAILED: {self.name} is {self.found}, expected {self.expected} ({self.place._replace(path='')})"
        )

    def record(self) -> Record:
        fields = {"expect": self.name, "expected": self.expected, "found": self.found, "ok": self.ok}
        return {"t_ms": self.t_ms, **fields, "file": self.place.file, "line": self.place.line}


Event = (
    OutputChanged | LatchChanged | AspectChanged | DrivenChanged | Noticed | TrainEvent | Applied | Checked
)

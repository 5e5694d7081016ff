"""The one event log of `run`, `serve` and `drive`.

An event is a named tuple that begins with its time. `kind` is its tag, `str` its line for people, and
`record` its JSON object, which `read_event` takes back. Tags and keys are stored in users' files.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Protocol, Self, get_args

from pydantic import PlainValidator, TypeAdapter, ValidationError

from balise.base.errors import Place
from leu.machine.core import Memory
from leu.machine.outputs import Sending

Record = dict[str, object]

if TYPE_CHECKING:  # a checker lets a NamedTuple have no class attribute and no inherited method
    from typing import dataclass_transform

    @dataclass_transform(frozen_default=True)
    class _Event(tuple[Any, ...]):
        kind: ClassVar[str]
        _fields: ClassVar[tuple[str, ...]]

        def record(self) -> Record: ...
        def _replace(self, **fields: object) -> Self: ...
        def _asdict(self) -> dict[str, Any]: ...
else:
    _Event = NamedTuple

_NESTED = PlainValidator(lambda record: read_event(record))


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


def level_word(on: bool) -> str:
    return "on" if on else "off"


def command_of(change: Change) -> tuple[str, ...]:
    """The command that makes a change. Its verb is also the key of a scenario's step."""
    return {
        "set": ("set", change.name, level_word(change.on)),
        "cut": ("cut" if change.on else "mend", change.name),
        "c4": ("c4", change.name),
        "power": ("power", level_word(change.on)),
        "watch": ("inputs", "watched" if change.on else "lost"),
    }[change.kind]


# What a cycle of the LEU brings about.


class OutputChanged(_Event):
    kind = "output"
    t_ms: int
    output: str
    state: Sending
    entry: str
    shaped: bytes  # what the balise sends, so its default telegram while the output is silent

    def __str__(self) -> str:
        return f"{self.output} {self.state}" + ("" if self.entry == self.state else f" ({self.entry})")


class LatchChanged(_Event):
    kind = "latch"
    t_ms: int
    latch: str
    set: bool
    cause: str

    def __str__(self) -> str:
        return f"{self.latch} {'set' if self.set else 'cleared'}: {self.cause}"


class AspectChanged(_Event):
    kind = "signal"
    t_ms: int
    signal: str
    aspect: str | None

    def __str__(self) -> str:
        return f"{self.signal} shows {self.aspect}" if self.aspect else f"{self.signal} shows no aspect"


class DrivenChanged(_Event):
    """The site's own logic, such as the line consent, has switched a lamp or an indication."""

    kind = "driven"
    t_ms: int
    driven: str
    on: bool

    def __str__(self) -> str:
        return f"{self.driven} {level_word(self.on)}"


class Noticed(_Event):
    kind = "notice"
    t_ms: int
    source: str
    message: str

    def __str__(self) -> str:
        return f"{self.source}: {self.message}"


# What a scenario adds.


class TrainEvent(_Event):
    kind = "train"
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


class _Step(Protocol):
    @property
    def changes(self) -> Sequence[Change]: ...
    @property
    def acts(self) -> Sequence[object]: ...
    @property
    def note(self) -> str: ...


class Applied(_Event):
    """A step that somebody wrote has made its changes."""

    kind = "step"
    t_ms: int
    step: Annotated[_Step, PlainValidator(lambda step: step)]

    def __str__(self) -> str:
        changes, note = ", ".join(map(str, (*self.step.changes, *self.step.acts))), self.step.note
        return f"> {changes} ({note})" if changes and note else f"> {changes or note}"


class Checked(_Event):
    kind = "expect"
    t_ms: int
    name: str
    expected: str
    found: str
    ok: bool
    place: Place

    def __str__(self) -> str:
        if self.ok:
            return f"ok: {self.name} is {self.expected}"
        place = self.place._replace(path="")
        return f"FAILED: {self.name} is {self.found}, expected {self.expected} ({place})"


class Stopped(_Event):
    """The last event of any log. Only a run that was killed lacks it."""

    kind = "stop"
    t_ms: int
    cause: str = ""  # why `drive` ended early
    interrupted: bool = False
    unsafe: bool = False  # the rig was not left safe

    def __str__(self) -> str:
        return f"the run ended early: {self.cause}" if self.cause else "the run ended"


# What `serve` adds.


class Alarm(Noticed):
    """Why the server itself has gone restrictive."""

    kind = "alarm"


class ChangeMade(_Event):
    kind = "change"
    t_ms: int  # of the cycle that sees it
    change: Change
    by: str

    def __str__(self) -> str:
        return f"> {self.change} ({self.by})"


class Started(_Event):
    """The head of a journal's file: the state in which it begins."""

    kind = "start"
    t_ms: int
    time: str
    latches: Mapping[str, Memory]
    site: str = ""
    on: tuple[str, ...] = ()
    cut: tuple[str, ...] = ()
    powered: bool = True
    watched: bool = True

    def __str__(self) -> str:
        return f"{self.kind} at {self.time}"


class Restarted(Started):
    kind = "restart"


class Continued(Started):
    kind = "continue"


class Cycled(_Event):
    """One line of the journal, so that a kill cannot part a cycle's events from the latches after it."""

    kind = "cycle"
    t_ms: int
    events: tuple[Annotated[Any, _NESTED], ...]
    latches: Mapping[str, Memory]

    def __str__(self) -> str:
        return "; ".join(map(str, self.events)) or "no output changed"


# What `drive` adds. A rig knows no instant exactly, so a write and a sample each have two times.

SILENT = b""


class Unreadable(NamedTuple):
    cause: str


class Unshaped(bytes):
    """User data that came in a shaped telegram."""

    shaping: int  # the CRC-32 of that telegram, which tells one shaping from another

    @classmethod
    def of(cls, user: bytes, shaping: int) -> Self:
        unshaped = cls(user)
        unshaped.shaping = shaping
        return unshaped


def _read_value(value: object) -> "Value":
    match value:
        case str():
            return value
        case {"user": str(digits), "shaping": int(shaping)}:
            return Unshaped.of(bytes.fromhex(digits), shaping)
        case {"user": str(digits)}:
            return bytes.fromhex(digits)
        case {"cause": str(cause)}:
            return Unreadable(cause)
    raise ValueError("not a reading")


Value = Annotated[bytes | str | Unreadable, PlainValidator(_read_value)]  # user data, or an indication's word
Readings = Mapping[str, Value | None]  # by channel; None: no fresh reading


class Tolerance(NamedTuple):
    """As in the rig file, in milliseconds."""

    restrictive: int
    permissive: int
    early: int
    unwatched: int


class CaseStep(NamedTuple):
    at_ms: int
    line: int | None
    changes: tuple[Change, ...]
    note: str = ""  # of a generated step, whose line nobody can look up


class DriveCase(NamedTuple):
    name: str
    file: str | None = None
    steps: Mapping[int, CaseStep] = {}  # by number; the edges of a flashing lamp are left out
    simulated: tuple[Annotated[Checked, _NESTED], ...] = ()
    not_played: tuple[str, ...] = ()  # as its scenario says


class DriveStarted(_Event):
    """With the site, this is all that the judge knows beforehand."""

    kind = "drive"
    t_ms: int
    time: str
    site: str
    fingerprint: str
    rig: str
    rig_file: str | None
    devices: Mapping[str, tuple[str, str]]  # the protocol and the address
    tolerance: Tolerance
    controls: tuple[Change, ...]  # what the rig can switch
    unmapped: tuple[str, ...]  # the inputs that it cannot
    channels: tuple[str, ...]  # what it reads
    cases: tuple[DriveCase, ...]
    sequence: Literal["strict", "free"] = "strict"

    def __str__(self) -> str:
        return f"{self.site} on {self.rig or self.rig_file}"


class Written(_Event):
    kind = "write"
    t_ms: int  # when it was sent
    done_ms: int
    change: Change
    timed: bool = True  # False: it waited for an operator, or for the LEU to start

    def __str__(self) -> str:
        return f"> {self.change}"


class Sampled(_Event):
    kind = "sample"
    t_ms: int  # when the answer came
    asked_ms: int
    channel: str
    value: Value
    changes: int = 0  # since the last sample, if the source counts them

    def __str__(self) -> str:
        value = self.value.hex().upper() if isinstance(self.value, bytes) else self.value
        return f"{self.channel} read {value}"


class CaseBegun(_Event):
    """The rig has done what it can for the known state."""

    kind = "case"
    t_ms: int
    found: Readings

    def __str__(self) -> str:
        return "a case begins"


class StepBegun(_Event):
    kind = "begin"
    t_ms: int
    step: int

    def __str__(self) -> str:
        return f"step {self.step} begins"


class InstantPlayed(_Event):
    """The steps at `at_ms` of the scenario have been played, and that instant was `t_ms`."""

    kind = "instant"
    t_ms: int
    at_ms: int
    left_out: tuple[tuple[int, Change], ...] = ()  # each with its step

    def __str__(self) -> str:
        return f"played to {self.at_ms} ms"


class WireTried(_Event):
    """The wiring check has made these changes, and looked before and after the last. No changes: at rest."""

    kind = "wire"
    t_ms: int
    changes: tuple[Change, ...]
    before: Readings
    after: Readings | None  # None: no operator did it

    def __str__(self) -> str:
        *earlier, last = map(str, self.changes or ["at rest"])
        return f"{last} (after {', '.join(earlier)})" if earlier else last


class CaseEnded(_Event):
    kind = "end"
    t_ms: int  # the scenario's end; the samples go on for one tolerance more
    cause: str = ""  # how the rig failed

    def __str__(self) -> str:
        return f"the rig failed: {self.cause}" if self.cause else "the case ends"


Event = (
    (OutputChanged | LatchChanged | AspectChanged | DrivenChanged | Noticed)
    | (TrainEvent | Applied | Checked | Stopped)
    | (Alarm | ChangeMade | Started | Restarted | Continued | Cycled)
    | (DriveStarted | Written | Sampled | CaseBegun | StepBegun | InstantPlayed | WireTried | CaseEnded)
)
_KINDS = {cls.kind: cls for cls in get_args(Event)}
_UNTAGGED = {"output": "output", "latch": "latch", "signal": "signal", "driven": "driven", "source": "notice"}
_validator = cache(TypeAdapter)


def _record(event: Event) -> Record:
    fields: Record
    match event:
        case OutputChanged(_, output, state, entry, shaped):
            fields = {"output": output, "state": state, "entry": entry, "shaped": shaped.hex().upper()}
        case TrainEvent(_, train, name, text, position, speed, level, mode, details):
            fields = {"train": train, "event": name, "message": text, "position_m": round(position, 2)}
            fields |= {"speed_kmh": round(speed, 2), "level": level, "mode": mode, **details}
        case Applied(_, step):
            fields = {"applied": [str(change) for change in (*step.changes, *step.acts)], "note": step.note}
        case Checked(_, name, expected, found, ok, place):
            fields = {"expect": name, "expected": expected, "found": found, "ok": ok}
            fields |= {"file": place.file, "line": place.line}
        case ChangeMade(_, change, by):
            fields = {"applied": [str(change)], "change": change._asdict(), "by": by}
        case _:
            fields = _plain(event._asdict())
    return {"kind": event.kind, "t_ms": event.t_ms, **fields}


def _plain(value: Any) -> Any:
    if isinstance(value, Unshaped):
        return {"user": value.hex().upper(), "shaping": value.shaping}
    if isinstance(value, bytes):
        return {"user": value.hex().upper()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if not isinstance(value, tuple):
        return value
    if isinstance(value, Event):
        return value.record()
    return _plain(value._asdict()) if hasattr(value, "_asdict") else [_plain(item) for item in value]


for _class in _KINDS.values():
    _class.record = _record


def read_event(record: Mapping[str, Any]) -> Event:
    """The event of a JSON object, or ValueError. A step comes back in words, and a train without `change`."""
    try:
        # In older journals, the events within a cycle have no tag.
        cls = _KINDS[record.get("kind") or next(_UNTAGGED[key] for key in record if key in _UNTAGGED)]
        fields = dict(record)
        if cls is OutputChanged:
            fields["shaped"] = bytes.fromhex(record["shaped"])
        elif cls is TrainEvent:
            named = {"text": "message", "position": "position_m", "speed": "speed_kmh"}
            fields |= {field: fields.pop(key) for field, key in named.items()}
            taken = ("format", "kind", *cls._fields, "crc")
            fields["details"] = {key: fields[key] for key in fields if key not in taken}
        elif cls is Applied:
            fields["step"] = SimpleNamespace(changes=(), acts=record["applied"], note=record["note"])
        elif cls is Checked:
            fields |= {"name": record["expect"], "place": (record["file"], record["line"])}
        event: Event = _validator(cls).validate_python({k: fields[k] for k in cls._fields if k in fields})
    except ValidationError as error:
        raise ValueError(f"{'.'.join(map(str, error.errors()[0]['loc']))} is missing or wrong") from None
    except (AttributeError, LookupError, StopIteration, TypeError) as error:
        raise ValueError(f"no known event: {error!r}") from None
    return event

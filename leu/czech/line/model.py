"""What the line consent knows of its section, and what it remembers."""

from typing import Literal, NamedTuple

from leu.machine.timing import ENDED, Timer

# Of the holder of the consent. `delay`: cleared, but t_n still runs. `held`: its signal has dropped.
Phase = Literal["rest", "delay", "proceed", "shunt", "held"]


class Commands(NamedTuple):
    """The names of one end's command inputs."""

    clear: str
    shunt: str | None
    cancel: str
    ban: str
    lift: str


class LineEnd(NamedTuple):
    name: str
    signal: str
    lamps: tuple[str, ...]
    stop: frozenset[str]  # the lamps of each aspect
    shunt: frozenset[str] | None  # a staffed station has no such aspect, and no such command
    proceed: frozenset[str]
    commands: Commands
    consent: str  # indications
    banned: str
    delay_ms: Timer = ENDED  # t_n


class Line(NamedTuple):
    name: str
    ends: tuple[LineEnd, ...]
    section_clear: str  # these inputs are on when all is well, so that a broken wire restricts
    crossings: tuple[tuple[str, str], ...]  # each crossing that is checked, and its input
    hold_ms: Timer


class ConsentState(NamedTuple):
    holder: str | None = None  # the end that has the consent; after a restart it is held for neither
    phase: Phase = "rest"
    delay_ms: Timer = ENDED
    hold_ms: Timer = ENDED
    bans: frozenset[str] = frozenset()
    pressed: frozenset[str] = frozenset()  # commands that were on in the last cycle
    running: bool = False  # False before the first cycle, and while unpowered or blind

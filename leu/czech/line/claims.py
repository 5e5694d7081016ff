"""What must be true of every cycle of the line consent.

This is the specification that the proof holds the machine against. It judges by the lamps and indications
wherever it can, and must share no logic with `consent` or `conditions`.
"""

from collections.abc import Callable, Iterator
from typing import cast

from leu.czech.line.model import ConsentState, Line, LineEnd
from leu.machine.inputs import Inputs
from leu.site.protocols import Driven


class _Seen:
    """One cycle, as one end of the line sees it."""

    def __init__(self, line: Line, end: LineEnd, before: ConsentState, inputs: Inputs, after: Driven) -> None:
        self.line, self.end, self.before, self.inputs = line, end, before, inputs
        self.after = cast(ConsentState, after.state)
        self.trusted = inputs.powered and inputs.watched
        self.was = before.phase if before.holder == end.name else "rest"
        self.lamps = after.on.intersection(end.lamps)
        self.proceed, self.shunt = self.lamps == end.proceed, self.lamps == end.shunt
        self.permits = self.proceed or self.shunt
        self.waits = (self.after.holder, self.after.phase) == (end.name, "delay")
        self.active = self.permits or self.waits
        self.holds, self.banned = end.consent in after.on, end.banned in after.on
        other = next(other for other in line.ends if other.name != end.name)
        self.neighbour_permits = after.on.intersection(other.lamps) in (other.proceed, other.shunt)

    def steady(self, name: str) -> bool:
        return self.trusted and name in self.inputs.on - self.inputs.pulsed

    def rose(self, command: str | None) -> bool:
        edges = self.inputs.pulsed | (self.inputs.on - self.before.pressed)
        return self.trusted and self.before.running and command in edges


def _exclusive(seen: _Seen) -> bool:
    return not (seen.permits and seen.neighbour_permits)


def _with_consent(seen: _Seen) -> bool:
    if not seen.holds:
        return not seen.active
    return seen.was != "rest" or seen.before.phase == "rest"


def _conditions(seen: _Seen) -> bool:
    levels = (seen.line.section_clear, *(name for _, name in seen.line.crossings))
    return not (seen.proceed or seen.waits) or (all(map(seen.steady, levels)) and not seen.banned)


def _commanded(seen: _Seen) -> bool:
    if seen.shunt:
        return seen.was == "shunt" or (seen.was in ("rest", "held") and seen.rose(seen.end.commands.shunt))
    if not seen.active or seen.was in ("delay", "proceed"):
        return True
    return seen.was != "shunt" and seen.rose(seen.end.commands.clear)


def _delayed(seen: _Seen) -> bool:
    if (seen.proceed or seen.waits) and seen.was not in ("delay", "proceed"):
        return seen.after.delay_ms == seen.end.delay_ms and not (seen.proceed and seen.end.delay_ms)
    return not (seen.proceed and seen.after.delay_ms)


def _shunting(seen: _Seen) -> bool:
    if seen.was == "shunt":
        return seen.shunt or seen.rose(seen.end.commands.cancel) or not seen.trusted
    return not seen.shunt or seen.steady(seen.line.section_clear)


def _cancelled(seen: _Seen) -> bool:
    return not (seen.active and seen.rose(seen.end.commands.cancel))


def _held(seen: _Seen) -> bool:
    before, after = seen.before, seen.after
    if seen.was in ("delay", "proceed", "shunt") and seen.trusted and not seen.active:
        return seen.holds and after.hold_ms == seen.line.hold_ms
    if before.phase != "rest" and after.holder is None and after.phase != "held":
        return not after.hold_ms and seen.steady(seen.line.section_clear)
    return True


def _banned(seen: _Seen) -> bool:
    stands = seen.end.name in seen.before.bans and not seen.rose(seen.end.commands.lift)
    return seen.banned or not seen.inputs.powered or not (stands or seen.rose(seen.end.commands.ban))


def _interrupted(seen: _Seen) -> bool:
    if seen.trusted:
        return seen.lamps in (seen.end.stop, seen.end.shunt, seen.end.proceed)
    held = (seen.after.holder, seen.after.phase, seen.after.hold_ms) == (None, "held", seen.line.hold_ms)
    return held and seen.lamps <= seen.end.stop and seen.end.name in seen.after.bans


_CHECKS: dict[str, Callable[[_Seen], bool]] = {
    "the two covering signals never permit at the same time": _exclusive,
    "a signal permits only with the consent, which it can take only when the line is at rest": _with_consent,
    "proceed needs the section clear, every checked crossing in order and no departure ban": _conditions,
    "a signal leaves stop only on a new command": _commanded,
    "proceed waits for the whole signal delay": _delayed,
    "shunt lights only into a clear section, and stays until it is withdrawn": _shunting,
    "a cancelled signal drops at once": _cancelled,
    "after a signal drops, the consent stays for the whole hold and until the section is clear": _held,
    "a departure ban acts at once and stays until it is lifted": _banned,
    "each signal shows an aspect; power loss or lost inputs give stop, bans and a hold": _interrupted,
}
CLAIMS = tuple(_CHECKS)


def broken(line: Line, before: ConsentState, inputs: Inputs, after: Driven) -> Iterator[str]:
    views = [_Seen(line, end, before, inputs, after) for end in line.ends]
    return (claim for claim, holds in _CHECKS.items() if not all(map(holds, views)))

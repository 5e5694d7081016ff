"""Speeds and gradients that a train is told, against those of a path (SUBSET-026 3.7.2.3, 3.11)."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from balise.base.findings import Finding
from leu.check.ahead import ROUNDING, PathAhead
from leu.check.directed import AUTHORITY, GRADIENTS, LEVEL_1, NATIONAL_VALUES, SPEEDS, DirectedMessage
from leu.check.restrictions import restricted
from leu.track import Stretch
from leu.track.model import Metres, between, lowest

_STEPS, _COARSEST = {"km/h": 5, "permille": 1}, 10  # of the variables; m, of Q_SCALE
PROFILES = {SPEEDS: "speed profile", GRADIENTS: "gradient profile"}


def needed_from(message: DirectedMessage) -> Metres:
    """Where a train's front is when it uses the authority: past the group, or at an announced border."""
    order, positions = message.level_order, message.origin.positions if message.origin else []
    if order and order.level == LEVEL_1 and order.at:
        return order.at
    own = [abs(at - positions[0]) for at in positions if message.direction != "reverse"]
    return max(own, default=0)


def check_profiles(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    """Those of the message itself, as far as its authority needs them, or else whole."""
    needed = message.supervised
    for nid, name in PROFILES.items():
        steps = message.profile(nid)
        if needed and message.first(nid) and (end := steps[-1].high if steps else 0) < needed:
            text = f"the {name} ends at {ahead.where(end)}, and is needed up to {ahead.where(needed)}"
            yield message.breach("profile-short", f"{text}, so a train refuses the authority", nid)
        if told := list(between(steps, 0, min(needed or ahead.length, ahead.length))):
            yield from check_profile(message, ahead, nid, told)
        if needed and not message.infill:
            yield from _check_replaced(message, ahead, nid, needed)
    if message.speeds:
        yield from _check_steps(message, ahead)


def _check_replaced(
    message: DirectedMessage, ahead: PathAhead, nid: int, needed: Metres
) -> Iterator[Finding]:
    """A new profile deletes the old one from its start on, also beyond its own end (3.7.3.1)."""
    for at, group in ahead.groups:
        if at >= needed or ahead.around.always(group.name, ahead.heading, lambda one: one.authority):
            return
        for later in ahead.around.passable(group.name, ahead.heading):
            steps = [] if later.authority else later.profile(nid)
            if steps and (end := at + steps[-1].high) < needed - ROUNDING:
                text = f"{group.name} replaces its {PROFILES[nid]} with one that ends at {ahead.where(end)}"
                yield message.breach("profile-short", f"{text}, short of {ahead.where(needed)}", AUTHORITY)


def check_profile(
    message: DirectedMessage, ahead: PathAhead, nid: int, told: list[Stretch]
) -> Iterator[Finding]:
    at = nid if message.first(nid) else AUTHORITY
    if nid == SPEEDS:
        yield from check_speeds(message, ahead, told, "speed-too-high", "the speed profile", at)
        return
    for piece, slope in excess(told, ahead.gradients):
        text = f"the gradient is {slope} permille {ahead.span(*piece[:2])}"
        yield message.breach("gradient-too-high", f"{text}, where the track has {float(piece.value):g}", at)
    yield from _check_below(message, ahead, told, ahead.gradients, "the gradient profile", "permille")
    if not _knows(ahead.gradients, told):
        yield message.unchecked("gradients", "the site's `gradients` do not cover a gradient profile")


def excess(told: Iterable[Stretch], track: Sequence[Stretch]) -> Iterator[tuple[Stretch, Fraction]]:
    """Each part of the track whose value is below the one told, with that."""
    for step in told:
        for piece in between(track, step.low, step.high):
            if step.value > piece.value and piece.high - piece.low > ROUNDING:
                yield piece, step.value


def _check_below(
    message: DirectedMessage,
    ahead: PathAhead,
    told: list[Stretch],
    track: list[Stretch],
    what: str,
    unit: str,
) -> Iterator[Finding]:
    """Safe, but more than rounding: a slip of the pen shows here."""
    for piece, value in excess(track, told):
        if value - piece.value >= _STEPS[unit] and piece.high - piece.low > _COARSEST:
            text = (
                f"{what} gives {piece.value} {unit} {ahead.span(*piece[:2])}; the track has {float(value):g}"
            )
            yield message.breach("below-track", text)
            return


def _knows(track: Sequence[Stretch], told: Sequence[Stretch]) -> bool:
    known = lowest(one._replace(value=Fraction(0)) for one in between(track, told[0].low, told[-1].high))
    return [one[:2] for one in known] == [(told[0].low, told[-1].high)]


def _with_restrictions(
    message: DirectedMessage, ahead: PathAhead, told: list[Stretch], starting: bool = False
) -> list[Stretch]:
    return lowest([*told, *restricted(message, ahead, told[0].low, told[-1].high, starting)])


def check_speeds(
    message: DirectedMessage, ahead: PathAhead, told: list[Stretch], rule: str, what: str, nid: int
) -> Iterator[Finding]:
    site = ahead.site
    if site.limits is not None and nid != NATIONAL_VALUES:
        yield from _check_below(message, ahead, told, ahead.speeds, what, "km/h")
    if any(excess(told, ahead.speeds)):
        bare, told = told, _with_restrictions(message, ahead, told)
        found = certain = list(excess(told, ahead.speeds))
        if not certain and message.authority and message.group.track:  # a train may start at this signal
            found = list(excess(_with_restrictions(message, ahead, bare, starting=True), ahead.speeds))
        for piece, speed in found:
            text = f"{what} gives {speed} km/h {ahead.span(*piece[:2])}"
            text += f", where the track allows {float(piece.value):g} km/h"
            text += "" if certain else "; a train that starts here has not read the packet 65 in rear"
            yield message.breach(rule, text, nid, doubtful=not certain)
    for at, group in ahead.groups:
        for step in between(told, at, at + ROUNDING) if group.speed != site.line_speed else ():
            if group.speed and step.value > group.speed:
                text = f"{what} gives {step.value} km/h over {group.name}, whose `speed` is"
                yield message.breach(rule, f"{text} {float(group.speed):g} km/h", nid, doubtful=True)
    if not _knows(ahead.speeds, told):
        yield message.unchecked("speeds", "the site has no line_speed to hold its speeds against")
    elif site.limits is None and site.scheme in (None, "level 1"):  # any other sets the speeds itself
        yield message.unchecked("speeds", "without `speeds`, only the line speed is known")


def _check_steps(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    assert message.speeds
    line, length = ahead.site.line_speed, message.supervised or ahead.length
    for step, stretch in zip(message.speeds.steps, message.profile(SPEEDS), strict=True):
        highest = max((category.speed for category in step.categories), default=0)
        told = between([stretch._replace(value=Fraction(highest))], 0, length) if highest > step.speed else ()
        for piece, speed in excess(told, ahead.speeds):
            text = f"a train category gets {speed} km/h {ahead.span(*piece[:2])}"
            text += f", where the track allows {float(piece.value):g} km/h"
            yield message.breach("speed-too-high", text, SPEEDS, doubtful=not line or speed <= line)
    for step, after in pairwise(message.speeds.steps):
        behind = between(ahead.speeds, after.start - 1, after.start)
        if (
            not step.train_length_delay
            and after.start < length
            and any(s.value < after.speed for s in behind)
        ):
            text = (
                f"the speed rises at {ahead.where(after.start)} while the train's rear is still in the limit"
            )
            yield message.breach("train-length-delay", f"{text}: Q_FRONT is front", SPEEDS)

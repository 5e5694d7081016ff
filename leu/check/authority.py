"""Packet 12 against the signals, borders and dangers of a path (SUBSET-026 3.8, 5.10.3)."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf

from balise.base.findings import Finding
from balise.language.typed import MovementAuthority
from balise.rules.sent import SHUNTING
from leu.check.ahead import (
    AT_BORDER,
    ROUNDING,
    TRACK_END,
    TRACK_START,
    Met,
    PathAhead,
    metres,
    nearest,
    offset,
)
from leu.check.directed import AUTHORITY, MODE_PROFILE, DirectedMessage
from leu.check.positions import MS_PER_KMH
from leu.site.model import Group
from leu.track.model import Metres, apart, between

# No standard gives these.
BEFORE_SIGNAL, BEFORE_BUFFER_STOP = 10, 50  # m by which an authority may end short of them
SHORTEST_BLOCK = 200  # m: an end so soon after a signal has missed it, whatever lies further on
USUAL_RELEASE, HIGHEST_RELEASE = 40, 60  # km/h; the first is the default of V_NVREL
TRIP_DELAY = 1  # s up to the brake command (SUBSET-041 5.2.1.13)
_ENDS = ("signal", "buffer stop", "border", "level border")


def own_signals(message: DirectedMessage, ahead: PathAhead) -> list[str]:
    """The main signals that face the train, at whose group the distances begin."""
    site, away = ahead.site, message.heading and message.heading.opposite
    own = site.own_signals(message.origin) if message.origin else []
    return [name for name in own if not away or site.signals[name].heading is not away]


def _guards(signal: str, ahead: PathAhead) -> list[Group]:
    names = {group.name for group in ahead.site.guards_of(signal)}
    return [group for _, group in ahead.groups if group.name in names]


def target_of(message: DirectedMessage, ahead: PathAhead) -> Met | None:
    """The signal or buffer stop at which its authority ends."""
    if not (message.authority and (sent := message.first(AUTHORITY))):
        return None
    end, step = message.authority.end, Fraction(10) ** (sent.packet.raws("Q_SCALE")[0] - 1)
    for signal in ahead.met("signal"):
        guards = _guards(signal.name, ahead)
        given = (
            ahead.distance(g.end_of_authority, g.track) for g in guards if g.end_of_authority is not None
        )
        if min([signal.at - BEFORE_SIGNAL, *given]) - step < end <= signal.at + ROUNDING:
            return signal
    return next((s for s in ahead.met("buffer stop") if -ROUNDING <= s.at - end <= BEFORE_BUFFER_STOP), None)


def signals_passed(message: DirectedMessage, ahead: PathAhead) -> list[str]:
    """The main signals that its authority lets a train pass, its own first."""
    if message.authority is None:
        return []
    target = target_of(message, ahead)
    passed = [met.name for met in ahead.met("signal") if met.at < message.authority.end and met != target]
    own = (name for name in own_signals(message, ahead) if not target or name != target.name)
    return list(dict.fromkeys([*own, *passed]))


def route_of(message: DirectedMessage, ahead: PathAhead) -> list[str]:
    """The signals that its authority passes, and any at which it ends."""
    target = target_of(message, ahead)
    ending = [target.name] if target and target.name in ahead.site.main_signals else []
    return signals_passed(message, ahead) + ending


def named_route(message: DirectedMessage) -> tuple[str, ...]:
    """That of its entry, which speaks of the guarded direction."""
    balises = zip(message.group.balises, message.whole.telegrams, strict=True)
    routes = (balise.routes[telegram.role] for balise, telegram in balises if telegram.role in balise.routes)
    return next(routes, ()) if message.guarded and message.infill == (message.group.role == "infill") else ()


def named_tracks(message: DirectedMessage) -> list[str]:
    """Those over which its entry says that the route leads."""
    if not named_route(message):
        return []
    balises = zip(message.group.balises, message.whole.telegrams, strict=True)
    return [track for balise, sent in balises for track in balise.tracks.get(sent.role, ())]


def check_route(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    if not (route := named_route(message)):
        return
    named, found, target = " - ".join(route), route_of(message, ahead), target_of(message, ahead)
    if not message.authority:
        yield message.breach("wrong-route", f"names the route {named}, but gives no authority")
        return
    if not ahead.path:
        yield message.unchecked("routes", "a route is not checked without the group's position and direction")
        return
    if route[-1] in ahead.site.main_signals:
        open_end = route[-1] in own_signals(message, ahead)
        fits = found == list(route) and (open_end or (target is not None and target.name == route[-1]))
    else:
        reached = [met.name for met, _ in ahead.borders if met.at <= message.authority.end + AT_BORDER]
        fits = found == list(route[:-1]) and route[-1] in ([target.name] if target else reached)
    if not (fits and set(named_tracks(message)) <= set(ahead.tracks())):
        ending = f"at {target.name}" if target else f"at {ahead.where(message.authority.end)}"
        passing = f"passes {', '.join(passed)} and " if (passed := signals_passed(message, ahead)) else ""
        over = f"over track {tracks[-1]} " if (tracks := ahead.tracks(message.authority.end)) else ""
        text = f"its route is {named}, but {over}it {passing}ends {ending}"
        yield message.breach("wrong-route", text, AUTHORITY)


def check_end(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    own = own_signals(message, ahead)
    if order := message.stop_order:
        for signal in ahead.met("signal"):
            if signal.name in own and order.end > signal.at + ROUNDING:
                text = f"with V_MAIN 0 it ends {offset(order.end, signal)}"
                yield message.breach("authority-end", text, AUTHORITY, doubtful=True)
    if not (authority := message.authority):
        return
    modes = message.first(MODE_PROFILE)
    if (target := target_of(message, ahead)) is None:
        shunting = modes and SHUNTING in modes.packet.raws("M_MAMODE")  # it may end where that begins
        if not shunting or authority.end > ahead.length:
            yield from _check_elsewhere(message, ahead, authority)
    elif target.name in own:
        yield message.breach("authority-end", f"ends at its own signal {target.name}", AUTHORITY)
    elif target in ahead.met("signal"):
        yield from _check_at_signal(message, ahead, authority, target)
    elif authority.target_speed:
        yield message.breach("authority-end", f"ends at {target.name} with a target speed", AUTHORITY)


def _check_elsewhere(
    message: DirectedMessage, ahead: PathAhead, authority: MovementAuthority
) -> Iterator[Finding]:
    end, ends = authority.end, f"ends at {ahead.where(authority.end)}"
    border, entered = next(
        (one for one in reversed(ahead.borders) if one[0].at <= end + AT_BORDER), (None, True)
    )
    near = nearest(ahead.met("signal", "buffer stop"), end)
    if end > ahead.length and near:  # only a buffer stop cuts a path so short
        yield message.breach("authority-end", f"{ends}, {offset(end, near)}", AUTHORITY)
    elif border and not entered:
        if end <= border.at + ROUNDING and not authority.target_speed:
            text = f"{ends}, at the border {border.name}: it must reach beyond, or have a target speed"
            yield message.breach("authority-end", text, AUTHORITY)
    elif ahead.ends_open(end, BEFORE_BUFFER_STOP) and not authority.target_speed:
        yield message.unchecked("authorities", "an authority ends where the described track does")
    elif near and apart(end, near.at) < SHORTEST_BLOCK:
        yield message.breach("authority-end", f"{ends}, {offset(end, near)}", AUTHORITY)
    elif ahead.describes(end):
        text = f"{ends}, where no signal faces the train"
        yield message.breach("authority-end", text, AUTHORITY, doubtful=not ahead.describes(end, _ENDS))
    else:
        why = "ends beyond the described track" if ahead.path else "counts from no known place and direction"
        yield message.unchecked("authorities", f"an authority {why}")
        if authority.target_speed and authority.danger_point and authority.target_timeout == "no timeout":
            text = "has a danger point, which a train never supervises, since V_EMA is not 0"
            yield message.breach("danger-point", text, AUTHORITY, doubtful=True)


def _check_at_signal(
    message: DirectedMessage, ahead: PathAhead, authority: MovementAuthority, signal: Met
) -> Iterator[Finding]:
    for group in _guards(signal.name, ahead):
        given = group.end_of_authority
        if given is not None and authority.end > ahead.distance(given, group.track) + ROUNDING:
            text = f"ends at {ahead.where(authority.end)}, beyond the end_of_authority of {group.name}"
            yield message.breach("authority-end", text, AUTHORITY)
        if authority.target_speed:
            continue
        if max(ahead.distance(at, group.track) for at in group.positions) > authority.end:
            text = f"ends before the last balise of {group.name}, so a train that waits there cannot go on"
            yield message.breach("group-out-of-reach", text, AUTHORITY)
        elif not authority.release_speed and group.name not in ahead.around.infilled:
            text = f"without a release speed or infill, a train may not get up to {group.name}"
            yield message.breach("group-out-of-reach", text, AUTHORITY, doubtful=True)


def check_authority(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    """All but the place of its end."""
    if not (authority := message.authority):
        return
    if (line := ahead.site.line_speed) and authority.signal_speed > line:
        text = f"V_MAIN is {authority.signal_speed} km/h, and the line speed {float(line):g} km/h"
        yield message.breach("signal-speed", text, AUTHORITY)
    for beyond in between(ahead.speeds, authority.end, authority.end + 1):
        if authority.target_speed > beyond.value:
            text = f"V_EMA is {authority.target_speed} km/h, where the track allows {float(beyond.value):g}"
            yield message.breach("speed-too-high", f"{text} km/h", AUTHORITY)
    start = Fraction(0)
    for section in authority.sections:
        if section.timer and not start <= section.timer.at <= section.end:
            text = f"a timer stops at {ahead.where(section.timer.at)}, outside its section"
            yield message.breach("section-timer", text, AUTHORITY)
        start = section.end
    for at, group in ahead.groups:
        sent = ahead.around.messages.get((group.name, ahead.heading), ())
        if at < authority.end and not group.switched and any(one.trips for one in sent):
            text = f"runs over {group.name} at {ahead.where(at)}, which trips every train"
            yield message.breach("authority-past-stop", text, AUTHORITY)
    yield from _check_beyond(message, ahead, authority)


def _check_beyond(
    message: DirectedMessage, ahead: PathAhead, authority: MovementAuthority
) -> Iterator[Finding]:
    for place, speed in (one[:2] for one in (authority.danger_point, authority.overlap) if one):
        yield from check_release(message, speed, AUTHORITY, place - authority.end)
        for stop in ahead.met("buffer stop"):
            if authority.end <= stop.at + ROUNDING < place:
                yield message.breach("danger-point", f"is supervised to {offset(place, stop)}", AUTHORITY)
    if not (target := target_of(message, ahead)):
        return
    if authority.danger_point:
        yield from _check_danger_point(message, ahead, target, authority.end, authority.danger_point.at)
    dangers = ahead.met("fouling point", "points", TRACK_START, TRACK_END)
    overlap = authority.overlap.end if authority.overlap else 0
    if any(authority.end <= one.at + ROUNDING < overlap for one in dangers):
        text = "its overlap runs over points, and only the interlocking knows whether they are locked"
        yield message.unchecked("danger-points", text)


def check_release(
    message: DirectedMessage, speed: Fraction | int | str, nid: int, room: Metres = inf
) -> Iterator[Finding]:
    if isinstance(speed, str):
        return
    if speed > USUAL_RELEASE:
        text = f"a release speed of {speed} km/h is implausible; up to {USUAL_RELEASE} km/h is usual"
        yield message.breach("release-speed", text, nid, doubtful=speed <= HIGHEST_RELEASE)
    elif speed * MS_PER_KMH * TRIP_DELAY > room:
        text = f"at {speed} km/h a tripped train runs the {metres(room)} beyond the end before it brakes"
        yield message.breach("release-speed", text, nid, doubtful=True)


def _check_danger_point(
    message: DirectedMessage, ahead: PathAhead, target: Met, end: Metres, at: Metres
) -> Iterator[Finding]:
    def first(*kinds: str) -> Met | None:
        return next((one for one in ahead.met(*kinds) if one.at >= end - ROUNDING), None)

    fouling, trailing, points = first("fouling point"), first(TRACK_END), first("points", TRACK_START)
    lies = f"the danger point lies at {ahead.where(at)}"
    guards = _guards(target.name, ahead)
    given = [ahead.distance(one.danger_point, one.track) for one in guards if one.danger_point is not None]
    if given and at > min(given) + ROUNDING:
        yield message.breach("danger-point", f"{lies}, beyond that of {target.name}", AUTHORITY)
    elif fouling and at > fouling.at + ROUNDING:
        yield message.breach("danger-point", f"{lies}, {offset(at, fouling)}", AUTHORITY)
    elif trailing and at > trailing.at + ROUNDING:
        text = f"{lies}, beyond the points at the end of track {trailing.name}"
        yield message.breach("danger-point", text, AUTHORITY)
    elif signal := next((one for one in ahead.met("signal") if target.at < one.at < at), None):
        yield message.breach("danger-point", f"{lies}, {offset(at, signal)}", AUTHORITY)
    elif points and at > points.at + ROUNDING:
        yield message.breach("danger-point", f"{lies}, {offset(at, points)}", AUTHORITY, doubtful=True)
    elif given or at <= target.at + ROUNDING:
        return
    elif trailing and not ahead.met("buffer stop") and not (fouling and fouling.at <= trailing.at):
        yield message.unchecked("danger-points", f"the site has no fouling point for track {trailing.name}")
    elif not (fouling or points or ahead.met("buffer stop")):
        yield message.unchecked("danger-points", "the site has nothing at a danger point on the open line")

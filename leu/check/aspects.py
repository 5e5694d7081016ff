"""The messages of one group against each other, and against the aspects under which they are sent."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from balise.base.findings import Finding
from balise.language.typed import MovementAuthority
from leu.check.ahead import PathAhead
from leu.check.authority import own_signals, signals_passed, target_of
from leu.check.directed import AUTHORITY, SPEEDS, DirectedMessage
from leu.site.model import Site
from leu.track import Stretch
from leu.track.model import between, lowest

Resolved = Mapping[DirectedMessage, PathAhead]


def check_aspects(site: Site, messages: Sequence[DirectedMessage], paths: Resolved) -> Iterator[Finding]:
    """`messages` are all that one group says in one direction."""
    for infill in (False, True):
        giving = [one for one in messages if one.authority and one.infill == infill]
        for lower, higher in _ranked(site, giving):
            yield from _check_order(lower, higher, paths)
        if infill:  # it is held against its main signal's group
            continue
        stops_at = {t.name for one in giving if (t := target_of(one, paths[one])) and not _target_speed(one)}
        for message in giving:
            yield from _check_passed(site, message, paths[message], stops_at)
    yield from _check_shared([one for one in messages if not one.infill], paths)


def _check_shared(messages: Sequence[DirectedMessage], paths: Resolved) -> Iterator[Finding]:
    """Of two aspects with one authority, one may stand for the track to which no entry leads."""
    tracks = {one: tuple(paths[one].tracks(one.authority.end)) for one in messages if one.authority}
    reached = {track for over in tracks.values() for track in over}
    shown: dict[tuple[object, ...], dict[object, None]] = defaultdict(dict)
    for message, over in tracks.items():
        ahead, entered = paths[message], (track for track in over if track != message.group.track)
        missed = [other for track in entered for other in ahead.around.beside(track) if other not in reached]
        for name in own_signals(message, ahead) if missed else ():
            aspects = shown[name, over, message.supervised]
            aspects |= dict.fromkeys(situation[name].value for situation in message.whole.situations)
            if len(aspects) > 1:
                text = f"{name} gives this authority for {' and for '.join(map(str, aspects))}"
                yield message.breach("route-ambiguous", f"{text}, and none for track {missed[0]}", AUTHORITY)


def _target_speed(message: DirectedMessage) -> int:
    return message.authority.target_speed if message.authority else 0


def _ranked(site: Site, messages: Sequence[DirectedMessage]) -> list[tuple[DirectedMessage, DirectedMessage]]:
    """Each pair whose second is sent when one signal shows a more permissive aspect, all else equal."""
    sent = {tuple((n, r.value) for n, r in s.items()): one for one in messages for s in one.whole.situations}
    pairs = {}
    for situation, lower in sent.items():
        for index, (name, shown) in enumerate(situation):
            aspects = [None, *site.signals[name].aspects] if name in site.signals else [shown]
            for aspect in aspects[aspects.index(shown) + 1 :]:
                if higher := sent.get((*situation[:index], (name, aspect), *situation[index + 1 :])):
                    pairs[lower, higher] = lower is not higher
    defaults = [one for one in messages if one.whole.states == {"default"}]
    return [pair for pair, differ in pairs.items() if differ] + [
        (default, one) for default in defaults for one in messages if one.whole.states == {"restrictive"}
    ]


def _speeds(message: DirectedMessage, end: Fraction) -> list[Stretch]:
    return lowest(between(message.profile(SPEEDS), 0, end))


def _slowest(message: DirectedMessage, authority: MovementAuthority) -> Fraction:
    return min([Fraction(authority.signal_speed), *(step.value for step in _speeds(message, authority.end))])


def _check_order(lower: DirectedMessage, higher: DirectedMessage, paths: Resolved) -> Iterator[Finding]:
    one, other = lower.authority, higher.authority
    assert one and other
    end = min(one.end, other.end)
    tracks = paths[lower].tracks(end)
    text = f"is sent under a more restrictive aspect than {' + '.join(higher.whole.roles)}, but has"
    if tracks != paths[higher].tracks(end):
        as_far = len(signals_passed(lower, paths[lower])) >= len(signals_passed(higher, paths[higher]))
        if as_far and _slowest(lower, one) > _slowest(higher, other):
            yield lower.breach("aspect-order", f"{text} the faster route", AUTHORITY, doubtful=True)
        return
    gains: dict[str, Fraction | int] = {
        "the longer authority": one.end - other.end,
        "the higher V_MAIN": one.signal_speed - other.signal_speed,
        "the higher target speed": one.target_speed - other.target_speed if one.end == other.end else 0,
    }
    if more := [what for what, gain in gains.items() if gain > 0]:
        # Where the site has no tracks, only equal speeds show that the two speak of one route.
        same_route = tracks or _speeds(lower, end) == _speeds(higher, end)
        certain = same_route and all(gain >= 0 for gain in gains.values())
        yield lower.breach("aspect-order", f"{text} {' and '.join(more)}", AUTHORITY, doubtful=not certain)


def _check_passed(
    site: Site, message: DirectedMessage, ahead: PathAhead, stops_at: set[str]
) -> Iterator[Finding]:
    passed, target = signals_passed(message, ahead), target_of(message, ahead)
    if target and target.name in site.main_signals and _target_speed(message):
        passed.append(target.name)
    sources = {source for output in site.outputs_of(message.group) for source in output.sources}
    for name in passed:
        lets = f"lets a train pass {name}"
        if not message.group.switched or "default" in message.whole.states:
            yield message.breach("authority-past-stop", f"{lets}, whatever that shows", AUTHORITY)
        elif name in sources and not all(situation[name].permits for situation in message.whole.situations):
            yield message.breach("authority-past-stop", f"{lets}, also when that does not permit", AUTHORITY)
        elif name not in sources and name not in stops_at:
            text = f"{lets}, and no other aspect of this group stops it there"
            yield message.breach("authority-past-stop", text, AUTHORITY, doubtful=True)

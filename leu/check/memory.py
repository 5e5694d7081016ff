"""What a train holds from several messages: profiles that it needs, and the limits of SUBSET-040 4.3.2.1."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from balise.base.findings import Finding
from balise.rules.sent import major
from leu.check.ahead import PathAhead, Surroundings
from leu.check.directed import AUTHORITY, GRADIENTS, IRREVOCABLE, SPEEDS, DirectedMessage
from leu.check.profiles import PROFILES, check_profile, needed_from
from leu.site.model import Site
from leu.track import Heading, Stretch
from leu.track.model import Metres, between

KEPT = 300  # m behind the train for which it keeps speeds and gradients (SUBSET-026 A.3.1)
Paths = Mapping[DirectedMessage, Sequence[PathAhead]]  # those that a message may speak of, the best first


def _signed(site: Site, message: DirectedMessage) -> Metres:
    """The place of its origin, rising as the train runs."""
    origin, heading = message.origin, message.heading
    if origin is None or origin.at is None or heading is None:
        return 0
    return heading.sign * site.network.along(origin.track, origin.at)


def check_stored(around: Surroundings, paths: Paths) -> Iterator[Finding]:
    """An authority whose message lacks a profile, or its beginning, needs it from every train's way there."""
    in_order = sorted(paths, key=lambda message: (_signed(around.site, message), message.infill))
    for nid in PROFILES:
        held: dict[tuple[str, Heading | None], dict[DirectedMessage, Metres]] = {}  # and how far in rear
        for message in in_order:
            stored = held.get((message.origin.name if message.origin else "", message.heading), {})
            if message.authority:
                yield from _check_needed(message, paths[message][0], nid, stored)
            senders = {message: 0} if message.first(nid) else stored if message.authority else {}
            for ahead in paths[message] if senders and not message.infill else ():
                for at, group in ahead.groups:
                    further = {sender: behind + at for sender, behind in senders.items()}
                    held.setdefault((group.name, message.heading), {}).update(further)
                    if around.always(group.name, message.heading, lambda one: one.first(nid)):  # noqa: B023
                        break


def _check_needed(
    message: DirectedMessage, ahead: PathAhead, nid: int, senders: Mapping[DirectedMessage, Metres]
) -> Iterator[Finding]:
    own, name = message.profile(nid), PROFILES[nid]
    low, high = needed_from(message), min(own[0].low if own else inf, message.supervised or 0)
    if low >= high or (message.first(nid) and not own):
        return
    lacks = f"has no {name} {ahead.span(low, high)}"
    if not senders and not ahead.path and len(ahead.site.groups) > 1:
        yield message.breach(
            "profile-short", f"{lacks}; a group in rear may give it", AUTHORITY, doubtful=True
        )
        return
    for sender, behind in senders.items():
        told = list(
            between([Stretch(a - behind, b - behind, v) for a, b, v in sender.profile(nid)], low, high)
        )
        if not told or (told[0].low, told[-1].high) != (low, high):
            text = f"{lacks}, nor has {sender.whole.label}, so a train refuses the authority"
            yield message.breach("profile-short", text, AUTHORITY)
            return
        yield from check_profile(message, ahead, nid, told)
    if senders:
        text = f"{lacks}, so a train that has not read {list(senders)[-1].group.name} refuses the authority"
        yield message.breach("profile-short", text, AUTHORITY, doubtful=True)
    else:
        yield message.breach("profile-short", f"{lacks}, so a train refuses the authority", AUTHORITY)


class _Store(NamedTuple):
    """One kind of data on board."""

    words: str
    limit: int
    items: Callable[[DirectedMessage], Sequence[tuple[int | None, Metres]]]  # each identity, and place
    replaced: str  # by a new message: from its "start", "whole", or by "identity"


def _at(*names: str) -> Callable[[DirectedMessage], list[tuple[None, Metres]]]:
    return lambda message: [(None, place.at) for _, place in message.places if place.field.name in names]


_STORES = (
    _Store("changes of speed", 50, lambda m: [(None, step.low) for step in m.profile(SPEEDS)], "start"),
    _Store("changes of gradient", 50, lambda m: [(None, step.low) for step in m.profile(GRADIENTS)], "start"),
    _Store("axle load segments", 30, _at("D_AXLELOAD"), "start"),
    _Store("linked groups", 30, _at("D_LINK"), "whole"),
    _Store("sections", 7, _at("L_SECTION", "L_ENDSECTION"), "whole"),  # six and the end section
    _Store("mode profile areas", 6, _at("D_MAMODE"), "whole"),
    _Store("restrictions", 30, lambda m: [(one.number, one.end) for one in m.restrictions], "identity"),
    _Store("level crossings", 10, lambda m: [(one.number, one.end) for one in m.crossings], "identity"),
)
_VERSION_1_AREAS = 3  # SUBSET-040 6.3.1.1


def check_limits(around: Surroundings, paths: Paths) -> Iterator[Finding]:
    """From each message along its path, where each further group sends the most that it can."""
    for store in _STORES:
        items = {message: found for message in paths if (found := store.items(message)) and not message.trips}
        for first in (message for message in items if not message.infill):
            zero = _signed(around.site, first)
            held = [(number, at + zero) for number, at in items[first]]
            for at, group in [(0, first.group), *paths[first][0].groups]:
                sent = around.messages[group.name, first.heading]
                for infill in (True,) if group is first.group else (False, True):
                    options = [one for one in sent if one.infill == infill and (one in items or one.revoked)]
                    if options:
                        message = max(options, key=lambda one: len(items.get(one, ())))
                        places = at + zero, _signed(around.site, message)
                        held = _after(store, held, message, items.get(message, ()), *places)
                        yield from _check_count(store, message, len(held) if message in items else 0)


def _after(
    store: _Store,
    held: list[tuple[int | None, Metres]],
    message: DirectedMessage,
    items: Sequence[tuple[int | None, Metres]],
    here: Metres,
    origin: Metres,
) -> list[tuple[int | None, Metres]]:
    new = [(number, at + origin) for number, at in items]
    if store.replaced == "identity":
        gone = {number for number, _ in new} - {IRREVOCABLE}
        gone |= set(message.revoked) if store.words == "restrictions" else set()
        return [one for one in held if one[0] not in gone and one[1] >= here - KEPT] + new
    if not new:
        return held
    if store.replaced == "start":
        return [one for one in held if here - KEPT <= one[1] < new[0][1]] + new
    if not message.infill:
        return new
    # Infill leaves what lies up to its group, where a new section begins.
    before = [one for one in held if here < one[1] <= origin]
    return [*before, (None, origin), *new] if store.words == "sections" else before + new


def _check_count(store: _Store, message: DirectedMessage, count: int) -> Iterator[Finding]:
    old = store.words == "mode profile areas" and major(message.whole.telegrams[0].decoded) == 1
    if count > (limit := _VERSION_1_AREAS if old else store.limit):
        text = f"a train must then hold more than the {limit} {store.words} that it is sure to have room for"
        yield message.breach("memory-limit", text)

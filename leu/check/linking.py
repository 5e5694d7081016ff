"""Packets 5 and 16 against the groups of a path (SUBSET-026 3.4.4, 3.8.5.2)."""

from collections.abc import Iterator
from typing import NamedTuple

from balise.base.findings import Finding
from balise.language.typed import LinkedGroup
from leu.check.ahead import ROUNDING, PathAhead, metres, nearest
from leu.check.directed import AUTHORITY, LINKING, REPOSITIONING, DirectedMessage
from leu.site.model import Group
from leu.track.model import Metres, apart


class _Found(NamedTuple):
    name: str
    told: Metres  # its distance by the linking
    real: Metres
    accuracy: int


def check_linking(message: DirectedMessage, ahead: PathAhead) -> Iterator[Finding]:
    if not message.links:
        return
    places = {group.name: at for at, group in ahead.groups}
    # Only an earlier message tells the sender's own accuracy.
    before = _Found((message.origin or message.group).name, 0, 0, message.links[0].accuracy)
    end: Metres = 0  # of the linked stretch
    announced = set()
    for link in message.links:
        group = _announced(link, ahead)
        if group is None or group.name not in places:
            yield _not_found(message, ahead, link, group)
            end = link.at - link.accuracy - ROUNDING
            announced |= {name for name, at in places.items() if apart(at, link.at) <= link.accuracy}
            continue
        announced.add(group.name)
        end = places[group.name]
        found = _Found(group.name, link.at, end, link.accuracy)
        if link.nid_bg != "unknown":  # whose distance is that of the farthest candidate
            yield from _check_distance(message, ahead, before, found)
        before = found
        yield from _check_passage(message, link, group)
    for at, group in ahead.groups:
        if at < end and group.linked and group.name not in announced:
            text = f"does not announce {group.name} at {ahead.where(at)}, so a train ignores that group"
            yield message.breach("link-skipped", text, LINKING)


def _announced(link: LinkedGroup, ahead: PathAhead) -> Group | None:
    if link.nid_bg != "unknown":
        return ahead.around.site.identities.get((link.nid_c, link.nid_bg))
    for at, group in ahead.groups:
        messages = ahead.around.passable(group.name, ahead.heading)
        if at <= link.at + link.accuracy and any(message.first(REPOSITIONING) for message in messages):
            return group
    return None


def _not_found(message: DirectedMessage, ahead: PathAhead, link: LinkedGroup, group: Group | None) -> Finding:
    if not ahead.path or (group and group.at is None):
        return message.unchecked(
            "links", "linking is not checked without the groups' positions and directions"
        )
    if not group and not ahead.describes(link.at - link.accuracy):
        return message.unchecked("links", "it announces a group beyond the described track")
    if group and group.at is not None:
        place = ahead.site.position_text(group.at) + (f" on track {group.track}" if group.track else "")
        text = f"announces {group.name} at {ahead.where(link.at)}, but that lies off this path, at {place}"
    elif link.nid_bg == "unknown":
        text = (
            f"announces a repositioning group by {ahead.where(link.at)}, but none up to there has packet 16"
        )
    else:
        text = f"announces group {link.nid_c}/{link.nid_bg} at {ahead.where(link.at)}, which the site has not"
        if (near := nearest(ahead.met("group"), link.at)) and apart(near.at, link.at) <= link.accuracy:
            text += f"; {near.name} there is NID_BG {ahead.site.groups[near.name].nid_bg}"
    return message.breach("link-unknown", text, LINKING)


def _check_distance(
    message: DirectedMessage, ahead: PathAhead, before: _Found, found: _Found
) -> Iterator[Finding]:
    """A train shifts what it holds by each D_LINK, so each is judged from the group before."""
    told, real = found.told - before.told, found.real - before.real
    if (off := apart(told, real)) > found.accuracy and off > ROUNDING:
        text = (
            f"D_LINK puts {found.name} {metres(told)} beyond {before.name}, but it lies {metres(real)} beyond"
        )
        doubtful = off <= found.accuracy + before.accuracy
        yield message.breach("link-distance", f"{text}, at {ahead.where(found.real)}", LINKING, doubtful)


def _check_passage(message: DirectedMessage, link: LinkedGroup, group: Group) -> Iterator[Finding]:
    passed = "nominal" if group.nominal == message.heading else "reverse"
    if group.nominal and passed != link.orientation:
        text = f"announces {group.name} as {link.orientation}, but a train passes it {passed}, and trips"
        yield message.breach("link-orientation", text, LINKING)
    if group.role == "stop" and message.heading in group.guarded and link.reaction != "trip":
        text = f"a train that misses {group.name}, which must stop it, is not tripped: the reaction is"
        yield message.breach("link-reaction", f"{text} {link.reaction}", LINKING)


def check_repositioning(message: DirectedMessage) -> Iterator[Finding]:
    if message.first(REPOSITIONING) and message.first(AUTHORITY) and not message.infill:
        yield message.breach("repositioning", "comes with packet 12 for the same direction", REPOSITIONING)
    if message.first(REPOSITIONING) and (len(message.group.balises) < 2 or not message.group.linked):
        text = "a train takes it only from a linked group of two balises or more"
        yield message.breach("repositioning", text, REPOSITIONING)

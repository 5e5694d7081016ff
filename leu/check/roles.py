"""What a stop, an infill and an information group may say, and must."""

from collections.abc import Iterator, Sequence

from balise.base.findings import Finding
from balise.rules.sent import DEFAULT_INFORMATION, SentPacket, stop_order
from leu.check.directed import AUTHORITY, GRADIENTS, LEVEL_ORDER, LINKING, SPEEDS, STOP_IN_SR, DirectedMessage
from leu.check.rules import site_breach
from leu.site.model import Group, Site


def check_role(site: Site, group: Group, messages: Sequence[DirectedMessage]) -> Iterator[Finding]:
    """`messages` are all that the group sends, in both directions."""
    if site.scheme == "level 1" and group.role == "stop" and not group.linked:
        yield site_breach("level-1-scheme", "a signal's group must be linked", group.name)
    yield from _check_directions([message for message in messages if not message.infill])
    if group.role == "stop":
        yield from _check_authorities(site, [message for message in messages if not message.infill])
        return
    # A fixed group that was given no role may stop every train, as before a buffer stop.
    for message in (one for one in messages if one.trips and group.switched):
        text = f"trips a train, but the group's role is {group.role}"
        yield message.breach("wrong-role", text, AUTHORITY)
    if group.role == "information":
        yield from _check_information(messages)
        return
    if messages and not any(message.infill and message.guarded for message in messages):
        text = "an infill group, but no message has packet 136 for the direction that it guards"
        yield site_breach("wrong-role", text, group.name)
    for message in (one for one in messages if one.authority and one.guarded and not one.infill):
        text = "an infill group gives an authority only after packet 136"
        yield message.breach("wrong-role", text, AUTHORITY)


def _check_directions(messages: Sequence[DirectedMessage]) -> Iterator[Finding]:
    """`messages` come in pairs, one for each direction."""
    for pair in zip(messages[::2], messages[1::2], strict=True):
        for message, other in (pair, pair[::-1]) if len(pair[0].group.balises) > 1 else ():
            way, guards = f"the {message.direction} direction", message.group.switched and other.guarded
            for sent in message.packets:
                stops = sent.nid in (AUTHORITY, STOP_IN_SR) and stop_order(sent)
                if stops and guards and not message.guarded:
                    text = f"stops a train in {way}, which it does not guard"
                elif sent in other.packets and other.authority and not message.authority and _describes(sent):
                    text = f"is also sent in {way}, which has no authority"
                elif sent.nid == DEFAULT_INFORMATION and guards and not other.first(sent.nid):
                    text = f"tells of the failure only in {way}"
                else:
                    continue
                yield message.breach("other-direction", text, sent)


def _describes(sent: SentPacket) -> bool:
    announces = sent.nid == LEVEL_ORDER and sent.packet.quantity("D_LEVELTR")
    return bool(announces) or sent.nid in (LINKING, GRADIENTS, SPEEDS)


def _check_authorities(site: Site, messages: Sequence[DirectedMessage]) -> Iterator[Finding]:
    giving = [message for message in messages if message.authority]
    # An authority for the other way that the restrictive message has too does not depend on the signal.
    constant = any(not one.guarded and one.whole.states != {"permissive"} for one in giving)
    for message in messages:
        if message.guarded and message.whole.states == {"permissive"} and not message.first(AUTHORITY):
            lacks = f"no authority for the {message.direction} direction"
            if not constant and any(one.whole is message.whole for one in giving):
                yield message.breach("authority-missing", f"{lacks}: it has one for the other")
            elif site.scheme == "level 1" or any(one.guarded for one in giving):
                yield message.breach("authority-missing", lacks, doubtful=site.scheme != "level 1")


def _check_information(messages: Sequence[DirectedMessage]) -> Iterator[Finding]:
    """A failure gives the restrictive or the default telegram, so these must tell the worst."""
    for message in (one for one in messages if one.whole.states != {"permissive"} and not one.infill):
        others = [one for one in messages if one.direction == message.direction and not one.infill]
        though = "though a failure gives this message"
        for crossing, sent in (one for one in message.crossings.items() if one[0].speed is None):
            text = f"says that crossing {crossing.number} is protected"
            if message.group.switched:
                yield message.breach("information-unsafe", f"{text}, {though}", sent)
            else:
                yield message.unchecked("places", f"{text}, which holds only if the signals depend on that")
        for other in others:
            for kind, own, theirs in (
                ("restriction", message.restrictions, other.restrictions),
                ("unprotected crossing", message.crossings, other.crossings),
            ):
                for told in (one for one in theirs if one.speed is not None):
                    covers = (one for one in own if one.start <= told.start and told.end <= one.end)
                    if not any(one.speed is not None and one.speed <= (told.speed or 0) for one in covers):
                        text = f"lacks the {kind} {told.number} of {' + '.join(other.whole.roles)}, {though}"
                        yield message.breach("information-unsafe", text)

"""What an ETCS unit does with a group's message: version, linking, consistency and direction."""

from collections.abc import Mapping, Sequence

from balise.language import Decoded, Direction
from balise.onboard import expectation
from balise.onboard.filters import use
from balise.onboard.linking import AnnouncedGroup, index_of
from balise.onboard.modes import trip
from balise.onboard.national import NationalValues
from balise.onboard.position import TrainPosition
from balise.onboard.unit import WITH_AUTHORITY, GroupMessage, Halt, Information, Unit
from balise.rules import GroupVerdict, check_group
from balise.rules.sent import GroupIdentity, SentPacket, group_of, major, sent_in, valid_for

_COVER_MARKERS = (0, 200)
_OTHER_WAY: Mapping[Direction | None, Direction] = {"nominal": "reverse", "reverse": "nominal"}


def read(unit: Unit, message: GroupMessage, now: TrainPosition) -> Unit:
    if not unit.permits(message.backwards):  # 3.14.3.6
        return _ignored(unit, message, "the train moves against its permitted direction")
    found = message.reference + unit.reference.offset
    unit = expectation.close_windows(unit, now._replace(group_from=found))
    passage = [telegram for telegram in message.passage if not _covered(unit, telegram)]
    identity = _linked_identity(passage, unit.highest_x)
    index = index_of(unit.links.expected, identity) if expectation.uses_linking(unit) else None
    announced = None if index is None else unit.links.expected[index].orientation
    verdict = check_group(passage, highest_x=unit.highest_x, announced=announced)
    if verdict.version_too_high and unit.level == "1" and unit.mode in ("SR", *WITH_AUTHORITY, "SH"):
        return trip(unit._replace(message="ignored"), ("65",), message.group, now)

    link: AnnouncedGroup | str | None = None
    if identity and index is None and (braking := expectation.repositioned_again(unit, verdict, found, now)):
        unit, link = braking, "it repositions the train a second time"
    elif identity and expectation.uses_linking(unit):
        unit, link = expectation.meet(unit, identity, verdict, found, now)
    if isinstance(link, str):
        return unit._replace(message="rejected").say("rejected", f"rejects {message.group}: {link}")
    if verdict.causes:
        if verdict.service_brake and unit.mode != "PT":  # 3.16.2.4.4, 3.16.2.5
            unit = unit._replace(halt=Halt(f"the message of {message.group} is inconsistent", True))
        return reject_message(unit, message, verdict)
    if not verdict.accepted:
        return _ignored(unit, message, "for its version" if verdict.ignored else "a virtual cover")
    return _accepted(unit, message, verdict, link, now)


def _linked_identity(passage: Sequence[Decoded | None], highest_x: int) -> GroupIdentity | None:
    """None unless the group is marked linked. One of which nothing is decoded is not (3.16.2.2.1)."""
    read = [one for one in passage if one and one.version and major(one) <= highest_x]
    return group_of(read[0]) if read and all(one.header["Q_LINK"] for one in read) else None


def _accepted(
    unit: Unit, message: GroupMessage, verdict: GroupVerdict, link: AnnouncedGroup | None, now: TrainPosition
) -> Unit:
    header, direction, before = verdict.used[0].header, verdict.direction, unit.reference
    identity, found = group_of(verdict.used[0]), message.reference + before.offset
    if message.backwards and unit.mode != "SH":  # 3.6.3.1.3: the train's orientation counts
        direction = _OTHER_WAY.get(direction)
    unit = unit._replace(position_known=unit.position_known or header["Q_LINK"] == 1)  # 3.6.1.4
    unit, sent = accept_message(unit, message, verdict, direction if unit.position_known else None)
    if unit.national.areas and header["NID_C"] not in unit.national.areas:  # 3.18.2.5
        unit = unit._replace(national=NationalValues.default())
        unit = unit.say("national", f"returns to the default national values in NID_C {header['NID_C']}")
    if header["Q_LINK"]:
        unit = expectation.relocated(unit, identity, found, link)
    else:
        unit = unit._replace(reference=before.after_unlinked(found, unit.national.values["Q_NVLOCACC"]))
    now = unit.reference.locate(before.measured(now))
    min_rear = now.min_front - (unit.train.length if unit.train else 0)
    unit = unit._replace(track=unit.track.without_what_is_behind(min_rear))
    if not (link and link.nid_bg is None):  # 3.8.5.2.1
        sent = [one for one in sent if one.nid != 16]
    reference = message.reference + unit.reference.offset
    return use(unit, sent, Information((), reference, message, identity, not header["Q_LINK"]), now)


def accept_message(
    unit: Unit, message: GroupMessage, verdict: GroupVerdict, direction: Direction | None
) -> tuple[Unit, list[SentPacket]]:
    """The packets for a direction."""
    sent = valid_for(sent_in(verdict.used), direction)
    numbers = [str(one.nid) for one in sent if unit.train or not one.infill]
    text = f"reads {message.group} {direction or 'without a direction'}: "
    text += f"packet{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else "no packet for it"
    return unit._replace(message="accepted").say("read", text), sent


def reject_message(unit: Unit, message: GroupMessage, verdict: GroupVerdict) -> Unit:
    causes = ", ".join(verdict.causes) or "unknown version"
    return unit._replace(message="rejected").say("rejected", f"rejects {message.group}: {causes}")


def _ignored(unit: Unit, message: GroupMessage, reason: str) -> Unit:
    return unit._replace(message="ignored").say("ignored", f"ignores {message.group}: {reason}")


def _covered(unit: Unit, telegram: Decoded | None) -> bool:
    return telegram is not None and any(
        packet.nid in _COVER_MARKERS and (telegram.header["NID_C"], packet.raw("NID_VBCMK")) in unit.covers
        for packet in telegram.packets
    )

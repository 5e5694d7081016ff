"""What an ETCS unit does with a group's message: version, consistency, direction and filters."""

from collections.abc import Mapping, Sequence

from balise.language import Decoded, Direction, Packet
from balise.onboard.modes import AcceptedInformation, accept, react, trip
from balise.onboard.unit import GroupMessage, Level1Information, LevelOrder, NationalValues, Odometry, Unit
from balise.rules import GroupVerdict, check_group
from balise.rules.sent import sent_in, valid_for

LEVELS = {0: "0", 2: "1"}  # M_LEVELTR of the levels that every train has (5.10.2)
_NOT_IN_PT = ("SB", "SH", "FS", "SR", "UN", "SN", "TR")
_LEVEL_1_PACKETS = (12, 21, 27, 80)
_ACCEPTED_IN = {  # 4.8.4
    3: _NOT_IN_PT,
    41: _NOT_IN_PT,
    132: ("SH",),
    137: ("SR",),
    254: (*_NOT_IN_PT, "PT"),
    **dict.fromkeys(_LEVEL_1_PACKETS, ("FS", "SR", "UN", "SN")),  # in SB they would be stored to no effect
}
_COVER_MARKERS = (0, 200)
_OTHER_WAY: Mapping[Direction | None, Direction] = {"nominal": "reverse", "reverse": "nominal"}


def read(unit: Unit, message: GroupMessage, now: Odometry) -> Unit:
    if not unit.permits(message.backwards):  # 3.14.3.6
        return _ignored(unit, message, "the train moves against its permitted direction")
    passage = [telegram for telegram in message.passage if not _covered(unit, telegram)]
    verdict = check_group(passage, highest_x=unit.highest_x)
    if verdict.version_too_high and unit.level == "1" and unit.mode in ("SR", "FS", "SH"):
        return trip(unit._replace(message="ignored"), ("65",), message.group, now)
    if verdict.causes:
        unit = unit._replace(halting=unit.halting or (verdict.service_brake and unit.mode != "PT"))
        return reject_message(unit, message, verdict)
    if not verdict.accepted:
        return _ignored(unit, message, "for its version" if verdict.ignored else "a virtual cover")

    header, direction = verdict.used[0].header, verdict.direction
    if message.backwards and unit.mode != "SH":  # 3.6.3.1.3: the train's orientation counts
        direction = _OTHER_WAY.get(direction)
    unit = unit._replace(position_known=unit.position_known or header["Q_LINK"] == 1)  # 3.6.1.4
    unit, packets = accept_message(unit, message, verdict, direction if unit.position_known else None)
    if unit.national.areas and header["NID_C"] not in unit.national.areas:  # 3.18.2.5
        unit = unit._replace(national=NationalValues.default())
        unit = unit.say("national", f"returns to the default national values in NID_C {header['NID_C']}")
    usable = {p.nid: p for p in packets if unit.mode in _ACCEPTED_IN.get(p.nid, ())}
    return _use(_note_covers(unit, packets), usable, message, now)


def accept_message(
    unit: Unit, message: GroupMessage, verdict: GroupVerdict, direction: Direction | None
) -> tuple[Unit, list[Packet]]:
    """The packets for a direction, without infill."""
    packets = [sent.packet for sent in valid_for(sent_in(verdict.used), direction) if not sent.infill]
    numbers = ", ".join(str(packet.nid) for packet in packets)
    text = f"reads {message.group} {direction or 'without a direction'}: "
    text += f"packet{'s' * (len(packets) > 1)} {numbers}" if packets else "no packet for it"
    return unit._replace(message="accepted").say("read", text), packets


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


def _note_covers(unit: Unit, packets: Sequence[Packet]) -> Unit:
    for order in (packet for packet in packets if packet.nid == 6):
        cover = {(order.raw("NID_C"), order.raw("NID_VBCMK"))}
        unit = unit._replace(covers=unit.covers | cover if order.raw("Q_VBCO") else unit.covers - cover)
    return unit


def _use(unit: Unit, packets: Mapping[int, Packet], message: GroupMessage, now: Odometry) -> Unit:
    if 254 in packets:
        unit = unit._replace(default_information=True)
        unit = unit.say("default", f"tells the driver that {message.group} sends a default telegram")
    if 3 in packets:
        start = message.reference + float(packets[3].quantity("D_VALIDNV") or 0)
        unit = unit._replace(waiting=(start, NationalValues.from_packet(packets[3])))
    order = level_order(packets[41], message) if 41 in packets else None
    if order and not order.levels:
        unit, order = unit.say("unmodelled", "has no level of the order, which the model leaves out"), None
    if order and (order.at is None or unit.mode != "SH"):  # 4.4.8.1.5
        unit = unit._replace(order=order)
        if order.at is not None or unit.mode == "SH":
            unit = unit.say("order", f"stores an order to level {order.levels[0]}")

    # Packets are filtered at the old level; only those that level 0 buffers get a second look (4.8.1.3).
    level_1 = Level1Information({nid: packets[nid] for nid in _LEVEL_1_PACKETS if nid in packets}, message)
    accepted = AcceptedInformation(message.group)
    if unit.level == "1":
        unit, accepted = accept(unit, level_1, now)
        accepted = accepted._replace(stop_if_in_sr=137 in packets and packets[137].raw("Q_SRSTOP") == 0)
    elif level_1.packets and unit.order and unit.order.levels[0] == "1":
        unit = unit._replace(buffered=level_1)
    if unit.level == "1" or (order and order.at is None and order.levels[0] == "1"):
        accepted = accepted._replace(stop_if_in_sh=132 in packets and packets[132].raw("Q_ASPECT") == 0)
    return react(unit, accepted, now)


def level_order(packet: Packet, message: GroupMessage) -> LevelOrder:
    distance = packet.quantity("D_LEVELTR")
    levels = tuple(LEVELS[code] for code in packet.raws("M_LEVELTR") if code in LEVELS)
    return LevelOrder(levels, None if distance is None else message.reference + float(distance))

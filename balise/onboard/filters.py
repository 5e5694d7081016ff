"""Which packets of an accepted message a unit uses, by its level and its mode (4.8)."""

from collections.abc import Sequence
from math import inf

from balise.language import Packet
from balise.onboard.linking import index_of
from balise.onboard.modes import react
from balise.onboard.national import NationalValues
from balise.onboard.position import TrainPosition
from balise.onboard.storing import store
from balise.onboard.unit import WITH_AUTHORITY, Information, LevelOrder, Unit
from balise.rules.sent import GroupIdentity, SentPacket, group_name, infill_reference

LEVELS = {0: "0", 2: "1"}  # M_LEVELTR of the levels that every train has (5.10.2)
_BUFFER_SIZE = 3  # messages (4.8.5.1)
_RUNNING = (*WITH_AUTHORITY, "SR", "UN", "SN")  # in SB, what follows would be stored to no effect
_NOT_IN_PT = (*_RUNNING, "SB", "SH", "TR")
_LEVEL_1_PACKETS = (5, 12, 21, 27, 51, 52, 68, 71, 80, 88)
_ACCEPTED_IN = {  # 4.8.4
    **dict.fromkeys((3, 41, 46, 203), _NOT_IN_PT),
    **dict.fromkeys((6, 254), (*_NOT_IN_PT, "PT")),
    **dict.fromkeys(_LEVEL_1_PACKETS, _RUNNING),
    **dict.fromkeys((65, 66, 141), (*_RUNNING, "TR")),
    16: WITH_AUTHORITY,
    132: ("SH",),
    137: ("SR",),
}
_NEED_NO_TRAIN_DATA = (3, 6, 12, 21, 27, 41, 80, 132, 137, 254)
_TOLD_IF_LEFT_OUT = (5, 51, 52, 65, 88)  # those that would slow a train or stop it


def use(unit: Unit, sent: Sequence[SentPacket], given: Information, now: TrainPosition) -> Unit:
    """`given` is the message, as yet without packets."""
    packets = [one.packet for one in sent if not one.infill and unit.mode in _ACCEPTED_IN.get(one.nid, ())]
    if unit.train is None:
        unit = _tell_left_out(unit, packets)
        packets = [packet for packet in packets if packet.nid in _NEED_NO_TRAIN_DATA]
    given = given._replace(packets=packets)
    unit, is_immediate = _level_order(_general(unit, given), given)

    # Packets are filtered at the old level; only those that level 0 buffers get a second look (4.8.1.3).
    if unit.level != "1":
        kept = given._replace(packets=[packet for packet in packets if packet.nid in _LEVEL_1_PACKETS])
        if kept.packets and unit.order and unit.order.levels[0] == "1":
            unit = unit._replace(buffered=(*unit.buffered, kept)[-_BUFFER_SIZE:])
        given = given._replace(packets=[packet for packet in packets if packet.nid not in _LEVEL_1_PACKETS])
    unit, accepted = store(unit, given, now)
    if unit.level == "1" and (stop := given.packet(137)) and stop.raw("Q_SRSTOP") == 0:
        accepted, unit = accepted._replace(stop_if_in_sr=True), unit._replace(former_end=inf)  # 5.8.3.1.3 a
    if (unit.level == "1" or is_immediate) and (stop := given.packet(132)):
        accepted = accepted._replace(stop_if_in_sh=stop.raw("Q_ASPECT") == 0)
    if unit.train and not accepted.trip_order:
        for identity, infill in infill_parts(sent).items():
            unit = _infill(unit, identity, given._replace(packets=infill), now)
    return react(unit, accepted, now)


def _tell_left_out(unit: Unit, packets: Sequence[Packet]) -> Unit:
    if unit.has_left_out or not any(packet.nid in _TOLD_IF_LEFT_OUT for packet in packets):
        return unit
    text = "has no train data, so it leaves out linking, restrictions, crossings and braking curves"
    return unit._replace(has_left_out=True).say("unmodelled", text)


def _general(unit: Unit, given: Information) -> Unit:
    for order in (packet for packet in given.packets if packet.nid == 6):
        cover = {(order.raw("NID_C"), order.raw("NID_VBCMK"))}
        unit = unit._replace(covers=unit.covers | cover if order.raw("Q_VBCO") else unit.covers - cover)
    if given.packet(254):
        unit = unit._replace(default_information=True)
        unit = unit.say("default", f"tells the driver that {given.message.group} sends a default telegram")
    if values := given.packet(3):
        start = given.reference + float(values.quantity("D_VALIDNV") or 0)
        national = NationalValues.from_packets(values, *filter(None, [given.packet(203)]))
        unit = unit._replace(waiting=(start, national))
    return unit


def level_order(packet: Packet, reference: float) -> LevelOrder:
    """Of packet 41, or of 46, which is immediate."""
    listed = [node.fields for node in packet.tree.lists["levels"] if node.fields["M_LEVELTR"].code in LEVELS]
    levels = tuple(LEVELS[fields["M_LEVELTR"].code] for fields in listed)
    if (distance := packet.quantity("D_LEVELTR")) is None:
        return LevelOrder(levels, None)
    at = reference + float(distance)
    return LevelOrder(levels, at, at - float(listed[0]["L_ACKLEVELTR"].quantity or 0) if listed else inf)


def _level_order(unit: Unit, given: Information) -> tuple[Unit, bool]:
    """With the order stored, and whether that is an immediate one to level 1."""
    if (packet := given.packet(41) or given.packet(46)) is None:
        return unit, False
    order = level_order(packet, given.reference)
    if not order.levels:
        return unit.say("unmodelled", "has no level of the order, which the model leaves out"), False
    if packet.nid == 46 and unit.level in order.levels:
        return unit._replace(selectable=order.levels), False
    if order.at is not None and unit.mode == "SH":  # 4.4.8.1.5
        return unit, False
    if unit.train is None:
        order = order._replace(acknowledge_from=inf)
    elif unit.order and unit.order.levels[0] == order.levels[0]:
        order = order._replace(acknowledgement=unit.order.acknowledgement)
    unit = unit._replace(order=order, buffered=unit.buffered if order.levels[0] == "1" else ())
    if order.at is not None or unit.mode == "SH":
        unit = unit.say("order", f"stores an order to level {order.levels[0]}")
    return unit, order.at is None and order.levels[0] == "1"


def infill_parts(sent: Sequence[SentPacket]) -> dict[GroupIdentity, list[Packet]]:
    """Each group that a packet 136 names, with the packets that follow in that telegram."""
    parts: dict[GroupIdentity, list[Packet]] = {}
    current: list[Packet] = []
    for one in sent:
        if one.nid == 136:
            current = parts.setdefault(infill_reference(one), [])
        elif one.infill:
            current.append(one.packet)
    return parts


def _infill(unit: Unit, identity: GroupIdentity, given: Information, now: TrainPosition) -> Unit:
    """3.8.4.6."""
    if unit.level != "1" or unit.mode not in ("FS", "LS"):
        return unit.say("infill", f"does not use infill in {unit.mode}")
    if (index := index_of(unit.links.expected, identity)) is None:
        return unit.say(
            "infill", f"does not use the infill: linking has not announced {group_name(identity)}"
        )
    given = given._replace(reference=unit.links.expected[index].at, unlinked=False, is_infill=True)
    return store(_level_order(unit, given)[0], given, now)[0]

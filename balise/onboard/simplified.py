"""The simplified on-board unit of the D3 concept: a balise reader that can apply the emergency brake."""

from balise.language import Packet
from balise.language.typed import MovementAuthority
from balise.onboard.filters import level_order
from balise.onboard.message import accept_message, reject_message
from balise.onboard.modes import trip
from balise.onboard.position import TrainPosition
from balise.onboard.unit import GroupMessage, Unit
from balise.rules import check_group


def read(unit: Unit, message: GroupMessage, now: TrainPosition) -> Unit:
    """The concept does not say what a faulty message does. Here it does nothing, which is the worse case."""
    verdict = check_group(message.passage)
    if not verdict.accepted:
        return reject_message(unit, message, verdict)
    unit, sent = accept_message(unit, message, verdict, verdict.direction)
    packets = [one.packet for one in sent if not one.infill]
    orders = [level_order(packet, message.reference) for packet in packets if packet.nid == 41]
    order = next((order for order in orders if order.levels[:1] == ("1",)), None)
    conditions = []
    if any(_agreed(unit, packet) for packet in packets):
        conditions.append("packet 44")
    if order and any(MovementAuthority.from_packet(p).is_trip_order for p in packets if p.nid == 12):
        conditions.append("packets 41 and 12")
    if not conditions or unit.mode != "ready":
        return unit
    if order:
        unit = unit._replace(level_order="immediate" if order.at is None else "announced")
    return trip(unit, tuple(conditions), message.group, now)


def _agreed(unit: Unit, packet: Packet) -> bool:
    data = packet.field("data")
    return packet.nid == 44 and (packet.raw("NID_XUSER"), data.raw if data else "0b") == unit.packet_44


def act(unit: Unit, action: str, now: TrainPosition) -> Unit:
    if action != "acknowledge":
        if unit.mode == "TR":
            return unit.say("refused", f"refuses {action}: acknowledge the trip first")
        mode = "suppressed" if action == "suppress" else "ready"
        return unit._replace(mode=mode).say("mode", f"is {mode}")
    if unit.mode != "TR" or now.speed:
        return unit.say("refused", "refuses acknowledge: it is not at a standstill after a trip")
    return unit._replace(mode="ready").say("mode", "is ready")

"""A packet as the rules see it: with its telegram, its directions, and whether it is infill."""

from collections.abc import Iterable
from typing import NamedTuple

from balise.language import Decoded, Direction, Packet, Version

GroupIdentity = tuple[int, int]  # NID_C and NID_BG

BOTH: tuple[Direction, ...] = ("nominal", "reverse")
_DIRECTIONS: dict[int | None, tuple[Direction, ...]] = {0: ("reverse",), 1: ("nominal",), 2: BOTH, None: BOTH}

NOW = 32767  # of D_LEVELTR and D_VALIDNV
FITS_ALL, FITS_NONE = 255, 254  # M_MCOUNT
DEFAULT_INFORMATION = 254
SHUNTING = 1  # M_MAMODE

_STOP_ORDERS = {
    12: ("V_MAIN", "trip order"),
    137: ("Q_SRSTOP", "stop if in SR"),
    132: ("Q_ASPECT", "stop if in SH"),
}


class SentPacket(NamedTuple):
    nid: int
    packet: Packet
    telegram: Decoded
    version: Version
    directions: tuple[Direction, ...]  # none if Q_DIR is spare
    infill: bool
    prefix: str  # of its paths, which tells the telegrams of a group apart

    @property
    def path(self) -> str:
        return self.prefix + self.packet.path

    def at(self, name: str) -> str:
        """The path of the packet's first field of that name."""
        return self.prefix + self.packet.fields.named(name)[0].path


def major(telegram: Decoded) -> int:
    """The X of M_VERSION."""
    return telegram.header["M_VERSION"] >> 4


def position(telegram: Decoded) -> int:
    return telegram.header["N_PIG"]


def group_of(telegram: Decoded) -> GroupIdentity:
    return telegram.header["NID_C"], telegram.header["NID_BG"]


def group_name(identity: GroupIdentity) -> str:
    return "group {}/{}".format(*identity)


def version_name(telegram: Decoded) -> str:
    return f"{major(telegram)}.{telegram.header['M_VERSION'] & 15}"


def holds(telegram: Decoded, nid: int) -> bool:
    return any(packet.nid == nid for packet in telegram.packets)


def sent_by(telegram: Decoded, prefix: str = "") -> list[SentPacket]:
    """The packets whose layout is known, but for 255."""
    sent: list[SentPacket] = []
    if (version := telegram.version) is None:
        return sent
    infill: set[Direction] = set()
    for packet in telegram.packets:
        if packet.nid != 255 and packet.known:
            directions = _DIRECTIONS.get(packet.direction, ())
            is_infill = not infill.isdisjoint(directions)
            sent.append(SentPacket(packet.nid, packet, telegram, version, directions, is_infill, prefix))
            if packet.nid == 136:
                infill.update(directions)
    return sent


def sent_in(telegrams: Iterable[Decoded]) -> list[SentPacket]:
    """The packets of a group's telegrams."""
    return [sent for telegram in telegrams for sent in sent_by(telegram, f"N_PIG {position(telegram)} ")]


def valid_for(sent: Iterable[SentPacket], direction: Direction | None) -> list[SentPacket]:
    """With no direction, only the packets for both count (SUBSET-026 3.6.3.1.4)."""
    return [s for s in sent if s.directions == BOTH or direction in s.directions]


def of(sent: Iterable[SentPacket], *nids: int) -> list[SentPacket]:
    return [s for s in sent if s.nid in nids]


def infill_reference(sent: SentPacket) -> GroupIdentity:
    """The group that packet 136 names."""
    nid_c = sent.packet.raw("NID_C")
    return sent.telegram.header["NID_C"] if nid_c is None else nid_c, sent.packet.raws("NID_BG")[0]


def stop_order(sent: SentPacket) -> str | None:
    """What kind of stop order the packet is, if any. Each has code 0 for stop."""
    variable, kind = _STOP_ORDERS.get(sent.nid, (None, None))
    return kind if variable and sent.packet.raw(variable) == 0 else None

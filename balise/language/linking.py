"""Packet 5 as a value (SUBSET-026 3.4.4). Places are metres from the packet's reference."""

from fractions import Fraction
from typing import Literal, NamedTuple

from balise.language.decoded import Direction, Packet
from balise.language.typed import (
    ValidFor,
    added_up,
    as_source,
    checked_tree,
    increments,
    packet_source,
    value_of,
)
from balise.language.versions import DEFAULT_VERSION


class LinkedGroup(NamedTuple):
    at: Fraction
    nid_c: int
    nid_bg: int | Literal["unknown"]  # unknown: any group that repositions the train
    orientation: Direction  # in which the train will pass it
    reaction: Literal["trip", "service brake", "no reaction"]
    accuracy: int  # plus or minus, in m


class Linking(NamedTuple):
    """Both ways take the `nid_c` of the telegram's header, which holds until the packet names another."""

    groups: tuple[LinkedGroup, ...]

    @classmethod
    def from_packet(cls, packet: Packet, nid_c: int) -> "Linking":
        groups = []
        for at, link in added_up(checked_tree(packet, 5).lists["links"], "D_LINK"):
            nid_c = value_of(link, "NID_C") if "NID_C" in link.fields else nid_c
            keys = ("NID_BG", "Q_LINKORIENTATION", "Q_LINKREACTION", "Q_LOCACC")
            groups.append(LinkedGroup(at, nid_c, *(value_of(link, key) for key in keys)))
        return cls(tuple(groups))

    def to_source(self, direction: ValidFor, nid_c: int, version: str = DEFAULT_VERSION) -> dict[str, object]:
        links = []
        for distance, group in zip(increments(group.at for group in self.groups), self.groups, strict=True):
            links.append(
                {
                    "D_LINK": distance,
                    **({} if group.nid_c == nid_c else {"NID_C": group.nid_c}),
                    "NID_BG": group.nid_bg,
                    "Q_LINKORIENTATION": group.orientation,
                    "Q_LINKREACTION": group.reaction,
                    "Q_LOCACC": as_source(group.accuracy, "m"),
                }
            )
            nid_c = group.nid_c
        return packet_source(5, direction, version, {"links": links})

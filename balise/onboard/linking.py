"""The groups that linking has announced, and their expectation windows (3.4.4, 3.16.2.3)."""

from collections.abc import Sequence
from math import inf
from typing import Literal, NamedTuple

from balise.language import Direction, Packet
from balise.language.typed import Linking
from balise.onboard.position import Deadlines, Reference, TrainPosition
from balise.rules.sent import GroupIdentity


class AnnouncedGroup(NamedTuple):
    at: float
    nid_c: int
    nid_bg: int | None  # None: any group that repositions the train
    orientation: Direction
    reaction: str  # trip, service brake or no reaction
    accuracy: int

    def __str__(self) -> str:
        return "the repositioning group" if self.nid_bg is None else f"group {self.nid_c}/{self.nid_bg}"

    def judge(self, found: float, reference: Reference) -> Literal["early", "within", "late"]:
        """Where N_PIG 0 lies against the window (3.4.4.4.3). An unknown group's is open from the start."""
        reach = reference.error_at(found) + self.accuracy
        if found < self.at - reach and self.nid_bg is not None:
            return "early"
        return "late" if found > self.at + reach else "within"


def links_in(packet: Packet, nid_c: int, reference: float) -> tuple[AnnouncedGroup, ...]:
    links = []
    for one in Linking.from_packet(packet, nid_c).groups:
        at, nid_bg = reference + float(one.at), None if one.nid_bg == "unknown" else one.nid_bg
        links.append(AnnouncedGroup(at, one.nid_c, nid_bg, one.orientation, one.reaction, one.accuracy))
    return tuple(links)


def index_of(links: Sequence[AnnouncedGroup], identity: GroupIdentity | None) -> int | None:
    return next((index for index, link in enumerate(links) if (link.nid_c, link.nid_bg) == identity), None)


class Links(NamedTuple):
    expected: tuple[AnnouncedGroup, ...] = ()  # in order
    missed: int = 0  # in a row
    repositioned: AnnouncedGroup | None = None  # the link that such a group met, until a named one comes

    def after(self, index: int, missed: int = 0) -> "Links":
        return Links(self.expected[index + 1 :], missed, self.repositioned if missed else None)

    def up_to(self, place: float) -> "Links":
        return self._replace(expected=tuple(link for link in self.expected if link.at <= place))

    def _closing(self) -> float:
        return self.expected[0].at + self.expected[0].accuracy if self.expected else inf

    def is_overdue(self, now: TrainPosition) -> bool:
        """Whether the window of the expected group has closed. It waits for a group that is being read."""
        return bool(self.expected) and now.held_at(now.group_from).min_antenna > self._closing()

    def deadlines(self, now: TrainPosition) -> Deadlines:
        return Deadlines([now.front_when_min_antenna(self._closing())])

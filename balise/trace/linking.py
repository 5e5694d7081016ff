"""Linking against the odometer, with the widest windows that any train may use.

Unlike a train, it goes on after a fault, and tells of each fault once.
"""

from collections.abc import Iterator

from balise.base.findings import Finding
from balise.language import Direction
from balise.onboard.filters import infill_parts, level_order
from balise.onboard.linking import AnnouncedGroup, index_of, links_in
from balise.onboard.national import NationalValues
from balise.onboard.position import Reference
from balise.rules import GroupVerdict
from balise.rules.sent import GroupIdentity, group_name, sent_in, stop_order, valid_for
from balise.trace.records import Passage, RunFinding


def _error(rule: str, at: float, link: AnnouncedGroup | Passage, message: str, clause: str) -> RunFinding:
    finding = Finding(rule, "error", message, clause=f"SUBSET-026 {clause}")
    if isinstance(link, AnnouncedGroup):
        return RunFinding(at, finding, (link.nid_c, link.nid_bg))
    return RunFinding(at, finding, link.identity, link.lines[0])


class LinkingCheck:
    def __init__(self) -> None:
        self.judged = 0  # groups
        self._links: tuple[AnnouncedGroup, ...] = ()
        self._accuracy = NationalValues.default().values["Q_NVLOCACC"]
        # After a group out of its window, either it or its distance is wrong. The next may bear out either.
        self._references = [Reference(0, self._accuracy)]
        self._told: set[GroupIdentity | None] = set()  # missed since the last that was met
        self._met: Passage | None = None

    def announced(self, identity: GroupIdentity | None) -> Direction | None:
        return None if (index := index_of(self._links, identity)) is None else self._links[index].orientation

    def passage(self, passage: Passage, verdict: GroupVerdict, is_linked: bool) -> Iterator[RunFinding]:
        if passage.identity is None:
            return
        index = index_of(self._links, passage.identity)
        if index is None and is_linked:
            yield from self.reach(passage.odometer)
            if self._links and not self._repositions(passage):
                yield from self._unannounced(passage)
                return
            index = 0 if self._links else None
        if index is not None:
            yield from self._drop(index)
            yield from self._meet(passage, is_linked)
        elif is_linked:
            found = passage.odometer + self._references[0].offset
            self._references = [
                self._references[0].after_linked(passage.identity, found, found, self._accuracy)
            ]
        self._take(passage, verdict)

    def _repositions(self, passage: Passage) -> bool:
        link = self._links[0]
        return link.nid_bg is None and 16 in passage.packets and passage.direction == link.orientation

    def _unannounced(self, passage: Passage) -> Iterator[RunFinding]:
        """Before repositioning no group can be announced, so one with nothing for this train is no fault."""
        is_harmless = self._links[0].nid_bg is None and not passage.packets
        if not (is_harmless or passage.identity in self._told or self._is_rest(passage)):
            message = f"{passage.name} is marked linked, but is not announced: a train ignores its message"
            yield _error("not-announced", passage.odometer, passage, message, "3.4.4.4.2")

    def _is_rest(self, passage: Passage) -> bool:
        """Of a group whose balises lie too far apart, which is told already."""
        met = self._met
        return met is not None and met.identity == passage.identity and not (met.accepted or passage.accepted)

    def reach(self, odometer: float) -> Iterator[RunFinding]:
        """The groups whose windows have closed by here."""
        while self._links and all(
            self._links[0].judge(odometer + r.offset, r) == "late" for r in self._references
        ):
            yield from self._drop(1)

    def _drop(self, count: int) -> Iterator[RunFinding]:
        for link in self._links[:count]:
            at = link.at - self._references[0].offset
            self._told.add(None if link.nid_bg is None else (link.nid_c, link.nid_bg))
            yield _error("link-missed", at, link, f"{link} is announced here, but was not read", "3.16.2.3.1")
        self.judged, self._links = self.judged + count, self._links[count:]

    def _meet(self, passage: Passage, is_linked: bool) -> Iterator[RunFinding]:
        assert passage.identity
        (link, *rest), at, first = self._links, passage.odometer, self._references[0]
        self.judged, self._links, self._told = self.judged + 1, tuple(rest), set()
        self._met = passage
        if not is_linked:
            message = f"{passage.name} is announced, but is marked unlinked: a train misses it"
            yield _error("link-missed", at, passage, message, "3.4.4.4.2")
        if passage.direction not in (None, link.orientation):
            message = f"{passage.name} is passed {passage.direction}, but is announced {link.orientation}"
            yield _error("link-wrong-way", at, passage, f"{message}: a train trips", "3.16.2.3.2")
        if not passage.is_placed:
            return
        fitting = next((r for r in self._references if link.judge(at + r.offset, r) == "within"), None)
        found = at + (fitting or first).offset
        here = (fitting or first).after_linked(
            passage.identity, found, found if link.nid_bg is None else link.at, link.accuracy
        )
        self._references = [here] if fitting else [first, here]
        if not fitting:
            when, reach = link.judge(found, first), first.error_at(found) + link.accuracy
            distances = f"is announced at {link.at - first.at:.0f} m from {_name(first)}"
            distances += f" and lies at {found - first.at:.0f} m"
            off = f"{abs(found - link.at):.0f} m {when} where {reach:.0f} m are allowed"
            message = f"{passage.name} {distances}, {off}; its reaction is {link.reaction}"
            yield _error(f"link-{when}", at, passage, message, "3.16.2.3.1")

    def _take(self, passage: Passage, verdict: GroupVerdict) -> None:
        assert passage.identity
        sent, nid_c = valid_for(sent_in(verdict.used), verdict.direction), passage.identity[0]
        for one in (one for one in sent if not one.infill):
            if one.nid == 5:
                self._links = links_in(one.packet, nid_c, passage.odometer + self._references[-1].offset)
            elif one.nid == 3 and (accuracy := one.packet.raw("Q_NVLOCACC")) is not None:
                self._accuracy = accuracy
        for identity, packets in infill_parts(sent).items():
            if (index := index_of(self._links, identity)) is None:
                continue
            for packet in (packet for packet in packets if packet.nid == 5):
                kept = self._links[: index + 1]
                self._links = (*kept, *links_in(packet, nid_c, kept[-1].at))
        orders = (level_order(one.packet, 0) for one in sent if one.nid == 41 and not one.infill)
        leaves = any(order.at is None and order.levels[:1] != ("1",) for order in orders)
        if leaves or any(one.nid == 12 and not one.infill and stop_order(one) for one in sent):
            self._links = ()  # a train deletes it as it trips or leaves level 1 (4.10)


def _name(reference: Reference) -> str:
    return group_name(reference.identity) if reference.identity else "the start"

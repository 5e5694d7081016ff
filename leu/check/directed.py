"""A group's message as a train takes it that runs one way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import NamedTuple

from balise.base.findings import Finding
from balise.language import Direction
from balise.language.places import FieldPlace, field_places
from balise.language.typed import (
    GradientProfile,
    LinkedGroup,
    Linking,
    MovementAuthority,
    SpeedProfile,
    SpeedStep,
)
from balise.rules import GroupVerdict
from balise.rules.sent import BOTH, SentPacket, infill_reference, of, sent_in, valid_for
from balise.telegram import DesignedTelegram
from leu.check.rules import site_breach
from leu.site.model import Group
from leu.site.situations import Situation
from leu.track import Heading, Stretch

NATIONAL_VALUES, LINKING, AUTHORITY, REPOSITIONING, GRADIENTS, SPEEDS = 3, 5, 12, 16, 21, 27
LEVEL_ORDER, CONDITIONAL_ORDER, RESTRICTION, REVOCATION, MODE_PROFILE, CROSSING = 41, 46, 65, 66, 80, 88
INFILL, STOP_IN_SR, DEFAULT_GRADIENT = 136, 137, 141
LEVEL_0, LEVEL_1 = 0, 2  # M_LEVELTR
AT_ONCE = Fraction(0)  # the place of an immediate order
IRREVOCABLE = 255  # NID_TSR


class SentMessage(NamedTuple):
    """One combination of a group's telegrams, by N_PIG."""

    group: Group
    telegrams: tuple[DesignedTelegram, ...]
    verdict: GroupVerdict
    situations: Sequence[Situation]  # in which the LEUs select it

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(telegram.role for telegram in self.telegrams if telegram.state != "fixed")

    @property
    def states(self) -> set[str]:
        return {telegram.state for telegram in self.telegrams} - {"fixed"}

    @property
    def label(self) -> str:
        return f"{self.group.name} {' + '.join(self.roles)}".rstrip()


class Restriction(NamedTuple):
    """Of packet 65 or 88. A protected crossing has no speed."""

    number: int
    start: Fraction
    end: Fraction
    speed: Fraction | None


class OrderedLevel(NamedTuple):
    level: int  # the first of its list
    at: Fraction


@dataclass(frozen=True, eq=False)
class DirectedMessage:
    """Either what a group says of its own place, or its infill. Distances count from `origin`."""

    whole: SentMessage
    direction: Direction | None
    heading: Heading | None  # None if the site does not tell how the group lies
    packets: Sequence[SentPacket]
    origin: Group | None  # None: infill for a group that the site does not have
    infill: bool = False

    @property
    def group(self) -> Group:
        return self.whole.group

    @property
    def guarded(self) -> bool:
        return self.direction is None or self.group.guards in (self.direction, "both")

    def first(self, nid: int) -> SentPacket | None:
        return next((sent for sent in self.packets if sent.nid == nid), None)

    @cached_property
    def _packet_12(self) -> MovementAuthority | None:
        return MovementAuthority.from_packet(sent.packet) if (sent := self.first(AUTHORITY)) else None

    @property
    def stop_order(self) -> MovementAuthority | None:
        return self._packet_12 if self._packet_12 and self._packet_12.is_trip_order else None

    @property
    def authority(self) -> MovementAuthority | None:
        """One that lets a train go on."""
        return None if self.stop_order else self._packet_12

    @property
    def trips(self) -> bool:
        """A train ignores V_MAIN 0 in infill (SUBSET-026 3.11.6.5)."""
        return self.stop_order is not None and not self.infill

    @cached_property
    def speeds(self) -> SpeedProfile | None:
        return SpeedProfile.from_packet(sent.packet) if (sent := self.first(SPEEDS)) else None

    @cached_property
    def gradients(self) -> GradientProfile | None:
        return GradientProfile.from_packet(sent.packet) if (sent := self.first(GRADIENTS)) else None

    def profile(self, nid: int) -> list[Stretch]:
        """The steps of packet 21 or 27. Without an end mark the last holds for ever."""
        if (profile := self.speeds if nid == SPEEDS else self.gradients) is None or not profile.steps:
            return []
        ends = [*(step.start for step in profile.steps[1:]), inf if profile.end is None else profile.end]
        values = [step.speed if isinstance(step, SpeedStep) else step.slope for step in profile.steps]
        return list(map(Stretch, (step.start for step in profile.steps), ends, map(Fraction, values)))

    @cached_property
    def links(self) -> tuple[LinkedGroup, ...]:
        sent = self.first(LINKING)
        return Linking.from_packet(sent.packet, self.group.nid_c).groups if sent else ()

    @cached_property
    def level_order(self) -> OrderedLevel | None:
        """That of a stop order is no border, and is left out."""
        if self.stop_order or not (sent := self.first(LEVEL_ORDER) or self.first(CONDITIONAL_ORDER)):
            return None
        return OrderedLevel(sent.packet.raws("M_LEVELTR")[0], sent.packet.quantity("D_LEVELTR") or AT_ONCE)

    @cached_property
    def restrictions(self) -> Mapping[Restriction, SentPacket]:
        return self._restrictions(RESTRICTION, "TSR")

    @cached_property
    def crossings(self) -> Mapping[Restriction, SentPacket]:
        return self._restrictions(CROSSING, "LX")

    def _restrictions(self, nid: int, kind: str) -> dict[Restriction, SentPacket]:
        found = {}
        for sent in of(self.packets, nid):
            start, end, *_ = (place.at for place in field_places(sent.packet))
            number, speed = sent.packet.raws(f"NID_{kind}")[0], sent.packet.quantity(f"V_{kind}")
            found[Restriction(number, start, end, speed)] = sent
        return found

    @cached_property
    def revoked(self) -> Mapping[int, SentPacket]:
        return {sent.packet.raws("NID_TSR")[0]: sent for sent in of(self.packets, REVOCATION)}

    @cached_property
    def places(self) -> list[tuple[SentPacket, FieldPlace]]:
        return [(sent, place) for sent in self.packets for place in field_places(sent.packet)]

    @property
    def supervised(self) -> Fraction | None:
        """How far the profiles must reach: to the supervised location, or to a limit of authority."""
        return self.authority and (self.authority.supervised_location or self.authority.end)

    def breach(self, rule: str, text: str, nid: int | SentPacket = 0, doubtful: bool = False) -> Finding:
        sent = self.first(nid) if isinstance(nid, int) else nid
        where = f"{self.whole.label}: {sent.path}" if sent else self.whole.label
        return site_breach(rule, text, where, doubtful)

    def unchecked(self, what: str, text: str) -> Finding:
        return site_breach(f"{what}-unchecked", text, self.group.name)


def directed(whole: SentMessage, identities: Mapping[tuple[int, int], Group]) -> Iterator[DirectedMessage]:
    """For each direction what the group says of its own place, even if that is nothing, and any infill."""
    group, sent = whole.group, sent_in(whole.verdict.used)
    ways: list[tuple[Direction | None, Heading | None]] = [(direction, None) for direction in BOTH]
    if group.nominal:
        ways = [("nominal", group.nominal), ("reverse", group.nominal.opposite)]
    elif group.positions and all(one.directions == BOTH for one in sent):
        ways = [(None, heading) for heading in Heading]
    for direction, heading in ways:
        packets = valid_for(sent, direction)
        yield DirectedMessage(whole, direction, heading, [one for one in packets if not one.infill], group)
        if references := of(packets, INFILL):
            infill = [references[0], *(one for one in packets if one.infill)]
            origin = identities.get(infill_reference(references[0]))
            yield DirectedMessage(whole, direction, heading, infill, origin, infill=True)

"""How a unit takes in linking, the track description and an authority (3.7.2, 3.8.5, 4.8.5)."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from balise.language.typed import MovementAuthority
from balise.onboard.authority import Authority
from balise.onboard.describing import DESCRIBERS, mode_areas
from balise.onboard.linking import Links, index_of, links_in
from balise.onboard.position import TrainPosition
from balise.onboard.track import HAIR, Element, replaced_from
from balise.onboard.unit import Information, Unit


class AcceptedInformation(NamedTuple):
    """What got through the filters of 4.8, as far as it changes a mode."""

    group: str | None = None
    trip_order: bool = False
    authority: bool = False  # with V_MAIN above 0
    stop_if_in_sr: bool = False
    stop_if_in_sh: bool = False


def store(unit: Unit, given: Information, now: TrainPosition) -> tuple[Unit, AcceptedInformation]:
    """An authority counts only if both profiles cover it (3.7.2.3). V_MAIN and the profiles count anyway."""
    accepted = AcceptedInformation(given.message.group)
    packet = given.packet(12)
    sent = MovementAuthority.from_packet(packet) if packet else None
    speed = sent.signal_speed if sent else 0
    described = _describe(unit, given, speed)
    if sent is None:
        return _reposition(described, given, now), accepted
    if sent.is_trip_order and not given.is_infill:
        return described, accepted._replace(trip_order=True)
    old, new = unit.authority, Authority.of(sent, given.reference, given.message.t_ms)
    if given.is_infill and (old is None or given.reference > old.end + HAIR):  # SUBSET-040 4.1.1.12
        return described.say("authority", "refuses the infill: its group lies beyond the authority"), accepted
    if lacking := described.track.lacks(now.front, new.reach):
        return _refused(described, lacking), accepted
    if old and new.shortens(old):  # what comes with it stays (3.8.5.1.5)
        described = _describe(unit.shortened(new), given, speed)
    unit = described.say(
        "authority",
        f"has an authority for {new.end - given.reference:g} m"
        + " from the group that the infill names" * given.is_infill,
    )
    if unit.train is None:
        untimed = Authority(
            new.end, target_speed=new.target_speed, danger_point=new.overlap or new.danger_point
        )
        if given.packet(80):
            unit = unit.say("unmodelled", "has a mode profile, which the model leaves out: it runs in FS")
        return unit._replace(authority=untimed), accepted._replace(authority=True)
    profile = given.packet(80)
    areas = replaced_from(
        unit.track.mode_areas, _replaced_from(given), mode_areas(profile, given) if profile else ()
    )
    new = new.replacing(old, now, given.is_infill)._replace(unlinked=given.unlinked)
    unit = unit._replace(authority=new, track=unit.track._replace(mode_areas=areas), offered=None)
    return unit, accepted._replace(authority=not given.is_infill)


def _replaced_from(given: Information) -> float:
    return given.reference if given.is_infill else -inf


def _refused(unit: Unit, lacking: str) -> Unit:
    reason = f"it reaches beyond the {lacking}" if unit.train else "the profiles do not cover it"
    return unit.say("authority", f"refuses the authority: {reason}")


def _describe(unit: Unit, given: Information, signal_speed: int) -> Unit:
    for packet in given.packets:
        if packet.nid in DESCRIBERS:
            unit = unit._replace(track=DESCRIBERS[packet.nid](unit, packet, given))
        elif packet.nid == 141:
            slope = packet.raws("G_TSR")[0]
            unit = unit._replace(default_gradient=slope if packet.raw("Q_GDIR") else -slope)
        elif packet.nid == 5:
            kept = Links(repositioned=unit.links.repositioned)
            if given.is_infill:
                kept = unit.links.up_to(given.reference)
            new = links_in(packet, given.sender[0], given.reference)
            unit = unit._replace(links=kept._replace(expected=(*kept.expected, *new)))
    if not signal_speed:
        return unit
    start = _replaced_from(given)
    speeds = replaced_from(unit.track.signal_speeds, start, [Element(start, inf, signal_speed)])
    return unit._replace(track=unit.track._replace(signal_speeds=speeds))


def _reposition(unit: Unit, given: Information, now: TrainPosition) -> Unit:
    """Packet 16 reaches here only from a group that has met the link to an unknown one."""
    if not ((packet := given.packet(16)) and unit.authority):
        return unit
    new = unit.authority.repositioned(now.front, given.reference + float(packet.quantity("L_SECTION") or 0))
    if new.reach > unit.authority.reach and (lacking := unit.track.lacks(now.front, new.reach)):
        return _refused(unit, lacking)
    text = f"is repositioned, and has an authority for {new.end - given.reference:g} m"
    return unit._replace(authority=new).say("authority", text)


def store_buffered(
    unit: Unit, buffered: Sequence[Information], now: TrainPosition
) -> tuple[Unit, AcceptedInformation]:
    """At the border, in order. A trip order in any of the messages stands."""
    passed = {given.sender: given.reference for given in buffered if not given.unlinked}
    if unit.reference.identity:
        passed[unit.reference.identity] = unit.reference.at
    located: list[Information] = []
    # Linking, where it covers both, tells how far back each group lies (4.8.1.6).
    for given in reversed(buffered):
        links = links_in(packet, given.sender[0], 0) if (packet := given.packet(5)) else ()
        for identity, at in passed.items():
            if (index := index_of(links, identity)) is None:
                continue
            if links[index].judge(at - given.reference, unit.reference._replace(at=0)) == "within":
                given = given._replace(reference=at - links[index].at)
            if identity == unit.reference.identity:
                unit = unit._replace(reference=unit.reference._replace(accuracy=links[index].accuracy))
        located.insert(0, given)
        if given.sender in passed:
            passed[given.sender] = given.reference
    accepted = AcceptedInformation()
    for given in located:
        unit, one = store(unit, given, now)
        accepted = one._replace(
            trip_order=one.trip_order or accepted.trip_order, authority=one.authority or accepted.authority
        )
    indexes = (index_of(unit.links.expected, identity) for identity in passed)
    behind = max((index for index in indexes if index is not None), default=-1)
    return unit._replace(links=unit.links.after(behind)), accepted

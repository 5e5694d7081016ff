"""Changes of level and mode (4.6, 5.10), and the end of Override (5.8.4)."""

from math import inf
from typing import NamedTuple

from balise.language.typed import GradientProfile, MovementAuthority, SpeedProfile
from balise.onboard.unit import Level1Information, Odometry, StoredAuthority, Trip, Unit

ACKNOWLEDGE_WITHIN_MS = 5000  # A.3.1
_ACKNOWLEDGED_CHANGES = (("1", "0"), ("NTC", "1"))  # 5.10.4
_PROFILES: dict[int, type[GradientProfile | SpeedProfile]] = {21: GradientProfile, 27: SpeedProfile}


class AcceptedInformation(NamedTuple):
    """What got through the filters of 4.8, as far as it changes a mode."""

    group: str | None = None
    trip_order: bool = False
    authority: bool = False  # with V_MAIN above 0
    stop_if_in_sr: bool = False
    stop_if_in_sh: bool = False


def accept(unit: Unit, level_1: Level1Information, now: Odometry) -> tuple[Unit, AcceptedInformation]:
    """Take level 1 packets. An authority counts only if both profiles cover it (4.8.3)."""
    packets, reference = level_1.packets, level_1.message.reference
    accepted = AcceptedInformation(level_1.message.group)
    for nid in _PROFILES.keys() & packets.keys():
        span = _span(_PROFILES[nid].from_packet(packets[nid]), reference, unit.profiles.get(nid))
        unit = unit._replace(profiles={**unit.profiles, nid: span})
    if 12 not in packets:
        return unit, accepted
    authority = MovementAuthority.from_packet(packets[12])
    if authority.is_trip_order:
        return unit, accepted._replace(trip_order=True)
    end = reference + float(authority.end)
    spans = (unit.profiles.get(nid, (inf, inf)) for nid in _PROFILES)
    if not all(start <= now.front and end <= until for start, until in spans):
        return unit.say("authority", "refuses the authority: the profiles do not cover it"), accepted
    unit = unit._replace(authority=StoredAuthority(end, float(authority.signal_speed)))
    unit = unit.say("authority", f"has an authority for {end - reference:g} m")
    if 80 in packets:
        unit = unit.say("unmodelled", "has a mode profile, which the model leaves out: it runs in FS")
    return unit, accepted._replace(authority=True)


def _span(
    profile: GradientProfile | SpeedProfile, reference: float, known: tuple[float, float] | None
) -> tuple[float, float]:
    end = inf if profile.end is None else reference + float(profile.end)
    start = reference + float(profile.steps[0].start) if profile.steps else end
    return (min(known[0], start) if known and known[1] >= start else start), end


def react(unit: Unit, accepted: AcceptedInformation, now: Odometry) -> Unit:
    """The level first, then the mode, then Override: so the group that ends Override does not trip."""
    old, order = unit.level, unit.order
    if order and unit.mode not in ("SH", "PT") and (order.at is None or now.front >= order.at):
        buffered = unit.buffered
        unit = unit._replace(order=None, buffered=None, selectable=order.levels, level=order.levels[0])
        if unit.level != old:
            unit = _obeyed(unit, old, order.at is None, now)
        if unit.level != old and unit.level == "1" and buffered:
            unit, accepted = accept(unit, buffered, now)
    unit = follow_level(unit, accepted, now)
    ends_override = accepted.stop_if_in_sr or accepted.stop_if_in_sh or accepted.authority
    return end_override(unit, f"{accepted.group} was read") if ends_override else unit


def _obeyed(unit: Unit, old: str, immediate: bool, now: Odometry) -> Unit:
    unit = unit._replace(level_order="immediate" if immediate else "announced")
    if (old, unit.level) in _ACKNOWLEDGED_CHANGES:
        unit = unit._replace(acknowledge_by_ms=now.t_ms + ACKNOWLEDGE_WITHIN_MS)
    return unit.say("level", f"changes to level {unit.level} by an {unit.level_order} order")


def follow_level(unit: Unit, accepted: AcceptedInformation, now: Odometry) -> Unit:
    """The transition of the highest priority, given the level and what was accepted (4.6.2)."""
    if unit.mode in ("UN", "SN") and unit.level == "1":
        if not unit.override:
            conditions = _holding({"67": accepted.trip_order, "39": not accepted.authority})
            return trip(unit, conditions, accepted.group, now) if conditions else enter(unit, "FS", "25", now)
        unit = enter(unit, "SR", "44", now)._replace(authority=unit.authority)
    stops = {
        "18": unit.mode in ("SR", "FS") and accepted.trip_order,
        "54": unit.mode == "SR" and accepted.stop_if_in_sr,
        "49": unit.mode == "SH" and accepted.stop_if_in_sh,
    }
    if (conditions := _holding(stops)) and not unit.override:
        return trip(unit, conditions, accepted.group, now)
    if unit.mode in ("SR", "FS", "SN") and unit.level == "0":
        return enter(unit, "UN", "21", now)
    return enter(unit, "FS", "32", now) if unit.mode == "SR" and accepted.authority else unit


def _holding(conditions: dict[str, bool]) -> tuple[str, ...]:
    return tuple(name for name, holds in conditions.items() if holds)


def trip(unit: Unit, conditions: tuple[str, ...], group: str | None, now: Odometry) -> Unit:
    by = " and ".join(f"[{name}]" if name.isdigit() else name for name in conditions)
    text = f"trips{f' at {group}' if group else ''}{'' if unit.simplified else f' in {unit.mode}'} by {by}"
    unit = unit._replace(trip=Trip(conditions, unit.mode, group, now.front)).say("trip", text)
    return unit._replace(mode="TR", override=None, authority=None, profiles={}, former_end=inf, sr_end=inf)


def enter(unit: Unit, mode: str, condition: str, now: Odometry) -> Unit:
    unit = unit._replace(mode=mode, offered=None, former_end=inf, sr_end=inf, post_trip=now.front)
    unit = unit.say("mode", f"enters {mode}" + (f" by [{condition}]" if condition else ""))
    if mode == "SR":
        unit = unit._replace(sr_end=now.front + unit.national.values["D_NVSTFF"])
    if mode in ("SH", "SB"):  # 4.10
        unit = unit._replace(train_data=False, override=None, buffered=None)
    return unit if mode == "FS" else unit._replace(authority=None)


def end_override(unit: Unit, reason: str, *, in_any_mode: bool = False) -> Unit:
    if unit.override is None or (unit.mode in ("UN", "SN") and not in_any_mode):
        return unit
    return unit._replace(override=None).say("override", f"loses Override: {reason}")

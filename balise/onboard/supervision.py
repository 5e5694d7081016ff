"""What an ETCS unit watches between groups: distances, times and the ceiling speed."""

from math import inf
from typing import NamedTuple

from balise.onboard.modes import AcceptedInformation, end_override, react, trip
from balise.onboard.unit import Odometry, Unit

WARNING, SERVICE, EMERGENCY = 4, 5.5, 7.5  # km/h above the ceiling (A.3.1, for limits up to 110 km/h)


class Deadlines(NamedTuple):
    """Where, when and at which speeds `supervise` may next do something."""

    fronts: list[float]
    times_ms: list[int]
    speeds: list[float]


def supervise(unit: Unit, now: Odometry) -> Unit:
    if unit.waiting and now.front >= unit.waiting[0]:
        changed, national = unit.waiting[1].values != unit.national.values, unit.waiting[1]
        unit = unit._replace(national=national, waiting=None)
        if changed:
            unfitted = national.values["V_NVUNFIT"]
            unit = unit.say("national", f"has new national values, V_NVUNFIT {unfitted:g} km/h")
    if unit.override and now.t_ms >= unit.override.until_ms:
        unit = end_override(unit, "T_NVOVTRP has elapsed", in_any_mode=True)
    if unit.override and abs(now.front - unit.override.start) >= unit.national.values["D_NVOVTRP"]:
        unit = end_override(unit, "D_NVOVTRP has been run", in_any_mode=True)
    return _speed(_direction(_overrun(react(unit, AcceptedInformation(), now), now), now), now)


def _overrun(unit: Unit, now: Odometry) -> Unit:
    """An end of authority counts as passed by the antenna, which is the later case."""
    if unit.mode == "FS" and unit.authority and now.antenna > unit.authority.end:
        return trip(unit, ("12",), None, now)
    if now.front > unit.sr_end:
        unit, reason = unit._replace(sr_end=inf), "D_NVSTFF has been run"
        return end_override(unit, reason) if unit.override else trip(unit, ("42",), None, now)
    if now.antenna > unit.former_end:
        unit, reason = unit._replace(former_end=inf), "the former end of authority is passed"
        return end_override(unit, reason) if unit.override else trip(unit, ("43",), None, now)
    return unit


def _direction(unit: Unit, now: Odometry) -> Unit:
    if not now.speed:
        return unit._replace(halting=False, rest=now.front)
    if unit.halting:
        return unit
    values = unit.national.values
    if unit.mode == "PT" and now.speed < 0 and unit.post_trip - now.front > values["D_NVPOTRP"]:
        return unit._replace(halting=True).say("movement", "has set back further than D_NVPOTRP")
    if unit.mode != "SB" and unit.permits(now.speed < 0):
        return unit._replace(rest=now.front)
    if abs(now.front - unit.rest) > values["D_NVROLL"]:
        return unit._replace(halting=True).say("movement", f"may not move this way in {unit.mode}")
    return unit


def _speed(unit: Unit, now: Odometry) -> Unit:
    excess = abs(now.speed) - unit.limit
    if unit.overspeed == "emergency":
        return unit if now.speed else unit._replace(overspeed="none")
    if excess <= 0:
        return unit._replace(overspeed="none")
    if excess > EMERGENCY:
        unit = unit._replace(overspeed="emergency")
    elif excess > SERVICE and unit.overspeed != "service":
        unit = unit._replace(overspeed="service")
    elif excess > WARNING and unit.overspeed == "none":
        unit = unit._replace(overspeed="warning")
    else:
        return unit
    return unit.say("overspeed", f"is too fast for the limit of {unit.limit:g} km/h")


def deadlines(unit: Unit, now: Odometry) -> Deadlines:
    values, behind = unit.national.values, now.front - now.antenna
    fronts = [unit.sr_end, unit.former_end + behind]
    times = [] if unit.acknowledge_by_ms is None else [unit.acknowledge_by_ms]
    if unit.authority:
        fronts.append(unit.authority.end + behind)
    if unit.waiting:
        fronts.append(unit.waiting[0])
    if unit.order and unit.order.at is not None:
        fronts.append(unit.order.at)
    if unit.override:
        fronts += [unit.override.start + way * values["D_NVOVTRP"] for way in (1, -1)]
        times.append(unit.override.until_ms)
    if unit.mode == "PT":
        fronts.append(unit.post_trip - values["D_NVPOTRP"])
    if unit.mode == "SB" or not unit.permits(now.speed < 0):
        fronts += [unit.rest + way * values["D_NVROLL"] for way in (1, -1)]
    return Deadlines(fronts, times, [unit.limit + margin for margin in (0, WARNING, SERVICE)])

"""What an ETCS unit watches between groups: distances, times and speeds."""

from collections.abc import Iterator
from math import inf

from balise.onboard import areas, monitoring
from balise.onboard.expectation import close_windows
from balise.onboard.modes import end_override, follow_areas, react, trip
from balise.onboard.monitoring import Status
from balise.onboard.national import BASIC_VALUES
from balise.onboard.position import Deadlines, TrainPosition
from balise.onboard.storing import AcceptedInformation
from balise.onboard.targets import refreshed
from balise.onboard.unit import WITH_AUTHORITY, Halt, Unit

_RELEASE_SPEED_EVERY = 10  # m beyond the end of authority: a calculated one sinks as the interval grows


def supervise(unit: Unit, now: TrainPosition) -> Unit:
    unit = _override(_national(unit, now), now)
    unit = close_windows(react(unit, AcceptedInformation(), now), now)
    if unit.train and (track := unit.track.supervise(now, unit.train.length)) is not unit.track:
        unit = unit._replace(track=track)
    if unit.mode in WITH_AUTHORITY:
        unit = follow_areas(_timers(unit, now), now)
    if unit.mode in WITH_AUTHORITY:
        unit = refreshed(areas.offer_area(unit, now), now)
        while (lifted := areas.lift_crossing(unit, now)) is not unit:
            unit = refreshed(lifted, now)
    unit = _movement(_overrun(unit, now), now)
    return _speed(refreshed(unit, now), now)


def _national(unit: Unit, now: TrainPosition) -> Unit:
    if not (unit.waiting and now.front >= unit.waiting[0]):
        return unit
    old, new = unit.national, unit.waiting[1]
    unit = unit._replace(national=new, waiting=None)
    differ = old._replace(areas=new.areas) != new
    if any(old.values[name] != new.values[name] for name in BASIC_VALUES) or (unit.train and differ):
        return unit.say("national", f"has new national values, V_NVUNFIT {new.values['V_NVUNFIT']:g} km/h")
    return unit


def _override(unit: Unit, now: TrainPosition) -> Unit:
    if unit.override and now.t_ms >= unit.override.until_ms:
        return end_override(unit, "T_NVOVTRP has elapsed", in_any_mode=True)
    if unit.override and abs(now.front - unit.override.start) >= unit.national.values["D_NVOVTRP"]:
        return end_override(unit, "D_NVOVTRP has been run", in_any_mode=True)
    return unit


def _timers(unit: Unit, now: TrainPosition) -> Unit:
    if unit.authority and (timed := unit.authority.timed(now)) is not unit.authority:
        unit = unit._replace(authority=timed)
    while unit.authority and (expired := unit.authority.expired(now)):
        rest, timer = expired
        unit = unit.shortened(rest).say("timer", f"shortens its authority: the {timer} timer has expired")
    return unit


def _trip_place(unit: Unit) -> float:
    """The end of authority, or a crossing before it at which the train must stop."""
    if not (unit.authority and unit.mode in WITH_AUTHORITY):
        return inf
    slack = unit.reference.slack
    crossings = (one.start + slack * one.unlinked for one in unit.track.crossings if one.is_stop)
    return min((unit.authority.end + slack * unit.authority.unlinked, *crossings))


def _overrun(unit: Unit, now: TrainPosition) -> Unit:
    """An end of authority counts as passed by the min safe antenna (3.13.10.2.7)."""
    antenna = (now.held_at(now.group_to) if unit.train else now).min_antenna
    if antenna > _trip_place(unit):
        return trip(unit, ("12",), None, now)
    if unit.train and unit.mode in WITH_AUTHORITY and now.speed < 0 and now.front < _profiles_start(unit):
        return trip(unit, ("69",), None, now)
    if now.front > unit.sr_end:
        unit, reason = unit._replace(sr_end=inf), "D_NVSTFF has been run"
        return end_override(unit, reason) if unit.override else trip(unit, ("42",), None, now)
    if antenna > unit.former_end:
        unit, reason = unit._replace(former_end=inf), "the former end of authority is passed"
        return end_override(unit, reason) if unit.override else trip(unit, ("43",), None, now)
    return unit


def _profiles_start(unit: Unit) -> float:
    return max(
        (profile[0].start for profile in (unit.track.speeds, unit.track.gradients) if profile), default=-inf
    )


def _movement(unit: Unit, now: TrainPosition) -> Unit:
    if not now.speed:
        if unit.halt and unit.halt.cuts_authority and unit.authority:  # 3.16.2.6.2
            unit = unit.shortened(unit.authority.cut_to(now))
            unit = unit.say("authority", "has its authority cut to its front")
        return unit._replace(halt=None, rest=now.front)
    if unit.halt:
        return unit
    values = unit.national.values
    if unit.mode == "PT" and now.speed < 0 and unit.post_trip - now.front > values["D_NVPOTRP"]:
        return _halt(unit, "has set back further than D_NVPOTRP")
    if unit.mode != "SB" and unit.permits(now.speed < 0):
        return unit._replace(rest=now.front)
    if abs(now.front - unit.rest) > values["D_NVROLL"]:
        return _halt(unit, f"may not move this way in {unit.mode}")
    return unit


def _halt(unit: Unit, text: str) -> Unit:
    return unit._replace(halt=Halt(f"it {text}")).say("movement", text)


def _speed(unit: Unit, now: TrainPosition) -> Unit:
    old, may_release = unit.monitor, bool(unit.train and unit.national.values["Q_NVEMRRLS"])
    if (new := old.updated(unit.outlook, now, may_release)) == old:
        return unit
    unit = unit._replace(monitor=new)
    if new.state != old.state and unit.mode != "TR":
        unit = unit.say("monitoring", f"is in {new.state} speed monitoring")
    if new.status <= max(old.status, Status.OVERSPEED):
        return unit
    warns = unit.train and new.status == Status.WARNING
    return unit.say("overspeed", f"{new.cause}, and warns" if warns else new.cause)


def deadlines(unit: Unit, now: TrainPosition) -> Iterator[Deadlines]:
    """Each part tells its own."""
    if unit.simplified:
        return
    yield from (_own_deadlines(unit, now), monitoring.deadlines(unit.outlook, now))
    if unit.train:
        yield from (unit.links.deadlines(now), unit.track.deadlines(now, unit.train.length))
    if unit.train and unit.authority:
        yield from (unit.authority.deadlines(now), areas.deadlines(unit, now))


def _own_deadlines(unit: Unit, now: TrainPosition) -> Deadlines:
    values = unit.national.values
    fronts = [unit.sr_end, *map(now.front_when_min_antenna, (unit.former_end, _trip_place(unit)))]
    times = [t_ms for t_ms in (unit.acknowledge_by_ms, unit.mode_acknowledge_by_ms) if t_ms is not None]
    if unit.authority and unit.outlook.release and unit.authority.release_speed == "on board":
        fronts.append(max(now.front, unit.authority.end) + _RELEASE_SPEED_EVERY)
    if unit.waiting:
        fronts.append(unit.waiting[0])
    if unit.order and unit.order.at is not None:
        fronts += [unit.order.at, now.front_when_max(unit.order.acknowledge_from)]
    if unit.override:
        fronts += [unit.override.start + way * values["D_NVOVTRP"] for way in (1, -1)]
        times.append(unit.override.until_ms)
    if unit.mode == "PT":
        fronts.append(unit.post_trip - values["D_NVPOTRP"])
    if unit.mode == "SB" or not unit.permits(now.speed < 0):
        fronts += [_profiles_start(unit), *(unit.rest + way * values["D_NVROLL"] for way in (1, -1))]
    return Deadlines(fronts, times)

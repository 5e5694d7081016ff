"""Changes of level and mode (4.6, 5.10), and the end of Override (5.8.4)."""

from math import inf

from balise.onboard.linking import Links
from balise.onboard.position import TrainPosition
from balise.onboard.storing import AcceptedInformation, store_buffered
from balise.onboard.track import NATIONAL, TrackDescription
from balise.onboard.unit import WITH_AUTHORITY, LevelOrder, Trip, Unit

ACKNOWLEDGE_WITHIN_MS = 5000  # A.3.1
_ACKNOWLEDGED_CHANGES = (("1", "0"), ("NTC", "0"), ("NTC", "1"))  # 5.10.4
# Unasked and acknowledged; the most restrictive mode first.
_AREA_CONDITIONS = {"SH": ("51", "50"), "OS": ("40", "15"), "LS": ("", "")}
TRIP_CAUSES = {
    "12": "it has passed the end of its authority",
    "17": "linking orders it",
    "18": "V_MAIN is 0",
    "39": "it enters level 1 with no authority",
    "42": "it has run the distance allowed in SR",
    "43": "it has passed its former end of authority",
    "49": "the group orders a stop in SH",
    "54": "the group orders a stop in SR",
    "65": "it does not support the group's version",
    "66": "a linked group is passed the wrong way",
    "67": "it enters level 1 with V_MAIN 0",
    "69": "its front is in rear of the start of a profile",
}


def react(unit: Unit, accepted: AcceptedInformation, now: TrainPosition) -> Unit:
    """The level first, then the mode, then Override: so the group that ends Override does not trip."""
    old, order = unit.level, unit.order
    if order and unit.mode not in ("SH", "PT") and (order.at is None or now.front >= order.at):
        buffered = unit.buffered
        unit = unit._replace(order=None, buffered=(), selectable=order.levels, level=order.levels[0])
        if unit.level != old:
            unit = _obeyed(unit, old, order, now)
        if unit.level != old and unit.level == "1" and buffered:
            unit, accepted = store_buffered(unit, buffered, now)
    elif order and now.max_front >= order.acknowledge_from and _is_to_be_asked(old, order):
        unit = unit._replace(order=order._replace(acknowledgement="asked"))
        unit = unit.say("order", f"asks the driver to acknowledge level {order.levels[0]}")
    unit = follow_level(unit, accepted, now)
    ends_override = accepted.stop_if_in_sr or accepted.stop_if_in_sh or accepted.authority
    return end_override(unit, f"{accepted.group} was read") if ends_override else unit


def _is_to_be_asked(old: str, order: LevelOrder) -> bool:
    return not order.acknowledgement and (old, order.levels[0]) in _ACKNOWLEDGED_CHANGES


def _obeyed(unit: Unit, old: str, order: LevelOrder, now: TrainPosition) -> Unit:
    unit = unit._replace(level_order="immediate" if order.at is None else "announced")
    if (old, unit.level) in _ACKNOWLEDGED_CHANGES and order.acknowledgement != "given":
        unit = unit._replace(acknowledge_by_ms=now.t_ms + ACKNOWLEDGE_WITHIN_MS)
    return unit.say("level", f"changes to level {unit.level} by an {unit.level_order} order")


def follow_level(unit: Unit, accepted: AcceptedInformation, now: TrainPosition) -> Unit:
    """The transition of the highest priority, given the level and what was accepted (4.6.2)."""
    if unit.mode in ("UN", "SN") and unit.level == "1":
        if not unit.override:
            conditions = _holding({"67": accepted.trip_order, "39": not accepted.authority})
            return (
                trip(unit, conditions, accepted.group, now) if conditions else follow_areas(unit, now, "25")
            )
        entered = enter(unit, "SR", "44", now)
        if accepted.authority:
            entered = entered._replace(authority=unit.authority, track=unit.track, links=unit.links)
        unit = entered
    stops = {
        "18": unit.mode in ("SR", *WITH_AUTHORITY) and accepted.trip_order,
        "54": unit.mode == "SR" and accepted.stop_if_in_sr,
        "49": unit.mode == "SH" and accepted.stop_if_in_sh,
    }
    if (conditions := _holding(stops)) and not unit.override:
        return trip(unit, conditions, accepted.group, now)
    if unit.mode in ("SR", *WITH_AUTHORITY, "SN") and unit.level == "0":
        return enter(unit, "UN", "21", now)
    return follow_areas(unit, now, "32") if unit.mode == "SR" and accepted.authority else unit


def follow_areas(unit: Unit, now: TrainPosition, condition: str = "") -> Unit:
    """With an authority: the mode of the area that the train may be in, or else FS (5.7.3, 5.9.3)."""
    if unit.mode not in WITH_AUTHORITY or unit.track.mode_areas:
        unit = unit._replace(track=_caught_up(unit, now))
    entered = (one for one in unit.track.mode_areas if one.start == -inf)
    area = min(entered, key=lambda one: list(_AREA_CONDITIONS).index(one.name), default=None)
    if area is None:
        return unit if unit.mode == "FS" else enter(unit, "FS", condition, now)
    if area.name == unit.mode:
        return unit
    is_acknowledged = area.approach is None
    unit = enter(unit, area.name, _AREA_CONDITIONS[area.name][is_acknowledged], now)._replace(override=None)
    if area.name == "SH" and area.value != NATIONAL:
        unit = unit._replace(shunting_speed=area.value)
    return unit if is_acknowledged else unit._replace(mode_acknowledge_by_ms=now.t_ms + ACKNOWLEDGE_WITHIN_MS)


def _caught_up(unit: Unit, now: TrainPosition) -> TrackDescription:
    """An area that is reached holds until it is left, whatever a new LRBG does to the interval.

    A crossing that was reached without an authority is no stop any more.
    """
    track, slack = unit.track, unit.reference.slack
    ahead = (one for one in track.mode_areas if now.min_front < one.widened(slack)[1])
    areas = tuple(
        one._replace(start=-inf) if one.widened(slack)[0] <= now.max_front else one for one in ahead
    )
    if unit.mode not in WITH_AUTHORITY:
        crossings = (
            one._replace(is_stop=False) if one.start < now.antenna else one for one in track.crossings
        )
        track = track._replace(crossings=tuple(crossings))
    return track._replace(mode_areas=areas)


def _holding(conditions: dict[str, bool]) -> tuple[str, ...]:
    return tuple(name for name, holds in conditions.items() if holds)


def trip(unit: Unit, conditions: tuple[str, ...], group: str | None, now: TrainPosition) -> Unit:
    by = " and ".join(f"[{name}]" if name.isdigit() else name for name in conditions)
    text = f"trips{f' at {group}' if group else ''}{'' if unit.simplified else f' in {unit.mode}'} by {by}"
    front, cause = now.front - unit.reference.offset, TRIP_CAUSES.get(conditions[0], conditions[0])
    unit = unit._replace(trip=Trip(conditions, unit.mode, group, front, cause)).say("trip", text)
    return _leaving(unit, "TR")._replace(override=None, mode_acknowledge_by_ms=None)


def enter(unit: Unit, mode: str, condition: str, now: TrainPosition) -> Unit:
    unit = _leaving(unit, mode)._replace(post_trip=now.front)
    unit = unit.say("mode", f"enters {mode}" + (f" by [{condition}]" if condition else ""))
    if mode == "SR":
        unit = unit._replace(sr_end=now.front + unit.national.values["D_NVSTFF"])
    if mode in ("SH", "SB"):
        unit = unit._replace(train_data=False, override=None, buffered=())
    return unit


def _leaving(unit: Unit, mode: str) -> Unit:
    """Without what the new mode deletes (4.10)."""
    unit = unit._replace(mode=mode, offered=None, former_end=inf, sr_end=inf, shunting_speed=None)
    if mode in WITH_AUTHORITY:
        return unit
    restrictions = () if mode in ("SN", "SH", "SB") else unit.track.restrictions
    return unit._replace(authority=None, links=Links(), track=TrackDescription(restrictions=restrictions))


def end_override(unit: Unit, reason: str, *, in_any_mode: bool = False) -> Unit:
    if unit.override is None or (unit.mode in ("UN", "SN") and not in_any_mode):
        return unit
    return unit._replace(override=None).say("override", f"loses Override: {reason}")

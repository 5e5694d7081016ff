"""What the driver can do at an ETCS unit. An action that is not open to them is refused with the reason."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf

from balise.onboard.areas import acknowledge_area
from balise.onboard.modes import enter, follow_level
from balise.onboard.position import TrainPosition
from balise.onboard.storing import AcceptedInformation
from balise.onboard.unit import WITH_AUTHORITY, Override, Unit

Outcome = Unit | str  # the new state, or why not


def _override(unit: Unit, now: TrainPosition) -> Outcome:
    """5.8.2.1 and 5.8.3."""
    values = unit.national.values
    if unit.mode not in (*WITH_AUTHORITY, "SR", "SH", "UN", "PT", "SN"):
        return f"not in {unit.mode}"
    if abs(now.speed) > values["V_NVALLOWOVTRP"]:
        return f"only up to {values['V_NVALLOWOVTRP']:g} km/h"
    if not unit.train_data and unit.mode != "SH":
        return "the train data are not valid"
    if unit.mode in (*WITH_AUTHORITY, "PT"):
        former = now.front if unit.outlook.eoa is None else unit.outlook.eoa
        unit = enter(unit, "SR", "37", now)._replace(former_end=former)
    elif unit.mode == "SR":  # 4.4.11.1.3.1 a
        unit = unit._replace(sr_end=now.front + values["D_NVSTFF"])
    override = Override(now.t_ms + round(values["T_NVOVTRP"] * 1000), now.front)
    return unit._replace(override=override).say("override", "has Override")


def _acknowledge(unit: Unit, now: TrainPosition) -> Outcome:
    """Whatever waits for it: a change of level or of mode, a trip, or the mode that Start offered."""
    before = unit
    if unit.acknowledge_by_ms is not None:
        unit = unit._replace(acknowledge_by_ms=None).say("level", f"has level {unit.level} acknowledged")
    if unit.order and unit.order.acknowledgement == "asked":
        unit = unit._replace(order=unit.order._replace(acknowledgement="given"))
        unit = unit.say("level", "has the coming change of level acknowledged")
    if unit.mode_acknowledge_by_ms is not None:
        unit = unit._replace(mode_acknowledge_by_ms=None).say("mode", "has the change of mode acknowledged")
    if unit.offered and unit.mode in WITH_AUTHORITY:
        return acknowledge_area(unit, now)
    if unit.offered:
        return enter(unit, unit.offered, "8" if unit.offered == "SR" else "60", now)
    if unit.mode == "TR" and not now.speed:
        if unit.level == "1":
            return enter(unit, "PT", "7", now)
        return enter(unit, "UN", "62", now) if unit.train_data else enter(unit, "SH", "68", now)
    if unit is before:
        return "a trip is acknowledged at a standstill" if unit.mode == "TR" else "nothing waits for it"
    return unit


def _start(unit: Unit, now: TrainPosition) -> Outcome:
    """With the train data, which the driver confirms on the way."""
    if now.speed or unit.mode not in ("SB", "PT") or unit.level == "NTC":
        return "only at a standstill in SB or PT, in level 0 or 1"
    mode = "SR" if unit.level == "1" else "UN"
    return unit._replace(offered=mode, train_data=True).say("offer", f"offers {mode}")


def _shunt(unit: Unit, now: TrainPosition) -> Outcome:
    if now.speed or unit.mode not in ("PT", "SR", *WITH_AUTHORITY, "UN", "SB"):
        return "only at a standstill in PT, SR, FS, UN or SB"
    return enter(unit, "SH", "5", now)._replace(order=None)


def _end_shunting(unit: Unit, now: TrainPosition) -> Outcome:
    return "only at a standstill in SH" if now.speed or unit.mode != "SH" else enter(unit, "SB", "19", now)


def _restart(unit: Unit, now: TrainPosition) -> Outcome:
    """Power off and on. The level and the national values in force survive it (4.10)."""
    if now.speed:
        return "only at a standstill"
    unit = unit._replace(order=None, waiting=None, acknowledge_by_ms=None, position_known=False)
    return enter(unit, "SB", "", now)


def _select(level: str, unit: Unit, now: TrainPosition) -> Outcome:
    if now.speed or unit.mode in ("SH", "TR", "PT"):
        return "only at a standstill, and not in SH, TR or PT"
    if level not in unit.selectable:  # 3.18.4.2.5
        return "the last level order does not list it"
    unit = unit._replace(level=level, offered=None, former_end=inf)
    return follow_level(unit.say("level", f"changes to level {level} by hand"), AcceptedInformation(), now)


def _adhesion(is_slippery: bool, unit: Unit, now: TrainPosition) -> Outcome:
    if not unit.national.values["Q_NVDRIVER_ADHES"]:
        return "Q_NVDRIVER_ADHES does not allow it"
    rail = "slippery" if is_slippery else "not slippery"
    return unit._replace(is_slippery=is_slippery).say("adhesion", f"takes the rail for {rail}")


ACTIONS: Mapping[str, Callable[[Unit, TrainPosition], Outcome]] = {
    "override": _override,
    "acknowledge": _acknowledge,
    "start": _start,
    "shunt": _shunt,
    "end shunting": _end_shunting,
    "level 0": partial(_select, "0"),
    "level 1": partial(_select, "1"),
    "restart": _restart,
    "slippery": partial(_adhesion, True),
    "not slippery": partial(_adhesion, False),
}


def act(unit: Unit, action: str, now: TrainPosition) -> Unit:
    outcome = ACTIONS[action](unit, now)
    return unit.say("refused", f"refuses {action}: {outcome}") if isinstance(outcome, str) else outcome

"""Every quantity of a crossing. All are exact fractions; only a row that says so is rounded."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.findings import Finding, not_checked
from leu.czech.crossing.file import Approach, Crossing, SignalRun, Zone
from leu.czech.crossing.running import KMH_PER_MS, legs_between, legs_within, running_time, whole_legs
from leu.czech.crossing.sheet import CrossingSheet, SheetPart, SheetRow, worked
from leu.czech.numbers import show

ALLOWANCES = ("t_r", "t_b1", "t_b2", "t_u", "t_u2")
USABLE_CHARGE = Fraction(65, 100)


class RoadUser(NamedTuple):
    title: str
    d_s: Fraction  # length, m
    V_s: Fraction  # lowest speed, km/h


VEHICLES = RoadUser("Road vehicles", Fraction(22), Fraction(5))
PEDESTRIANS = RoadUser("Pedestrians", Fraction(3), Fraction(3))


def calculate_crossing(crossing: Crossing) -> CrossingSheet:
    """Work out all that the file has the inputs for. An approach that is built too short is a finding."""
    vehicles = _clearing(crossing, VEHICLES) if _lengths(crossing) else None
    pedestrians = _clearing(crossing.pedestrians, PEDESTRIANS) if crossing.pedestrians else None
    whole = _whole(crossing, [part["t_v"] for part in (vehicles, pedestrians) if part])
    findings: list[Finding] = []
    approaches = tuple(_approach(crossing, whole, n, findings) for n in range(len(crossing.approaches)))
    signals = tuple(_signal(run, whole["t_L"]) for run in crossing.signals)
    return CrossingSheet(
        crossing.name, crossing.place, vehicles, pedestrians, whole, approaches, signals, tuple(findings)
    )


def _lengths(zone: Zone) -> dict[str, Fraction]:
    return {key: value for key in Zone.model_fields if (value := getattr(zone, key)) is not None}


def _clearing(zone: Zone, user: RoadUser) -> SheetPart:
    """How long road users take to clear the crossing."""
    part, known = SheetPart(user.title), _lengths(zone)
    if "d2" in known or "d7" in known:
        known["d11"] = part.add(_sum(zone, known, "d11", "Surveyed length", ("d2", "d7")))
    if "d_p" in known and not known.keys() & {"d1", "d3", "d5"}:
        d_p = part.add(SheetRow("d_p", "Crossing zone, as given", "", "", known["d_p"], "m"))
    else:
        d_p = part.add(_sum(zone, known, "d_p", "Crossing zone", ("d1", "d3", "d5", "d8", "d11")))
    if not d_p:
        raise InputError("the surveyed lengths give a d_p of 0 m", zone.place)
    d_T = part.add(worked("d_T", "Clearing length", "d_p + d_s", d_p + user.d_s, "m", d_p=d_p, d_s=user.d_s))
    part.add(_time("t_v", "Clearing time", user, "d_T", d_T))
    if "d9" in known or "d10" in known:
        d8, d9, d10, d11 = _needed(zone, known, "d_z", ("d8", "d9", "d10", "d11"))
        formula, d_z = "d_s + d8 - d9 + d10 + d11", user.d_s + d8 - d9 + d10 + d11
        if d_z <= 0:
            raise InputError(f"d9 is too long: it gives a d_z of {show(d_z)} m", zone.place)
        part.add(worked("d_z", "Pre-ringing length", formula, d_z, "m", d_s=user.d_s, **known))
        part.add(_time("t_z", "Pre-ringing time", user, "d_z", d_z))
    return part


def _needed(zone: Zone, known: dict[str, Fraction], result: str, symbols: tuple[str, ...]) -> list[Fraction]:
    for symbol in symbols:
        if symbol not in known:
            other = " (or d2 and d7)" if symbol == "d11" else ""
            raise InputError(f"{symbol}{other} is missing: {result} needs {', '.join(symbols)}", zone.place)
    return [known[symbol] for symbol in symbols]


def _sum(zone: Zone, known: dict[str, Fraction], symbol: str, title: str, terms: tuple[str, ...]) -> SheetRow:
    formula, total = " + ".join(terms), sum(_needed(zone, known, symbol, terms), Fraction(0))
    if known.get(symbol, total) != total:
        cause = f"{symbol} is given as {show(known[symbol])} m, but {formula} is {show(total)} m"
        raise InputError(cause, zone.place)
    return worked(symbol, title, formula, total, "m", **known)


def _time(symbol: str, title: str, user: RoadUser, length: str, metres: Fraction) -> SheetRow:
    time = KMH_PER_MS * metres / user.V_s
    return worked(symbol, title, f"3.6 * {length} / V_s", time, "s", V_s=user.V_s, **{length: metres})


def _whole(crossing: Crossing, clearing_times: list[Fraction]) -> SheetPart:
    if not clearing_times:
        raise InputError("d_p is missing: give it, or the surveyed d1, d2, d3, d5, d7 and d8", crossing.place)
    part = SheetPart("Crossing")
    numbers = f"max({', '.join(map(show, clearing_times))})" if clearing_times[1:] else ""
    formula = "the longer of the two" if numbers else ""
    t_v = part.add(SheetRow("t_v", "Clearing time that counts", formula, numbers, max(clearing_times), "s"))

    times = {symbol: getattr(crossing, symbol) for symbol in ALLOWANCES}
    assumed = ", ".join(symbol for symbol in ALLOWANCES if symbol not in crossing.model_fields_set)
    title = f"Approach time (usual values assumed for {assumed})" if assumed else "Approach time"
    formula = "t_r + t_v + t_b1 + t_b2 + t_u + t_u2"
    part.add(worked("t_L", title, formula, t_v + sum(times.values()), "s", t_v=t_v, **times))

    if (s_p := crossing.s_p) is not None:
        formula, d_v = "3.6 * (d_v + s_p) / V_v", _longest_train(crossing, "t_d", crossing.place)
        t_d = _crawl(crossing, d_v + s_p)
        part.add(worked("t_d", "Passing time", formula, t_d, "s", d_v=d_v, s_p=s_p, V_v=crossing.V_v))
    if loads := crossing.battery_loads:
        numbers, charge = f"({' + '.join(map(show, loads))}) / 0.65", sum(loads) / USABLE_CHARGE
        part.add(SheetRow("battery", "Battery for 8 hours", "loads / 0.65", numbers, charge, "Ah", "up"))
    return part


def _longest_train(crossing: Crossing, result: str, place: Place) -> Fraction:
    if crossing.d_v is None:
        raise InputError(f"d_v is missing: {result} needs the length of the longest train", place)
    return crossing.d_v


def _crawl(crossing: Crossing, length: Fraction) -> Fraction:
    """The time that the slowest train takes."""
    return KMH_PER_MS * length / crossing.V_v


def _approach(crossing: Crossing, whole: SheetPart, index: int, findings: list[Finding]) -> SheetPart:
    approach, path = crossing.approaches[index], f"approaches[{index}]"
    part = SheetPart(f"Approach {approach.name or index + 1}", approach.name)
    L_p, actual = part.add(_approach_length(approach, whole["t_L"])), approach.actual_length
    if actual is None:
        findings.append(not_checked("without actual_length, its length was not checked", path))
    elif actual < L_p:
        message = f"the section is {show(actual)} m long and needs {show(L_p)} m: the warning comes too late"
        findings.append(Finding("approach-length", "error", message, path))
    else:
        part.add(_warning_delay(approach, L_p, actual))
    part.rows += _slowest_train(crossing, approach, whole)
    return part


def _approach_length(approach: Approach, t_L: Fraction) -> SheetRow:
    *near, last = legs = legs_within(approach.speeds, t_L)
    formula, numbers = "t_L * V / 3.6", f"{show(t_L)} * {show(last.speed)} / 3.6"
    if near:
        formula = "sum(l_i) + (t_L - sum(3.6 * l_i / V_i)) * V / 3.6"
        lengths, times = " + ".join(show(leg.length) for leg in near), " - ".join(map(str, near))
        numbers = f"{lengths} + ({show(t_L)} - {times}) * {show(last.speed)} / 3.6"
    length = sum((leg.length for leg in legs), Fraction(0))
    return SheetRow("L_p", "Approach length", formula, numbers, length, "m", "up")


def _warning_delay(approach: Approach, L_p: Fraction, actual: Fraction) -> SheetRow:
    legs = legs_between(approach.speeds, L_p, actual)
    formula = "3.6 * (actual_length - L_p) / V"
    numbers = f"3.6 * ({show(actual)} - {show(L_p)}) / {show(legs[0].speed)}"
    if legs[1:]:
        formula, numbers = "sum(3.6 * l_i / V_i) from L_p to actual_length", " + ".join(map(str, legs))
    return SheetRow("t_zv", "Warning delay", formula, numbers, running_time(legs), "s", "down")


def _slowest_train(crossing: Crossing, approach: Approach, whole: SheetPart) -> Iterator[SheetRow]:
    """The critical time, the annulment limit and the warning limits, as far as they are asked for."""
    V_v = crossing.V_v
    if critical := approach.critical_time:
        formula = "t_f + 1.5 * t_e + 3.6 * (L_D + d_v) / V_v"
        d_v = _longest_train(crossing, "t_k", critical.place)
        t_k = critical.t_f + critical.t_e * 3 / 2 + _crawl(crossing, critical.L_D + d_v)
        row = worked("t_k", "Critical time", formula, t_k, "s", d_v=d_v, V_v=V_v, **dict(critical))
        yield row._replace(rounding="up")
    if given := approach.annulment:
        if crossing.s_p is None:
            raise InputError("s_p is missing: t_A needs the passing time t_d, from s_p and d_v", given.place)
        formula, t_d = "3.6 * L_v / V_v + t_d + planned_stop", whole["t_d"]
        t_A = _crawl(crossing, given.L_v) + t_d + given.planned_stop
        yield worked("t_A", "Annulment limit", formula, t_A, "s", t_d=t_d, V_v=V_v, **dict(given))
    if limits := approach.warning_limits:
        L, L_z = limits.L, limits.L_z
        if L_z > L:
            raise InputError("L_z is longer than the section's length L", limits.place)
        d_v = _longest_train(crossing, "t_M2", limits.place)
        for symbol, term, length in (("t_M1", "L - L_z", L - L_z), ("t_M2", "L + d_v", L + d_v)):
            formula = f"3.6 * ({term}) / V_v + planned_stop"
            t_M = _crawl(crossing, length) + limits.planned_stop
            yield worked(symbol, "Warning limit", formula, t_M, "s", d_v=d_v, V_v=V_v, **dict(limits))


def _signal(run: SignalRun, t_L: Fraction) -> SheetPart:
    legs = whole_legs(run.speeds, "the stretches must reach exactly to the signal")
    formula = "max(0, t_L - sum(3.6 * l_i / V_i))"
    numbers = f"max(0, {show(t_L)} - {' - '.join(map(str, legs))})"
    delay = max(Fraction(0), t_L - running_time(legs))
    row = SheetRow("t_n", "Signal delay", formula, numbers, delay, "s", "up")
    return SheetPart(f"Signal {run.name}", run.name, [row])

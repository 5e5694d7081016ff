"""Every quantity of a crossing. All are exact fractions; only a row that says so is rounded."""

from collections.abc import Iterator
from fractions import Fraction

from balise.base.errors import InputError, Place
from balise.base.findings import Finding, not_checked
from leu.czech.crossing.file import Approach, Crossing, SignalRun, Zone
from leu.czech.crossing.running import KMH_PER_MS, legs_between, legs_within, running_time, whole_legs
from leu.czech.crossing.sheet import CrossingSheet, SheetPart, SheetRow, put_in
from leu.czech.crossing.zone import PEDESTRIANS, VEHICLES, clearing
from leu.czech.numbers import show

ALLOWANCES = ("t_r", "t_b1", "t_b2", "t_u", "t_u2")
USABLE_CHARGE = Fraction(65, 100)


def calculate_crossing(crossing: Crossing) -> CrossingSheet:
    """Work out all that the file has the inputs for. An approach that is built too short is a finding."""
    vehicles = clearing(crossing, VEHICLES) if _has_lengths(crossing) else None
    pedestrians = clearing(crossing.pedestrians, PEDESTRIANS) if crossing.pedestrians else None
    whole = _whole(crossing, [part["t_v"] for part in (vehicles, pedestrians) if part])
    findings: list[Finding] = []
    approaches = tuple(
        _approach(crossing, whole, index, findings) for index in range(len(crossing.approaches))
    )
    signals = tuple(_signal(run, whole["t_L"]) for run in crossing.signals)
    return CrossingSheet(
        crossing.name, crossing.place, vehicles, pedestrians, whole, approaches, signals, tuple(findings)
    )


def _has_lengths(zone: Zone) -> bool:
    return any(getattr(zone, key) is not None for key in Zone.model_fields)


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
    part.add(
        SheetRow("t_L", title, formula, put_in(formula, t_v=t_v, **times), t_v + sum(times.values()), "s")
    )

    if crossing.s_p is not None:
        formula, d_v = "3.6 * (d_v + s_p) / V_v", _longest_train(crossing, "t_d", crossing.place)
        numbers = put_in(formula, d_v=d_v, s_p=crossing.s_p, V_v=crossing.V_v)
        part.add(SheetRow("t_d", "Passing time", formula, numbers, _crawl(crossing, d_v + crossing.s_p), "s"))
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
    approach = crossing.approaches[index]
    part = SheetPart(f"Approach {approach.name or index + 1}", approach.name)
    L_p, actual = part.add(_approach_length(approach, whole["t_L"])), approach.actual_length
    if actual is None:
        findings.append(
            not_checked("without actual_length, its length was not checked", f"approaches[{index}]")
        )
    elif actual < L_p:
        message = f"the section is {show(actual)} m long and needs {show(L_p)} m: the warning comes too late"
        findings.append(Finding("approach-length", "error", message, f"approaches[{index}]"))
    else:
        part.add(_warning_delay(approach, L_p, actual))
    part.rows += [*_critical_time(crossing, approach), *_annulment(crossing, approach, whole)]
    part.rows += _warning_limits(crossing, approach)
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
    numbers = put_in(formula, actual_length=actual, L_p=L_p, V=legs[0].speed)
    if legs[1:]:
        formula, numbers = "sum(3.6 * l_i / V_i) from L_p to actual_length", " + ".join(map(str, legs))
    return SheetRow("t_zv", "Warning delay", formula, numbers, running_time(legs), "s", "down")


def _critical_time(crossing: Crossing, approach: Approach) -> Iterator[SheetRow]:
    if given := approach.critical_time:
        formula, d_v = (
            "t_f + 1.5 * t_e + 3.6 * (L_D + d_v) / V_v",
            _longest_train(crossing, "t_k", given.place),
        )
        t_k = given.t_f + given.t_e * 3 / 2 + _crawl(crossing, given.L_D + d_v)
        numbers = put_in(formula, d_v=d_v, V_v=crossing.V_v, **dict(given))
        yield SheetRow("t_k", "Critical time", formula, numbers, t_k, "s", "up")


def _annulment(crossing: Crossing, approach: Approach, whole: SheetPart) -> Iterator[SheetRow]:
    if given := approach.annulment:
        if crossing.s_p is None:
            raise InputError("s_p is missing: t_A needs the passing time t_d, from s_p and d_v", given.place)
        formula, t_d = "3.6 * L_v / V_v + t_d + planned_stop", whole["t_d"]
        numbers = put_in(formula, t_d=t_d, V_v=crossing.V_v, **dict(given))
        t_A = _crawl(crossing, given.L_v) + t_d + given.planned_stop
        yield SheetRow("t_A", "Annulment limit", formula, numbers, t_A, "s")


def _warning_limits(crossing: Crossing, approach: Approach) -> Iterator[SheetRow]:
    if given := approach.warning_limits:
        if given.L_z > given.L:
            raise InputError("L_z is longer than the section's length L", given.place)
        d_v = _longest_train(crossing, "t_M2", given.place)
        for symbol, term, length in (
            ("t_M1", "L - L_z", given.L - given.L_z),
            ("t_M2", "L + d_v", given.L + d_v),
        ):
            formula = f"3.6 * ({term}) / V_v + planned_stop"
            numbers = put_in(formula, d_v=d_v, V_v=crossing.V_v, **dict(given))
            yield SheetRow(
                symbol, "Warning limit", formula, numbers, _crawl(crossing, length) + given.planned_stop, "s"
            )


def _signal(run: SignalRun, t_L: Fraction) -> SheetPart:
    legs = whole_legs(run.speeds, "the stretches must reach exactly to the signal")
    formula = "max(0, t_L - sum(3.6 * l_i / V_i))"
    numbers = f"max(0, {show(t_L)} - {' - '.join(map(str, legs))})"
    delay = max(Fraction(0), t_L - running_time(legs))
    return SheetPart(
        f"Signal {run.name}", run.name, [SheetRow("t_n", "Signal delay", formula, numbers, delay, "s", "up")]
    )

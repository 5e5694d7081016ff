"""A log in legs, within each of which the odometer and the time can be believed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from balise.base.findings import Finding
from balise.files.formats.runlog import LogRow
from balise.onboard.national import KMH
from balise.onboard.passage import TOP_READING_SPEED
from balise.trace.records import RunFinding

_CLOCK_STEP = 1  # s: a recorder may keep whole seconds
_LONGEST_GAP = 50_000  # m between two rows that have no times
_ROLL_BACK = 1  # m
_BACKWARDS = "runs backwards"


class LogReading(NamedTuple):
    """A row with a place, and with a time if its leg has any."""

    odometer: float
    time: float | None
    row: LogRow
    is_placed: bool  # False: its own odometer was of no use, and this is a guess


class RunLeg(NamedTuple):
    readings: list[LogReading]
    findings: list[RunFinding]


class _Fault(NamedTuple):
    text: str
    goes_on: bool  # the rows after it follow from it; else it is one wrong value


def _odometer_fault(before: LogRow, row: LogRow) -> str:
    """Why the odometer cannot have gone from one row to the other."""
    start, end, seconds = before.odometer or 0, row.odometer or 0, None
    if row.time is not None and before.time is not None and row.time >= before.time:
        seconds = row.time - before.time
    if end < start:
        return f"{_BACKWARDS}, from {start:.10g} m to {end:.10g} m"
    if end - start > (_LONGEST_GAP if seconds is None else TOP_READING_SPEED / KMH * (seconds + _CLOCK_STEP)):
        within = "" if seconds is None else f" within {seconds:g} s"
        return f"jumps from {start:.10g} m to {end:.10g} m{within}"
    return ""


def _time_fault(before: LogRow, row: LogRow) -> str:
    start, end = before.time or 0, row.time or 0
    return f"{_BACKWARDS}, from {start:.10g} s to {end:.10g} s" if end < start else ""


def _faults(rows: Sequence[LogRow], fault: Callable[[LogRow, LogRow], str]) -> dict[int, _Fault]:
    """By line. Of two rows that do not fit, the one that the rows around them do not bear out is wrong."""

    def fit(*others: LogRow | None) -> bool:
        return not any(starmap(fault, pairwise(filter(None, others))))

    faults: dict[int, _Fault] = {}
    before = None
    for index, row in enumerate(rows):
        following = rows[index + 1 : index + 3]
        if before and (text := fault(before, row)):
            goes_on = bool(fault(before, following[0])) if following else before.line in faults
            faults[row.line] = _Fault(text, goes_on)
        elif len(following) > 1 and all(fault(row, one) for one in following) and fit(before, *following):
            faults[row.line] = _Fault(f"leaps ahead, and then {fault(row, following[0])}", False)
        before = row if row.line not in faults or faults[row.line].goes_on else before
    return faults


def _without_roll_back(rows: Sequence[LogRow]) -> tuple[list[LogRow], dict[int, Finding]]:
    """A train that stops may roll back a little. Each time is told once, by line."""
    kept, told, reached, is_back = [], {}, -np.inf, False
    for row in rows:
        if row.odometer is not None:
            was_back, is_back = is_back, not row.telegram and 0 < reached - row.odometer <= _ROLL_BACK
            if is_back and not was_back:
                text = f"the odometer {_BACKWARDS} by {reached - row.odometer:.2g} m, taken as a standstill"
                told[row.line] = Finding("odometer", "warning", text)
            reached = reached if is_back else row.odometer
        kept.append(row._replace(odometer=reached) if is_back and row.odometer is not None else row)
    return kept, told


def legs_of(rows: Sequence[LogRow]) -> Iterator[RunLeg]:
    """One wrong value costs only itself. Where the rows go on from a wrong one, a new leg begins."""
    of_time = _faults([row for row in rows if row.time is not None], _time_fault)
    rows = [
        row._replace(time=None) if row.line in of_time and not of_time[row.line].goes_on else row
        for row in rows
    ]
    rows, rolled = _without_roll_back(rows)
    of_odometer = _faults([row for row in rows if row.odometer is not None], _odometer_fault)
    taken: list[LogRow] = []
    told: list[tuple[int, Finding]] = []
    reversing = 0  # for how many rows
    for row in rows:
        faults = {
            name: of[row.line]
            for name, of in (("odometer", of_odometer), ("time", of_time))
            if row.line in of
        }
        own, was_reversing = faults.get("odometer"), reversing > 1
        if row.odometer is not None:
            reversing = reversing + 1 if own and own.goes_on and own.text.startswith(_BACKWARDS) else 0
        if reversing > 1:  # the train sets back, which is told once
            faults = {}
        elif taken and (was_reversing or any(fault.goes_on for fault in faults.values())):
            yield _leg(taken, told)
            taken, told = [], []
        for name, (text, goes_on) in faults.items():
            result = "nothing is judged across it" if goes_on else "this row's value is not used"
            told.append((len(taken), Finding(name, "error", f"the {name} {text}; {result}")))
        told += [(len(taken), rolled[row.line])] if row.line in rolled else []
        taken.append(row._replace(odometer=None) if reversing > 1 or (own and not own.goes_on) else row)
    yield _leg(taken, told)


def _leg(rows: Sequence[LogRow], told: Sequence[tuple[int, Finding]]) -> RunLeg:
    """A missing place follows from the time, and a missing time from the place."""
    known = [(row.odometer, row.time) for row in rows if row.odometer is not None and row.time is not None]
    first = next((row.odometer for row in rows if row.odometer is not None), 0.0)
    places = _filled([row.odometer for row in rows], [first] * len(rows))
    times: Sequence[float | None] = [None] * len(rows)
    if len(known) > 1:
        at, when = np.array(known).T
        by_time = np.interp([-np.inf if row.time is None else row.time for row in rows], when, at, left=first)
        places = _filled([row.odometer for row in rows], by_time)
        # Before the first time and after the last, the train keeps its mean pace.
        pace = (when[-1] - when[0]) / (at[-1] - at[0] or np.inf)
        by_place = np.interp(places, at, when) + pace * (places - np.clip(places, at[0], at[-1]))
        times = _filled([row.time for row in rows], by_place)
    readings = [
        LogReading(place, time, row, row.odometer is not None)
        for place, time, row in zip(places, times, rows, strict=True)
    ]
    findings = [RunFinding(places[index], finding, line=rows[index].line) for index, finding in told]
    return RunLeg(readings, findings)


def _filled(values: Sequence[float | None], guesses: Iterable[float]) -> list[float]:
    """With a guess for each that is missing. None is below the one before it."""
    filled = (float(guess) if value is None else value for value, guess in zip(values, guesses, strict=True))
    return list(accumulate(filled, max))

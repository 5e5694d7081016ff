"""A log in legs, within each of which the odometer and the time can be believed."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from balise.base.findings import Finding
from balise.files.formats.runlog import LogRow
from balise.trace.records import RunFinding

_TOP_SPEED = 500 / 3.6  # m/s, at which balises are still read (SUBSET-036 5.2.2.3)
_CLOCK_STEP = 1  # s: a recorder may keep whole seconds
_LONGEST_GAP = 50_000  # m between two rows of a log that has no times


class Reading(NamedTuple):
    """A row with a place."""

    odometer: float
    time: float | None
    row: LogRow
    is_placed: bool = True  # False: its own odometer was of no use, and this is its neighbour's


class Leg(NamedTuple):
    readings: list[Reading]
    findings: list[RunFinding]


def _fault(before: LogRow, row: LogRow) -> str:
    """Why the odometer cannot have gone from one row to the other."""
    assert before.odometer is not None and row.odometer is not None
    run = row.odometer - before.odometer
    seconds = (
        None if row.time is None or before.time is None or row.time < before.time else row.time - before.time
    )
    if run < 0:
        return f"runs backwards, from {before.odometer:.10g} m to {row.odometer:.10g} m"
    if run > (_LONGEST_GAP if seconds is None else _TOP_SPEED * (seconds + _CLOCK_STEP)):
        within = "" if seconds is None else f" within {seconds:g} s"
        return f"jumps from {before.odometer:.10g} m to {row.odometer:.10g} m{within}"
    return ""


def legs_of(rows: Sequence[LogRow]) -> Iterator[Leg]:
    """One wrong value costs only its row's place. Where the odometer goes on from it, a new leg begins."""
    placed = [row for row in rows if row.odometer is not None]
    faults, breaks = _faults(placed)
    leg, is_reversing = Leg([], []), False
    last = next((row for row in placed if row.line not in faults), None)
    for row in rows:
        fault = faults.get(row.line, "") if row.odometer is not None else ""
        if fault and row.line in breaks:
            is_repeat = is_reversing and "backwards" in fault and leg.readings[-1].row.line in breaks
            is_reversing = "backwards" in fault
            if is_repeat:
                leg.readings.append(Reading(leg.readings[-1].odometer, row.time, row, False))
                last = None
                continue
            yield _timed(leg)
            leg = Leg([], [])
        elif last is None and row.odometer is not None and not fault and leg.readings:  # forwards again
            yield _timed(leg)
            leg = Leg([], [])
        is_placed = row.odometer is not None and (not fault or row.line in breaks)
        last = row if is_placed else last
        at = (last.odometer if last else leg.readings[-1].odometer if leg.readings else 0) or 0.0
        leg.readings.append(Reading(at, row.time, row, is_placed))
        if fault:
            result = "no distance is judged across it" if is_placed else "this row's place is not used"
            leg.findings.append(
                RunFinding(at, Finding("odometer", "error", f"the odometer {fault}; {result}"), line=row.line)
            )
    yield _timed(leg)


def _faults(rows: Sequence[LogRow]) -> tuple[dict[int, str], set[int]]:
    """By line; and the lines from which the odometer goes on."""
    faults, breaks, before = {}, set(), None
    for index, row in enumerate(rows):
        following = rows[index + 1 : index + 3]
        if before is None:
            if len(following) == 2 and all(_fault(row, one) for one in following) and not _fault(*following):
                faults[row.line] = _fault(row, following[0])
                continue
        elif fault := _fault(before, row):
            faults[row.line] = fault
            if not following or not _fault(before, following[0]):
                continue
            breaks.add(row.line)
        elif (
            following
            and all(_fault(row, one) and not _fault(before, one) for one in following)
            and (len(following) > 1 or _is_spike(before, row, following[0]))
        ):
            faults[row.line] = (
                f"jumps to {row.odometer:.10g} m, and runs backwards to {following[0].odometer:.10g} m"
            )
            continue
        before = row
    return faults, breaks


def _is_spike(before: LogRow, row: LogRow, last: LogRow) -> bool:
    """With only one row to follow, the larger step is the wrong one."""
    low, high, back = (one.odometer or 0 for one in (before, row, last))
    return high - back > back - low


def _timed(leg: Leg) -> Leg:
    """With a time for each row, if any two have one. One that is missing or out of order is made up."""
    readings, known = leg.readings, list[int]()
    given = [index for index, one in enumerate(readings) if one.time is not None and one.is_placed]
    times = [readings[index].time or 0 for index in given]
    for number, (index, time) in enumerate(zip(given, times, strict=True)):
        before, after = (readings[known[-1]].time or 0) if known else -inf, times[number + 1 : number + 3]
        if time < before or (len(after) > 1 and before <= min(after) and max(after) < time):
            if not (
                leg.findings
                and leg.findings[-1].finding.rule == "time"
                and leg.findings[-1].odometer >= readings[known[-1] if known else 0].odometer
            ):
                finding = Finding("time", "error", f"the time {time:.10g} s is out of order, and is not used")
                leg.findings.append(
                    RunFinding(readings[index].odometer, finding, line=readings[index].row.line)
                )
        else:
            known.append(index)
    if len(known) < 2:
        return leg._replace(readings=[one._replace(time=None) for one in readings])
    return leg._replace(readings=[*_interpolated(readings, known)])


def _interpolated(readings: Sequence[Reading], known: Sequence[int]) -> Iterator[Reading]:
    """Before the first and after the last known time, the train keeps its mean speed."""
    number = 0
    for index, reading in enumerate(readings):
        while number < len(known) - 2 and known[number + 1] <= index:
            number += 1
        if index in known[number : number + 2]:
            yield reading
            continue
        is_inside = known[0] < index < known[-1]
        first, last = (
            readings[n] for n in (known[number : number + 2] if is_inside else (known[0], known[-1]))
        )
        start, end, span = first.time or 0, last.time or 0, last.odometer - first.odometer
        if (
            not reading.is_placed
            and reading.time is not None
            and start <= reading.time <= end
            and end > start
            and is_inside
        ):
            at = first.odometer + span * (reading.time - start) / (end - start)
            yield reading._replace(odometer=at)
        else:
            share = (reading.odometer - first.odometer) / span if span else index > known[-1]
            yield reading._replace(time=start + (end - start) * share)

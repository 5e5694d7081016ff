"""CSV from logic analysers and oscilloscopes: a row for each sample, or for each edge."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO, BinaryIO

import numpy as np

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.wave.capture import Array, CaptureBlock, CaptureStream, Rendering, format_rate, format_time
from balise.wave.files import preamble
from balise.wave.files.csv_table import SampleRows, SampleTable
from balise.wave.files.reading import need_rate

_Timed = Iterator[tuple[Array, SampleRows]]  # the time of each row in seconds, and its channels

_COUNTERS = ("sample", "samples", "sequence", "index", "#", "nr", "no", "point", "points")
_FASTEST_EDGES = 1.5e6  # rows a second; a square wave's edge list is as regular as a list of samples
_LONGEST_STEP = 2.5e-6  # from row to row, in any capture that can be read
_SLOWEST_STEP = 5e-4  # no instrument samples more slowly, so such steps are not in seconds
_EDGES_IN_NS = 800  # whole numbers this far apart are nanoseconds; closer ones may count samples
_SAME_RATE = 0.02
_SMALL_UNITS = {name: preamble.value_in("s", f"1 {name}") for name in ("ms", "us", "ns", "ps")}


def read(stream: IO[bytes], place: Place, rate: float | None, timescale: float | None) -> CaptureStream:
    table = SampleTable(stream, place)
    rows = table.rows()
    first = next(rows)
    names, units = _labels(table)
    stated, start = _stated_timing(table)
    clock, counter = _find_clock(first.numbers, names, units)
    rows = chain([first], rows)
    if len(names) == 1 and (clock, counter) != (None, None):
        rows, names = _with_levels(rows), [*names, "edges"]
    channels = [column for column in range(len(names)) if column not in (clock, counter)]
    if not channels:
        raise InputError("the table has times, but no column with a signal", place)
    distinct = _distinct([names[i] for i in channels], table)
    capture = CaptureStream("samples", distinct, iter(()), findings=table.findings)
    if clock is None and counter is None:
        _refuse_unread_times(table, rate or stated)
        capture.rate, capture.start = need_rate(rate or stated, place), start
        capture.blocks = (SampleRows(numbers[:, channels], line).samples for numbers, line in rows)
        return capture
    column = (counter or 0) if clock is None else clock
    times, label = first.numbers[:, column], f"{names[column]} {units[column]}"
    unit = timescale or (None if clock is None else _stated_unit(label, times, table, stated))
    unit = unit or _likely_unit(times, clock is None, rate or stated, table)
    _set_timing(capture, _in_order(rows, column, unit, channels, place), place, rate)
    if stated and not rate and capture.content == "samples":
        if abs(capture.rate / stated - 1) < _SAME_RATE:  # the times may have fewer digits
            capture.rate = stated
        else:
            cause = f"the file states {format_rate(stated)}, but its times were followed"
            capture.findings.append(Finding("sample-rate", "warning", f"{cause}; --rate overrules them"))
    capture.rate = capture.rate or stated or 0.0
    capture.start += start if clock is None else 0.0
    return capture


def _with_levels(rows: Iterator[SampleRows]) -> Iterator[SampleRows]:
    """Times alone are those of edges."""
    done = 0
    for numbers, line in rows:
        yield SampleRows(np.column_stack((numbers, (done + np.arange(len(numbers))) % 2)), line)
        done += len(numbers)


def _labels(table: SampleTable) -> tuple[list[str], list[str]]:
    """The name and the unit of each column, from the last full lines above the numbers."""
    blank, spare = [""] * len(table.columns), [""] * (table.columns[-1] + 1)
    padded = [row + spare for row in table.above if not table.is_partial_row(row)]
    rows = [[row[column].lstrip("#% ") or row[column] for column in table.columns] for row in padded]
    rows = [row for row in rows if all(row[1:]) and any(row) and not row[0].startswith(";")]
    units = rows.pop() if len(rows) > 1 and all(map(preamble.is_unit, rows[-1])) else blank
    return (rows[-1] if rows else blank), units


def _stated_timing(table: SampleTable) -> tuple[float | None, float]:
    text = table.preamble
    for names, values in zip(table.above, table.above[1:], strict=False):
        if names[-2:] == ["Start", "Increment"] or names[-3:] == ["Start", "Increment", ""]:  # Rigol
            start, period = [*values, *[""] * len(names)][names.index("Start") :][:2]
            text = f"t0={start}\ntinc={period}"
    return preamble.stated_rate(text), preamble.stated_start(text)


def _find_clock(numbers: Array, names: list[str], units: list[str]) -> tuple[int | None, int | None]:
    """The column of times and the column of sample numbers, each if there is one."""
    clock = counter = None
    for column in range(min(2, len(names))):
        values, label = numbers[:, column], f"{names[column]} {units[column]}".strip().lower()
        steps = np.diff(np.nan_to_num(values, posinf=0, neginf=0))
        rises = (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.1 and len(np.unique(values)) > 4
        counts = rises and (values == np.round(values)).all()
        if clock is None and preamble.names_time(label) and (rises or column == 0):
            clock = column
        elif counter is None and counts and (column == 0 or label in _COUNTERS):
            counter = column
        elif clock is None and rises:
            clock = column
    return clock, counter


def _refuse_unread_times(table: SampleTable, rate: float | None) -> None:
    """A first column that is headed as the time, and holds no numbers."""
    is_headed = any(preamble.names_time(row[0].strip()) for row in table.above[-2:] if row)
    if 0 in table.columns or not table.first[0] or not is_headed:
        return
    cause = f"the times, such as {quote(table.first[0])}, cannot be read"
    if rate is None:
        advice = "export them as seconds, or give --rate if each row is a sample"
        raise InputError(f"{cause}; {advice}", table.place._replace(line=len(table.above) + 1))
    table.findings.append(Finding("time-unit", "note", f"{cause}, so each row was taken for a sample"))


def _stated_unit(label: str, times: Array, table: SampleTable, stated: float | None) -> float | None:
    unit = 1.0 if table.has_units else preamble.time_unit(label) or preamble.stated_unit(table.preamble)
    if stated and stated >= 1 and "libsigrok" in table.preamble and (times == np.round(times)).all():
        # sigrok adds up a period that it has cut to a whole number of units, and may not name the unit.
        per_second: int = next(1000**power for power in range(12) if 1000**power >= stated)
        if unit is None or round(unit * per_second, 6) == 1:
            return 1 / (stated * (per_second // round(stated)))
    if stated and stated * _LONGEST_STEP > 1 and unit == 1 and (np.diff(times) == 1).all():
        return 1 / stated  # the rows are numbered, whatever the heading says
    if unit is None and stated and len(times) > 1:  # the unit in which the rows have the stated interval
        step = (times[-1] - times[0]) / (len(times) - 1)
        units = (1.0, *_SMALL_UNITS.values())
        return next((one for one in units if abs(step * one * stated - 1) < _SAME_RATE), None)
    return unit


def _likely_unit(times: Array, is_counter: bool, rate: float | None, table: SampleTable) -> float:
    """Units are a thousand times apart, so at most one gives a signal that can be read."""
    steps = np.diff(times[np.abs(times) < 1e30])
    step = float(np.median(steps[steps > 0])) if len(steps) > 100 and (steps > 0).any() else 0.0
    fits_rate = rate and step % 1 == 0 and 1 <= step < _LONGEST_STEP * rate
    if (is_counter and rate) or (step < _EDGES_IN_NS and (is_counter or fits_rate)):
        return 1 / need_rate(rate, table.place)
    for name, unit in _SMALL_UNITS.items():
        if step > _SLOWEST_STEP and step * unit < _LONGEST_STEP:
            cause = f"the times name no unit, and were read as {name}; a heading such as Time [s] names one"
            table.findings.append(Finding("time-unit", "note", cause))
            return unit
    return 1.0


def _distinct(names: list[str], table: SampleTable) -> tuple[str, ...]:
    if len(listed := preamble.listed_channels(table.preamble)) == len(names):
        names = listed
    usable = all(names) and len(set(names)) == len(names)
    return tuple(names if usable else (str(number + 1) for number in range(len(names))))


def _in_order(
    rows: Iterator[SampleRows], clock: int, unit: float, channels: list[int], place: Place
) -> _Timed:
    last = -np.inf
    for numbers, line in rows:
        times = numbers[:, clock] * unit
        sound = (np.abs(times) < 1e10) & (times >= np.append(last, times[:-1]))
        good = len(times) if sound.all() else int(sound.argmin())
        if good:
            yield times[:good], SampleRows(numbers[:good, channels], line)
        if good < len(times):
            raise InputError("the time is missing or goes backwards", place._replace(line=line + good))
        last = times[-1]


def _set_timing(capture: CaptureStream, timed: _Timed, place: Place, rate: float | None) -> None:
    """Tell a list of samples from a list of edges."""
    times, rows = first = next(timed)
    if len(times) < 2 or times[-1] == times[0]:
        raise InputError("the time does not advance from row to row", place._replace(line=rows.line))
    period, start = np.polyfit(np.arange(len(times)), times - times[0], 1)
    steps, timed = np.diff(times), chain([first], timed)
    levels = max(len(np.unique(column)) for column in rows.numbers.T)
    is_logic = levels in (2, 3) or (levels == 1 and len(times) < 100)  # an idle analyser writes two rows
    changes = (rows.numbers[1:] != rows.numbers[:-1]).any(axis=1)
    is_outline = changes.any() and not steps[changes].any()  # a row before and a row after each edge
    is_even = steps.max() < 1.5 * steps.min() or ((steps == 0).mean() > 0.1 and not is_outline)
    is_slow = (1 / rate if rate and not changes.all() else period) * _FASTEST_EDGES > 1
    if is_logic and (not is_even or is_slow):
        capture.content, capture.rate = "edges", rate or (1 / period if is_even else 0.0)
        capture.blocks = (partial(rows.edges, times) for times, rows in timed)
    else:
        capture.rate, capture.start = rate or float(f"{1 / period:.7g}"), float(times[0] + start)
        capture.blocks = _evenly(timed, period, place)


def _evenly(timed: _Timed, period: float, place: Place) -> Iterator[CaptureBlock]:
    """Samples are placed by their count, so the times must bear that out, as far as their digits go."""
    last = None
    for times, (numbers, line) in timed:
        steps = np.diff(times, prepend=times[0] if last is None else last)
        longest: float | Array = 2.5 * period
        if not steps[1:].all():  # too few digits to tell each row from the next
            longest += np.maximum(np.abs(times) * 1.01e-3, np.median(steps[steps > 0]) if steps.any() else 0)
        leaps = np.flatnonzero(steps > longest)
        yield SampleRows(numbers[: leaps[0]] if len(leaps) else numbers, line).samples
        if len(leaps):
            cause = f"the time leaps to {format_time(times[leaps[0]])}; samples must be evenly spaced"
            raise InputError(cause, place._replace(line=line + int(leaps[0])))
        last = times[-1]


def write_samples(stream: BinaryIO, rendering: Rendering) -> None:
    stream.write(",".join(["Time [s]", *(f"{name} [V]" for name in rendering.channels)]).encode() + b"\n")
    row, done = b"%.12f" + b",%.4f" * len(rendering.channels) + b"\n", 0
    for volts in rendering.samples:
        times = np.arange(done, done + len(volts)) / rendering.rate
        stream.write(row * len(volts) % tuple(np.column_stack((times, volts)).ravel().tolist()))
        done += len(volts)


def write_edges(stream: BinaryIO, rendering: Rendering) -> None:
    stream.write(b"Time [s],C1\n")
    for times, levels in rendering.edges:
        stream.write(b"".join(map(b"%.9f,%d\n".__mod__, zip(times.tolist(), levels.tolist(), strict=True))))

"""A picture of a capture: its timeline, and the signal at its first fault."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from balise.base.errors import InputError, one_line
from balise.base.pictures import check_plot
from balise.base.text import StrPath
from balise.base.writing import open_whole
from balise.wave.capture import ERASED, Array, CaptureStream, TimedBits, format_time
from balise.wave.receive import CaptureAnalysis, JudgedEvent
from balise.wave.signals.channels import Tuning, demodulator_for
from balise.wave.standard import BIT
from balise.wave.summary import describe, identity
from balise.wave.timeline.events import CaptureEvent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"telegram": "#0072b2", "string": "#009e73", "silence": "#999999", "unreadable": "#d55e00"}
_FAULT = _COLOURS["unreadable"]
_ROWS = 12  # telegrams that get a row of their own
_BEFORE, _AFTER = 20 * BIT, 40 * BIT

_Trace = tuple[Array, Array]  # times and values


def draw(path: StrPath, analysis: CaptureAnalysis, judged: Sequence[JudgedEvent]) -> None:
    """`judged` is all that `analysis.events()` gave. A pipe must have been opened with `keep`."""
    form = check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 6.5), layout="constrained")
    above, below = figure.subplots(2, 1)
    above.set_title(one_line(f"{analysis.place}: {analysis.description}"), loc="left", parse_math=False)
    _timeline(above, [item.event for item in judged], analysis)
    if analysis.tuning and judged:
        event, title = _focus(judged)
        start = event.start - _BEFORE
        end = event.end + _BEFORE if event.bits <= 160 else event.start + _AFTER
        _close_up(below, analysis.reopen(), analysis.tuning, start, max(end, event.start + _AFTER))
        below.axvspan(event.start * 1e3, event.end * 1e3, color=_COLOURS.get(event.kind, _FAULT), alpha=0.2)
        below.set_title(title, loc="left", parse_math=False)
        above.axvline(event.start * 1e3, color="black", linewidth=0.8, linestyle=":")
    else:
        below.set_axis_off()
    with open_whole(path) as stream:
        figure.savefig(stream, format=form, dpi=110)


def _timeline(axes: "Axes", events: Sequence[CaptureEvent], analysis: CaptureAnalysis) -> None:
    shapes = dict.fromkeys(event.reception.shaped for event in events if event.reception)
    numbers = {shaped: number for number, shaped in enumerate(shapes, 1)}
    rows: dict[tuple[int, str, str], list[tuple[float, float]]] = {}
    for event in events:
        row = _ROWS + 1, "other telegrams"
        if not event.reception:
            row = _ROWS + 2 + list(_COLOURS).index(event.kind), event.kind
        elif (number := numbers[event.reception.shaped]) <= _ROWS:
            fields = ", ".join(f"{name} {value}" for name, value in identity(event.reception.user)[1:])
            row = number, f"telegram {number}\n{fields or 'unknown format'}"
        bar = event.start * 1e3, (event.end - event.start) * 1e3
        rows.setdefault((*row, _COLOURS.get(event.kind, _FAULT)), []).append(bar)
    for height, ((_, _, colour), bars) in enumerate(sorted(rows.items())):
        axes.broken_barh(bars, (height - 0.35, 0.7), facecolor=colour, edgecolor=colour, linewidth=1)
    axes.set_yticks(range(len(rows)), [label for _, label, _ in sorted(rows)])
    axes.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    axes.set_xlim(analysis.start * 1e3, max(analysis.end, analysis.start + BIT) * 1e3)
    axes.set_xlabel("ms")


def _focus(judged: Sequence[JudgedEvent]) -> tuple[CaptureEvent, str]:
    """The first error; or else the first thing amiss after a telegram; or else the first event of note."""
    for event, findings, _ in judged:
        for finding in findings:
            if finding.severity == "error":
                return event, f"At {format_time(event.start)}: {finding.message}"
    events = [item.event for item in judged]
    telegram = next((index for index, event in enumerate(events) if event.reception), len(events))
    faults = [event for event in events[telegram:-1] if event.kind in ("unreadable", "silence")]
    faults += [event for event in events if event.kind == "unreadable"]
    event = faults[0] if faults else events[telegram % len(events)]
    lead = "At" if faults or not event.reception else "No fault. At"
    return event, f"{lead} {format_time(event.start)}: {event.kind}, {describe(event)}"


def _close_up(axes: "Axes", capture: CaptureStream, tuning: Tuning, start: float, end: float) -> None:
    traces, bits = _excerpt(capture, tuning, start, end)
    for times, values in traces:
        style = "default" if capture.content == "samples" else "steps-post"
        axes.plot(times * 1e3, values, drawstyle=style, linewidth=0.8)
    size = 8 if len(bits) < 100 else 5
    for value, time in bits:
        text, colour = ("x", _FAULT) if value == ERASED else (str(value), "black")
        place = axes.get_xaxis_transform()
        axes.text((time + BIT / 2) * 1e3, 0.94, text, transform=place, ha="center", size=size, color=colour)
    axes.margins(y=0.15)
    axes.set_xlim(start * 1e3, end * 1e3)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_xlabel("ms")
    names = ", ".join(capture.channels[index] for index in tuning.channels)
    axes.set_ylabel(one_line(f"channel {names}"), parse_math=False)


def _excerpt(
    capture: CaptureStream, tuning: Tuning, start: float, end: float
) -> tuple[list[_Trace], list[tuple[int, float]]]:
    """Read the capture again, for the values of each channel and the bits between two times."""
    demodulator, count = demodulator_for(tuning, capture), 0
    traces = [(np.empty(0), np.empty(0)) for _ in tuning.channels]
    bits: list[tuple[int, float]] = []

    def keep(parts: Iterator[TimedBits]) -> None:
        for values, times in parts:
            inside = (times >= start) & (times + BIT <= end)
            bits.extend(zip(values[inside].tolist(), times[inside].tolist(), strict=True))

    with suppress(InputError):  # the damage has been reported
        for block in capture.blocks:
            keep(demodulator.feed(block))
            for index, channel in enumerate(tuning.channels):
                values, given = block(channel)
                counted = capture.start + (count + np.arange(len(values))) * capture.period
                times = counted if given is None else given
                shown = np.where(values > 1, np.nan, values) if capture.content == "bits" else values
                traces[index] = _extend(traces[index], times, shown, given is not None, start, end)
            count += len(values)
            if len(times) and times[-1] > end + 4096 * BIT:
                break
    keep(demodulator.finish())
    return traces, bits


def _extend(trace: _Trace, times: Array, values: Array, is_edges: bool, start: float, end: float) -> _Trace:
    """Keeps one point on either side, so that the line runs to the frame."""
    known = ~np.isnan(values) if is_edges else slice(None)
    times, values = np.append(trace[0], times[known]), np.append(trace[1], values[known])
    low, high = np.searchsorted(times, (start, end))
    return times[max(low - 1, 0) : high + 1], values[max(low - 1, 0) : high + 1]

"""A run as one page: strips of a few kilometres, and the findings and the timeline below them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import ceil, floor, isnan

import numpy as np

from balise.base.pages import LONGEST_LABEL, render_page
from balise.onboard.steps import Span
from balise.trace import series
from balise.trace.records import Passage, RunFinding, for_people
from balise.trace.run import Trace, TracedLeg

LEFT, WIDTH, SPEED_HEIGHT = 62, 980, 190  # of the drawing, in pixels
MAX_STRIPS, MAX_ROWS = 40, 2000
_STRIP_LENGTH = 6000  # m, at most
_BEYOND = 1500  # m: an end of authority this near after the last row is still drawn
_LETTER = 6.5  # pixels


def render_report(title: str, traces: Mapping[str, Trace], remarks: Sequence[str] = ()) -> str:
    """`traces` are by the name of their train. `remarks` stand below the title."""
    runs = [_run(name, trace) for name, trace in traces.items()]
    sizes = {"left": LEFT, "width": WIDTH, "height": SPEED_HEIGHT, "most_rows": MAX_ROWS}
    return render_page("run.html", "balise.trace", title=title, remarks=remarks, runs=runs, **sizes)


def _run(name: str, trace: Trace) -> dict[str, object]:
    numbers = {id(finding): number for number, finding in enumerate(trace.findings, 1)}
    pictures = [_LegPicture(leg, numbers) for leg in trace.legs if leg.end > leg.start]
    strips = [(picture, index) for picture in pictures for index in picture.worth_drawing()]
    total = sum(picture.count for picture in pictures)
    if total > MAX_STRIPS:
        marked = [(picture, index) for picture, index in strips if index in picture.marked]
        strips = (marked or strips)[:MAX_STRIPS]
    return {
        "name": name,
        "trace": trace,
        "records": [record for record in for_people(trace.records) if not isinstance(record, RunFinding)],
        "strips": [picture.strip(index) for picture, index in strips],
        "total": total,
        "has_unit": any(leg.moments for leg in trace.legs),
    }


class _LegPicture:
    def __init__(self, leg: TracedLeg, numbers: Mapping[int, int]) -> None:
        self._leg, self._changes = leg, series.outlooks(leg.moments)
        self._authorities = [*series.authorities(leg.moments)] if leg.moments else leg.sent.authorities
        ends = (max(eoa, svl or eoa) for _, eoa, svl in self._authorities[-1:] if eoa - leg.end < _BEYOND)
        whole = max((leg.end, *ends)) - leg.start
        margin = whole % _STRIP_LENGTH / 100
        self._start, whole = leg.start - margin, whole + 2 * margin
        self.count = ceil(whole / _STRIP_LENGTH)
        self._length = whole / self.count
        self._findings = [(numbers[id(one)], one) for one in leg.records if isinstance(one, RunFinding)]
        self._passages = [one for one in leg.records if isinstance(one, Passage)]
        self._modes = [*series.bands(leg.moments, leg.end, lambda one: one.unit.mode)]
        self._brakes = [*series.bands(leg.moments, leg.end, lambda one: one.unit.brake(one.odometry.t_ms))]
        self.marked = {self._strip_of(one.odometer) for _, one in self._findings}

    def _strip_of(self, odometer: float) -> int:
        return min(max(floor((odometer - self._start) / self._length), 0), self.count - 1)

    def worth_drawing(self) -> list[int]:
        return sorted({*range(min(self.count, MAX_STRIPS)), *self.marked})

    def strip(self, index: int) -> dict[str, object]:
        start = self._start + index * self._length
        end, leg = start + self._length, self._leg

        def x(place: float) -> float:
            return round(LEFT + WIDTH * (min(max(place, start), end) - start) / self._length, 1)

        def spans(listed: Iterable[tuple[float, float, object]]) -> list[tuple[float, float, object]]:
            return [(x(low), x(high), value) for low, high, value in listed if low <= end and high >= start]

        places = np.linspace(start, end, WIDTH + 1)
        lines = (
            series.supervised(self._changes, places)
            if leg.moments
            else {"profile": _sampled(leg.sent.speeds, places)}
        )
        lines = dict.fromkeys(("profile", "permitted", "emergency", "release"), places * np.nan) | lines
        lines["real"] = series.real_speeds(leg.movements, places)
        top = 20 * ceil(max(40, *(np.nan_to_num(values).max() for values in lines.values())) / 20 + 0.1)
        step = next(step for step in (10, 20, 50, 100, 200, 500, 1000) if self._length / step <= 12)
        passages = [
            (x(one.odometer), one.group or (one.identity or "?")[-1], one)
            for one in self._passages
            if self._strip_of(one.odometer) == index
        ]
        findings = [
            (x(one.odometer), f"{number} ", one)
            for number, one in self._findings
            if self._strip_of(one.odometer) == index
        ]
        return {
            "start": start,
            "end": end,
            "ticks": [(x(at), at) for at in range(ceil(start / step) * step, ceil(end), step)],
            "speeds": [(_y(speed, top), speed) for speed in range(0, top, 20 * ceil(top / 200))],
            "lines": {name: _path(values, top) for name, values in lines.items()},
            "gradients": spans(leg.sent.gradients),
            "authorities": [
                (x(at), x(eoa), None if svl is None else x(svl), eoa, start <= eoa <= end, number % 3)
                for number, (at, eoa, svl) in enumerate(self._authorities)
                if at <= end and max(eoa, svl or eoa) >= start
            ],
            "modes": spans(self._modes),
            "brakes": spans(self._brakes),
            "passages": [*_in_lanes(passages)],
            "findings": [*_in_lanes(findings)],
        }


def _y(speed: float, top: int) -> float:
    return round(SPEED_HEIGHT * (1 - speed / top), 1)


def _sampled(spans: Sequence[Span], places: series.Values) -> series.Values:
    values = np.full(len(places), np.nan)
    for start, end, value in spans:
        if start <= places[-1] and end >= places[0]:
            values[(places >= start) & (places < end)] = value
    return values


def _path(values: series.Values, top: int) -> str:
    """One value for each pixel. A level stretch needs only its ends."""
    parts = []
    for is_gap, run in groupby(enumerate(values, LEFT), lambda point: isnan(point[1])):
        points = [] if is_gap else [(x, _y(float(value), top)) for x, value in run]
        kept = (
            p
            for n, p in enumerate(points)
            if not 0 < n < len(points) - 1 or not points[n - 1][1] == p[1] == points[n + 1][1]
        )
        parts += [f"{'L' if n else 'M'}{x} {y}" for n, (x, y) in enumerate(kept)]
    return "".join(parts)


def _in_lanes(
    labels: Iterable[tuple[float, object, object]],
) -> Iterator[tuple[float, object, object, int | None]]:
    """Each with the first of three lanes in which its text has room; None if there is none."""
    ends = [0.0] * 3
    for x, text, thing in labels:
        half = _LETTER * min(len(str(text)), LONGEST_LABEL) / 2 + 2
        if (lane := next((n for n, end in enumerate(ends) if end <= x - half), None)) is not None:
            ends[lane] = x + half
        yield x, text, thing, lane

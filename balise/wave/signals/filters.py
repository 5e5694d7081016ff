"""The few filters that the demodulators need, and the cutting of a stream into overlapping windows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from balise.wave.capture import Array, CaptureStream


def moving_mean(values: Array, width: int, edge: str = "zero") -> Array:
    """The mean of `width` values around each. Beyond the ends the values are zero, or a "mirror" image."""
    if width <= 1:
        return values
    sums = np.pad(values, (width // 2, (width - 1) // 2), "symmetric" if edge == "mirror" else "constant")
    total, span, done = np.zeros_like(values), 1, 0
    while span <= width:  # sums of 1, 2, 4... values: faster than a running sum, and its error does not grow
        if width & span:
            total += sums[done : done + len(values)]
            done += span
        sums, span = sums[:-span] + sums[span:], 2 * span
    total *= 1 / width
    return total


def runs(values: Array) -> tuple[Array, Array]:
    """The start and the length of each run of equal values."""
    starts = np.flatnonzero(np.append(len(values) > 0, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def in_long_run(marks: Array, least: int) -> Array:
    """Which of the true `marks` stand in a run of at least `least`."""
    starts, lengths = runs(marks)
    return np.repeat(marks[starts] & (lengths >= least), lengths)


def has_two_levels(values: Array) -> bool:
    return not len(values) or bool(((values == values.min()) | (values == values.max())).all())


class SampleWindow(NamedTuple):
    """Samples whose first is at the time `start`. Only results from `low` up to `high` are to be used."""

    values: Array
    start: float
    low: int
    high: int


class Decimator:
    """Averages groups of samples, so that the work does not grow with a needlessly high sample rate."""

    def __init__(self, capture: CaptureStream, enough: float) -> None:
        self._group = max(int(capture.rate // enough), 1)
        self._held: Array = np.empty(0, np.float32)
        self.rate = capture.rate / self._group
        self.start = capture.start + (self._group - 1) / 2 / capture.rate

    def feed(self, values: Array) -> Array:
        joined = np.concatenate((self._held, values.astype("c8" if values.dtype.kind == "c" else "f4")))
        whole, self._held = np.split(joined, [len(joined) - len(joined) % self._group])
        return whole if self._group == 1 else whole.reshape(-1, self._group).mean(axis=1)


class Windowing:
    """Windows of `size` samples, each with `margin` samples of its neighbours on either side."""

    def __init__(self, decimator: Decimator, size: int, margin: int) -> None:
        self._decimator, self._size, self._margin = decimator, size, margin
        self._held: Array = np.empty(0, np.float32)
        self._first = 0

    def feed(self, values: Array) -> Iterator[SampleWindow]:
        self._held = np.concatenate((self._held, self._decimator.feed(values)))
        while len(self._held) >= self._size:
            yield self._window(self._size - self._margin)
            step = self._size - 2 * self._margin
            self._held, self._first = self._held[step:], self._first + step

    def finish(self) -> Iterator[SampleWindow]:
        if len(self._held) > 1:
            yield self._window(len(self._held))

    def _window(self, high: int) -> SampleWindow:
        start = self._decimator.start + self._first / self._decimator.rate
        return SampleWindow(self._held[: self._size], start, self._margin if self._first else 0, high)

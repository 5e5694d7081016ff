"""From samples to edges, and from edges to bits: the DBPL code of interface C (SUBSET-036 5.3.2.3.2.3).

From one cell's centre to the next there is one long pulse (0) or two short ones (1). So every edge sets the
clock anew, and the polarity does not matter.
"""

from collections.abc import Iterator

import numpy as np

from balise.wave.capture import ERASED, Array, CaptureBlock, CaptureStream, ChannelBlock, TimedBits
from balise.wave.signals.filters import (
    Decimator,
    SampleWindow,
    Windowing,
    has_two_levels,
    in_long_run,
    moving_mean,
)
from balise.wave.standard import BIT

LOWEST_RATE = 2e6  # samples a second; below it a short and a long pulse can come out equal

_ENOUGH = 12e6  # samples a second
_BASELINE = 4 * BIT  # DBPL has no mean over this time, and the C6 sine barely bends in it
_SMOOTHING = BIT / 4
_HYSTERESIS = 0.3  # of the local level
_FAINT = 0.25  # of the signal's level: what is weaker and irregular is the noise of a silent line
_RIPPLE = 0.02  # the same, of the whole swing with C6
_REGULAR = 64  # pulses in a row that noise does not bring about

_GLITCH = 0.2e-6
_SHORTEST, _DIVIDE, _LONGEST, _SILENCE = 0.22 * BIT, 0.75 * BIT, 1.3 * BIT, 8 * BIT
_HELD = 4096  # edges that may wait for what follows them


class _Slicer:
    """Finds the edges in samples. `level` is that of the last clear signal, in the samples' unit."""

    def __init__(self, capture: CaptureStream, level: float) -> None:
        decimator = Decimator(capture, _ENOUGH)
        self._rate, self.level = decimator.rate, level
        self._windows = Windowing(decimator, 1 << 16, round(2 * _REGULAR * BIT * self._rate))

    def feed(self, piece: ChannelBlock) -> Iterator[Array]:
        return map(self._slice, self._windows.feed(piece.values))

    def finish(self) -> Iterator[Array]:
        return map(self._slice, self._windows.finish())

    def _slice(self, window: SampleWindow) -> Array:
        values = window.values
        if has_two_levels(values):  # a logic channel
            after = np.flatnonzero(values[1:] != values[:-1]) + 1
            positions = after - 0.5
        else:
            after, positions = self._crossings(values)
        times: Array = window.start + positions[(after >= window.low) & (after < window.high)] / self._rate
        return times

    def _crossings(self, values: Array) -> tuple[Array, Array]:
        """For each edge, the first sample beyond the hysteresis, and the place of the crossing."""
        width = round(_BASELINE * self._rate)
        baseline = moving_mean(moving_mean(values, width | 1, "mirror"), width | 1, "mirror")
        signal = moving_mean(values - baseline, int(_SMOOTHING * self._rate) | 1, "mirror")
        level = moving_mean(size := np.abs(signal), 2 * width, "mirror")
        clear = np.flatnonzero(size > _HYSTERESIS * level)
        positive = signal[clear] > 0
        turns = np.flatnonzero(positive[1:] != positive[:-1])
        turns = turns[clear[turns + 1] - clear[turns] <= 1 + BIT / 2 * self._rate]
        before, after = clear[turns], clear[turns + 1]
        positions = before + (after - before) * size[before] / (size[before] + size[after])
        real = self._above_the_noise(positions / self._rate, level[after], float(np.ptp(values)))
        return after[real], positions[real]

    def _above_the_noise(self, times: Array, levels: Array, swing: float) -> Array:
        widths = np.diff(times, prepend=times[:1])
        regular = in_long_run((widths > 0.3 * BIT) & (widths < 1.2 * BIT), _REGULAR)
        if regular.any():
            self.level = float(np.median(levels[regular]))
        return regular | (levels > max(_FAINT * self.level, _RIPPLE * swing))


class _EdgeList:
    """Finds the edges in a list of times and values. A value midway between the two levels is no change."""

    level = 0.0

    def __init__(self) -> None:
        self._last: Array = np.empty(0)
        self._low, self._high = np.inf, -np.inf

    def feed(self, piece: ChannelBlock) -> Iterator[Array]:
        known = ~np.isnan(piece.values)
        if piece.times is None or not known.any():
            return
        values, times = piece.values[known], piece.times[known]
        self._low, self._high = min(self._low, values.min()), max(self._high, values.max())
        middle = (self._low + self._high) / 2
        clear = np.abs(values - middle) >= (self._high - self._low) / 4
        values, times = np.append(self._last, values[clear]), times[clear]
        self._last = values[-1:]
        changed = (values[1:] > middle) != (values[:-1] > middle)
        yield times[len(times) - len(changed) :][changed]

    def finish(self) -> Iterator[Array]:
        return iter(())


class DbplDemodulator:
    def __init__(self, capture: CaptureStream, channel: int, level: float = 0.0) -> None:
        self._channel = channel
        self.finder = _EdgeList() if capture.content == "edges" else _Slicer(capture, level)
        self._bouncing: Array = np.empty(0)
        self._open: Array = np.empty(0)  # the edges since the last pulse that was not short
        self._centred = False  # whether the first of them is known to be a cell's centre
        self.edges = self.glitches = 0
        self.half_cell: float | None = None  # of pulses that look like DBPL at any rate

    def feed(self, block: CaptureBlock) -> Iterator[TimedBits]:
        for edges in self.finder.feed(block(self._channel)):
            if len(edges):
                yield self._decode(self._debounce(edges, False), False)

    def finish(self) -> Iterator[TimedBits]:
        edges = np.concatenate([np.empty(0), *self.finder.finish()])
        yield self._decode(self._debounce(edges, True), True)

    def _debounce(self, new: Array, last: bool) -> Array:
        """A slow edge makes a logic input bounce: an odd cluster of edges is one edge, an even one none."""
        self.edges += len(new)
        self.half_cell = self.half_cell or _half_cell(np.diff(new[:1000]))
        edges: Array = np.concatenate((self._bouncing, new))
        starts = np.flatnonzero(np.diff(edges, prepend=-np.inf) > _GLITCH)
        cut = starts[-1] if not last and len(edges) - starts[-1] < _HELD else len(edges)
        edges, self._bouncing, starts = edges[:cut], edges[cut:], starts[starts < cut]
        if len(starts) == len(edges):
            return edges
        counts = np.diff(starts, append=len(edges))
        first, final = edges[starts], edges[starts + counts - 1]
        brief = final - first <= 2 * _GLITCH  # a longer cluster is another signal, and stays
        self.glitches += int((brief & (counts > 1)).sum())
        edges[starts[brief]] = (first + final)[brief] / 2
        keep = np.repeat(~brief, counts)
        keep[starts[brief]] = counts[brief] % 2 == 1
        return edges[keep]

    def _decode(self, new: Array, last: bool) -> TimedBits:
        edges = np.concatenate((self._open, new))
        widths = np.diff(edges)
        marks = np.flatnonzero((widths < _SHORTEST) | (widths >= _DIVIDE))
        cut = int(marks[-1]) + 1 if len(marks) else 0
        if last:
            cut = len(widths)
        elif len(widths) - cut > _HELD:
            cut += (len(widths) - cut) // 2 * 2
        bits = decode_edges(edges[: cut + 1], self._centred)
        if len(marks):
            self._centred = bool(_DIVIDE <= widths[marks[-1]] <= _LONGEST)
        self._open = edges[cut:]
        return bits


def _half_cell(widths: Array) -> float | None:
    """The shorter width, if there are two and one is twice the other."""
    if len(widths) < 200 or not (short := np.sort(widths)[len(widths) // 4]):
        return None
    halves = np.where(widths > 1.5 * short, 2, 1)
    half = float(widths.sum() / halves.sum())
    fit = np.abs(widths / half - halves) < 0.25
    return half if fit.mean() > 0.97 and 1.15 < halves.mean() < 1.6 else None


def decode_edges(edges: Array, centred: bool = False) -> TimedBits:
    """The bits between the edges. `centred` says that the first edge is known to be a cell's centre."""
    widths = np.diff(edges)
    short = (widths >= _SHORTEST) & (widths < _DIVIDE)
    long = (widths >= _DIVIDE) & (widths <= _LONGEST)
    # A run of short pulses lies between two marks. Only a long pulse tells where its pairs begin.
    marks = np.concatenate(([-1], np.flatnonzero(~short), [len(widths)]))
    is_long = np.concatenate(([centred], long[~short], [False]))
    odd = np.diff(marks) % 2 == 0
    origins = marks[:-1] + (odd & ~is_long[:-1] & is_long[1:])
    since = np.arange(len(widths)) - origins[np.cumsum(~short)]
    ones = short & (since > 0) & (since % 2 == 0)
    counts = (long | ones).astype(int)
    counts[marks[1:][odd & is_long[:-1] & is_long[1:]] - 1] = 1  # half a cell too many
    wrong = ~short & ~long & (widths < _SILENCE)
    counts[wrong] = np.ceil(widths[wrong] / BIT)
    pulse = np.repeat(np.arange(len(widths)), counts)
    remaining = np.cumsum(counts)[pulse] - np.arange(len(pulse)) - 1
    centres = edges[pulse + 1] - remaining * widths[pulse] / counts[pulse]
    return TimedBits(np.where(long | ones, ones, ERASED).astype(np.uint8)[pulse], centres - BIT / 2)

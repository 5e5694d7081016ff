"""The times at which the level on interface C changes, from samples or from a list of changes."""

from collections.abc import Iterator

import numpy as np

from balise.wave.capture import Array, ChannelBlock
from balise.wave.signals.filters import Decimator, SampleWindow, Windowing, in_long_run, moving_mean
from balise.wave.standard import BIT

_ENOUGH = 12e6  # samples a second
_BASELINE = 4 * BIT  # DBPL has no mean over this time, and the C6 sine barely bends in it
_SMOOTHING = BIT / 4
_HYSTERESIS = 0.3  # of the local level
_FAINT = 0.25  # of the signal's level: what is weaker and irregular is the noise of a silent line
_RIPPLE = 0.02  # the same, of the whole swing with C6
_REGULAR = 64  # pulses in a row that noise does not bring about


class Slicer:
    """Finds the edges in samples. `level` is that of the last clear signal, in the samples' unit."""

    def __init__(self, rate: float, start: float, level: float = 0.0) -> None:
        decimator = Decimator(rate, start, _ENOUGH)
        self._rate, self.level = decimator.rate, level
        self._windows = Windowing(decimator, 1 << 16, round(2 * _REGULAR * BIT * self._rate))

    def feed(self, piece: ChannelBlock) -> Iterator[Array]:
        return map(self._slice, self._windows.feed(piece.values))

    def finish(self) -> Iterator[Array]:
        return map(self._slice, self._windows.finish())

    def _slice(self, window: SampleWindow) -> Array:
        values = window.values
        high = values == values.max()
        if (high | (values == values.min())).all():  # a logic channel
            after = np.flatnonzero(high[1:] != high[:-1]) + 1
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


class EdgeList:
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

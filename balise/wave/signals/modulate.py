"""From bits to waveforms: DBPL with its C6 sine, and FSK, real or I/Q."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from balise.wave.capture import SILENT, Array
from balise.wave.standard import BIT_RATE, C1_PEAK, C6_PEAK, DEVIATION

_RAMP = 0.2e-6  # from one level to the other; 10 to 90 % must take more than 100 ns (5.3.2.3.2.8)
_BLOCK = 1 << 17  # samples

_T = TypeVar("_T")


class BitClock(NamedTuple):
    """`jitter` is the width of the window in which each edge falls, in seconds."""

    bit_rate: float = BIT_RATE
    jitter: float = 0.0
    seed: int = 0


class _Knots(NamedTuple):
    """The times at which steps begin, with one more for the end of the last; and the value in each step."""

    times: Array
    values: Array


def _with_next(items: Iterable[_T]) -> Iterator[tuple[_T, _T | None]]:
    return ((item, following) for item, following in pairwise(chain(items, [None])) if item is not None)


def _timed(steps: Iterable[Array], per_bit: int, clock: BitClock) -> Iterator[_Knots]:
    """Each part ends where the next begins. The very end has no jitter, so a file's length is exact."""
    rng, count, start = np.random.default_rng([clock.seed, 1]), 0, 0.0
    for values, following in _with_next(filter(len, steps)):
        ends = (count + 1 + np.arange(len(values))) / (per_bit * clock.bit_rate)
        if clock.jitter:
            moved = len(ends) - (following is None)
            ends[:moved] += rng.uniform(-clock.jitter / 2, clock.jitter / 2, moved)
        yield _Knots(np.append(start, ends), values)
        count, start = count + len(values), ends[-1]


def half_cells(symbols: Iterable[Array]) -> Iterator[Array]:
    """The level of each half cell, +1 or -1, and 0 in silence. The cell before the first is an A."""
    letter = 1
    for part in filter(len, symbols):
        letters = letter * (1 - 2 * (np.cumsum(part == 0) & 1))
        letter = letters[-1]
        yield np.outer(letters * (part != SILENT), (1, -1)).ravel()


def dbpl_edges(symbols: Iterable[Array], clock: BitClock) -> Iterator[tuple[Array, Array]]:
    """The times and logic levels of each change, and last the end. Silence is low."""
    last, end = -1, 0.0
    for times, values in _timed(half_cells(symbols), 2, clock):
        levels = (values > 0).astype(int)
        changed = np.diff(levels, prepend=last) != 0
        yield times[:-1][changed], levels[changed]
        last, end = levels[-1], times[-1]
    yield np.array([end]), np.array([max(last, 0)])


def _sample_times(knots: _Knots, rate: float) -> Iterator[Array]:
    """Each sample stands in the middle of its period, so none falls on the seam of a loop."""
    first, stop = (int(np.ceil(time * rate - 0.5)) for time in knots.times[[0, -1]])
    for at in range(first, stop, _BLOCK):
        yield (np.arange(at, min(at + _BLOCK, stop)) + 0.5) / rate


def dbpl_samples(symbols: Iterable[Array], clock: BitClock, rate: float, c6: float | None) -> Iterator[Array]:
    """Volts. `c6` is the frequency of the sine, which is absent in silence as from a dead LEU."""
    before = None
    for knots, following in _with_next(_timed(half_cells(symbols), 2, clock)):
        after = following.values[0] if following else knots.values[-1]
        levels = np.concatenate(([knots.values[0] if before is None else before], knots.values, [after]))
        corners = (knots.times[:, None] + (-_RAMP / 2, _RAMP / 2)).ravel()
        heights = np.repeat(levels, 2)[1:-1]
        for times in _sample_times(knots, rate):
            volts = C1_PEAK * np.interp(times, corners, heights)
            if c6:
                volts += C6_PEAK * np.sin(2 * np.pi * c6 * times) * np.interp(times, corners, np.abs(heights))
            yield volts[:, None]
        before = knots.values[-1]


def fsk_samples(
    symbols: Iterable[Array], clock: BitClock, rate: float, carrier: float, is_iq: bool
) -> Iterator[Array]:
    """One volt peak, with continuous phase. The deviation follows the bit rate, as in a balise."""
    phase, deviation = 0.0, DEVIATION * clock.bit_rate / BIT_RATE
    for knots in _timed(symbols, 1, clock):
        turns = np.diff(knots.times) * (carrier + np.where(knots.values == 1, deviation, -deviation))
        cycles = np.cumsum(np.append(phase, turns))
        phase = cycles[-1] % 1
        for times in _sample_times(knots, rate):
            angles = 2 * np.pi * np.interp(times, knots.times, cycles)
            sent = knots.values[np.searchsorted(knots.times[1:-1], times, "right")] != SILENT
            channels = (np.cos(angles), np.sin(angles)) if is_iq else (np.cos(angles),)
            yield np.column_stack(channels) * sent[:, None]


def with_noise(samples: Iterable[Array], deviation: float, seed: int) -> Iterator[Array]:
    rng = np.random.default_rng([seed, 2])
    for volts in samples:
        yield volts + deviation * rng.standard_normal(volts.shape)

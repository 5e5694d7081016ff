"""From air-gap samples to bits: FSK (SUBSET-036 5.2.2.2), real or I/Q.

Each window is brought to baseband at about 8 samples a bit. Carrier and bit clock are estimated over a few
hundred bits around each point, so each balise may have its own and a switching string does not upset them.
A bit is the stronger of two matched tone filters.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from balise.wave.capture import Array, CaptureBlock, CaptureStream, TimedBits
from balise.wave.signals.filters import Decimator, SampleWindow, Windowing, in_long_run, moving_mean
from balise.wave.standard import AIR_RATE_TOLERANCE, BIT, BIT_RATE, CENTRE, CENTRE_TOLERANCE, DEVIATION

LOWEST_IQ_RATE = 0.9e6
LOWEST_REAL_RATE = 9.7e6  # for every carrier within the tolerance

_ENOUGH = 60e6  # samples a second
_PER_BIT = 8  # baseband samples
_SIZE = 4096 * _PER_BIT
_CELL = 4 * _PER_BIT  # slow estimates are made once for each cell
_CARRIER_CELLS, _PHASE_CELLS, _RATE_CELLS = 64, 32, 128
_PASS, _STOP = 0.56e6, 1e6
_COHERENT = 0.17  # FSK gives up to 0.5, and noise about 0.05
_ROUNDING = 1e-8  # of the window's peak power: the tones that quantisation makes are weaker
_FAINT = 0.12  # of the power nearby
_NO_BITS = TimedBits(np.empty(0, np.uint8), np.empty(0))


def holds_real_fsk(rate: float) -> bool:
    """Whether both nominal tones lie between the same two multiples of half the sample rate."""
    return DEVIATION <= CENTRE % (rate / 2) <= rate / 2 - DEVIATION


class FskDemodulator:
    """One channel is real samples, and two are I and Q. `tuned` is the radio's frequency, if known."""

    def __init__(self, capture: CaptureStream, channels: tuple[int, ...], tuned: float | None = None) -> None:
        self._channels, self._tuned = channels, tuned
        decimator = Decimator(capture, _ENOUGH)
        self._rate, self._size = decimator.rate, _fast_size(_SIZE * decimator.rate / (_PER_BIT * BIT_RATE))
        self._windows = Windowing(decimator, self._size, self._size // 8)
        self._step = self._size / _SIZE / self._rate  # seconds between baseband samples
        self._last = -np.inf  # the centre of the last bit

    def feed(self, block: CaptureBlock) -> Iterator[TimedBits]:
        first, *second = (block(channel).values.astype(np.float32) for channel in self._channels)
        if second:
            count = min(len(first), len(second[0]))
            first = first[:count] + 1j * second[0][:count]
        return map(self._demodulate, self._windows.feed(first))

    def finish(self) -> Iterator[TimedBits]:
        return map(self._demodulate, self._windows.finish())

    def _demodulate(self, window: SampleWindow) -> TimedBits:
        if (window.values == window.values[0]).all():
            return _NO_BITS
        signal = self._baseband((window.values - _bias(window.values)) / np.abs(window.values).max())
        offset, strength, present = _carrier(signal)
        if not present.any():
            return _NO_BITS
        one, zero = _tones(signal, offset, self._step)
        centres = _clock(one - zero, self._step)
        values = np.interp(centres, np.arange(_SIZE), one - zero) > 0
        power = moving_mean(np.interp(centres, np.arange(_SIZE), one**2 + zero**2), 3)
        cells = (centres // _CELL).astype(int)
        heard = present[cells] & (power > _FAINT * strength[cells])
        heard = in_long_run(~in_long_run(~heard, 4), 32)
        times = window.start + (centres - 0.5) * self._step  # an even moving mean lags by half a sample
        low, high = window.start + window.low / self._rate, window.start + window.high / self._rate
        ours = (times > max(low - BIT, self._last + BIT / 2, window.start)) & (times < high)
        self._last = times[ours][-1] if ours.any() else self._last
        return TimedBits(values[ours & heard].astype(np.uint8), times[ours & heard] - BIT / 2)

    def _baseband(self, values: Array) -> Array:
        spectrum, spacing = np.fft.fft(values, self._size), self._rate / self._size
        is_real = len(self._channels) == 1
        centre = CENTRE if is_real else _find_centre(spectrum, spacing, self._tuned)
        reach = int(_STOP / spacing)
        offsets = np.arange(-reach, reach + 1)
        bins = round(centre / spacing) + offsets
        gain = np.cos(np.pi / 2 * np.clip((np.abs(offsets) * spacing - _PASS) / (_STOP - _PASS), 0, 1))
        half = self._size // 2
        gain *= bins // half == bins[reach] // half if is_real else np.abs(offsets) < half
        shifted = np.zeros(_SIZE, np.complex64)
        shifted[offsets] = spectrum[bins % self._size] * gain * (_SIZE / self._size)
        return np.fft.ifft(shifted)


def _fast_size(wanted: float) -> int:
    sizes = [m << shift for m in (16, 18, 20, 21, 22, 24, 25, 27, 28, 30) for shift in range(4, 20)]
    return min(sizes, key=lambda size: abs(size - wanted))


def _bias(values: Array) -> Array:
    """The instrument's DC offset. Quiet parts count most: a signal's own mean would be a tone in them."""
    count = min(len(values), 32)
    parts = values[: len(values) // count * count].reshape(count, -1)
    spread = parts.var(axis=1).astype(float)
    mean: Array = np.average(parts.mean(axis=1), weights=1 / (spread + 1e-9 * spread.max() + 1e-99))
    # If a radio is tuned to one of the tones, that is the mean. Without it the envelope would not be even.
    is_tone = np.iscomplexobj(values) and 2 * np.abs(values).var() < np.abs(values - mean).var()
    return (mean * (not is_tone)).astype(values.dtype)


def _find_centre(spectrum: Array, spacing: float, tuned: float | None) -> float:
    """Where both tones are strongest. One tone alone is some other transmitter."""
    width, apart = round(0.2 * DEVIATION / spacing), round(DEVIATION / spacing)
    power = moving_mean(np.abs(np.fft.fftshift(spectrum)).astype(float) ** 2, width)
    both = np.minimum(power[: -2 * apart], power[2 * apart :])
    centres = (np.arange(len(both)) + apart - len(power) // 2) * spacing
    nominal = 0.0 if tuned is None else CENTRE - tuned
    near = np.abs(centres - nominal) < 1.15 * CENTRE_TOLERANCE
    best = (both if tuned is None else np.where(near, both, -1)).argmax()
    # Where the band is wide enough, the nominal centre also suits the next balise in this window.
    return nominal if near[best] and len(spectrum) * spacing >= 2 * _STOP else float(centres[best])


def _by_cell(values: Array) -> Array:
    means: Array = values.reshape(-1, _CELL).mean(axis=1)
    return means


def _turn(cycles: Array) -> Array:
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    turned: Array = np.cos(angles) - 1j * np.sin(angles)
    return turned


def _carrier(signal: Array) -> tuple[Array, Array, Array]:
    """For each cell: the carrier's offset in cycles a sample, the power nearby, and whether there is FSK.

    Over one bit either tone turns by half a cycle. So any further turn is the offset, whatever the data.
    """
    turn = -moving_mean(_by_cell(signal * np.roll(signal, _PER_BIT).conj()), _CARRIER_CELLS)
    power = moving_mean(_by_cell(signal.real**2 + signal.imag**2), _CARRIER_CELLS)
    size = np.abs(turn)
    present = (size > _COHERENT * power) & (power > max(1e-7 * power.max(), _ROUNDING))
    nearby = sliding_window_view(np.pad(size, _CARRIER_CELLS), 2 * _CARRIER_CELLS + 1).max(axis=1)
    return np.angle(turn) / (2 * np.pi * _PER_BIT), 2 * nearby, present


def _tones(signal: Array, offset: Array, step: float) -> tuple[Array, Array]:
    """The strength of the upper and of the lower tone, over the bit time around each sample."""
    centred = signal * _turn(np.cumsum(np.repeat(offset, _CELL)))
    tone = _turn(np.arange(_SIZE) * (DEVIATION * step))
    return np.abs(moving_mean(centred * tone, _PER_BIT)), np.abs(moving_mean(centred * tone.conj(), _PER_BIT))


def _clock(difference: Array, step: float) -> Array:
    """The place of each bit's centre. The squared difference of the tones dips at every change of bit."""
    nominal = np.arange(_SIZE) * (BIT_RATE * step)
    square = difference**2
    line = _by_cell((square - moving_mean(square, _PER_BIT)) * _turn(nominal))
    hop, fine = _RATE_CELLS // 4, 8 * _RATE_CELLS
    frames = sliding_window_view(np.pad(line, _RATE_CELLS // 2), _RATE_CELLS)[::hop]
    choices = np.fft.fftfreq(fine)
    allowed = np.abs(choices) < 1.3 * AIR_RATE_TOLERANCE * _CELL / _PER_BIT
    peaks = np.abs(np.fft.fft(frames * np.hanning(_RATE_CELLS), fine)[:, allowed]).argmax(axis=1)
    drift = np.cumsum(np.interp(np.arange(len(line)), np.arange(len(peaks)) * hop, choices[allowed][peaks]))
    rest = moving_mean(moving_mean(line * _turn(drift), _PHASE_CELLS), _PHASE_CELLS)
    by_cell = drift + np.unwrap(np.angle(rest)) / (2 * np.pi)
    cycles = nominal + np.interp(np.arange(_SIZE), (np.arange(len(by_cell)) + 0.5) * _CELL, by_cell)
    return np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, np.arange(_SIZE))

"""The bit rate of a capture: how it is measured, and whether it is within the tolerance."""

from typing import Literal, NamedTuple

import numpy as np

from balise.base.findings import Finding, Severity
from balise.coding import SHORT
from balise.wave.capture import ERASED, Array, Modulation, TimedBits
from balise.wave.signals.filters import runs
from balise.wave.standard import BIT, BIT_RATE, RATE_TOLERANCE_PPM, RATE_WINDOW

_AVERAGED = 32  # neighbouring windows, so that the jitter of single edges does not count
_RATE_CLAUSE = "SUBSET-036 5.3.2.3.2.5"


class BitRate(NamedTuple):
    """Offsets in ppm: the mean of the longest clean run, and the worst of any 1500 bits.

    If no run is that long, `worst` is the mean too, and the verdict is "brief".
    """

    mean: float
    worst: float
    uncertainty: float  # of `worst`
    verdict: Literal["within", "outside", "undecided", "brief"]

    @property
    def hertz(self) -> float:
        return BIT_RATE * (1 + self.mean * 1e-6)


class RateMeter:
    """Measures on runs of bits that no silence or code violation breaks."""

    def __init__(self, resolution: float) -> None:
        self._resolution = resolution  # seconds
        self._error = resolution  # the same, or the scatter of the edges in long runs if that is more
        self._tail: Array = np.empty(0)
        self._start, self._length = 0.0, 0
        self._longest = (0, 0.0, 0.0)  # bit periods, their time, and the scatter
        self._worst, self._has_window = 0.0, False

    def feed(self, bits: TimedBits) -> None:
        if not len(bits.times):
            return
        times = np.where(bits.values == ERASED, np.nan, bits.times)
        before = self._tail[-1] if len(self._tail) else np.nan
        in_step = np.abs(np.diff(times, prepend=before) - BIT) < 0.4 * BIT
        starts, lengths = runs(in_step)
        useful = in_step[starts] & ((lengths > SHORT.bits) | (starts == 0) | (starts == starts[-1]))
        for at, length in zip(starts[useful].tolist(), lengths[useful].tolist(), strict=True):
            if at:
                self._restart(times[at - 1])
            self._measure(times[at : at + length])
        if not in_step[-1]:
            self._restart(times[-1])

    def _restart(self, time: float) -> None:
        self._tail, self._length = np.array([time]), 0

    def _measure(self, new: Array) -> None:
        times = np.concatenate((self._tail, new))
        self._tail, self._length = times[-RATE_WINDOW - _AVERAGED :], self._length + len(new)
        if self._length <= SHORT.bits:
            return
        inner = times[1:-1]  # the ends may border on a fault, or be noise
        if len(times) > self._length:
            self._start = inner[0]
        periods = np.diff(inner)
        scatter = max(self._resolution, float(np.abs(periods - periods.mean()).max()))
        self._longest = max(self._longest, (self._length - 2, float(inner[-1] - self._start), scatter))
        if len(times) < RATE_WINDOW + _AVERAGED:
            return
        self._error, self._has_window = max(self._error, scatter), True
        spans = np.convolve(times[RATE_WINDOW:] - times[:-RATE_WINDOW], np.ones(_AVERAGED), "valid")
        offsets = (RATE_WINDOW * _AVERAGED * BIT / spans - 1) * 1e6
        self._worst = max(self._worst, float(offsets.min()), float(offsets.max()), key=abs)

    def result(self) -> BitRate | None:
        count, time, scatter = self._longest
        if not count:
            return None
        mean, uncertainty = (count * BIT / time - 1) * 1e6, self._error / (RATE_WINDOW * BIT) * 1e6
        if not self._has_window:
            return BitRate(mean, mean, scatter / time * 1e6, "brief")
        at_least = max(abs(self._worst) - uncertainty, abs(mean) - self._error / time * 1e6)
        worst = max(self._worst, mean, key=abs)
        if at_least > RATE_TOLERANCE_PPM:
            return BitRate(mean, worst, uncertainty, "outside")
        is_within = abs(worst) + uncertainty <= RATE_TOLERANCE_PPM
        return BitRate(mean, worst, uncertainty, "within" if is_within else "undecided")


def judge_rate(rate: BitRate | None, signal: Modulation, has_telegram: bool) -> list[Finding]:
    """Without a telegram, only a rate that was measured in full on interface C is worth a line."""
    if signal == "dbpl" and rate and rate.verdict != "brief":
        return [_against_the_tolerance(rate)]
    if not has_telegram:
        return []
    if signal == "dbpl":
        return [_too_few_bits(rate)]
    measured = f" of {rate.hertz / 1e3:.1f} kbit/s" if rate else ""
    cause = f"the bit rate{measured} was not judged, as this is not interface C"
    if signal == "bits":
        cause = f"the bit rate was not judged: a bit stream has no timing, and is shown at {BIT_RATE} bit/s"
    return [Finding("bit-rate-not-judged", "note", cause)]


def _against_the_tolerance(rate: BitRate) -> Finding:
    worst = f"the worst {RATE_WINDOW} bits {round(rate.worst):+d} +/- {rate.uncertainty:.0f} ppm"
    measured = f"{rate.hertz:.0f} bit/s ({round(rate.mean):+d} ppm; {worst})"
    if rate.verdict == "undecided":
        cause = f"the capture's timing is too coarse to judge that against {RATE_TOLERANCE_PPM} ppm"
        return Finding("bit-rate-not-judged", "note", f"{measured}: {cause}", clause=_RATE_CLAUSE)
    severity: Severity = "error" if rate.verdict == "outside" else "note"
    message = f"{measured} is {rate.verdict} {RATE_TOLERANCE_PPM} ppm"
    return Finding("bit-rate", severity, message, clause=_RATE_CLAUSE)


def _too_few_bits(rate: BitRate | None) -> Finding:
    cause = f"the bit rate was not judged: that takes {RATE_WINDOW + _AVERAGED} clean bits in a row"
    severity: Severity = "note"
    if rate:
        cause += f"; the longest run has {round(rate.mean):+d} +/- {rate.uncertainty:.0f} ppm"
        if abs(rate.mean) - rate.uncertainty > RATE_TOLERANCE_PPM:
            severity, cause = "warning", f"{cause}, which is beyond {RATE_TOLERANCE_PPM} ppm"
    return Finding("bit-rate-not-judged", severity, cause, clause=_RATE_CLAUSE)

"""What a capture shows about the signal: bit rate, switching strings, and damage."""

from typing import Literal, NamedTuple

import numpy as np

from balise.base.findings import Finding, Severity
from balise.wave.capture import ERASED, Array, Bits, format_time
from balise.wave.filters import runs
from balise.wave.standard import (
    BIT,
    BIT_RATE,
    LONGEST_STRING,
    RATE_TOLERANCE_PPM,
    RATE_WINDOW,
    SHORTEST_STRING,
)
from balise.wave.timeline import Event

_AVERAGED = 32  # neighbouring windows, so that the jitter of single edges does not count
_RATE_CLAUSE, _STRING_CLAUSE = "SUBSET-036 5.3.2.3.2.5", "SUBSET-036 4.3.3"


class BitRate(NamedTuple):
    """Offsets in ppm: the mean of the longest clean run, and the worst of any 1500 bits."""

    mean: float
    worst: float
    uncertainty: float  # of `worst`
    verdict: Literal["within", "outside", "undecided"]

    @property
    def hertz(self) -> float:
        return BIT_RATE * (1 + self.mean * 1e-6)


class RateMeter:
    """Measures on runs of bits that no silence or code violation breaks."""

    def __init__(self, resolution: float) -> None:
        self._error = resolution  # seconds: the sample period, or the scatter of the edges if that is more
        self._tail: Array = np.empty(0)
        self._start, self._length = 0.0, 0
        self._longest = (0, 0.0)  # bit periods, and their time
        self._worst = 0.0

    def feed(self, bits: Bits) -> None:
        if not len(bits.times):
            return
        times = np.where(bits.values == ERASED, np.nan, bits.times)
        before = self._tail[-1] if len(self._tail) else np.nan
        in_step = np.abs(np.diff(times, prepend=before) - BIT) < 0.4 * BIT
        starts, lengths = runs(in_step)
        useful = in_step[starts] & ((lengths > RATE_WINDOW) | (starts == 0) | (starts == starts[-1]))
        for at, length in zip(starts[useful].tolist(), lengths[useful].tolist(), strict=True):
            if at:
                self._restart(times[at - 1])
            self._measure(times[at : at + length])
        if not in_step[-1]:
            self._restart(times[-1])

    def _restart(self, time: float) -> None:
        self._tail, self._start, self._length = np.array([time]), time, 0

    def _measure(self, new: Array) -> None:
        times = np.concatenate((self._tail, new))
        self._tail, self._length = times[-RATE_WINDOW - _AVERAGED :], self._length + len(new)
        if len(times) < RATE_WINDOW + _AVERAGED:
            return
        self._longest = max(self._longest, (self._length, float(times[-1] - self._start)))
        periods = np.diff(times)[1:-1]  # the ends may border on a fault
        self._error = max(self._error, float(np.abs(periods - periods.mean()).max()))
        spans = np.convolve(times[RATE_WINDOW:] - times[:-RATE_WINDOW], np.ones(_AVERAGED), "valid")
        offsets = (RATE_WINDOW * _AVERAGED * BIT / spans - 1) * 1e6
        self._worst = max(self._worst, float(offsets.min()), float(offsets.max()), key=abs)

    def result(self) -> BitRate | None:
        count, time = self._longest
        if not count:
            return None
        mean, uncertainty = (count * BIT / time - 1) * 1e6, self._error / (RATE_WINDOW * BIT) * 1e6
        at_least = max(abs(self._worst) - uncertainty, abs(mean) - self._error / time * 1e6)
        worst = max(self._worst, mean, key=abs)
        if at_least > RATE_TOLERANCE_PPM:
            return BitRate(mean, worst, uncertainty, "outside")
        is_within = abs(worst) + uncertainty <= RATE_TOLERANCE_PPM
        return BitRate(mean, worst, uncertainty, "within" if is_within else "undecided")


def judge_rate(rate: BitRate | None) -> Finding:
    if rate is None:
        cause = f"the bit rate was not judged: that takes more than {RATE_WINDOW} clean bits in a row"
        return Finding("bit-rate-not-judged", "note", cause, clause=_RATE_CLAUSE)
    measured = (
        f"{rate.hertz:.0f} bit/s ({round(rate.mean):+d} ppm; the worst {RATE_WINDOW} bits "
        f"{round(rate.worst):+d} +/- {rate.uncertainty:.0f} ppm)"
    )
    if rate.verdict == "undecided":
        cause = (
            f"{measured}: the capture's timing is too coarse to judge that against {RATE_TOLERANCE_PPM} ppm"
        )
        return Finding("bit-rate-not-judged", "note", cause, clause=_RATE_CLAUSE)
    severity: Severity = "error" if rate.verdict == "outside" else "note"
    message = f"{measured} is {rate.verdict} {RATE_TOLERANCE_PPM} ppm"
    return Finding("bit-rate", severity, message, clause=_RATE_CLAUSE)


def string_length(event: Event) -> str:
    return f"{event.least} to {event.bits}" if event.least < event.bits else str(event.bits)


class EventJudge:
    """Judges events in their order. A breach is an error on interface C, and elsewhere a warning."""

    def __init__(self, is_interface_c: bool) -> None:
        self._breach: Severity = "error" if is_interface_c else "warning"
        self._telegram: bytes | None = None  # the last one, until a string or silence follows it
        self._gap = 0  # unreadable bits since then

    def judge(self, event: Event) -> tuple[Finding, ...]:
        previous, gap = self._telegram, self._gap
        if event.kind == "unreadable":
            self._gap += event.bits
            return ()
        self._telegram, self._gap = event.reception.shaped if event.reception else None, 0
        found = list(self._string(event) if event.kind == "string" else ())
        if previous and self._telegram and previous != self._telegram:
            found.append(self._change(gap))
        if event.kind == "unknown-format":
            cause = "unknown telegram format: the control bits b108, b107 are not 0, 1"
            found.append(Finding("control-bits", "error", cause, clause="SUBSET-036 4.3.4.2"))
        if event.reception and event.reception.inverted:
            found.append(Finding("inverted", "warning", "every bit is inverted", clause="SUBSET-036 4.3.4.2"))
        return tuple(finding._replace(path=format_time(event.start)) for finding in found)

    def _change(self, gap: int) -> Finding:
        if gap < SHORTEST_STRING:
            cause = "the telegram changes without a switching string"
            return Finding("string-missing", self._breach, cause, clause=_STRING_CLAUSE)
        cause = "the switching string was not judged: the telegram changes where nothing could be read"
        return Finding("string-not-judged", "note", cause, clause=_STRING_CLAUSE)

    def _string(self, event: Event) -> list[Finding]:
        length, limits = f"a string of {string_length(event)} bits", f"{SHORTEST_STRING} to {LONGEST_STRING}"
        if event.least > LONGEST_STRING or (event.enclosed and event.bits < SHORTEST_STRING):
            fault = "long" if event.least > LONGEST_STRING else "short"
            cause = f"{length} is too {fault}: it must have {limits}"
            severity = self._breach if event.enclosed else "warning"
            return [Finding("string-length", severity, cause, clause=_STRING_CLAUSE)]
        if not event.enclosed:
            cause = f"{length} was not judged: it does not have a readable telegram on both sides"
        elif event.least < SHORTEST_STRING or event.bits > LONGEST_STRING:
            cause = f"{length} may or may not have {limits}: the telegrams' bits next to it are equal to it"
        else:
            return []
        return [Finding("string-not-judged", "note", cause, clause=_STRING_CLAUSE)]

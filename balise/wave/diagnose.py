"""What was seen in a capture, and so why it gave no telegram."""

from collections import Counter

import numpy as np

from balise.coding import LONG, SHORT
from balise.wave.capture import ERASED, Bits, Capture, Signal, format_rate, format_time
from balise.wave.dbpl import LOWEST_RATE
from balise.wave.fsk import LOWEST_IQ_RATE, LOWEST_REAL_RATE, holds_real_fsk
from balise.wave.standard import BIT

_LEAST_SHORT, _LEAST_LONG = (form.bits + form.extra_bits for form in (SHORT, LONG))
_NEEDED = f"a receiver needs {_LEAST_SHORT} clean bits of a short telegram, or {_LEAST_LONG} of a long one"
_FORM_HINTS = {
    "bin": "; it was read as packed bits, highest first: for anything else give --from",
    "bits": "; if these are samples and not bits, give --rate",
}


class Seen:
    def __init__(self) -> None:
        self.symbols: Counter[int] = Counter()
        self.duration = 0.0
        self.edges = 0
        self.half_cell: float | None = None

    def count(self, bits: Bits) -> None:
        self.symbols.update(dict(enumerate(np.bincount(bits.values, minlength=3).tolist())))


def too_slow(capture: Capture) -> str:
    return (
        f"the sample rate of {format_rate(capture.rate)} is too low: interface C needs "
        f"{format_rate(LOWEST_RATE)}, the air gap {format_rate(LOWEST_REAL_RATE)}, or "
        f"{format_rate(LOWEST_IQ_RATE)} as I/Q; if the file misstates its rate, give --rate"
    )


def why_nothing(seen: Seen, capture: Capture, form: str, signal: Signal) -> str:
    good, erased = seen.symbols[0] + seen.symbols[1], seen.symbols[ERASED]
    if signal == "dbpl" and (cause := _why_no_dbpl(seen, capture)):
        return cause
    if seen.duration < _LEAST_SHORT * BIT:
        return _too_short(f"the capture is too short, {round(seen.duration / BIT)} bit times", signal)
    if not good:
        return f"there is no {'bit' if signal == 'bits' else 'FSK signal'} in {format_time(seen.duration)}"
    if min(seen.symbols[0], seen.symbols[1]) * 100 < good:
        return f"{good} bits were read, and (nearly) all are {int(seen.symbols[1] > seen.symbols[0])}"
    if good < _LEAST_LONG:
        return _too_short(f"the signal is too short or damaged, {good} bits", signal)
    violations = f" with {erased} code violations" if erased else ""
    return (
        f"{good} bits were read{violations}, but no window passes the checks; {_NEEDED}, and the whole "
        f"telegram twice after 7500 bits without one{_FORM_HINTS.get(form, '')}"
    )


def _why_no_dbpl(seen: Seen, capture: Capture) -> str | None:
    good, erased, is_sampled = (
        seen.symbols[0] + seen.symbols[1],
        seen.symbols[ERASED],
        capture.content == "samples",
    )
    if not seen.edges:
        return f"there are no edges in {format_time(seen.duration)}: the signal is flat, or only slow like C6"
    if 0 < capture.rate < LOWEST_RATE:
        return too_slow(capture)
    if seen.half_cell and abs((stretch := 2 * seen.half_cell / BIT) - 1) > 0.1:
        cure = (
            f"try --rate {capture.rate * stretch / 1e6:.3g}MHz"
            if is_sampled
            else "is its unit of time wrong?"
        )
        return f"the pulses look like DBPL, but last {stretch:.3g} times as long as they should; {cure}"
    if seen.duration < _LEAST_SHORT * BIT or (erased * 10 <= good and good * 4 >= seen.edges):
        return None
    cause = (
        f"{seen.edges} edges in {format_time(seen.duration)} are not DBPL, with pulses of 0.89 and 1.77 us"
    )
    if is_sampled and not holds_real_fsk(capture.rate):
        needed = format_rate(LOWEST_REAL_RATE)
        return f"{cause}; and the sample rate is too low for the air gap, which needs {needed}"
    return f"{cause}; is it another signal, or is the noise too strong?"


def _too_short(cause: str, signal: Signal) -> str:
    hint = "; a single copy of a telegram goes to balise verify" if signal == "bits" else ""
    return f"{cause}; {_NEEDED}{hint}"

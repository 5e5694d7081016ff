"""What was seen in a capture, and so why it gave no telegram."""

from collections import Counter

import numpy as np

from balise.coding import LONG, SHORT
from balise.coding.receiver import PATIENCE
from balise.coding.recognise import explain_flips, recognise
from balise.wave.capture import ERASED, Array, CaptureStream, Modulation, TimedBits, format_rate, format_time
from balise.wave.signals.dbpl import LOWEST_RATE
from balise.wave.signals.filters import in_long_run, runs
from balise.wave.signals.fsk import LOWEST_IQ_RATE, LOWEST_REAL_RATE, holds_real_fsk
from balise.wave.standard import BIT

_LEAST_SHORT, _LEAST_LONG = (form.bits + form.extra_bits for form in (SHORT, LONG))
_NEEDED = f"a receiver needs {_LEAST_SHORT} clean bits of a short telegram, or {_LEAST_LONG} of a long one"
_FORM_HINTS = {
    "bin": "; it was read as packed bits, highest first: for others give --from, as in bin-lsb or logic8",
    "bits": "; if these are samples and not bits, give --rate",
}
_AIR_HINT = "; is the signal too weak, or the sample rate misstated?"
_KEPT = 8 * LONG.bits


class SignalStatistics:
    def __init__(self) -> None:
        self.symbols: Counter[int] = Counter()
        self.first_bits: Array = np.empty(0, np.uint8)
        self.duration = 0.0
        self.edges = 0
        self.half_cell: float | None = None

    def count(self, bits: TimedBits) -> None:
        self.symbols.update(dict(enumerate(np.bincount(bits.values, minlength=3).tolist())))
        self.first_bits = np.append(self.first_bits, bits.values[: _KEPT - len(self.first_bits)])


def too_slow(capture: CaptureStream) -> str:
    return (
        f"the sample rate of {format_rate(capture.rate)} is too low: interface C needs "
        f"{format_rate(LOWEST_RATE)}, the air gap {format_rate(LOWEST_REAL_RATE)}, or "
        f"{format_rate(LOWEST_IQ_RATE)} as I/Q; if the file misstates its rate, give --rate"
    )


def why_nothing(seen: SignalStatistics, capture: CaptureStream, form: str, signal: Modulation) -> str:
    good, erased = seen.symbols[0] + seen.symbols[1], seen.symbols[ERASED]
    if signal == "dbpl" and (cause := _why_no_dbpl(seen, capture)):
        return cause
    if seen.duration < _LEAST_SHORT * BIT:
        return _too_short(f"the capture is too short, {round(seen.duration / BIT)} bit times", signal)
    if not good:
        return f"there is no {'bit' if signal == 'bits' else 'FSK signal'} in {format_time(seen.duration)}"
    if min(seen.symbols[0], seen.symbols[1]) * 100 < good:
        return f"{good} bits were read, and (nearly) all are {int(seen.symbols[1] > seen.symbols[0])}"
    if cause := _damaged_telegram(seen.first_bits):
        return cause
    if good < _LEAST_LONG:
        return _too_short(f"the signal is too short or damaged, {good} bits", signal)
    violations = f" with {erased} code violations" if erased else ""
    hint = {"bits": _FORM_HINTS.get(form, ""), "dbpl": ""}.get(signal, _AIR_HINT)
    return (
        f"{good} bits were read{violations}, but no window passes the checks; {_NEEDED}, and the whole "
        f"telegram twice after {PATIENCE} bits without one{hint}"
    )


def _damaged_telegram(bits: Array) -> str | None:
    """A telegram that is stored wrongly repeats as a sound one does."""
    for form in (SHORT, LONG):
        n = form.bits
        repeats = in_long_run((bits[:-n] == bits[n:]) & (bits[n:] != ERASED), form.extra_bits)
        window = bits[int(repeats.argmax()) :][:n] if repeats.any() else bits[:0]
        if len(runs(window)[0]) < n // 4 or ERASED in window or _is_simpler(window):
            continue
        if recognise(np.packbits(window).tobytes()):
            return None
        hint = _flips(window)
        return f"the bits repeat every {n} as a {form.name} telegram's do, but fail its checks{hint}"
    return None


def _is_simpler(window: Array) -> bool:
    """Whether it is a pattern that repeats within itself, as a clock's does."""
    return (window.tobytes() * 2).index(window.tobytes(), 1) < len(window)


def _flips(window: Array) -> str:
    flips, mended = explain_flips(np.packbits(window).tobytes()) or (), window.copy()
    mended[list(flips)] ^= 1
    if not (found := recognise(np.packbits(mended).tobytes())):
        return ""
    places = " and ".join(map(str, sorted((flip + found.rotation) % len(window) for flip in flips)))
    return f"; as a hint only, flipping bit {places} (from 0, in sending order) would give a telegram"


def _why_no_dbpl(seen: SignalStatistics, capture: CaptureStream) -> str | None:
    good, erased = seen.symbols[0] + seen.symbols[1], seen.symbols[ERASED]
    is_sampled, duration = capture.content == "samples", format_time(seen.duration)
    if not seen.edges:
        return f"there are no edges in {duration}: the signal is flat, or only slow like C6"
    if 0 < capture.rate < LOWEST_RATE:
        return too_slow(capture)
    if seen.half_cell and abs((stretch := 2 * seen.half_cell / BIT) - 1) > 0.1:
        megahertz = capture.rate * stretch / 1e6
        cure = f"try --rate {megahertz:.3g}MHz" if is_sampled else "is its unit of time wrong?"
        return f"the pulses look like DBPL, but last {stretch:.3g} times as long as they should; {cure}"
    if seen.duration < _LEAST_SHORT * BIT or (erased * 10 <= good and good * 4 >= seen.edges):
        return None
    cause = f"{seen.edges} edges in {duration} are not DBPL, with pulses of 0.89 and 1.77 us"
    if is_sampled and not holds_real_fsk(capture.rate):
        needed = format_rate(LOWEST_REAL_RATE)
        return f"{cause}; and the sample rate is too low for the air gap, which needs {needed}"
    return f"{cause}; is it another signal, or is the noise too strong?"


def _too_short(cause: str, signal: Modulation) -> str:
    hint = "; a single copy of a telegram goes to balise verify" if signal == "bits" else ""
    return f"{cause}; {_NEEDED}{hint}"

"""Write a stream of bits as a waveform or bit file."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from balise.base.errors import InputError, Place, quote, suggest
from balise.base.text import StrPath
from balise.base.writing import open_whole
from balise.coding.receiver import as_bits
from balise.wave.capture import SILENT, Array, Modulation, Rendering, format_rate
from balise.wave.files.choose import WRITERS, form_to_write
from balise.wave.signals.dbpl import LOWEST_RATE
from balise.wave.signals.fsk import LOWEST_IQ_RATE, LOWEST_REAL_RATE
from balise.wave.signals.modulate import BitClock, dbpl_edges, dbpl_samples, fsk_samples, with_noise
from balise.wave.standard import BIT_RATE, C1_PEAK, C6_FREQUENCY, C6_PEAK, CENTRE, DEVIATION

CHUNK = 1 << 15  # bits

_USUAL_RATES = {"bits": BIT_RATE, "dbpl": 10e6, "fsk": 20e6, "iq": 4e6}
_LOWEST_RATES = {"bits": 0.0, "dbpl": LOWEST_RATE, "fsk": LOWEST_REAL_RATE, "iq": LOWEST_IQ_RATE}
_HIGHEST_RATE = 4e9  # what a WAV header can state
_CHANNELS = {"bits": ("bits",), "dbpl": ("C1",), "fsk": ("A1",), "iq": ("I", "Q")}


class Silence(NamedTuple):
    """So many bit times without a signal."""

    bits: int


@dataclass(frozen=True)
class Waveform:
    """How bits are to be sent. The defaults give a perfect signal."""

    signal: Modulation | None = None  # by default the usual one of the file's form
    rate: float | None = None  # samples a second
    c6: bool = False
    rate_offset: float = 0.0  # of the bit rate, in ppm
    carrier_offset: float = 0.0  # Hz
    jitter: float = 0.0  # seconds, peak to peak
    snr: float | None = None  # dB, against white noise over the whole band of the samples
    seed: int = 0


class GeneratorSettings(NamedTuple):
    """A `Waveform` that fits its file's form, with nothing left open."""

    form: str
    signal: Modulation
    rate: float
    clock: BitClock
    c6: float | None  # Hz
    carrier: float  # Hz, in the samples
    snr: float | None


def write_waveform(
    path: StrPath,
    stream: Iterable[ArrayLike | Silence],
    waveform: Waveform | None = None,
    form: str | None = None,
) -> None:
    """Write chunks of bits (0 or 1) and stretches of silence, one after the other, in flat memory.

    The form is that of the suffix unless it is named; "-" is standard output. A waveform is of interface C
    unless `waveform` says otherwise, and begins with one more cell, to which its first bit refers.
    """
    write_symbols(path, _symbols(stream), set_up(path, waveform or Waveform(), form), loop=False)


def set_up(path: StrPath, wanted: Waveform, form: str | None = None) -> GeneratorSettings:
    """Check that the file's form can hold what is wanted."""
    form, place = form or form_to_write(str(path)), Place(str(path))
    if form not in WRITERS:
        raise InputError(f"unknown form {quote(form)}{suggest(form, WRITERS)}")
    signal = wanted.signal or WRITERS[form].signals[0]
    if signal not in WRITERS[form].signals:
        others = ", ".join(name for name, writer in WRITERS.items() if signal in writer.signals)
        raise InputError(f"the form {form} cannot hold the signal {signal}; these can: {others}", place)
    _check_options(wanted, form, signal, place)
    rate = float(round(wanted.rate) if wanted.rate is not None else _USUAL_RATES[signal])
    carrier = wanted.carrier_offset + (CENTRE if signal == "fsk" else 0.0)
    lowest = max(_LOWEST_RATES[signal], 2 * (abs(carrier) + DEVIATION))
    if not lowest <= rate <= _HIGHEST_RATE:
        limits = f"{format_rate(math.ceil(lowest / 1e4) * 1e4)} to {format_rate(_HIGHEST_RATE)}"
        raise InputError(f"--rate {format_rate(rate)} does not suit this signal, which takes {limits}")
    clock = BitClock(BIT_RATE * (1 + wanted.rate_offset * 1e-6), wanted.jitter, wanted.seed)
    c6 = C6_FREQUENCY if wanted.c6 else None
    return GeneratorSettings(form, signal, rate, clock, c6, carrier, wanted.snr)


def _check_options(wanted: Waveform, form: str, signal: Modulation, place: Place) -> None:
    analogue, timed = WRITERS[form].is_analogue, signal != "bits"
    for name, is_used, fits in (
        ("--rate", wanted.rate is not None, analogue),
        ("--snr", wanted.snr is not None, analogue),
        ("--c6", wanted.c6, analogue and signal == "dbpl"),
        ("--jitter", wanted.jitter, timed),
        ("--rate-offset", wanted.rate_offset, timed),
        ("--carrier-offset", wanted.carrier_offset, signal in ("fsk", "iq")),
    ):
        if is_used and not fits:
            raise InputError(f"{name} does not apply to {signal} in the form {form}", place)
    for name, value, low, high, limits in (
        ("--rate", wanted.rate or 0, 0, 1e15, "above 0"),
        ("--jitter", wanted.jitter * 1e9, 0, 600.5, "0 to 600 ns"),
        ("--rate-offset", wanted.rate_offset, -1e5, 1e5, "within 10 %"),
        ("--carrier-offset", wanted.carrier_offset, -3e6, 3e6, "within 3 MHz"),
        ("--snr", wanted.snr or 0, -60, 200, "-60 to 200 dB"),
        ("--seed", wanted.seed, 0, math.inf, "0 or more"),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} must be {limits}")


def write_symbols(path: StrPath, symbols: Iterator[Array], setup: GeneratorSettings, loop: bool) -> None:
    """Write 0, 1 and SILENT. In a `loop` the last cell is the reference for the first."""
    if (first := next(filter(len, symbols), None)) is None:
        raise InputError("there is nothing to write", Place(str(path)))
    reference = [np.where(first[:1] == SILENT, SILENT, 1)] if setup.signal == "dbpl" and not loop else []
    rendering, write = _render(chain(reference, [first], symbols), setup), WRITERS[setup.form].write
    if path != "-":
        with open_whole(path) as stream:
            write(stream, rendering)
    elif sys.stdout.isatty() and setup.form not in ("bits", "vcd", "edges", "csv"):
        raise InputError(f"{setup.form} is binary, and is not written to a terminal; use -o FILE")
    else:
        sys.stdout.flush()
        write(sys.stdout.buffer, rendering)


def _render(symbols: Iterator[Array], setup: GeneratorSettings) -> Rendering:
    if setup.signal == "dbpl":
        samples = dbpl_samples(symbols, setup.clock, setup.rate, setup.c6)
        peak, rms = C1_PEAK + (C6_PEAK if setup.c6 else 0), C1_PEAK
    else:
        samples = fsk_samples(symbols, setup.clock, setup.rate, setup.carrier, setup.signal == "iq")
        peak, rms = 1.0, math.sqrt(0.5)
    if setup.snr is not None:
        noise = rms * 10 ** (-setup.snr / 20)
        samples, peak = with_noise(samples, noise, setup.clock.seed), peak + 4 * noise
    is_logic = setup.signal == "dbpl" and not setup.c6 and setup.snr is None
    edges = dbpl_edges(symbols, setup.clock)
    return Rendering(_CHANNELS[setup.signal], setup.rate, peak / 0.8, is_logic, symbols, samples, edges)


def _symbols(stream: Iterable[ArrayLike | Silence]) -> Iterator[Array]:
    for part in stream:
        if isinstance(part, Silence):
            if part.bits < 0:
                raise InputError(f"a silence cannot last {part.bits} bits")
            symbols = np.broadcast_to(np.uint8(SILENT), part.bits)
        else:
            symbols = as_bits(part)
        yield from (symbols[at : at + CHUNK] for at in range(0, len(symbols), CHUNK))

"""What the file forms and the signal processing hand to each other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.base.findings import Finding
from balise.wave.standard import BIT

Array = NDArray[Any]
Modulation = Literal["bits", "dbpl", "fsk", "iq"]

# Beside 0 and 1, a bit time may hold:
ERASED = 2  # a signal that is no bit
SILENT = 3  # no signal


class Hints(NamedTuple):
    """What the caller knows about a capture. Whatever is None is found out, or asked for."""

    form: str | None = None  # one of READABLE
    rate: float | None = None  # samples a second; overrides the file's
    channel: str | None = None  # its name; "I,Q" names a pair
    signal: str | None = None  # one of SIGNALS
    tuned: float | None = None  # the frequency that 0 Hz in an I/Q recording stands for
    timescale: float | None = None  # the seconds in one unit of a VCD's or CSV's times; overrides the file's


class ChannelBlock(NamedTuple):
    """A stretch of one channel. With `times`, each value holds until the next, and NaN changes nothing."""

    values: Array
    times: Array | None = None


CaptureBlock = Callable[[int], ChannelBlock]  # a stretch of all channels; it unpacks only the one asked for


@dataclass
class CaptureStream:
    """An opened file. `blocks` raises InputError where the file is damaged, after all that came before."""

    content: Literal["bits", "samples", "edges"]
    channels: tuple[str, ...]
    blocks: Iterator[CaptureBlock]
    rate: float = 0.0  # samples a second, if known
    start: float = 0.0  # the time of the first sample
    is_iq: bool = False
    findings: list[Finding] = field(default_factory=list)

    @property
    def period(self) -> float:
        """The time from one value to the next, where they come without times."""
        return 1 / self.rate if self.content == "samples" else BIT


class TimedBits(NamedTuple):
    """Demodulated bits or ERASED, and the time at which each begins. A leap in time is silence."""

    values: Array
    times: Array


class BitStream:
    """Gives the bits of a bit file their times, at the nominal rate."""

    def __init__(self) -> None:
        self._count = 0

    def feed(self, block: CaptureBlock) -> Iterator[TimedBits]:
        symbols = block(0).values
        sent = np.flatnonzero(symbols != SILENT)
        yield TimedBits(symbols[sent], (self._count + sent) * BIT)
        self._count += len(symbols)

    def finish(self) -> Iterator[TimedBits]:
        return iter(())


@dataclass
class Rendering:
    """A signal to be written. A form draws on one of the three streams."""

    channels: tuple[str, ...]
    rate: float
    full_scale: float  # volts
    is_logic: bool  # two levels tell all
    symbols: Iterator[Array]  # 0, 1 or SILENT
    samples: Iterator[Array]  # volts, a column for each channel
    edges: Iterator[tuple[Array, Array]]  # times and logic levels; the last row marks the end


def format_rate(rate: float) -> str:
    return f"{rate / 1e6:.6g} MS/s" if rate >= 1e6 else f"{rate / 1e3:.6g} kS/s"


def format_time(seconds: float) -> str:
    return f"{seconds * 1e3:.4f} ms"

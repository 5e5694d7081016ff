"""The air gap: the bits that one balise sends to a passing train."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from balise.coding.receiver import Reception, receive_bits
from balise.coding.standard import LONG
from balise.wave.standard import BIT_RATE
from leu.machine.stream import Stream
from leu.sim.cable import without_repeats

CONTACT = 0.25  # m to either side of a balise: its main lobe (SUBSET-036 5.2.2.5)
_START_UP_BITS = BIT_RATE * 150 // 10**6  # SUBSET-036 5.2.2.9
_CORRUPT_EVERY = 199  # bits, so that no window of either format is clean


def air_gap(stretches: list[tuple[Stream, int]], own: bytes, fault: str) -> NDArray[np.uint8]:
    """What a balise sends while it is powered, given its cable's stretches and its own telegram.

    Once the cable has been silent, it stays on its own telegram (SUBSET-036 5.2.2.8.6).
    """
    bits = np.concatenate([np.empty(0, np.uint8), *_sent(stretches, own)])[_START_UP_BITS:]
    if fault == "stuck":
        bits[:] = 1
    elif fault == "corrupt":
        bits[::_CORRUPT_EVERY] ^= 1
    return bits


def _sent(stretches: list[tuple[Stream, int]], own: bytes) -> Iterator[NDArray[np.uint8]]:
    for index, (stream, count) in enumerate(stretches):
        silent = stream.telegram is None
        if silent:
            stream = Stream(stream.string_bits, own, -stream.string_bits if index else 0)
            count = sum(count for _, count in stretches[index:])
        # A train may stand on a balise for hours; the receiver needs two repeats at most.
        bits = stream.take(without_repeats(stream, count, 3 * LONG.bits))[1]
        if bits is not None:
            yield bits
        if silent:
            return


def receive(bits: NDArray[np.uint8], reports: str) -> Reception | None:
    """Of two telegrams from one balise a train may report either (SUBSET-036 4.2.2.2)."""
    received = [reception for reception in receive_bits(bits) if not reception.inverted]
    return received[-1 if reports == "later" else 0] if received else None


def as_recorded(bits: NDArray[np.uint8]) -> bytes:
    """What a recorder keeps of a balise that it could not decode: the first bits, as for a long telegram."""
    return np.packbits(np.pad(bits[: LONG.bits], (0, max(LONG.bits - len(bits), 0)))).tobytes()

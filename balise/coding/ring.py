"""The checker's view of a batch: each telegram is a ring of 1023 bits, held as a column of 128 bytes.

Bits stand in sending order. The last bit of a column repeats its first, and a short telegram goes round
three times, which changes no run of words. The search must not import this module.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding.standard import LONG, WORD_BITS, WORDS, Format

Bytes = NDArray[np.uint8]
Values = NDArray[np.uint32]

WINDOW_BITS = 8 + WORD_BITS - 1  # the eight words that begin in one byte


def close_ring(form: Format, telegrams: Bytes) -> Bytes:
    """Turn telegrams, a row each, into rings, a column each."""
    if form.bits < LONG.bits:
        bits = np.unpackbits(telegrams, axis=1, count=form.bits)
        telegrams = np.packbits(np.tile(bits, LONG.bits // form.bits), axis=1)
    ring = telegrams.T.copy()
    ring[-1] = ring[-1] & 0xFE | ring[0] >> 7
    return ring


def _advance(stream: Bytes, bits: int, length: int) -> Bytes:
    """`length` bytes of a stream, from the given bit on."""
    start, shift = divmod(bits, 8)
    head = stream[start : start + length]
    if not shift:
        return head
    return head * np.uint8(1 << shift) | stream[start + 1 : start + 1 + length] >> (8 - shift)


def _unroll(ring: Bytes, extra: int) -> Bytes:
    """The ring, and `extra` bytes of its second turn."""
    return np.concatenate((ring, _advance(ring, 1, extra)))


def windows_of(ring: Bytes) -> Values:
    """For each byte, the 18 bits that begin with it."""
    stream = _unroll(ring, 2).astype(np.uint32)
    windows = stream[:-2] << 10
    windows |= stream[1:-1] << 2
    windows |= stream[2:] >> 6
    return windows


def words_of(form: Format, windows: Values) -> Values:
    """The words on the true boundaries."""
    byte, bit = np.divmod(np.arange(0, form.bits, WORD_BITS, dtype=np.uint32), 8)
    words: Values = windows[byte]
    words >>= (7 - bit)[:, None]
    words &= (1 << WORD_BITS) - 1
    return words


@cache
def _marks_by_window() -> Bytes:
    valid = np.zeros(1 << WORD_BITS, np.uint8)
    valid[list(WORDS)] = 1
    marks = valid
    for _ in range(WINDOW_BITS - WORD_BITS):  # one more bit at the end brings one more word
        marks = (np.repeat(marks * np.uint8(2), 2).reshape(-1, len(valid)) | valid).ravel()
    return marks


def valid_marks(windows: Values) -> Bytes:
    """A ring that has a 1 wherever a valid word begins."""
    return _marks_by_window().take(windows, mode="wrap")


def runs_beyond(marks: Bytes, limit: int) -> Bytes:
    """A ring that has a 1 wherever more than `limit` valid words in a row begin."""
    stream = _unroll(marks, limit * WORD_BITS // 8 + limit.bit_length())
    run = 1
    while run <= limit:
        step = min(run, limit + 1 - run)  # two runs, one `step` words later, make a longer one
        length = len(stream) - step * WORD_BITS // 8 - 1
        stream = stream[:length] & _advance(stream, step * WORD_BITS, length)
        run += step
    return stream[: len(marks)]


def every_second_bit(ring: Bytes) -> Bytes:
    """The ring under-sampled by 2: its even bits and then, as its length is odd, its odd bits."""
    for shift, mask in ((1, 0x22), (2, 0x0C)):  # sort each byte: even bits left, odd bits right
        swapped = (ring ^ ring >> shift) & mask
        ring = ring ^ swapped * np.uint8(1 + (1 << shift))
    first, second = ring[0::2], ring[1::2]
    return np.concatenate((first & 0xF0 | second >> 4, first * np.uint8(16) | second & 0x0F))

"""The search's view of a batch: each candidate is a column of 11-bit words, in sending order."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding.standard import WORD_BITS, WORDS, Format

Words = NDArray[np.uint16]
Index = NDArray[np.intp]
Passed = NDArray[np.bool_]

SUBSTITUTE = np.array(WORDS, np.uint16)
VALID = np.bincount(SUBSTITUTE, minlength=1 << WORD_BITS).astype(np.bool_)


@cache
def _offset_tables() -> tuple[Words, Words]:
    """Offsets 0 to 5 lie within the first 16 bits of two words, and 6 to 10 within bits 6 to 20."""

    def table(bits: int, offsets: range) -> Words:
        flags = np.zeros(1 << bits, np.uint16)
        for skipped, offset in enumerate(offsets):
            flags.reshape(1 << skipped, len(VALID), -1)[:] |= VALID[:, None] * np.uint16(1 << offset)
        return flags

    return table(16, range(6)), table(15, range(6, WORD_BITS))


def valid_offsets(first: Words, second: Words) -> Words:
    """Bit i tells whether the word that begins i bits into `first`, and ends in `second`, is valid."""
    early, late = _offset_tables()
    offsets = early.take(first << 5 | second >> 6, mode="wrap")
    offsets |= late.take((first & 0x1F) << 10 | second >> 1, mode="wrap")
    return offsets


def offsets_with_run(offsets: Words, length: int) -> Words:
    """For each column, the offsets at which `length` rows in a row are valid."""
    covered = 1
    while 2 * covered <= length:
        offsets = offsets[:-covered] & offsets[covered:]
        covered *= 2
    if covered < length:
        offsets = offsets[: covered - length] & offsets[length - covered :]
    found: Words = np.bitwise_or.reduce(offsets)
    return found


def wrapped(rows: Words, count: int) -> Words:
    """The rows, and the first `count` of them again."""
    return np.concatenate((rows, rows[:count]))


def to_telegrams(form: Format, words: Words) -> NDArray[np.uint8]:
    """The telegrams' bytes, a row each."""
    padded = np.concatenate((words, np.zeros_like(words[:1])))
    starts = np.arange(0, form.bits, 8, dtype=np.uint16)
    word, skipped = starts // WORD_BITS, starts[:, None] % WORD_BITS
    leading = padded[word] << (5 + skipped) | padded[word + 1] << 5 >> (WORD_BITS - skipped)
    return np.ascontiguousarray((leading >> 8).astype(np.uint8).T)

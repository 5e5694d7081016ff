"""The search's view of a batch: each candidate is a column of 11-bit words, in sending order."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balise.coding.standard import WORD_BITS, WORDS, Format

Words = NDArray[np.integer[Any]]  # uint16; the stubs take every shift for signed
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
    offsets = early.take(first << 5 | second >> 6)
    offsets |= late.take((first & 0x1F) << 10 | second >> 1)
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
    pairs = np.zeros(((form.bits + 15) // 16, words.shape[1]), np.uint16)
    for phase in range(16):  # after 16 words, or 11 pairs of bytes, the pattern repeats
        start, skipped = divmod(phase * WORD_BITS, 16)
        alike = words[phase::16] << (16 - WORD_BITS)
        pairs[start::WORD_BITS][: len(alike)] |= alike >> skipped
        if skipped + WORD_BITS > 16:
            pairs[start + 1 :: WORD_BITS][: len(alike)] |= alike << (16 - skipped)
    return (pairs << 8 | pairs >> 8).T.astype("<u2", order="C").view(np.uint8)[:, : form.shaped_bytes]

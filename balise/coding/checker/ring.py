"""The checker's view of a batch: each telegram is a column, in sending order, and round again."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balise.coding.standard import LONG, WORD_BITS, WORDS, Format

Bytes = NDArray[np.uint8]
Rows = NDArray[np.integer[Any]]  # uint16, which numpy's stubs lose track of
Flags = NDArray[np.bool_]

LIMB_BITS = 16
WORD_MASK = (1 << WORD_BITS) - 1
WORDS_IN_LIMB = LIMB_BITS - WORD_BITS + 1


def limbs_of(form: Format, telegrams: Bytes) -> Rows:
    """Telegrams, a row each, as rings of 1023 bits in 64 limbs. The one bit left over repeats the first.

    A short telegram goes round three times, which changes no verdict on its runs of words.
    """
    if form.bits < LONG.bits:
        bits = np.unpackbits(telegrams, axis=1, count=form.bits)
        telegrams = np.packbits(np.tile(bits, LONG.bits // form.bits), axis=1)
    limbs: Rows = telegrams.view(">u2").T.astype(np.uint16, order="C")
    limbs[-1] = limbs[-1] & 0xFFFE | limbs[0] >> 15
    return limbs


def words_of(form: Format, limbs: Rows) -> Rows:
    """The words on the true boundaries."""
    limb, bit = np.divmod(np.arange(0, form.bits, WORD_BITS, dtype=np.uint16), LIMB_BITS)
    both = limbs.astype(np.uint32) << LIMB_BITS
    both[:-1] |= limbs[1:]
    shifts = (2 * LIMB_BITS - WORD_BITS - bit[:, None]).astype(np.uint32)
    words: Rows = (both[limb] >> shifts).astype(np.uint16) & WORD_MASK
    return words


def turned(rows: Rows, start: int, length: int) -> Rows:
    """`length` rows from `start` on, wrapping around."""
    return rows.take(np.arange(start, start + length), axis=0, mode="wrap")


@cache
def marks_by_limb() -> Rows:
    """For any 16 bits: bit i is set if the word that begins i bits into them is valid."""
    valid = np.zeros(1 << WORD_BITS, np.uint16)
    valid[list(WORDS)] = 1
    marks: Rows = valid
    for offset in range(1, WORDS_IN_LIMB):  # one more bit at the end brings one more word
        marks = (np.repeat(marks, 2).reshape(-1, len(valid)) | valid << offset).ravel()
    return marks


def marks_of(words: Rows) -> Rows:
    """For each word: bit i is set if the word that begins i bits later is valid."""
    following = turned(words, 1, len(words))
    marks = marks_by_limb().take(words << 10 | following >> 1)  # offsets 5 to 10
    marks <<= 5
    marks |= marks_by_limb().take(words << 5 | following >> 6)  # offsets 0 to 5
    return marks


def throughout(marks: Rows, length: int) -> Rows:
    """For each row: the bits that it shares with the rows that follow it, `length` in all."""
    shared = turned(marks, 0, len(marks) + length - 1)
    run = 1
    while run < length:
        step = min(run, length - run)  # two runs, one `step` rows later, make a longer one
        shared = shared[:-step] & shared[step:]
        run += step
    return shared


def has_run_beyond(marks: Rows, limit: int, offsets: int = WORD_MASK) -> Flags:
    """Whether more than `limit` words in a row are valid at one of the offsets, which are given as a mask."""
    found: Flags = np.bitwise_or.reduce(throughout(marks, limit + 1)) & offsets != 0
    return found

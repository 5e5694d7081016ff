"""The checker's tests of SUBSET-036 4.3.2.4 and 4.3.2.5. Each tells which telegrams break a rule."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding import standard
from balise.coding.checker.ring import WORD_MASK, Flags, Rows, has_run_beyond, turned
from balise.coding.standard import WORD_BITS, Format

_HALF = 1 << 64


@cache
def _byte_remainders(form: Format) -> NDArray[np.uint64]:
    """[place, byte]: what that byte adds to the telegram's remainder modulo f*g, in two halves."""
    powers = [(0, 0)] * (8 * form.shaped_bytes - form.bits)  # the padding adds nothing
    power = 1
    for _ in range(form.bits):
        powers.append(divmod(power, _HALF))
        power <<= 1
        if power >> standard.CHECK_BITS:
            power ^= form.fg
    by_bit = np.array(powers, np.uint64).reshape(-1, 8, 2)[::-1]
    table = np.zeros((form.shaped_bytes, 2, 256), np.uint64)
    for bit in range(8):
        table[..., 1 << bit : 2 << bit] = table[..., : 1 << bit] ^ by_bit[:, bit, :, None]
    return table.swapaxes(1, 2).copy()


def breaks_check_bits(form: Format, limbs: Rows) -> Flags:
    """With the right check bits, the whole telegram leaves the remainder g."""
    remainder = np.zeros((limbs.shape[1], 2), np.uint64)
    octets = (limbs >> 8, limbs & 0xFF)
    for place, table in enumerate(_byte_remainders(form)):
        remainder ^= table.take(octets[place % 2][place // 2], axis=0)
    high, low = divmod(form.g, _HALF)
    broken: Flags = (remainder[:, 0] != high) | (remainder[:, 1] != low)
    return broken


def breaks_alphabet(marks: Rows) -> Flags:
    broken: Flags = np.bitwise_and.reduce(marks) & 1 == 0
    return broken


def breaks_off_synch(form: Format, marks: Rows) -> Flags:
    near = has_run_beyond(marks, standard.NEAR_OFF_SYNCH_RUN, 1 << 1 | 1 << 10)
    return near | has_run_beyond(marks, form.off_synch_run, sum(1 << offset for offset in range(2, 10)))


def breaks_aperiodicity(form: Format, words: Rows) -> Flags:
    broken = np.zeros(words.shape[1], np.bool_)
    if not form.aperiodic:
        return broken
    here = turned(words, 0, form.words + 1)
    later = turned(words, standard.APERIODICITY_LAG // WORD_BITS - 1, form.words + 3)
    with_before = later[:-2] << WORD_BITS | later[1:-1]
    with_after = later[1:-1] << 3 | later[2:] >> 8
    for k, least in standard.APERIODICITY_DISTANCES.items():
        difference = with_before >> -k if k < 0 else with_after >> (3 - k)
        difference &= WORD_MASK
        difference ^= here
        counts = np.bitwise_count(difference.view(np.uint8)).view(np.uint16)  # by the byte is far faster
        distances = counts[:-1] + counts[1:]
        distances *= 0x0101  # the upper byte becomes the sum of both
        broken |= distances.min(axis=0) >> 8 < least
    return broken

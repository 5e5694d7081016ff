"""The checker's test of under-sampling, SUBSET-036 4.3.2.5.

It would cost more than all other rules together, so a screen first clears the rings that cannot break it.
Both work on limbs whose bits are left shuffled: putting them in order is part of a table look-up.
"""

from functools import cache

import numpy as np

from balise.coding.checker import ring
from balise.coding.checker.ring import LIMB_BITS, WORD_MASK, WORDS_IN_LIMB, Flags, Rows
from balise.coding.standard import LONG, UNDER_SAMPLING_FACTORS, UNDER_SAMPLING_RUN, WORD_BITS

# The words of a run that is too long begin within a stretch of bits in which no other word has their offset.
# Wherever that stretch lies, it holds the beginnings of all six words of so many limbs in a row.
_STRETCH = (UNDER_SAMPLING_RUN + 2) * WORD_BITS - 1
_LIMBS_IN_RUN = (_STRETCH - (WORDS_IN_LIMB - 1)) // LIMB_BITS

_LIMB_OFFSETS = np.arange(0, LONG.bits, LIMB_BITS, dtype=np.uint16)[:, None] % WORD_BITS


def breaks_under_sampling(limbs: Rows) -> Flags:
    suspects, rings = [], []
    for factor in UNDER_SAMPLING_FACTORS:  # each is twice the one before
        limbs = _every_second_bit(limbs, factor // 2)
        columns = np.flatnonzero(_may_have_run(limbs, factor))
        suspects.append(columns)
        rings.append(_in_order(factor).take(limbs.take(columns, axis=1)))
    marks = ring.marks_of(ring.words_of(LONG, np.concatenate(rings, axis=1)))
    broken = np.zeros(limbs.shape[1], np.bool_)
    broken[np.concatenate(suspects)[ring.has_run_beyond(marks, UNDER_SAMPLING_RUN)]] = True
    return broken


def _every_second_bit(limbs: Rows, gap: int) -> Rows:
    """A ring's even bits and then, as its length is odd, its odd bits. Two limbs give one of each.

    The bits of the second limb go into the gaps between those of the first. Gaps double with each call.
    """
    odd = 0xFFFF // ((1 << gap) + 1)  # 0x5555, 0x3333, 0x0F0F, 0x00FF
    first, second = limbs[0::2], limbs[1::2]
    exchanged = (first ^ second >> gap) & odd
    return np.concatenate((first ^ exchanged, second ^ exchanged << gap))


@cache
def _in_order(factor: int) -> Rows:
    """For a limb of the ring under-sampled by `factor`: its bits in sending order."""
    ordered = np.zeros(1, np.uint16)
    for bit in range(LIMB_BITS):
        group, member = divmod(bit, factor)
        ordered = np.concatenate((ordered, ordered | 1 << member * (LIMB_BITS // factor) + group))
    return ordered


@cache
def _invalid_by_limb(factor: int) -> Rows:
    return ring.marks_by_limb().take(_in_order(factor)) ^ (1 << WORDS_IN_LIMB) - 1


def _may_have_run(limbs: Rows, factor: int) -> Flags:
    """Look only at the words that lie whole within a limb: is an offset free of invalid ones for too long?"""
    invalid = _invalid_by_limb(factor).take(limbs)
    invalid *= 1 << _LIMB_OFFSETS  # now bit i stands for offset i modulo 11
    invalid |= invalid >> WORD_BITS
    suspect: Flags = np.bitwise_or.reduce(ring.throughout(~invalid, _LIMBS_IN_RUN)) & WORD_MASK != 0
    return suspect

"""The search's own tests of SUBSET-036 4.3.2.5. Each tells which candidates pass."""

from functools import cache

import numpy as np

from balise.coding import standard
from balise.coding.search.words import Passed, Words, offsets_with_run, valid_offsets, wrapped
from balise.coding.standard import WORD_BITS, Format

_NEAR_OFFSETS = 0b10000000010
_FAR_OFFSETS = 0b01111111100


def off_synch(form: Format, offsets: Words) -> Passed:
    """Test a stretch of a telegram, given as the valid offsets of each of its words."""
    near = offsets_with_run(offsets, standard.NEAR_OFF_SYNCH_RUN + 1) & _NEAR_OFFSETS
    far = offsets_with_run(offsets, form.off_synch_run + 1) & _FAR_OFFSETS
    passed: Passed = (near | far) == 0
    return passed


def aperiodicity(form: Format, words: Words) -> Passed:
    passed = np.ones(words.shape[1], np.bool_)
    if not form.aperiodic:
        return passed
    pairs: Words = wrapped(words, 1).astype(np.uint32)
    pairs = pairs[:-1] << WORD_BITS | pairs[1:]
    lag = standard.APERIODICITY_LAG // WORD_BITS
    ring = wrapped(pairs, lag + 1)
    wide = ring[lag - 1 : -2] >> WORD_BITS << 25 | ring[lag:-1] << 3 | ring[lag + 1 :] >> 8 & 7
    for k, least in standard.APERIODICITY_DISTANCES.items():
        difference = wide >> (3 - k)
        difference &= (1 << 2 * WORD_BITS) - 1
        difference ^= pairs
        for _ in range(least - 1):  # clear the lowest differing bit: one must be left
            difference &= difference - 1
        passed &= difference.min(axis=0) != 0
    return passed


def under_sampling(words: Words) -> Passed:
    too_long = standard.UNDER_SAMPLING_RUN + 1
    passed = np.ones(words.shape[1], np.bool_)
    for _ in standard.UNDER_SAMPLING_FACTORS:
        words = _under_sample_by_2(words)
        ring = wrapped(words, too_long)
        # Every second word of a run is valid too, and that much is seldom found.
        halved = wrapped(
            valid_offsets(ring[: len(words) : 2], ring[1 : len(words) + 1 : 2]), too_long // 2 - 1
        )
        suspects = np.flatnonzero(offsets_with_run(halved, too_long // 2))
        ring = ring.take(suspects, axis=1)
        passed[suspects] &= offsets_with_run(valid_offsets(ring[:-1], ring[1:]), too_long) == 0
    return passed


def _under_sample_by_2(words: Words) -> Words:
    """Two words give one: six bits of the first and five of the second. It takes two turns of the ring."""
    twice = wrapped(words, len(words))
    return _unshuffled().take(twice[0::2] & 0b10101010101 | twice[1::2] & 0b01010101010)


@cache
def _unshuffled() -> Words:
    """For any word: its six even bits, followed by its five odd bits."""
    words = np.arange(1 << WORD_BITS, dtype=np.uint16)
    result: Words = np.zeros_like(words)
    for bit in (10, 8, 6, 4, 2, 0, 9, 7, 5, 3, 1):
        result = result << 1 | words >> bit & 1
    return result

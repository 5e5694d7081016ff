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
    ring, rows = wrapped(words, standard.APERIODICITY_LAG // WORD_BITS + 2), form.words + 1
    for k, least in standard.APERIODICITY_DISTANCES.items():
        start, skipped = divmod(standard.APERIODICITY_LAG + k, WORD_BITS)
        later = ring[start:][:rows] << skipped | ring[start + 1 :][:rows] >> WORD_BITS - skipped
        distances = np.bitwise_count(later & (1 << WORD_BITS) - 1 ^ ring[:rows])
        passed &= (distances[:-1] + distances[1:]).min(axis=0) >= least
    return passed


def under_sampling(words: Words) -> Passed:
    """Every second word of a run is valid too. That much is seldom found, and only then are all looked at."""
    too_long = standard.UNDER_SAMPLING_RUN + 1
    passed = np.ones(words.shape[1], np.bool_)
    suspects, rings = [], []
    evens, odds = words[0::2], np.concatenate((words[1::2], words[:1]))
    for _ in standard.UNDER_SAMPLING_FACTORS:
        words = _under_sample_by_2(evens, odds)
        evens, odds = words[0::2], words[1::2]
        halved = wrapped(valid_offsets(evens, odds), too_long // 2 - 1)
        suspects.append(np.flatnonzero(offsets_with_run(halved, too_long // 2)))
        rings.append(words[:-1].take(suspects[-1], axis=1))
    ring = wrapped(np.concatenate(rings, axis=1), too_long)
    too_regular = offsets_with_run(valid_offsets(ring[:-1], ring[1:]), too_long) != 0
    passed[np.concatenate(suspects)[too_regular]] = False
    return passed


def _under_sample_by_2(evens: Words, odds: Words) -> Words:
    """Two words give one: six bits of the first and five of the second. It takes two turns of the ring.

    In and out, the ring ends with its first word again, so that it has as many odd rows as even ones.
    """
    merged = np.concatenate((evens, odds[:-1], evens[:1]))
    merged &= 0b10101010101
    merged[: len(odds)] |= odds & 0b01010101010
    merged[len(odds) :] |= np.concatenate((evens[1:], odds[:1])) & 0b01010101010
    return _unshuffled().take(merged)


@cache
def _unshuffled() -> Words:
    """For any word: its six even bits, followed by its five odd bits."""
    words = np.arange(1 << WORD_BITS, dtype=np.uint16)
    result: Words = np.zeros_like(words)
    for bit in (10, 8, 6, 4, 2, 0, 9, 7, 5, 3, 1):
        result = result << 1 | words >> bit & 1
    return result

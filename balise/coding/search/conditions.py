"""The search's own tests of SUBSET-036 4.3.2.5. Each tells which candidates pass."""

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
    ring = wrapped(words, standard.APERIODICITY_LAG // WORD_BITS + 3)
    count = form.words + 1
    for k, least in standard.APERIODICITY_DISTANCES.items():
        start, skipped = divmod(standard.APERIODICITY_LAG + k, WORD_BITS)
        lower = ring[start : start + count] << skipped | ring[start + 1 :][:count] >> (WORD_BITS - skipped)
        distances = np.bitwise_count(ring[:count] ^ lower & (1 << WORD_BITS) - 1)
        passed &= (distances[:-1] + distances[1:]).min(axis=0) >= least
    return passed


def under_sampling(words: Words) -> Passed:
    passed = np.ones(words.shape[1], np.bool_)
    for _ in standard.UNDER_SAMPLING_FACTORS:
        words = _under_sample_by_2(words)
        offsets = wrapped(valid_offsets(words, np.roll(words, -1, axis=0)), standard.UNDER_SAMPLING_RUN)
        passed &= offsets_with_run(offsets, standard.UNDER_SAMPLING_RUN + 1) == 0
    return passed


def _under_sample_by_2(words: Words) -> Words:
    """Two words give one: six bits of the first and five of the second. It takes two turns of the ring."""
    six, five = _alternate_bits(words), _alternate_bits(words >> 1)
    return np.concatenate((six[0::2], six[1::2])) << 5 | np.concatenate((five[1::2], five[0::2]))


def _alternate_bits(words: Words) -> Words:
    """Bits 0, 2, 4 and so on, closed up."""
    words = words & 0x555
    for shift, mask in ((1, 0x333), (2, 0x30F), (4, 0x03F)):
        words |= words >> shift
        words &= mask
    return words

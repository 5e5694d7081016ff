"""The checker's tests of SUBSET-036 4.3.2.4 and 4.3.2.5. Each tells which telegrams of a batch break a rule."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding import standard
from balise.coding.ring import Bytes, Values, every_second_bit, runs_beyond, valid_marks, windows_of
from balise.coding.standard import LONG, WORD_BITS, Format

Flags = NDArray[np.bool_]


def _halves(polynomial: int) -> tuple[int, int]:
    return divmod(polynomial, 1 << 64)


@cache
def _byte_remainders(form: Format) -> NDArray[np.uint64]:
    """[256 * place + byte]: what that byte adds to the telegram's remainder modulo f*g."""
    powers = [(0, 0)] * (8 * form.shaped_bytes - form.bits)  # the padding adds nothing
    power = 1
    for _ in range(form.bits):
        powers.append(_halves(power))
        power <<= 1
        if power >> standard.CHECK_BITS:
            power ^= form.fg
    by_bit = np.array(powers, np.uint64).reshape(-1, 8, 2)[::-1]
    table = np.zeros((form.shaped_bytes, 256, 2), np.uint64)
    for bit in range(8):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] ^ by_bit[:, None, bit]
    return table.reshape(-1, 2)


def breaks_check_bits(form: Format, ring: Bytes) -> Flags:
    """With the right check bits, the whole telegram leaves the remainder g."""
    places = np.arange(0, 256 * form.shaped_bytes, 256, dtype=np.uint16)[:, None]
    shares = _byte_remainders(form).take(ring[: form.shaped_bytes] + places, axis=0, mode="wrap")
    high, low = np.bitwise_xor.reduce(shares).T
    g_high, g_low = _halves(form.g)
    broken: Flags = (high != g_high) | (low != g_low)
    return broken


@cache
def _at_offsets(*offsets: int) -> Bytes:
    """A ring that has a 1 at these offsets from each word boundary."""
    word = np.array([offset in offsets for offset in range(WORD_BITS)])
    return np.packbits(np.tile(word, LONG.words))[:, None]


def _any_bit(ring: Bytes) -> Flags:
    found: Flags = np.bitwise_or.reduce(ring) != 0
    return found


def breaks_alphabet(marks: Bytes) -> Flags:
    return _any_bit(~marks & _at_offsets(0))


def breaks_off_synch(form: Format, marks: Bytes) -> Flags:
    near = runs_beyond(marks, standard.NEAR_OFF_SYNCH_RUN) & _at_offsets(1, 10)
    far = runs_beyond(marks, form.off_synch_run) & _at_offsets(*range(2, 10))
    return _any_bit(near | far)


def breaks_aperiodicity(form: Format, words: Values) -> Flags:
    broken = np.zeros(words.shape[1], np.bool_)
    if not form.aperiodic:
        return broken
    pairs = words << WORD_BITS | np.roll(words, -1, axis=0)
    # The 22 bits that are sent 341 bits later, with three more on either side.
    around = np.roll(words, 1, axis=0) << 25 | pairs << 3 | np.roll(words, -2, axis=0) >> 8
    later = np.roll(around, -standard.APERIODICITY_LAG // WORD_BITS, axis=0)
    for k, least in standard.APERIODICITY_DISTANCES.items():
        difference = later >> (3 - k)
        difference &= (1 << 2 * WORD_BITS) - 1
        difference ^= pairs
        broken |= np.bitwise_count(difference).min(axis=0) < least
    return broken


def breaks_under_sampling(ring: Bytes) -> Flags:
    broken = np.zeros(ring.shape[1], np.bool_)
    for _ in standard.UNDER_SAMPLING_FACTORS:  # each is twice the one before
        ring = every_second_bit(ring)
        broken |= _any_bit(runs_beyond(valid_marks(windows_of(ring)), standard.UNDER_SAMPLING_RUN))
    return broken

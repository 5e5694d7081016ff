"""The ten words b109..b0: control bits, sb, esb and the check bits of SUBSET-036 4.3.2.4.

Check bits are linear, so each word before them, and esb, adds a share that can be tabled.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding import standard
from balise.coding.search.words import SUBSTITUTE, VALID, Index, Words
from balise.coding.standard import CHECK_BITS, ESB_BITS, SB_BITS, WORD_BITS, Format

Limbs = NDArray[np.uint64]

TAIL_WORDS = 10
_LIMB_BITS = 5 * WORD_BITS  # a tail is held as two limbs of five words
_SB_AT = CHECK_BITS + ESB_BITS
_DATA_AT = TAIL_WORDS * WORD_BITS


def tails_without_esb(form: Format, blocks: Words, sb: Index) -> Words:
    """The last ten words of each candidate, as they are with esb = 0."""
    tails = _sb_shares(form).take(sb, axis=0)
    for shares, block in zip(_block_shares(form), blocks, strict=True):
        tails ^= shares.take(block, axis=0)
    return _as_words(tails)


def complete(form: Format, tails: Words) -> tuple[Index, Index, Words]:
    """Alphabet: each (column, esb) that makes all ten words valid, ascending, and those words."""
    tables = _valid_esb(form)
    allowed = tables[0].take(tails[1], axis=0)
    for table, word in zip(tables[1:], tails[2:], strict=True):
        allowed &= table.take(word, axis=0)
    octets = allowed.astype("<u8", copy=False).view(np.uint8).ravel()
    occupied = np.flatnonzero(octets != 0)
    bits = np.flatnonzero(np.unpackbits(octets[occupied], bitorder="little").view(np.bool_))
    pairs = occupied[bits >> 3] << 3 | bits & 7
    column, esb = pairs >> ESB_BITS, pairs & (1 << ESB_BITS) - 1
    return column, esb, tails.take(column, axis=1) ^ _esb_shares(form).take(esb, axis=1)


def _as_limbs(tails: list[int]) -> Limbs:
    return np.array([(tail >> _LIMB_BITS, tail % (1 << _LIMB_BITS)) for tail in tails], np.uint64)


def _as_words(limbs: Limbs) -> Words:
    shifts = np.arange(0, _LIMB_BITS, WORD_BITS, dtype=np.uint64)[::-1, None]
    words = (limbs.T.copy()[:, None] >> shifts).astype(np.uint16)
    return words.reshape(TAIL_WORDS, -1) & (1 << WORD_BITS) - 1


@cache
def _bit_shares(form: Format) -> Limbs:
    """Row i: what b(i) adds to the tail. That is x^i mod f*g, and the bit itself if it stands there."""
    shares, remainder = [], 1
    for i in range(form.bits):
        shares.append(remainder | 1 << i if i < _DATA_AT else remainder)
        remainder = min(remainder << 1, remainder << 1 ^ form.fg)
    return _as_limbs(shares)


def _combinations(shares: Limbs) -> Limbs:
    """[v]: the XOR of shares[i] over the set bits i of v."""
    sums = np.zeros((1 << len(shares), *shares.shape[1:]), np.uint64)
    for i, share in enumerate(shares):
        np.bitwise_xor(sums[: 1 << i], share, out=sums[1 << i : 2 << i])
    return sums


@cache
def _block_shares(form: Format) -> Limbs:
    """[place, scrambled block]: what the block's word adds."""
    by_bit = _bit_shares(form)[_DATA_AT:].reshape(form.blocks, WORD_BITS, 2)[::-1].swapaxes(0, 1)
    return _combinations(by_bit.copy()).swapaxes(0, 1).take(SUBSTITUTE, axis=1)


@cache
def _sb_shares(form: Format) -> Limbs:
    """[sb]: what sb adds, with the control bits and g, which every telegram has."""
    shares = _bit_shares(form)
    control = _combinations(shares[_SB_AT + SB_BITS : _DATA_AT])[standard.CONTROL]
    sums: Limbs = _combinations(shares[_SB_AT : _SB_AT + SB_BITS]) ^ control ^ _as_limbs([form.g])
    return sums


@cache
def _esb_shares(form: Format) -> Words:
    return _as_words(_combinations(_bit_shares(form)[CHECK_BITS:_SB_AT]))


@cache
def _valid_esb(form: Format) -> list[Limbs]:
    """For each of the last nine words, by its value with esb = 0: the set of esb that make it valid."""
    values = np.arange(len(VALID))
    tables = []
    for share in _esb_shares(form)[1:]:
        sets = VALID.astype(np.uint64)
        for esb in (1, 2, 4, 8, 16, 32):  # from the set for 0..esb-1 to that for twice as many
            sets |= sets[values ^ share[esb]] << esb
        tables.append(sets[values[:, None] ^ share[::64]])
    return tables

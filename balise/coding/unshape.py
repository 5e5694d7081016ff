"""From a telegram's words back to its user data: SUBSET-036 4.3.2.2 and 4.3.2.3 in reverse."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from balise.coding import standard
from balise.coding.ring import Bytes, Values
from balise.coding.standard import BLOCK_BITS, WORD_BITS, WORDS, Format

_BLOCK = (1 << BLOCK_BITS) - 1

# A scrambled bit that was fed into tap i of the register reaches the top 32 - i bits later.
_DELAYS = [32 - tap for tap in range(32) if standard.SCRAMBLER_TAPS >> tap & 1]


def header_of(form: Format, words: Values) -> tuple[Values, Values, Values]:
    """The control bits, sb and esb."""
    first, second, third = words[form.blocks : form.blocks + 3]
    return first >> 8, (first & 0xFF) << 4 | second >> 7, (second & 0x7F) << 3 | third >> 8


def unshape(form: Format, words: Values) -> Bytes:
    """The user data, a row each. It means nothing for a telegram that has an invalid word."""
    _, sb, _ = header_of(form, words)
    blocks = _descramble(_blocks_by_word().take(words[: form.blocks], mode="wrap"), sb)
    blocks[0] = (blocks[0] - blocks[1:].sum(axis=0, dtype=np.uint32)) & _BLOCK
    return _to_bytes(form, blocks)


@cache
def _blocks_by_word() -> Values:
    blocks = np.zeros(1 << WORD_BITS, np.uint32)
    blocks[list(WORDS)] = np.arange(len(WORDS))
    return blocks


def _descramble(scrambled: Values, sb: Values) -> Values:
    """The register is fed with scrambled bits, which are all known here: no bit waits for another."""
    with_previous = scrambled.copy()
    with_previous[1:] |= scrambled[:-1] << BLOCK_BITS
    blocks = scrambled.copy()
    for delay in _DELAYS:
        whole, bits = divmod(delay, BLOCK_BITS)
        blocks[whole:] ^= with_previous[: len(blocks) - whole] >> bits
    register = sb * np.uint32(standard.SCRAMBLER_MULTIPLIER)
    for block in blocks[:4]:  # the register's first content leaves it within 32 bits
        block ^= register >> (32 - BLOCK_BITS)
        register <<= BLOCK_BITS
    blocks &= _BLOCK
    return blocks


def _to_bytes(form: Format, blocks: Values) -> NDArray[np.uint8]:
    with_next = blocks << BLOCK_BITS
    with_next[:-1] |= blocks[1:]
    block, bit = np.divmod(np.arange(0, form.user_bits, 8, dtype=np.uint32), BLOCK_BITS)
    return (with_next[block] >> (2 * BLOCK_BITS - 8 - bit)[:, None]).astype(np.uint8).T

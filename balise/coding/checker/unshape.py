"""From a telegram's words back to its user data: SUBSET-036 4.3.2.2 and 4.3.2.3 in reverse."""

from functools import cache

import numpy as np

from balise.coding import standard
from balise.coding.checker.ring import Bytes, Rows
from balise.coding.standard import BLOCK_BITS, WORD_BITS, WORDS, Format

_BLOCK_MASK = (1 << BLOCK_BITS) - 1

# A scrambled bit that was fed into tap i of the register reaches the top 32 - i bits later.
_DELAYS = [32 - tap for tap in range(32) if standard.SCRAMBLER_TAPS >> tap & 1]


def header_of(form: Format, words: Rows) -> tuple[Rows, Rows, Rows]:
    """The control bits, sb and esb."""
    first, second, third = words[form.blocks : form.blocks + 3]
    return first >> 8, (first & 0xFF) << 4 | second >> 7, (second & 0x7F) << 3 | third >> 8


def unshape(form: Format, words: Rows, sb: Rows) -> Bytes:
    """The user data, a row each. It means nothing for a telegram that has an invalid word."""
    blocks = _descramble(_blocks_by_word().take(words[: form.blocks]), sb)
    blocks[0] = (blocks[0] - blocks[1:].sum(axis=0, dtype=np.uint16)) & _BLOCK_MASK
    return _to_bytes(form, blocks)


@cache
def _blocks_by_word() -> Rows:
    blocks = np.zeros(1 << WORD_BITS, np.uint16)
    blocks[list(WORDS)] = np.arange(len(WORDS))
    return blocks


def _descramble(scrambled: Rows, sb: Rows) -> Rows:
    """The register is fed with scrambled bits, which are all known here: no bit waits for another."""
    blocks = scrambled.copy()
    for delay in _DELAYS:
        whole, bits = divmod(delay, BLOCK_BITS)
        blocks[whole:] ^= scrambled[: len(blocks) - whole] >> bits
        blocks[whole + 1 :] ^= scrambled[: -whole - 1] << (BLOCK_BITS - bits)
    register = sb * np.uint32(standard.SCRAMBLER_MULTIPLIER)
    for block in blocks[:4]:  # the register's first content leaves it within 32 bits
        block ^= register >> (32 - BLOCK_BITS)
        register <<= BLOCK_BITS
    blocks &= _BLOCK_MASK
    return blocks


def _to_bytes(form: Format, blocks: Rows) -> Bytes:
    """Four blocks make five bytes."""
    padding = np.zeros((-form.blocks % 4, blocks.shape[1]), np.uint16)
    a, b, c, d = np.concatenate((blocks, padding)).reshape(-1, 4, blocks.shape[1]).swapaxes(0, 1)
    fives = (a >> 2, a << 6 | b >> 4, b << 4 | c >> 6, c << 2 | d >> 8, d)
    columns = np.stack(fives, axis=1, dtype=np.uint8, casting="unsafe").reshape(-1, blocks.shape[1])
    return np.ascontiguousarray(columns[: form.user_bytes].T)

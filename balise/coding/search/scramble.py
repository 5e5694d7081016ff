"""Scrambling (4.3.2.2) is linear: scramble(user, sb) = scramble(user, 0) XOR scramble(0, sb)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balise.coding import standard
from balise.coding.search.words import VALID, Index, Words
from balise.coding.standard import BLOCK_BITS, Format

Registers = NDArray[np.integer[Any]]  # uint32

_EVERY_SB = np.arange(1 << standard.SB_BITS)

# Alphabet: the word b109..b99 holds the control bits and the first eight bits of sb.
USABLE_SB: Index = _EVERY_SB[VALID[standard.CONTROL << 8 | _EVERY_SB >> 4]]


def scramble(form: Format, users: NDArray[np.uint8]) -> Words:
    """The blocks of user data (a row each) as columns, scrambled with sb = 0."""
    columns = users.T.astype(np.uint16, order="C")
    starts = np.arange(0, form.user_bits, BLOCK_BITS, dtype=np.uint16)
    blocks = (columns[starts // 8] << 8 | columns[starts // 8 + 1]) << starts[:, None] % 8 >> 6
    blocks[0] = blocks.sum(axis=0, dtype=np.uint16) % (1 << BLOCK_BITS)
    return _through_register(blocks, np.zeros(len(users), np.uint32))


@cache
def keys(form: Format) -> Words:
    """Column i: what USABLE_SB[i] adds to the scrambled blocks."""
    registers = USABLE_SB.astype(np.uint32) * np.uint32(standard.SCRAMBLER_MULTIPLIER)
    return _through_register(np.zeros((form.blocks, len(registers)), np.uint16), registers)


def _through_register(blocks: Words, registers: Registers) -> Words:
    outputs, feedback = _block_step()
    scrambled = np.empty_like(blocks)
    for block, result in zip(blocks, scrambled, strict=True):
        top = (registers >> (32 - BLOCK_BITS) ^ block).astype(np.intp)
        outputs.take(top, out=result, mode="wrap")
        registers = registers << BLOCK_BITS ^ feedback.take(top)
    return scrambled


@cache
def _block_step() -> tuple[Words, Registers]:
    """Ten steps at once, by the block XOR the register's top ten bits: the output, and what is fed back."""
    registers = np.arange(1 << BLOCK_BITS, dtype=np.uint32) << (32 - BLOCK_BITS)
    outputs = np.zeros_like(registers)
    for _ in range(BLOCK_BITS):
        bit = registers >> 31
        outputs = outputs << 1 | bit
        registers = registers << 1 ^ bit * np.uint32(standard.SCRAMBLER_TAPS)
    return outputs.astype(np.uint16), registers

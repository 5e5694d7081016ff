"""Off-synch at offsets 1 and 10, on the data words, for 32 values of sb at once.

Four in five values of sb fail here. The word at offset 1 is ten bits of one word and the first bit of the
next; that at offset 10 is the last bit of one word and ten bits of the next. So three facts about a word are
enough for each offset. They are tabled by place and block as 64-bit sets, with a bit for each sb: offset 1 in
the lower half and offset 10 in the upper.

The sieve only saves time: what it lets through is tested in full.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from balise.coding.search.scramble import keys
from balise.coding.search.words import SUBSTITUTE, VALID, Passed, Words
from balise.coding.standard import NEAR_OFF_SYNCH_RUN, Format

WIDTH = 32

_OFFSET_1 = np.uint64((1 << WIDTH) - 1)


def sieve(form: Format, scrambled: Words, start: int) -> Passed:
    """[owner, i]: whether USABLE_SB[start + i] is worth trying."""
    failed = np.zeros(scrambled.shape[1], np.uint64)
    runs = [failed.copy()] * NEAR_OFF_SYNCH_RUN  # [i]: the last i + 1 words were valid
    tables = _tables(form, start)
    facts = (table.take(blocks, axis=1) for table, blocks in zip(tables, scrambled, strict=True))
    before, here = next(facts), next(facts)
    for after in facts:
        valid_with_0, changed_by_1, _ = here
        lent = after[-1] & _OFFSET_1 | before[-1] & ~_OFFSET_1
        valid = valid_with_0 ^ changed_by_1 & lent
        runs = [valid, *(valid & run for run in runs)]
        failed |= runs.pop()
        before, here = here, after
    passed = ~(failed | failed >> WIDTH).astype("<u4")
    return np.unpackbits(passed.view(np.uint8), bitorder="little").view(np.bool_).reshape(-1, WIDTH)


@lru_cache(maxsize=8)
def _tables(form: Format, start: int) -> NDArray[np.uint64]:
    """[place, fact, block scrambled with sb = 0]"""
    early, late = SUBSTITUTE << 1 & 0x7FF, SUBSTITUTE >> 1
    facts = (
        (VALID[early], VALID[late]),  # valid if the neighbour lends a 0
        (VALID[early] ^ VALID[early | 1], VALID[late] ^ VALID[late | 0x400]),  # whether a 1 changes that
        (SUBSTITUTE >> 10, SUBSTITUTE & 1),  # the bits that this word lends
    )
    by_block = np.packbits(np.array(facts, np.bool_).reshape(6, -1), axis=0, bitorder="little")[0]
    blocks = np.arange(len(by_block))[:, None]
    masks = 1 << np.arange(6, dtype=np.uint8)[:, None]
    tables = []
    for key in keys(form)[:, start : start + WIDTH].astype(np.intp):
        sets = np.packbits(by_block.take(blocks ^ key).ravel() & masks, axis=1, bitorder="little").view("<u4")
        tables.append(sets[0::2] | sets[1::2].astype(np.uint64) << WIDTH)
    return np.array(tables)

"""The checker: every rule of SUBSET-036 4.3.2, and the user data of a telegram that a receiver would accept.

It shares only the standard's constants with the search, and so can vouch for what the search finds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balise.coding.batches import map_batches, records, rows_as_bytes
from balise.coding.checker import conditions
from balise.coding.checker.ring import WORD_MASK, Bytes, Flags, Rows, limbs_of, marks_of, words_of
from balise.coding.checker.under_sampling import breaks_under_sampling
from balise.coding.checker.unshape import header_of, unshape
from balise.coding.standard import CONTROL, LONG, SHORT, Format

RULES = ("control-bits", "check-bits", "alphabet", "off-synch", "aperiodicity", "under-sampling")
BATCH = 2100  # telegrams whose arrays still fit the processor's cache

_FAILS = [tuple(rule for i, rule in enumerate(RULES) if code >> i & 1) for code in range(1 << len(RULES))]
_FORMATS = {form.shaped_bytes: form for form in (SHORT, LONG)}


class CodingVerdict(NamedTuple):
    """What the checker makes of one telegram."""

    shaped: bytes  # upright, with zero padding
    user: bytes | None  # None if a receiver would refuse it: check bits, alphabet, or unknown control bits
    inverted: bool  # never said of a damaged telegram, whose inversion bit cannot be trusted
    fails: tuple[str, ...]  # the broken rules, in the order of RULES


class Inspection(NamedTuple):
    """The same for a batch of one format, as arrays with an entry or a row for each telegram."""

    broken: Bytes  # bit i stands for RULES[i]
    inverted: Flags
    readable: Flags
    user: Bytes
    sb: Rows
    esb: Rows


def check_many(telegrams: Sequence[bytes]) -> list[CodingVerdict]:
    """Test and unshape telegrams of 43 or 128 bytes. An inverted one is read, and fails `control-bits`."""
    return map_batches(_verdicts, telegrams, _FORMATS, "a shaped telegram", BATCH)


def inspect(form: Format, telegrams: Bytes) -> Inspection:
    """Test and unshape telegrams of one format, a row each."""
    limbs = limbs_of(form, telegrams)
    words = words_of(form, limbs)
    marks = marks_of(words)
    control, _, _ = header_of(form, words)
    check_bits = conditions.breaks_check_bits(form, limbs)
    alphabet = conditions.breaks_alphabet(marks)
    broken = (  # only the first of these can tell a telegram from its inverse
        control != CONTROL,
        check_bits,
        alphabet,
        conditions.breaks_off_synch(form, marks),
        conditions.breaks_aperiodicity(form, words),
        breaks_under_sampling(limbs),
    )
    intact = ~(check_bits | alphabet)
    inverted = intact & (control >> 2 == 1)
    if inverted.any():
        words[:, inverted] ^= WORD_MASK
    control, sb, esb = header_of(form, words)
    codes = np.packbits(broken, axis=0, bitorder="little")[0]
    return Inspection(codes, inverted, intact & (control == CONTROL), unshape(form, words, sb), sb, esb)


def _verdicts(form: Format, telegrams: Bytes) -> list[CodingVerdict]:
    found = inspect(form, telegrams)
    upright = telegrams.copy()
    upright[found.inverted] ^= 0xFF
    upright[:, -1] &= 0xFF << (-form.bits % 8) & 0xFF
    users: list[bytes | None] = [*rows_as_bytes(found.user)]
    for index in np.flatnonzero(~found.readable).tolist():
        users[index] = None
    fails = map(_FAILS.__getitem__, found.broken.tolist())
    return records(CodingVerdict, rows_as_bytes(upright), users, found.inverted.tolist(), fails)

"""Shaping: the search finds telegrams, and none leaves before the checker has passed and unshaped it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.base.errors import CheckError, InputError
from balise.coding import check
from balise.coding.batches import map_batches, records, rows_as_bytes, slices
from balise.coding.search import order
from balise.coding.search.scramble import scramble
from balise.coding.search.words import to_telegrams
from balise.coding.standard import ESB_BITS, LONG, SB_BITS, SHORT, Format

BATCH = 16400  # enough to spread the fixed cost of the search's rounds

_FORMATS = {form.user_bytes: form for form in (SHORT, LONG)}


class Shaping(NamedTuple):
    """A telegram, with the scrambling bits and extra shaping bits that it holds."""

    shaped: bytes
    sb: int
    esb: int


def shape_many(users: Sequence[bytes]) -> list[Shaping]:
    """Shape user data of 27 or 104 bytes with the lowest sb, then the lowest esb. Padding is ignored."""

    def shape(form: Format, rows: NDArray[np.uint8]) -> list[Shaping]:
        return _release(form, order.lowest(form, scramble(form, rows)), rows)

    return map_batches(shape, users, _FORMATS, "user data", BATCH)


def shape_all(user: bytes, sb: int | None = None, esb: int | None = None) -> list[Shaping]:
    """Every valid telegram for this user data, ascending by sb and esb; or those with the given values."""
    for name, value, bits in (("sb", sb, SB_BITS), ("esb", esb, ESB_BITS)):
        if value is not None and value not in range(1 << bits):
            raise InputError(f"{name} {value} does not fit in {bits} bits (0..{(1 << bits) - 1})")

    def shape(form: Format, row: NDArray[np.uint8]) -> list[list[Shaping]]:
        found = order.every(form, scramble(form, row), sb)
        if esb is not None:
            found = found.only(np.flatnonzero(found.esb == esb))
        return [_release(form, found, row.repeat(len(found.sb), axis=0))]

    return map_batches(shape, [user], _FORMATS, "user data", 1)[0]


def _release(form: Format, found: order.Candidates, users: NDArray[np.uint8]) -> list[Shaping]:
    """The only way out of the search. Result i must unshape to row i of `users`."""
    place = np.argsort(found.owner, kind="stable")
    telegrams, sb, esb = to_telegrams(form, found.words)[place], found.sb[place], found.esb[place]
    meant = users.copy()
    meant[:, -1] &= 0xFF << (-form.user_bits % 8) & 0xFF
    for part in slices(max(len(meant), len(telegrams)), check.BATCH):
        seen = check.inspect(form, telegrams[part])
        padding = telegrams[part, -1] % (1 << -form.bits % 8)
        claims = ((seen.user, meant[part]), (seen.sb, sb[part]), (seen.esb, esb[part]))
        if seen.broken.any() or padding.any() or not all(np.array_equal(*claim) for claim in claims):
            raise CheckError("the independent check refused a shaped telegram; please report this fault")
    return records(Shaping, rows_as_bytes(telegrams), sb.tolist(), esb.tolist())

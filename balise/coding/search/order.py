"""The order in which candidates are tried: all of them, or up to the lowest (sb, esb) that passes."""

import numpy as np

from balise.base.errors import CheckError
from balise.coding.search.candidates import Candidates, pass_the_rest, try_sb
from balise.coding.search.scramble import USABLE_SB
from balise.coding.search.words import Words
from balise.coding.standard import Format


def every(form: Format, scrambled: Words, sb: int | None) -> Candidates:
    """All shapings of one user data, or those with the given sb."""
    choice = np.arange(len(USABLE_SB)) if sb is None else np.flatnonzero(sb == USABLE_SB)
    found = try_sb(form, scrambled, np.zeros_like(choice), choice)
    return found.only(np.flatnonzero(pass_the_rest(form, found.words)))


def lowest(form: Format, scrambled: Words) -> Candidates:
    """The lowest shaping of each user data."""
    count = scrambled.shape[1]
    best = Candidates(
        np.arange(count), np.full(count, -1), np.full(count, -1), np.zeros((form.words, count), np.uint16)
    )
    start = 0
    while len(waiting := np.flatnonzero(best.sb < 0)):
        if start >= len(USABLE_SB):
            raise CheckError("no sb and esb make a valid telegram of this user data")
        choice = np.arange(start, min(start + max(1, min(32, 1024 // len(waiting))), len(USABLE_SB)))
        start += len(choice)
        found = try_sb(form, scrambled, np.repeat(waiting, len(choice)), np.tile(choice, len(waiting)))
        found = found.only(np.flatnonzero(pass_the_rest(form, found.words)))
        found = found.only(np.flatnonzero(np.diff(found.owner, prepend=-1)))
        best.sb[found.owner], best.esb[found.owner], best.words[:, found.owner] = found[1:]
    return best

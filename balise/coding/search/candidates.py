"""Trying values of sb: each step drops candidates, so the rules that drop most for least come first."""

from typing import NamedTuple

import numpy as np

from balise.coding.search import conditions
from balise.coding.search.scramble import USABLE_SB, keys
from balise.coding.search.tail import complete, tails_without_esb
from balise.coding.search.words import SUBSTITUTE, Index, Passed, Words, valid_offsets
from balise.coding.standard import Format


class Candidates(NamedTuple):
    """Whole telegrams. Those of one owner stand together, ascending by sb and esb."""

    owner: Index  # which user data
    sb: Index
    esb: Index
    words: Words

    def only(self, chosen: Index) -> "Candidates":
        return Candidates(self.owner[chosen], self.sb[chosen], self.esb[chosen], self.words.take(chosen, 1))


def joined(parts: list[Candidates]) -> Candidates:
    return Candidates(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def first_of_each(owner: Index) -> Index:
    return np.flatnonzero(owner != np.concatenate(([-1], owner[:-1])))


def try_sb(form: Format, scrambled: Words, owner: Index, choice: Index, *, firsts: bool) -> Candidates:
    """What passes alphabet and off-synch with sb = USABLE_SB[choice]: all of it, or each owner's first."""
    blocks = scrambled.take(owner, axis=1) ^ keys(form).take(choice, axis=1)
    data = SUBSTITUTE.take(blocks)
    offsets = valid_offsets(data[:-1], data[1:])
    alive = np.flatnonzero(conditions.off_synch(form, offsets))

    sb = USABLE_SB[choice]
    column, esb, tails = complete(form, tails_without_esb(form, blocks.take(alive, axis=1), sb[alive]))
    column = alive[column]

    # Off-synch again, for the runs that touch the tail: they may begin before it, and wrap around.
    reach = form.off_synch_run
    seam = np.concatenate((data[-1:].take(column, axis=1), tails, data[:1].take(column, axis=1)))
    before, after = offsets[-reach:].take(column, axis=1), offsets[:reach].take(column, axis=1)
    around = np.concatenate((before, valid_offsets(seam[:-1], seam[1:]), after))
    alive = np.flatnonzero(conditions.off_synch(form, around))
    if firsts:
        alive = alive[first_of_each(owner[column[alive]])]

    column = column[alive]
    words = np.concatenate((data.take(column, axis=1), tails.take(alive, axis=1)))
    return Candidates(owner[column], sb[column], esb[alive], words)


def pass_the_rest(form: Format, words: Words) -> Passed:
    """The two conditions that cost most and seldom fail."""
    return conditions.aperiodicity(form, words) & conditions.under_sampling(words)

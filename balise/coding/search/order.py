"""The order in which candidates are tried: all of them, or up to the lowest (sb, esb) that passes.

Each step drops candidates, so the rules that drop most for least come first.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.base.errors import CheckError
from balise.coding.search import conditions
from balise.coding.search.scramble import USABLE_SB, keys
from balise.coding.search.sieve import WIDTH, sieve
from balise.coding.search.tail import complete, tails_without_esb
from balise.coding.search.words import SUBSTITUTE, Index, Passed, Words, valid_offsets
from balise.coding.standard import Format

SIEVE_FROM = 128  # telegrams; fewer do not pay for its tables
_FEW = 1000  # candidates that cost about as much as a round does anyway
_MANY = 3000  # candidates whose arrays still fit the processor's cache


class Candidates(NamedTuple):
    """Whole telegrams. Those of one owner stand together, ascending by sb and esb."""

    owner: Index  # which user data
    sb: Index
    esb: Index
    words: Words

    def only(self, chosen: Index) -> "Candidates":
        return Candidates(self.owner[chosen], self.sb[chosen], self.esb[chosen], self.words.take(chosen, 1))


Attempt = Callable[[Index, Index], Candidates]


def every(form: Format, scrambled: Words, sb: int | None) -> Candidates:
    """All shapings of one user data, or those with the given sb."""
    choice = np.arange(len(USABLE_SB)) if sb is None else np.flatnonzero(sb == USABLE_SB)
    return _try_in_full(form, scrambled, np.zeros_like(choice), choice)


def lowest(form: Format, scrambled: Words) -> Candidates:
    """The lowest shaping of each user data, in any order."""

    def thorough(owner: Index, choice: Index) -> Candidates:
        found = _try_in_full(form, scrambled, owner, choice)
        return found.only(_first_of_each(found.owner))

    hopeful = partial(_try_sb, form, scrambled, firsts=True)
    found = _ascend(form, scrambled, np.arange(scrambled.shape[1]), hopeful)
    passed = [_pass_the_rest(form, words) for words in _in_parts(found.words)]
    failed = np.flatnonzero(~np.concatenate(passed))
    if len(failed):  # about one in a hundred: these start again
        again = _ascend(form, scrambled, np.sort(found.owner[failed]), thorough)
        found.owner[failed], found.sb[failed], found.esb[failed], found.words[:, failed] = again
    return found


def _try_sb(form: Format, scrambled: Words, owner: Index, choice: Index, *, firsts: bool) -> Candidates:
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
        alive = alive[_first_of_each(owner[column[alive]])]

    column = column[alive]
    words = np.concatenate((data.take(column, axis=1), tails.take(alive, axis=1)))
    return Candidates(owner[column], sb[column], esb[alive], words)


def _pass_the_rest(form: Format, words: Words) -> Passed:
    """The two conditions that cost most and seldom fail."""
    return conditions.aperiodicity(form, words) & conditions.under_sampling(words)


def _try_in_full(form: Format, scrambled: Words, owner: Index, choice: Index) -> Candidates:
    found = _try_sb(form, scrambled, owner, choice, firsts=False)
    return found.only(np.flatnonzero(_pass_the_rest(form, found.words)))


def _ascend(form: Format, scrambled: Words, waiting: Index, attempt: Attempt) -> Candidates:
    """Try each waiting owner's values of sb from the lowest up, until `attempt` gives a telegram for it."""
    parts = []
    done = np.zeros(scrambled.shape[1], np.bool_)
    for start in range(0, len(USABLE_SB), WIDTH):
        width = min(WIDTH, len(USABLE_SB) - start)
        if len(waiting) >= SIEVE_FROM and width == WIDTH:
            worth = sieve(form, scrambled if len(waiting) == len(done) else scrambled.take(waiting, 1), start)
        else:
            worth = np.ones((len(waiting), width), np.bool_)
        row, step = np.divmod(np.flatnonzero(worth), width)
        owner, choice = waiting[row], start + step
        while len(owner):
            groups = _next_round(owner)
            for group in groups:
                parts.append(attempt(owner[group], choice[group]))
                done[parts[-1].owner] = True
            left = ~done[owner]
            left[np.concatenate(groups)] = False
            owner, choice = owner[left], choice[left]
        waiting = waiting[~done[waiting]]
        if not len(waiting):
            return Candidates(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))
    raise CheckError("no sb and esb make a valid telegram of this user data")


def _next_round(owner: Index) -> list[Index]:
    """Which entries of the queue to try now: each owner's first, or several if few owners are left."""
    firsts = _first_of_each(owner)
    depth = _FEW // len(firsts)
    if depth < 2:
        return _in_parts(firsts)
    rank = np.arange(len(owner)) - np.repeat(firsts, np.diff(firsts, append=len(owner)))
    return [np.flatnonzero(rank < depth)]


def _first_of_each(owner: Index) -> Index:
    return np.flatnonzero(owner != np.concatenate(([-1], owner[:-1])))


def _in_parts(columns: NDArray[Any]) -> list[NDArray[Any]]:
    return np.array_split(columns, -(-columns.shape[-1] // _MANY), axis=-1)

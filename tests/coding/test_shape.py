"""The search: it takes the lowest pair, skips none, and cannot get a fault past the checker."""

import ast
import random
from pathlib import Path

import numpy as np
import pytest

import balise.coding
from balise.base.errors import CheckError, InputError
from balise.coding import LONG, SHORT, check, check_many, format_of, shape, shape_all, shape_many
from balise.coding.search import conditions, order, tail
from balise.coding.search.scramble import USABLE_SB, scramble
from balise.coding.search.sieve import WIDTH, sieve
from tests.coding.test_vectors import column, golden
from tools import literal_coder as literal

both_formats = pytest.mark.parametrize("form", [SHORT, LONG], ids=lambda form: form.name)


def random_users(form, count, seed=0):
    rng = random.Random(seed)
    return [literal.to_bytes(rng.getrandbits(form.user_bits), form.user_bits) for _ in range(count)]


@both_formats
def test_the_lowest_pair_is_the_literal_coders(form):
    users = random_users(form, 2, seed=3)
    for user, found in zip(users, shape_many(users), strict=True):
        sb, esb, telegram = next(literal.shapings(form, literal.from_bytes(user, form.user_bits)))
        assert found == (literal.to_bytes(telegram, form.bits), sb, esb)


@both_formats
def test_a_large_batch_gives_the_first_of_all_shapings(form):
    users = random_users(form, 6000)
    found = shape_many(users)
    hardest = sorted(range(len(users)), key=lambda i: found[i].sb)[-20:]
    for i in [*range(40), *hardest]:
        assert found[i] == shape_all(users[i])[0]


@both_formats
def test_the_sieve_changes_no_result(form, monkeypatch):
    users = random_users(form, 4000, seed=1)
    sieved = shape_many(users)
    monkeypatch.setattr(order, "SIEVE_FROM", len(users) + 1)
    assert shape_many(users) == sieved


@both_formats
@pytest.mark.parametrize("start", [0, WIDTH])
def test_the_sieve_drops_most_sb_and_only_for_off_synch(form, start):
    users = random_users(form, 8, seed=2)
    worth = sieve(form, scramble(form, np.array([list(user) for user in users], np.uint8)), start)
    assert worth.mean() < 0.8
    for row, step in np.argwhere(~worth):
        sb, user = int(USABLE_SB[start + step]), literal.from_bytes(users[row], form.user_bits)
        data = literal.substitute(form, literal.scramble(form, user, sb))
        assert max(literal.longest_run(data << 110, form.bits, offset) for offset in (1, 10)) > 2


def test_mixed_lengths_keep_their_order_across_batches(monkeypatch):
    users = random_users(SHORT, 11) + random_users(LONG, 12)
    random.Random(0).shuffle(users)
    singly = [shape_many([user])[0] for user in users]
    monkeypatch.setattr(shape, "BATCH", 5)
    monkeypatch.setattr(check, "BATCH", 2)
    assert shape_many(users) == singly
    assert [verdict.user for verdict in check_many([found.shaped for found in singly])] == users


def test_narrowing_by_sb_and_esb():
    [user] = random_users(LONG, 1)
    every = shape_all(user)
    _, sb, esb = every[100]
    assert shape_all(user, sb=sb) == [found for found in every if found.sb == sb]
    assert shape_all(user, esb=esb) == [found for found in every if found.esb == esb]
    assert shape_all(user, sb, esb) == [every[100]]
    assert shape_all(user, sb=0) == shape_all(user, sb, 0) == []


@both_formats
def test_padding_bits_are_ignored_and_come_back_as_zeros(form):
    [user] = random_users(form, 1)
    [found] = shape_many([user[:-1] + bytes([user[-1] | 3])])
    assert [found] == shape_many([user])
    assert check_many([found.shaped[:-1] + bytes([found.shaped[-1] | 1])]) == [
        (found.shaped, user, False, ())
    ]


@both_formats
def test_an_inverted_telegram_is_read_but_fails(form):
    [user] = random_users(form, 1)
    [found] = shape_many([user])
    inverse = bytes(byte ^ 0xFF for byte in found.shaped)
    assert check_many([inverse]) == [(found.shaped, user, True, ("control-bits",))]


def test_nothing_gives_nothing():
    assert shape_many([]) == check_many([]) == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shape_many([bytes(27), bytes(128)]), "user data has 27 or 104 bytes, not 128"),
        (lambda: check_many([bytes(104)]), "a shaped telegram has 43 or 128 bytes, not 104"),
        (lambda: shape_all(b""), "not 0"),
        (lambda: shape_all(bytes(27), sb=4096), "sb 4096 does not fit in 12 bits"),
        (lambda: shape_all(bytes(27), esb=-1), "esb -1 does not fit in 10 bits"),
        (lambda: format_of(bytes(44)), "44 bytes are neither"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def passes_all(*args):
    return np.ones(args[-1].shape[1], np.bool_)


def altered(function, change):
    return lambda *args: change(function(*args))


def with_last_bit_set(rows):
    rows[:, -1] |= 1
    return rows


FAULTS = {
    "off-synch untested": (conditions, "off_synch", passes_all),
    "aperiodicity untested": (conditions, "aperiodicity", passes_all),
    "under-sampling untested": (conditions, "under_sampling", passes_all),
    "wrong check bits": (tail, "_sb_shares", altered(tail._sb_shares, lambda shares: shares ^ np.uint64(1))),
    "padding set": (shape, "to_telegrams", altered(shape.to_telegrams, with_last_bit_set)),
    "wrong user data": (shape, "scramble", altered(scramble, lambda blocks: blocks ^ 1)),
    "another's telegram": (order, "lowest", altered(order.lowest, lambda f: f._replace(owner=f.owner[::-1]))),
    "wrong sb reported": (order, "lowest", altered(order.lowest, lambda f: f._replace(sb=f.sb + 1))),
    "wrong esb reported": (order, "lowest", altered(order.lowest, lambda f: f._replace(esb=f.esb ^ 1))),
    "a telegram lost": (order, "lowest", altered(order.lowest, lambda f: f.only(np.arange(1, len(f.sb))))),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_search_fault_is_caught(fault, monkeypatch):
    users = column(golden("lowest"), "user")
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(CheckError, match="independent check"):
        shape_many(users)


def test_all_shapings_are_checked_too(monkeypatch):
    monkeypatch.setattr(*FAULTS["off-synch untested"])
    with pytest.raises(CheckError, match="independent check"):
        shape_all(bytes(27))


def test_a_search_that_finds_nothing_says_so(monkeypatch):
    monkeypatch.setattr(conditions, "off_synch", lambda *args: ~passes_all(*args))
    with pytest.raises(CheckError, match="no sb and esb"):
        shape_many([bytes(27)])


@pytest.mark.parametrize("part", ["search", "checker"])
def test_search_and_checker_share_only_the_constants(part):
    allowed = (f"balise.coding.{part}", "balise.coding.standard", "balise.base.errors")
    imported = set()
    for path in (Path(balise.coding.__file__).parent / part).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    ours = {name for name in imported if name.startswith("balise")}
    assert ours
    assert [name for name in ours if not name.startswith(allowed)] == []

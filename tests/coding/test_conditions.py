"""Faults on and just past each limit, planted all round the ring: search, checker and literal coder agree."""

import random

import numpy as np
import pytest

from balise.coding import LONG, SHORT, check_many, shape_many
from balise.coding.search import conditions as search
from balise.coding.search.words import valid_offsets, wrapped
from balise.coding.standard import WORDS
from tools import literal_coder as literal

INVALID = sorted(set(range(2048)) - set(WORDS))
both_formats = pytest.mark.parametrize("form", [SHORT, LONG], ids=lambda form: form.name)


def valid_telegrams(form, rng, count):
    found = shape_many([rng.randbytes(form.user_bytes) for _ in range(count)])
    return [literal.from_bytes(shaping.shaped, form.bits) for shaping in found]


def plant(form, telegram, low, value, width):
    """Write `value` into b(low + width - 1)..b(low), wrapping around."""

    def placed(bits):
        high, rest = divmod(bits << low % form.bits, 1 << form.bits)
        return high | rest

    return telegram & ~placed(2**width - 1) | placed(value)


def plant_run(form, rng, telegram, low, length):
    """Exactly `length` valid words from b(low) up."""
    words = [*rng.choices(WORDS, k=length), rng.choice(INVALID), rng.choice(INVALID)][: form.words]
    if len(words) == length + 2:
        telegram = plant(form, telegram, low - 11, words.pop(), 11)
    return plant(form, telegram, low, literal.join(reversed(words), 11), 11 * len(words))


def checker_passes(form, telegrams, rule):
    return [rule not in v.fails for v in check_many([literal.to_bytes(b, form.bits) for b in telegrams])]


def as_words(form, telegrams):
    return np.array([literal.split(b, form.words, 11) for b in telegrams], np.uint16).T.copy()


@both_formats
def test_off_synch_at_every_bit(form):
    rng = random.Random(1)
    telegrams = []
    for low, base in enumerate(valid_telegrams(form, rng, form.bits)):
        limit = 2 if low % 11 in (1, 10) else form.off_synch_run
        telegrams += [plant_run(form, rng, base, low, length) for length in (limit, limit + 1)]
    expected = [literal.off_synch(form, b) for b in telegrams]
    assert not any(passed for low, passed in enumerate(expected[1::2]) if low % 11)
    assert sum(expected[::2]) > form.bits // 10

    assert checker_passes(form, telegrams, "off-synch") == expected
    ring = wrapped(as_words(form, telegrams), form.off_synch_run + 1)
    assert search.off_synch(form, valid_offsets(ring[:-1], ring[1:])).tolist() == expected


@pytest.mark.parametrize("k", range(-3, 4))
def test_aperiodicity_at_every_word(k):
    rng = random.Random(k)
    least = 3 if k == 0 else 2
    telegrams = []
    for i, base in zip(range(0, 1023, 11), valid_telegrams(LONG, rng, 93), strict=True):
        for distance in (least, least - 1, 0):
            near = literal.bits_below(base, 1023, i, 22) ^ sum(
                1 << j for j in rng.sample(range(22), distance)
            )
            telegrams.append(plant(LONG, base, i - 341 - k - 22, near, 22))
    expected = [literal.aperiodicity(LONG, b) for b in telegrams]
    assert not any(expected[1::3] + expected[2::3])
    assert sum(expected[::3]) > 70

    assert checker_passes(LONG, telegrams, "aperiodicity") == expected
    assert search.aperiodicity(LONG, as_words(LONG, telegrams)).tolist() == expected


@both_formats
@pytest.mark.parametrize("factor", [2, 4, 8, 16])
def test_under_sampling_at_every_bit(form, factor):
    """Both fast tests screen before they look closely, and no position of a run may slip through."""
    rng = random.Random(factor)
    n = form.bits
    source = np.argsort(np.arange(n) * factor % n)  # b(i) is v(source[i])
    telegrams = []
    for low in range(n):
        for length in (30, 31):
            v = np.array(list(f"{plant_run(form, rng, rng.getrandbits(n), low, length):0{n}b}"[::-1]), "S1")
            telegrams.append(int(v[source][::-1].tobytes(), 2))
    expected = [True, False] * n
    assert [literal.under_sampling(form, b) for b in telegrams[::41]] == expected[::41]

    assert checker_passes(form, telegrams, "under-sampling") == expected
    assert search.under_sampling(as_words(form, telegrams)).tolist() == expected


@both_formats
def test_any_wrong_bit_makes_a_telegram_unreadable(form):
    [telegram] = valid_telegrams(form, random.Random(2), 1)
    damaged = [literal.to_bytes(telegram ^ 1 << i, form.bits) for i in range(form.bits)]
    for given, verdict in zip(damaged, check_many(damaged), strict=True):
        assert "check-bits" in verdict.fails
        assert (verdict.shaped, verdict.user, verdict.inverted) == (given, None, False)


@both_formats
def test_an_invalid_word_at_every_place(form):
    rng = random.Random(3)
    [telegram] = valid_telegrams(form, rng, 1)
    telegrams = [plant(form, telegram, low, rng.choice(INVALID), 11) for low in range(0, form.bits, 11)]
    assert not any(checker_passes(form, telegrams, "alphabet"))


@both_formats
def test_noise_gets_the_literal_verdict(form):
    rng = random.Random(4)
    telegrams = [rng.getrandbits(form.bits) & rng.choice([-1, rng.getrandbits(form.bits)]) for _ in range(60)]
    verdicts = check_many([literal.to_bytes(b, form.bits) for b in telegrams])
    assert [verdict.fails for verdict in verdicts] == [literal.broken_rules(form, b) for b in telegrams]

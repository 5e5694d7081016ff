"""Faults that touch one telegram of a batch or one bit of a ring, and the edges of the receiver."""

import random

import numpy as np
import pytest

from balise.base.errors import CheckError
from balise.coding import LONG, SHORT, check_many, shape, shape_all, shape_many
from balise.coding.batches import slices
from balise.coding.receiver import Receiver, receive_bits
from balise.coding.recognise import Recognised, explain_flips, recognise
from balise.coding.search import conditions, order
from tests.coding.test_conditions import as_words, checker_passes, plant, plant_run, valid_telegrams
from tests.coding.test_shape import altered, random_users
from tests.wave.helpers import as_array, as_bytes, flip, repeat
from tools import literal_coder as literal

USERS = random_users(SHORT, 3)


@pytest.fixture(scope="module")
def telegram():
    return shape_many(USERS)[0].shaped


def test_slices_hold_each_item_once():
    assert slices(7, 3) == [slice(0, 2), slice(2, 4), slice(4, 7)]


def with_one_padding_bit(rows):
    rows[0, -1] |= 1
    return rows


def without_the_last(found):
    return found.only(np.flatnonzero(found.owner < len(USERS) - 1))


@pytest.mark.parametrize(
    ("module", "name", "change"),
    [(shape, "to_telegrams", with_one_padding_bit), (order, "lowest", without_the_last)],
)
def test_a_fault_in_one_telegram_of_a_batch_is_caught(module, name, change, monkeypatch):
    monkeypatch.setattr(module, name, altered(getattr(module, name), change))
    with pytest.raises(CheckError, match="independent check"):
        shape_many(USERS)


def test_no_flip_is_hinted_at_that_mends_only_the_parity():
    assert explain_flips(as_bytes(flip("0" * 341, 7))) is None


def test_bit_by_bit_a_stretch_runs_from_its_least_length_on(telegram):
    receiver, running = Receiver(), []
    for bit in as_array(repeat(telegram, 463)):
        assert receiver.feed([bit]) == []
        running.append(receiver.running)
    assert running == [[]] * 461 + [[0]] * 2
    assert [(found.start, found.end) for found in receiver.finish()] == [(0, 463)]


def test_a_window_with_an_erased_bit_is_not_judged(telegram):
    """This bit has no partner n bits away, so that only the window holds it."""
    bits = as_array(repeat(telegram, 462))
    erased = np.arange(462) == 200 + bits[200:].argmax()
    receiver = Receiver()
    assert receiver.feed(bits, erased) + receiver.finish() == []


def test_no_sb_makes_a_telegram_look_inverted():
    for found in shape_all(USERS[0])[::20]:
        assert recognise(found.shaped) == Recognised(found.shaped, False, 0, 1)


def test_an_unknown_format_is_upright_but_not_received(outside):
    cases = [case for case in outside("conditions") if case["fails"] == ["control-bits"]]
    unknown = [bytes.fromhex(case["shaped"]) for case in cases if not case.get("inverted")]
    assert unknown
    for shaped in unknown:
        assert recognise(shaped) == Recognised(shaped, False, 0, 1)
        assert receive_bits(as_array(repeat(shaped, 1100))) == []


def test_a_padding_bit_hides_no_under_sampled_run_that_wraps_around():
    rng, source, telegrams = random.Random(5), np.argsort(np.arange(1023) * 2 % 1023), []
    for low in range(250, 450):  # these runs pass the first bit sent, which is v(511)
        sampled = np.array(list(f"{plant_run(LONG, rng, rng.getrandbits(1023), low, 31):01023b}"[::-1]), "S1")
        telegrams.append((int(sampled[source][::-1].tobytes(), 2) << 1 | 1).to_bytes(128))
    assert all("under-sampling" in verdict.fails for verdict in check_many(telegrams))


def test_aperiodicity_with_one_difference_in_each_word():
    [base] = valid_telegrams(LONG, random.Random(6), 1)
    near = literal.bits_below(base, 1023, 550, 22)
    telegrams = [plant(LONG, base, 550 - 341 - 22, near ^ 0x801 << bit, 22) for bit in range(11)]
    assert not any(checker_passes(LONG, telegrams, "aperiodicity"))
    assert not conditions.aperiodicity(LONG, as_words(LONG, telegrams)).any()

"""Faults that touch one telegram of a batch, and the edges of the receiver."""

import numpy as np
import pytest

from balise.base.errors import CheckError
from balise.coding import SHORT, shape, shape_many
from balise.coding.batches import slices
from balise.coding.receiver import Receiver
from balise.coding.recognise import explain_flips
from balise.coding.search import order
from tests.coding.test_shape import altered, random_users
from tests.wave.helpers import as_array, as_bytes, flip, repeat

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

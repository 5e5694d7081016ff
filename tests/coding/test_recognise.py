import random

import pytest

from balise.base.errors import InputError
from balise.coding import shape_many
from balise.coding.recognise import Recognised, explain_flips, recognise
from tests.wave.helpers import as_bytes, as_text, flip, invert, user_data


@pytest.fixture(scope="module", params=[210, 830], ids=["short", "long"])
def telegram(request):
    return shape_many([user_data(request.param, seed=1)])[0].shaped


def test_every_rotation_in_both_polarities(telegram):
    bits = as_text(telegram)
    for rotation in range(len(bits)):
        rotated = bits[rotation:] + bits[:rotation]
        assert recognise(as_bytes(rotated)) == Recognised(telegram, False, rotation, 1)
        assert recognise(as_bytes(invert(rotated))) == Recognised(telegram, True, rotation, 1)


def test_a_short_telegram_three_times_over():
    telegram = shape_many([user_data(210, seed=2)])[0].shaped
    tripled = (as_text(telegram) * 4)[100:1123]
    assert recognise(as_bytes(tripled)) == Recognised(telegram, False, 100, 3)
    assert recognise(as_bytes(flip(tripled, 700))) is None
    assert explain_flips(as_bytes(flip(tripled, 700))) == (700,)


@pytest.mark.parametrize("bits", ["0" * 341, "1" * 341, "0" * 1023, "1" * 1023, "001" * 341])
def test_patterns_that_pass_the_parity_check_are_no_telegram(bits):
    assert recognise(as_bytes(bits)) is None
    assert explain_flips(as_bytes(bits)) is None


def test_one_or_two_flips_are_named_and_three_are_not(telegram):
    bits, rng = as_text(telegram), random.Random(3)
    assert explain_flips(telegram) is None
    for places in [[0], [len(bits) - 1], *(rng.sample(range(len(bits)), 1 + i % 3) for i in range(90))]:
        damaged = as_bytes(flip(bits, *places))
        assert recognise(damaged) is None
        assert explain_flips(damaged) == (tuple(sorted(places)) if len(places) < 3 else None)


def test_user_data_is_refused():
    with pytest.raises(InputError, match="user data, not a shaped"):
        recognise(bytes(27))


def test_outside_telegrams_are_recognised_unless_their_code_or_words_are_wrong(outside):
    for case in outside("conditions"):
        telegram, wrong = bytes.fromhex(case["shaped"]), {"check-bits", "alphabet"} & set(case["fails"])
        assert (recognise(telegram) is None) == bool(wrong), case

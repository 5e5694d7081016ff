import random

import numpy as np
import pytest

from balise.base.errors import InputError
from balise.coding import shape_many
from balise.coding.receiver import Receiver, Reception, receive_bits
from tests.wave.helpers import as_array, as_bytes, as_text, flip, invert, noise, repeat, user_data
from tools import passages
from tools.literal_receiver import accepted_windows

USERS = [user_data(width, seed) for seed, width in enumerate((210, 830, 210, 830))]
TELEGRAMS = SHORT, LONG, SHORT_2, LONG_2 = [shaping.shaped for shaping in shape_many(USERS)]


def receive(text):
    return receive_bits(as_array(text))


def literal(text):
    """The literal receiver's windows, with neighbours joined."""
    stretches, previous = [], None
    for window in accepted_windows(text):
        end, shaped = window.position + window.length, as_bytes(window.telegram)
        if previous == (window.position - 1, shaped):
            stretches[-1] = stretches[-1]._replace(end=end)
        else:
            stretches.append(Reception(shaped, as_bytes(window.user), window.inverted, window.position, end))
        previous = window.position, shaped
    return stretches


def after(lead, telegram, count):
    """Exactly `count` clean bits after `lead` bits of zeros."""
    return "0" * (lead - 1) + flip(repeat(telegram, count + 1), 0)


@pytest.mark.parametrize(("index", "needed"), [(0, 462), (1, 1100)])
def test_the_least_clean_run_at_every_phase(index, needed):
    telegram, user = TELEGRAMS[index], USERS[index]
    for phase in range(len(as_text(telegram))):
        text = repeat(telegram, needed, phase)
        assert receive(text) == [Reception(telegram, user, False, 0, needed)]
        assert receive(invert(text)) == [Reception(telegram, user, True, 0, needed)]
        assert receive(text[:-1]) == []


@pytest.mark.parametrize(
    ("telegram", "lead", "count", "received"),
    [
        (SHORT, 7499, 462, True),
        (SHORT, 7500, 681, False),
        (SHORT, 7500, 682, True),
        (LONG, 7499, 1100, True),
        (LONG, 7500, 2045, False),
        (LONG, 7500, 2046, True),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else value,
)
def test_after_7500_bits_the_whole_telegram_must_repeat(telegram, lead, count, received):
    text = after(lead, telegram, count)
    assert [(found.start, found.end) for found in receive(text)] == [(lead, lead + count)] * received
    assert receive(text) == literal(text)


@pytest.mark.parametrize(("gap", "count"), [(7499 - 462, 2), (7500 - 462, 1)])
def test_a_telegram_restarts_the_count_of_7500(gap, count):
    text = flip(repeat(SHORT, 901), 900) + after(gap - 1, SHORT_2, 462)
    assert len(receive(text)) == count
    assert receive(text) == literal(text)


def passage(rng):
    text = ""
    for _ in range(3):
        telegram = rng.choice(TELEGRAMS)
        needed = 462 if len(telegram) == 43 else 1100
        part = repeat(telegram, needed + rng.choice((-2, 0, 9, 150, 600)), rng.randrange(1023))
        at = rng.choice((rng.randrange(30), rng.randrange(len(part))))
        part = rng.choice(
            (part, invert(part), flip(part, at), part[:at] + part[at + 1 :], part[:at] + "1" + part[at:])
        )
        text += part + rng.choice(("", "0" * 75, "1" * 128, noise(rng.randrange(90), rng.random())))
    return text


def test_same_as_the_literal_receiver_however_the_stream_is_cut():
    rng, total = random.Random(36), 0
    for _ in range(8):
        text = passage(rng)
        expected, receiver, received, at = literal(text), Receiver(), [], 0
        while at < len(text):
            size, running = rng.choice((0, 1, 7, 76, 341, 1500)), receiver.running
            new = receiver.feed(as_array(text[at : at + size]))
            assert all(found.start in running or found.start > at - 1100 for found in new)
            received, at = received + new, at + size
        assert received + receiver.finish() == receive(text) == expected
        total += len(expected)
    assert total >= 8


@pytest.mark.parametrize(("count", "stretches"), [(1100, []), (1701, [(601, 1701)])])
def test_an_erased_bit_breaks_the_stretch_even_if_its_value_is_right(count, stretches):
    receiver = Receiver()
    received = receiver.feed(as_array(repeat(LONG, count)), np.arange(count) == 600) + receiver.finish()
    assert [(found.start, found.end) for found in received] == stretches


def test_a_change_of_telegram_gives_both():
    text = repeat(LONG, 9000, 5) + "1" * 100 + repeat(SHORT, 500, 77)
    assert [found.shaped for found in receive(text)] == [LONG, SHORT]


def test_a_repeated_short_telegram_is_not_taken_for_a_long_one():
    assert [found.shaped for found in receive(repeat(SHORT, 5000))] == [SHORT]


@pytest.mark.parametrize("text", ["", "0" * 3000, "1" * 3000, "001" * 1000, noise(341) * 9, noise(20000)])
def test_nothing_is_received_from(text):
    assert receive(text) == []


@pytest.mark.parametrize("bits", [[0, 2], [-1, 1], [0.5], [[0, 1]], "0101", np.array([256])])
def test_anything_but_bits_is_refused(bits):
    with pytest.raises(InputError, match="0 and 1"):
        receive_bits(bits)


def test_outside_telegrams(outside):
    for case in outside("shaping"):
        telegram = bytes.fromhex(case["shaped"])
        (found,) = receive(repeat(telegram, 1100, 200))
        assert (found.shaped, found.user) == (telegram, bytes.fromhex(case["user"]))


def test_only_the_conditions_of_a_receiver_are_tested(outside):
    for case in outside("conditions"):
        text, unknown = repeat(bytes.fromhex(case["shaped"]), 1100), []
        receiver = Receiver(unknown.append)
        received = receiver.feed(as_array(text)) + receiver.finish()
        assert received == literal(text)
        assert len(received + unknown) == (not {"check-bits", "alphabet"} & set(case["fails"])), case
        assert not unknown or "control-bits" in case["fails"]


def test_corrupted_passages_give_nothing_wrong_and_miss_nothing():
    outcome = passages.run(1500)
    assert (outcome.wrong, outcome.missed) == (0, 0)
    assert 400 < outcome.with_clean_stretch <= outcome.received < 1200

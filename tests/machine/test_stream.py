import re

import pytest

from leu.machine.stream import Stream, bits_before
from tests.site.helpers import example_site

SITE = example_site()
STOP, GO = (SITE.outputs["BG21"].telegrams[role].shaped for role in ("restrictive", "permissive"))
SHORT = SITE.groups["BG21"].balises[1].telegrams["fixed"].shaped


def text(telegram, length):
    return "".join(f"{byte:08b}" for byte in telegram)[:length]


def sent(*actions, string_bits=96):
    """The bits that follow from telegrams to switch to and numbers of bits to take."""
    stream, taken = Stream(string_bits), ""
    for action in actions:
        if isinstance(action, int):
            stream, bits = stream.take(action)
            taken += "." * action if bits is None else "".join(map(str, bits))
        else:
            stream = stream.switch(action)
    return taken


def test_a_telegram_repeats_without_gaps_however_it_is_taken():
    assert sent(STOP, 1, 1022, 0, 700, STOP, 1346) == text(STOP, 1023) * 3
    assert sent(SHORT, 400, 282) == text(SHORT, 341) * 2


@pytest.mark.parametrize("length", [75, 128])
def test_a_switch_inserts_the_string(length):
    expected = text(STOP, 500) + "1" * length + text(GO, 1023)
    assert sent(STOP, 500, GO, 40, length - 40, 1023, string_bits=length) == expected


def test_a_second_switch_does_not_lengthen_the_string():
    assert sent(STOP, 10, GO, 50, SHORT, 46 + 341) == text(STOP, 10) + "1" * 96 + text(SHORT, 341)


def test_with_the_telegrams_own_equal_bits_the_usual_string_stays_within_its_limits():
    runs = {len(max(re.findall("1+", sent(STOP, cut, GO, 200)), key=len)) for cut in range(1023)}
    assert 75 <= min(runs) < max(runs) <= 128


def test_silence():
    assert sent(5, STOP, 7, None, 3, GO, 9) == "....." + text(STOP, 7) + "..." + text(GO, 9)


def test_the_bit_rate():
    assert [bits_before(t_ms) for t_ms in (0, 10, 1000)] == [0, 5644, 564_480]

import numpy as np
import pytest

from balise.wave.capture import TimedBits
from balise.wave.receive import receive_capture
from balise.wave.timeline.events import Timeline
from tests.wave.helpers import as_array, as_text, flip, invert, noise, repeat
from tests.wave.synthesis import (
    BIT_RATE,
    LONG,
    SHORT,
    SWITCH,
    cable,
    edges,
    fsk,
    kinds,
    rules,
    save_vcd,
    save_wav,
    telegrams,
)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "stream.txt").write_text(text)
        return receive_capture(tmp_path / "stream.txt")

    return read


def switch(count):
    """A string of ones whose length is beyond doubt: it has zeros next to it and in its place."""
    end, start = as_text(LONG).index("00") + 1, as_text(SHORT).index("00") + 1
    return repeat(LONG, 2046 + end) + "1" * count + repeat(SHORT, 700, start)


@pytest.mark.parametrize(("count", "status"), [(12, 1), (74, 1), (75, 0), (128, 0), (129, 1), (5000, 1)])
def test_strings_on_interface_c(tmp_path, count, status):
    received = receive_capture(save_vcd(tmp_path / "c.vcd", *edges(switch(count))))
    string = received.events[1]
    assert (string.kind, string.least, string.bits, string.value) == ("string", count, count, 1)
    assert (received.status, rules(received, "error")) == (status, {"string-length"} if status else set())


def test_a_missing_string(tmp_path, read):
    received = receive_capture(save_vcd(tmp_path / "c.vcd", *edges(switch(0))))
    assert (received.status, rules(received, "error")) == (1, {"string-missing"})
    assert "string-missing" in rules(read(switch(0)), "warning")


def test_a_string_between_copies_of_one_telegram_is_no_fault(read):
    received = read(repeat(SHORT, 900) + "0" * 100 + repeat(SHORT, 900, 17))
    assert kinds(received) == ["telegram", "string", "telegram"]
    assert rules(received) == {"bit-rate-not-judged"}


def test_a_string_whose_ends_cannot_be_told_is_not_judged(read):
    start = as_text(SHORT).index("0111") + 1
    received = read(switch(0)[:-700] + "1" * 74 + repeat(SHORT, 700, start))
    assert received.events[1].least == 74 < received.events[1].bits
    assert "string-not-judged" in rules(received, "note")


@pytest.mark.parametrize("text", ["1" * 60 + repeat(SHORT, 700), noise(200) + "1" * 60 + repeat(SHORT, 700)])
def test_a_string_without_a_telegram_before_it_is_not_judged(read, text):
    assert rules(read(text)) == {"string-not-judged", "bit-rate-not-judged"} | (
        {"unreadable"} if len(text) > 800 else set()
    )


def test_no_single_wrong_bit_is_taken_for_a_string(read):
    for place in range(700, 1041):
        timeline, bits = Timeline(0, 0), as_array(flip(repeat(SHORT, 1700), place))
        events = [
            *timeline.feed(TimedBits(bits, np.arange(1700) / BIT_RATE)),
            *timeline.finish(1700 / BIT_RATE),
        ]
        assert [(event.kind, event.bits) for event in events] == [
            ("telegram", place),
            ("unreadable", 1),
            ("telegram", 1699 - place),
        ]


def test_a_lost_bit_is_shown(read):
    text = repeat(SHORT, 2000)
    assert kinds(read(text[:1000] + text[1001:])) == ["telegram", "unreadable", "telegram"]


def test_a_break_is_warned_of_unless_only_the_polarity_changes(read):
    text = repeat(SHORT, 2000)
    assert rules(read(text[:1000] + text[1001:]), "warning") == {"unreadable"}
    assert rules(read(text[:1000] + invert(text[1000:])), "warning") == {"inverted"}
    assert rules(read(text[:1000] + noise(60) + invert(text[1000:])), "warning") == {"inverted", "unreadable"}


def test_an_inverted_telegram_is_read_with_a_warning(read):
    received = read(invert(repeat(LONG, 1100, 3)))
    assert (telegrams(received), received.status, rules(received, "warning")) == ([LONG], 0, {"inverted"})


def test_an_unknown_format_is_announced_and_not_received(read, outside):
    cases = [case for case in outside("conditions") if case["fails"] == ["control-bits"]]
    results = [read(repeat(bytes.fromhex(case["shaped"]), 2100)) for case in cases]
    unknown = [received for received in results if kinds(received) == ["unknown-format"]]
    assert unknown
    assert all(received.status == 1 and not received.telegrams for received in unknown)


@pytest.mark.parametrize(("silent", "count"), [(100, 0), (600, 1)])
def test_only_a_long_silence_restarts_the_count_of_7500_bits(read, silent, count):
    assert len(read(noise(8000) + "-" * silent + repeat(SHORT, 500)).telegrams) == count


def test_the_events_do_not_depend_on_how_the_stream_is_cut():
    text = noise(1500) + switch(90) + "0" * 3000 + flip(repeat(LONG, 7000), 3000) + noise(300, 1) + "1" * 40
    times = (np.arange(len(text)) + 5000 * (np.arange(len(text)) > 13000) + 50) / BIT_RATE

    def events(size):
        timeline, found = Timeline(0, 0), []
        for at in range(0, len(text), size):
            found += timeline.feed(TimedBits(as_array(text)[at : at + size], times[at : at + size]))
        return [*found, *timeline.finish(1)]

    whole = events(len(text))
    assert [event.kind for event in whole] == [
        *("silence", "unreadable", "telegram", "string", "telegram", "string", "telegram", "unreadable"),
        *("telegram", "silence", "telegram", "unreadable", "string", "silence"),
    ]
    assert [event.start for event in whole[1:]] == pytest.approx([event.end for event in whole[:-1]])
    assert events(13) == events(1100) == whole


@pytest.mark.parametrize(
    ("rate", "samples", "cause"),
    [
        (48_000, np.sin(np.arange(9000)), "48 kS/s is too low"),
        (10e6, np.zeros(90_000), "no edges"),
        (10e6, np.sign(np.sin(np.arange(3000) / 3)), "too short"),
        (10e6, np.sign(np.sin(np.arange(90_000) / 30)), "not DBPL"),
        (5e6, cable(SWITCH, 10e6), "try --rate 10MHz"),
        (8e6, fsk(SWITCH, 8e6).real, "too low for the air gap"),
        (10e6, np.sin(np.arange(90_000) / 180), "slow like C6"),
        (10e6, np.random.default_rng(0).normal(size=90_000), "noise"),
        (10e6, np.sign(np.sin(np.arange(90_000) * 2 * np.pi * BIT_RATE / 10e6)), "all are 1"),
    ],
)
def test_with_nothing_found_it_says_what_it_saw(tmp_path, rate, samples, cause):
    received = receive_capture(save_wav(tmp_path / "c.wav", rate, samples))
    (finding,) = (finding for finding in received.findings if finding.rule == "nothing-received")
    assert cause in finding.message
    assert received.status == 1


def test_good_bits_without_a_telegram(tmp_path):
    received = receive_capture(save_vcd(tmp_path / "c.vcd", *edges(noise(3000))))
    assert "3000 bits were read, but no window passes" in received.findings[0].message


@pytest.mark.parametrize(
    ("telegram", "places", "says"),
    [
        (LONG, [5], "flipping bit 5 "),
        (SHORT, [7, 300], "flipping bit 7 and 300 "),
        (SHORT, [1, 2, 90], "every 341 as a short telegram's do, but fail its checks"),
    ],
    ids=["one", "two", "three"],
)
def test_a_telegram_that_is_stored_wrongly_is_named_and_not_received(read, telegram, places, says):
    received = read(noise(50) + (flip(as_text(telegram), *places) * 4)[200:])
    assert (received.telegrams, received.status) == ([], 1)
    assert says in received.findings[0].message
    assert ("hint" in received.findings[0].message) == (len(places) < 3)


def test_a_clock_is_not_taken_for_a_damaged_telegram(read):
    assert "no window passes" in read("001" * 1000).findings[0].message

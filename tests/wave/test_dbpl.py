import numpy as np
import pytest

from balise.wave.capture import ERASED, CaptureStream, ChannelBlock
from balise.wave.receive import receive_capture
from balise.wave.signals.dbpl import DbplDemodulator, decode_edges
from balise.wave.signals.modulate import half_cells
from tests.wave.helpers import as_array, repeat
from tests.wave.synthesis import (
    BIT_RATE,
    LONG,
    SHORT,
    SWITCH,
    cable,
    check_switch,
    dbpl,
    edges,
    halves,
    kinds,
    rules,
    save_vcd,
    save_wav,
    telegrams,
)

# SUBSET-036 figure 18
FIGURE_BITS = [1, 0, 1, 1, 0, 0, 0, 1, 0, 1]
FIGURE_HALVES = [1 if sign == "+" else -1 for sign in "+-+--+-+-++--++-+--+-+"]


def test_the_figure_of_the_standard_is_read():
    times = (np.flatnonzero(np.diff(FIGURE_HALVES)) + 1) / (2 * BIT_RATE)
    bits = decode_edges(times)
    assert bits.values.tolist() == FIGURE_BITS
    assert bits.times * BIT_RATE == pytest.approx(range(1, 11))


def test_the_figure_of_the_standard_is_written():
    parts = [np.array(FIGURE_BITS[:4]), np.array(FIGURE_BITS[4:])]
    assert np.concatenate(list(half_cells(parts))).tolist() == FIGURE_HALVES[2:]


@pytest.mark.parametrize("size", [3, 64, 5000])
def test_the_bits_do_not_depend_on_how_the_edges_are_cut(size):
    sent = "1101" + "1" * 2500 + repeat(SHORT, 200)
    times, levels = edges(sent)
    demodulator, parts = DbplDemodulator(CaptureStream("edges", ("a",), iter(())), 0), []
    for at in range(0, len(times), size):
        parts += demodulator.feed(
            lambda _, at=at: ChannelBlock(levels[at : at + size] * 1.0, times[at : at + size])
        )
    read = np.concatenate([part.values for part in (*parts, *demodulator.finish())])
    assert read.tolist() == as_array(sent).tolist()


@pytest.mark.parametrize("rate", [2e6, 2.4e6, 3e6, 4e6, 10e6, 24e6, 125e6])
@pytest.mark.parametrize("sign", [1, -1])
def test_logic_at_any_sufficient_rate_and_either_polarity(tmp_path, rate, sign):
    check_switch(save_wav(tmp_path / "c.wav", rate, sign * dbpl(SWITCH, rate)))


@pytest.mark.parametrize(("rate", "c6"), [(2.5e6, 8820), (5e6, 8720), (10e6, 8920), (100e6, 8820)])
def test_an_analogue_trace_with_its_c6_sine(tmp_path, rate, c6):
    received = check_switch(save_wav(tmp_path / "c.wav", rate, cable(SWITCH, rate, c6)))
    assert received.bit_rate.mean == pytest.approx(0, abs=60)


def test_a_line_with_only_c6_and_noise_is_silent(tmp_path):
    square = cable(SWITCH * 5, 10e6)
    time = np.arange(len(square)) / 10e6
    quiet = (time < 0.0165) | (time > 0.0205)
    volts = np.where(quiet, 3 + 11.5 * np.sin(2 * np.pi * 8820 * time + 1), square)
    volts += np.random.default_rng(1).normal(0, 0.4, len(volts)) * quiet
    received = receive_capture(save_wav(tmp_path / "c.wav", 10e6, volts))
    assert kinds(received) == ["silence", "telegram", "silence"]
    assert (received.events[1].start, received.events[1].end) == pytest.approx((0.0165, 0.0205), abs=1e-5)


def test_a_signal_that_becomes_faint_is_still_read(tmp_path):
    volts = dbpl(repeat(LONG, 12000), 10e6) * np.geomspace(1, 0.02, 212_602)
    received = receive_capture(save_wav(tmp_path / "c.wav", 10e6, volts))
    assert kinds(received) == ["telegram"]


def test_bouncing_edges_and_unequal_pulses(tmp_path):
    times, levels = edges(SWITCH)
    times = times + levels * 250e-9 + np.random.default_rng(0).uniform(0, 60e-9, len(times))
    bounced = (times[:, None] + (0, 20e-9, 50e-9)).ravel(), (levels[:, None] ^ (0, 1, 0)).ravel()
    assert "glitches" in rules(check_switch(save_vcd(tmp_path / "c.vcd", *bounced)))


def test_a_code_violation_breaks_the_stretch_although_no_bit_is_wrong(tmp_path):
    sent = repeat(SHORT, 1400)
    times, levels = edges(sent)
    late = times + (times > (sent.index("0", 700) + 1) / BIT_RATE) * 0.5 / BIT_RATE
    assert ERASED in decode_edges(late).values
    received = receive_capture(save_vcd(tmp_path / "c.vcd", late, levels))
    assert kinds(received) == ["telegram", "unreadable", "telegram"]
    assert "unreadable" in rules(received, "warning")


@pytest.mark.parametrize(
    ("rate", "ppm", "verdict"),
    [
        (None, 198, "within"),
        (None, -198, "within"),
        (None, 202, "outside"),
        (None, -202, "outside"),
        (None, 25000, "outside"),
        (10e6, 140, "within"),
        (10e6, -190, "undecided"),
        (10e6, 230, "outside"),
        (2e6, 100, "undecided"),
        (8 * BIT_RATE, 150, "undecided"),
    ],
)
def test_the_bit_rate_is_judged_as_far_as_the_resolution_allows(tmp_path, rate, ppm, verdict):
    sent = repeat(LONG, 9000)
    if rate:
        path = save_wav(tmp_path / "c.wav", rate, dbpl(sent, rate, ppm))
    else:
        path = save_vcd(tmp_path / "c.vcd", *edges(sent, ppm))
    received = receive_capture(path)
    assert (received.bit_rate.verdict, received.status) == (verdict, verdict == "outside")
    assert received.bit_rate.mean == pytest.approx(ppm, abs=received.bit_rate.uncertainty + 0.1)
    assert ("bit-rate-not-judged" in rules(received)) == (verdict == "undecided")
    assert telegrams(received) == [LONG]


def test_a_rate_that_is_right_only_on_average_fails(tmp_path):
    times, levels = edges(repeat(LONG, 8000))
    wander = 300e-6 * np.minimum(times, times[-1] - times)
    received = receive_capture(save_vcd(tmp_path / "c.vcd", times + wander, levels))
    assert received.bit_rate.mean == pytest.approx(0, abs=1)
    assert "bit-rate" in rules(received, "error")


@pytest.mark.parametrize(("ppm", "severity"), [(150, "note"), (300, "warning")])
def test_too_few_bits_leave_the_rate_unjudged_but_tell_it(tmp_path, ppm, severity):
    received = receive_capture(save_vcd(tmp_path / "c.vcd", *edges(repeat(SHORT, 1400), ppm)))
    (finding,) = received.findings
    assert (received.status, finding.rule, finding.severity) == (0, "bit-rate-not-judged", severity)
    assert f"+{ppm} +/- " in finding.message


def test_a_stray_first_or_last_edge_does_not_fail_a_good_rate(tmp_path):
    times, levels = edges("0" + repeat(LONG, 1700) + "0", 150)
    times[-1] -= 0.35e-6
    received = receive_capture(save_vcd(tmp_path / "c.vcd", times, levels))
    assert (received.bit_rate.verdict, received.bit_rate.mean) == ("within", pytest.approx(150, abs=1))


def test_a_generator_s_table_of_one_sample_for_each_half_cell(tmp_path):
    check_switch(save_wav(tmp_path / "c.wav", 2 * BIT_RATE, halves(SWITCH)))

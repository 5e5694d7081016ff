from itertools import product

import numpy as np
import pytest

from balise.wave.receive import receive_capture
from tests.wave.helpers import repeat
from tests.wave.synthesis import (
    BIT_RATE,
    LONG,
    SHORT,
    SWITCH,
    check_switch,
    fsk,
    hiss,
    kinds,
    rules,
    save_wav,
    telegrams,
)

CORNERS = list(product((-175e3, 175e3), (0.93, 1.07), (0.975, 1.025)))


@pytest.mark.parametrize(("offset", "deviation", "speed"), CORNERS)
@pytest.mark.parametrize(("rate", "is_iq"), [(10e6, False), (25e6, False), (1.024e6, True), (2.4e6, True)])
def test_every_corner_of_the_tolerances(tmp_path, rate, is_iq, offset, deviation, speed):
    signal = fsk(SWITCH, rate, offset + (0 if is_iq else 4.234e6), 282_240 * deviation, BIT_RATE * speed)
    signal += hiss(len(signal), 0.05)
    received = check_switch(save_wav(tmp_path / "a.wav", rate, signal.real, *[signal.imag] * is_iq))
    assert received.bit_rate.hertz == pytest.approx(BIT_RATE * speed, rel=2e-4)


@pytest.mark.parametrize("rate", [3.4e6, 6e6, 250e6])
def test_real_samples_below_and_far_above_twice_the_band(tmp_path, rate):
    check_switch(save_wav(tmp_path / "a.wav", rate, fsk(SWITCH, rate).real))


def test_a_comparator_and_a_logic_analyser(tmp_path):
    (tmp_path / "a.dat").write_bytes(((fsk(SWITCH, 24e6).real > 0) * np.uint8(8)).tobytes())
    check_switch(tmp_path / "a.dat", form="logic8", rate=24e6)


def test_tele_powering_that_is_much_stronger(tmp_path):
    signal = fsk(SWITCH, 100e6).real
    signal += 50 * np.sin(2 * np.pi * 27.095e6 / 100e6 * np.arange(len(signal)))
    check_switch(save_wav(tmp_path / "a.wav", 100e6, signal))


@pytest.mark.parametrize(
    ("suffix", "kind", "scale", "zero"),
    [("cu8", "u1", 60, 135), ("cs8", "i1", 60, 0), ("cs16", "<i2", 900, -300), ("cfile", "<f4", 1e-4, 0)],
)
@pytest.mark.parametrize("tuned", [4.234e6, 4e6, 5.1e6])
def test_a_radio_tuned_anywhere(tmp_path, suffix, kind, scale, zero, tuned):
    signal = fsk(SWITCH, 3.2e6, 4.334e6 - tuned)
    path = tmp_path / f"radio.{suffix}"
    (zero + scale * signal.view(float)).astype(kind).tofile(path)
    check_switch(path, rate=3.2e6)
    check_switch(path, rate=3.2e6, tuned=tuned)


def test_swapped_i_and_q_read_as_inverted(tmp_path):
    signal = fsk(SWITCH, 2e6, 50e3)
    path = save_wav(tmp_path / "a.wav", 2e6, signal.imag, signal.real)
    assert "inverted" in rules(receive_capture(path), "warning")
    check_switch(path, channel="2,1")


@pytest.mark.parametrize(("rate", "centre"), [(12e6, 4.234e6), (2e6, 0)])
def test_two_balises_in_noise_each_with_its_own_carrier_rate_and_strength(tmp_path, rate, centre):
    first = fsk(repeat(LONG, 5000, 9), rate, centre - 170e3, bit_rate=BIT_RATE * 1.02)
    second = fsk(repeat(SHORT, 2000, 9), rate, centre + 170e3, bit_rate=BIT_RATE * 0.98)
    gap = np.zeros(int(0.02 * rate))
    signal = np.concatenate((gap, first, gap[::4], second / 4, gap))
    signal += hiss(len(signal), 0.02)
    received = receive_capture(save_wav(tmp_path / "a.wav", rate, signal.real, *[signal.imag] * (not centre)))
    assert kinds(received) == ["silence", "telegram", "silence", "telegram", "silence"]
    assert telegrams(received) == [LONG, SHORT]
    assert received.events[1].start == pytest.approx(0.02, abs=2e-5)


@pytest.mark.parametrize(("telegram", "count"), [(LONG, 1102), (SHORT, 464)], ids=["long", "short"])
def test_a_passage_of_barely_the_required_length(tmp_path, telegram, count):
    signal = np.pad(fsk(repeat(telegram, count, 77), 16e6, bit_rate=BIT_RATE * 1.01).real, 50_000)
    assert telegrams(receive_capture(save_wav(tmp_path / "a.wav", 16e6, signal))) == [telegram]


def test_a_passage_that_swells_and_fades_in_strong_noise(tmp_path):
    signal = fsk(repeat(LONG, 12000), 2e6, 90e3)
    signal = signal * np.hanning(len(signal)) + hiss(len(signal), 0.2)
    received = receive_capture(save_wav(tmp_path / "a.wav", 2e6, signal.real, signal.imag))
    assert set(telegrams(received)) == {LONG}
    assert max(event.repeats for event in received.telegrams) > 3


def test_no_bit_is_lost_or_doubled_between_windows(tmp_path):
    signal = fsk(repeat(LONG, 60_000), 2e6, -30e3, bit_rate=BIT_RATE * 1.0123)
    (event,) = receive_capture(save_wav(tmp_path / "a.wav", 2e6, signal.real, signal.imag)).events
    assert event.bits == pytest.approx(60_000, abs=1)


@pytest.mark.parametrize("centre", [-282_240, 282_600])
def test_a_radio_that_is_tuned_to_one_of_the_tones(tmp_path, centre):
    signal = fsk(SWITCH, 4e6, centre)
    check_switch(save_wav(tmp_path / "c.wav", 4e6, signal.real, signal.imag))


def test_an_inverted_telegram_may_mean_swapped_channels(tmp_path):
    signal = fsk(SWITCH, 4e6, 0)
    received = receive_capture(save_wav(tmp_path / "c.wav", 4e6, signal.imag, signal.real))
    assert "or I and Q are swapped" in received.findings[0].message

import wave

import numpy as np
import pytest

from balise.base.errors import CheckError, InputError
from balise.wave.compose import Order, write_telegrams
from balise.wave.files.choose import WRITERS
from balise.wave.receive import receive_capture
from balise.wave.signals.faults import Faults
from balise.wave.write import Silence, Waveform, write_waveform
from tests.wave.helpers import as_array, as_bytes, as_text, flip, repeat
from tests.wave.synthesis import (
    BIT_RATE,
    LONG,
    SHORT,
    SWITCH,
    TELEGRAMS,
    check_switch,
    halves,
    kinds,
    run,
    save_wav,
    telegrams,
)


def samples(path):
    with wave.open(str(path)) as file:
        data = np.frombuffer(file.readframes(file.getnframes()), "<i2")
        return data.reshape(-1, file.getnchannels()).astype(float), file.getframerate()


def written_bits(path):
    return path.read_text().replace("\n", "")


@pytest.mark.parametrize(
    ("form", "signal"), [(f, s) for f, writer in WRITERS.items() for s in writer.signals]
)
def test_every_form_holds_its_signals(tmp_path, form, signal):
    rate = {"dbpl": 5e6, "fsk": 11e6, "iq": 2e6}[signal] if WRITERS[form].is_analogue else None
    chunks = np.split(as_array(SWITCH), [0, 1, 1000])
    write_waveform(tmp_path / "w", chunks, Waveform(signal, rate), form)
    check_switch(tmp_path / "w", **({"form": form, "rate": rate} if form[-1].isdigit() else {}))


def test_dbpl_has_the_levels_and_the_slopes_of_the_standard(tmp_path):
    write_waveform(tmp_path / "w.csv", [as_array(SWITCH[:40])], Waveform(rate=200 * BIT_RATE))
    volts = np.loadtxt(tmp_path / "w.csv", delimiter=",", skiprows=1)[:, 1]
    assert volts[50::100].tolist() == (8 * halves(SWITCH[:40])).tolist()
    assert np.count_nonzero(np.abs(volts[50:150]) < 6.4) / (200 * BIT_RATE) > 100e-9


def test_c6_has_its_frequency_and_level(tmp_path):
    write_waveform(tmp_path / "w.csv", [as_array(SWITCH[:639])], Waveform(c6=True))
    times, volts = np.loadtxt(tmp_path / "w.csv", delimiter=",", skiprows=1).T
    assert 4 * abs(np.mean(volts * np.exp(2j * np.pi * 8820 * times))) == pytest.approx(22, abs=0.1)


def test_fsk_has_seven_periods_in_a_zero_and_eight_in_a_one(tmp_path):
    write_waveform(tmp_path / "w.wav", np.split(as_array(SWITCH[:60]), 3), Waveform("fsk", 128 * BIT_RATE))
    bits = samples(tmp_path / "w.wav")[0].reshape(60, 128)
    assert np.abs(np.fft.rfft(bits)).argmax(axis=1).tolist() == (7 + as_array(SWITCH[:60])).tolist()
    assert np.abs(np.diff(bits.ravel())).max() < 0.4 * bits.max()  # the phase never leaps


@pytest.mark.parametrize("name", ["w.vcd", "w.sr"])
def test_sigrok_reads_what_we_write(tmp_path, name):
    write_waveform(tmp_path / name, [as_array(SWITCH[:200])])
    source = ["-I", "vcd:downsample=100"] if name == "w.vcd" else []
    levels = np.frombuffer(
        run("sigrok-cli", *source, "-i", tmp_path / name, "-O", "binary")[-3560:], np.uint8
    )
    middles = ((np.arange(402) + 0.5) * 10e6 / (2 * BIT_RATE)).astype(int)
    assert (levels[middles] & 1).tolist() == (halves(SWITCH[:200]) > 0).tolist()


def test_sox_and_sigrok_read_our_analogue_files(tmp_path):
    for name in ("w.wav", "w.sr"):
        write_waveform(tmp_path / name, [as_array(SWITCH)], Waveform(c6=True))
    run("sox", "-R", tmp_path / "w.wav", "-r", "6000000", tmp_path / "sox.wav")
    (tmp_path / "sigrok.wav").write_bytes(run("sigrok-cli", "-i", tmp_path / "w.sr", "-O", "wav"))
    check_switch(tmp_path / "sox.wav")
    check_switch(tmp_path / "sigrok.wav")


@pytest.mark.parametrize("name", ["w.bits", "w.vcd", "w.sr", "w.wav"])
def test_silence_keeps_its_time(tmp_path, name):
    part = as_array(repeat(SHORT, 1000))
    write_waveform(tmp_path / name, [Silence(500), part, Silence(40_000), part, Silence(300)])
    received = receive_capture(tmp_path / name)
    assert kinds(received) == ["silence", "telegram", "silence", "telegram", "silence"]
    assert [event.bits for event in received.events] == pytest.approx([500, 1000, 40_000, 1000, 300], abs=3)


@pytest.mark.parametrize("zeros", [0, 1], ids=["even", "odd"])
@pytest.mark.parametrize(
    "waveform",
    [
        Waveform(),
        Waveform(rate=3e6, c6=True),
        Waveform("fsk", 11e6),
        Waveform("iq", 2e6, carrier_offset=33e3),
    ],
    ids=["dbpl", "c6", "fsk", "iq"],
)
def test_a_loop_is_seamless(tmp_path, zeros, waveform):
    telegram = next(t for t in TELEGRAMS if as_text(t).count("0") % 2 == zeros)
    written = write_telegrams(tmp_path / "w.wav", [telegram], Order(repeats=1, loop=True), waveform)
    table, rate = samples(tmp_path / "w.wav")
    received = receive_capture(save_wav(tmp_path / "played.wav", rate, *np.tile(table, (6, 1)).T))
    assert (kinds(received), telegrams(received)) == (["telegram"], [telegram])
    assert received.events[0].bits == pytest.approx(6 * written.bits, abs=2)
    assert received.bit_rate.mean == pytest.approx(0, abs=40)
    for frequency in (written.setup.c6 or 0, written.setup.carrier and written.setup.carrier + BIT_RATE / 2):
        cycles = frequency * len(table) / rate
        assert cycles == pytest.approx(round(cycles), abs=0.06)
    assert written.setup.c6 is None or abs(written.setup.c6 - 8820) < 100


def test_a_loop_of_two_telegrams_has_a_string_at_its_seam(tmp_path):
    write_telegrams(tmp_path / "w.bin", [LONG, SHORT], Order(repeats=3, string_value=0, loop=True))
    once = as_text(LONG) * 3 + "0" * 100 + as_text(SHORT) * 3 + "0" * 100
    assert (tmp_path / "w.bin").read_bytes() == as_bytes(once * 2)


def test_faults_are_where_they_are_said_to_be(tmp_path):
    faults = Faults(bit_errors=30, bursts=5, slips=12, dropouts=4, burst_bits=900, dropout_bits=4000)
    written = write_telegrams(tmp_path / "w.bits", [LONG], Order(repeats=70), Waveform(seed=4), faults)
    text, expected = written_bits(tmp_path / "w.bits"), list(as_text(LONG) * 70)
    for bit, bits, kind in written.faults:
        if kind == "drop-out":
            expected[bit : bit + bits] = "-" * bits
        elif kind in ("lost bit", "doubled bit"):
            expected[bit] *= 2 * (kind == "doubled bit")
        else:
            expected[bit : bit + bits] = [
                flip(expected[i], 0) if i in (bit, bit + bits - 1) else "?" for i in range(bit, bit + bits)
            ]
    assert len(written.faults) == 51
    assert len(text) == written.bits
    assert all(wanted in (got, "?") for got, wanted in zip(text, "".join(expected), strict=True))


def test_the_seed_decides_every_fault(tmp_path):
    def content(seed):
        waveform = Waveform(seed=seed, snr=20, jitter=50e-9)
        write_telegrams(tmp_path / "w.sr", [SHORT], None, waveform, Faults(2, 1, 1, 1))
        return (tmp_path / "w.sr").read_bytes()

    assert content(1) == content(1) != content(2)


def test_jitter_noise_and_rate_offset_have_the_size_asked_for(tmp_path):
    write_waveform(tmp_path / "w.csv", [as_array(SWITCH)], Waveform(jitter=60e-9, rate_offset=500), "edges")
    cells = np.loadtxt(tmp_path / "w.csv", delimiter=",", skiprows=1)[:, 0] * 2 * BIT_RATE * 1.0005
    assert np.ptp(cells - np.rint(cells)) / (2 * BIT_RATE) == pytest.approx(60e-9, abs=2e-9)
    tables = []
    for snr in (None, 10):
        write_waveform(tmp_path / "w.csv", [as_array(SWITCH)], Waveform("iq", snr=snr))
        tables.append(np.loadtxt(tmp_path / "w.csv", delimiter=",", skiprows=1)[:, 1:])
    assert np.var(tables[0]) / np.var(tables[1] - tables[0]) == pytest.approx(10, rel=0.05)


def test_a_telegram_that_breaks_the_coding_needs_leave(tmp_path):
    damaged = flip(as_text(SHORT), 5)
    with pytest.raises(CheckError, match="--allow-invalid"):
        write_telegrams(tmp_path / "w.bits", [as_bytes(damaged)])
    write_telegrams(tmp_path / "w.bits", [as_bytes(damaged)], allow_invalid=True)
    assert written_bits(tmp_path / "w.bits") == damaged * 8


@pytest.mark.parametrize(
    ("name", "stream", "waveform", "cause"),
    [
        ("w.xyz", [[1]], None, "suffix"),
        ("w.wav", [], None, "nothing to write"),
        ("w.wav", [[1] * 9, [2]], None, "0 and 1"),
        ("w.wav", [[1], Silence(-1)], None, "silence"),
        ("w.vcd", [[1]], Waveform("fsk"), "cannot hold"),
        ("w.vcd", [[1]], Waveform(c6=True), "--c6 does not apply"),
        ("w.bin", [[1]], Waveform(jitter=1e-8), "--jitter does not apply"),
        ("w.wav", [[1]], Waveform("fsk", 8e6), "does not suit"),
        ("w.wav", [[1]], Waveform(jitter=1e-6), "--jitter must be"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, name, stream, waveform, cause):
    with pytest.raises(InputError, match=cause):
        write_waveform(tmp_path / name, stream, waveform)
    assert not list(tmp_path.iterdir())

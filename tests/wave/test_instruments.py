"""What instruments' files state is believed, and what they leave open is asked for or said."""

import hashlib
import json
import struct
import tarfile
import zipfile

import numpy as np
import pytest

from balise.base.errors import InputError
from balise.wave.receive import receive_capture
from tests.wave.synthesis import LONG, SWITCH, cable, check_switch, dbpl, edges, rules, save_wav, telegrams


@pytest.mark.parametrize(
    ("name", "options", "kinds"),
    [
        ("size-too-small.wav", {}, ["telegram", "unreadable", "telegram"]),
        ("dsview-edges.csv", {}, ["telegram"]),
        ("saleae-X-gap.csv", {}, ["telegram", "silence", "telegram"]),
        ("scanastudio.csv", {}, ["telegram"]),
        ("rec.sigmf-data", {}, ["telegram"]),
        ("rec.sigmf-meta", {}, ["telegram"]),
        ("indented-trigger.sr", {"channel": "LEU"}, ["telegram"]),
        ("no-timescale.vcd", {"timescale": 1e-9}, ["telegram"]),
        ("no-timescale.vcd", {"rate": 1e9}, ["telegram"]),
    ],
)
def test_captures_from_the_field(shared, outside, name, options, kinds):
    first = next(case["shaped"] for case in outside("shaping") if case["bits"] == 341)
    found = receive_capture(shared / "faults" / "captures" / name, **options)
    assert ([event.kind for event in found.events], found.status) == (kinds, 0)
    assert {event.reception.shaped.hex().upper() for event in found.telegrams} == {first}


def test_a_change_of_polarity_gets_one_warning(shared):
    """The second half of this recording is the mirror image of the first."""
    found = receive_capture(shared / "faults" / "captures" / "size-too-small.wav")
    assert rules(found, "warning") == {"stated-size", "inverted"}


@pytest.mark.parametrize("stated", [1001, 20000, None])
def test_a_wav_is_read_to_its_true_end_and_no_further(tmp_path, stated):
    save_wav(path := tmp_path / "a.wav", 5e6, cable(SWITCH, 5e6))
    data = path.read_bytes()
    at = data.index(b"data") + 4
    chunk = b"LIST" + struct.pack("<I", 4001) + bytes(4002)
    path.write_bytes(data[:at] + struct.pack("<I", stated) + data[at + 4 :] if stated else data + chunk)
    assert ("stated-size" in rules(check_switch(path))) == bool(stated)


@pytest.mark.parametrize("after", [b"TAG" + b"x" * 125, b"LIST\1\0\0\0xid3 \0\0\0\0"])
def test_tags_after_a_wav_are_no_samples(tmp_path, after):
    save_wav(path := tmp_path / "a.wav", 5e6, cable(SWITCH, 5e6))
    path.write_bytes(path.read_bytes() + after)
    assert "stated-size" not in rules(check_switch(path))


@pytest.mark.parametrize("start", [b"RIFF", b"data"])
def test_a_second_recording_in_a_wav_is_not_passed_over(balise_cli, tmp_path, start):
    save_wav(path := tmp_path / "a.wav", 5e6, cable(SWITCH, 5e6))
    data = path.read_bytes()
    path.write_bytes(data + data[data.index(start) :])
    result = balise_cli("receive", path)
    assert (result.exit_code, "another recording follows" in result.stderr) == (2, True)


def recording(folder, datatype, dtype):
    volts = cable(SWITCH, 5e6)
    samples = volts / np.abs(volts).max() * 100 + 128 * ("u" in dtype)
    samples.astype(dtype).tofile(folder / "a.sigmf-data")
    (folder / "a.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": datatype, "core:sample_rate": 5e6}})
    )
    with tarfile.open(folder / "a.sigmf", "w") as archive:
        for name in ("a.sigmf-data", "a.sigmf-meta"):
            archive.add(folder / name, f"a/{name}")


@pytest.mark.parametrize("name", ["a.sigmf-data", "a.sigmf-meta", "a.sigmf"])
@pytest.mark.parametrize(("datatype", "dtype"), [("ru8", "u1"), ("ri16_be", ">i2"), ("rf64_le", "<f8")])
def test_sigmf(tmp_path, name, datatype, dtype):
    recording(tmp_path, datatype, dtype)
    assert check_switch(tmp_path / name).status == 0


@pytest.mark.parametrize("starts", [[0], [0, 9000, 20000]])
def test_sigmf_segments_are_read_as_one_with_a_note(tmp_path, starts):
    recording(tmp_path, "ru8", "u1")
    meta = json.loads((path := tmp_path / "a.sigmf-meta").read_text())
    path.write_text(json.dumps(meta | {"captures": [{"core:sample_start": start} for start in starts]}))
    notes = [found.message for found in check_switch(path).findings if found.rule == "segments"]
    assert notes == ["its 3 segments are read as one, with no time between"] * (len(starts) > 1)


def sigrok_session(path, numbers=(1, 2), method=zipfile.ZIP_STORED):
    """The long telegram is received from the first of its two parts."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("metadata", "[device 1]\nsamplerate=10 MHz\nprobe1=Kabel č. 1\n")
        for number, part in zip(numbers, np.array_split(dbpl(SWITCH, 10e6) > 0, 2), strict=True):
            archive.writestr(
                f"logic-1-{number}", part.tobytes(), method if number > 1 else zipfile.ZIP_DEFLATED
            )
    return path


@pytest.mark.parametrize(
    ("options", "change", "cause"),
    [
        ({"numbers": (1, 3)}, bytes, "damaged in the samples of logic-1: part 2 is missing"),
        ({"method": zipfile.ZIP_BZIP2}, bytes, "part 2 is not deflated"),
        ({}, lambda data: data[:-999] + b"\7" + data[-998:], "damaged in the samples of logic-1: Bad CRC"),
        ({}, lambda data: data[:-999], "cut off: the end of the sigrok archive is missing"),
        ({}, lambda data: data[: data.index(b"logic-1-2") + 3], "cut off"),
        ({}, lambda data: data[: data.index(b"logic-1-2") - 45], "cut off"),
        ({}, lambda data: data[: (at := data.rindex(b"logic-1-1") - 13)] + b"\1" + data[at + 1 :], "cut off"),
    ],
    ids=["missing", "bzip2", "checksum", "cut-stored", "cut-name", "cut-deflated", "cut-list"],
)
def test_a_sigrok_session_is_read_up_to_its_damage(tmp_path, options, change, cause):
    check_switch(sigrok_session(tmp_path / "whole.sr"), channel="Kabel č. 1")
    path = sigrok_session(tmp_path / "a.sr", **options)
    path.write_bytes(change(path.read_bytes()))
    found = receive_capture(path)
    assert (telegrams(found)[0], found.status, cause in str(found.damage)) == (LONG, 2, True)


@pytest.mark.parametrize(
    ("in_list", "offset", "value"),
    [
        (True, -38, 1),
        (True, -36, 0),
        (True, -36, 99),
        (True, -21, 0),
        (True, 0, 88),
        (False, 0, 88),
        (False, -22, 0),
    ],
    ids=["flags", "stored", "method", "size", "name", "header-name", "header-method"],
)
def test_a_sigrok_session_is_read_whole_if_its_checksums_hold(tmp_path, in_list, offset, value):
    """One byte is wrong, at `offset` from the last part's name in the list of members or in its header."""
    path = sigrok_session(tmp_path / "a.sr", method=zipfile.ZIP_DEFLATED)
    whole, data = receive_capture(path), bytearray(path.read_bytes())
    data[(data.rindex if in_list else data.index)(b"logic-1-2") + offset] = value
    path.write_bytes(data)
    assert receive_capture(path) == whole


@pytest.mark.parametrize(
    ("meta", "cause"),
    [
        (None, "a.sigmf-meta: cannot read"),
        ("[]", "not JSON with"),
        ('{"global": {"core:datatype": "ci12"}}', "'ci12' on '1' channels is not read"),
        ('{"global": {"core:datatype": "ru8"}}', "--rate"),
        ('{"global": {"core:datatype": "ru8", "core:dataset": "../b"}}', "a file of another form"),
    ],
)
def test_unusable_sigmf(tmp_path, meta, cause):
    (tmp_path / "a.sigmf-data").write_bytes(bytes(99))
    if meta:
        (tmp_path / "a.sigmf-meta").write_text(meta)
    with pytest.raises(InputError, match=cause):
        receive_capture(tmp_path / "a.sigmf-data")


def test_sigmf_with_a_checksum_or_two_radios(balise_cli, tmp_path):
    recording(tmp_path, "ru8", "u1")
    digest = hashlib.sha512((tmp_path / "a.sigmf-data").read_bytes()).hexdigest()
    for facts, status, said in (
        ({"core:sha512": digest}, 0, "telegram 2"),
        ({"core:sha512": digest[::-1]}, 2, "core:sha512 does not fit"),
        ({"core:datatype": "cu8", "core:num_channels": 2}, 2, "--channel I1,Q1 or I2,Q2"),
    ):
        meta = {"global": {"core:datatype": "ru8", "core:sample_rate": 5e6} | facts}
        (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
        result = balise_cli("receive", tmp_path / "a.sigmf-meta")
        assert (result.exit_code, said in result.output) == (status, True)


@pytest.mark.parametrize(("unit", "interval", "step"), [("s", 2e-7, 1), ("us", 0.2, 0.2)])
@pytest.mark.parametrize("lost", [0, 9])
def test_a_preamble_with_its_own_unit_and_a_length(tmp_path, unit, interval, step, lost):
    rows = [f"{n * step:.1f},{volts:.2f}\n" for n, volts in enumerate(cable(SWITCH, 5e6))]
    head = (
        f"Horizontal Units,{unit}\nSample Interval,{interval}\nRecord Length,{len(rows) + lost}\nTIME,CH1\n"
    )
    (tmp_path / "a.csv").write_text(head + "".join(rows))
    found = rules(check_switch(tmp_path / "a.csv"))
    assert ("sample-rate" in found, "cut-off" in found) == (False, bool(lost))


@pytest.mark.parametrize(
    "line", ["Sample Interval;2.000e-007", "Sample Period;0,2 µs", "tInc = 200ns", "Samplerate: 5,000 MHz"]
)
def test_a_stated_rate_as_instruments_spell_it(tmp_path, line):
    rows = "".join(f"{volts:.2f}\n" for volts in cable(SWITCH, 5e6))
    (tmp_path / "a.csv").write_text(f"{line}\nCH1\n{rows}", encoding="utf-8")
    check_switch(tmp_path / "a.csv")


def tektronix(tmp_path, interval, rate, beside=False):
    settings = ["Model,MSO54", "Horizontal Units,s", f"Sample Interval,{interval:g}"]
    rows = [f"{n / rate - 1e-3:.3e},{v:.2f}" for n, v in enumerate(cable(SWITCH, 5e6))]
    lines = (
        [f"{(settings[n:] or [','])[0]},,{row}" for n, row in enumerate(rows)]
        if beside
        else [*settings, "TIME,CH1", *rows]
    )
    (tmp_path / "tek.csv").write_text("\n".join(lines) + "\n")
    return tmp_path / "tek.csv"


@pytest.mark.parametrize("beside", [False, True])
@pytest.mark.parametrize(("rate", "status"), [(5e6, 0), (1e3, 1)])
def test_a_stated_interval_and_unit_are_not_guessed_at(balise_cli, tmp_path, rate, status, beside):
    result = balise_cli("receive", "--json", "--all", tektronix(tmp_path, 1 / rate, rate, beside))
    assert (result.exit_code, json.loads(result.stdout.splitlines()[-1])["sample_rate"]) == (status, rate)


def test_times_that_contradict_the_stated_interval(tmp_path):
    assert "sample-rate" in rules(receive_capture(tektronix(tmp_path, 1e-7, 5e6)))


def test_times_that_cannot_be_read_are_named(tmp_path):
    rows = (f"2026-01-02T10:00:{time:012.9f},{level}\n" for time, level in zip(*edges(SWITCH), strict=True))
    (tmp_path / "a.csv").write_text("Time [s],Channel 0\n" + "".join(rows))
    with pytest.raises(InputError, match=r"a.csv:2: the times, such as '2026-01-02T10:00:00"):
        receive_capture(tmp_path / "a.csv")


@pytest.mark.parametrize("rate", ["10MHz", "1MHz"])
def test_two_logic_channels_are_no_air_gap(balise_cli, tmp_path, rate):
    levels = np.repeat(np.random.default_rng(1).integers(0, 2, (4000, 2)), 87, axis=0)
    np.savetxt(tmp_path / "uart.csv", levels, "%d", ",", header="RX,TX", comments="")
    result = balise_cli("receive", tmp_path / "uart.csv", "--rate", rate)
    lines = result.stdout.splitlines()
    assert (result.exit_code, "air gap" in lines[0], len(lines) < 30) == (1, False, True)

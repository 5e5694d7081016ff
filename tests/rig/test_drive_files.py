"""The rig file, what sources give, and the generated scenario."""

import errno
import socket
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from balise.base.errors import InputError
from balise.coding import format_of, shape_all
from leu.events import SILENT, Unreadable
from leu.load import load_site
from leu.machine.stream import Stream
from leu.rig.drive.file import DeviceSpec, SourceSpec
from leu.rig.drive.generate import generate_text
from leu.rig.drive.links import RigError, open_link
from leu.rig.drive.poller import capture
from leu.rig.drive.telegrams import BitReader, from_line, from_registers
from leu.rig.logfile import writing_log
from leu.rig.modbusmap import map_site
from tests.platforms import WINDOWS, windows_only
from tests.rig.driving import RIG, SITE, edited, having, simulate, site_of, wiring_of, without
from tests.rig.helpers import LINE, MAIN_LINE, STATION


@pytest.fixture(scope="module")
def telegrams(station):
    return station.outputs["BG21"].telegrams


def test_the_example_rig_has_the_addresses_of_the_server(station):
    rig, layout = wiring_of(station).spec, map_site(station)
    for ours, theirs in ((rig.inputs, layout.coils), (rig.cuts, layout.cuts), (rig.c4, layout.c4)):
        assert {name: control.coil for name, control in ours.items()} == theirs


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{coil: 1, safe: off}", "{coil: 1}", "inputs.green: safe is missing"),
        ("{coil: 1, safe: off}", "{safe: off}", "inputs.green: coil or register is missing"),
        ("{coil: 1, safe: off}", "{coil: 0, safe: off}", "coil 0 of leu is already used for inputs.red"),
        ("{coil: 1, safe: off}", "{coil: 1, prompt: x, safe: off}", "a prompt takes no coil"),
        ("{coil: 1, safe: off}", "{device: lue, coil: 1, safe: off}", "did you mean leu?"),
        ("  green:", "  gren:", "did you mean green?"),
        ("{coil: 5, safe: off}", "{coil: 5, safe: on}", "inputs.ack: on is no safe level"),
        (
            "safe: on}\n  green: {coil: 1, safe: off",
            "safe: off}\n  green: {coil: 1, safe: on",
            "S show proceed",
        ),
        (
            "devices:\n",
            "devices:\n  tap: {protocol: bits, file: \\\\.\\pipe\\bits}\n",
            "tap.file: a named pipe of Windows cannot be used: write tcp: IP:PORT",
        ),
        ("telegram: 104", "telegram: 4", "register 4 of leu is already used"),
        ("telegram: 104", "telegram: 900", "within 125 registers"),
        ("protocol: modbus", "protocol: line", "the line protocol takes no coil"),
        ('tcp: "127.0.0.1:5020"', "file: x", "a modbus device takes no file"),
        ('5020"}', '5020", baud: 9600}', "Modbus TCP takes no baud"),
        ('tcp: "127.0.0.1:5020"', "serial: COM1, unit: 0", "the unit must be from 1 to 247"),
        ('tcp: "127.0.0.1:5020"', "serial: COM1, parity: evn", "did you mean even?"),
        (
            "modbus, tcp: ",
            "line, serial: COM1}\n  io: {protocol: modbus, serial: COM1}#",
            "only Modbus devices",
        ),
        ("tcp: ", "serial: COM1}\n  io: {protocol: modbus, serial: COM1}#", "unit 1 on COM1 is already leu"),
        (
            "tcp: ",
            "serial: X}\n  io: {protocol: modbus, serial: X, parity: none}#",
            "8E1, not 115200 baud 8N2",
        ),
        ("{coil: 1, safe", "{coil: 1, register: 1, safe", "a coil or a register, not both"),
        ("{coil: 1, safe", "{coil: 1, bit: 1, safe", "a coil takes no bit"),
        ("{coil: 1, safe", "{register: 1, bit: 16, safe", "16 is outside 0..15"),
        ("{coil: 1, safe", "{register: 1, bit: 1, on_value: 2, safe", "takes no on_value"),
        ("{coil: 1, safe", "{register: 1, off_value: 1, safe", "different values for on and for off"),
        ("{coil: 1, safe", "{register: 1, on_read: 0, safe", "different values for on and for off"),
        ("{coil: 1, safe", "{register: 1, prompt: x, safe", "a prompt takes no register"),
        (
            "{coil: 1, safe: off}\n  white: {coil: 2",
            "{register: 4, safe: off}\n  white: {register: 4, bit: 3",
            "bit 3 of register 4 of leu is already used for inputs.green",
        ),
        ("devices:", "c4_pulse: 0 ms\ndevices:", "c4_pulse must be from 1 ms"),
        ('"127.0.0.1:5020"', "127.0.0.1", "devices.leu.tcp: '127.0.0.1' is no address"),
        ("{bits: 2, counter: 3, telegram: 4, heartbeat: 401}", "{capture: reader --once}", "expected a list"),
        ("  restrictive: 250 ms\n", "", "restrictive is missing"),
    ],
)
def test_a_bad_rig_file_is_refused_with_its_line(station, old, new, words):
    with pytest.raises(InputError, match=r"^rig\.yaml:\d+: ") as caught:
        wiring_of(station, edited(RIG, (old, new)))
    assert words in str(caught.value)


def test_a_command_that_is_held_is_no_safe_level():
    rig = without(RIG, "inputs", "cuts", "c4", "outputs", "indications")
    rig += "inputs: {A_clear: {coil: 0, safe: on}}\noutputs: {A_BG21: {telegram: 4}}\n"
    with pytest.raises(InputError, match="A_clear: on is no safe level"):
        wiring_of(load_site(LINE), rig)


def test_another_shaping_gives_the_same_user_data(telegrams):
    ours = telegrams["restrictive"]
    theirs = next(s.shaped for s in shape_all(ours.user) if s.shaped != ours.shaped)
    assert from_registers(theirs.ljust(128, b"\0"), format_of(theirs).bits) == ours.user
    assert from_registers(theirs.ljust(128, b"\0"), None) == ours.user
    for line in (theirs.hex(), f"12:00:01 BG21;{theirs.hex().upper()};ok", theirs.hex(" "), ours.user.hex()):
        assert from_line(line) == ours.user


def test_what_is_no_telegram_is_unreadable(telegrams):
    shaped = telegrams["restrictive"].shaped
    flipped = bytes([shaped[0] ^ 1]) + shaped[1:]
    both = f"{shaped.hex()} {telegrams['permissive'].shaped.hex()}"
    for line in (flipped.hex(), shaped.hex()[:-3], "ERROR 7", both):
        assert isinstance(from_line(line), Unreadable)
    for data, bits in ((bytes(128), None), (bytes(128), 341), (shaped.ljust(128, b"\0"), 77)):
        assert isinstance(from_registers(data, bits), Unreadable)
    assert from_line("rx: no signal", "NO SIGNAL") == from_registers(bytes(128), 0) == SILENT


@pytest.mark.parametrize("chunk", [97, 706, 10**6])
def test_a_bit_stream_gives_each_telegram_silence_and_noise(telegrams, chunk):
    stop, go = telegrams["restrictive"], telegrams["permissive"]
    stream, parts = Stream(100), []
    for telegram, count in ((stop, 9000), (go, 2300), (stop, 9000)):
        stream, bits = stream.switch(telegram.shaped).take(count)
        parts.append(bits)
    noise = np.random.default_rng(1).integers(0, 2, 9000, np.uint8)
    data = np.packbits(np.concatenate([*parts, np.zeros(9000, np.uint8), parts[0], noise])).tobytes()
    reader = BitReader()
    values = [value for at in range(0, len(data), chunk) for value in reader.feed(data[at : at + chunk])]
    changes = [value for value, before in zip(values, [None, *values], strict=False) if value != before]
    assert changes == [
        stop.user,
        go.user,
        stop.user,
        SILENT,
        stop.user,
        Unreadable("bits that hold no telegram"),
    ]


def test_a_capture_command(telegrams, tmp_path):
    def run(*command, **more):
        spec = SourceSpec.model_validate({"capture": list(command), "timeout": "60 s", **more})
        return [sample.value for sample in capture("BG21", spec, tmp_path, threading.Event())]

    python, stop = (sys.executable, "-S", "-c"), telegrams["restrictive"]
    (tmp_path / "a b; c").write_text(stop.shaped.hex())
    assert run(*python, "import sys; print(open(sys.argv[1]).read())", "a b; c") == [stop.user]
    assert "printed nothing" in run(*python, "")[0].cause
    assert (
        "status 1: no reader"
        in run(*python, f"print('{stop.shaped.hex()}'); raise SystemExit('no reader')")[0].cause
    )
    assert "did not end" in run(*python, "import time; time.sleep(99)", timeout="50 ms")[0].cause
    with pytest.raises(RigError, match="cannot run"):
        run(str(tmp_path / "absent"))


@pytest.mark.parametrize("site", [STATION, MAIN_LINE, LINE], ids=["station", "main line", "line"])
def test_leu_run_plays_the_generated_scenario(leu_cli, tmp_path, site):
    assert leu_cli("drive", site, "--write-scenario", tmp_path / "all.yaml").exit_code == 0
    result = leu_cli("run", site, tmp_path / "all.yaml")
    assert result.exit_code == 0
    for output in load_site(site).logic.outputs if site != LINE else ():
        assert all(f"ok: {output.name} is {entry.name}" in result.stdout for entry in output.entries)


@pytest.mark.parametrize(
    "defect",
    [
        None,
        ("shunt: {steady: white,", "shunt: {steady: [white, red],"),
        ("line_speed: 80 km/h\n", "line_speed: 80 km/h\ntimes: {passage_gap: 0 s}\n"),
        ("line_speed: 80 km/h\n", "line_speed: 80 km/h\ntimes: {lawful_limit: 0 s}\n"),
        ("line_speed: 80 km/h\n", "line_speed: 80 km/h\ntimes: {passage_gap: 7 s}\n"),
    ],
    ids=["sound", "illegal pattern permits", "no passage gap", "lawful train latches", "short passage gap"],
)
def test_the_generated_scenario_finds_a_defect(station, defect):
    wiring = wiring_of(station)
    leu = site_of(edited(SITE, defect)) if defect else station
    result = simulate(wiring, generate_text(station, wiring), leu)
    assert result.outcome == ("failure" if defect else "passed"), having(result, result.outcome)


def test_a_capture_program_is_found_from_the_rig_files_folder(telegrams, tmp_path, monkeypatch):
    (tools := tmp_path / "bench" / "tools").mkdir(parents=True)
    name, head = ("read.cmd", "@echo off") if WINDOWS else ("read", "#!/bin/sh")
    (tools / name).write_text(f"{head}\necho {telegrams['restrictive'].user.hex()}\n")
    (tools / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    spec = SourceSpec.model_validate({"capture": [f"tools/{name}"], "timeout": "60 s"})
    (sample,) = capture("BG21", spec, Path("bench"), threading.Event())
    assert sample.value == telegrams["restrictive"].user


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (errno.ECONNREFUSED, "refused"),
        (errno.ECONNRESET, "reset"),
        (errno.ETIMEDOUT, "timed out"),
        (errno.ENETUNREACH, "unreachable"),
        (errno.EHOSTUNREACH, "No route"),
    ],
)
def test_a_socket_error_names_its_cause(monkeypatch, number, cause):
    def connect(*_):
        raise OSError(number, "Unknown error")

    monkeypatch.setattr(socket, "create_connection", connect)
    with pytest.raises(RigError, match=f"cannot reach 127.0.0.1:1: .*{cause}"):
        open_link(DeviceSpec(protocol="hex", tcp="127.0.0.1:1"), Path())


@windows_only
def test_a_com_port_is_the_same_under_each_of_its_names():
    names = ["COM12", "com12", r"\\.\COM12", "COM1"]
    assert [DeviceSpec(protocol="modbus", serial=name).port for name in names] == [*["COM12"] * 3, "COM1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "could not open port 'COM4': PermissionError(13, 'Zugriff verweigert', None, 5)",
            "another program has it",
        ),
        ("Cannot configure port, something went wrong.", "it does not take 115200 baud 8N1"),
    ],
)
def test_a_com_port_that_cannot_be_opened_names_the_cause(monkeypatch, text, cause):
    serial = pytest.importorskip("serial")

    def refuse(_):
        raise serial.SerialException(text)

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(RigError, match=f"COM4: cannot open the serial port: {cause}"):
        open_link(DeviceSpec(protocol="hex", serial="COM4"), Path())


def test_a_folder_is_neither_a_log_nor_a_growing_file(tmp_path):
    with pytest.raises(InputError, match="cannot write: it is a folder"), writing_log(tmp_path):
        pass
    with pytest.raises(RigError, match="it is a folder"):
        open_link(DeviceSpec(protocol="hex", file=tmp_path.name), tmp_path.parent)

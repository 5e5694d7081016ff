"""`leu drive` against a real `leu serve`, over real sockets.

Where a verdict depends on time, the rig and the LEU share a stepped clock, which no pause moves.
The tests on the real clock ask for nothing that a pause can change.
"""

import json
import os
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from xml.etree import ElementTree

import pytest

import leu
from balise.base.errors import InputError
from balise.coding import shape_all
from leu.events import Change
from leu.rig.drive import cases
from leu.rig.drive.play import play_plan
from leu.rig.drive.rig import UnsafeError, open_rig
from leu.rig.lines import format_line
from leu.rig.logfile import seal
from tests.platforms import WINDOWS, WINE
from tests.rig import console
from tests.rig.driving import RIG, SITE, SteppedClock, document, edited, wiring_of, without
from tests.rig.helpers import PATIENCE, real_time, wait_for
from tests.site.helpers import example_text

QUICK_SITE = f"{SITE}\ntimes: {{settling: 50 ms, passage_gap: 300 ms}}\n"
WIDE = "  restrictive: 1500 ms\n  permissive: 1500 ms\n  unwatched: 30 s\npoll: 50 ms\n"
QUICK_RIG = edited(
    RIG, ("  restrictive: 250 ms\n  permissive: 500 ms\n", WIDE), ('5020"}', '5020", timeout: 30 s}')
)
HASTY_RIG = edited(QUICK_RIG, ("1500 ms", "50 ms"))  # for the real clock, where no reaction is judged
BREACH = """\
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 200 ms, set: {PB1: on}}
  - {at: 220 ms, expect: {BG12: restrictive}}
  - {at: 2 s, set: {PB1: off}}
  - {at: 3 s, expect: {BG12: restrictive}}
"""
SAFE = [True, *[False] * 16]
LATE = """
from leu.machine.inputs import Sampler
sample, cycles = Sampler.sample, [0]
def late(self):
    inputs = sample(self)
    cycles[0] = cycles[0] + 1 if "PB1" in inputs.on else 0
    return inputs._replace(on=inputs.on - {"PB1"}) if cycles[0] < 400 else inputs
Sampler.sample = late
"""
NO_LATCH = """
from leu.machine import core
step = core.step_latch
def forgetful(latch, state, *more):
    sensors = tuple(sensor._replace(offended=False) for sensor in state.sensors)
    return step(latch, state._replace(cause=None, sensors=sensors), *more)
core.step_latch = forgetful
"""
ONE_SILENCE = """
from leu.rig.serve.watchdog import Watchdog
expire = Watchdog.expire
def once(self, t_ms):
    if complaint := expire(self, t_ms):
        self.limit_ms = 3600_000
    return complaint
Watchdog.expire = once
init = Watchdog.__init__
Watchdog.__init__ = lambda self, _: init(self, 100)  # a stepped server has none of its own
"""
PATIENT_STREAMS = """
from leu.rig.serve import listener, streams
listener.MAX_UNSENT = streams.SECOND = 2**24
"""


def _stepping(lines, crc):
    def step(ms):
        assert lines.ask(format_line(["step", ms, "ms"], crc).strip()).startswith("ok")

    return step


class Bed:
    """A folder with a site, a served LEU, and a rig file for it."""

    def __init__(self, folder, serve, leu_cli):
        self.folder, self._serve, self._cli = folder, serve, leu_cli
        self.site = self.file("site.yaml", QUICK_SITE)
        self.clock = None

    def file(self, name, text):
        (self.folder / name).write_text(text, "utf-8")
        return self.folder / name

    def start(self, *options, site=QUICK_SITE, defect="", stepped=True):
        program = ("-c", f"{defect}\nfrom leu.cli import main\nmain()")
        options += ("--modbus", "0", "--line", "0", *["--stepped"] * stepped)
        self.server = self._serve(*options, site=self.file("leu.yaml", site), program=program)
        self.clock = SteppedClock(_stepping(self.server.lines(), "--crc" in options)) if stepped else None
        return self.server

    def rig(self, text=QUICK_RIG):
        return text.replace("127.0.0.1:5020", self.server.addresses["modbus"])

    def arguments(self, scenario=BREACH, rig=QUICK_RIG):
        scenarios = [self.file("scenario.yaml", scenario)] if scenario else []
        return ["drive", self.site, *scenarios, "--rig", self.file("rig.yaml", self.rig(rig)), *self._kept()]

    def drive(self, *options, stdin=None, **files):
        with pytest.MonkeyPatch.context() as patch:
            if self.clock:
                self.clock.install(patch)
            result = self._cli(*self.arguments(**files), *options, stdin=stdin)
        self.replays_as(
            result.exit_code, result.stdout, *{"--json", "--allow-untested"}.intersection(options)
        )
        return result

    def replays_as(self, status, printed, *options):
        """Every run here is also judged again from its log, and must come out the same to the byte."""
        _, log, *reports = self._kept()
        live = [path.read_bytes() for path in reports[1::2]]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cases, "open_rig", lambda *_: pytest.fail("a replay must open no device"))
            result = self._cli("drive", self.site, "--replay", log, *reports, *options)
        assert (result.exit_code, result.stdout) == (status, printed), result.stderr
        assert [path.read_bytes() for path in reports[1::2]] == live

    def _kept(self):
        files = {"--log": "run.jsonl", "--junit": "junit.xml", "--report": "report.html"}
        return [word for flag, name in files.items() for word in (flag, self.folder / name)]

    def junit(self, outcome):
        checks = ElementTree.parse(self.folder / "junit.xml").iter("testcase")
        found = ((check.get("name").partition(": ")[2], check.find(outcome)) for check in checks)
        return {name: element.get("message") for name, element in found if element is not None}

    def coils(self):
        client = self.server.modbus()
        return [client.bit(address, 1) for address in range(len(SAFE))]


@pytest.fixture
def bed(tmp_path, serve, leu_cli):
    return Bed(tmp_path, serve, leu_cli)


def test_it_passes_from_a_state_that_the_watchdog_has_left(bed):
    client = bed.start(defect=ONE_SILENCE).modbus()
    coils = sum(1 << at for at in (3, 5, 6, 9))  # a breach, the acknowledgement held, a fault and a cut cable
    client.ask(struct.pack(">BHHB", 15, 0, 16, 2) + coils.to_bytes(2, "little"))
    client.close()
    bed.clock.step(1000)
    wait_for(lambda: "watchdog" in bed.server.errors)
    more = """\
  - {at: 3100 ms, set: {ack: on, red: off, green: on}}
  - {at: 5 s, expect: {BG12: permissive, BG21: permissive, S: proceed}}
  - {at: 5100 ms, power: off, expect: {BG21: default, breach: on}}
"""
    result = bed.drive(scenario=BREACH + more)
    assert result.exit_code == 0, result.output
    assert result.stdout.endswith("PASSED: all 19 checks.\n")
    assert "Reaction times" in (bed.folder / "report.html").read_text("utf-8")
    assert bed.coils() == SAFE


def test_the_last_line_tells_of_a_site_that_build_refuses(bed):
    site = example_text(changes={"outputs/BG11/default/M_MCOUNT": 254, "times/settling": "50 ms"})
    bed.file("site.yaml", site)
    bed.start()
    result = bed.drive(scenario="steps: [{at: 0 s, set: {red: on}}]")
    assert result.stdout.endswith(". `leu build` refuses the site, as it breaks counter-254.\n")


def test_a_wrong_telegram_fails_and_names_the_step(bed):
    bed.start(
        site=edited(
            QUICK_SITE,
            ("{M_MCOUNT: 1, packets: [stop order, line", "{M_MCOUNT: 9, packets: [stop order, line"),
        )
    )
    assert bed.drive().exit_code == 1
    assert "M_MCOUNT: 1 -> 9" in bed.junit("failure")["step at 0.200 s (line 3): PB1 on"]
    assert bed.coils() == SAFE


def test_a_late_reaction_fails_and_names_the_step(bed):
    bed.start(defect=LATE)
    assert bed.drive(scenario="steps: [{at: 0 s, set: {PB1: on}}]\nend: 4 s").exit_code == 1
    message = bed.junit("failure")["step at 0.000 s (line 1): PB1 on"]
    assert "BG12 is permissive, expected restrictive within 1500 ms" in message


def test_no_latch_fails_and_names_the_step(bed):
    bed.start(defect=NO_LATCH)
    result = bed.drive("--json")
    failed = {
        r["check"]: r["message"]
        for r in map(json.loads, result.stdout.splitlines())
        if r.get("outcome") == "failure"
    }
    assert result.exit_code == 1
    assert "BG12 is permissive, expected restrictive" in failed["step at 2.000 s (line 5): PB1 off"]
    assert result.stdout.count('"unwatched_ms"') == 6


def test_a_state_that_cannot_be_reached_plays_nothing(bed):
    bed.start().modbus().write(3, True)
    result = bed.drive(rig=without(QUICK_RIG, "ack"))
    assert result.exit_code == 1 and "Not mapped, and taken to be off: ack." in result.stdout
    assert "breach is on, expected off" in bed.junit("failure")["known state before the first step"]
    assert set(bed.junit("skipped").values()) == {"the known state was not reached"}


def test_frozen_registers_are_no_pass(bed):
    bed.start()
    rig = edited(QUICK_RIG, ("heartbeat: 401", "heartbeat: 402"), ("unwatched: 30 s", "unwatched: 1 s"))
    assert bed.drive("--allow-untested", rig=rig).exit_code == 1
    assert "BG21 is without a fresh reading" in bed.junit("error")["known state before the first step"]


def test_the_operator_is_asked_and_may_skip(bed):
    bed.start()
    rig = edited(QUICK_RIG, ("{coil: 6, safe: off}", "{prompt: pull the fuse, safe: off}"))
    result = bed.drive(
        "--operator", stdin="\nskip\n", rig=rig, scenario="steps: [{at: 0 s, set: {fault: on}}]"
    )
    assert "fault off: pull the fuse" in result.stderr and "fault on: pull the fuse" in result.stderr
    assert bed.junit("skipped")["step at 0.000 s (line 1): fault on"] == "no operator did 'fault on'"
    assert result.exit_code == 1 and "INCOMPLETE" in result.stdout


def test_an_unmapped_step_does_not_pass_though_it_would_change_nothing(bed):
    bed.start()
    result = bed.drive(rig=without(QUICK_RIG, "fault"), scenario="steps: [{at: 0 s, set: {fault: off}}]")
    assert result.exit_code == 1
    assert bed.junit("skipped") == {
        "step at 0.000 s (line 1): fault off": "the rig file does not map 'fault off'"
    }


def serial_bridge(server):
    """A pseudo-terminal whose other end is the server's line protocol."""
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    connection = server.connect("line")

    def pump(read, write):
        with suppress(OSError):
            while data := read():
                write(data)

    ways = (
        (lambda: os.read(ours, 4096), connection.sendall),
        (lambda: connection.recv(4096), lambda data: os.write(ours, data)),
    )
    for way in ways:
        threading.Thread(target=pump, args=way, daemon=True).start()
    return os.ttyname(theirs)


def test_a_serial_line_a_bit_stream_hex_lines_and_a_capture(bed, station):
    server = bed.start("--crc", "--stream", "BG12=tcp:0", defect=PATIENT_STREAMS)
    stop = station.outputs["BG21"].telegrams["restrictive"]
    vendor = next(s.shaped for s in shape_all(stop.user) if s.shaped != stop.shaped).hex()
    log = bed.file("reader.log", "stale and unreadable\n")

    def reader():
        with log.open("a") as stream:
            stream.write(f"12:00 {vendor}\n")

    bed.clock.each_step = reader
    line = f'tcp: "{server.addresses["line"]}"' if WINDOWS else f"serial: {serial_bridge(server)}"
    digits = station.outputs["BG22"].telegrams["restrictive"].user.hex()
    capture = ["cmd", "/c", "echo", digits] if WINDOWS else ["echo", digits]
    rig = f"""\
tolerance:
{WIDE}devices:
  leu: {{protocol: line, {line}, crc: yes, timeout: 30 s}}
  tap: {{protocol: bits, tcp: "{server.addresses["stream BG12"]}"}}
  reader: {{protocol: hex, file: reader.log}}
inputs: {{red: {{safe: on}}, PB1: {{safe: off}}, ack: {{safe: off}}}}
cuts: {{BG12: {{safe: off}}}}
outputs:
  BG11: {{}}
  BG12: {{device: tap}}
  BG21: {{device: reader}}
  BG22: {{capture: {json.dumps(capture)}}}
indications: {{breach: {{}}, S: {{}}}}
"""
    result = bed.drive(rig=rig, scenario=BREACH + "  - {at: 3100 ms, cut: [BG12], expect: {BG12: default}}\n")
    assert result.exit_code == 0, result.output
    assert bed.coils() == SAFE


def test_modbus_rtu_against_serve(bed, terminal):
    ours, theirs = terminal(), terminal()
    ours.join(theirs)
    bed.start("--rtu", theirs.name, "--unit", 3)
    rig = edited(QUICK_RIG, ('tcp: "127.0.0.1:5020"', f"serial: {ours.name}, unit: 3"))
    result = bed.drive("--allow-untested", rig=without(rig, "c4", "cuts", "BG21", "BG22", "BG11"))
    assert result.exit_code == 0 and "3 not tested, 9 passed" in result.output, result.output
    assert bed.coils() == SAFE


def test_the_wiring_check_finds_swapped_wires(bed):
    bed.start()
    kept = without(
        QUICK_RIG, "white", "PB1", "PB2", "ack", "fault", "power", "inputs_watched", "cuts", "c4", "red"
    )
    rig = kept + "cuts: {BG21: {coil: 8, safe: off}}\n"
    result = bed.drive("--check-wiring", rig=rig, scenario=None)
    assert "BG21 restrictive -> permissive" in result.stdout
    assert "Not mapped, so not checked: red, white, PB1, PB2, ack, fault." in result.stdout
    assert bed.junit("failure") == {
        "cut BG21": "BG22 restrictive -> default; expected BG21 default, BG22 restrictive"
    }
    assert result.exit_code == 1


@real_time
@pytest.mark.parametrize(("counter", "status"), [(2, 0), (9, 1)], ids=["sound", "wrong telegram"])
def test_on_the_real_clock(bed, counter, status):
    """No output changes in this case, so there is no reaction that a pause could blur."""
    bed.start(
        site=edited(QUICK_SITE, ("{M_MCOUNT: 2, packets: [line", f"{{M_MCOUNT: {counter}, packets: [line")),
        stepped=False,
    )
    result = bed.drive(
        rig=HASTY_RIG, scenario="steps: [{at: 300 ms, set: {ack: on}, expect: {BG12: permissive}}]"
    )
    assert result.exit_code == status, result.output
    assert ("M_MCOUNT: 2 -> 9" in result.stdout) == bool(status)
    events = leu.read_log(bed.folder / "run.jsonl")
    begun, pressed = (next(e for e in events if e.kind == kind) for kind in ("case", "begin"))
    assert pressed.t_ms - begun.t_ms >= 300


def test_the_api_saves_a_run_of_two_cases_and_judges_it_again(bed, monkeypatch):
    bed.start()
    bed.clock.install(monkeypatch)
    site, log = leu.load_site(bed.site), bed.folder / "run.jsonl"
    plans = [leu.plan_of(site, leu.Scenario.parse(document(text, "a"))) for text in (BREACH, BREACH)]
    results = leu.drive(wiring_of(site, bed.rig()), plans, log=log)
    assert [result.outcome for result in results] == ["passed", "passed"]
    assert leu.replay_drive(site, log) == results


def test_a_second_ctrl_c_while_the_log_is_saved_leaves_no_pass(bed, monkeypatch, leu_cli):
    def first_case_only(rig, plan):
        if plan.name == "second":
            raise KeyboardInterrupt
        return play_plan(rig, plan)

    def interrupted(record, crc):
        if record["kind"] == "stop":
            raise KeyboardInterrupt
        return seal(record, crc)

    bed.start()
    bed.clock.install(monkeypatch)
    monkeypatch.setattr(cases, "play_plan", first_case_only)
    monkeypatch.setattr("leu.rig.logfile.seal", interrupted)
    result = leu_cli(*bed.arguments(), bed.file("second.yaml", f"{BREACH}name: second"))
    assert result.exit_code == 130 and "INCOMPLETE" in result.stdout
    assert bed.junit("error") == {"the whole case": "interrupted"}
    assert "cut short" in leu_cli("drive", bed.site, "--replay", bed.folder / "run.jsonl").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_a_log_that_cannot_be_written_loses_no_verdict(bed, monkeypatch):
    bed.start()
    bed.clock.install(monkeypatch)
    site, told = leu.load_site(bed.site), []
    plan = leu.plan_of(site, leu.Scenario.parse(document(BREACH, "a")))
    with pytest.raises(InputError, match="/dev/full: cannot write: No space"):
        leu.drive(wiring_of(site, bed.rig()), [plan], tell=told.append, log="/dev/full")
    assert [result.outcome for result in told] == ["passed"] and bed.coils() == SAFE


def drive_until_green(bed, program=("-m", "leu")):
    bed.start(stepped=False)
    arguments = bed.arguments("steps: [{at: 0 s, set: {green: on}}]\nend: 1 h", HASTY_RIG)
    process = console.start(*program, *arguments, text=True)
    client = bed.server.modbus()
    wait_for(lambda: process.poll() is not None or client.bit(1, 1))
    return process


@real_time
@pytest.mark.parametrize("kind", console.ENDINGS)
def test_a_signal_leaves_the_inputs_safe(bed, kind):
    ending = console.Disturbance(kind, bed.folder)
    process = drive_until_green(bed, ending.program)
    ending.hit(process)
    out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, bed.coils()) == (130, SAFE), err
    assert "INCOMPLETE" in out and bed.junit("error") == {"the whole case": "interrupted"}
    bed.replays_as(130, out)
    last = [e.change for e in leu.read_log(bed.folder / "run.jsonl") if e.kind == "write"][-len(SAFE) :]
    assert {Change("set", "red"), Change("set", "green", False)} <= set(last)


@real_time
def test_a_lost_rig_is_said_not_to_be_safe(bed):
    process = drive_until_green(bed)
    if WINE:  # which at times keeps the sockets of a killed process open
        bed.server.stop()
    else:
        bed.server.process.kill()
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2
    assert "NOT LEFT SAFE" in err.splitlines()[-1] and "green off" in err and "red on" in err
    assert {"BG21 over the whole run", "every input at its safe level"} <= set(bed.junit("error"))
    bed.replays_as(2, out)


def test_an_exception_and_a_broken_connection_leave_the_inputs_safe(bed, station, monkeypatch):
    bed.start()
    connections, connect = [], socket.create_connection
    monkeypatch.setattr(
        socket, "create_connection", lambda *a: connections.append(connect(*a)) or connections[-1]
    )
    with pytest.raises(ZeroDivisionError), open_rig(wiring_of(station, bed.rig())) as rig:
        rig.apply(Change("set", "green"))
        connections[0].shutdown(socket.SHUT_RDWR)
        raise ZeroDivisionError
    assert bed.coils() == SAFE


def test_one_refused_coil_does_not_keep_the_others_from_safety(bed, station):
    bed.start()
    wiring = wiring_of(station, edited(bed.rig(), ("{coil: 1, safe", "{coil: 999, safe")))
    with (
        pytest.raises(UnsafeError, match=r"exception 2 for coil 999\). Set by hand: green off$"),
        open_rig(wiring) as rig,
    ):
        rig.apply(Change("set", "white"))
    assert bed.coils() == SAFE


def test_a_switch_that_the_operator_has_left_unsafe_is_named(bed, station):
    bed.start()
    rig_file = edited(bed.rig(), ("{coil: 6, safe: off}", "{prompt: fuse, safe: off}"))
    with (
        pytest.raises(UnsafeError, match=r"Set by hand: fault off$"),
        open_rig(wiring_of(station, rig_file), lambda instruction: True) as rig,
    ):
        rig.apply(Change("set", "fault"))
        raise KeyboardInterrupt
    assert bed.coils() == SAFE


USERS_TESTS = """
def test_proceed(leu_rig):
    assert leu_rig.read("BG21") == "restrictive"
    leu_rig.set(green=True)
    leu_rig.wait_for("BG21", "permissive", within_ms=30_000)
    leu_rig.wait_settled()
    leu_rig.holds("BG21", "permissive", for_ms=200)

def test_wrong(leu_rig):
    leu_rig.check({"steps": [{"at": "1 s", "set": {"white": "on"}, "expect": {"BG12": "restrictive"}}]})

def test_unmapped(leu_rig):
    leu_rig.set(fault=True)
"""


@real_time
def test_the_fixture(bed):
    bed.start(stepped=False)
    bed.arguments(rig=without(HASTY_RIG, "fault"))
    bed.file("test_user.py", USERS_TESTS)

    def run(*options):
        command = [sys.executable, "-m", "pytest", "-p", "leu.fixture", *options]
        alone = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        return subprocess.run(command, cwd=bed.folder, env=alone, capture_output=True, text=True).stdout

    assert "3 skipped" in run()
    out = run("--leu-site=site.yaml", "--leu-rig=rig.yaml")
    assert "1 failed, 1 passed, 1 skipped" in out and "the scenario is wrong" in out, out
    assert bed.coils() == SAFE

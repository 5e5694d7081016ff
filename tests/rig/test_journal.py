import asyncio
import json
import os
import random
import time
import zlib
from contextlib import ExitStack, contextmanager
from operator import itemgetter
from pathlib import Path

import pytest

from balise.base.errors import InputError
from leu.events import Checked, OutputChanged
from leu.load import load_site
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.commands import act
from leu.rig.serve.journal.replay import journal_scenario
from leu.rig.serve.journal.writer import Journal
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.watchdog import Client
from leu.sim.run import run_scenario
from tests.platforms import WINDOWS, not_on_windows
from tests.rig.helpers import LINE, MAIN_LINE, STATION, real_time, wait_for

BREACH = ("step 1 s", "set PB1 on", "step", "set PB1 off", "step")
ACKNOWLEDGE = ("step 11 s", "set ack on ack off", "step")


@contextmanager
def running(site, folder):
    """A stepped LEU without sockets, and a function that gives it commands."""
    journal = Journal(folder)
    leu = LiveLeu(site, journal=journal)
    leu.events = []
    leu.listeners.append(leu.events.append)
    clock = CycleClock(leu, stepped=True)

    async def commands(lines):
        for verb, *words in map(str.split, lines):
            await act(clock, Client("line", "test"), verb, words)

    try:
        yield leu, lambda *lines: asyncio.run(commands(lines))
    finally:
        journal.close()


def run(site, folder, *lines):
    with running(site, folder) as (leu, do):
        do(*lines)
    return leu


def states(leu):
    return {sent.telegram.state for sent in leu.display.outputs.values()}


def replay(site, path):
    """The replay's output changes, once each of its expectations has held."""
    happenings = list(run_scenario(site, journal_scenario(site, path)))
    checks = [happening for happening in happenings if isinstance(happening, Checked)]
    assert checks and [str(check) for check in checks if not check.ok] == []
    return [happening for happening in happenings if isinstance(happening, OutputChanged)]


@real_time
def test_kill_restart_and_replay_against_what_a_client_saw(serve, leu_cli, tmp_path):
    state, runs = tmp_path / "state", []
    server = serve("--line", 0, "--state", state)
    rig = server.lines()
    rig.do("subscribe", "set green on")
    wait_for(lambda: rig.get("BG21") == rig.get("BG12") == "permissive")
    refused = leu_cli("serve", STATION, "--line", 0, "--state", state)
    assert refused.exit_code == 2 and "another `leu serve`" in refused.stderr
    rig.do("cut BG22", "set green off PB2 on PB2 off")
    wait_for(
        lambda: rig.get("breach") == "on" and b"movement" in (state / "journal-000001.jsonl").read_bytes()
    )
    server.kill()
    runs.append(rig.events)

    rig = serve("--line", 0, "--state", state, "--stepped").lines()
    rig.do("subscribe")
    assert "movement at PB2" in rig.do("get breach")[3]
    rig.do("step 1 s", "set ack on ack off", "step")
    assert rig.get("BG12") == "restrictive"  # the offender might have been on until the restart
    rig.do("set white on", *ACKNOWLEDGE, "set fault on", "step", "set fault off", "step")
    assert rig.get("BG12") == "permissive"
    runs.append(rig.events)

    result = leu_cli("run", STATION, state, "--json")
    assert result.exit_code == 0
    records = [json.loads(line) for line in result.stdout.splitlines()]
    for output in ("BG21", "BG22", "BG12", "BG11"):
        replayed = [(r["t_ms"], r["entry"], r["shaped"]) for r in records if r.get("output") == output]
        first, second = (
            [(int(e[0]), e[4], e[6]) for e in seen if e[1:3] == ["output", output]] for seen in runs
        )
        restart = replayed[-len(second)][0]
        assert [(t - restart, *sent) for t, *sent in replayed[-len(second) :]] == second
        before = replayed[: -len(second)]
        if first[-1][1] != "default":
            assert before.pop()[1] == "default"  # a dead LEU is silent
        assert before[-len(first)][1:] == first[0][1:]  # what stood when the client subscribed
        assert before[len(before) - len(first) + 1 :] == first[1:]


@pytest.mark.parametrize("path", [STATION, MAIN_LINE, LINE], ids=["station", "main line", "line consent"])
def test_random_runs_replay_alike(path, tmp_path):
    site, dice, seen = load_site(path), random.Random(7), []
    rare = [f"set {name} on {name} off" for name in site.inputs] + ["power off", "inputs lost"]
    rare += [f"{verb} {name}" for verb in ("cut", "c4") for name in site.outputs]
    usual = [f"set {name} off" for name in site.inputs] + [f"mend {name}" for name in site.outputs]
    usual += [f"set {name} on" for name, kind in site.inputs.items() if kind not in ("fault", "sensor")]
    usual += ["power on", "inputs watched", "step", "step 500 ms", "step 11 s", "step 4 min"] * 4
    for _ in range(3):
        leu = run(site, tmp_path, *dice.choices(rare + usual * 3, k=250), "step")
        seen += [event for event in leu.events if isinstance(event, OutputChanged)]
    assert {event.state for event in seen} == {"default", "restrictive", "permissive"}
    replayed = replay(site, tmp_path)
    sent = [[event[1:] for event in events if event.state != "default"] for events in (seen, replayed)]
    assert sorted(sent[0], key=itemgetter(0)) == sorted(sent[1], key=itemgetter(0))  # output by output


def test_a_replay_on_another_design_fails_at_the_journal_line(station, leu_cli, tmp_path):
    run(station, tmp_path / "state", "set green on", "step 1 s")
    changed = STATION.read_text().replace("M_MCOUNT: 2", "M_MCOUNT: 3")
    (tmp_path / "site.yaml").write_text(changed + "\ntimes: {settling: 300 ms}\n")
    result = leu_cli("run", tmp_path / "site.yaml", tmp_path / "state")
    assert result.exit_code == 1 and "journal-000001.jsonl:5" in result.stdout
    assert "warning: BG21 sent another permissive telegram" in result.stderr


def test_only_the_first_start_is_clear(station, tmp_path):
    assert run(station, tmp_path, *BREACH, *ACKNOWLEDGE).display.latches == {"breach": None}
    assert run(station, tmp_path).display.latches["breach"].startswith("restart")
    for file in tmp_path.glob("*.jsonl"):
        file.unlink()
    assert run(station, tmp_path).display.latches["breach"].startswith("restart")


def test_the_format_is_as_documented(station, tmp_path):
    run(station, tmp_path, *BREACH)
    crc, kinds = 0, []
    for line in (tmp_path / "journal-000001.jsonl").read_bytes().splitlines():
        record, crc = json.loads(line), zlib.crc32(line.rpartition(b',"crc"')[0], crc)
        assert int(record["crc"], 16) == crc and record["time"].endswith("+00:00")
        kinds.append(record["kind"])
    assert kinds == ["start", "cycle", "cycle", "change", "cycle", "change", "cycle"]


DAMAGE = {
    "torn": (lambda data: data[:-9], "movement at PB1"),
    "flipped": (lambda data: data.replace(b'"t_ms":200', b'"t_ms":300', 1), "movement at PB1"),
    "line lost": (lambda data: data.replace(data.splitlines(True)[1], b""), "movement at PB1"),
    "zeros": (lambda data: bytes(len(data)), "restart"),
    "empty": (lambda data: b"", "restart"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_restrictive_is_kept_and_has_a_way_back(station, tmp_path, kind):
    spoil, cause = DAMAGE[kind]
    run(station, tmp_path, *BREACH)
    file = tmp_path / "journal-000001.jsonl"
    file.write_bytes(spoilt := spoil(file.read_bytes()))
    with running(station, tmp_path) as (leu, do):
        do("set green on", *ACKNOWLEDGE, "inputs watched", *ACKNOWLEDGE)
        assert states(leu) == {"restrictive"} and leu.display.latches["breach"].startswith(cause)
        assert leu.flags()["journal_fault"] and any(str(file) in str(event) for event in leu.events)
        do("power off", "power on", *ACKNOWLEDGE)
        assert states(leu) == {"permissive"}
    assert file.with_suffix(".jsonl.damaged").read_bytes() == spoilt
    assert not run(station, tmp_path).flags()["journal_fault"]
    if kind == "torn":
        with pytest.warns(UserWarning, match="the line is torn"):
            replay(station, tmp_path)
    else:
        with pytest.raises(InputError, match=r"000001.*damaged journal"):
            journal_scenario(station, tmp_path)


def test_a_newer_format_is_refused_and_left_alone(station, leu_cli, tmp_path):
    (tmp_path / "journal-000001.jsonl").write_text('{"format":2}\n')
    for result in (leu_cli("serve", STATION, "--state", tmp_path), leu_cli("run", STATION, tmp_path)):
        assert result.exit_code == 2 and "format 2 is newer" in result.stderr
    assert [path.name for path in tmp_path.glob("journal*")] == ["journal-000001.jsonl"]


@not_on_windows("limit on the size of a file")
@pytest.mark.parametrize("room", [0, 6000], ids=["at the start", "later"])
def test_a_full_disk(serve, tmp_path, room):
    limited = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2); import leu.__main__"
    )
    server = serve("--line", 0, "--stepped", "--state", tmp_path / "state", program=("-B", "-c", limited))
    rig = server.lines()
    rig.do("subscribe")
    for _ in range(10):
        rig.do("set green off", "step", "set green on", "step 1 s")
    assert rig.get("BG21") == rig.get("BG12") == "restrictive" and rig.status()["journal_fault"] == "on"
    wait_for(lambda: "cannot write the journal" in server.errors)
    lines = [line for file in tmp_path.glob("state/*.jsonl") for line in file.read_text().splitlines(True)]
    recorded = sum('"output":"BG21","state":"permissive"' in line for line in lines if line.endswith("\n"))
    assert sum(event[1:4] == ["output", "BG21", "permissive"] for event in rig.events) <= recorded


@pytest.mark.parametrize("before", [(), BREACH, ("inputs lost", "inputs watched")], ids=str)
def test_files_are_kept_five_days_and_the_rest_still_replays(station, tmp_path, before):
    with running(station, tmp_path) as (leu, do):
        do(*before, "set green on", "cut BG22", *["step 1 day"] * 3)
        files = sorted(tmp_path.glob("*.jsonl"))
        for file, days in zip(files, (30, 5.01, 4.99), strict=False):
            os.utime(file, (time.time() - days * 86_400,) * 2)
        do("step 1 day", "mend BG22", "set fault on fault off", *ACKNOWLEDGE, "set green off", *BREACH)
    assert [file.exists() for file in files] == [False, False, True, True]
    seen = [event for event in leu.events if isinstance(event, OutputChanged) and event.t_ms > 86_400_000]
    assert sorted(event for event in replay(station, tmp_path) if event.t_ms > 86_400_000) == sorted(seen)

    run(station, tmp_path, "step 1 s", "set ack on ack off", "step", *ACKNOWLEDGE)
    assert replay(station, max(tmp_path.glob("*.jsonl")))[-1].state == "permissive"


@contextmanager
def held_open(file):
    """As a viewer on Windows holds it: it can be neither deleted nor renamed."""

    def refusing(method):
        def call(path, *arguments, **keywords):
            if path == file:
                raise PermissionError(13, "in use", str(path))
            return method(path, *arguments, **keywords)

        return call

    with file.open("rb"), pytest.MonkeyPatch.context() as patch:
        for name in () if WINDOWS else ("unlink", "rename"):
            patch.setattr(Path, name, refusing(getattr(Path, name)))
        yield


def test_an_old_file_that_is_open_elsewhere_only_warns_and_is_deleted_later(station, tmp_path):
    run(station, tmp_path, "step 1 day", "step 1 day")
    old = sorted(tmp_path.glob("*.jsonl"))[:2]
    for file in old:
        os.utime(file, (time.time() - 6 * 86_400,) * 2)
    with ExitStack() as viewer:
        viewer.enter_context(held_open(old[0]))
        with running(station, tmp_path) as (leu, do):
            do("set green on", *ACKNOWLEDGE)
            assert states(leu) == {"permissive"} and not leu.flags()["journal_fault"]
            assert sum(f"{old[0]} cannot be deleted" in str(event) for event in leu.events) == 1
            assert [file.exists() for file in old] == [True, True]  # a gap would spoil the replay
            viewer.close()
            do("step 1 day")
    assert [file.exists() for file in old] == [False, False]


def test_a_damaged_file_that_is_open_elsewhere_is_set_aside_at_the_next_start(station, tmp_path):
    run(station, tmp_path)
    (file := tmp_path / "journal-000001.jsonl").write_bytes(b"")
    with held_open(file), running(station, tmp_path) as (leu, do):
        do("set green on", *ACKNOWLEDGE)
        assert states(leu) == {"restrictive"} and "cannot be set aside" in " ".join(map(str, leu.events))
        do("power off", "power on", *ACKNOWLEDGE)
        assert states(leu) == {"permissive"}
    assert run(station, tmp_path).flags()["journal_fault"] and not file.exists()

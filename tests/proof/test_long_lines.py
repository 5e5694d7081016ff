"""On a long line the proof's work grows in proportion, and planted faults are still caught."""

import json
import os
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from functools import cache

import pytest

from balise import onboard
from leu.czech.line.consent import LineConsent
from leu.examples import FOLDER
from leu.machine import breach, core
from leu.machine.timing import Timer
from leu.pack import contents
from leu.proof import prove_site
from leu.proof.machines import Driving
from leu.proof.override import check_override, overridden
from leu.proof.passage import TrialTrack
from leu.proof.permissive import check_permissive
from leu.proof.states import check_joints, check_states
from leu.sim.bench import Bench
from leu.track import Network
from tests.platforms import not_on_windows
from tests.proof.lines import d3_line, level_1_line
from tests.sim.helpers import failed_checks, shipped, yaml
from tests.site.helpers import REMOVE


@cache
def line(kind, size=12):
    return {"level 1": level_1_line, "D3": d3_line}[kind](size)


def work_of(site, monkeypatch):
    counts = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        patch.setattr(owner, name, lambda *args: (counts.update([name]), real(*args))[1])

    with monkeypatch.context() as patch:
        for owner, name in (core, "step_signal"), (core, "step_output"), (onboard, "read"), (Network, "_leg"):
            count(owner, name)
        count(LineConsent, "step")
        assert prove_site(site).ok
    return counts


@pytest.mark.parametrize("kind", ["level 1", "D3"])
def test_the_work_is_proportional(explored_once, monkeypatch, kind):
    """Three times the stations would give nine times the work, if it grew with the square."""
    prove_site(line(kind, 5))  # the exploration is done once, and would hide the rest
    short, long = (work_of(line(kind, size), monkeypatch) for size in (5, 15))
    assert len(short) == (5 if kind == "D3" else 4)
    assert {name: long[name] / short[name] for name in short if long[name] > 4 * short[name]} == {}


def test_consents_and_routes_of_other_names_are_explored_once(explored_once):
    assert [len(part.parts) for part in prove_site(line("D3")).explored[:2]] == [12, 12]
    signals = [part.parts for part in prove_site(line("level 1")).explored if "signal 0/B" in part.parts]
    assert {"signal 0/L1", "signal 11/L2"} <= set(signals[0])


def consent_with(hold=180_000, delays=(20_000, 0), **keys):
    real = shipped("line/site.yaml").drivers[0].line
    ends = tuple(end._replace(delay_ms=Timer(ms)) for end, ms in zip(real.ends, delays, strict=True))
    return Driving(LineConsent(real._replace(hold_ms=Timer(hold), ends=ends, **keys)), 10).shape


def test_what_gives_a_consent_another_shape():
    assert consent_with() == consent_with(60_000, (5_000, 0), name="other", section_clear="free")
    others = [
        consent_with(delays=(0, 0)),
        consent_with(delays=(0, 20_000)),
        consent_with(delays=(20_000, 20_000)),
        consent_with(delays=(20_000, 30_000)),
        consent_with(hold=20_000),
        consent_with(hold=180_005),
        consent_with(crossings=()),
        consent_with(section_clear="P1800_ok"),
    ]
    assert len({consent_with(), *others}) == 1 + len(others)


def test_a_consent_that_was_not_explored_is_tried_with_its_own_times(explored_once, monkeypatch):
    site, real = line("D3"), LineConsent.step
    check_states(site)

    def step(consent, *args):
        after = real(consent, *args)
        return after._replace(state=after.state._replace(hold_ms=min(after.state.hold_ms, 190_000)))

    monkeypatch.setattr(LineConsent, "step", step)
    failure = check_states(site)[1]
    assert failure.message.startswith("line 11 is in breach of 'after a signal drops")
    assert failed_checks(site, failure.scenario)


def rewired(kind, index, change):
    """A core that takes one thing of a long line for what `change` makes of it and of all of its kind."""

    def plant(real):
        def step(logic, *rest):
            things = list(getattr(logic, kind))
            if len(things) > index:
                things[index] = change(things[index], things)
            return real(logic._replace(**{kind: tuple(things)}), *rest)

        return step

    return core, "step", plant


def shifted(real):
    def step(*args):
        state, notices = real(*args)
        return state._replace(
            outputs=(state.outputs[:56] + state.outputs[55:])[: len(state.outputs)]
        ), notices

    return step


def like(other):
    return lambda own, things: own._replace(follows=things[other].follows, entries=things[other].entries)


def second_sensor(**wrong):
    return lambda latch, _: latch._replace(sensors=(latch.sensors[0], latch.sensors[1]._replace(**wrong)))


def dead(name):
    return lambda real: (
        lambda sensor, state, *rest: state if sensor.input == name else real(sensor, state, *rest)
    )


JOINING_FAULTS = {
    "outputs shifted by one": ("D3", core, "step", shifted),
    "an output reads its neighbour's signal": ("level 1", *rewired("outputs", 42, like(41))),
    "an output reads a signal far away": ("level 1", *rewired("outputs", 57, like(2))),
    "an output reads another consent's signal": ("D3", *rewired("outputs", 80, like(72))),
    "an output has another's cable": (
        "level 1",
        *rewired("outputs", 50, lambda own, things: own._replace(name=things[49].name)),
    ),
    "a signal has another's lamp": (
        "level 1",
        *rewired("signals", 40, lambda own, all_: own._replace(lamps=(*own.lamps[:2], all_[4].lamps[2]))),
    ),
    "an output has another LEU's fault": (
        "D3",
        *rewired("outputs", 70, lambda own, _: own._replace(fault="A_fault_0")),
    ),
    "a sensor looks at another signal": ("D3", *rewired("latches", 20, second_sensor(signal="SA_9"))),
    "a latch has another's button": (
        "D3",
        *rewired("latches", 20, lambda own, _: own._replace(acknowledge="A_ack_9")),
    ),
    "one sensor is dead": ("D3", breach, "_step_sensor", dead("B_PB2_9")),
}


@pytest.mark.parametrize("name", JOINING_FAULTS)
def test_a_planted_fault_far_down_the_line(monkeypatch, name):
    kind, owner, attribute, plant = JOINING_FAULTS[name]
    monkeypatch.setattr(owner, attribute, plant(getattr(owner, attribute)))
    failure = check_joints(line(kind))
    assert failed_checks(line(kind), failure.scenario)
    assert len(yaml(failure.scenario)["steps"]) <= 6
    monkeypatch.undo()
    assert not failed_checks(line(kind), failure.scenario)


def test_a_fault_of_every_signal_is_shown_on_the_whole_line(monkeypatch):
    real = core.step_signal
    monkeypatch.setattr(core, "step_signal", lambda *args: real(*args[:-1], 0))
    failure = check_states(line("level 1"))[1]
    assert failure.claim == "reaction"
    assert failed_checks(line("level 1"), failure.scenario)


def test_a_bench_that_forgets_the_last_consent(monkeypatch):
    site, real = line("D3"), Bench._drive

    def drive(bench, *args):
        events = real(bench, *args)
        bench.driven = bench.driven.difference(*(driver.drives for driver in bench.site.drivers[22:]))
        return events

    monkeypatch.setattr(Bench, "_drive", drive)
    assert [flaw.message for flaw in check_permissive(TrialTrack(site))] == [
        f"no inputs make {end}_BG2{track}_11 permissive" for end in "AB" for track in "12"
    ]


def staying(site):
    trial = TrialTrack(site)
    return {flaw.message.split()[4]: flaw for flaw in check_override(trial, list(overridden(trial)))}


def test_the_way_back_to_level_0_may_lie_stations_ahead():
    changes = {f"groups/{end}_BG23_{n}/balises/0/packets": [] for end in "AB" for n in range(1, 4)}
    assert staying(d3_line(5, changes)) == {}


def test_one_track_without_a_way_back_is_found_among_many_paths():
    """Beyond the last consent's A_BG23, only track 1 of its station B orders level 0."""
    back = [{"at": "km 57.100", "packets": ["to level 0"]}, {"at": "km 57.103", "packets": []}]
    changes = {
        "groups/B_BG23_11/balises/0/packets": [],
        "groups/back": {"NID_BG": "999", "track": "B1_11", "balises": back},
    }
    site = d3_line(12, changes)
    flaws = staying(site)
    assert set(flaws) == {"B_BG11_11", "B_BG12_11"}
    scenario = flaws["B_BG11_11"].draft().failure("override", "stays").scenario
    assert "B2_11" in yaml(scenario)["trains"]["train"]["track"]
    assert failed_checks(site, scenario)
    assert staying(d3_line(12, changes | {"groups/back/track": REMOVE})) == {}


def test_only_the_first_failures_of_a_claim_get_a_scenario(explored_once):
    site = d3_line(4, {f"outputs/A_BG1{k}_{n}/default/packets": [] for n in range(4) for k in "12"})
    proof = prove_site(site)
    assert [failure.claim for failure in proof.failures] == ["stop"] * 8
    assert all(failed_checks(site, failure.scenario) for failure in proof.failures[:5])
    assert [failure.scenario for failure in proof.failures[5:]] == [None] * 3
    assert list(proof.lines()).count("    Only the first 5 failures of a claim get a scenario.") == 3


def test_a_proved_pack_is_checked_once_and_tells_its_stages(explored_once):
    stages = []
    contents.make_pack(shipped(), prove=True, progress=lambda name, items: stages.append(name) or items)
    assert stages.count("Checking the site") == 1
    assert {"Passing the groups", "Exploring the parts"} < set(stages)


@not_on_windows("pseudo-terminal that Python opens")
def test_progress_is_shown_on_a_terminal_alone(leu_cli):
    arguments = ["prove", str(FOLDER / "main-line.yaml"), "--json"]
    ours, theirs = os.openpty()
    command, environment = [sys.executable, "-m", "leu", *arguments], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as process:
        os.close(theirs)
        drawn = b""
        with suppress(OSError):  # Linux tells so of the end
            while more := os.read(ours, 4096):
                drawn += more
        os.close(ours)
        assert json.loads(process.stdout.read())["ok"]
    assert b"Exploring the parts" in drawn
    assert leu_cli(*arguments).stderr == ""

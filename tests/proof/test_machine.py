"""Faults planted in the core or in a driver. Each must come back as a scenario that fails on it alone."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pytest

from leu.czech.line import conditions
from leu.machine import aspects, breach, core, outputs
from leu.machine.inputs import Inputs, Sampler
from leu.machine.timing import Timer
from leu.proof import prove_site, states
from leu.proof.explore import explore
from leu.proof.machines import Driving
from leu.proof.states import check_joints, check_states
from leu.proof.timers import abstract, endings
from leu.site.protocols import Driven
from tests.sim.helpers import ONE_SENSOR, failed_checks, shipped, yaml
from tests.site.helpers import example_site


@pytest.fixture(scope="module")
def sites():
    return {
        "one": example_site(ONE_SENSOR),
        "two": shipped(),
        "flashing": shipped("main-line.yaml"),
        "c4": example_site({**ONE_SENSOR, "times/c4_hold": "30 ms"}),
    }


def with_times(change):
    return lambda real: lambda *args: real(*args[:-1], change(args[-1]))


def proceed_clears(real):
    def step(latch, state, signals, *rest):
        held, refusal = real(latch, state, signals, *rest)
        idle = not any(sensor.on or sensor.gap_ms for sensor in held.sensors)
        cleared = breach.LatchState(tuple(breach.SensorState() for _ in held.sensors), None, held.armed)
        return cleared if idle and any(signal.permits for signal in signals.values()) else held, refusal

    return step


def aspect_lingers(real):
    def step(signal, state, *rest):
        after = real(signal, state, *rest)
        return after._replace(aspect=state.aspect) if after.settling_ms else after

    return step


def without(**blank):
    return lambda real: (
        lambda *args: real(*(a._replace(**blank) if isinstance(a, Inputs) else a for a in args))
    )


def ack_beats_new_offence(real):
    def step(latch, state, signals, inputs, *rest):
        held, refusal = real(latch, state, signals, inputs, *rest)
        return (held._replace(cause=None), None) if refusal and not state.set else (held, refusal)

    return step


def hold_restarts(real):
    def step(output, state, wanted, inputs, *rest):
        return real(output, state._replace(hold_ms=0) if inputs.c4 else state, wanted, inputs, *rest)

    return step


def second_output_stuck(real):
    def step(logic, *rest):
        state, notices = real(logic, *rest)
        return state._replace(
            outputs=state.outputs[:1] * min(2, len(state.outputs)) + state.outputs[2:]
        ), notices

    return step


def short_flashes_count(real):
    return lambda lamp, state, *rest: real(lamp, state._replace(shortest_ms=0), *rest)


def second_sensor_dead(real):
    return lambda sensor, state, *rest: state if sensor.input == "PB2" else real(sensor, state, *rest)


def armed(value):
    return lambda real: lambda latch, state, *rest: real(latch, state._replace(armed=value), *rest)


def setting(**times):
    return with_times(lambda real: real._replace(**times))


NONE = frozenset()
# What is patched and how, the claim that fails, the most changes that the scenario may need, and the site.
FAULTS = {
    "no settling": (core, "step_signal", with_times(lambda ms: 0), "reaction", 1),
    "settling a cycle short": (core, "step_signal", with_times(lambda ms: max(0, ms - 10)), "reaction", 1),
    "an aspect lingers": (core, "step_signal", aspect_lingers, "reaction", 2),
    "flicker unnoticed": (core, "step_signal", without(pulsed=NONE), "reaction", 3),
    "short flashes count": (aspects, "_step_lamp", short_flashes_count, "reaction", 3, "flashing"),
    "a brief movement is missed": (breach, "_step_sensor", without(pulsed=NONE), "latch", 2),
    "a held button clears": (core, "step_latch", armed(True), "latch", 3),
    "the button is dead": (core, "step_latch", armed(False), "table", 3),
    "proceed clears": (core, "step_latch", proceed_clears, "latch", 3),
    "button and breach in one cycle": (core, "step_latch", ack_beats_new_offence, "latch", 2),
    "a short gap": (breach, "_step_sensor", setting(passage_gap=9990), "latch", 3),
    "a long limit": (breach, "_step_sensor", setting(lawful_limit=180_010), "latch", 3),
    "power loss forgotten": (
        core,
        "restart",
        lambda _: lambda logic, *_: core.first_start(logic),
        "latch",
        1,
    ),
    "a cut cable is ignored": (outputs, "is_silent", without(cut=NONE), "reaction", 2),
    "always permissive": (core, "select", lambda _: lambda output, _: output.entries[0], "reaction", 0),
    "the hold restarts": (core, "step_output", hold_restarts, None, 4, "c4"),
}
# The parts have their own names, one output each and no sampler: only the whole site shows these.
WIRING_FAULTS = {
    "the second sensor is dead": (breach, "_step_sensor", second_sensor_dead, "latch", 1, "two"),
    "one output copies another": (core, "step", second_output_stuck, None, 2),
    "lost pulses": (
        Sampler,
        "sample",
        lambda real: lambda self: real(self)._replace(pulsed=NONE),
        "latch",
        2,
    ),
}


def changes_in(text):
    steps = yaml(text)["steps"]
    return sum(
        len(step.get("set", ())) + len(step.keys() & {"cut", "mend", "c4", "power", "inputs"})
        for step in steps
    )


@pytest.mark.parametrize("name", [*FAULTS, *WIRING_FAULTS])
def test_planted_fault(sites, monkeypatch, name):
    owner, attribute, plant, claim, most, *which = (FAULTS | WIRING_FAULTS)[name]
    site = sites[which[0] if which else "one"]
    monkeypatch.setattr(owner, attribute, plant(getattr(owner, attribute)))
    if name in FAULTS:
        monkeypatch.setattr(states, "check_joints", lambda site: None)  # the exploration must find it
    failure = check_joints(site) if which == ["two"] else check_states(site)[1]
    assert claim in (None, failure.claim)
    assert failed_checks(site, failure.scenario)
    assert changes_in(failure.scenario) <= most
    monkeypatch.undo()
    assert not failed_checks(site, failure.scenario)


def test_claims_that_were_not_explored_stay_open(sites, monkeypatch):
    monkeypatch.setattr(core, "step_signal", with_times(lambda ms: 0)(core.step_signal))
    verdicts = {claim.name: claim.verdict for claim in prove_site(sites["one"]).claims}
    assert (verdicts["reaction"], verdicts["latch"], verdicts["stop"]) == ("FAILED", "open", "proved")


def test_the_line_is_proved(explored_once):
    proof = prove_site(shipped("line/site.yaml"))
    assert proof.failures == ()
    assert any("never permit at the same time" in claim.text for claim in proof.claims)


@pytest.mark.parametrize("condition", ["to_consent", "to_section"])
def test_a_condition_removed_from_the_line_consent(monkeypatch, condition):
    site = shipped("line/site.yaml")
    monkeypatch.setattr(conditions, condition, lambda *args: iter(()))
    proof = prove_site(site)
    failure = proof.failures[0]
    assert [claim.name for claim in proof.claims if claim.verdict == "FAILED"] == [failure.claim]
    assert failed_checks(site, failure.scenario)
    monkeypatch.undo()
    assert not failed_checks(site, failure.scenario)


@dataclass(frozen=True)
class Trap:
    """A driver whose alarm nothing resets."""

    name = "trap"
    commands, levels, drives, claims = ("spring",), (), ("alarm",), ()

    def start(self, first):
        return False

    def step(self, state, inputs, elapsed_ms):
        sprung = state or inputs.seen_on("spring")
        return Driven(sprung, frozenset(self.drives if sprung else ()))

    def quiet_ms(self, state):
        return None

    def violations(self, before, inputs, after):
        return iter(())


def test_a_state_with_no_way_back(sites):
    site = replace(sites["one"], drivers=(Trap(),), inputs={**sites["one"].inputs, "spring": "command"})
    _, failure = check_states(site)
    assert failure.claim == "recovery"
    assert [check.name for check in failed_checks(site, failure.scenario)] == ["alarm"]


class Timers(NamedTuple):
    a: Timer
    b: Timer
    c: Timer
    d: Timer | None


def test_timers_keep_their_equalities_and_their_place_in_the_cycle():
    state = abstract(Timers(200, 0, 200, 35), 10)
    assert state == abstract(Timers(70, 0, 70, 9005), 10) != abstract(Timers(70, 0, 80, 35), 10)
    last = [tuple(value if value <= 10 else None for value in one) for one in endings(state, 10)]
    assert last == [(None, 0, None, None), (None, 0, None, 5), (10, 0, 10, None), (10, 0, 10, 5)]


class Tally(NamedTuple):
    count_ms: int


@pytest.mark.parametrize("wrap", [int, Tally], ids=["bare", "named like a timer"])
def test_a_number_that_is_no_timer_is_explored_value_by_value(wrap):
    class Counter(Trap):
        """Breaks its claim at the third command."""

        def start(self, first):
            return wrap(0)

        def step(self, state, inputs, elapsed_ms):
            count = state if wrap is int else state.count_ms
            return Driven(wrap(count + ("spring" in inputs.pulsed)), frozenset())

        def violations(self, before, inputs, after):
            return iter(["never three"] * (after.state == wrap(3)))

    assert explore(Driving(Counter(), 10), 10, "counter").broken.claim == "never three"

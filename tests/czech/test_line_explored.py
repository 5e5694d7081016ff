"""Every reachable cycle of the line consent, against its claims; and the claims against planted faults."""

import inspect
import random
from collections import Counter
from itertools import combinations, product

import pytest

from leu.czech.line import consent
from leu.load import load_site
from leu.machine.inputs import Inputs
from tests.czech.helpers import LINE_SITE, REMOVED_CONDITIONS, remove_condition
from tests.site.helpers import example_site


@pytest.fixture(scope="module")
def drivers():
    return load_site(LINE_SITE).drivers


def situations(driver):
    """No command, one held on or any two as pulses, under all levels; and the interruptions."""
    pulses = [(set(), set(names)) for count in (0, 1, 2) for names in combinations(driver.commands, count)]
    held = [({name}, set()) for name in driver.commands]
    for (on, pulsed), *ways in product(pulses + held, *[("on", "off")] * len(driver.levels)):
        levels = {name for name, way in zip(driver.levels, ways, strict=True) if way == "on"}
        yield Inputs(frozenset(on | levels), frozenset(pulsed))
    well = frozenset(driver.levels)
    yield from (Inputs(well, frozenset({name})) for name in driver.levels)
    yield from (Inputs(well, powered=False), Inputs(well, watched=False))


def explore(driver):
    """The states reached, and the first claim broken. Time stands still, or jumps to the next expiry."""
    every = list(situations(driver))
    queue = list(dict.fromkeys((driver.start(True), driver.start(False))))
    seen = set(queue)
    for state in queue:
        # A command that is still on matters only for its own next edge.
        held = getattr(state, "pressed", None)
        for inputs in (
            [i for i in every if len(i.pulsed) < 2 and i.on - held <= set(driver.levels)] if held else every
        ):
            for elapsed in {0, driver.quiet_ms(state) or 0}:
                after = driver.step(state, inputs, elapsed)
                for claim in driver.violations(state, inputs, after):
                    return seen, claim
                if after.state not in seen:
                    seen.add(after.state)
                    queue.append(after.state)
    return seen, None


def test_no_reachable_cycle_breaks_a_claim(drivers):
    states, broken = explore(drivers[0])
    assert broken is None
    phases = {(state.holder, state.phase) for state in states}
    assert phases == {
        (None, "rest"),
        (None, "held"),
        ("A", "delay"),
        *product("AB", ("proceed", "shunt", "held")),
    }


@pytest.mark.parametrize("removed", [None, *REMOVED_CONDITIONS])
def test_the_claims_hold_and_bite_towards_a_staffed_station(monkeypatch, removed):
    driver = example_site({"line/ends/B": {"entry_signal": "boundary board B"}}, "line/site.yaml").drivers[0]
    if removed:
        remove_condition(monkeypatch, *removed[:2])
    states, broken = explore(driver)
    assert (broken is None) == (removed is None)
    assert removed or {state.phase for state in states if state.holder == "B"} == {"proceed", "held"}


def test_the_points_alarm_keeps_its_claim_and_can_break_it(drivers, monkeypatch):
    assert explore(drivers[1]) == ({(None,), (60_001,), (0,)}, None)
    monkeypatch.setattr("leu.czech.line.points.count_down", lambda timer, elapsed: timer + 1)
    assert explore(drivers[1])[1] == drivers[1].claims[0]


@pytest.mark.parametrize(("function", "condition", "claim"), REMOVED_CONDITIONS)
def test_each_removed_condition_breaks_a_claim(drivers, monkeypatch, function, condition, claim):
    remove_condition(monkeypatch, function, condition)
    assert claim in explore(drivers[0])[1]


@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("if name not in before.pressed or name in inputs.pulsed", "", "only on a new command"),
        ("if before.running:", "if True:", "only on a new command"),
        ("delay_ms=end.delay_ms", "delay_ms=0", "whole signal delay"),
        (" and not self.state.delay_ms", "", "whole signal delay"),
        ("delay_ms=ENDED, hold_ms=self._line.hold_ms", "delay_ms=0, hold_ms=1", "whole hold"),
        ('["cancelled"] if cancelled else []', "[]", "drops at once"),
        ('if self.state.phase != "shunt":', "if True:", "stays until it is withdrawn"),
        ('if self.state.phase != "shunt":', "if False:", "proceed needs"),
        ("bans | {end.name}", "bans", "a departure ban acts at once"),
        ('State(phase="held", ', "State(", "power loss or lost inputs"),
        ("lit |= end.stop", "lit |= end.shunt", "never permit at the same time"),
    ],
)
def test_each_fault_in_the_machine_breaks_a_claim(drivers, old, new, claim):
    source = inspect.getsource(consent)
    assert source.count(old) == 1
    mutant = {"__name__": consent.__name__}
    exec(source.replace(old, new), mutant)
    assert claim in explore(mutant["LineConsent"](drivers[0].line))[1]


def test_the_real_times_hold_as_seen_from_outside(drivers):
    """The claims trust the timers to count. This watches only the outputs, with its own clock."""
    driver, chance = drivers[0], random.Random(8)
    commands = [
        *driver.commands,
        *["A_clear", "B_clear", "A_cancel", "B_cancel", "A_lift", "B_lift", "none"] * 2,
    ]
    state, on, now = driver.start(True), frozenset(), 0
    taken, last_permitted, permits = None, {"A": -180, "B": -180}, Counter()
    for _ in range(20_000):
        elapsed, was = chance.choice([1, 1, 10, 41, 90]), on
        now += elapsed
        inputs = Inputs(frozenset(driver.levels), frozenset({chance.choice(commands)}))
        state, on, _ = driver.step(state, inputs, elapsed * 1000)
        if "A_consent" in on - was:
            taken = now
        assert "A_green" not in on or now - taken >= 42
        for end, other in ("AB", "BA"):
            lamps = {f"{end}_green", f"{end}_white"}
            assert not lamps & on or now - last_permitted[other] >= 180
            if lamps & (on | was):
                last_permitted[end] = now
            permits.update(lamps & (on - was))
    assert len(permits) == 4 and min(permits.values()) > 20

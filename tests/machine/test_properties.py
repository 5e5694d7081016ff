"""What holds for any sequence of inputs."""

from hypothesis import given, settings, strategies as st

from leu.events import Change, LatchChanged, OutputChanged
from leu.machine import core
from leu.machine.inputs import Inputs
from leu.sim.bench import Bench
from leu.sim.run import play
from leu.sim.scenario import Script, Step
from tests.site.helpers import example_site

QUICK = {"times/settling": "30 ms", "times/passage_gap": "50 ms", "times/lawful_limit": "120 ms"}
STATION = example_site(QUICK)
HELD = example_site({**QUICK, "times/c4_hold": "25 ms"})
RHYTHM = {"on": ["20 ms", "50 ms"], "off": ["20 ms", "40 ms"]}
MAIN_LINE = example_site({**QUICK, "signals/S1/flashing": RHYTHM}, "main-line.yaml")


def timelines(site):
    """Lists of (milliseconds since the last change, change). Outages are rare, so that much else happens."""
    often = [name for name, kind in site.inputs.items() if kind != "fault"]
    changes = [Change("set", name, on) for name in often for on in (True, False)] * 4
    changes += [
        Change(kind, name, on)
        for kind in ("cut", "c4")
        for name in list(site.outputs)[:1]
        for on in (True, False)
    ]
    changes += [Change("set", "fault", on) for on in (True, False, False)]
    changes += [Change(kind, on=on) for kind in ("power", "watch") for on in (True, True, True, False)]
    return st.lists(
        st.tuples(st.sampled_from([0, 3, 10, 30, 40, 70, 130]), st.sampled_from(changes)),
        min_size=10,
        max_size=60,
    )


def steps_of(timeline):
    now = 0
    for wait, change in timeline:
        now += wait
        yield Step(now, (change,))


def every_cycle(site, steps):
    """The bench, its events and the changes that it saw, after each cycle; none is left out."""
    bench, waiting = Bench(site), list(steps)
    for now in range(0, waiting[-1].at_ms + 300, site.logic.times.cycle):
        changes = []
        while waiting and waiting[0].at_ms <= now:
            changes += waiting.pop(0).changes
        for change in changes:
            bench.apply(change)
        yield bench, bench.cycle(now), changes


@settings(max_examples=300)
@given(timelines(STATION))
def test_no_inputs_give_a_permissive_line_group_while_a_breach_is_latched(timeline):
    for bench, events, changes in every_cycle(STATION, steps_of(timeline)):
        sending = bench.sending()
        if bench.state.latches[0].set:
            assert "permissive" not in (sending["BG12"].state, sending["BG11"].state)
        if sending["BG21"].state == "permissive":
            assert bench.sampler.levels.on & {"red", "green", "white", "fault"} in ({"green"}, {"white"})
        if any(isinstance(event, LatchChanged) and not event.set for event in events):
            assert Change("set", "ack", True) in changes


@settings(max_examples=300)
@given(st.sampled_from([STATION, HELD, MAIN_LINE]).flatmap(lambda s: st.tuples(st.just(s), timelines(s))))
def test_leaving_out_idle_cycles_changes_nothing(case):
    site, timeline = case
    steps = tuple(steps_of(timeline))
    slow = [event for _, events, _ in every_cycle(site, steps) for event in events]
    assert list(play(site, Script(steps, None))) == slow
    assert any(isinstance(event, OutputChanged) for event in slow)


def test_the_state_is_hashable_and_holds_no_date():
    logic, red = STATION.logic, Inputs(frozenset({"red"}))
    state, seen = core.first_start(logic), set()
    for _ in range(100):
        state, _ = core.step(logic, state, red, 10)
        seen.add(state)
    assert len(seen) == 4
    assert core.quiet_ms(state) is None


def test_a_restart_is_latched_and_keeps_a_breach_s_cause():
    logic = STATION.logic
    breached, _ = core.step(logic, core.first_start(logic), Inputs(frozenset({"PB2"})), 0)
    remembered = core.memories(logic, breached)
    assert remembered == {"breach": ("movement at PB2 while S did not permit", ("PB2",))}
    assert core.memories(logic, core.restart(logic, remembered)) == remembered
    assert core.memories(logic, core.restart(logic, {})) == {
        "breach": ("restart: the sensors were not watched", ())
    }

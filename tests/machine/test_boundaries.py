"""The core, where a scenario cannot reach: late cycles, single milliseconds, brief changes."""

import pytest

from leu.machine import core
from leu.machine.aspects import Aspect, Lamp, Rhythm, Signal, step_signal, unseen
from leu.machine.breach import Latch, Sensor
from leu.machine.inputs import Inputs, Sampler
from leu.machine.outputs import DEFAULT, Output, Reading, TableEntry, select
from leu.machine.stream import Stream
from leu.machine.timing import Times

STOP, GO = TableEntry("stop", "restrictive"), TableEntry("go", "permissive")
SIGNAL = Signal("S", (Lamp("green"),), (Aspect("proceed", ("steady",), True),))
LATCH = Latch("breach", (Sensor("A", "S"), Sensor("B", "S")), "ack")
OUTPUT = Output("out", ("S",), (GO,), STOP)
FLASHER = Signal("F", (Lamp("lamp", Rhythm(on=(40, 60), off=(20, 30))),), ())


def inputs(text):
    """The inputs that are on. One that ends in ~ has changed more than once."""
    names = text.split()
    on = frozenset(name for name in names if not name.endswith("~"))
    return Inputs(on, frozenset(name[:-1] for name in names if name.endswith("~")))


def after(*cycles, **times):
    """The state after cycles, each as (milliseconds since the one before, inputs)."""
    times = Times(**{"settling": 0, "passage_gap": 100, "lawful_limit": 1000, **times})
    logic = core.Logic((SIGNAL,), (LATCH,), (OUTPUT,), times)
    state = core.first_start(logic)
    for elapsed_ms, seen in cycles:
        state, _ = core.step(logic, state, inputs(seen) if isinstance(seen, str) else seen, elapsed_ms)
    return state


def latched(*cycles, **times):
    return after(*cycles, **times).latches[0].set


def showing(*cycles):
    state = unseen(FLASHER)
    for elapsed_ms, seen in cycles:
        state = step_signal(FLASHER, state, inputs(seen), elapsed_ms, 0)
    return state.lamps[0].showing


@pytest.mark.parametrize(
    ("on_ms", "off_ms", "counts"),
    [(40, 20, True), (60, 30, True), (39, 20, False), (61, 20, False), (40, 19, False), (40, 31, False)],
)
def test_each_phase_has_its_own_limits_even_if_no_cycle_falls_inside_it(on_ms, off_ms, counts):
    found = showing((0, ""), (100, "lamp"), (on_ms, ""), (off_ms, "lamp"))
    assert found == ("flashing" if counts else "unsure")


def test_a_phase_whose_beginning_was_not_seen_does_not_count():
    cycles = [(0, "lamp"), (50, ""), (25, "lamp")]
    assert (showing(*cycles), showing(*cycles, (50, ""))) == ("unsure", "flashing")


def test_a_flicker_spoils_its_phase_and_the_count_starts_again():
    flashing = [(0, ""), (100, "lamp"), (50, ""), (25, "lamp")]
    cycles = [*flashing, (1, "lamp lamp~"), (50, ""), (25, "lamp"), (50, "")]
    assert [showing(*cycles[:end]) for end in range(4, 9)] == ["flashing", *["unsure"] * 3, "flashing"]


def test_a_train_stays_lawful_between_two_axles_as_the_signal_drops():
    assert not latched((0, "green A"), (10, "green"), (10, ""), (10, "A"))


def test_a_proceed_aspect_without_a_movement_makes_no_earlier_one_lawful():
    state = after((0, "A"), (10, "green"), (10, "green"), (10, "A"))
    assert not state.latches[0].sensors[0].lawful


@pytest.mark.parametrize(("wait_ms", "breach"), [(99, False), (100, True)])
def test_the_passage_gap_to_the_millisecond(wait_ms, breach):
    assert latched((0, "green A"), (10, ""), (wait_ms, "A")) == breach


@pytest.mark.parametrize(("wait_ms", "breach"), [(999, False), (1000, True)])
def test_the_lawful_limit_to_the_millisecond(wait_ms, breach):
    assert latched((0, "green A"), (10, "A"), (wait_ms, "A")) == breach


@pytest.mark.parametrize(("seen", "breach"), [("A", False), ("A A~", True)])
def test_without_a_gap_a_movement_lasts_while_its_sensor_stays_on(seen, breach):
    assert latched((0, "green A"), (10, "A"), (10, seen), passage_gap=0) == breach


@pytest.mark.parametrize(("wait_ms", "breach"), [(99, True), (100, False)])
def test_an_acknowledgement_waits_for_the_gap_after_the_briefest_movement(wait_ms, breach):
    assert latched((0, "A~"), (wait_ms, "ack")) == breach


def test_an_acknowledgement_is_refused_in_the_cycle_of_a_brief_movement():
    assert latched((0, ""), (10, "A~ ack"), passage_gap=0)


def test_the_first_cause_is_kept():
    assert after((0, "A"), (10, "B")).latches[0].cause == "movement at A while S did not permit"


@pytest.mark.parametrize(
    ("blind", "cause"), [(Inputs(powered=False), "power loss"), (Inputs(watched=False), "inputs lost")]
)
def test_an_outage_names_its_kind(blind, cause):
    assert after((0, blind)).latches[0].cause.startswith(cause)


def test_every_timer_ends_the_quiet():
    assert core.quiet_ms(after((0, "green A"), (10, "green"))) == 100
    assert core.quiet_ms(after((0, "green A"), (10, "A"))) == 1000
    assert core.quiet_ms(after((0, "green A"), (10, ""), (100, ""))) is None
    assert core.quiet_ms(after((0, Inputs(c4=frozenset({"out"}))), c4_hold=30)) == 30
    assert core.quiet_ms(after((0, ""), (10, "green"), settling=50)) == 40


def test_c4_does_not_prolong_silence():
    cut, train = Inputs(cut=frozenset({"out"})), Inputs(c4=frozenset({"out"}))
    assert after((0, cut), c4_hold=30).outputs[0].entry == DEFAULT
    assert after((0, cut), (10, train), c4_hold=30).outputs[0].entry == STOP


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [(True, True, "go"), (True, False, "stop"), (False, True, "own stop"), (False, False, "own stop")],
)
def test_all_that_an_output_follows_must_permit(first, second, name):
    own_stop = TableEntry("own stop", "restrictive", (("S", ("False",)),))
    output = Output("out", ("S", "T"), (GO, own_stop), STOP)
    assert select(output, {"S": Reading(str(first), first), "T": Reading(str(second), second)}).name == name


@pytest.mark.parametrize(
    ("change", "outage"),
    [
        (Sampler.power, Inputs(powered=False)),
        (Sampler.watch, Inputs(watched=False)),
        (lambda sampler, sound: sampler.cut("out", not sound), Inputs(cut=frozenset({"out"}))),
    ],
)
def test_an_outage_reaches_each_cycle_while_it_lasts_and_one_if_it_is_brief(change, outage):
    sampler = Sampler()
    change(sampler, False)
    assert [sampler.sample(), sampler.sample()] == [outage, outage]
    change(sampler, True)
    assert sampler.sample() == Inputs()
    change(sampler, False)
    change(sampler, True)
    assert [sampler.sample(), sampler.sample()] == [outage, Inputs()]


def test_setting_an_input_tells_whether_it_changed():
    sampler = Sampler()
    assert [sampler.set("A", on) for on in (False, True, True)] == [False, True, False]
    assert sampler.sample() == inputs("A")


def test_a_switch_in_the_last_bit_of_the_string_does_not_begin_it_again():
    stream, _ = Stream(96, bytes(43)).switch(bytes(128)).take(95)
    assert stream.switch(bytes(43)).take(3)[1].tolist() == [1, 0, 0]


def test_a_stream_is_where_it_was_after_a_whole_telegram():
    stream = Stream(96, bytes(43))
    assert stream.take(341)[0] == stream

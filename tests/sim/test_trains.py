"""How trains move, work the sensors, read the air gap and meet each other."""

import pytest
from hypothesis import given, settings, strategies as st

from balise.base.errors import InputError
from leu.events import Change, Checked, LatchChanged, OutputChanged
from leu.sim.run import play, run_scenario, without_trains
from leu.sim.scenario import script_of
from tests.sim.helpers import BRAKING, run, scenario, shipped, texts
from tests.site.helpers import REMOVE, example_site

RED, GREEN = "at: 0 s, set: {red: on}", "at: 0 s, set: {green: on}"
INBOUND = {"at": "900 m", "direction": "up"}


@settings(max_examples=25)
@given(st.integers(5, 100), st.integers(3, 20), st.integers(0, 6000), st.integers(2, 14))
def test_the_standstill_is_the_worst_front_position(speed, tenths, build_up, antenna):
    v, a = speed / 3.6, tenths / 10
    worst = 997.5 - (1.3 + antenna + v * (1 + build_up / 1000) + v**2 / (2 * a))
    run(
        RED,
        f"at: 10 min, expect: {{A: {{standstill: [{worst - 0.04:.3f} m, {worst + 0.001:.3f} m]}}}}",
        speed=f"{speed} km/h",
        antenna=f"{antenna} m",
        braking={**BRAKING, "emergency": f"{a} m/s2", "build_up": f"{build_up} ms"},
    )


@settings(max_examples=25)
@given(st.integers(1, 40), st.integers(1, 600))
def test_the_driver_stops_at_the_place(speed, distance):
    place = f"{1100 - distance} m"
    run(
        f"{GREEN}, drive: {{A: {{speed: {speed} km/h, stop_at: {place}}}}}",
        f"at: 1 h, expect: {{A: {{standstill: {place}}}}}",
        speed="0 km/h",
    )


def test_a_sensor_is_held_from_front_to_rear():
    events = run(GREEN, "at: 12 s, expect: {PB1: on, PB2: off}")
    (on_ms, on), (off_ms, off) = ((event.t_ms, event.change) for event in events if event.change)
    assert (on, off) == (Change("set", "PB1", True), Change("set", "PB1", False))
    assert (on_ms, off_ms) == pytest.approx((10_000, 15_000), abs=1)


@pytest.mark.parametrize("train", [INBOUND, {"sensors": "off"}])
def test_no_sensor_reports(train):
    assert not texts(run(RED, "at: 1 min, expect: {breach: off}", **train), "sensor")


def test_a_train_that_stands_on_a_sensor_keeps_the_latch():
    run(
        f"{RED}, drive: {{A: {{speed: 10 km/h, stop_at: 995 m}}}}",
        "at: 5 min, set: {ack: on}, expect: {PB1: on, breach: on, A: {tripped: no}}",
        speed="0 km/h",
    )


# At 10 m/s the antenna is over the switchable balise from 11175 ms to 11225 ms.
@pytest.mark.parametrize(
    ("at", "reports", "tripped"),
    [(11170, "earlier", "yes"), (11200, "later", "yes"), (11200, "earlier", "no"), (11230, "later", "no")],
)
def test_the_train_reads_what_is_sent_at_that_moment(at, reports, tripped):
    steps = f"at: {at} ms, set: {{green: off}}", f"at: 14 s, expect: {{A: {{tripped: {tripped}}}}}"
    run(GREEN, *steps, reports=reports)


@pytest.mark.parametrize(("hold", "tripped"), [("0 ms", "yes"), ("60 ms", "no")])
def test_the_c4_hold_keeps_the_telegram_under_the_train(hold, tripped):
    steps = "at: 11200 ms, set: {green: off}", f"at: 14 s, expect: {{A: {{tripped: {tripped}}}}}"
    run(GREEN, *steps, site=example_site({"times/c4_hold": hold}))


def test_a_switch_in_a_short_contact_leaves_nothing_to_decode():
    """At 500 km/h the contact lasts 4 ms, and neither half of it holds 1100 bits of a long telegram."""
    site = example_site({"outputs/BG21/entries/permissive/length": "long", "times/cycle": "1 ms"})
    train = {"at": "1127.1 m", "speed": "500 km/h", "unit": "simplified"}
    run(
        GREEN,
        "at: 1002 ms, set: {green: off}",
        "at: 1100 ms, expect: {A: {message: rejected}}",
        site=site,
        **train,
    )


def test_standing_on_a_balise_for_hours():
    run(
        f"{GREEN}, drive: {{A: {{speed: 10 km/h, stop_at: 988 m}}}}",
        "at: 9 h, set: {green: off}, drive: {A: {speed: 10 km/h}}",
        "at: 10 h, expect: {A: {tripped: BG21}}",
        speed="0 km/h",
    )


@pytest.mark.parametrize(
    ("at", "track", "collided"), [("1050 m", "2", "no"), ("1050 m", "1", "yes"), ("980 m", "2", "yes")]
)
def test_trains_meet_on_one_track_or_beyond_the_fouling_point(at, track, collided):
    trains = {"A": {"at": at, "speed": "0 km/h"}, "B": {**INBOUND, "track": track}}
    run(
        RED, f"at: 1 min, expect: {{A: {{collided: {collided}}}, B: {{collided: {collided}}}}}", trains=trains
    )


def test_the_gap_is_reported_when_both_stand():
    trains = {"A": {}, "B": {**INBOUND, "at": "400 m"}}  # each needs 80 m from its trip
    events = run(RED, "at: 1 min, expect: {A: {gap: {B: 256.9 m}}}", trains=trains)
    assert texts(events, "gap") == ["and B stand 256.9 m apart"]


@pytest.mark.parametrize(
    "wrong",
    [
        "tripped: no", "tripped: BG22", "tripped_at: 990 m", "tripped_in: SR", "condition: 18", "mode: UN",
        "level: 0", "level_order: none", "override: yes", "message: rejected", "default_information: yes",
        "brake: none", "limit: 40 km/h", "speed: 1 km/h", "standstill: 903 m", "collided: yes",
        "past_last_group: yes",
    ],
)  # fmt: skip
def test_each_expectation_can_fail(wrong):
    happenings = run_scenario(shipped(), scenario(RED, f"at: 1 min, expect: {{A: {{{wrong}}}}}"))
    assert [one.ok for one in happenings if isinstance(one, Checked)] == [False]


@pytest.mark.parametrize(("at", "told"), [("900 m", 1), ("1010 m", 1), ("1100 m", 0)])
def test_a_train_is_past_the_last_group_only_until_it_has_cleared_the_sensors(at, told):
    steps = "at: 1 s, power: off", f"at: 2 s, expect: {{A: {{past_last_group: {'yes' if told else 'no'}}}}}"
    assert len(texts(run(*steps, at=at, direction="up"), "past-last-group")) == told


def test_a_rig_can_replay_what_the_trains_did():
    site = example_site({"times/c4_hold": "20 ms"})
    script = script_of(site, scenario(RED, "at: 30 s, set: {ack: on}, expect: {breach: off, A: {mode: TR}}"))
    plain = without_trains(site, script)
    changes = [str(change) for step in plain.steps for change in step.changes]
    assert changes == ["red on", "PB1 on", "C4 pulse at BG21", "PB1 off", "ack on"]
    assert not plain.journeys

    def outputs(played):
        return [one for one in play(site, played) if isinstance(one, OutputChanged | LatchChanged)]

    assert outputs(plain) == outputs(script)


def test_a_scenario_can_place_a_group():
    site = example_site({"groups/BG21/balises/0/at": REMOVE, "groups/BG21/balises/1/at": REMOVE})
    steps = RED, "at: 1 min, expect: {A: {tripped: BG21, tripped_at: 1016.8 m}}"
    run(*steps, site=site, head={"positions": {"BG21": "1000 m"}}, **INBOUND)
    with pytest.raises(InputError, match="trains need the position of BG21"):
        run(*steps, site=site)


@pytest.mark.parametrize(
    ("train", "step", "message"),
    [
        ({"track": None}, "", "which track the train takes: 1 or 2"),
        ({"track": ["1", "2"]}, "", "cannot take both"),
        ({"track": "3"}, "", "unknown track"),
        ({"mode": "FS"}, "", "level 0 starts in UN, SH, SB"),
        ({"unit": "simplified", "level": "1"}, "", "a simplified unit has no level"),
        ({"packet_44": {"NID_XUSER": 1, "data": "0b1"}}, "", "does nothing with packet 44"),
        ({"unit": "simplified", "packet_44": {"NID_XUSER": 1}}, "", "data is missing"),
        ({"unit": "simplified", "packet_44": {"NID_XUSER": 1, "data": "101"}}, "", "is no bits"),
        ({"length": "10 m"}, "", "is not on the train"),
        ({"speed": "600 km/h"}, "", "up to 500 km/h"),
        ({"authority": "5 m"}, "", "only a train in FS"),
        ({"national": {"V_NVUNFT": "40 km/h"}}, "", "did you mean V_NVUNFIT"),
        ({"start": "2 s"}, "expect: {A: {mode: UN}}", "appears only at 2000 ms"),
        ({}, "expect: {A: tripped}", "A takes keys with values"),
        ({}, "expect: {breach: {mode: UN}}", "breach takes a single value"),
        ({}, "expect: {A: {}}", "nothing is expected"),
        ({}, "expect: {A: {gap: {A: 5 m}}}", "unknown other train"),
        ({}, "expect: {A: {standstill: [1 m, 2 m, 3 m]}}", "one value, or two"),
        ({}, "drive: {A: {do: suppress}}", "unknown action"),
        ({}, "drive: {A: {}}", "give `do`"),
        ({}, "balises: {BG21/2: dead}", "unknown balise"),
        ({}, "claims: line", "unknown driver"),
    ],
)
def test_refused_before_anything_runs(train, step, message):
    with pytest.raises(InputError, match=message):
        run_scenario(shipped(), scenario(f"at: 1 s, {step}", **train))

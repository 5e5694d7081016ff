"""A scenario for each rule of the LEU, on both sides of each of its times."""

import pytest

from leu.events import LatchChanged, Noticed, OutputChanged
from tests.site.helpers import example_site, play

LAWFUL = ("at: 0 s, set: {green: on}", "at: 1 s, set: {PB1: on}", "at: 2 s, set: {green: off, red: on}")
BREACH = ("at: 0 s, set: {red: on}", "at: 1 s, set: {PB1: on}", "at: 2 s, set: {PB1: off}")


@pytest.fixture(scope="module")
def site():
    return example_site()


@pytest.fixture(scope="module")
def main_line():
    return example_site(name="main-line.yaml")


def of(kind, happenings):
    return [one for one in happenings if isinstance(one, kind)]


@pytest.mark.parametrize(
    ("lamps", "aspect", "state"),
    [
        ("red: on", "stop", "restrictive"),
        ("green: on", "proceed", "permissive"),
        ("white: on", "shunt", "permissive"),
        ("red: off", "none", "restrictive"),
        ("red: on, green: on", "none", "restrictive"),
        ("white: on, green: on", "none", "restrictive"),
    ],
)
def test_only_a_permitting_aspect_permits(site, lamps, aspect, state):
    expected = f"S: {aspect}, BG21: {state}, BG22: {state}, BG12: permissive"
    play(site, f"at: 0 s, set: {{{lamps}}}", f"at: 1 s, expect: {{{expected}}}")


@pytest.mark.parametrize("change", ["green: off", "red: on", "white: on"])
def test_an_aspect_ends_in_the_cycle_in_which_its_pattern_ends(site, change):
    play(
        site,
        "at: 0 s, set: {green: on}",
        "at: 990 ms, expect: {BG21: permissive}",
        f"at: 1 s, set: {{{change}}}, expect: {{BG21: restrictive}}",
    )


def test_an_aspect_counts_after_the_settling_time(site):
    play(
        site,
        "at: 1 s, set: {green: on}",
        "at: 1190 ms, expect: {BG21: restrictive}",
        "at: 1200 ms, expect: {BG21: permissive}",
    )


@pytest.mark.parametrize(("lamp", "first", "second"), [("green", "off", "on"), ("red", "on", "off")])
def test_a_flicker_inside_one_cycle_restarts_settling(site, lamp, first, second):
    play(
        site,
        "at: 0 s, set: {green: on}",
        f"at: 1002 ms, set: {{{lamp}: {first}}}",
        f"at: 1003 ms, set: {{{lamp}: {second}}}, expect: {{BG21: permissive}}",
        "at: 1010 ms, expect: {BG21: restrictive}",
        "at: 1200 ms, expect: {BG21: restrictive}",
        "at: 1210 ms, expect: {BG21: permissive}",
    )


def test_a_lamp_that_may_flash_is_steady_only_after_its_longest_on_time(main_line):
    play(
        main_line,
        "at: 1 s, set: {yellow: on}",
        "at: 1890 ms, expect: {S1: none}",
        "at: 1900 ms, expect: {S1: caution}",
    )


def flashes(on_ms, off_ms, count=6):
    for start in range(1000, 1000 + count * (on_ms + off_ms), on_ms + off_ms):
        yield f"at: {start} ms, set: {{yellow: on}}"
        yield f"at: {start + on_ms} ms, set: {{yellow: off}}"


@pytest.mark.parametrize(
    ("on_ms", "off_ms", "counts"),
    [
        (400, 400, True),
        (700, 700, True),
        (390, 500, False),
        (500, 390, False),
        (710, 500, False),
        (500, 710, False),
    ],
)
def test_flashing_has_limits(main_line, on_ms, off_ms, counts):
    run = play(
        main_line, "at: 0 s, set: {siding: on}", *flashes(on_ms, off_ms), "at: 20 s, expect: {S1: none}"
    )
    permitted = [(one.t_ms, one.entry) for one in of(OutputChanged, run) if one.state == "permissive"]
    assert permitted == [(1000 + on_ms + off_ms + 200, "siding")] * counts


def test_flashing_ends_with_a_phase_that_is_too_long_or_too_short(main_line):
    start = ("at: 0 s, set: {siding: on}", *flashes(500, 500, 3))
    play(main_line, *start, "at: 4190 ms, expect: {S1: expect 40}", "at: 4200 ms, expect: {S1: none}")
    play(main_line, *start, "at: 3800 ms, set: {yellow: on}, expect: {S1: none}")
    flicker = ("at: 3601 ms, set: {yellow: on}", "at: 3602 ms, set: {yellow: off}")
    play(main_line, *start, *flicker, "at: 3610 ms, expect: {S1: none}")


def test_the_dark_phase_of_a_flashing_lamp_is_not_off(main_line):
    run = play(
        main_line, "at: 0 s, set: {green: on}", "at: 500 ms, set: {yellow: flashing}, expect: {S1: none}"
    )
    assert {one.state for one in of(OutputChanged, run)} == {"restrictive"}


def test_a_plain_input_restricts_at_once_and_permits_slowly(main_line):
    play(
        main_line,
        "at: 0 s, set: {yellow: flashing}",
        "at: 5 s, set: {siding: on}",
        "at: 5190 ms, expect: {S1_balise: restrictive}",
        "at: 5200 ms, expect: {S1_balise: siding}",
        "at: 6 s, set: {siding: off}, expect: {S1_balise: restrictive}",
    )


@pytest.mark.parametrize("lamps", ["red: on", "red: off", "red: on, green: on"])
def test_a_breach_sets_the_latch_in_its_cycle(site, lamps):
    run = play(
        site,
        f"at: 0 s, set: {{{lamps}}}",
        "at: 990 ms, expect: {breach: off, BG12: permissive}",
        "at: 1 s, set: {PB2: on}, expect: {breach: on, BG12: restrictive, BG11: restrictive}",
    )
    assert of(LatchChanged, run) == [(1000, "breach", True, "movement at PB2 while S did not permit")]


def test_a_sensor_counts_however_briefly_it_is_on(site):
    play(site, "at: 1 s, set: {PB1: on}", "at: 1 s, set: {PB1: off}, expect: {breach: on}")


def test_a_movement_before_the_aspect_has_settled_is_a_breach(site):
    play(site, "at: 1 s, set: {green: on}", "at: 1190 ms, set: {PB1: on}, expect: {breach: on}")
    play(site, "at: 1 s, set: {green: on}", "at: 1200 ms, set: {PB1: on}, expect: {breach: off}")


def test_the_lamps_are_taken_before_the_sensors(site):
    play(site, "at: 0 s, set: {green: on}", "at: 1 s, set: {green: off, PB1: on}, expect: {breach: on}")


@pytest.mark.parametrize(("again", "breach"), [("12990 ms", "off"), ("13 s", "on")])
def test_a_movement_stays_lawful_until_its_sensor_has_been_off_for_the_gap(site, again, breach):
    play(
        site,
        *LAWFUL,
        "at: 3 s, set: {PB1: off}",
        f"at: {again}, set: {{PB1: on}}, expect: {{breach: {breach}}}",
    )


def test_a_movement_is_lawful_for_three_minutes_after_the_drop(site):
    play(site, *LAWFUL, "at: 181990 ms, expect: {breach: off}", "at: 182 s, expect: {breach: on}")


def test_a_lawful_movement_on_one_track_excuses_none_on_another(site):
    play(site, *LAWFUL, "at: 3 s, set: {PB2: on}, expect: {breach: on}")


def test_both_times_may_be_zero():
    play(example_site({"times/lawful_limit": "0 s"}), *LAWFUL, "at: 2 s, expect: {breach: on}")
    no_gap = example_site({"times/passage_gap": "0 s"})
    off = "at: 3 s, set: {PB1: off}, expect: {breach: off}"
    play(no_gap, *LAWFUL, off, "at: 3010 ms, set: {PB1: on}, expect: {breach: on}")
    play(no_gap, *LAWFUL, "at: 3 s, set: {PB1: off}", "at: 3 s, set: {PB1: on}, expect: {breach: on}")
    play(no_gap, *BREACH, "at: 2 s, set: {ack: on}, expect: {breach: off}")


@pytest.mark.parametrize(("at", "breach"), [("11990 ms", "on"), ("12 s", "off")])
def test_an_acknowledgement_needs_the_offending_sensor_off_for_the_gap(site, at, breach):
    run = play(site, *BREACH, f"at: {at}, set: {{ack: on}}", f"at: 60 s, expect: {{breach: {breach}}}")
    assert ["PB1" in notice.message for notice in of(Noticed, run)] == [True] * (breach == "on")


def test_an_acknowledgement_waits_for_every_offender(site):
    second = ("at: 20 s, set: {PB2: on}", "at: 25 s, set: {ack: on}, expect: {breach: on}")
    run = play(site, *BREACH, *second, "at: 26 s, set: {ack: off, PB2: off}", "at: 36 s, set: {ack: on}")
    assert [(one.t_ms, one.set) for one in of(LatchChanged, run)] == [(1000, True), (36000, False)]
    assert "PB1" in of(LatchChanged, run)[0].cause


def test_an_old_offender_does_not_delay_a_later_acknowledgement(site):
    cleared = (
        *BREACH,
        "at: 20 s, set: {ack: on}",
        "at: 21 s, set: {ack: off, PB2: on}",
        "at: 22 s, set: {PB2: off}",
    )
    lawful = ("at: 23 s, set: {red: off, green: on}", "at: 30 s, set: {PB1: on}")
    play(site, *cleared, *lawful, "at: 32 s, set: {ack: on}, expect: {breach: off}")


def test_a_held_acknowledgement_clears_nothing(site):
    flicker = ("at: 50001 ms, set: {ack: off}", "at: 50002 ms, set: {ack: on}")
    play(site, "at: 0 s, set: {ack: on}", *BREACH, *flicker, "at: 60 s, expect: {breach: on}")


def test_a_brief_acknowledgement_counts(site):
    play(site, *BREACH, "at: 20 s, set: {ack: on}", "at: 20 s, set: {ack: off}, expect: {breach: off}")


def test_proceed_does_not_clear_the_latch(site):
    expect = "at: 60 s, expect: {breach: on, BG21: permissive, BG12: restrictive}"
    play(site, *BREACH, "at: 20 s, set: {red: off, green: on}", expect)


def test_a_fault_silences_every_output_and_the_sensors_are_still_watched(site):
    run = play(
        site,
        "at: 1 s, set: {fault: on}, expect: {BG21: default, BG22: default, BG12: default, BG11: default}",
        "at: 2 s, set: {fault: off}, expect: {BG12: permissive, breach: off}",
        "at: 3 s, set: {fault: on, PB1: on}, expect: {breach: on}",
        "at: 4 s, set: {fault: off}, expect: {BG12: restrictive}",
    )
    silent = next(one for one in of(OutputChanged, run) if one.state == "default")
    assert silent.shaped == site.outputs[silent.output].telegrams["default"].shaped


def test_a_fault_silences_only_its_own_leu():
    site = example_site({"leus/LEU2": {"fault": "line_fault"}, "outputs/BG11/leu": "LEU2"})
    play(site, "at: 1 s, set: {line_fault: on}, expect: {BG11: default, BG12: permissive}")


def test_a_cut_cable_silences_one_output(site):
    play(
        site,
        "at: 1 s, cut: [BG11], expect: {BG11: default, BG12: permissive, breach: off}",
        "at: 2 s, mend: [BG11], expect: {BG11: permissive}",
    )


@pytest.mark.parametrize(
    ("lose", "regain"),
    [("set: {fault: on}", "set: {fault: off}"), ("cut: BG12", "mend: BG12"), ("power: off", "power: on")],
)
def test_an_outage_inside_one_cycle_is_seen(site, lose, regain):
    run = play(site, f"at: 1 s, {lose}", f"at: 1 s, {regain}, expect: {{BG12: default}}")
    last = [one for one in of(OutputChanged, run) if one.output == "BG12"][-1]
    assert (last.t_ms, last.state) == (1010, "restrictive" if "power" in lose else "permissive")


def test_power_loss_silences_and_sets_the_latch(site):
    play(
        site,
        "at: 0 s, set: {green: on}",
        "at: 1 s, power: off, expect: {BG21: default, BG12: default}",
        "at: 2 s, power: on, set: {ack: on}, expect: {BG21: restrictive, BG12: restrictive}",
        "at: 2190 ms, expect: {BG21: restrictive}",
        "at: 2200 ms, expect: {BG21: permissive, BG12: restrictive, breach: on}",
        "at: 3 s, set: {ack: off}",
        "at: 4 s, set: {ack: on}, expect: {breach: off, BG12: permissive}",
    )


@pytest.mark.parametrize(("at", "breach"), [("69990 ms", "on"), ("70 s", "off")])
def test_after_power_loss_an_offender_must_be_seen_off_for_the_gap(site, at, breach):
    outage = ("at: 3 s, power: off", "at: 60 s, power: on")
    play(site, *BREACH, *outage, f"at: {at}, set: {{ack: on}}, expect: {{breach: {breach}}}")


def test_lost_inputs_restrict_and_set_the_latch(site):
    run = play(
        site,
        "at: 0 s, set: {green: on}",
        "at: 1 s, inputs: lost, expect: {BG21: restrictive, BG12: restrictive, breach: on}",
        "at: 2 s, set: {ack: on}, expect: {breach: on}",
        "at: 3 s, inputs: watched",
        "at: 4 s, expect: {BG21: permissive, breach: on}",
    )
    assert of(LatchChanged, run)[0].cause.startswith("inputs lost")


def test_every_output_starts_restrictive_for_a_settling_time(site):
    play(
        site,
        "at: 0 s, expect: {BG12: restrictive, breach: off}",
        "at: 190 ms, expect: {BG12: restrictive}",
        "at: 200 ms, expect: {BG12: permissive}",
    )


def test_c4_holds_the_telegram_and_a_further_pulse_does_not_restart_the_hold(site):
    pulses = ("at: 0 s, set: {green: on}", "at: 1 s, c4: BG21, set: {green: off}", "at: 1020 ms, c4: BG21")
    held = example_site({"times/c4_hold": "30 ms"})
    play(
        held,
        *pulses,
        "at: 1020 ms, expect: {BG21: permissive, BG22: restrictive}",
        "at: 1030 ms, c4: BG21, expect: {BG21: restrictive}",
    )
    play(held, *pulses, "at: 1020 ms, set: {fault: on}, expect: {BG21: default}")
    play(site, *pulses[:2], "at: 1 s, expect: {BG21: restrictive}")
    assert (site.logic.times.reaction, held.logic.times.reaction) == (10, 40)

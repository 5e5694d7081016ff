"""The line consent through scenarios, as a user sees it."""

import pytest

from balise.base.errors import InputError
from leu.events import Change, Checked, Noticed
from leu.load import load_site, parse_site
from leu.sim.bench import Bench
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from tests.czech.helpers import EXAMPLES, LINE_SITE, document, edited

ALL_WELL = "section_clear: on, P1800_ok: on, A_points: on"
CALCULATION = """calculation:  # or the name of a file for `leu crossing`
        d_p: 13,13 m
        signals:
          - {name: SA, speeds: [{length: 42 m, speed: 40 km/h}]}"""


@pytest.fixture(scope="module")
def site():
    return load_site(LINE_SITE)


def variant(*swaps, folder=EXAMPLES):
    return parse_site(document(edited(LINE_SITE, *swaps)), folder)


def play(site, *steps, start=ALL_WELL):
    """Each step is (seconds, text). A bare command is a pulse within one cycle. Gives the messages."""
    lines = [f"{{at: 0 s, set: {{{start}}}}}"]
    for at, text in steps:
        if ":" in text:
            lines.append(f"{{at: {at} s, {text}}}")
        else:
            lines += [
                f"{{at: {at} s, set: {{{name}: {on}}}}}" for name in text.split() for on in ("on", "off")
            ]
    happenings = list(run_scenario(site, Scenario.parse(document(f"steps: [{', '.join(lines)}]"))))
    assert [str(one) for one in happenings if isinstance(one, Checked) and not one.ok] == []
    return [one.message for one in happenings if isinstance(one, Noticed)]


@pytest.mark.parametrize("name", ["journey", "opposing", "shunting", "breach"])
def test_the_shipped_scenarios_hold(leu_cli, name):
    result = leu_cli("run", LINE_SITE, LINE_SITE.with_name(f"{name}.yaml"))
    assert result.exit_code == 0, result.stdout + result.stderr
    assert "ok: " in result.stdout


@pytest.mark.parametrize(
    ("before", "command", "reason"),
    [
        ("set: {section_clear: off}", "B_clear", "the section is not clear"),
        ("set: {section_clear: off}", "B_shunt", "the section is not clear"),
        ("set: {P1800_ok: off}", "B_clear", "level crossing P1800 is not in order"),
        ("B_ban", "B_clear", "departure from B is banned"),
        ("A_clear", "B_clear", "A holds the consent"),
        ("A_clear", "B_shunt", "A holds the consent"),
        ("B_clear", "A_shunt", "B holds the consent and its signal shows proceed"),
        ("A_shunt", "B_clear", "A is shunting"),
        ("A_shunt", "B_shunt", "A is shunting"),
        ("A_shunt", "A_clear", "SA already shows shunt"),
        ("B_clear", "B_shunt", "SB already shows proceed"),
        ("A_clear", "A_clear", "SA is already waiting to clear"),
        ("A_clear", "B_cancel", "B has no route and no shunting to cancel"),
        ("A_ban", "B_lift", "departure from B is not banned"),
        (
            "set: {section_clear: off, P1800_ok: off}",
            "A_clear",
            "the section is not clear; level crossing P1800 is not in order",
        ),
    ],
)
def test_a_refusal_names_its_conditions(site, before, command, reason):
    assert play(site, (1, before), (2, command))[-1] == f"{command} refused: {reason}"


def test_a_refused_command_is_forgotten(site):
    steps = (1, "set: {section_clear: off, B_clear: on}"), (2, "set: {section_clear: on}")
    play(site, *steps, (9, "expect: {SB: stop, B_consent: off}"))


@pytest.mark.parametrize(
    "trouble",
    [
        [(2, "set: {section_clear: off}"), (2, "set: {section_clear: on}")],  # within one cycle
        [(2, "set: {P1800_ok: off}"), (3, "set: {P1800_ok: on}")],
        [(2, "{end}_ban"), (3, "{end}_lift")],
        [(2, "{end}_cancel")],
    ],
)
@pytest.mark.parametrize(("end", "other"), ["AB", "BA"])  # A is still in its signal delay
def test_a_dropped_signal_stays_at_stop_and_keeps_the_consent(site, trouble, end, other):
    messages = play(
        site,
        (1, f"set: {{{end}_clear: on}}"),  # and is never let go
        *[(at, text.replace("{end}", end)) for at, text in trouble],
        (3, f"expect: {{{end}_green: off, {end}_BG21: restrictive}}"),
        (181.99, f"{other}_clear"),
        (181.99, f"expect: {{S{end}: stop, {end}_consent: on, {other}_consent: off}}"),
        (182, f"expect: {{{end}_consent: off}}"),
    )
    assert messages[-1] == f"{other}_clear refused: {end} still holds the consent for another 1 s"


@pytest.mark.parametrize("command", ["B_clear", "B_shunt"])
def test_the_consent_stays_while_a_movement_is_in_the_section(site, command):
    play(
        site,
        (1, command),
        (10, "set: {section_clear: off}"),
        (20, "B_cancel"),
        (900, "A_clear"),
        (901, "expect: {SB: stop, B_consent: on, A_consent: off}"),
        (902, "set: {section_clear: on}, expect: {B_consent: off}"),
        (950, "expect: {SA: stop, SB: stop}"),
    )


def test_the_holder_may_send_a_second_train_and_waits_the_whole_delay_again(site):
    steps = (1, "A_clear"), (40, "A_cancel"), (41, "A_clear"), (82.99, "expect: {A_green: off}")
    play(site, *steps, (83, "expect: {A_green: on}"), (400, "expect: {SA: proceed, A_consent: on}"))


def test_shunting_ignores_crossings_bans_and_its_own_occupation(site):
    steps = (1, "set: {P1800_ok: off}"), (1, "A_ban"), (2, "A_shunt"), (3, "set: {section_clear: off}")
    play(site, *steps, (999, "expect: {SA: shunt, A_BG21: permissive}"))


def test_a_ban_binds_only_its_own_end(site):
    play(site, (1, "A_ban"), (2, "B_clear"), (3, "expect: {SB: proceed, A_banned: on, B_banned: off}"))


@pytest.mark.parametrize(
    "commands", ["A_clear B_clear", "A_shunt B_clear", "B_clear B_shunt", "B_clear B_cancel"]
)
def test_commands_that_contradict_each_other_permit_nothing(site, commands):
    messages = play(site, (1, commands), (60, "expect: {SA: stop, SB: stop, A_consent: off, B_consent: off}"))
    assert any("it came together with" in message for message in messages)


def test_a_ban_wins_over_a_command_of_the_same_cycle(site):
    play(site, (1, "B_ban B_lift B_clear"), (2, "expect: {SB: stop, B_banned: on}"))


def test_proceed_never_turns_straight_into_shunt(site):
    messages = play(site, (1, "B_clear"), (2, "B_ban B_shunt"), (3, "expect: {SB: stop}"))
    assert messages[-1] == "B_shunt refused: SB dropped in the same cycle"


def test_a_command_held_at_start_up_does_not_count(site):
    steps = (
        (5, "expect: {SB: stop}"),
        (6, "set: {B_clear: off}"),
        (7, "B_clear"),
        (8, "expect: {SB: proceed}"),
    )
    assert play(site, *steps, start=f"{ALL_WELL}, B_clear: on") == ["B_clear refused: it was on at start-up"]


@pytest.mark.parametrize(
    ("lost", "back", "red"), [("power: off", "power: on", "off"), ("inputs: lost", "inputs: watched", "on")]
)
@pytest.mark.parametrize("command", ["B_clear", "B_shunt"])
def test_an_interruption_drops_the_signal_bans_both_ends_and_holds_the_section(
    site, command, lost, back, red
):
    messages = play(
        site,
        (1, command),
        (5, f"{lost}, expect: {{B_green: off, B_white: off, B_red: {red}}}"),
        (500, back),
        (501, "expect: {SB: stop, A_banned: on, B_banned: on}"),
        (502, "B_lift"),
        (679, "B_clear"),
        (681, "B_clear"),
        (682, "expect: {SB: proceed}"),
    )
    assert messages[-1] == "B_clear refused: the section is held after a restart for another 1 s"


def test_a_run_that_ends_unpowered_ends(site):
    play(site, (1, "B_clear"), (5, "power: off, expect: {B_BG21: default}"))


def test_a_restart_is_an_interruption(site):
    bench = Bench(site, remembered={})
    bench.apply(Change("set", "section_clear"))
    bench.cycle(0)
    bench.apply(Change("set", "A_shunt"))
    assert "held after a restart for another 180 s" in str(bench.cycle(10)[0])
    assert {"A_banned", "B_banned", "A_red", "B_red"} == bench.driven


def test_spring_points_raise_an_alarm_after_more_than_a_minute(site):
    messages = play(
        site,
        (1, "set: {A_points: off}"),
        (60, "set: {A_points: on}"),
        (70, "set: {A_points: off}"),
        (130, "expect: {A_points_alarm: off}"),
        (130.01, "expect: {A_points_alarm: on}"),
        (131, "B_clear"),
        (140, "set: {A_points: on}, expect: {A_points_alarm: off, SB: proceed}"),
    )
    assert messages == ["alarm: not detected in the preferred position for more than 60 s"]


def test_the_alarm_time_is_a_setting_and_the_usual_one_keeps_its_hash(site):
    longer = variant(("hold: 3 min", "hold: 3 min\n  points_alarm: 90 s"))
    steps = (1, "set: {A_points: off}"), (91, "expect: {A_points_alarm: off}")
    assert play(longer, *steps, (91.01, "expect: {A_points_alarm: on}"))[0].endswith("more than 90 s")
    assert site.drivers[1].settings == ("A_points", "A_points_alarm") != longer.drivers[1].settings


@pytest.mark.parametrize(
    ("swaps", "seconds"),
    [
        ((), 42),  # 42 m at 40 km/h, as published
        ((("at: km 10.120", "at: km 10.090"),), 39),  # 72 m at 40 km/h
        ((("10.200, speed: 40 km/h", "10.200, speed: 40 km/h, temporary: yes"),), 44),  # 42 m at 80 km/h
    ],
)
def test_the_zone_and_the_positions_give_the_delay(swaps, seconds):
    (consent, _) = variant((CALCULATION, "d_p: 13,13 m"), *swaps).drivers
    assert [end.delay_ms for end in consent.line.ends] == [1000 * seconds, 0]


def listed(*sections):
    """The example, whose section now ends at a staffed station S, with more sections."""
    own = document(edited(LINE_SITE))
    own["marks"] |= {"L": {"at": "km 11.200"}, "S": {"at": "km 11.800"}}
    own["line"]["ends"] = {"A": {"signal": "SA"}, "S_down": {"entry_signal": "L"}}
    return parse_site(own | {"line": [own["line"], *sections]})


TO_B = {
    "section_clear": "free",
    "hold": "1 min",
    "ends": {"S_up": {"entry_signal": "S"}, "B": {"signal": "SB"}},
}


def test_each_section_of_a_list_has_its_own_consent():
    steps = (1, "S_down_clear B_clear"), (2, "A_shunt S_up_clear")
    shown = (3, "expect: {S_down_departure: on, SB: proceed, S_up_departure: off, SA: stop}")
    site = listed(TO_B)
    assert len(play(site, *steps, shown, start="section_clear: on, P1800_ok: on, free: on")) == 2
    assert [driver.name for driver in site.drivers] == ["A - S_down", "S_up - B"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "a - s_down"}, "already in use"),
        ({"section_clear": "section_clear"}, "already in use"),
        (
            {"ends": {"S_up": {"entry_signal": "boundary board A"}, "B": {"signal": "SB"}}},
            "overlaps that of A",
        ),
        (
            {"crossings": {"P1800": {"own_indicator": "yes", "d_p": "9 m"}}},
            "between the positions of the ends",
        ),
    ],
)
def test_a_list_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        listed(TO_B | changes)


def test_a_crossing_with_its_own_indicator_is_not_checked_but_still_delays():
    site = variant(("in_order: P1800_ok", "own_indicator: yes"))
    steps = (1, "A_clear"), (42.99, "expect: {A_green: off}"), (43, "expect: {A_green: on}")
    play(site, *steps, start="section_clear: on")


def test_the_longest_delay_of_a_named_file_counts(tmp_path):
    runs = [("sb", 1032), ("SB", 108), ("SB", 500)]
    (tmp_path / "přejezd.yaml").write_text(
        "d_p: 36,81 m\nsignals:\n"
        + "".join(
            f"- {{name: {name}, speeds: [{{length: 263 m, speed: 70 km/h}}, "
            f"{{length: {far} m, speed: 100 km/h}}]}}\n"
            for name, far in runs
        )
    )
    site = variant((CALCULATION, "calculation: přejezd.yaml"), folder=tmp_path)
    play(site, (1, "B_clear"), (45.99, "expect: {B_green: off}"), (46, "expect: {B_green: on}"))


def test_names_may_have_diacritics():
    site = variant(("    B: {signal: SB}", "    Žďár: {signal: sb}"))
    assert play(site, (1, "žďár_clear"), (2, "A_shunt"))[0].startswith("A_shunt refused: Žďár holds")


@pytest.mark.parametrize(
    ("swap", "message"),
    [
        (("  hold: 3 min\n", ""), "line: hold is missing"),
        (("hold: 3 min", "hold: 0 s"), "hold must be at least 1000 ms"),
        (("    B: {signal: SB}\n", ""), "line.ends: needs at least 2"),
        (("B: {signal: SB}", "B: {signal: SA}"), "the same signal"),
        (("B: {signal: SB}", "B: {}"), "give `signal`; or for a staffed station"),
        (("B: {signal: SB}", "B: {signal: SB, entry_signal: points B}"), "give `signal`; or"),
        (("B: {signal: SB}", "B: {entry_signal: points B, shunt: white}"), "give `signal`; or"),
        (("B: {signal: SB}", "B: {entry_signal: SB}"), "unknown mark 'SB'"),
        (("hold: 3 min", "hold: 3 min\n  points_alarm: 0 s"), "points_alarm: must be above 0 s"),
        (("\ntracks:", "\nline: []\ntracks:"), "line is given twice"),
        (("\ntracks:", "\nLine: []\ntracks:"), "line is given twice"),
        (("in_order: P1800_ok", "in_order: P1800_ok\n      d_p: 9 m"), "`d_p` or `calculation`, not both"),
        (
            ("  crossings:", "  crossings:\n    P9: {in_order: ok, d_p: 9 m}"),
            "d_p needs line_speed, and a level",
        ),
        (("B: {signal: SB}", "B: {signal: SC}"), "unknown signal 'SC'"),
        (("B: {signal: SB}", "B: {signal: SB, stop: shunt}"), "stop aspect must not permit"),
        (("B: {signal: SB}", "B: {signal: SB, shunt: stop}"), "shunt aspect must permit"),
        (("B: {signal: SB}", "B: {signal: SB, shunt: proceed}"), "different aspects"),
        (("shunt: {steady: B_white", "posun: {steady: B_white"), "line.ends.B.shunt: unknown aspect"),
        (("shunt: {steady: B_white", "shunt: {flashing: B_white"), "steady lamps only"),
        (("acknowledge: A_ack", "acknowledge: A_clear"), "'A_clear' is already in use"),
        (("in_order: P1800_ok", "in_order: section_clear"), "already in use"),
        (("in_order: P1800_ok", "own_indicator: no"), "give either `in_order`"),
        (("    P1800:\n", "    P1801:\n"), "marks.P1800: lies between the covering signals"),
        (("{name: SA, speeds", "{name: L1, speeds"), "unknown covering signal 'L1'"),
        ((CALCULATION, "calculation: {d_p: 13 m}"), "signals is missing"),
        ((CALCULATION, "calculation: absent.yaml"), "there is no file"),
        (
            (
                "d_p: 13,13 m",
                "d_p: 13 m\n        approaches: [{speeds: [{speed: 60 km/h}], actual_length: 9 m}]",
            ),
            "the warning comes too late",
        ),
    ],
)
def test_refused(swap, message):
    with pytest.raises(InputError) as error:
        variant(swap)
    assert message in str(error.value)
    assert error.value.place.line


def test_an_approach_without_its_actual_length_still_gives_the_delay(site):
    unmeasured = variant(("d_p: 13,13 m", "d_p: 13,13 m\n        approaches: [{speeds: [{speed: 60 km/h}]}]"))
    assert unmeasured.drivers[0].settings == site.drivers[0].settings

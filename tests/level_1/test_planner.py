"""`leu plan` on level 1 lines."""

import json
import re

import pytest

import leu
from leu.report.plan import draw_plans
from leu.sim.scenario import Scenario
from tests.level_1.helpers import HEADINGS, LHOTA, ROWS, complaints, line_file, planned, steps, told
from tools.bench.level_1 import write_line

FURTHER = """\
Ves;signal;L;20,000;;;up;entry
Ves;track;1;20,300;21,000;;;
Ves;signal;L1;20,900;;1;up;exit
Ves;signal;S1;20,400;;1;down;exit
Ves;signal;S;21,300;;;down;entry
Ves;signal;Pr;22,500;;;down;distant
"""
TRAIN = {"length": "200 m", "max_speed": "160 km/h", "brake_position": "passenger P", "brake_percentage": 135}


def numbers(path):
    return {name: group.nid_bg for name, group in leu.load_site(path).groups.items()}


def test_the_example_is_the_designer_s_own_file(shared):
    assert (shared / "lines" / "level-1.csv").read_text(encoding="utf-8") == ROWS
    assert leu.plan_line(shared / "lines" / "level-1.yaml").text == leu.plan_line(LHOTA).text


def test_the_groups(lhota):
    assert [(name, group.at, group.nominal) for name, group in lhota.site.groups.items()] == [
        *[("BG_entry_up", 8000, "up"), ("BG_border_up", 8500, "up"), ("BG_exit_up", 9000, "down")],
        *[("BG_PrL", 9997, "up"), ("BG_Lhota_L", 10_986, "up")],
        *[("BG_Lhota_S1", 11_444, "down"), ("BG_Lhota_S2", 11_444, "down")],
        *[("BG_Lhota_L2", 11_936, "up"), ("BG_Lhota_L1", 11_956, "up")],
        *[("BG_Lhota_S", 12_414, "down"), ("BG_PrS", 13_403, "down")],
        *[
            ("BG_exit_down", 14_400, "up"),
            ("BG_border_down", 14_900, "down"),
            ("BG_entry_down", 15_400, "down"),
        ],
    ]
    assert list(lhota.site.signals["L"].aspects) == ["stop", "to L2", "to L1", "through L2", "through L1"]
    assert set(re.findall(r"(\w+): \d+ m\b", lhota.text)) == {"L_ACKLEVELTR"}  # the only length


@pytest.mark.parametrize("error", [5, -5])
def test_a_train_on_greens_need_not_slow_down(lhota, error):
    """By the scenario's train, which shares only the on-board unit with the proof's."""
    train = {**TRAIN, "at": "km 7.500", "direction": "up", "track": "1", "speed": "95 km/h"}
    lamps = dict.fromkeys(["L_green", "L_route2", "L1_yellow"], "on")
    script = [{"at": "0 s", "set": lamps, "drive": {"A": {"follow": "yes", "speed": "95 km/h"}}}]
    script += [{"at": f"{t} s", "expect": {"A": {"speed": ["92 km/h", "98 km/h"]}}} for t in range(5, 175, 5)]
    script.append({"at": "330 s", "expect": {"A": {"level": 0, "mode": "UN", "intervened": "no"}}})
    scenario = Scenario.parse({"trains": {"A": {**train, "odometer_error": f"{error} %"}}, "steps": script})
    checks = [event for event in leu.run_scenario(lhota.site, scenario) if isinstance(event, leu.Checked)]
    assert len(checks) == 37 and [f"{one.t_ms} {one}" for one in checks if not one.ok] == []


def test_a_long_section_gets_groups_that_pass_the_linking_on(tmp_path):
    plan = planned(tmp_path, ROWS.replace(";14,900;", ";24,000;") + FURTHER)
    places = [group.at for name, group in plan.site.groups.items() if name.startswith("BG_km")]
    assert places == [15_900, 18_400]
    relay = plan.site.groups["BG_km_15.9"].balises[0].telegrams["fixed"].decoded.packets[0]
    assert [field.quantity for field in relay.fields if field.name == "D_LINK"] == [2500, 1582]
    assert told(plan.site, "BG_Lhota_L1 through Ves L").authority.end == 20_890 - 11_956
    assert [finding.path for finding in plan.findings if finding.severity != "note"] == [
        "BG_Ves_L"
    ]  # no infill


def test_planning_again_keeps_the_numbers_though_names_gain_their_station(leu_cli, tmp_path):
    site = tmp_path / "site.yaml"
    assert leu_cli("plan", line_file(tmp_path), "-o", site).exit_code == 0
    before = numbers(site)
    rows = ROWS.replace(";14,900;", ";24,000;") + FURTHER
    assert leu_cli("plan", line_file(tmp_path, rows), "-o", site).exit_code == 0
    assert before.items() < numbers(site).items()


def test_a_moved_signal_changes_only_what_tells_of_it(leu_cli, tmp_path):
    site = tmp_path / "site.yaml"
    leu_cli("plan", line_file(tmp_path), "-o", site)
    leu_cli("build", site, "-o", tmp_path / "old")
    leu_cli("plan", line_file(tmp_path, ROWS.replace("PrS;13,400", "PrS;13,450")), "-o", site)
    result = leu_cli("build", site, "-o", tmp_path / "new", "--against", tmp_path / "old", "--json")
    work = [row for row in map(json.loads, result.stdout.splitlines()) if "action" in row]
    assert {row["name"].split()[0] for row in work if row["action"] == "move"} == {"PrS", "BG_PrS"}
    linking = {"BG_border_down", "BG_entry_down", "LEU_Lhota_L1", "LEU_Lhota_L2", "LEU_Lhota_L", "LEU_PrL"}
    assert {row["name"].split()[0] for row in work if row["action"] != "move"} == linking


def test_the_designer_s_own_aspects(tmp_path):
    aspects = {"stop": {"steady": "red"}, "slow": {"steady": ["yellow", "lower"], "route": ["L", "L2"]}}
    aspects["clear"] = {"steady": "green", "route": ["L", "L1", "level border down"]}
    site = planned(tmp_path, signals={"l": {"aspects": aspects}}).site
    assert site.signals["L"].lamps == ("L_red", "L_yellow", "L_lower", "L_green")
    assert told(site, "BG_PrL clear", infill=True).authority.end == 14_900 - 10_986


def test_the_czech_rules_serve_where_a_signal_asks(tmp_path):
    facts = {
        "signal": "exit",
        "beyond": [{"kind": "level crossing", "at": "40 m", "protected": "yes"}],
    }
    site = planned(tmp_path, signals={"L1": {"release_speed": facts}}).site
    assert told(site, "BG_Lhota_L to L1").authority.danger_point == (1024, 10)
    assert told(site, "BG_Lhota_L to L2").authority.release_speed == 20


def test_tracks_without_signals_are_told_apart_by_over(tmp_path):
    rows = "".join(line for line in ROWS.splitlines(keepends=True) if not re.search(";L[12];", line))
    plan = planned(tmp_path, rows)
    assert list(plan.site.signals["L"].aspects)[1:] == [f"to level border down over {n}" for n in (2, 1)]
    assert complaints(plan.findings) == []


def test_a_late_target_says_how_far_back_is_enough(tmp_path):
    def late(border):
        findings = planned(
            tmp_path, ROWS.replace(";8,500;", f";{border / 1000:.3f};").replace(";10,000;", ";7,100;")
        ).findings
        return [finding.message for finding in findings if finding.rule == "target-late"]

    (message,) = late(10_450)
    assert message.startswith(
        "the end of authority at km 11,000 comes too late for the usual train at 100 km/h"
    )
    metres = int(re.search(r"the border must lie (\d+) m further back", message)[1])
    assert late(10_450 - metres) == [] and late(10_450 - metres + 150) != []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (";level border;;14,900;;;down;\n", "", "rows.csv:17: the line beyond L2 has no end"),
        (";14,900;;;down", ";14,900;;;up", "level 1 is entered up here and again at"),
        (
            "Lhota;signal;L;11,000;;;up;entry\n",
            "",
            "rows.csv:3: a train that enters level 1 at level border up must",
        ),
        (";gradient;;7,000;;;;3\n", "", "the gradient at km 8.501 is not known, and none is ever assumed"),
        ("L1;11,970", "L1;11,305", "rows.csv:16: the group of L1 needs"),
    ],
)
def test_a_line_that_cannot_be_planned_names_its_row(leu_cli, tmp_path, old, new, message):
    result = leu_cli("plan", line_file(tmp_path, ROWS.replace(old, new)), "-o", tmp_path / "site.yaml")
    assert (result.exit_code, (tmp_path / "site.yaml").exists()) == (2, False)
    assert message in result.stderr and "rows.csv:" in result.stderr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"signals": {"S": {"danger_point": "100 m"}}}, "signals.S: danger_point must be a position in km"),
        ({"signals": {"L": {"danger_point": "km 10.900"}}}, "beyond the signal, which stands at km 11.000"),
        ({"groups": {"BG_Lhota_L": {"at": "km 11.010"}}}, "groups.BG_Lhota_L: must lie before L"),
        ({"line_speed": "1000000000 km/h"}, "line_speed: '1000000000 km/h' must be at most 600 km/h"),
    ],
)
def test_a_slip_in_the_line_file_names_its_key(leu_cli, tmp_path, settings, message):
    result = leu_cli("plan", line_file(tmp_path, **settings))
    assert result.exit_code == 2 and message in result.stderr


def test_a_danger_point_by_hand_never_passes_one_of_the_layout(tmp_path):
    site = planned(tmp_path, signals={"L": {"danger_point": "km 11.450"}}).site
    assert told(site, "BG_border_up").supervised == 11_300 - 8500


def test_a_track_that_joins_inside_a_station_may_join_any_neighbour(tmp_path):
    rows = ["track;4;11,600;12,000;;;", "buffer stop;;11,600;;4;;", "fouling point;;11,980;;4;;"]
    plan = planned(tmp_path, ROWS + "".join(f"Lhota;{row}\n" for row in rows))
    assert [told(plan.site, f"BG_Lhota_L to L{n}").supervised for n in (1, 2)] == [11_980 - 10_986] * 2
    assert steps(told(plan.site, "BG_Lhota_S to Lhota buffer stop 4"), 27) == [
        (0, 100),
        (314, 50),
        (414, 100),
    ]


def test_points_without_a_fouling_point_keep_their_speed_for_a_long_turnout(tmp_path):
    plan = planned(tmp_path, ROWS.replace("Lhota;fouling point;;11,350;;2;;\n", ""))
    assert steps(told(plan.site, "BG_Lhota_L to L2"), 27) == [(0, 100), (314, 40), (464, 50)]
    assert "its speed holds for 150 m" in complaints(plan.findings)[0]


def test_one_track_of_a_double_line_and_a_signal_without_infill(tmp_path):
    rows = [HEADINGS, ";gradient;;0;;;;0", ";level border;;1;;;up;", ";level border;;9;;;down;"]
    plan = planned(tmp_path, "\n".join([*rows, ";signal;A;4;;;up;block", ";signal;B;6;;;up;block"]))
    assert "BG_entry_down" not in plan.site.groups
    border, slow = complaints(plan.findings)
    assert "no signal faces down, so no train enters level 1 here" in border
    assert "BG_A: a train on greens must slow down at A" in slow and "an infill group must lie" in slow


def test_a_group_keeps_off_a_crossing(tmp_path):
    site = planned(tmp_path, ROWS.replace("P7;13,100", "P7;13,400")).site
    assert site.groups["BG_PrS"].positions == [13_415, 13_412]


def test_a_used_up_pool_names_the_row(leu_cli, tmp_path):
    result = leu_cli("plan", line_file(tmp_path, NID_BG={"first": 1, "last": 4}))
    assert "rows.csv:6: no NID_BG is left for the group BG_Lhota_L: 1 to 4 are 4 numbers" in result.stderr


def test_the_way_out_is_no_faster_than_the_track_beyond(tmp_path):
    site = planned(tmp_path, ROWS + ";speed;;20,000;20,100;;;62\n").site
    assert told(site, "BG_Lhota_L1 to level border down").authority.target_speed == 60
    assert told(site, "BG_border_down").first(3).packet.quantity("V_NVUNFIT") == 60


def test_a_line_between_buffer_stops_gets_its_national_values_at_the_signals(tmp_path):
    rows = [
        HEADINGS,
        ";gradient;;0;;;;0",
        "A;track;1;0;5;;;",
        "A;buffer stop;;0;;1;;",
        "A;buffer stop;;5;;1;;",
    ]
    site = planned(tmp_path, "\n".join([*rows, "A;signal;L;1;;1;up;exit"])).site
    message = told(site, "BG_A_L to A buffer stop 1 up")
    assert message.first(3) and (message.authority.end, message.supervised) == (4990 - 982, 5000 - 982)


@pytest.mark.parametrize("seed", range(12))
def test_random_lines(tmp_path, explored_once, seed):
    plan = leu.plan_line(write_line(tmp_path, 1 + seed % 2, seed))
    assert {finding.rule for finding in plan.findings} <= {"route-fitted", "below-track"}
    proof = leu.prove_site(plan.site)
    overruns = any(finding.rule == "overrun" for finding in proof.findings)
    assert proof.ok
    assert proof.left_out == (("the claim 'ignores' is open",) if overruns else ())


def test_a_long_line_is_drawn_in_parts(lhota):
    assert [title for title, _ in draw_plans(lhota.site)] == [
        "The line from km 8,000 to km 10,000",
        "Tracks 1, 2",
        "The line from km 13,400 to km 15,400",
    ]

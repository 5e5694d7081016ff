"""A whole D3 line from its table."""

import shutil

import pytest

from balise.base.yamlfile import read_document
from leu import (
    check_site,
    load_site,
    make_pack,
    parse_site,
    plan_line,
    prove_site,
    work_since,
    write_pack,
    write_plan,
)
from tests.czech.lines import HEADER, REGIONAL, random_line, regional_rows, write_line
from tests.site.helpers import REMOVE, changed, play
from tests.site.reading import STOP_ORDER, content, national_values

DUBI = regional_rows()[regional_rows().index("Dubí;boundary") :]
STAFFED = "Dubí;signal;L;24,500;;;up;entry\n"
WITH_EXITS = """\
Dubí;track;1;24,800;25,400;;;
Dubí;track;2;24,800;25,400;;;
Dubí;speed;;24,500;25,700;;;30 km/h
Dubí;fouling point;;24,850;;1;;
Dubí;signal;S1;24,900;;1;down;exit
Dubí;signal;S2;24,870;;2;down;exit
"""
BREZI = """\
Březí;boundary board;;12,000;;;;
Březí;signal;Sk;12,080;;;down;covering
Březí;track;1;12,130;12,400;;;
Březí;fouling point;;12,180;;1;;
Březí;fouling point;;12,350;;1;;
Březí;signal;Lk;12,450;;;up;covering
Březí;boundary board;;12,530;;;;
"""
THIRD_TRACK = (
    "Borek;track;3;7,930;8,215;;;\nBorek;fouling point;;7,990;;3;;\nBorek;fouling point;;8,150;;3;;\n"
)
LHOTA = """\
Lhota;signal;PrL;20,000;;;up;distant
Lhota;signal;L;20,700;;;up;entry
Lhota;track;1;20,920;21,580;;;
Lhota;fouling point;;21,000;;1;;
Lhota;signal;S1;21,020;;1;down;exit
Lhota;signal;L1;21,480;;1;up;exit
Lhota;fouling point;;21,500;;1;;
Lhota;signal;S;21,800;;;down;entry
"""
VARIANT_3 = {"scheme": "D3 variant 3", "line_speed": "100 km/h", "station_speed": "60 km/h"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("regional") / "site.yaml"
    write_plan(plan_line(REGIONAL), path)
    return load_site(path)


@pytest.fixture
def plan(leu_cli, tmp_path):
    def run(rows, *options, **settings):
        return leu_cli("plan", write_line(tmp_path, rows, **settings), "-o", tmp_path / "site.yaml", *options)

    return run


@pytest.fixture
def planned(plan, tmp_path):
    def run(rows, *options, **settings):
        result = plan(rows, *options, **settings)
        assert result.exit_code == 0 and "warning:" not in result.stderr, result.stderr
        return load_site(tmp_path / "site.yaml")

    return run


def faults(findings):
    return [str(finding) for finding in findings if finding.severity != "note"]


def numbers(site):
    return {name: group.nid_bg for name, group in site.groups.items()}


def delays(site):
    return {end.name: end.delay_ms for driver in site.drivers for end in driver.line.ends if end.delay_ms}


def test_the_example_is_the_line_that_was_given(shared):
    assert REGIONAL.read_bytes().endswith((shared / "lines" / "regional.yaml").read_bytes())
    assert REGIONAL.with_suffix(".csv").read_bytes() == (shared / "lines" / "regional.csv").read_bytes()


@pytest.mark.parametrize(
    ("end", "speed", "places"),
    [
        ("Adamov_up", 60, {"BG12": 870, "BG23": 558.5, "BG2_1": 419.5, "BG2_2": 419.5}),
        ("Borek_down", 60, {"BG12": 7535, "BG23": 7841.5, "BG2_1": 7985.5, "BG2_2": 7985.5}),
        ("Borek_up", 80, {"BG11": 8910, "BG12": 8610, "BG23": 8298.5, "BG2_1": 8159.5, "BG2_2": 8159.5}),
        (
            "Černá_down",
            80,
            {
                "BG11": 15530,
                "BG12": 15830,
                "BG23": 16141.5,
                "BG2_1": 16280.5,
                "BG2_2": 16280.5,
                "BG2_3": 16305.5,
            },
        ),
        ("Černá_up", 70, {"BG11": 17230, "BG12": 16930, "BG23": 16618.5, "BG2_1": 16479.5, "BG2_2": 16479.5}),
        (
            "Dubí_down",
            70,
            {"BG11": 23930, "BG12": 24230, "BG23": 24541.5, "BG2_1": 24680.5, "BG2_2": 24680.5},
        ),
    ],
)
def test_the_groups_of_the_example(site, end, speed, places):
    own = {name.removeprefix(f"{end}_"): g.at for name, g in site.groups.items() if name.startswith(end)}
    assert own == places
    line, station, level_0 = national_values(speed), national_values(40), "41 now [0]"
    assert content(site, f"{end}_BG12", "restrictive") == (STOP_ORDER, [line])
    assert content(site, f"{end}_BG12", "permissive") == ([line], [])
    assert content(site, f"{end}_BG23") == ([level_0, line], [level_0, station])
    assert content(site, f"{end}_BG2_2", "restrictive") == (STOP_ORDER, [station])


def test_the_example_is_sound_and_proved(site):
    assert sorted(numbers(site).values()) == list(range(100, 129))
    assert len(site.leus) == 6
    # t_L is 45.29 s. From Lk to P102 are 80 m at 40 km/h and 70 m at 80 km/h: 10.35 s.
    assert delays(site) == {"Borek_up": 35_000}
    assert faults(check_site(site)) == []
    assert prove_site(site).ok


def test_a_train_runs_from_end_to_end(leu_cli, site):
    result = leu_cli("run", site.place.file, REGIONAL.with_name("regional-journey.yaml"))
    assert result.exit_code == 0, result.stdout
    assert "Os1 reads Dubí_down_BG2_1 reverse" in result.stdout


def test_a_departure_from_the_dead_end_trips_it_and_the_opposing_train(site):
    steps = "at: 1 s, set: {Černá_down_PB3: on}", "at: 2 s, expect: {Černá_down_BG11: restrictive}"
    play(site, *steps, "at: 3 s, expect: {Černá_down_BG2_3: restrictive, Černá_up_BG11: permissive}")


@pytest.mark.parametrize(
    ("more", "speed", "within"),
    [
        (";speed;;12,000;12,100;;;53 km/h\n", 50, 40),
        ("Borek;speed;;8,000;8,100;2;;30 km/h\n", 80, 30),
        ("Borek;points;V1;7,930;;2;;25 km/h\n", 80, 25),
    ],
)
def test_the_lowest_speed_of_a_section_or_station_is_sent(planned, more, speed, within):
    site = planned(regional_rows(more=more))
    nominal, reverse = content(site, "Borek_up_BG23")
    assert (nominal[1], reverse[1]) == (national_values(speed), national_values(within))
    assert content(site, "Černá_down_BG11", "permissive")[0] == [national_values(speed)]


@pytest.mark.parametrize(("more", "delay"), [("", 41_000), (WITH_EXITS, 24_000)])
def test_an_adjacent_staffed_station(planned, more, delay):
    """P103 lies 100 m at 70 km/h from its entry signal, 5.14 s; S2 is another 370 m at 80 km/h, 16.65 s."""
    site = planned(regional_rows((DUBI, STAFFED), more=more + ";level crossing;P103;24,400;;;;13,13 m\n"))
    assert [name for name in (*site.groups, *site.signals, *site.inputs) if name.startswith("Dubí")] == [
        f"Dubí_down_{verb}" for verb in ("clear", "cancel", "ban", "lift")
    ]
    assert content(site, "Černá_up_BG11", "permissive")[0] == [national_values(70)]
    assert delays(site)["Dubí_down"] == delay
    play(
        site,
        "at: 0 s, set: {Černá_Dubí_clear: on, P103_ok: on}",
        "at: 1 s, set: {Dubí_down_clear: on}",
        "at: 2 s, set: {Černá_up_shunt: on}, expect: {Dubí_down_departure: off}",
        "at: 43 s, expect: {Dubí_down_departure: on, Černá Lk: stop}",
    )


def test_a_train_keeps_its_speed_through_a_staffed_station(planned):
    rows = regional_rows(more="Brod;signal;L;12,000;;;up;entry\nBrod;signal;S;13,000;;;down;entry\n")
    site = planned(rows + ";speed;;13,000;16,100;;;50 km/h\n")
    assert [driver.name for driver in site.drivers][1:3] == ["Borek - Brod", "Brod - Černá"]
    assert content(site, "Borek_up_BG23")[0][1] == national_values(50)
    assert ("Borek_up_BG11" in site.groups, "Černá_down_BG11" in site.groups) == (True, False)


def test_the_settings_of_the_consents(planned):
    settings = {"hold": "90 s", "points_alarm": "2 min", "spring_points": "V1", "own_indicator": "p101"}
    site = planned(regional_rows(more="Borek;points;V1;7,930;;2;;\n"), **settings)
    consent, points, *_ = site.drivers
    assert (consent.line.hold_ms, consent.line.crossings) == (90_000, ())
    assert (points.alarm, points.limit_ms) == ("V1_alarm", 120_000)


def test_a_faster_station_close_behind_a_slow_section_calls_for_no_bg11(planned):
    staffed = regional_rows((DUBI, STAFFED.replace("24,500", "17,100")), ("24,500;;;70", "17,100;;;60"))
    assert "Černá_up_BG11" not in planned(staffed).groups
    second = LHOTA.replace("Lhota", "Lom").replace(";21,", ";23,").replace(";20,", ";22,")
    settings = VARIANT_3 | {"station_speed": "80 km/h"}
    site = planned(HEADER + LHOTA + second + ";speed;;21,800;22,700;;;60\n", **settings)
    assert [name for name in site.groups if "BG11" in name] == ["Lhota_down_BG11", "Lom_up_BG11"]


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"groups/Černá_down_BG2_3": REMOVE, "outputs/Černá_down_BG2_3": REMOVE}, "d3-missing"),
        ({"marks/Černá buffer stop 3": REMOVE}, "d3-missing"),
        ({"marks/Černá buffer stop 3/at": "km 16.240"}, "d3-missing"),
        ({"groups/Černá_up_BG11": REMOVE, "outputs/Černá_up_BG11": REMOVE}, "d3-missing"),
        ({"speeds/0/speed": "65 km/h"}, "d3-missing"),
        ({"groups/Adamov_up_BG23/balises/0/packets/1": "80 km/h nominal"}, "d3-speed"),
        ({"line/1/crossings/P102/d_p": REMOVE}, "crossing-delay"),
    ],
)
def test_the_rules_catch_a_fault_in_the_planned_site(site, changes, rule):
    edited = parse_site(changed(read_document(site.place.file), changes))
    assert rule in {finding.rule for finding in check_site(edited) if finding.severity == "error"}


def test_groups_by_hand(planned):
    given = {"at": "km 0.960", "NID_BG": 200, "waive": {"d3-distance": "a bridge is in the way"}}
    site = planned(regional_rows(), groups={"adamov_up_BG12": given})
    assert (site.groups["Adamov_up_BG12"].positions, numbers(site)["Adamov_up_BG12"]) == ([960, 957], 200)
    assert faults(check_site(site)) == []


def test_variant_3(planned, plan):
    site = planned(HEADER + LHOTA, signals={"s1": {"detection_point": "km 21.000"}}, **VARIANT_3)
    assert {name: float(group.at) for name, group in site.groups.items() if "_down_" in name} == {
        "Lhota_down_BG11": 20000,
        "Lhota_down_BG12": 20425,
        "Lhota_down_BG13": 20686.2,
        "Lhota_down_BG23": 20811.5,
        "Lhota_down_BG2_1": 21026,
    }
    assert float(site.groups["Lhota_up_BG2_1"].at) == 21466.2  # as if L1 dropped at the signal
    assert (site.drivers, list(site.signals)) == ((), ["L", "S1", "S", "L1"])
    assert [leu.at for leu in site.leus.values()][:2] == [20856, 20212]
    # 320 m at 60 km/h and 100 m at 100 km/h take 22.8 s of the 45.29 s.
    result = plan(HEADER + LHOTA + ";level crossing;P1;21,900;;;;13,13\n", **VARIANT_3)
    assert "regional.csv:10: P1: L1 must wait 23 s for it" in result.stderr
    assert "PrL: D3 gives such a signal no group" in result.stderr
    assert "the site has no consent" in result.stderr


@pytest.mark.parametrize(
    ("rows", "work"),
    [
        (
            regional_rows(("Lk;8,260", "Lk;8,270")),
            {
                "move balise Borek_up_BG23 N_PIG 0",
                "move balise Borek_up_BG23 N_PIG 1",
                "move signal Borek Lk",
            },
        ),
        (
            regional_rows(more=THIRD_TRACK),
            {f"program balise Borek_{way}_BG2_3 N_PIG {n}" for way in ("up", "down") for n in (0, 1)}
            | {"reprogram LEU Borek_up_LEU1", "reprogram LEU Borek_down_LEU1"},
        ),
        (
            regional_rows(more=BREZI),
            {
                f"program balise Březí_{way}_{group} N_PIG {n}"
                for way in ("up", "down")
                for group in ("BG11", "BG12", "BG23", "BG2_1")
                for n in (0, 1)
            }
            | {"program LEU Březí_up_LEU1", "program LEU Březí_down_LEU1"},
        ),
        (HEADER + "".join(reversed(regional_rows().splitlines(keepends=True)[1:])), set()),
    ],
    ids=["signal moved", "track added", "station added", "rows reversed"],
)
def test_planning_again_changes_only_what_changed(planned, tmp_path, rows, work):
    before = planned(regional_rows())
    write_pack(make_pack(before), tmp_path / "pack")
    after = planned(rows)
    assert numbers(before).items() <= numbers(after).items()
    found = work_since(tmp_path / "pack", after, make_pack(after).manifest)
    assert {" ".join(one[:3]) for one in found} == work


def test_numbers_are_kept_from_an_edited_site_that_does_not_build(plan, planned, tmp_path):
    before = numbers(planned(regional_rows(more=BREZI)))
    path = tmp_path / "site.yaml"
    text = path.read_text(encoding="utf-8").replace("NID_BG: 100", "nid_bg: 250").replace("faces:", "fases:")
    path.write_text(text.replace("NID_BG: 101", "NID_BG: 900"), encoding="utf-8")
    result = plan(regional_rows(more=THIRD_TRACK))
    assert "Adamov_up_BG23: had NID_BG 900, and now has" in result.stderr
    after = numbers(load_site(path))
    assert (after["Adamov_up_BG12"], after["Dubí_down_BG12"]) == (250, before["Dubí_down_BG12"])
    assert not {before[name] for name in before if "Březí" in name} & set(after.values())


@pytest.mark.parametrize(
    "text", ["groups: [", "name: x\n", "groups: {a: {NID_BG: many}}", "groups: {a: b}", "\0"]
)
def test_an_unreadable_site_is_not_renumbered(plan, planned, site, tmp_path, text):
    path = tmp_path / "site.yaml"
    path.write_text(text)
    result = plan(regional_rows(more=BREZI))
    assert (result.exit_code, path.read_text()) == (2, text)
    assert "site.yaml:" in result.stderr and "NID_BGs cannot be kept" in result.stderr
    assert plan(regional_rows(more=BREZI), "--keep", site.place.file).exit_code == 0
    assert numbers(site).items() <= numbers(load_site(path)).items()


def test_the_inputs_are_never_replaced_and_a_line_is_no_site(leu_cli, tmp_path):
    line = write_line(tmp_path, regional_rows())
    for target in (line, tmp_path / "regional.csv"):
        assert "would overwrite the input" in leu_cli("plan", line, "-o", target).stderr
    assert "but a line: `leu plan`" in leu_cli("build", line, "-o", tmp_path / "pack").stderr
    assert (
        "--keep is for a line" in leu_cli("plan", REGIONAL.parents[1] / "station.yaml", "--keep", line).stderr
    )
    assert leu_cli("plan", line, "--keep", tmp_path / "absent.yaml").exit_code == 2


def without(text):
    return (next(line for line in regional_rows().splitlines() if text in line), "")


@pytest.mark.parametrize(
    ("rows", "settings", "messages"),
    [
        (
            regional_rows(without("8,160;;2"), without("board;;16,100"), ("8,260;;;up", "8,260;;;down")),
            {},
            [
                "csv:15: track Borek 2 has no fouling point at its up end",
                "csv:20: Borek Lk faces down, but covering signals govern trains that run away from",
                "Černá has no boundary board at its down end",
            ],
        ),
        (regional_rows(without("Lk;0,520")), {}, ["csv:2: Adamov has no covering signal at its up end"]),
        (
            regional_rows(more="Borek;signal;X;8,270;;;up;covering\n"),
            {},
            ["second covering signal at its up"],
        ),
        (
            regional_rows(("Lk;8,260", "Lk;8,360")),
            {},
            ["csv:21: the boundary board (km 8.340) must lie further"],
        ),
        (
            regional_rows(("Borek;signal;Lk", ";signal;Lx")),
            {},
            ["Borek has no covering signal", "csv:20: on a D3 line, the covering signal Lx"],
        ),
        (regional_rows(more="Borek;signal;L1;8,150;;1;up;exit\n"), {}, ["a station has no exit signal"]),
        (
            regional_rows(more="Borek;signal;L;7,700;;;up;entry\n"),
            {},
            ["has no covering signal: only", "has no entry signal at its up end", "has no covering"],
        ),
        (regional_rows(more=";level border;;5,000;;;up;\n"), {}, ["csv:45: a D3 line has no level border"]),
        (
            regional_rows(more="Černá;buffer stop;;16,230;;3;;\n"),
            {},
            ["csv:27: track 3 has a buffer stop at each"],
        ),
        (regional_rows(more="Dubí;signal;Lk;24,850;;1;up;covering\n"), {}, ["so no train reaches Dubí Lk"]),
        (
            regional_rows(more=BREZI.replace(";12,", ";30,")),
            {},
            ["of Dubí has a buffer stop at its up end, but"],
        ),
        (
            regional_rows(more=BREZI.replace(";12,", ";9,")),
            {},
            ["csv:47: Borek and Březí are too close: Borek_up_BG11 (km 8.910) must lie before"],
        ),
        (
            regional_rows((DUBI, STAFFED.replace("up", "down"))),
            {},
            ["Dubí has no entry signal at its down end"],
        ),
        (regional_rows(more=";speed;;3,000;3,100;;;4\n"), {}, ["csv:8: a speed at this end is below 5 km/h"]),
        (HEADER + STAFFED, {}, ["layout: there is no D3 station"]),
        (
            regional_rows(),
            {"NID_BG": {"first": 1, "last": 28}},
            ["csv:38: no NID_BG is left for the group Dubí"],
        ),
        (
            regional_rows(),
            {"groups": {"Adamov_up_BG11": {"NID_BG": 120}}},
            ["unknown group 'Adamov_up_BG11'"],
        ),
        (regional_rows(), {"hold": "0 s"}, ["hold must be at least 1000 ms"]),
        (regional_rows(), {"own_indicator": "P9"}, ["unknown level crossing 'P9'"]),
        (regional_rows(), {"signals": {}}, ["signals: belongs to variant 3"]),
        (regional_rows(), {"station_speed": "50 km/h"}, ["up to 40 km/h"]),
        (regional_rows(), {"scheme": "D4"}, ["unknown scheme 'D4'"]),
        (HEADER + LHOTA, VARIANT_3 | {"hold": "1 min"}, ["hold: belongs to variant 2"]),
        (
            HEADER + LHOTA.replace("1;down", "1;up"),
            VARIANT_3,
            ["csv:4: track 1 has no exit signal", "second exit"],
        ),
        (
            HEADER + LHOTA.replace("21,020", "20,990"),
            VARIANT_3,
            ["csv:5: the fouling point of track 1 (km 21"],
        ),
    ],
    ids=lambda value: value[0][:40] if isinstance(value, list) else "",
)
def test_what_is_wrong_gets_one_line_each(plan, tmp_path, rows, settings, messages):
    result = plan(rows, **settings)
    assert (result.exit_code, (tmp_path / "site.yaml").exists()) == (2, False)
    lines = result.stderr.splitlines()
    assert len(lines) == len(messages), result.stderr
    for message, line in zip(messages, lines, strict=True):
        assert message in line


@pytest.mark.parametrize(("at", "status", "word"), [("8,410", 1, "error"), ("8,900", 0, "warning")])
def test_a_near_crossing_needs_its_zone(plan, at, status, word):
    result = plan(regional_rows(("8,410;;;;13,13 m", f"{at};;;;")))
    assert result.exit_code == status
    assert result.stderr.startswith(word) and "regional.csv:22: P102: a train from Borek Lk" in result.stderr


def test_railml_has_no_axis(leu_cli, shared, tmp_path):
    shutil.copy(sorted((shared / "vectors" / "railml").glob("*.*ml"))[0], tmp_path / "line.xml")
    result = leu_cli("plan", write_line(tmp_path, "", layout="line.xml"))
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "layout: a D3 line lies on one axis" in result.stderr


@pytest.mark.parametrize("variant", [2, 3])
@pytest.mark.parametrize("seed", range(15))
def test_the_checker_finds_nothing_in_a_random_line(tmp_path, seed, variant):
    assert faults(plan_line(random_line(tmp_path, seed, variant)).findings) == []


@pytest.mark.parametrize(("seed", "variant"), [(0, 2), (5, 2), (0, 3)])
def test_a_random_line_is_proved(tmp_path, seed, variant):
    assert prove_site(plan_line(random_line(tmp_path, seed, variant, most=3)).site).ok


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("16,660;24,500", "166,60;245,00", "km 166.600 lies beyond the buffer stops at km 24.850"),
        ("P102;8,410", "P102;84,10", "km 84.100 lies beyond the buffer stops"),
        ("70 km/h", "100 km/h", "line_speed: is too low: the table has 100 km/h from km 16.660"),
    ],
)
def test_a_row_that_would_be_lost_is_refused(plan, old, new, message):
    result = plan(regional_rows().replace(old, new))
    assert result.exit_code == 2 and message in result.stderr


def test_a_crossing_before_the_covering_signal_stays_in_every_verdict(tmp_path):
    """80 m at 40 km/h take 7.2 s of the 45.29 s."""
    site = plan_line(write_line(tmp_path, regional_rows().replace("P102;8,410", "P102;8,240"))).site
    assert "assumed: P102: Borek Lk must wait 39 s for it" in make_pack(site).manifest.verdict


def test_a_group_on_a_crossing_gets_a_warning(plan):
    result = plan(regional_rows().replace("P102;8,410", "P102;8,610"))
    assert "Borek_up_BG12: lies on the level crossing P102" in result.stderr


def test_a_lost_consent_is_in_the_verdict(tmp_path, site):
    document = changed(read_document(site.place.file), {"line/2": REMOVE})
    verdict = make_pack(parse_site(document)).manifest.verdict
    assert "no consent keeps Černá Lk and Dubí Sk from clearing at once" in verdict


def test_mended_accents_keep_the_numbers(planned):
    before = planned(regional_rows().replace("Černá", "Cerna"), NID_BG={"first": 110, "last": 299})
    after = planned(regional_rows())
    assert [group.nid_bg for group in before.groups.values()] == [
        group.nid_bg for group in after.groups.values()
    ]

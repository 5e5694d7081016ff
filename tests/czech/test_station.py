import shutil

import pytest

from leu.examples import FOLDER
from leu.load import load_site
from leu.planning import plan_station
from tests.site.helpers import REMOVE, example_site, example_text, play
from tests.site.reading import STOP_ORDER, content, national_values

V2, V3 = "station.yaml", "station-variant-3.yaml"
WEST, EXIT_1 = "ends/west", "ends/A/tracks/1/exit_signal"
TO_LEVEL_0 = "41 now [0]"


@pytest.fixture
def station(tmp_path):
    def write(changes=None, name=V2):
        path = tmp_path / "station.yaml"
        path.write_text(example_text(name, changes), encoding="utf-8")
        return path

    return write


@pytest.fixture
def planned(station, tmp_path):
    """The site as it is read from the text that the plan gives."""

    def plan(changes=None, name=V2):
        path = tmp_path / "elsewhere" / "site.yaml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(plan_station(station(changes, name)).text, encoding="utf-8")
        return load_site(path)

    return plan


def positions(site):
    return {name: [float(balise.at) for balise in group.balises] for name, group in site.groups.items()}


def test_the_example_station_gives_the_site_that_was_written_by_hand(planned):
    def telegrams(site):
        return {(group.name, b.n_pig, t.role): (b.at, t.shaped) for group, b, t in site.telegrams()}

    assert telegrams(planned()) == telegrams(example_site())


@pytest.mark.parametrize(("speed", "present"), [(60, False), (65, True)])
def test_bg11_is_added_above_60(planned, speed, present):
    assert ("BG11" in planned({"line_speed": f"{speed} km/h"}).groups) == present


def test_an_end_that_faces_up_with_three_tracks(planned):
    tracks = {name: {"fouling_point": f"{at} m"} for name, at in (("1", 100), ("2", 120), ("3a", 90))}
    end = {
        "tracks": tracks,
        "points": "200 m",
        "covering_signal": "240 m",
        "boundary_board": "300 m",
        "leu": "400 m",
    }
    site = planned({WEST: end, "NID_BG": {"first": 7, "last": 12}})
    assert positions(site) == {
        "BG11": [870, 867],
        "BG12": [570, 567],
        "BG23": [268.5, 271.5],
        "BG21": [99.5, 102.5],
        "BG22": [119.5, 122.5],
        "BG24": [89.5, 92.5],
    }
    assert [group.nid_bg for group in site.groups.values()] == [7, 8, 9, 10, 11, 12]
    play(site, "at: 1 s, set: {PB3a: on}, expect: {BG12: restrictive, BG24: restrictive}")


def test_the_line_groups_move_out_for_a_distant_board(planned):
    found = positions(planned({f"{WEST}/boundary_board": "530 m"}))
    assert (found["BG12"], found["BG11"]) == ([517, 520], [217, 220])


def test_variant_3(planned):
    site = planned(name=V3)
    assert {name: at for name, at in positions(site).items() if name.startswith("A_")} == {
        "A_BG11": [20000, 20003],
        "A_BG12": [20425, 20428],
        "A_BG13": [20686.2, 20689.2],
        "A_BG23": [20811.5, 20808.5],
        "A_BG21": [21026, 21023],
        "A_BG22": [21036, 21033],  # 1.3 m + 60 km/h x 0.1 s before the moved end of authority
    }
    assert content(site, "B_BG21", "restrictive") == (STOP_ORDER, [national_values(60)])
    assert content(site, "B_BG13", "permissive") == ([national_values(100)], [])
    play(
        site,
        "at: 0 s, set: {A_S1_green: on, A_S2_red: on, A_entry_red: on, B_entry_green: on}",
        "at: 2 s, expect: {A_BG21: permissive, A_BG22: restrictive, A_BG13: restrictive, B_BG13: permissive}",
        "at: 3 s, set: {A_PB1: on, A_S2_white: flashing}, expect: {A_breach: off}",
        "at: 6 s, set: {B_PB2: on}, expect: {A_BG22: permissive, B_BG13: restrictive, B_BG11: restrictive}",
        "at: 7 s, set: {A_line_fault: on}, expect: {A_BG12: default, A_BG21: permissive, A_breach: off}",
    )


def test_calling_on_need_not_permit(planned):
    site = planned({"calling_on_permits": "no"}, V3)
    lamps = "at: 0 s, set: {A_S1_red: on, A_S1_white: flashing}"
    play(site, lamps, "at: 4 s, expect: {A_S1: calling-on, A_BG21: restrictive}")


def test_without_bg23_the_signals_groups_carry_its_packets(planned):
    site = planned({"fixed_group": "no"}, V3)
    assert "A_BG23" not in site.groups
    for role in ("restrictive", "permissive", "default"):
        assert content(site, "A_BG13", role)[1][:2] == [national_values(100), TO_LEVEL_0]
        assert content(site, "A_BG22", role)[1][:2] == [national_values(60), TO_LEVEL_0]
    assert content(site, "A_BG13", "permissive")[0] == [national_values(60)]


def test_settings_reach_the_telegrams(planned):
    changes = {
        "M_VERSION": "1.1",
        "packet_44": {"NID_XUSER": 300, "data": "0b101"},
        "mark_default": "no",
        "national_values/V_NVSTFF": "30 km/h",
        "times/settling": "1 s",
    }
    site = planned(changes)
    assert content(site, "BG21", "default")[0] == [*STOP_ORDER, "44"]
    values = site.outputs["BG21"].telegrams["permissive"].decoded.packets[0]
    assert (values.raw("D_VALIDNV"), values.raw("V_NVSTFF"), values.raws("NID_C")) == (0, 6, [513])
    assert site.logic.times.settling == 1000


def test_a_release_speed_moves_the_group_and_goes_into_the_site(planned, tmp_path):
    shutil.copy(FOLDER / "release-speed.yaml", tmp_path)
    site = planned({f"{EXIT_1}/release_speed": "release-speed.yaml"}, V3)
    assert positions(site)["A_BG21"] == [21036, 21033]
    authority = site.outputs["A_BG21"].telegrams["restrictive"].decoded.packets[1]
    assert [authority.quantity(name) for name in ("V_MAIN", "V_RELEASEDP", "D_DP")] == [0, 20, 80]


@pytest.mark.parametrize(
    ("name", "changes", "status", "message"),
    [
        (V2, {"variant": 4}, 2, "variant: 4 is outside 2..3"),
        (V2, {"variant": 3}, 2, "covering_signal belongs to variant 2"),
        (V2, {f"{WEST}/boundary_board": REMOVE}, 2, "ends.west: boundary_board is missing"),
        (V2, {f"{WEST}/covering_signal": "950 m"}, 2, "the covering signal (950 m) must lie further out"),
        (V2, {"line_speed": "120 km/h"}, 2, "line_speed: must be a multiple of 5 km/h, up to 100 km/h"),
        (V2, {"station_speed": "50 km/h"}, 2, "up to 40 km/h"),
        (V2, {f"{WEST}/tracks/{'x' * 79}": {"fouling_point": "1000 m"}}, 2, "is no name"),
        (V2, {"fixed_group": "no"}, 2, "only variant 3"),
        (V2, {"spacing": "0 m"}, 2, "spacing: must be above 0 m"),
        (V2, {"NID_BG": {"first": 20, "last": 23}}, 2, "20 to 23 are 4 numbers"),
        (V2, {f"{WEST}/groups/BG21/NID_BG": 22}, 2, "BG22: NID_BG 22 is outside the range or given"),
        (V2, {f"{WEST}/groups/BG13": {"at": "5 m"}}, 2, "unknown group 'BG13'"),
        (V2, {"national_values": {}}, 2, "national_values"),
        (V2, {"national_values/V_NVUNFIT": "60 km/h"}, 2, "V_NVUNFIT is set by the plan"),
        (V2, {"national_values/\uff36_NVUNFIT": "60 km/h"}, 2, "_NVUNFIT is set by the plan"),
        (V2, {"packet_44": {"NID_XUSER": 300}}, 2, "data is missing"),
        (V2, {f"{WEST}/groups/BG21/at": "1001 m"}, 1, "[before-stopping-point"),
        (V2, {f"{WEST}/groups/BG21/at": "999 m"}, 1, "beyond the fouling point"),
        (V2, {f"{WEST}/groups/BG23/at": "802 m"}, 1, "between the outermost points and the boundary"),
        (V2, {f"{WEST}/boundary_board": "480 m"}, 1, "BG12: must lie on the line"),
        (V2, {"spacing": "2.5 m"}, 1, "[balises-too-close"),
        (V2, {f"{WEST}/groups/BG12/at": "650 m"}, 0, "lies 350 m from the nearest fouling point"),
        (V2, {f"{WEST}/leu": "900 m"}, 0, "BG11: 650 m from LEU1"),
        (V3, {"station_speed": REMOVE}, 2, "station_speed is missing"),
        (V3, {"ends/B/tracks/2": REMOVE}, 2, "track 2 is missing"),
        (V3, {f"{EXIT_1}/end_of_authority": "km 21.025"}, 2, "at the signal or 10 m before it"),
        (V3, {f"{EXIT_1}/release_speed": "absent.yaml"}, 2, "there is no file"),
        (V3, {f"{EXIT_1}/detection_point": REMOVE}, 0, "A_PB1: lies beyond the detection point"),
        (
            V3,
            {f"{EXIT_1}/detection_point": REMOVE, "ends/A/groups/BG21/at": "km 21.033"},
            1,
            "[near-detection-point",
        ),
        (V3, {"ends/A/groups/BG22/at": "km 21.035"}, 1, "[near-end-of-authority"),
    ],
)
def test_the_command_refuses_or_warns(leu_cli, station, tmp_path, name, changes, status, message):
    result = leu_cli("plan", station(changes, name), "-o", tmp_path / "site.yaml")
    assert (result.exit_code, (tmp_path / "site.yaml").exists()) == (status, status == 0)
    assert message in result.stderr
    if status == 2:
        assert result.stderr.count("\n") == 1
        assert "station.yaml:" in result.stderr


def test_the_command_prints_utf_8_and_never_replaces_its_input(leu_cli, station):
    path = station({"name": "Žďár nad Sázavou"})
    assert "name: Žďár nad Sázavou\n".encode() in leu_cli("plan", path).stdout_bytes
    assert leu_cli("plan", path, "-o", path).exit_code == 2


@pytest.mark.parametrize("name", [V2, V3])
def test_the_examples_give_no_warning(name):
    assert {finding.severity for finding in plan_station(FOLDER / name).findings} == {"note"}


def test_an_exit_group_keeps_its_distance_from_an_unknown_detection_point(planned):
    assert positions(planned({f"{EXIT_1}/detection_point": REMOVE}, V3))["A_BG21"] == [21033.8, 21030.8]


def test_a_line_slower_than_40_needs_no_station_speed(planned):
    assert content(planned({"line_speed": "30 km/h"}), "BG21", "permissive") == ([national_values(30)], [])


def test_planning_again_keeps_an_edited_site_and_only_that(leu_cli, station, tmp_path):
    site = tmp_path / "site.yaml"
    for speed in (80, 70):
        assert leu_cli("plan", station({"line_speed": f"{speed} km/h"}), "-o", site).exit_code == 0
    assert not list(tmp_path.glob("*.kept-*"))
    edited = site.read_bytes().replace(b"LEU1", b"cabinet")
    site.write_bytes(edited)
    result = leu_cli("plan", station(), "-o", site)
    (copy,) = tmp_path.glob("*.kept-*")
    assert (copy.read_bytes(), load_site(site).spec.line_speed) == (edited, 80)
    assert f"kept as {copy}" in result.stderr

"""The rules on the track, the installation and the D3 scheme."""

import re
from copy import deepcopy

import pytest

from leu.check.site import check_site, left_out
from leu.examples import FOLDER
from leu.load import load_site, parse_site
from tests.check.cases import (
    BACKWARDS,
    BL,
    CROSSINGS,
    D3,
    INSTALLATION,
    TRACK,
    after_the_station,
    moved,
    second_crossing,
)
from tests.site.helpers import REMOVE, changed, findings_of
from tools.mutate import shipped

SCHEME = {"scheme": "D3 variant 2", "speeds": REMOVE}
TABLES = [
    ("level-1-site.yaml", {}, TRACK),
    ("site.yaml", {}, INSTALLATION),
    ("site.yaml", SCHEME, D3),
    ("line/site.yaml", {}, CROSSINGS),
]
CASES = [
    pytest.param(name, base, *case, id=f"{case[0]}-{number}")
    for name, base, cases in TABLES
    for number, case in enumerate(cases)
]


@pytest.mark.parametrize(("name", "base", "rule", "severity", "breaking", "neighbour"), CASES)
def test_rule(name, base, rule, severity, breaking, neighbour):
    found = [finding.severity for finding in findings_of(base | breaking, name) if finding.rule == rule]
    assert found[:1] == [severity]  # the worst comes first
    if neighbour:  # or else it is the example itself
        assert [str(one) for one in findings_of(base | neighbour, name) if one.rule == rule] == []


@pytest.mark.parametrize(("name", "base"), [*(table[:2] for table in TABLES), ("line/site.yaml", SCHEME)])
def test_the_examples_leave_nothing_to_say(name, base):
    assert {finding.rule for finding in findings_of(base, name)} <= {"stop-version", "stop-not-shunting"}


def mirrored(node):
    """The same site with its positions falling."""
    if isinstance(node, list):
        return [mirrored(item) for item in node]
    if isinstance(node, dict):
        return {key: mirrored(value) for key, value in node.items()}
    if place := re.fullmatch(r"((?:to )?km) ([\d.]+)", node):
        return f"{place[1]} {30 - float(place[2]):.3f}"
    return {"up": "down", "down": "up"}.get(node, node)


def test_a_line_whose_positions_fall_is_judged_alike():
    site = mirrored(shipped()["level-1-site.yaml"])
    slopes = (("km 0", 12), ("km 18.050", 0), ("km 18.750", 8), ("km 19.600", -3))
    site["gradients"] = [{"from": at, "slope": f"{slope} permille"} for at, slope in slopes]
    assert check_site(parse_site(site)) == []
    [finding, *_] = check_site(parse_site(changed(site, {"gradients/0/slope": "13 permille"})))
    assert (
        finding.message == "the gradient is -12 permille from km 18,050 to km 16,300, where the track has -13"
    )


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({}, None),
        (moved("A_BG12", 20400), None),
        (moved("A_BG12", 20399), "d3-distance"),
        (moved("B_BG11", 22501, -3), "d3-distance"),
        ({"outputs/A_BG13/follows": "A_entry"}, "d3-missing"),
        ({"groups/B_BG23": REMOVE}, "d3-packets"),
        ({"groups/A_BG21/detection_point": REMOVE}, "d3-missing"),
        ({"latches/A_breach/sensors/A_PB1/signal": "B_entry"}, "d3-missing"),
        ({"outputs/B_BG22/entries/permissive/packets": ["line speed nominal"]}, "d3-speed"),
        ({"scheme": "D3 variant 2"}, "d3-missing"),
    ],
)
def test_a_planned_variant_3_keeps_its_rules_after_an_edit(changes, rule):
    site = parse_site(changed(deepcopy(shipped()["station-variant-3.yaml"]), changes))
    errors = {finding.rule for finding in check_site(site) if finding.severity == "error"}
    assert rule in errors if rule else not errors


def test_a_crossing_that_cannot_be_judged_is_in_the_verdict():
    unchecked = ("the signal delays for P2 were not checked",)
    assert left_out(findings_of(second_crossing("km 12.000"), "line/site.yaml")) == unchecked
    mark = {"marks/P2": {"kind": "level crossing", "at": "700 m"}}
    assert left_out(findings_of(mark, "site.yaml")) == unchecked


def test_a_level_1_crossing_that_no_packet_tells_of_is_in_the_verdict():
    found = findings_of({"marks/P8": {"kind": "level crossing", "at": "km 12.700"}}, "level-1-site.yaml")
    assert left_out(found) == ("no packet 88 tells of P8, whose protection was not checked",)


@pytest.mark.parametrize(("tracks", "wrong"), [((1,), True), ((1, 2), False)])
def test_a_restriction_from_a_station_counts_if_each_track_gives_it(tracks, wrong):
    found = findings_of(after_the_station(*tracks), "level-1-site.yaml")
    assert any(one.rule == "speed-too-high" and one.path.startswith("EXANN") for one in found) == wrong


def test_a_wrong_route_names_the_track_on_which_it_was_judged():
    found = findings_of({f"{BL}/track 2/route": ["L", "L1"]}, "level-1-site.yaml")
    assert found[0].message == "its route is L - L1, but over track 1 it passes L and ends at km 11,780"


def test_an_authority_from_behind_a_signal_does_not_pass_it():
    assert "authority-past-stop" not in {one.rule for one in findings_of(BACKWARDS, "level-1-site.yaml")}


def test_a_sensor_that_cannot_be_judged_is_in_the_verdict():
    found = findings_of({"latches/breach/sensors/PB2/at": REMOVE}, "site.yaml")
    assert left_out(found) == ("PB2 not held against a fouling point",)


FAULTS = {
    "site-stop-permits": "signal-never-stops",
    "site-PB2-at-100": "off-track",
    "site-PB2-at-1200": "fouling-point",
    "site-BG22-past-fouling": "fouling-point",
    "site-line-speed-180": "unfitted-speed",
    "main-vstatic-260": "speed-too-high",
    "main-release-120": "release-speed",
    "site-srstop-go": "restrictive-with-go",
    "site-c4-hold-10s": "implausible-time",
    "main-when-swapped": "aspect-order",
    **dict.fromkeys(("main-MA-27km", "main-no-gradients", "level-1-short-profile"), "profile-short"),
    "main-authority-reverse": "authority-missing",
    "v3-A_BG13-no-signal": "signal-unguarded",
    **dict.fromkeys(("v3-A_BG21-follows-B_entry", "line-B_BG12-follows-SA"), "far-from-signal"),
    "d3-no-line-groups": "latch-stops-nobody",
    "line-crossing-length-420": "crossing-distance",
    "infill-stop-builds": "restrictive-without-stop",
    "level-1-moved": "link-distance",
}


@pytest.mark.parametrize(("name", "rule"), FAULTS.items())
def test_an_outside_site_with_one_error_is_refused(shared, leu_cli, tmp_path, name, rule):
    result = leu_cli("build", shared / "faults" / "sites" / f"{name}.yaml", "-o", tmp_path / "pack")
    assert (result.exit_code, (tmp_path / "pack").exists()) == (1, False)
    assert rule in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("added", "rule"),
    [
        ("scheme: D3 variant 2", "d3-direction"),
        ("speeds: [{from: 24500 m, to: 24980 m, speed: 40 km/h}]", "unfitted-speed"),
        ("speeds: [{from: 24630 m, to: 24980 m, track: 2, speed: 40 km/h}]", "unfitted-speed"),
    ],
)
def test_a_reversed_bg23_needs_the_scheme_or_the_speeds(shared, tmp_path, added, rule):
    path = shared / "faults" / "sites" / "d3-bg23-reversed.yaml"
    assert left_out(check_site(load_site(path))) == ("the speeds of 5 groups were not checked",)
    (tmp_path / "site.yaml").write_text(f"{path.read_text()}{added}\n")
    assert (rule, "error") in {finding[:2] for finding in check_site(load_site(tmp_path / "site.yaml"))}


def test_the_outside_level_1_station_is_right(shared):
    site = load_site(shared / "faults" / "sites" / "level-1.yaml")
    assert {finding.severity for finding in check_site(site)} == {"note"}


@pytest.mark.parametrize("name", ["site", "main-line", "line"])
def test_the_sites_of_format_1_get_no_warning(name):
    site = load_site(FOLDER.parents[1] / "vectors" / "formats" / "1" / f"{name}.yaml")
    assert {finding.severity for finding in check_site(site)} == {"note"}

"""`--train`, `--expect` and `--report`, and the log and the page of `leu run`."""

import csv
import json
import re
import shutil

import pytest

from leu.examples import FOLDER
from tests.onboard.helpers import LONG, PROFILES, at, authority, first, link, linking, run
from tests.trace.helpers import faults, log_text, of_kind, records, rows_of

SITE, SCENARIO = FOLDER / "level-1-site.yaml", FOLDER / "level-1-run.yaml"


def messages(result):
    return [one["message"] for one in of_kind(records(result), "finding")]


def test_a_trip_says_why_and_names_the_group(trace):
    result = trace(rows_of({100: [*LONG, linking(link(300, 7))]}, 900), "--json", train={})
    assert faults(result) == [("link-missed", 7), ("trip", 7)]
    assert "the train trips in FS by [17]: group 513/7 is not found in its window" in messages(result)


def test_an_intervention_lies_where_the_simulated_train_has_it(trace):
    groups = {100: [authority(900), *PROFILES]}
    (brake, *_) = (
        one
        for one in of_kind(records(trace(rows_of(groups, 950), "--json", train={})), "state")
        if one["brake"] != "none"
    )
    event = first(run(groups, at(95, "intervened: yes")), "brake")
    assert brake["odometer"] == pytest.approx(event.position - 10, abs=0.02)
    assert brake["cause"] == "it is too fast for the supervised location"


def test_a_refused_authority_is_an_error(trace):
    result = trace(rows_of({100: [authority(900), PROFILES[0]]}), "--json", train={})
    assert (result.exit_code, faults(result)) == (1, [("authority-refused", 100)])


@pytest.mark.parametrize(
    ("train", "eoa", "words"), [({}, 2600, "speeds and timers"), ({"speed": "36 km/h"}, 1600, "real speeds")]
)
def test_a_log_without_time(trace, train, eoa, words):
    timed = authority(
        1000, "sections: [{L_SECTION: 1500 m}], T_SECTIONTIMER: 20 s, D_SECTIONTIMERSTOPLOC: 9 m"
    )
    rows = [[at, bits] for at, _, bits in rows_of({100: [timed, *PROFILES]}, 400)]
    result = trace(log_text(rows, "odometer;telegram"), "--json", train=train)
    assert of_kind(records(result), "state")[-1]["eoa"] == eoa
    assert any(f"not checked: {words}" in text for text in messages(result))


def test_after_a_trip_and_a_standstill_the_driver_starts_again(trace):
    rows = rows_of({100: [authority(0, speed=0)], 500: LONG})
    rows = [[at, time + 60 * (at > 200), bits] for at, time, bits in rows]
    rows[3:3] = [[200, 20, ""], [200, 80, ""]]
    modes = [one["mode"] for one in of_kind(records(trace(rows, "--json", train={})), "state")]
    assert list(dict.fromkeys(modes)) == ["SR", "TR", "PT", "FS"]


@pytest.fixture(scope="module")
def played(leu_cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("played")
    result = leu_cli(
        "run", SITE, SCENARIO, "--telegrams", folder / "run.csv", "--report", folder / "run.html", "--json"
    )
    assert result.exit_code == leu_cli("build", SITE, "-o", folder / "pack").exit_code == 0
    with (folder / "run.csv").open() as stream:
        return folder, list(csv.DictReader(stream)), records(result)


def test_the_log_of_a_scenario_has_each_balise_s_bits_place_and_time(played):
    folder, rows, _ = played
    row = next(row for row in rows if row["balise"] == "BL/0")
    manifest = json.loads((folder / "pack" / "manifest.json").read_text())
    assert row["telegram"] in [
        one["shaped"] for one in manifest["telegrams"] if (one["group"], one["role"]) == ("BL", "track 2")
    ]
    assert (row["position_m"], float(row["odometer"])) == (
        "10983",
        pytest.approx((10983 - 8792) / 0.98, abs=0.001),
    )
    assert sorted(rows, key=lambda row: (float(row["time"]), float(row["odometer"]))) == rows


def test_the_replay_of_that_log_does_what_the_scenario_s_train_did(played, balise_cli):
    folder, _, events = played
    result = balise_cli(
        "trace", folder / "run.csv", "--train", FOLDER / "train.yaml", "--expect", folder / "pack", "--json"
    )
    kinds = ("level", "mode", "authority", "order")
    simulated = [
        (one["message"], pytest.approx((one["position_m"] - 8800) / 0.98, abs=0.5))
        for one in events
        if one.get("event") in kinds
    ]
    assert [
        (one["message"], one["odometer"])
        for one in of_kind(records(result), "remark")
        if one["event"] in kinds
    ] == simulated
    assert (result.exit_code, of_kind(records(result), "finding")) == (0, [])
    assert of_kind(records(result), "passage")[3]["telegrams"] == ["BL N_PIG 0 track 2", "BL N_PIG 1 fixed"]


def balise_rows(played, change):
    """With no linking at hand, as the packets are then of no use: only the pack can tell."""
    listed = [
        (float(row["odometer"]), row["balise"].split("/")[0], row["telegram"])
        for row in played[1]
        if row["telegram"]
    ]
    rows = sorted(
        [at, bits]
        for at, name, bits in ((change(at, name), name, bits) for at, name, bits in listed)
        if at is not None
    )
    return log_text([[0, ""], *rows, [5200, ""]], "odometer;telegram")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda at, name: at, []),
        (lambda at, name: None if name == "LX" else at, [("missing-group", 106)]),
        (
            lambda at, name: None if name in ("ANN", "EXIT") else at,
            [("missing-group", 100), ("missing-group", 108)],
        ),
        (lambda at, name: None if name == "BL2" else at, [("missing-group", None)]),
        (lambda at, name: at + 150 * (name == "PrL"), [("out-of-place", 102)]),
        (lambda at, name: at - 150 * (name == "ANN"), [("out-of-place", 100)]),
        (lambda at, name: at + 150 * (at > 2000), [("out-of-place", 103)]),
        (
            lambda at, name: at + {"LX": 816, "EXANN": -816}.get(name, 0),
            [("out-of-order", 107), ("out-of-order", 106)],
        ),
        (lambda at, name: 2 * 3479 - at if name == "LX" else at, [("turned-round", 106)]),
    ],
)
def test_groups_against_the_pack(played, trace, change, expected):
    found = faults(trace(balise_rows(played, change), "--expect", played[0] / "pack", "--json"))
    assert [one for one in found if not one[0].startswith(("link-", "not-announced"))] == expected


def test_a_telegram_that_the_pack_lacks(played, trace):
    assert faults(trace(rows_of({100: [], 900: []}), "--expect", played[0] / "pack", "--json"))[::2][:2] == [
        ("different", 100),
        ("unexpected", 900),
    ]


def test_the_page_is_whole_and_users_text_stays_text(trace, tmp_path):
    rows = [
        [*row, "<script>x</script>"]
        for row in rows_of({100: [authority(900), *PROFILES, linking(link(300, 7))]}, 900)
    ]
    trace(log_text(rows, "odometer;time;telegram;remark"), "--report", tmp_path / "run.html", train={})
    page = (tmp_path / "run.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and not re.search(r"https?:|src=", page)
    assert all(f'<path class="{name}" d="M' in page for name in ("profile", "permitted", "emergency", "real"))
    assert (
        re.findall('href="#(.*?)"', page)
        == re.findall('<tr id="(.*?)"', page)
        == ["finding-1-1", "finding-1-2"]
    )


def test_a_run_that_fails_does_not_leave_an_earlier_page(played, trace, tmp_path):
    shutil.copy(played[0] / "run.html", tmp_path)
    assert "BL2" in (tmp_path / "run.html").read_text("utf-8")
    assert trace("no log", "--report", tmp_path / "run.html").exit_code == 2
    assert "INCOMPLETE" in (tmp_path / "run.html").read_text("utf-8")


def test_each_train_gets_a_log_and_a_balise_that_is_stuck_is_in_it(leu_cli, balise_cli, tmp_path):
    leu_cli(
        "run",
        FOLDER / "site.yaml",
        FOLDER / "trains" / "head-on-stopped.yaml",
        "--telegrams",
        tmp_path / "a.csv",
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-2.csv", "a.csv"]
    leu_cli(
        "run", FOLDER / "site.yaml", FOLDER / "trains" / "stuck-bits.yaml", "--telegrams", tmp_path / "b.csv"
    )
    assert ("undecodable", 21) in faults(balise_cli("trace", tmp_path / "b.csv", "--json"))


@pytest.mark.parametrize("path", sorted((FOLDER / "trains").glob("*.yaml"))[::3], ids=lambda path: path.stem)
def test_a_shipped_scenario_can_be_drawn(leu_cli, tmp_path, path):
    assert leu_cli("run", FOLDER / "site.yaml", path, "--report", tmp_path / "run.html").exit_code == 0
    assert '<path class="real" d="M' in (tmp_path / "run.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        ("scenario.yaml", ["--telegrams"], "needs a scenario with trains"),
        ("trains/override.yaml", ["--log", "--report"], "two options would write"),
    ],
)
def test_what_leu_run_refuses(leu_cli, tmp_path, scenario, options, words):
    result = leu_cli(
        "run",
        FOLDER / "site.yaml",
        FOLDER / scenario,
        *(part for option in options for part in (option, tmp_path / "x")),
    )
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_decode_adds_the_distances_up(played, balise_cli):
    bits = {row["balise"]: row["telegram"] for row in played[1]}
    text = balise_cli("decode", bits["BL/0"], "--at", "km 10.983").stdout
    assert re.search(r"L_ENDSECTION .* ends at 797 m: km 11\.780\n", text) and "at 867 m: km 11.850" in text
    assert (
        "ends at 797 m: km 10.186"
        in balise_cli("decode", bits["BL/0"], "--at", "km 10.983", "--nominal", "down").stdout
    )
    infill = json.loads(balise_cli("decode", bits["PrL/0"], "--places", "--json").stdout)["places"][0]
    assert infill == {
        "path": "packets[1].L_ENDSECTION",
        "distance_m": 797,
        "infill_of": 103,
        "positions_m": [],
    }


def test_two_swapped_groups_alone_are_found(played, trace):
    swapped = {"LX": 816, "EXANN": -816}
    rows = balise_rows(played, lambda at, name: at + swapped[name] if name in swapped else None)
    assert "out-of-order" in dict(faults(trace(rows, "--expect", played[0] / "pack", "--json")))

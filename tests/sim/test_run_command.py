import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from leu.examples import FOLDER
from tests.sim.helpers import ONE_SENSOR, OUTBOUND, shipped
from tests.site.helpers import REMOVE, example_text

SITE, SCENARIO = FOLDER / "site.yaml", FOLDER / "scenario.yaml"


@pytest.fixture
def written(tmp_path):
    def write(*steps):
        path = tmp_path / "scenario.yaml"
        path.write_text("steps:\n" + "".join(f"  - {{{step}}}\n" for step in steps), encoding="utf-8")
        return path

    return write


def test_a_failed_expectation_gives_status_1_and_a_junit_failure(leu_cli, written, tmp_path):
    path = written("at: 1 s, expect: {BG21: permissive, breach: off}")
    result = leu_cli("run", SITE, path, "--junit", tmp_path / "out.xml")
    assert result.exit_code == 1
    assert f"FAILED: BG21 is restrictive, expected permissive ({path}:2)" in result.stdout
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert [[child.tag for child in case] for case in cases] == [["failure"], []]
    failure = ElementTree.parse(tmp_path / "out.xml").find(".//failure")
    assert failure.text == failure.get("message")
    assert "BG21 is restrictive, expected permissive" in failure.text


def test_a_scenario_without_expect_says_so(leu_cli, written):
    result = leu_cli("run", SITE, written("at: 1 s, set: {red: on}"))
    assert (result.exit_code, "nothing was checked" in result.stdout) == (0, True)


def test_json(leu_cli):
    result = leu_cli("run", SITE, FOLDER / "trains" / "head-on-stopped.yaml", "--json")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    for record in records:
        assert "train" in record or record.keys() in (
            {"kind", "t_ms", "output", "state", "entry", "shaped"},
            {"kind", "t_ms", "latch", "set", "cause"},
        )
        assert "train" not in record or not record.keys() & {"output", "latch"}
    trips = [
        (r["train"], r["group"], r["tripped_in"], r["conditions"])
        for r in records
        if r.get("event") == "trip"
    ]
    assert trips == [("A", "BG21", "UN", [67, 39]), ("B", "BG11", "UN", [67, 39])]


def test_the_waveform_holds_both_telegrams_and_the_string_between(leu_cli, tmp_path):
    path = tmp_path / "switch.bits"
    assert leu_cli("run", SITE, SCENARIO, "--wave", "bg12", "4990ms", "5010 ms", path).exit_code == 0
    bits = re.sub(r"\s", "", path.read_text(encoding="utf-8"))

    def ring(role):
        shaped = shipped().outputs["BG12"].telegrams[role].shaped
        return "".join(map(str, np.unpackbits(np.frombuffer(shaped, np.uint8))[:1023])) * 8

    def count(t_ms):
        return t_ms * 564_480 // 1000

    phase = (count(4990) - count(200) - 96) % 1023  # permissive since 200 ms
    before, after = count(5000) - count(4990), count(5010) - count(5000)
    assert bits == ring("permissive")[phase : phase + before] + "1" * 96 + ring("restrictive")[: after - 96]


def test_the_receiver_reads_the_waveform_of_a_cut_cable(leu_cli, balise_cli, written, tmp_path):
    path = written("at: 1 s, cut: BG12", "at: 1010 ms, mend: BG12")
    leu_cli("run", SITE, path, "--wave", "BG12", "990ms", "1020ms", tmp_path / "cut.vcd")
    records = map(json.loads, balise_cli("receive", tmp_path / "cut.vcd", "--json").stdout.splitlines())
    found = [(record["shaped"], round(record["start"], 2)) for record in records if "shaped" in record]
    permissive = shipped().outputs["BG12"].telegrams["permissive"].shaped.hex().upper()
    assert found == [(permissive, 0), (permissive, 0.02)]


@pytest.mark.parametrize(
    ("wave", "message"),
    [
        (("BG23", "0s", "1s", "a.vcd"), "unknown output"),
        (("BG12", "2s", "1s", "a.vcd"), "must end after it starts"),
        (("BG12", "5", "6", "a.vcd"), "has no unit"),
        (("BG12", "0s", "1s", SITE), "would overwrite the input"),
    ],
)
def test_a_bad_window_is_refused_before_the_run(leu_cli, wave, message):
    result = leu_cli("run", SITE, SCENARIO, "--wave", *wave)
    assert (result.exit_code, result.stdout, message in result.stderr) == (2, "", True)


def test_the_summary_tells_of_a_collision_whatever_is_expected(leu_cli, tmp_path):
    trains = {"A": OUTBOUND, "B": OUTBOUND | {"at": "700 m", "direction": "up", "speed": "80 km/h"}}
    steps = [{"at": "0 s", "set": {"red": "on"}}, {"at": "60 s", "expect": {"breach": "on"}}]
    (path := tmp_path / "a.yaml").write_text(json.dumps({"trains": trains, "steps": steps}))
    result = leu_cli("run", SITE, path)
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].startswith(
        "The one expectation holds. COLLISION: A and B collided at 12."
    )
    assert "COLLISION" in leu_cli("run", SITE, path, "--json").stderr


def test_a_site_that_build_refuses_is_played_with_its_errors(leu_cli, tmp_path):
    (site := tmp_path / "site.yaml").write_text(
        example_text(changes={"outputs/BG11/default/M_MCOUNT": 254}), "utf-8"
    )
    result = leu_cli("run", site, SCENARIO)
    assert (result.exit_code, "error: BG11 N_PIG 0 default" in result.stderr) == (0, True)
    assert result.stdout.endswith("hold. `leu build` refuses the site, as it breaks counter-254.\n")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (["run", SITE, "absent.yaml"], "cannot read"),
        (["run", SITE], "Missing argument"),
        (["run", "--jsno", SITE, SCENARIO], "No such option"),
        (["run", SITE, SCENARIO, "--wave", "BG12", "0s", "1ms", "no/such.vcd"], "cannot write"),
        (["drive", SITE, SCENARIO, "--rig", "absent.yaml"], "cannot read"),
        (["drive", SITE, SCENARIO], "--rig"),
    ],
)
@pytest.mark.parametrize("joined", [False, True])
def test_no_earlier_pass_outlives_a_run_that_ends_with_status_2(leu_cli, tmp_path, call, cause, joined):
    junit = tmp_path / "out.xml"
    assert leu_cli("run", SITE, SCENARIO, "--junit", junit).exit_code == 0
    assert leu_cli(*call, *([f"--junit={junit}"] if joined else ["--junit", junit])).exit_code == 2
    [[error]] = ElementTree.parse(junit).iter("testcase")
    assert (error.tag, cause in error.text, error.text) == ("error", True, error.get("message"))


def test_an_input_that_is_named_as_the_junit_file_is_kept(leu_cli, written):
    before = (path := written("at: 1 s, set: {red: on}")).read_bytes()
    assert (leu_cli("run", SITE, path, "--junit", path).exit_code, path.read_bytes()) == (2, before)


def test_an_earlier_page_of_drive_is_replaced_too(leu_cli, tmp_path):
    (page := tmp_path / "report.html").write_text("<title>LEU test: a site</title>PASSED")
    assert leu_cli("drive", SITE, "absent.yaml", "--rig", "absent.yaml", "--report", page).exit_code == 2
    assert "INCOMPLETE: absent.yaml" in page.read_text()


@pytest.mark.parametrize("verb", [["prove"], ["build", "-o", "pack"]])
def test_a_sites_verdict_names_what_was_not_checked(leu_cli, tmp_path, monkeypatch, explored_once, verb):
    monkeypatch.chdir(tmp_path)
    changes = {"disabled_rules": ["Long-Cable"], "line_speed": REMOVE, **ONE_SENSOR}
    (tmp_path / "site.yaml").write_text(example_text(changes=changes), "utf-8")
    result = leu_cli(*verb, "site.yaml")
    assert result.exit_code == 0
    unchecked = r"the positions of \d groups and the speeds of \d groups were not checked"
    assert re.search(rf"; switched off: long-cable; {unchecked}\.?\n$", result.stdout)


def test_the_proof_of_a_site_that_switches_nothing_says_so(leu_cli, tmp_path):
    given = {"name": "Fixed", "M_VERSION": "2.1", "NID_C": 513, "Q_LINK": "linked"}
    given["groups"] = {"G1": {"NID_BG": 1, "balises": [{"packets": []}] * 2}}
    (site := tmp_path / "site.yaml").write_text(json.dumps(given))
    assert "Proved; no group is switched, so no train was stopped" in leu_cli("prove", site).stdout


def test_the_summary_tells_of_a_sensor_that_the_trains_cannot_work(leu_cli, tmp_path):
    (site := tmp_path / "site.yaml").write_text(
        example_text(changes={"latches/breach/sensors/PB1/at": REMOVE}), "utf-8"
    )
    (path := tmp_path / "a.yaml").write_text(
        json.dumps({"trains": {"A": OUTBOUND}, "steps": [{"at": "0 s", "set": {"red": "on"}}]})
    )
    assert "A train cannot work PB1" in leu_cli("run", site, path).stdout.splitlines()[-1]

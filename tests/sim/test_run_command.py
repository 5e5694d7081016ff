import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from leu.examples import FOLDER
from tests.sim.helpers import shipped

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


def test_a_scenario_without_expect_says_so(leu_cli, written):
    result = leu_cli("run", SITE, written("at: 1 s, set: {red: on}"))
    assert (result.exit_code, "nothing was checked" in result.stdout) == (0, True)


def test_json(leu_cli):
    result = leu_cli("run", SITE, FOLDER / "trains" / "head-on-stopped.yaml", "--json")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    for record in records:
        assert "train" in record or record.keys() in (
            {"t_ms", "output", "state", "entry", "shaped"},
            {"t_ms", "latch", "set", "cause"},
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

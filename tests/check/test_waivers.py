"""Waivers, roles in the proof, and what a verdict counts."""

import json

import pytest

from balise.base.errors import InputError
from leu.proof import prove_site
from tests.check.cases import DISTANT, PRL
from tests.site.helpers import REMOVE, example_site, example_text, findings_of
from tools.mutants import Mutant, mutants
from tools.mutate import MISSED, NOTED, REPORTED, SAME, outcome, shipped

LEVEL_1 = "level-1-site.yaml"
REASON = "agreed with the inspector, letter 12"
FAST = {"packet_sets/L1 go/0/V_MAIN": "120 km/h", "packet_sets/L2 go/0/V_MAIN": "120 km/h"}
WAIVE = {"Signal-Speed": REASON}


def test_a_waiver_is_for_its_own_group_and_rule():
    changes = {
        **FAST,
        "groups/BL1/waive": WAIVE,
        "groups/BL/waive": WAIVE,
        "packet_sets/L1 go/0/V_RELEASEDP": "70 km/h",
    }
    found = [(f.rule, f.severity, f.path.split()[0]) for f in findings_of(changes, LEVEL_1)]
    assert found == [
        ("release-speed", "error", "BL1"),
        ("signal-speed", "error", "BL2"),
        ("waiver-unused", "warning", "BL"),
        ("waived", "note", "BL1"),
    ]


def test_a_name_that_begins_another_does_not_waive_for_it():
    def far(number, at):
        return {"NID_BG": number, "balises": [{"at": f"{at + 13 * n} m", "packets": []} for n in (0, 1)]}

    changes = {"groups/X": {**far(1, 10), "waive": {"balises-too-far": REASON}}, "groups/X 2": far(2, 60)}
    assert [f.path for f in findings_of(changes, "site.yaml") if f.severity == "error"] == ["X 2"]


@pytest.mark.parametrize("verb", [["prove"], ["build", "-o", "pack"], ["build", "--prove", "-o", "pack"]])
def test_a_waiver_is_printed_and_counted(leu_cli, tmp_path, monkeypatch, explored_once, verb):
    monkeypatch.chdir(tmp_path)
    changes = {**FAST, "groups/BL1/waive": WAIVE, "groups/BL2/waive": WAIVE}
    (tmp_path / "site.yaml").write_text(example_text(LEVEL_1, changes), "utf-8")
    result = leu_cli(*verb, "site.yaml")
    assert result.exit_code == 0
    assert REASON in result.output and "BL1 permissive, BL2 permissive" in result.output
    assert result.stdout.rstrip(".\n").lower().endswith("proved; 2 findings waived")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"groups/BL/waive": {"signal-speed": ""}}, "needs its reason"),
        ({"groups/BL/waive": {"signal-speed": "yes"}}, "needs its reason"),
        ({"groups/BL/waive": ["signal-speed"]}, "expected keys with values"),
        ({"groups/BL/waive": {"signal-sped": REASON}}, "did you mean signal-speed"),
        ({"groups/BL/role": "repeater"}, "unknown value 'repeater'"),
        ({"speeds/0/to": "km 11.200"}, "the same position"),
        ({"speeds/0/track": "3"}, "unknown track '3'"),
        ({"speeds/0/from": "km 12.000"}, "no part of this lies on track 2"),
        ({"gradients/1/from": "km 9.000"}, "another gradient begins"),
        ({"gradients/1/slope": "8"}, "has no unit"),
        ({"marks/P7/speed": "40 km/h"}, "a speed is for points"),
        ({"marks/P7/direction": "up"}, "only a level border"),
        ({f"{PRL}/through/route": ["L", "L9"]}, "unknown signal or mark 'L9'"),
    ],
)
def test_a_slip_in_the_new_keys_names_its_line(leu_cli, tmp_path, changes, message):
    (tmp_path / "site.yaml").write_text(example_text(LEVEL_1, changes), "utf-8")
    result = leu_cli("build", tmp_path / "site.yaml", "-o", tmp_path / "pack")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr and result.stderr.split("site.yaml:")[1][0].isdigit()


@pytest.mark.parametrize(
    ("changes", "infill", "information", "verdict"),
    [
        ({}, "proved", "proved", "Proved."),
        (
            DISTANT,
            "open",
            "proved",
            "Proved; the claim 'infill' is open; the infill packets of 1 group were not checked.",
        ),
        (
            {f"{PRL}/track 1/packets/1": "L to L2"},
            "FAILED",
            "proved",
            "NOT PROVED: the site fails its checks.",
        ),
        (
            {"outputs/to LX/default/packets/0": "P7 closed"},
            "proved",
            "FAILED",
            "NOT PROVED: the site fails its checks.",
        ),
        (
            {"disabled_rules": "information-unsafe"},
            "proved",
            "open",
            "Proved; the claim 'information' is open; switched off: information-unsafe.",
        ),
    ],
)
def test_infill_and_information_groups_have_their_own_claims(
    explored_once, changes, infill, information, verdict
):
    proof = prove_site(example_site(changes, LEVEL_1))
    claims = {claim.name: claim.verdict for claim in proof.claims}
    assert (claims["stop"], claims["infill"], claims["information"]) == ("proved", infill, information)
    assert proof.verdict == verdict


def test_an_infill_group_that_trips_fails_with_a_scenario(explored_once):
    proof = prove_site(example_site({f"{PRL}/restrictive/packets": ["stop"]}, LEVEL_1))
    assert [(failure.claim, bool(failure.scenario)) for failure in proof.failures] == [("infill", True)]


def test_the_proof_lists_what_was_not_checked(leu_cli, tmp_path, explored_once):
    (tmp_path / "site.yaml").write_text(example_text(LEVEL_1, {"gradients": REMOVE}), "utf-8")
    record = json.loads(leu_cli("prove", tmp_path / "site.yaml", "--json").stdout)
    assert record["left_out"] == ["the gradients of 5 groups were not checked"]
    assert [note["path"] for note in record["notes"]] == ["ANN", "PrL", "BL", "BL1", "BL2"]


def test_the_mutator_tells_its_outcomes_apart():
    def result(path, old, new):
        return outcome(
            LEVEL_1, Mutant(tuple(int(s) if s.isdigit() else s for s in path.split("/")), old, new)
        )

    assert result("packet_sets/L to L1/0/L_ENDSECTION", "817 m", "857 m") == REPORTED
    assert result("packet_sets/L to L1/2/gradients/0/G_A", "8 permille", "80 permille") == NOTED
    assert result("leus/LEU_L/at", "km 11.000", "km 11.040") == SAME
    assert result("packet_sets/L to L1/3/links/0/Q_LOCACC", "2 m", "9 m").startswith("only the fitters")
    assert result("packet_sets/L to L1/0/L_ENDSECTION", "817 m", "812 m") == MISSED


@pytest.mark.parametrize("name", list(shipped()))
def test_a_sample_of_mutants_is_reported_or_has_its_reason(name):
    sample = list(mutants(shipped()[name], seed=1, each=2))[::40]
    assert [str(mutant) for mutant in sample if outcome(name, mutant) == MISSED] == []


def test_an_unknown_scheme_is_refused():
    with pytest.raises(InputError, match="did you mean D3 variant"):
        example_site({"scheme": "D3 variant 4"})

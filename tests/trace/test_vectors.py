"""Another on-board unit's states, and a real line, through `balise trace`."""

import json

import pytest

from tests.trace.helpers import of_kind, records

CASES = range(38)


def files_of(case, folder, decimals):
    rows = {0: "", case["end"]: "", **{point["odometer"]: "" for point in case["expected"]}}
    rows |= {balise["odometer"]: balise["user"] for balise in case["balises"]}
    lines = [f"{at};{round(at * 3.6 / case['speed'], decimals)};{rows[at]}" for at in sorted(rows)]
    (folder / "run.csv").write_text("\n".join(["odometer;time;telegram", *lines]))
    units = {"length": " m", "antenna": " m", "max_speed": " km/h"}
    train = {key: f"{value}{units.get(key, '')}" for key, value in case["train"].items()}
    (folder / "train.yaml").write_text(json.dumps(case["start"] | train))
    return folder / "run.csv", "--train", folder / "train.yaml"


@pytest.mark.parametrize("decimals", [3, 1])
@pytest.mark.parametrize("index", CASES)
def test_every_point_of_another_unit(outside, balise_cli, tmp_path, index, decimals):
    cases = outside("onboard")
    assert len(cases) == len(CASES)
    result = balise_cli("trace", *files_of(cases[index], tmp_path, decimals), "--json")
    states = {state["odometer"]: state for state in of_kind(records(result), "state")}
    for point in cases[index]["expected"]:
        assert {key: states[point["odometer"]][key] for key in point} == point, cases[index]["about"]


def test_a_real_line_has_its_one_error(shared, balise_cli):
    result = balise_cli("trace", shared / "vectors" / "amsterdam-utrecht.csv", "--json")
    found = [
        (one["rule"], one["nid_bg"])
        for one in of_kind(records(result), "finding")
        if one["severity"] != "note"
    ]
    assert (result.exit_code, found) == (1, [("link-early", 403)])
    assert len(of_kind(records(result), "passage")) == 96

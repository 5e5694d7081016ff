import json

import pytest

from balise import Capture, compare_with_design, read_design
from balise.base.errors import Place
from balise.coding import shape_all
from tests.compare.helpers import hexed, records, rules, save_rows
from tests.rules.helpers import PROCEED, TRIP, p, source, user


def test_captures_are_named_and_the_rest_is_listed(pack, manifest):
    stop, go, *_ = manifest.telegrams
    captures = [
        Capture(Place(), stop.user, stop.shaped),
        Capture(Place(), go.user, shape_all(go.user)[1].shaped),
        Capture(Place(), user(p(12, V_MAIN=9), M_MCOUNT=2)),
        Capture(Place(), user(TRIP, NID_BG=99)),
        Capture(Place(), None),
    ]
    report = compare_with_design(captures, read_design(pack))
    assert [(match.outcome, match.names, match.ok) for match in report.matches] == [
        ("same bits", "Žďár 1 N_PIG 0 restrictive", True),
        ("same content", "Žďár 1 N_PIG 0 permissive", True),
        ("other content", "Žďár 1 N_PIG 0 permissive", False),
        ("unexpected", "", False),
        ("unreadable", "", False),
    ]
    assert list(map(str, report.matches[2].differences)) == ["packets[0].V_MAIN: 40 km/h -> 45 km/h"]
    assert len(report.never_seen) == 6
    assert not compare_with_design(captures[:2], read_design(pack)).ok
    assert compare_with_design(captures[:2], read_design(pack), partial=True).ok


@pytest.mark.parametrize("design", ["", "manifest.json", "readback.csv", "telegrams"])
def test_read_backs_against_each_form_of_a_pack(balise_cli, pack, manifest, design):
    lines = [entry.shaped.hex() for entry in reversed(manifest.telegrams)]
    call = ("verify", "-", "--json", "--expect", pack / design)
    whole = balise_cli(*call, stdin="\n".join(lines))
    assert (whole.exit_code, {record["match"] for record in records(whole)}) == (0, {"same bits"})
    short = balise_cli(*call, stdin="\n".join(lines[1:]))
    assert (short.exit_code, rules(short)[-1]) == (1, ["never-seen"])
    assert balise_cli(*call, "--partial", stdin="\n".join(lines[1:])).exit_code == 0


def test_a_partial_read_back_warns_of_a_balise_that_was_not_read_at_all(balise_cli, pack, manifest):
    stored = [entry.shaped.hex() for entry in manifest.telegrams if entry.role in ("default", "fixed")]
    call = ("verify", "-", "--expect", pack, "--partial")
    verdict = "4 checked: 4 ok; 4 of the design not read; place and state were not checked\n"
    assert balise_cli(*call, stdin="\n".join(stored)).stdout.endswith(verdict)
    misplaced = balise_cli(*call, stdin="\n".join([*stored[:3], stored[1]]))
    assert misplaced.exit_code == 0
    assert misplaced.stdout.splitlines()[-2:] == [
        "warning: 1-2 N_PIG 1 fixed: designed for NID_C 513, NID_BG 22, N_PIG 1, but not read [never-seen]",
        "4 checked: 4 ok; 1 warning in the whole; 5 of the design not read; place and state were not checked",
    ]


def test_an_unusable_input_is_one_line_however_large_the_design(balise_cli, pack, manifest):
    result = balise_cli("verify", "absent.hex", "--expect", pack)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)


def test_a_pack_without_telegrams_is_no_success(balise_cli, pack, manifest, tmp_path):
    (empty := tmp_path / "empty").mkdir()
    listed = json.loads((pack / "manifest.json").read_bytes()) | {"telegrams": [], "files": []}
    (empty / "manifest.json").write_text(json.dumps(listed))
    for options in ([], ["--expect", pack]):
        result = balise_cli("verify", empty, *options)
        assert (result.exit_code, "no telegram found" in result.stderr) == (2, True)


def test_a_source_as_design(balise_cli, tmp_path):
    (design := tmp_path / "s1.yaml").write_text(json.dumps(source(PROCEED, name="S1 go")))
    good = balise_cli("verify", hexed(user(PROCEED, fill="zeros")), "--expect", design)
    assert good.exit_code == 0
    assert "is S1 go" in good.stdout
    bad = balise_cli("verify", hexed(user(p(12, V_MAIN=16))), "--expect", design)
    assert bad.exit_code == 1
    assert "packets[0].V_MAIN: 40 km/h -> 80 km/h" in bad.stdout


def test_a_damaged_design_is_unusable(balise_cli):
    good = hexed(user(TRIP))
    result = balise_cli("verify", good, "--expect", f"{int(good[0], 16) ^ 1:X}{good[1:]}")
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.fixture(params=range(8))
def judge(request, balise_cli, pack, tmp_path):
    """Judge rows through each spelling of the call."""
    (tmp_path / "field").mkdir()
    sheet, manifest = tmp_path / "field" / "done.csv", pack / "manifest.json"
    call = [
        [sheet, "--expect", manifest],
        [sheet, "--expect", pack],
        [sheet, "--expect", pack / "readback.csv"],
        [sheet.parent, "--expect", pack],
        ["-", "--expect", manifest],
        [manifest, "--expect", sheet],
        ["--expect", sheet],
        [sheet],
    ][request.param]
    return lambda rows: balise_cli("verify", "--json", *call, stdin=save_rows(sheet, rows).read_bytes())


def test_a_sheet_is_judged_row_by_row(judge, filled):
    def faults(rows):
        result = judge(rows)
        found = {index: names for index, names in enumerate(rules(result)) if names}
        assert result.exit_code == bool(found)
        return found

    def read(**swaps):
        changed = {
            int(key[3:]): filled[other]["read_hex"] if other is not None else ""
            for key, other in swaps.items()
        }
        return [row | {"read_hex": changed.get(index, row["read_hex"])} for index, row in enumerate(filled)]

    assert faults(filled) == faults(filled[::-1]) == {}
    assert faults(read(row0=1)) == {0: ["wrong-telegram"]}  # permissive at red
    assert faults(read(row0=2)) == {0: ["wrong-telegram"]}  # a cut cable at red
    assert faults(read(row0=4, row4=0)) == {0: ["wrong-telegram"], 4: ["wrong-telegram"]}  # swapped cables
    assert faults(read(row3=None)) == {3: ["unread"]}
    assert faults(filled[:-1])[7][0] == faults(filled[1:])[7][0] == "deleted-row"


def test_the_blank_sheet_fails(balise_cli, pack, manifest):
    result = balise_cli("verify", "--json", pack / "readback.csv", "--expect", pack)
    assert (result.exit_code, rules(result)) == (1, [["unread"]] * 8)


def test_an_edited_expectation_does_not_help(balise_cli, pack, filled, tmp_path):
    filled[0] |= {key: filled[1][key] for key in ("expected_hex", "read_hex")}
    call = ("verify", "--json", tmp_path / "done.csv", "--expect", pack)
    save_rows(tmp_path / "done.csv", filled)
    assert [names for names in rules(balise_cli(*call)) if names] == [["other-design"], ["never-seen"]]
    filled[0]["role"] = filled[1]["role"]
    save_rows(tmp_path / "done.csv", filled)
    assert [names for names in rules(balise_cli(*call)) if names] == [["never-seen"]]


def test_faults_in_what_was_read(balise_cli, filled, tmp_path):
    digits = filled[1]["read_hex"]
    filled[0]["read_hex"] = hexed(user(TRIP, M_MCOUNT=9))
    filled[1]["read_hex"] = f"{int(digits[0], 16) ^ 1:X}{digits[1:]}"
    filled[2]["read_hex"] = filled[2]["read_hex"][1:]
    result = balise_cli("verify", "--json", save_rows(tmp_path / "done.csv", filled))
    assert result.exit_code == 2
    assert (rules(result)[0], rules(result)[1][-1]) == (["different"], "unreadable")
    assert "done.csv:4" in records(result)[2]["error"]
    assert [record["ok"] for record in records(result)[3:]] == [True] * 5


def test_no_other_verb_takes_the_expected_column_for_telegrams(balise_cli, pack, manifest):
    result = balise_cli("unshape", pack / "readback.csv")
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_pack_is_held_against_its_manifest(balise_cli, pack, manifest, filled):
    no_logic = "the sheet's states were not checked against a pack's logic"
    blank = f"8 checked: 8 ok; {no_logic}; see above for what was not checked"
    assert balise_cli("verify", pack).stdout.splitlines()[-1] == blank
    save_rows(pack / "readback.csv", filled)
    assert balise_cli("verify", pack).stdout.splitlines()[-1] == f"16 checked: 16 ok; {no_logic}"
    stop, go, default, *_ = manifest.telegrams
    (pack / stop.file).write_bytes(go.shaped)
    (pack / default.file).unlink()
    result = balise_cli("verify", "--json", pack)
    assert (result.exit_code, rules(result)[-1]) == (1, ["pack-file", "pack-file"])

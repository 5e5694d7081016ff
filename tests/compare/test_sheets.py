"""A read-back sheet of a real pack: nothing that is done to it turns a failure into a pass."""

import csv
import io
import json
import random
import shutil

import openpyxl
import pytest

import leu
from balise.compare.pack import due_rows
from balise.files.formats.manifest import read_manifest
from leu.examples import FOLDER
from leu.pack.contents import readback_rows
from tests.compare.helpers import records, rules
from tests.site.helpers import example_site

STATE, ROLE, EXPECTED, READ = range(6, 10)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    leu.write_pack(leu.make_pack(example_site()), folder := tmp_path_factory.mktemp("built"))
    return folder


def filled_in(pack):
    header, *rows = csv.reader((pack / "readback.csv").read_text("utf-8-sig").splitlines())
    return [header, *([*row[:READ], row[EXPECTED]] for row in rows)]


def as_csv(rows, encoding="utf-8", **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue().encode(encoding, "replace")


def as_workbook(*tabs):
    book = openpyxl.Workbook()
    for rows in tabs:
        tab = book.create_sheet()
        for row in rows:
            tab.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture
def verify(balise_cli, built, tmp_path):
    def run(content, *options, pack=built):
        (path := tmp_path / "sheet").write_bytes(content)
        return balise_cli("verify", path, *(["--expect", pack] if pack else []), *options)

    return run


@pytest.mark.parametrize(
    ("name", "status", "found"),
    [
        ("signature-tab.xlsx", 1, ["wrong-telegram"] * 3),
        ("unfilled-translated.csv", 2, []),
        ("header-deleted.csv", 2, []),
        ("other-build.csv", 1, ["other-design"] * 2),
        ("copied-down.csv", 1, ["other-design"]),
    ],
)
def test_sheets_from_the_field(verify, shared, name, status, found):
    result = verify((shared / "faults" / "sheets" / name).read_bytes(), "--json")
    assert (result.exit_code, [rule for names in rules(result) for rule in names]) == (status, found)
    assert status == 1 or "needs its header" in result.stderr


def spoil(rows, chance):
    """One of the ways in which a sheet fails."""
    match chance.randrange(5):
        case 0:
            rows[1][READ] = rows[2][READ]  # permissive at red
        case 1:
            rows[6][READ], rows[12][READ] = rows[12][READ], rows[6][READ]
        case 2:
            for row in rows[1 : chance.choice([2, None])]:
                row[READ] = ""
        case 3:
            start = chance.choice([STATE, ROLE])
            rows[1][start:] = rows[2][start:]
        case 4:
            del rows[chance.randrange(1, len(rows))]


def edit_header(rows, chance):
    header, (first, second) = rows[0], chance.sample(range(10), 2)
    match chance.randrange(9):
        case 0:
            del rows[0]
        case 1:
            rows[0] = [
                chance.choice([name, name.upper(), f"sloupec {n}", ""]) for n, name in enumerate(header)
            ]
        case 2:
            header[EXPECTED:] = chance.choices(
                ["read_hex", "expected_hex", "hex", "shaped", "čteno", ""], k=2
            )
        case 3:
            header[first], header[second] = header[second], header[first]
        case 4:
            rows.insert(chance.randrange(len(rows)), rows.pop(0))
        case 5:
            header[0] = f"# {header[0]}"
        case 6:
            rows[:1] = [["Protokol o zkoušce " * 20]] * chance.choice([1, 60, 200]) + rows[
                : chance.randrange(2)
            ]
        case 7:
            del header[first]


def edited(rows, chance):
    edit_header(rows, chance)
    if chance.random() < 0.5:
        order = chance.sample(range(10), 10)
        rows = [[row[n] for n in order] if len(row) == 10 else row for row in rows]
    if chance.random() < 0.6:
        encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250", "gbk"])
        quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        return as_csv(rows, encoding, delimiter=chance.choice(",;\t| "), quoting=quoting)
    cut = chance.choice([len(rows), chance.randrange(len(rows))])
    tabs = [rows[:cut], rows[cut:], *chance.sample([[["Podpis", "Novák"]], [["x"]] * 80, rows[:1]], 2)]
    return as_workbook(*chance.sample(tabs, len(tabs)))


def test_no_edit_of_header_tabs_column_order_or_encoding_makes_a_failing_sheet_pass(verify, built):
    statuses = []
    for seed in range(400):
        chance, rows = random.Random(seed), filled_in(built)
        spoil(rows, chance)
        options = chance.choice([[], ["--partial"], ["--coding-only"], ["--from", "csv"], ["--from", "hex"]])
        result = verify(edited(rows, chance), *options)
        statuses.append(result.exit_code)
        assert result.exit_code, seed
        assert "place and state" not in result.stdout, seed  # no row of it was taken for a loose telegram
    assert statuses.count(1) > 40


def test_a_good_sheet_with_a_signature_passes_and_says_what_was_passed_over(verify, built):
    rows = [[*row, row[READ] if number == 3 else ""] for number, row in enumerate(filled_in(built))]
    result = verify(as_workbook([["Podpis", "ab12" * 16]], [["Protokol"], *rows, ["Signed: N."]]))
    assert result.exit_code == 0
    note, verdict = result.stdout.splitlines()[-2:]
    assert "the tab 'Sheet1', the telegrams in column 11, the text 'Signed: N.'" in note
    assert verdict == "22 checked: 22 ok; see above for what was not checked"


def test_a_sheet_below_a_long_list_is_not_more_of_the_list(verify, built):
    rows = filled_in(built)
    result = verify(as_csv([[rows[1][READ]]] * 400 + rows), "--partial")
    assert (result.exit_code, result.stderr.count("part of a read-back sheet")) == (2, 23)


@pytest.mark.parametrize("kept", [[1, 2, STATE, ROLE], [2, STATE], [0, 1, 2, 3, 4, 5], list(range(8))])
def test_a_blank_sheet_is_known_without_its_headings_and_some_columns(verify, built, kept):
    rows = [[*(row[n] for n in kept), row[EXPECTED], ""] for row in filled_in(built)]
    rows[0] = [f"Spalte {letter}" for letter, _ in zip("ABCDEFGHIJ", rows[0], strict=False)]
    content = as_csv(rows).replace(b" of ", b" von " if STATE in kept else b" of ")
    assert [verify(content, pack=pack).exit_code for pack in (built, None)] == [2, 2]


def test_a_list_that_counts_its_balises_is_no_sheet(verify, built):
    listed = [["BG21", "1 of 2", 513, 21, 0, "km 12,450", "fixed", filled_in(built)[1][READ]]]
    assert verify(as_csv(listed), "--partial").exit_code == 0


def test_a_state_that_was_overwritten_is_missed(verify, built):
    rows = filled_in(built)
    rows[1][STATE:] = rows[2][STATE:]
    [finding] = records(verify(as_csv(rows), "--json"))[-1]["findings"]
    assert finding["message"] == "no row has these states of the pack: BG21 N_PIG 0 (S at stop (red))"


@pytest.mark.parametrize(("column", "cell"), [(STATE, "S at stop (green)"), (STATE, "any"), (2, "BG22")])
def test_a_row_of_a_state_or_place_that_the_pack_lacks(verify, built, column, cell):
    rows = filled_in(built)
    rows[1][column] = cell
    assert rules(verify(as_csv(rows), "--json"))[0] == ["other-design"]


def test_a_packs_own_sheet_is_held_against_its_logic(balise_cli, built, tmp_path):
    pack, rows = shutil.copytree(built, tmp_path / "pack"), filled_in(built)
    assert "the track was not checked" in balise_cli("verify", pack).stdout.splitlines()[-2]
    rows[1][ROLE:] = rows[2][ROLE:]
    (pack / "readback.csv").write_bytes(as_csv(rows))
    result = balise_cli("verify", pack)
    assert (result.exit_code, "[other-design]" in result.stdout) == (1, True)


def test_a_packs_blank_sheet_may_be_altered_or_missing(balise_cli, built, tmp_path):
    pack, (header, *rows) = shutil.copytree(built, tmp_path / "pack"), filled_in(built)
    rows[0][ROLE:] = rows[1][ROLE:]
    (pack / "readback.csv").write_bytes(as_csv([header, *([*row[:READ], ""] for row in rows)]))
    result = balise_cli("verify", pack)
    assert (result.exit_code, "readback.csv:2: in this state" in result.stdout) == (1, True)
    (pack / "readback.csv").unlink()
    assert "the sheet is missing" in balise_cli("verify", pack).stdout


def test_without_the_logic_the_verdict_says_so(verify, built, tmp_path):
    good, unchecked = (
        as_csv(filled_in(built)),
        "22 ok; the sheet's states were not checked against a pack's logic\n",
    )
    assert verify(good, pack=None).stdout.endswith(unchecked)
    against_itself = f"{unchecked.strip()}; see above for what was not checked\n"
    assert verify(good, pack=tmp_path / "sheet").stdout.endswith(against_itself)
    assert verify(good, pack=built / "readback.csv").stdout.endswith("22 ok\n")
    manifest = shutil.copy(built / "manifest.json", tmp_path)
    assert verify(good, pack=manifest).stdout.endswith(unchecked)
    logic = json.loads((built / "logic.json").read_bytes())
    logic["leus"]["LEU1"]["signal S"]["aspects"]["stop"]["permits"] = True
    (tmp_path / "logic.json").write_text(json.dumps(logic))
    result = verify(good, pack=manifest)
    assert (result.exit_code, "logic.json: the checksums" in result.stderr) == (2, True)


SITES = {
    "lamps": lambda: example_site({"signals/S/aspects/shunt": {"steady": ["white", "red"], "permits": "no"}}),
    "input": lambda: example_site({"inputs": ["klíč"], "outputs/BG21/follows": ["S", "klíč", "breach"]}),
    "main line": lambda: example_site(name="main-line.yaml"),
    "line": lambda: leu.load_site(FOLDER / "line" / "site.yaml"),
    "variant 3": lambda: leu.plan_station(FOLDER / "station-variant-3.yaml").site,
}


@pytest.mark.parametrize("name", SITES)
def test_the_logic_gives_the_rows_that_the_leu_core_gave(verify, tmp_path, name):
    site = SITES[name]()
    leu.write_pack(leu.make_pack(site), pack := tmp_path / "pack")
    written = [
        row._replace(state=row.state.replace("white + red", "red + white")) for row in readback_rows(site)
    ]
    assert sorted(due_rows(read_manifest(pack), pack / "manifest.json")) == sorted(written)
    for encoding in ("utf-8", "cp1250", "ascii"):
        assert verify(as_csv(filled_in(pack), encoding), pack=pack).exit_code == 0


@pytest.mark.parametrize(
    ("file", "status"),
    [
        ("balises/old.tgm", 1),
        ("tables/old/a.hex", 1),
        ("extra.hex", 1),
        ("notes.txt", 0),
        ("tables/.gitkeep", 0),
        ("balises/._a.hex", 0),
        ("photos/a.hex", 0),
    ],
)
def test_a_file_that_the_manifest_does_not_list(balise_cli, built, tmp_path, file, status):
    pack = shutil.copytree(built, tmp_path / "pack")
    for path in (pack / file, pack / "Thumbs.db"):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    result = balise_cli("verify", "--json", pack)
    found = [(f["rule"], f["path"]) for f in records(result)[-1]["findings"] if f["severity"] != "note"]
    assert (result.exit_code, found) == (status, [("unlisted-file", str(pack / file))])


def test_diff_says_what_it_did_not_compare(balise_cli, built, tmp_path):
    assert "not the LEUs' logic" in balise_cli("diff", built, built).stdout.splitlines()[-1]
    (tmp_path / "done.csv").write_bytes(as_csv(filled_in(built)))
    assert "not what was read" in balise_cli("diff", tmp_path / "done.csv", built / "readback.csv").stdout

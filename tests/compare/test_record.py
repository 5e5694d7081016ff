"""Commissioning: retests, field files, a technician's own table, and the page that records it all."""

import hashlib
import html
import re
import shutil
from datetime import date, datetime
from pathlib import Path

import pytest

import leu
from tests.compare.helpers import records, rules
from tests.compare.test_sheets import EXPECTED, READ, as_csv, as_workbook, filled_in
from tests.site.helpers import example_site


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    site = example_site({"revision": "C <2>"})
    leu.write_pack(leu.make_pack(site), folder := tmp_path_factory.mktemp("built"))
    return folder


@pytest.fixture(autouse=True)
def rows(built, tmp_path, monkeypatch):
    """Row n is rows[n]. BG21 N_PIG 0 has 1 (stop), 2 and 3 (permissive), 4 (dark) and 5 (default)."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(built, "pack")
    return filled_in(built)


def save(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def last_line(result):
    return result.stdout.splitlines()[-1]


def page_text():
    body = Path("record.html").read_text("utf-8").partition("</style>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def with_readings(rows, *readings):
    """The sheet with row 1 read as each of (good, bad, junk or blank; the retest mark)."""
    read = {"good": rows[1][READ], "bad": rows[2][READ], "junk": "no answer", "blank": ""}
    first = [[*rows[1][:READ], read[kind], mark] for kind, mark in readings]
    return [[*rows[0], "Retest"], *first, *rows[2:]]


@pytest.mark.parametrize(
    ("readings", "status"),
    [
        ([("bad", ""), ("good", "yes")], 0),
        ([("good", "1"), ("bad", "no")], 0),
        ([("junk", ""), ("good", "retest")], 0),
        ([("bad", ""), ("bad", "1"), ("good", "2")], 0),
        ([("bad", "ne"), ("good", "ano")], 0),
        ([("bad", ""), ("good", "")], 1),
        ([("bad", "yes"), ("good", "yes")], 1),
        ([("bad", "needed"), ("good", "1")], 1),
        ([("bad", ""), ("good", "maybe")], 1),
        ([("good", ""), ("bad", "1")], 1),
        ([("bad", ""), ("good", "1"), ("bad", "")], 1),
        ([("bad", ""), ("good", "1"), ("bad", "2")], 1),
        ([("bad", ""), ("good", "1"), ("blank", "2")], 1),
        ([("bad", ""), ("junk", "1")], 2),
    ],
)
def test_a_failure_is_cleared_only_by_a_marked_last_reading(balise_cli, rows, readings, status):
    save("done.csv", as_csv(with_readings(rows, *readings)))
    result = balise_cli("verify", "done.csv", "--expect", "pack", "--report", "record.html")
    assert result.exit_code == status
    assert (last_line(result) == "22 checked: 22 ok; 1 passed only on retest") == (status == 0)
    assert last_line(result) in page_text()
    assert ("PASSED" in page_text(), "cleared by retest" in page_text()) == (status == 0, status == 0)


def test_an_uncertain_order_is_explained_and_json_keeps_the_failure(balise_cli, rows):
    save("done.csv", as_csv(with_readings(rows, ("bad", ""), ("good", ""))))
    assert "their order is not certain" in balise_cli("verify", "done.csv").stdout
    save("done.csv", as_csv(with_readings(rows, ("bad", ""), ("good", "1"))))
    first, second, *_, whole = records(balise_cli("verify", "done.csv", "--json"))
    keys = ("row", "retest", "ok", "cleared")
    assert [[one[key] for key in keys] for one in (first, second)] == [
        [1, 0, False, True],
        [1, 1, True, False],
    ]
    assert whole["ok"] and whole["overall"]


def test_another_row_under_the_same_number_is_no_retest(balise_cli, rows):
    dark = [*rows[4][:1], rows[1][1], *rows[4][2:], "1"]  # it expects the same telegram as row 1
    save("done.csv", as_csv([*with_readings(rows, ("bad", "")), dark]))
    assert balise_cli("verify", "done.csv", "--expect", "pack").exit_code == 1


@pytest.mark.parametrize(("state", "status"), [("RED", 0), ("dark", 1)])
def test_a_retest_in_an_own_table_goes_by_its_state(balise_cli, rows, state, status):
    stop, go = rows[1][EXPECTED], rows[2][EXPECTED]
    table = [["state", "expected", "read", "retest"], ["red", stop, go], [state, stop, stop, 1]]
    result = balise_cli("verify", save("table.csv", as_csv(table)))
    assert (result.exit_code, "no first reading" in result.stdout) == (status, bool(status))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("mark", "blanks", "status"), [("yes", False, 0), ("yes", True, 0), ("", False, 1)])
def test_a_retest_in_a_further_sheet(balise_cli, rows, order, mark, blanks, status):
    others = [row[:READ] for row in rows[2:] if blanks]
    sheets = [
        save("first.csv", as_csv(with_readings(rows, ("bad", "")))),
        save("again.xlsx", as_workbook(with_readings(rows, ("good", mark))[:2] + others)),
    ]
    assert balise_cli("verify", *sheets[::order], "--expect", "pack").exit_code == status
    assert balise_cli("verify", "again.xlsx", "--expect", "pack").exit_code == 1


def fill(balise_cli, rows, files, *options):
    """Rows 1 and 6 are left to `files`: the row whose telegram each holds, by name."""
    save("done.csv", as_csv([row[:READ] if n in (1, 6) else row for n, row in enumerate(rows)]))
    for name, number in files.items():
        digits = rows[number][READ]
        save(f"field/{name}", bytes.fromhex(digits) if name.endswith(".tlg") else digits)
    return balise_cli("verify", "done.csv", "--fill", "field", "--expect", "pack", *options)


@pytest.mark.parametrize(
    ("first", "sixth"),
    [
        ("01.tlg", "row 6.txt"),
        ("1 of 22.hex", "Row06"),
        ("BG21/0/S at stop.txt", "BG21/1.tlg"),
        ("bg21_0_S_at_stop_(red).txt", "BG21_1_fixed.tlg"),
        ("01 BG21 N_PIG 0 restrictive.tlg", "BG21 fixed.txt"),
        ("2026-10-05/01.txt", "06/readout.txt"),
        ("5.10.2026/řádek 1.txt", "06_20261005_143210.txt"),
        ("01 2026-10-05 14-32.txt", "20261005/06 14-32.txt"),
        ("01_readout.txt", "06 BG21 Novák.txt"),
        ("BG21_0_stop.txt", "513_21_1.tlg"),
        ("513_21_0_red.txt", "513_21_1_BG21_fixed.txt"),
        ("01 stop.txt", "5. 10. 2026/06.txt"),
    ],
)
def test_a_name_or_a_folder_tells_the_row(balise_cli, rows, first, sixth):
    result = fill(balise_cli, rows, {first: 1, sixth: 6})
    assert (result.exit_code, last_line(result)) == (0, "22 checked: 22 ok")
    swapped = fill(balise_cli, rows, {first: 6, sixth: 1}, "--json")
    assert [n for n, found in enumerate(rules(swapped), 1) if found == ["wrong-telegram"]] == [1, 6]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("BG21_0_restrictive.tlg", "several rows: 1 (S at stop (red)), 4 (S dark)"),
        ("BG21/0/readout.txt", "several rows"),
        ("BG21_0_S.txt", "several rows"),
        ("23.txt", "no row because of '23'"),
        ("readout.txt", "no row"),
        ("01 BG22.txt", "no row because of 'bg 22'"),
        ("01 Novák green.txt", "no row because of 'green'"),
        ("04/01.txt", "no row because of '1'"),
        ("before retest/01.txt", "no row"),
        ("01 before retest.txt", "no row because of 'before'"),
        ("BG21_0_stop_Novák.txt", "no row because of 'novak'"),
        ("BG21/0/BG21.txt", "no row"),
        ("BG21_1_stop.txt", "no row because of 'stop'"),
        ("L1.txt", "no row"),
        ("1L.txt", "no row"),
    ],
)
def test_a_file_that_fits_no_one_row_fills_none(balise_cli, rows, name, cause):
    result = fill(balise_cli, rows, {name: 1, "06.txt": 6}, "--report", "record.html")
    assert (result.exit_code, result.stdout.count("[unread]")) == (2, 1)
    assert f"{Path('field', name)}: its name fits {cause}" in result.stderr
    assert cause in page_text() and "PASSED" not in page_text()


@pytest.mark.parametrize(
    ("files", "status"),
    [
        ({"01.txt": 2, "01 retest.txt": 1}, 0),
        ({"01.txt": 2, "retest/01.txt": 2, "retest 2/01.txt": 1}, 0),
        ({"01.txt": 2, "retest_01.txt": 1}, 0),
        ({"01.txt": 2, "01 re-test 6.10.2026.txt": 1}, 0),
        ({"01.txt": 1, "retest/01.txt": 2}, 1),
        ({"01.txt": 2, "01.tlg": 1}, 1),
        ({"01.txt": 1, "02.txt": 1}, 1),  # row 2 is right in the sheet
    ],
)
def test_further_files_are_further_readings(balise_cli, rows, files, status):
    assert fill(balise_cli, rows, files | {"06.txt": 6}).exit_code == status


@pytest.mark.parametrize(("held", "status"), [([1, 1, 1], 0), ([1, 2, 1], 1), ([], 2)])
def test_each_telegram_of_a_readers_log_must_be_right(balise_cli, rows, held, status):
    save("field/01.txt", "\n".join(rows[number][READ] for number in held))
    assert fill(balise_cli, rows, {"06.txt": 6}).exit_code == status


def test_a_pack_is_filled_and_each_file_is_in_the_record(balise_cli, rows):
    for number, row in enumerate(rows[1:], 1):
        save(f"field/{number:02}.txt", row[READ])
    blank = Path("pack/readback.csv").read_bytes()
    for given in (["pack"], [Path("pack/readback.csv"), "--expect", "pack"]):
        result = balise_cli("verify", *given, "--fill", "field", "--report", "record.html")
        assert (result.exit_code, Path("pack/readback.csv").read_bytes()) == (0, blank)
        for file in ("pack/manifest.json", "pack/logic.json", "pack/readback.csv", "field/22.txt"):
            assert (
                f"{Path(file)} {hashlib.sha256(Path(file).read_bytes()).hexdigest().upper()}" in page_text()
            )
        assert f"4 BG21 N_PIG 0 S dark restrictive {Path('field/04.txt')}:1 ok" in page_text()
    assert balise_cli("verify", "pack/balises", "--fill", "field").exit_code == 2


@pytest.mark.parametrize("header", [["expected_hex", "read_hex"], ["Expected", "Read"]])
@pytest.mark.parametrize("saved_as", [as_csv, as_workbook])
def test_an_own_table_is_judged_row_by_row(balise_cli, rows, header, saved_as):
    stop, go = rows[1][EXPECTED], rows[2][EXPECTED]
    user = balise_cli("unshape", stop).stdout.strip()
    good = [["state", *header], ["red", user, stop], ["green", go, go]]
    result = balise_cli("verify", save("table", saved_as(good)))
    assert result.exit_code == 0 and "states and completeness were not checked" in last_line(result)
    save("table", saved_as([*good, ["dark", user, go], ["white", go, ""]]))
    assert rules(balise_cli("verify", "table", "--json")) == [[], [], ["wrong-telegram"], ["unread"]]


@pytest.mark.parametrize("heading", ["role", "name", "expected"])
def test_an_own_table_names_a_suppliers_files(balise_cli, rows, heading):
    stop, go = rows[1][EXPECTED], rows[2][EXPECTED]
    save("supplier/S1 stop.tlg", bytes.fromhex(stop))
    save("supplier/S1 go.hex", go)

    def verify(*table):
        save("table.csv", as_csv([[heading, "read_hex"], *table]))
        return balise_cli("verify", "table.csv", "--expect", "supplier", "--json")

    assert verify(["s1 STOP", stop], ["S1 go.hex", go]).exit_code == 0
    assert rules(verify(["S1 stop", go], ["S1 go", stop])) == [["wrong-telegram"]] * 2
    assert rules(verify(["S1 stop", stop], ["S1 go", ""])) == [[], ["unread"]]
    assert rules(verify(["S1 stop", stop])) == [[], ["never-seen"]]
    assert "the design has no telegram 'S1 og'" in verify(["S1 stop", stop], ["S1 og", go]).stderr


def test_an_own_table_must_be_clear_about_what_it_expects(balise_cli, rows):
    def refusal(table, *options):
        result = balise_cli("verify", save("table.csv", as_csv(table)), *options)
        assert result.exit_code == 2
        return result.stderr

    stop = rows[1][EXPECTED]
    assert "with --expect" in refusal([["role", "read_hex"], ["restrictive", stop]])
    assert "fits BG21" in refusal([["role", "read_hex"], ["restrictive", stop]], "--expect", "pack")
    assert "is damaged" in refusal([["expected", "read"], ["0" + stop[1:]] * 2])
    assert "NID_BG 21" in refusal([["nid_bg", "expected", "read"], [22, stop, stop]])
    assert "which row" in refusal([["expected", "read", "retest"], [stop, "", ""], [stop, stop, 1]])
    assert "which telegram" in refusal([["expected", "read"], ["", stop]])
    save("table.csv", as_csv([["group", "role", "read_hex"], ["BG21", "restrictive", stop]]))
    assert balise_cli("verify", "table.csv", "--expect", "pack", "--partial").exit_code == 0


@pytest.mark.parametrize("lost", [*([n] for n in range(10)), [0, 1], [1, 6], [0, 6], [1, EXPECTED]])
def test_a_packs_sheet_that_lost_columns_is_no_own_table(balise_cli, rows, lost):
    save("done.csv", as_csv([[cell for n, cell in enumerate(row) if n not in lost] for row in rows]))
    result = balise_cli("verify", "done.csv", "--expect", "pack")
    assert result.exit_code == 2 and "is missing" in result.stderr


@pytest.mark.parametrize("further", [[], ["a", "b", "c"]])
def test_the_page_has_the_technicians_columns_as_text(balise_cli, rows, further):
    rows[1][READ] = rows[2][READ]
    noted = ["<script>Novák</script>", datetime(2026, 3, 4), "007-A", *further]
    table = [[*rows[0], "Jméno", "Date", "<b>Serial", *further], *([*row, *noted] for row in rows[1:])]
    save("done.xlsx", as_workbook(table))
    began = date.today()
    assert balise_cli("verify", "done.xlsx", "--expect", "pack", "--report", "record.html").exit_code == 1
    text = page_text()
    for shown in ("Revision C <2>", "Jméno", "<b>Serial", "<script>Novák</script>", "2026-03-04", "007-A"):
        assert shown in text
    assert "00:00:00" not in text and "header.M_MCOUNT: " in text and "Signature" in text
    assert str(began) in text or str(date.today()) in text
    assert not re.search("<script|src=|href=", Path("record.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([], "does not show that they are the designed ones"),
        (["--expect", "pack/balises"], "Two swapped cables pass"),
        (["--coding-only", "--json"], "Only the coding was checked"),
    ],
)
def test_a_record_of_loose_telegrams_says_what_it_does_not_show(balise_cli, options, said):
    assert balise_cli("verify", "pack/balises", *options, "--report", "record.html").exit_code == 0
    assert said in page_text() and "Site not stated" in page_text() and "PASSED" not in page_text()


def test_a_deleted_row_fails_the_record_though_each_row_is_ok(balise_cli, rows):
    balise_cli("verify", save("done.csv", as_csv(rows[:-1])), "--expect", "pack", "--report", "record.html")
    assert "record: FAILED" in page_text() and "no longer has row 22" in page_text()


@pytest.mark.parametrize("slip", [["--expect", "absent"], ["--expcet"], ["--fill", "absent"], ["absent.csv"]])
def test_an_old_pass_does_not_outlive_a_run_that_fails_early(balise_cli, rows, slip):
    command = ["verify", save("done.csv", as_csv(rows)), "--report", "record.html"]
    assert balise_cli(*command).exit_code == 0 and "PASSED" in page_text()
    assert balise_cli(*command, *slip).exit_code == 2
    page = Path("record.html").read_text("utf-8")
    assert "INCOMPLETE" in page and "PASSED" not in page


@pytest.mark.parametrize(
    "page",
    [
        "done.csv",
        "pack/manifest.json",
        "pack/report.html",
        "field/06.txt",
        "field/new.html",
        "new.xlsx",
        "new.PDF",
        "other.csv",
        "other.html",
    ],
)
def test_the_record_never_replaces_or_joins_an_input(balise_cli, rows, page):
    assert fill(balise_cli, rows, {"01.txt": 1, "06.txt": 6}).exit_code == 0
    for other in ("other.csv", "other.html"):
        save(other, as_csv(rows))
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert fill(balise_cli, rows, {}, "--report", page).exit_code == 2
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def own_table(rows, header, *lines):
    """STOP and GO stand for the telegrams that the folder `supplier` calls stop and go."""
    text = "\n".join([header, *lines])
    for name, row in (("stop", rows[1]), ("go", rows[2])):
        save(f"supplier/{name}.hex", row[EXPECTED])
        text = text.replace(name.upper(), row[EXPECTED])
    table = [line.split(";") for line in text.split("\n")]
    return save("table.csv", text), save("table.xlsx", as_workbook(table))


@pytest.mark.parametrize(
    ("header", "first", "second", "status", "said"),
    [
        ("state;role;read", "red;stop;GO", "green;go;STOP", 1, "wrong-telegram"),
        ("name;read", "stop;GO", "go;STOP", 1, "wrong-telegram"),
        ("name;Measured", "stop;STOP", "go;GO", 0, "completeness"),
        ("expected;actual", "STOP;", "GO;", 1, "unread"),
        ("Expected;Read back", "STOP;GO", "GO;STOP", 1, "wrong-telegram"),
        ("design;read", "STOP;GO", "GO;STOP", 1, "wrong-telegram"),
        ("design;expected;measured;read", "B;stop;5.10.;STOP", "B;go;5.10.;GO", 0, "completeness"),
        ("expected;read 1;read 2", "stop;STOP;GO", "go;GO;GO", 2, "read_hex is missing"),
        ("expected;přečteno", "STOP;", "GO;", 2, "read_hex is missing"),
        ("Soll;read", "STOP;GO", "GO;STOP", 2, "expected_hex is missing"),
        ("row;read;retest", "1;GO;1", "2;STOP;1", 2, "the copied row with all its columns"),
        ("očekáváno;přečteno", "STOP;GO", "GO;", 0, "not judged as a sheet: for that, head its columns"),
    ],
)
def test_what_looks_like_a_sheet_is_no_loose_list(balise_cli, rows, header, first, second, status, said):
    for table in own_table(rows, header, first, second):
        result = balise_cli("verify", table, "--expect", "supplier")
        assert (result.exit_code, said in result.stdout + result.stderr) == (status, True)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("name;hex", "stop;STOP", "go;GO"),
        ("balise;read", "S1;STOP", "S2;GO"),
        ("name;measured;hex", "stop;5.10.;STOP", "go;5.10.;GO"),
        ("name;design;hex", "a;rev B;STOP", "b;rev B;GO"),
    ],
)
def test_a_plain_list_stays_one(balise_cli, rows, header, first, second):
    for table in own_table(rows, header, first, second):
        result = balise_cli("verify", table, "--expect", "supplier")
        assert last_line(result).startswith("2 checked: 2 ok; place and state were not checked")


def test_two_telegrams_of_one_name_are_told_apart_by_their_lines(balise_cli, rows):
    table, _ = own_table(rows, "expected;read", "STOP;GO", "GO;STOP")
    assert "but read the telegram of table.csv:3" in balise_cli("verify", table).stdout


def test_a_record_says_that_two_columns_of_telegrams_were_not_compared(balise_cli, rows):
    table, _ = own_table(rows, "Soll;Ist", "STOP;STOP")
    assert balise_cli("verify", table, "--report", "record.html").exit_code == 0
    assert "not judged as a sheet" in page_text()


def test_a_table_to_fill_needs_no_read_column_and_tells_what_was_passed_over(balise_cli, rows):
    table, _ = own_table(rows, "group;state;expected", "S;red;stop", "S;green;go")
    save("field/L/red.txt", rows[1][READ])
    save("field/green/Sc.txt", rows[2][READ])
    result = balise_cli("verify", table, "--expect", "supplier", "--fill", "field", "--report", "record.html")
    assert (result.exit_code, "passed over the names 'Sc', 'L'" in last_line(result)) == (0, True)
    assert "the names 'Sc', 'L'" in page_text().partition("Verdict")[0]


def test_a_folder_called_retest_is_one_and_counts_once(balise_cli, rows):
    save("field/retest/01.txt", rows[1][READ])
    for again in ("field/retest", "field/../field/retest"):
        result = fill(balise_cli, rows, {"01.txt": 2, "06.txt": 6}, "--fill", again)
        assert last_line(result) == "22 checked: 22 ok; 1 passed only on retest"
    save("done.csv", as_csv(with_readings(rows, ("bad", ""))))
    assert balise_cli("verify", "done.csv", *["--fill", "field/retest"] * 2).exit_code == 0


@pytest.mark.parametrize(
    "readings", [[("good", "1")], [("bad", ""), ("good", "2")], [("blank", ""), ("good", "1")]]
)
def test_the_verdict_says_that_earlier_readings_are_missing(balise_cli, rows, readings):
    save("done.csv", as_csv(with_readings(rows, *readings)))
    result = balise_cli("verify", "done.csv", "--expect", "pack", "--report", "record.html")
    assert last_line(result).endswith("earlier readings of 1 retested row are missing")
    assert "Earlier readings of 1 retested row are missing." in page_text()


def test_a_mark_that_is_not_understood_is_named(balise_cli, rows):
    table = with_readings(rows, ("bad", ""), ("good", "maybe"))
    table[0][-1] = "Re-test"
    assert (
        "mark at done.csv:3 was not understood"
        in balise_cli("verify", save("done.csv", as_csv(table))).stdout
    )


def test_a_reading_outside_its_column_or_row_is_no_plain_pass(balise_cli, rows):
    def verify(heading, *table):
        save("done.csv", as_csv([[*rows[0], heading], *table]))
        return balise_cli("verify", "done.csv", "--expect", "pack", "--report", "record.html")

    beside = [[*rows[1], rows[2][READ]], *rows[2:]]
    for table in (beside, [*rows[1:], [*[""] * READ, rows[2][READ], 1]]):
        result = verify("retest", *table)
        assert (result.exit_code, "the copied row with all its columns" in result.stderr) == (2, True)
    assert verify("second try", *beside).exit_code == 0
    assert "rows ok, other telegrams not judged" in page_text() and "PASSED" not in page_text()


def test_the_record_has_the_title_above_the_header(balise_cli, rows):
    save("done.xlsx", as_workbook([["Technik:", "<Novák>"], *rows]))
    result = balise_cli("verify", "done.xlsx", "--expect", "pack", "--report", "record.html")
    assert (last_line(result), "title Technik: <Novák>" in page_text()) == ("22 checked: 22 ok", True)


def test_what_an_imported_pack_lacks_was_not_read_back(balise_cli, leu_cli, rows):
    table = [
        ["red", "green", "state", "telegram"],
        [1, 0, "restrictive", rows[1][READ]],
        [0, 1, "permissive", rows[2][READ]],
    ]
    save("leu.csv", as_csv(table))
    assert leu_cli("import", "leu.csv", "-o", "site.yaml").exit_code == 0
    assert leu_cli("build", "site.yaml", "-o", "imported").exit_code == 0
    save("done.csv", as_csv(filled_in(Path("imported"))))
    result = balise_cli("verify", "done.csv", "--expect", "imported", "--report", "record.html")
    said = "not read back: the default telegram of BG21 N_PIG 0, BG21 N_PIG 1"
    assert (result.exit_code, last_line(result).endswith(said)) == (0, True)
    assert said in page_text().partition("Verdict")[0]

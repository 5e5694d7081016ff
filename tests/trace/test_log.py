"""Logs as recorders and spreadsheets leave them."""

import pytest
from openpyxl import Workbook

from tests.onboard.helpers import LONG, PROFILES, authority, group, link, linking
from tests.trace.helpers import faults, log_text, of_kind, records, rows_of

GROUPS = {
    100: group(*LONG, second=[linking(link(1000, 1100), link(1000, 2100), link(1000, 3100))]),
    1100: [],
    2100: [],
    3100: [],
}


def seen(result):
    return [(one["odometer"], one["nid_bg"]) for one in of_kind(records(result), "passage")]


def changed(line, column, value):
    """The header is line 1, the reading at 0 m line 2, and G2100 lines 7 and 8."""
    rows = rows_of(GROUPS)
    rows[line - 2][column] = value
    return rows


CLEAN = [(at, at) for at in GROUPS]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace(";", ","),
        lambda text: text.replace(";", "\t").replace("\n", "\r\n"),
        lambda text: "Run 17 of the measuring train\n\n# a comment\n" + text,
        lambda text: text.replace("odometer;time;telegram", "Odometer [m];Time (s);TELEGRAM"),
        lambda text: text.replace(".", ","),
        lambda _: log_text([at, f"10:{t // 60:02.0f}:{t % 60:04.1f}", b] for at, t, b in rows_of(GROUPS)),
        lambda text: "# " + text.replace("\n", "\n[m];[s];-\n", 1),
        lambda text: (
            text.replace("\n1100;", "\n1,100.0;")
            .replace("\n2100;", "\n2\xa0100;")
            .replace("\n3100;", "\n3.100,0;")
        ),
        lambda text: log_text(
            [[f"{at / 1000:.4f}", f"{t * 1000:.0f}", b] for at, t, b in rows_of(GROUPS)],
            "odometer_km;time_ms;telegram",
        ),
        lambda text: log_text([[b, f"{at} m"] for at, _, b in rows_of(GROUPS)], "telegram;odometer"),
    ],
)
def test_the_same_run_in_another_form(trace, spoil):
    result = trace(spoil(log_text(rows_of(GROUPS))), "--json", train={})
    assert (seen(result), faults(result), result.exit_code) == (CLEAN, [], 0)


def test_a_workbook(balise_cli, tmp_path):
    book = Workbook()
    book.active.append(["Signed by the tester"])
    sheet = book.create_sheet("run")
    for row in (["odometer", "time", "telegram"], *rows_of(GROUPS)):
        sheet.append(row)
    book.save(tmp_path / "run.xlsx")
    result = balise_cli("trace", tmp_path / "run.xlsx", "--json")
    assert (seen(result), result.exit_code) == (CLEAN, 0)
    assert "the tab 'Sheet' was not read" in result.stdout


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("distance;telegram\n1;\n", "run.csv:1: the column odometer is missing"),
        ("# made today\nodometer;time\n1;2\n", "run.csv:2: the column telegram is missing"),
        ("odometer;telegram;odometer\n1;;2\n", "run.csv:1: the column odometer is repeated"),
        ("odometer;telegram\n", "run.csv:1: the log has no rows"),
        (f"12;{'A0' * 27}\n", "run.csv:1: a header must stand above this row"),
        ("odometer;telegram\n1,200;\n", "run.csv:2: odometer: '1,200 m' is ambiguous"),
        ("odometer,telegram\n1,5,\n1,5,A0\n", "run.csv:3: 3 cells under 2 headings"),
    ],
)
def test_what_cannot_be_read_gets_a_line(trace, text, line):
    result = trace(text)
    assert (result.exit_code, line in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("line", [7, 8])
@pytest.mark.parametrize(
    ("value", "rule", "status"),
    [
        (21, "odometer", 1),
        (921000, "odometer", 1),
        (3300, "odometer", 1),
        ("#N/A", "unreadable-row", 2),
        ("", "unreadable-row", 2),
    ],
)
def test_a_wrong_odometer_costs_only_its_row(trace, line, value, rule, status):
    result = trace(changed(line, 0, value), "--json", train={})
    found = [
        (one["rule"], one["line"]) for one in of_kind(records(result), "finding") if one["severity"] != "note"
    ]
    assert (found, result.exit_code) == ([(rule, line)], status)
    assert [group for _, group in seen(result)] == list(GROUPS)


@pytest.mark.parametrize(
    ("by", "words"),
    [(-2000, "runs backwards, from 1103 m to 100 m"), (90000, "jumps from 1103 m to 92100 m within 99.7 s")],
)
def test_an_odometer_that_goes_on_from_elsewhere_begins_a_new_leg(trace, by, words):
    rows = [[at + by * (at >= 2100), time, bits] for at, time, bits in rows_of(GROUPS)]
    result = trace(rows, train={})
    assert f"error: row 7: the odometer {words}" in result.stdout
    assert "FAILED: 4 passages over 2.303 km, 1 announced group; 1 error." in result.stdout


def test_a_log_that_runs_backwards_throughout_gets_one_line(trace):
    result = trace([[9000 - at, time, bits] for at, time, bits in rows_of(GROUPS)], "--json")
    assert faults(result) == [("odometer", None)]
    assert [group for _, group in seen(result)] == list(GROUPS)


@pytest.mark.parametrize(("value", "rule"), [(5, "time"), (9999, "time"), ("noon", "unreadable-row")])
def test_a_wrong_time_costs_only_its_row(trace, value, rule):
    assert faults(trace(changed(7, 1, value), "--json", train={})) == [(rule, None)]


def test_a_cell_that_is_no_telegram(trace):
    result = trace(changed(8, 2, "A0127F"), "--json")
    assert (result.exit_code, seen(result)) == (2, CLEAN)
    assert result.stderr.startswith("error: ") and "run.csv:8: telegram: 6 hex digits" in result.stderr


def test_a_speed_column_does_not_hide_what_the_odometer_and_the_time_tell(trace):
    """In m/s, at 144 km/h under a ceiling of 100."""
    rows = [[at, at / 40, bits, 40] for at, _, bits in rows_of(GROUPS)]
    result = trace(log_text(rows, "odometer;time;telegram;Speed [km/h]"), "--json", train={"mode": "FS"})
    assert [rule for rule, _ in faults(result)] == ["speed", "brake"]


def test_a_little_roll_back_splits_nothing(trace):
    rows = [[at, time + 60 * (at > 500), bits] for at, time, bits in rows_of(GROUPS)]
    rows[3:3] = [[500, 50, ""], [499.8, 55, ""], [499.7, 60, ""], [499.9, 110, ""]]
    result = trace(rows, train={})
    assert "ok: 4 passages over 3.300 km, 3 announced groups; 1 warning." in result.stdout


def test_whole_metres_at_five_readings_a_second_add_no_speed(trace):
    """At 39.6 km/h under a release speed of 40."""
    groups = {100: [authority(900, "D_DP: 300 m, V_RELEASEDP: 40 km/h"), *PROFILES]}
    rows = [[at, at / 11, bits] for at, _, bits in rows_of(groups) if bits]
    rows += [[round(11 * n / 5), n / 5, ""] for n in range(50, 445)]
    assert faults(trace(rows, "--json", train={})) == []

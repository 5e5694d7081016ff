"""CSV and workbooks, with the standard library's writer and openpyxl as the other side."""

import csv
import io
import sys
import zipfile

import pytest

from balise.base.errors import InputError
from balise.files import render
from balise.files.lists.cells import read_cells
from balise.files.recognition import recognise
from tests.files.helpers import LONG, LONG_USER, SHORT, SHORT_USER, b64, entry, hexed, outcome, read, wrapped

ROWS = [
    ["Telegrams of station North, 2020"],
    [],
    ["No", "Name", "km", "User data", "Shaped", "SHA-256", "Remark"],
    ["1", "BG #1", "12,5", hexed(LONG_USER), hexed(LONG, " "), "AB12" * 16, 'a "new"; one'],
    ["", "", "", "", "", "", ""],
    ["2", "Žďár", "13", b64(SHORT_USER), wrapped(hexed(SHORT), 32), "", "two\nlines"],
]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def read_rows(path):
    source = recognise(io.BytesIO(path.read_bytes()), str(path))
    return next(iter(source.tabs.values())) if source.tabs else read_cells(source)


def assert_is_the_table(path):
    found = read(path)
    assert [(each.line, each.name) for each in found] == [(4, "BG #1"), (6, "Žďár")]
    assert outcome(found) == [LONG, SHORT]
    assert list(read_rows(path))[1:] == [(number, ROWS[number - 1]) for number in (3, 4, 6)]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_csv(saved, delimiter, quoting, encoding):
    assert_is_the_table(saved(as_csv(ROWS, delimiter=delimiter, quoting=quoting).encode(encoding)))


def test_workbook(saved):
    assert_is_the_table(saved(as_workbook(data=ROWS)))


def test_rows_keep_empty_cells_at_both_ends(saved):
    assert list(read_rows(saved('sep=;\na;b;c\n;"x;y";\n'))) == [(2, ["a", "b", "c"]), (3, ["", "x;y", ""])]


@pytest.mark.parametrize("name", ["BG #2", "#2", "#NAME?", "-- spare", "%", "a // b", '5" pipe', "//A"])
def test_a_name_hides_no_telegram(reading, name):
    assert reading(f"name;hex\n{name};{hexed(LONG)}\n") == [LONG]


@pytest.mark.parametrize("cell", ["", "0", "#VALUE!", "tbd", "A012", "1.2E+53", "AB12" * 16])
def test_a_row_without_its_telegram_is_an_error(reading, cell):
    bad, good = reading(f"name;hex\nBG1;{cell}\nBG2;{hexed(LONG)}\n")
    assert (bad[:2], good) == ("2:", LONG)
    assert reading(f"Balise;Telegram\nBG1;{cell}\nBG2;{hexed(LONG)}\n")[0][:2] == "2:"


def test_a_damaged_half_of_a_pair_is_an_error(saved):
    [found] = read(saved(f"{hexed(LONG_USER)};{hexed(LONG)[:200]}"))
    assert (found.user, found.error.place.path) == (None, "column 2")


def test_pairs(reading):
    other = LONG_USER[:5] + bytes([LONG_USER[5] ^ 0x40]) + LONG_USER[6:]
    assert reading(f"{hexed(LONG)},{hexed(LONG_USER)}\n{hexed(LONG_USER)} {hexed(LONG)}") == [LONG, LONG]
    assert reading(f"{hexed(other)};{hexed(LONG)}\n{hexed(SHORT_USER)};{hexed(LONG)}") == [["user-data"]] * 2
    assert reading(f"{hexed(LONG)};{hexed(SHORT)}") == [LONG, SHORT]
    assert "cannot tell" in reading(f"{hexed(LONG_USER)};{hexed(LONG)};{hexed(SHORT)}")[0]


def test_error_code_of_balise_codec(reading):
    assert reading(f"deshaped;shaped;errorcode\n{hexed(LONG_USER)};;15\n;{hexed(LONG)};0") == [
        ["error-code"],
        LONG,
    ]


def test_of_a_read_back_sheet_only_what_was_read_counts(reading):
    rows = [["group", "expected_hex", "read_hex"], ["A", hexed(LONG), hexed(SHORT)], ["B", hexed(LONG)]]
    found = reading(as_workbook(sheet=rows))
    assert (found[0], found[1][:14]) == (SHORT, "3: no telegram")


def test_a_quote_that_is_never_closed(saved, reading):
    text = f'{hexed(LONG)}\nBG1;"{hexed(LONG)}\n{hexed(LONG)}\n'
    assert reading(text)[1].startswith("2: a quoted cell")
    with pytest.raises(InputError, match="not closed"):
        list(read_rows(saved(text)))


def test_a_cell_kept_as_text_in_a_csv(reading):
    assert reading(as_csv([["name", "hex"], ["BG1", f'="{hexed(LONG)}"']])) == [LONG]


@pytest.mark.parametrize(
    ("lines", "cause"), [(["x"] * 201, "not closed"), (["x" * 40000] * 2, "longer than")]
)
def test_a_quoted_cell_has_limits_and_costs_no_later_row(reading, lines, cause):
    error, rest = reading('BG1;"' + "\n".join(lines) + f"\nBG2;{hexed(LONG)}")
    assert (error[:2], cause in error, rest) == ("1:", True, LONG)


def test_two_stray_quotes_swallow_no_row(reading):
    assert reading(f'BG1;{hexed(LONG)};"new\nBG2;{hexed(SHORT)};old\nBG3;{hexed(LONG)};"new\n') == [
        LONG,
        SHORT,
        LONG,
    ]


def test_every_sheet_is_read_and_named(saved):
    path = saved(
        as_workbook(north=[[hexed(LONG)]], notes=[["nothing here"]], south=[[], [None, hexed(SHORT)]])
    )
    assert [(each.file, each.line) for each in read(path)] == [(f"{path}[north]", 1), (f"{path}[south]", 2)]


def test_workbook_cells_that_lost_their_digits(reading):
    number, formula, good = reading(as_workbook(data=[["hex", "x"], [9.0127e53], ["=B1&B2"], [hexed(LONG)]]))
    assert "spreadsheet" in number
    assert (formula[:2], good) == ("3:", LONG)


@pytest.mark.parametrize("name", ["=1+1", "+x", "@SUM(A1)", "-1", "'quoted"])
def test_a_name_never_becomes_a_formula(saved, name):
    openpyxl = pytest.importorskip("openpyxl")
    path = saved(b"".join(render([entry(LONG_USER, LONG, name)], "xlsx")), "out.xlsx")
    assert {cell.data_type for row in openpyxl.load_workbook(path).active for cell in row} == {"s"}
    assert read(path)[0].name == name
    assert name.encode() not in b"".join(render([entry(LONG_USER, LONG, name)], "csv"))


def test_unreadable_workbooks(reading, monkeypatch):
    good = as_workbook(data=[[hexed(LONG)]])
    assert "not a readable" in reading(good[:-100])[0]
    assert "save an old" in reading(b"\xd0\xcf\x11\xe0" + bytes(600))[0]
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**21))
    monkeypatch.setattr("balise.files.formats.workbook.MAX_UNPACKED", 2**20)
    assert "limit of 1 MiB" in reading(packed.getvalue())[0]
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert '"workbook" extra' in reading(good)[0]


def test_a_path_in_a_further_column_is_not_base64(reading):
    assert reading(f"B1;C:/Projects/Station2020/NorthEntry/BG21/file01.tlg;{hexed(LONG)}") == [LONG]

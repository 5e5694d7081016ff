"""manifest.json and readback.csv"""

import csv
import hashlib
import io
import json
import zlib
from pathlib import Path

import pytest

from balise import read_design
from balise.base.errors import InputError
from balise.files.formats.manifest import checksums, read_manifest, render_manifest
from balise.files.formats.readback import ReadbackRow, read_readback, render_readback
from balise.files.input_file import InputFile
from tests.compare.helpers import load_rows, save_rows


def test_checksums_are_those_of_other_tools():
    content = bytes(range(256))
    assert checksums(content) == (f"{zlib.crc32(content):08X}", hashlib.sha256(content).hexdigest().upper())


def test_a_manifest_has_the_promised_keys_and_reads_back(pack, manifest):
    data = json.loads((pack / "manifest.json").read_bytes())
    assert data["format"] == 1
    assert data["telegrams"][0].keys() >= {"group", "nid_c", "nid_bg", "n_pig", "role", "file", "shaped"}
    assert read_manifest(pack) == manifest
    assert render_manifest(read_manifest(pack / "manifest.json")) == (pack / "manifest.json").read_bytes()


def edit(pack, change):
    data = json.loads((pack / "manifest.json").read_bytes())
    change(data)
    (pack / "manifest.json").write_text(json.dumps(data))


@pytest.mark.parametrize(
    "path", ["../x", "/etc/x", "a/../../x", "C:x", "a\\..\\x", "", "a//b", ".. /x", "a\0"]
)
def test_a_path_cannot_lead_outside(pack, manifest, path):
    with pytest.raises(InputError, match="inside the pack"):
        render_manifest(manifest._replace(files=(manifest.files[0]._replace(file=path),)))
    edit(pack, lambda data: data["telegrams"][1].update(file=path))
    with pytest.raises(InputError, match=r"telegrams\[1\]\.file"):
        read_manifest(pack)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.update(format=2, novelty=1), "format 2 is newer"),
        (lambda data: data.update(telegrams=[]), "no telegram"),
        (lambda data: data.update(files={}), "expected a list"),
        (lambda data: data["telegrams"][0].pop("role"), "role is missing"),
        (lambda data: data["telegrams"][0].update(rol=1), "did you mean role"),
        (lambda data: data["telegrams"][0].update(n_pig=True), "expected 0..7"),
        (lambda data: data["telegrams"][0].update(n_pig=1), "not of NID_C 513, NID_BG 21, N_PIG 1"),
        (lambda data: data["telegrams"][0].update(state="red"), "expected restrictive"),
        (lambda data: data["telegrams"][0].update(shaped="AB"), "86 or 256 hex digits"),
        (lambda data: data["telegrams"][0].update(shaped="AB" * 128), "fails .*check-bits"),
        (lambda data: data["telegrams"][0].update(user=data["telegrams"][1]["user"]), "was changed"),
    ],
)
def test_a_manifest_is_read_strictly(pack, manifest, change, cause):
    edit(pack, change)
    with pytest.raises(InputError, match=cause):
        read_design(pack)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"site": 1,\n"site": 2}', "twice"),
        ('{\n"site"', ":2: not valid JSON"),
        ("[" * 10**5, "nested"),
        ("[]", "keys"),
    ],
    ids=range(4),
)
def test_broken_json(tmp_path, text, cause):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_manifest(tmp_path)


@pytest.mark.parametrize(
    "text", ["=1+1", "@x", "-red", "007", "1-2", "1E5", "12:30", "TRUE", "MAR1", "'007", "'"]
)
def test_text_stays_text_in_a_spreadsheet(tmp_path, text):
    row = ReadbackRow(text, 1, 2, 3, text, text, bytes(43))
    (sheet := tmp_path / "sheet.csv").write_bytes(render_readback([row]))
    assert sheet.read_bytes().startswith(b"\xef\xbb\xbf")
    assert {load_rows(sheet)[0][column] for column in ("group", "state", "role")} == {f"'{text}"}
    assert contents(sheet) == [row]


def test_a_designed_telegram_knows_where_it_stands_in_its_pack(pack, manifest):
    design = read_design(pack)
    [found] = design.identify(design.telegrams[1]).designed
    entry = manifest.telegrams[1]
    assert (found.role, found.state, found.place.path) == (entry.role, entry.state, "telegrams[1]")


@pytest.mark.parametrize("is_filled", [False, True])
def test_a_pack_s_manifest_and_sheet_are_each_read_once(balise_cli, monkeypatch, pack, filled, is_filled):
    if is_filled:
        save_rows(pack / "readback.csv", filled)
    opened, open_path = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: opened.append(path.name) or open_path(path, *a, **k)
    )
    assert balise_cli("verify", pack).exit_code == 0
    assert (opened.count("manifest.json"), opened.count("readback.csv")) == (1, 1)


def contents(path):
    sheet = read_readback(InputFile(io.BytesIO(path.read_bytes()), str(path)))
    assert sheet.deleted == ()
    return list(sheet.rows)


@pytest.mark.parametrize(
    ("encoding", "dialect"),
    [
        ("cp1250", {"delimiter": ";"}),
        ("utf-16", {"delimiter": "\t"}),
        ("utf-8-sig", {"quoting": csv.QUOTE_ALL, "lineterminator": "\r"}),
    ],
)
def test_however_the_sheet_was_saved(tmp_path, filled, encoding, dialect):
    clean = contents(save_rows(tmp_path / "clean.csv", filled))
    assert (clean[0].group, clean[-1].group) == ("Žďár 1", "1-2")
    rows = [{"Tester": "ok, seen", **{key.upper(): row[key] for key in reversed(row)}} for row in filled]
    assert contents(save_rows(tmp_path / "saved.csv", rows, encoding, **dialect)) == clean


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_sheet_that_excel_showed_in_one_column(tmp_path, pack, filled, quote):
    lines = (pack / "readback.csv").read_text(encoding="utf-8-sig").splitlines()
    beside = ["", *(row["read_hex"] for row in filled)]
    text = "".join(f"{quote}{line}{quote};{read}\r\n" for line, read in zip(lines, beside, strict=True))
    (tmp_path / "saved.csv").write_text(text, encoding="utf-8")
    assert contents(tmp_path / "saved.csv") == contents(save_rows(tmp_path / "clean.csv", filled))


def test_a_workbook(balise_cli, tmp_path, pack, filled):
    book = pytest.importorskip("openpyxl").Workbook()
    for cells in [["Read-backs"], [], list(filled[0]), *(row.values() for row in filled)]:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in cells])
    book.save(tmp_path / "done.xlsx")
    result = balise_cli("verify", tmp_path / "done.xlsx", "--expect", pack)
    verdict = "8 checked: 8 ok; the sheet's states were not checked against a pack's logic"
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, verdict)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"format": "2"}, "format 2 is newer"),
        ({"row": "3"}, ":4: row: expected a row number"),
        ({"row": "3 of 9"}, "sheet of 9 rows"),
        ({"n_pig": "8"}, ":4: n_pig"),
        ({"nid_bg": "22"}, "not of NID_C 513, NID_BG 22"),
        ({"expected_hex": "1,2E+255"}, "expected_hex"),
    ],
)
def test_a_spoilt_sheet_is_refused(balise_cli, tmp_path, filled, cells, cause):
    filled[2] |= cells
    result = balise_cli("verify", save_rows(tmp_path / "done.csv", filled))
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize("column", ["read_hex", "expected_hex", "n_pig"])
def test_a_sheet_without_a_column_is_refused(balise_cli, tmp_path, filled, column):
    rows = [{key: cell for key, cell in row.items() if key != column} for row in filled]
    result = balise_cli("verify", save_rows(tmp_path / "done.csv", rows))
    assert result.exit_code == 2
    assert f"the column {column} is missing" in result.stderr

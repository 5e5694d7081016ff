"""Files that Excel has open. Only Windows keeps others from replacing them."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from balise.base.errors import InputError
from leu.examples import FOLDER
from tests.editor.helpers import SHAPED, ask, opened
from tests.platforms import windows_only

IN_USE = "another program has the file open; close it there, and try again"


@contextmanager
def in_excel(path, others_may_read=True):
    import _winapi

    access, share = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, int(others_may_read)  # FILE_SHARE_READ
    handle = _winapi.CreateFile(str(path), access, share, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def tree():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def told(result):
    return result.exit_code, result.stderr.splitlines()[-1]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def pack(leu_cli):
    assert leu_cli("build", FOLDER / "site.yaml", "-o", "pack").exit_code == 0
    return Path("pack")


@windows_only
@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_an_open_list_is_read_and_not_replaced(balise_cli, name):
    balise_cli("convert", SHAPED, "-o", name)
    before = tree()
    with in_excel(name):
        assert balise_cli("convert", name).stdout.split() == [SHAPED]
        result = balise_cli("convert", SHAPED, SHAPED, "-o", name)
    assert (result.exit_code, result.stderr) == (2, f"error: {name}: cannot write: {IN_USE}\n")
    assert tree() == before
    with in_excel(name, others_may_read=False):
        assert told(balise_cli("convert", name)) == (2, f"error: {name}: cannot read: {IN_USE}")


@windows_only
def test_an_open_line_table_is_read(leu_cli):
    table = shutil.copy(FOLDER / "lines/regional.csv", ".")
    line = shutil.copy(FOLDER / "lines/regional.yaml", ".")
    with in_excel(table):
        assert leu_cli("routes", line).exit_code == 0


@windows_only
@pytest.mark.parametrize("pattern", ["readback.csv", "manifest.json", "tables/*"])
def test_a_build_leaves_a_pack_with_an_open_file_as_it_is(leu_cli, pack, pattern):
    with (pack / "readback.csv").open("a", encoding="utf-8") as sheet:
        sheet.write("a day's work\n")
    before, held, again = tree(), min(pack.glob(pattern)), ("build", FOLDER / "main-line.yaml", "-o", pack)
    with in_excel(held):
        assert told(leu_cli(*again)) == (2, f"error: {held}: cannot write: {IN_USE}")
    assert tree() == before
    assert leu_cli(*again).exit_code == 0
    assert [path.read_bytes() for path in pack.glob("*.kept-*")] == [before[pack / "readback.csv"]]


@windows_only
def test_a_file_that_is_opened_during_a_build_is_named_and_the_old_pack_comes_back(
    leu_cli, pack, monkeypatch
):
    monkeypatch.setattr("leu.pack.folder.is_in_use", lambda path: False)
    before = tree()
    with in_excel(held := pack / "readback.csv"):
        result = leu_cli("build", FOLDER / "main-line.yaml", "-o", pack)
    assert (told(result), tree()) == ((2, f"error: {held}: cannot write: {IN_USE}"), before)


@windows_only
def test_an_open_sheet_is_judged_and_an_open_record_is_not_replaced(balise_cli, pack):
    Path("field").mkdir()
    verify = ("verify", pack / "readback.csv", "--expect", pack, "--fill", "field", "--report", "record.html")
    closed = balise_cli(*verify)
    with in_excel(pack / "readback.csv"):
        assert balise_cli(*verify).output == closed.output
    before = tree()
    with in_excel("record.html"):
        assert told(balise_cli(*verify)) == (2, f"error: record.html: cannot write: {IN_USE}")
    assert tree() == before


@pytest.mark.parametrize("mark", ["~$list.xlsx", ".~lock.list.xlsx#"])
def test_the_mark_beside_an_open_workbook_is_no_input(balise_cli, pack, mark):
    Path("field").mkdir()
    balise_cli("convert", SHAPED, "-o", "field/list.xlsx")
    closed = [balise_cli("verify", folder).output for folder in ("field", pack)]
    for folder in ("field", pack):
        Path(folder, mark).write_bytes(b"\x05Novak".ljust(165))
    assert [balise_cli("verify", folder).output for folder in ("field", pack)] == closed
    Path(pack, "tables/~$stop.hex").touch()
    assert "could pass for a telegram" in balise_cli("verify", pack).stdout


@windows_only
def test_the_editor_does_not_save_over_an_open_file():
    request = {"drafts": [opened(SHAPED)], "format": "csv", "path": "list.csv"}
    ask("save", **request)
    before = tree()
    with in_excel("list.csv"), pytest.raises(InputError, match=IN_USE):
        ask("save", **request, agreed=[one["key"] for one in ask("save", **request)["questions"]])
    assert tree() == before

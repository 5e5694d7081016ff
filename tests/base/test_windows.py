"""What a user meets at the command line of Windows."""

import subprocess
import sys
from pathlib import Path

import pytest

from balise.cli.windows import expanded
from leu.examples import FOLDER
from tests.editor.helpers import SHAPED
from tests.platforms import windows_only

NAME = "Žďár nad Sázavou"
IN_CONSOLE = """
import ctypes, msvcrt, os, subprocess, sys
console = ctypes.WinDLL("kernel32")
assert console.SetConsoleOutputCP(int(sys.argv[1]))
command = [sys.executable, "-m", "balise", *sys.argv[3:]]
if sys.argv[2] == "screen":
    subprocess.run(command, stdout=(screen := os.open("CONOUT$", os.O_RDWR)))
    handle, row = ctypes.c_void_p(msvcrt.get_osfhandle(screen)), ctypes.create_unicode_buffer(80)
    console.ReadConsoleOutputCharacterW(handle, row, 79, 0, ctypes.byref(ctypes.c_ulong()))
    sys.stdout.buffer.write(row.value.encode())
else:
    sys.exit(subprocess.run(command, stdout=sys.stdout).returncode)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for setting in ("PYTHONIOENCODING", "PYTHONUTF8"):
        monkeypatch.delenv(setting, raising=False)
    Path("a.csv").write_text(f"name,telegram\n{NAME},{SHAPED}\n", encoding="utf-8")


def in_console(page, *arguments, to="redirected", stdout=subprocess.PIPE):
    command = [sys.executable, "-c", IN_CONSOLE, str(page), to, *arguments]
    own = subprocess.CREATE_NO_WINDOW
    result = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, creationflags=own)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


@windows_only
@pytest.mark.parametrize(
    ("page", "shown"),
    [(852, NAME), (1250, NAME), (65001, NAME), (1252, r"Ž\u010fár nad"), (437, r"\u017d\u010fár nad")],
)
def test_a_pipe_gets_the_console_s_code_page_and_escapes_for_what_that_lacks(page, shown):
    assert f"ok  {shown}" in in_console(page, "verify", "--coding-only", "a.csv").decode(f"cp{page}")


@windows_only
def test_the_screen_and_a_file_get_every_letter_whatever_the_code_page():
    assert NAME in in_console(437, "verify", "--coding-only", "a.csv", to="screen").decode()
    with Path("log").open("wb") as log:
        in_console(437, "verify", "--coding-only", "a.csv", stdout=log)
    assert NAME in Path("log").read_text(encoding="utf-8")


@windows_only
def test_json_is_the_same_in_every_code_page():
    assert rb'"name": "\u017d\u010f\u00e1r nad S\u00e1zavou"' in in_console(852, "convert", "*.csv", "--json")


def test_wildcards_are_filled_in_and_nothing_else_is(monkeypatch):
    monkeypatch.setenv("x", "1")
    for name in ("b1.hex", "b[1].hex", "b$x.hex", "A.hex"):
        Path(name).touch()
    assert list(expanded(["b[1].hex", "b$x.hex", "%x%", "*.tgm"])) == ["b[1].hex", "b$x.hex", "%x%", "*.tgm"]
    assert list(expanded(["b[1].*", "b?.hex"])) == ["b[1].hex", "b1.hex"]
    assert list(expanded(["*.hex"])) == ["A.hex", "b$x.hex", "b1.hex", "b[1].hex"]
    assert list(map(Path, expanded(["~/none", "~$none"]))) == [Path.home() / "none", Path("~$none")]


def test_a_wildcard_passes_over_excel_s_mark_of_an_open_workbook():
    Path("list.xlsx").touch()
    Path("~$list.xlsx").touch()
    assert list(expanded(["*.xlsx"])) == ["list.xlsx"]


def test_bytes_pass_through_standard_input_and_output(balise_cli):
    """In text mode Windows would end at 1A, and make 0D 0A of 0A."""
    raw = b"\x1a\n\r\n" + bytes.fromhex(SHAPED)[4:]
    Path("a.tlg").write_bytes(raw)
    balise_cli("convert", "a.tlg", "--allow-invalid", "-o", "b.tlg")
    command = [sys.executable, "-m", "balise", "convert", "-", "--allow-invalid", "--format", "tlg"]
    printed = subprocess.run(command, input=raw, capture_output=True).stdout
    assert printed == Path("b.tlg").read_bytes() and printed.startswith(raw)


def test_source_that_went_through_powershell_s_redirection(balise_cli):
    """PowerShell 5 reads a program's output in the console's code page, and saves it as UTF-16."""
    stop = Path(__file__).parents[2] / "vectors/language/stop.yaml"
    source = stop.read_text(encoding="utf-8").replace("\n", "\r\n")
    Path("a.yaml").write_bytes(source.encode("utf-16"))
    assert balise_cli("encode", "a.yaml").stdout == balise_cli("encode", stop).stdout != ""


@windows_only
@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("nul.hex", "Windows takes this name for a device; choose another"),
        ("read 12:30.hex", 'Windows allows none of < > : " | ? * in a name'),
        ("what?/", 'Windows allows none of < > : " | ? * in a name'),
    ],
)
def test_names_that_no_file_can_have(balise_cli, output, cause):
    result = balise_cli("convert", SHAPED, "--format", "hex", "-o", output)
    assert (result.exit_code, result.stderr) == (2, f"error: {output}: cannot write: {cause}\n")
    assert list(Path().iterdir()) == [Path("a.csv")]


@windows_only
def test_nul_takes_any_output(balise_cli):
    result = balise_cli("convert", SHAPED, "-o", "NUL")
    assert (result.exit_code, result.stderr) == (0, "")


@windows_only
def test_a_pattern_that_fits_no_file_and_a_long_path(balise_cli):
    assert "*.tgm: cannot read: no file fits this pattern" in balise_cli("convert", "*.tgm").stderr
    assert "Windows's 259 characters" in balise_cli("convert", "folder/" * 40 + "a.hex").stderr


def test_a_folder_is_called_so(leu_cli, balise_cli):
    Path("out.html").mkdir()
    assert leu_cli("prove", "out.html").stderr == "error: out.html: cannot read: it is a folder\n"
    result = balise_cli("verify", "a.csv", "--report", "out.html")
    assert result.stderr == "error: out.html: cannot write: it is a folder\n"


@pytest.mark.parametrize("path", [r"lines\new.csv", r"C:\Users\a.csv", r"C:\data\a.csv"])
def test_a_path_with_backslashes_in_double_quotes(leu_cli, path):
    Path("line.yaml").write_text(f'\nlayout: "{path}"\n')
    told = leu_cli("routes", "line.yaml").stderr
    assert told.startswith("error: line.yaml:2: ") and "write a path with / or in single quotes" in told


def test_a_whole_path_in_a_file(leu_cli):
    """On Windows it has a drive letter and backslashes."""
    Path("line.yaml").write_text(f"layout: {FOLDER / 'lines/regional.csv'}\n", encoding="utf-8")
    routes = leu_cli("routes", "line.yaml")
    assert (routes.exit_code, routes.stdout) == (0, leu_cli("routes", FOLDER / "lines/regional.yaml").stdout)

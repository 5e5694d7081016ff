"""`shape`, `unshape` and `convert`."""

import json
import subprocess
import sys

import pytest

from balise.cli import options
from balise.coding import shape_all
from tests.files.helpers import LONG, LONG_USER, SHORT, SHORT_USER, flipped, hexed, inverted, outcome, read


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_outside_vectors_both_ways(balise_cli, outside):
    cases = outside("shaping")
    users, shaped = ("".join(f"{case[key]}\n" for case in cases) for key in ("user", "shaped"))
    assert balise_cli("shape", "-", stdin=users).stdout == shaped
    assert balise_cli("unshape", "-", stdin=shaped).stdout == users
    found = objects(balise_cli("shape", "-", "--json", stdin=users))
    keys = ("sb", "esb", "shaped")
    assert [[each[key] for key in keys] for each in found] == [[case[key] for key in keys] for case in cases]
    assert (found[2]["file"], found[2]["line"]) == ("<stdin>", 3)


def test_choosing_a_shaping(balise_cli):
    ones = "F" * 207 + "C"
    every = objects(balise_cli("shape", ones, "--all", "--json"))
    assert (len(every), every[0]["sb"], every[0]["esb"]) == (474, 18, 709)
    last = every[-1]
    assert balise_cli("shape", ones, "--sb", last["sb"], "--esb", last["esb"]).stdout == f"{last['shaped']}\n"
    refused = balise_cli("shape", ones, "--sb", 18, "--esb", 0)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "no valid telegram has sb 18 and esb 0" in refused.stderr


def test_convert_never_reshapes_and_shape_says_when_it_does(balise_cli):
    other = hexed(shape_all(SHORT_USER)[-1].shaped)
    assert balise_cli("convert", other).stdout == f"{other}\n"
    reshaped = balise_cli("shape", other)
    assert (reshaped.stdout, "[reshaped]" in reshaped.stderr) == (f"{hexed(SHORT)}\n", True)
    assert balise_cli("convert", hexed(SHORT_USER), "--format", "tgm").exit_code == 2
    assert balise_cli("unshape", hexed(SHORT_USER)).exit_code == 2


@pytest.mark.parametrize("verb", ["shape", "unshape", "convert"])
def test_bad_lines_cost_no_other_and_the_highest_status_wins(balise_cli, saved, verb):
    damaged = f"{hexed(LONG)}\n{hexed(flipped(LONG, 7))}\n{hexed(SHORT)}\n"
    result = balise_cli(verb, saved(damaged))
    assert (result.exit_code, len(result.stdout.split())) == (1, 2)
    path = saved(f"{hexed(LONG)[1:]}\n{damaged}")
    result = balise_cli(verb, path, "--json")
    assert result.exit_code == 2
    assert [(each["line"], "error" in each, "user" in each) for each in objects(result)] == [
        (1, True, False),
        (2, False, True),
        (3, True, False),
        (4, False, True),
    ]
    assert result.stderr.startswith(f"error: {path}:1: 255 hex digits are 1 too few")


@pytest.mark.parametrize("name", ["out.tgm", "out.hex", "out.csv", "out.tlg"])
def test_a_file_is_written_whole_or_not_at_all(balise_cli, saved, tmp_path, name):
    path, old = saved(f"{hexed(LONG)}\n{hexed(flipped(LONG, 7))}"), saved("old", name)
    result = balise_cli("convert", path, "-o", old)
    assert (result.exit_code, old.read_text(), len(list(tmp_path.iterdir()))) == (1, "old", 2)
    assert "nothing was written" in result.stderr


@pytest.mark.parametrize("format", ["tgm", "crc", "tlg"])
def test_so_is_standard_output_for_a_programming_tool(balise_cli, format):
    result = balise_cli("convert", hexed(LONG), hexed(LONG)[1:], "--format", format)
    assert (result.exit_code, result.stdout) == (2, "")


def test_an_inverted_telegram_is_read_and_written_upright_with_a_warning(balise_cli):
    for verb, value in (("unshape", LONG_USER), ("convert", LONG)):
        result = balise_cli(verb, hexed(inverted(LONG)))
        assert (result.exit_code, result.stdout) == (0, f"{hexed(value)}\n")
        assert result.stderr.startswith("warning: every bit is inverted")


def test_the_suffix_tells_the_format(balise_cli, tmp_path):
    assert balise_cli("shape", hexed(LONG_USER), "-o", tmp_path / "a.TLG").exit_code == 0
    assert (tmp_path / "a.TLG").read_bytes() == LONG
    balise_cli("convert", tmp_path / "a.TLG", "-o", tmp_path / "b.tlg", "--format", "hex")
    assert (tmp_path / "b.tlg").read_text() == f"{hexed(LONG)}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "a.sdo"], "read but not written"),
        (["-o", "a.xyz"], "names no format"),
        (["-o", "a.tlg"], "holds one telegram"),
        (["-o", "input"], "overwrite the input"),
        (["-o", "no/such/a.hex"], "cannot write"),
        (["-o", "new/"], "use --format"),
        (["-o", ".", "--format", "tlg"], "not empty"),
        (["-o", ""], "needs a file name"),
        (["--json", "--format", "tgm"], "both want standard output"),
    ],
)
def test_refused_outputs(balise_cli, saved, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    path = saved(f"{hexed(LONG)}\n{hexed(SHORT)}")
    result = balise_cli("convert", path, *arguments)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [path])
    assert cause in result.stderr


def test_an_output_inside_a_folder_that_is_read_is_refused(balise_cli, saved, tmp_path):
    path = saved(LONG, "a.tlg")
    result = balise_cli("convert", tmp_path, "-o", path, "--format", "hex")
    assert (result.exit_code, path.read_bytes()) == (2, LONG)


def test_a_folder_gets_a_file_for_each(balise_cli, tmp_path):
    to_folder = ("--format", "tlg", "-o", f"{tmp_path / 'out'}/")
    assert balise_cli("convert", hexed(LONG), hexed(flipped(SHORT, 1)), *to_folder).exit_code == 1
    assert not list(tmp_path.iterdir())
    assert balise_cli("convert", hexed(LONG), hexed(SHORT), *to_folder).exit_code == 0
    assert (tmp_path / "out" / "000002.tlg").read_bytes() == SHORT
    assert outcome(read(tmp_path / "out")) == [LONG, SHORT]


@pytest.mark.parametrize("verb", ["shape", "convert", "verify --coding-only", "verify --group"])
def test_json_output_reads_back(balise_cli, verb):
    printed = balise_cli(*verb.split(), hexed(LONG), hexed(SHORT), "--json").stdout
    assert balise_cli("convert", "-", stdin=printed).exit_code == 0
    assert balise_cli("convert", "-", stdin=printed).stdout.split() == [hexed(LONG), hexed(SHORT)]


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_only_on_a_terminal(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(options, "PROGRESS_AFTER", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    batches = [[1, 2], [3], [4]]
    assert list(options.with_progress(batches)) == batches
    assert ("4 telegrams" in capsys.readouterr().err) == is_terminal


def test_one_typed_telegram_imports_nothing_heavy():
    script = "import atexit, sys, balise.cli; atexit.register(lambda: print(*sys.modules)); balise.cli.main()"
    run = subprocess.run(
        [sys.executable, "-c", script, "shape", hexed(LONG_USER)], capture_output=True, text=True
    )
    assert run.stdout.startswith(hexed(LONG))
    assert not {"rich", "yaml", "pydantic", "bitstring", "crcmod", "openpyxl", "json"} & set(
        run.stdout.split()
    )

import os
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from balise.base.errors import CheckError, InputError, Place
from balise.cli.shell import Program, say, say_json, say_table


def run(action):
    program = Program("balise", ["try"], "A test.")
    program.get_command = lambda ctx, name: click.Command("try", callback=action)
    return CliRunner().invoke(program, ["try"], catch_exceptions=False)


def raising(error):
    def action():
        raise error

    return action


@pytest.mark.parametrize(("returned", "status"), [(None, 0), (0, 0), (1, 1), (2, 2)])
def test_a_verb_returns_its_status(returned, status):
    assert run(lambda: returned).exit_code == status


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("bad\nvalue", Place("f", 2)), 2, "error: f:2: bad\\nvalue"),
        (CheckError("differs"), 1, "error: differs"),
        (PermissionError(13, "Permission denied", "f"), 2, "error: f: Permission denied"),
        (click.UsageError("two\nlines"), 2, "error: two lines (see balise try --help)"),
        (click.FileError("f", "gone"), 2, "error: Could not open file 'f': gone"),
        (KeyError("x"), 2, "internal error: KeyError('x')"),
        (EOFError("x"), 2, "internal error: EOFError('x')"),
    ],
)
def test_an_error_is_one_line(error, status, line):
    result = run(raising(error))
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (status, "", 1)
    assert result.stderr.startswith(line)


def test_an_interrupt_is_quiet():
    result = run(raising(KeyboardInterrupt()))
    assert (result.exit_code, result.stderr.strip()) == (130, "")


def test_a_traceback_on_request(monkeypatch):
    monkeypatch.setenv("BALISE_TRACEBACK", "1")
    with pytest.raises(KeyError):
        run(raising(KeyError("x")))


def test_calls_that_name_no_verb(balise_cli):
    assert [balise_cli(*words).exit_code for words in ([], ["shell"], ["shape"], ["-h"], ["--version"])] == [
        2,
        2,
        2,
        0,
        0,
    ]
    assert "No such command" in balise_cli("options").stderr


def test_printing(capsys):
    say("a\x1b[2J")
    say_json({"name": "Ž\n"})
    say_table([("a", 1, ""), ("long\t", 22, "x")], " ")
    assert capsys.readouterr().out == 'a\\x1b[2J\n{"name": "\\u017d\\n"}\n a       1\n long\\t  22  x\n'


@pytest.mark.parametrize(
    "options", [[], ["--json", "-o", "a.hex"], ["--json", "-o", "a/", "--format", "hex"]]
)
def test_a_reader_that_leaves_is_neither_a_traceback_nor_a_failed_check(tmp_path, options):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "balise", "shape", "F" * 207 + "C", "--all", *options]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert (result.returncode, result.stderr, list(tmp_path.iterdir())) == (2, b"", [])


def test_a_console_need_not_be_utf8():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(
        [sys.executable, "-m", "balise", "shape", "Žďár"], capture_output=True, env=environment
    )
    assert (result.returncode, result.stderr[:13]) == (2, b"error: \\u017d")

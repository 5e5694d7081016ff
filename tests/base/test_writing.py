import csv
import io
import os
import signal
import subprocess
import sys

import pytest
from hypothesis import example, given, strategies as st

from balise.base.errors import InputError
from balise.base.writing import as_cell, from_cell, open_whole, refuse_overwrite, write_whole
from tests.platforms import not_on_windows, windows_only
from tests.rig import console


def test_text_is_utf8_with_its_own_line_ends(tmp_path):
    write_whole(tmp_path / "a", "é\r\n\n")
    assert (tmp_path / "a").read_bytes() == b"\xc3\xa9\r\n\n"


@pytest.mark.parametrize("error", [InputError("bad"), KeyboardInterrupt()])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, error):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(type(error)), open_whole(path) as stream:
        stream.write(b"new")
        raise error
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name", ["", "no/such", "x" * 5000, "a\0"], ids=range(4))
def test_places_that_cannot_be_written(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        write_whole(tmp_path / name, b"x")
    assert not list(tmp_path.iterdir())


@not_on_windows("file modes")
def test_a_link_and_the_mode_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_whole(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@not_on_windows("pipes among its files")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(path, "x")
    assert (os.read(reader, 9), path.is_fifo()) == (b"x", True)
    os.close(reader)


def test_an_input_is_not_overwritten_under_another_name(tmp_path):
    (path := tmp_path / "a").touch()
    with pytest.raises(InputError, match="overwrite the input"):
        refuse_overwrite(path, "-", "F" * 300, tmp_path / ".." / tmp_path.name / "a")


def test_cells():
    for text in ("=1+1", "+1", "-1", "@a", "\t1", "'a"):
        assert as_cell(text) == f"'{text}"
    assert (as_cell(" =1"), as_cell("\n=1")) == ("' '=1", "'\n'=1")  # a cell may begin at either place
    assert (as_cell("a=1"), as_cell(""), from_cell("'s-Hertogenbosch")) == ("a=1", "", "'s-Hertogenbosch")


@given(st.text("=+-@a ,;:|\t\n\r\"'"), st.sampled_from(",;:|\t"))
@example("a;=1+1", ";")
def test_no_separator_makes_a_formula_of_a_name(name, separator):
    """The standard library stands in for a spreadsheet that is told the wrong separator."""
    csv.writer(text := io.StringIO(newline="")).writerow(["first", as_cell(name), "last"])
    cells = [
        cell
        for row in csv.reader(io.StringIO(text.getvalue(), newline=""), delimiter=separator)
        for cell in row
    ]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_ordinary_names_are_not_marked():
    for name in ("S at go (yellow + white), breach clear", "BG-1", "A - B"):
        assert as_cell(name) == name


@not_on_windows("SIGTERM or SIGHUP that a program can catch")
@pytest.mark.parametrize("output", [["out.hex"], ["out/", "--format", "hex"]])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_partial_file(tmp_path, name, output):
    command = [sys.executable, "-m", "balise", "shape", "-", "-o", *output]
    number = getattr(signal, name)

    def heed():  # under nohup the command would inherit an ignored SIGHUP, and rightly go on
        signal.signal(number, signal.SIG_DFL)

    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, preexec_fn=heed) as process:
        process.stdin.write(b"# more than a pipe holds, so it is being read when this is through\n" * 9000)
        assert [path.suffix for path in tmp_path.iterdir()] == [".partial"]
        process.send_signal(number)
        process.wait(60)
    assert (process.returncode, list(tmp_path.iterdir())) == (-number, [])


@windows_only
def test_ctrl_c_leaves_no_partial_file(tmp_path):
    command = ("-m", "balise", "shape", "-", "-o", "out.hex")
    with console.start(*command, cwd=tmp_path, stdin=subprocess.PIPE) as process:
        process.stdin.write(b"# more than a pipe holds, so it is being read when this is through\n" * 9000)
        assert [path.suffix for path in tmp_path.iterdir()] == [".partial"]
        console.press_ctrl_c(process)
        process.stdin.close()  # as the program before it in the pipe would, which got the same key
        assert (process.wait(60), list(tmp_path.iterdir())) == (130, [])


@given(st.text("='+a \t;\""))
def test_cells_read_back(text):
    assert from_cell(as_cell(text)) == text

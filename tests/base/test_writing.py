import os

import pytest
from hypothesis import given, strategies as st

from balise.base.errors import InputError
from balise.base.writing import as_cell, from_cell, open_whole, refuse_overwrite, write_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")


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


@posix
def test_a_link_and_the_mode_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_whole(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@posix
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
    for text in ("=1+1", "+1", "-1", "@a", " =1", "\t1", "\n=1", "'a"):
        assert as_cell(text) == f"'{text}"
    assert (as_cell("a=1"), as_cell(""), from_cell("'s-Hertogenbosch")) == ("a=1", "", "'s-Hertogenbosch")


@given(st.text("='+a \t"))
def test_cells_read_back(text):
    assert from_cell(as_cell(text)) == text

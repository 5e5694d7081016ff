"""A title is passed over, so a damaged first row must never look like one."""

import pytest

from tests.files.helpers import LONG, SHORT, SHORT_USER, b64, hexed, outcome, read

START = SHORT[:11]


@pytest.mark.parametrize(
    "row",
    [
        "{" + ", ".join(f"0x{byte:02X}" for byte in SHORT)[:-1] + "},",
        hexed(SHORT, ";")[:-1],
        hexed(SHORT_USER, ";")[:-1],
        hexed(START, " "),
        hexed(START, ":"),
        hexed(START, "\t"),
        START.hex(" ", -4),
        b64(START),
        f"BG1;{hexed(START)}",
        f"2024-01-02 10:11:12 {hexed(START)}",
    ],
)
def test_remains_are_an_error(reading, row):
    error, rest = reading(f"{row}\n\n{hexed(LONG)}\n")
    assert error.startswith("1: ") and rest == LONG


@pytest.mark.parametrize(
    "title",
    [
        "Export of 2024-01-02 10:11:12",
        "Dec 12 2024 10:11:12",
        "Groups 1021 1022 1023",
        "Nr.;km;Stand 02.01.2024",
        ";".join(map(str, range(1, 30))),
    ],
)
def test_titles_are_still_passed_over(reading, title):
    assert reading(f"{title}\n{hexed(LONG)}\n") == [LONG]


def test_user_data_does_not_stand_in_for_a_telegram_cut_short(reading):
    (error,) = reading(f"name;user;telegram\nBG1;{hexed(SHORT_USER)};{hexed(START)}\n")
    assert error.startswith("2: 22 hex digits")


def test_a_byte_in_each_cell_needs_check_bits(reading):
    quoted = [";".join(f'"{byte:02X}"' for byte in data) for data in (SHORT, SHORT_USER)]
    assert reading("\n".join(quoted)) == [SHORT, "2: user data must stand in one cell, not a byte in each"]


def test_a_comment_needs_no_space(reading):
    assert reading(f"{hexed(LONG)}\n//end\n") == [LONG]


def test_what_file_managers_leave_is_not_read(saved):
    for name in (".DS_Store", "Thumbs.db", "desktop.ini"):
        folder = saved(b"\0\1" * 99, f"read/{name}").parent
    assert outcome(read(folder)) == ["None: the folder is empty"]
    saved(SHORT, "read/BG1.tlg")
    assert outcome(read(folder)) == [SHORT]


def test_an_empty_argument_is_named_as_such():
    assert outcome(read("")) == ["None: cannot read: the name is empty"]

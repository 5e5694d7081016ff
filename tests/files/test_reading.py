"""Inputs of every kind, and the join of a record with the coding's verdict."""

import pytest

from balise.base.errors import InputError, Place
from balise.files import parse_telegram
from tests.files.helpers import (
    LONG,
    LONG_USER,
    SHORT,
    SHORT_USER,
    b64,
    bits,
    flipped,
    from_bits,
    hexed,
    inverted,
    outcome,
    read,
)
from tests.platforms import make_link


@pytest.mark.parametrize("vectors", ["conditions", "third-party"])
def test_outside_verdicts_become_findings(outside, saved, vectors):
    cases = outside(vectors)
    for case, found in zip(cases, read(saved("\n".join(case["shaped"] for case in cases))), strict=True):
        rules = {each.rule for each in found.findings}
        if rules & {"repeated", "rotated"}:
            assert "check-bits" in case["fails"]
            continue
        assert set(found.coding) == set(case["fails"])
        assert {each.rule for each in found.findings if each.severity == "error" and each.clause} == set(
            case["fails"]
        )


def test_bare_user_data_has_no_verdict():
    found = parse_telegram(hexed(LONG_USER), Place("sheet.csv", 3))
    assert (found.user, found.shaped, found.coding, found.place) == (
        LONG_USER,
        None,
        None,
        Place("sheet.csv", 3),
    )


@pytest.mark.parametrize(
    ("shaped", "user", "repeats"),
    [(LONG, LONG_USER, 1), (SHORT, SHORT_USER, 1), (SHORT, SHORT_USER, 3)],
    ids=range(3),
)
@pytest.mark.parametrize("rotation", [0, 1, 11, 340])
@pytest.mark.parametrize("is_inverted", [False, True])
def test_as_a_reader_returns_it(shaped, user, repeats, rotation, is_inverted):
    sent = bits(inverted(shaped) if is_inverted else shaped) * repeats
    found = parse_telegram(hexed(from_bits(sent[rotation:] + sent[:rotation])))
    assert (found.shaped, found.user, found.inverted, found.damaged) == (shaped, user, is_inverted, False)
    assert found.coding == (("control-bits",) if is_inverted else ())
    expected = {"control-bits": is_inverted, "repeated": repeats > 1, "rotated": rotation}
    assert [each.rule for each in found.findings] == [rule for rule, applies in expected.items() if applies]


@pytest.mark.parametrize("flips", [(0,), (913,), (5, 1000)])
def test_flipped_bits_are_hinted_at_and_never_corrected(flips):
    found = parse_telegram(hexed(flipped(LONG, *flips)))
    assert (found.shaped, found.user, found.damaged) == (flipped(LONG, *flips), None, True)
    assert found.findings[-1].severity == "note"
    assert " and ".join(map(str, flips)) in found.findings[-1].message


def test_user_data_beside_a_damaged_telegram_is_not_passed_on(saved):
    [found] = read(saved(f"{hexed(LONG_USER)};{hexed(flipped(LONG, 3))}"))
    assert (found.user, found.damaged) == (None, True)


@pytest.mark.parametrize(
    "words",
    [
        [hexed(LONG)],
        [b64(LONG)],
        [bits(LONG)],
        [hexed(LONG, " ")],
        hexed(LONG, " ").split(),
        [f"{hexed(LONG_USER)};{hexed(LONG)}"],
        [f"{hexed(LONG_USER)},{hexed(LONG)}"],
        [f"{hexed(LONG)[:128]}\n{hexed(LONG)[128:]}"],
    ],
    ids=range(8),
)
def test_typed_out(words):
    assert [(each.file, each.shaped, each.findings) for each in read(*words)] == [(None, LONG, ())]


def test_a_slip_in_typing_and_a_missing_file_are_told_apart(tmp_path):
    assert "255 hex digits" in read(hexed(LONG)[1:])[0].error.cause
    for missing in ("BG21.tlg", "readbacks", "", "a\0b", str(tmp_path / "Station2020/North/Group21/B0")):
        assert "cannot read" in read(missing)[0].error.cause


def test_a_folder_is_read_whole_and_in_order(saved, tmp_path):
    (
        saved(LONG, "bg10.tlg"),
        saved(SHORT, "BG9.TLG"),
        saved("hello", "notes.txt"),
        saved(hexed(LONG), "sub/.hidden"),
    )
    (tmp_path / "void").mkdir()
    assert outcome(read(tmp_path)) == [
        SHORT,
        LONG,
        "None: no telegram found",
        LONG,
        "None: the folder is empty",
    ]


def test_a_link_to_a_folder_is_not_followed(tmp_path):
    make_link(tmp_path / "loop", tmp_path)
    assert "not read" in read(tmp_path)[0].error.cause


def test_from_overrules_recognition(reading):
    assert "no telegram found in the sdo layout" in reading("hello", "sdo")[0]
    assert "does not belong in bits" in reading(hexed(LONG), "bits")[0]
    with pytest.raises(InputError, match="did you mean tgm"):
        read("x", layout="tgmm")

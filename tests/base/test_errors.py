import pickle

import pytest

from balise.base.errors import CheckError, InputError, Place, missing_extra, one_line, quote, suggest
from balise.base.findings import Finding, has_error


@pytest.mark.parametrize(
    ("place", "text"),
    [
        (Place(), ""),
        (Place("a.yaml"), "a.yaml"),
        (Place(None, 3), "line 3"),
        (Place(bit=0), "at bit 0"),
        (
            Place("a.yaml", 3).inside("packets").inside(1).inside("V")._replace(bit=187),
            "a.yaml:3: packets[1].V at bit 187",
        ),
    ],
)
def test_places(place, text):
    assert str(place) == text


@pytest.mark.parametrize(("kind", "status"), [(InputError, 2), (CheckError, 1)])
def test_an_error_is_one_line_and_survives_pickling(kind, status):
    error = pickle.loads(pickle.dumps(kind("bad\nvalue", Place("a\x1b[2J", 3))))
    assert (type(error), error.status, error.place.line) == (kind, status, 3)
    assert str(error) == "a\\x1b[2J:3: bad\\nvalue"


def test_letters_stay_and_controls_do_not():
    assert one_line("Žďár 车站\u202e\u2028\udc80") == "Žďár 车站\\u202e\\u2028\\udc80"


def test_long_text_is_cut():
    assert (quote(12), quote("x" * 41)) == ("'12'", f"'{'x' * 40}...'")


def test_suggestions():
    assert suggest("v_mian", ["V_MAIN", "Q_DIR"]) == "; did you mean V_MAIN?"
    assert suggest("zzz", ["a", "b"]) == "; expected a, b"
    assert suggest("zzz", map(str, range(20))).endswith("11, ...")
    assert suggest("zzz", []) == ""


def test_a_missing_extra_says_how_to_get_it():
    assert 'pip install ".[rig]"' in str(missing_extra("rig", "Modbus"))


def test_findings():
    error, note = Finding("rule", "error", "bad", "a.b", "4.3"), Finding("rule", "note", "fine")
    assert (str(error), str(note)) == ("error: a.b: bad [rule, 4.3]", "note: fine [rule]")
    assert (has_error([note, error]), has_error([note])) == (True, False)

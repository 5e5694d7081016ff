"""The railML reader: any file, and 2.x. Every expected value is worked out from the file's own numbers."""

import codecs
from fractions import Fraction

import pytest

from balise.base.errors import InputError
from leu.track import Heading, Location
from leu.track.railml import elements, read_railml
from leu.track.reading import read_survey
from tests.track.railml import (
    HALT_2,
    HALT_3,
    changes,
    file_2,
    limits,
    said,
    saved,
    signals,
    slopes,
    switch,
    track,
)

UP, DOWN = Heading


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_railml(path)
    return str(caught.value).removeprefix(str(path))


def ways(survey, name, heading=UP):
    network = survey.network()
    return sorted(
        " ".join(path.tracks) for path in network.paths(network.tracks[name].entry(heading), heading)
    )


def test_a_whole_file():
    survey = read_railml(HALT_2)
    assert {name: one[:2] for name, one in survey.tracks.items()} == {"Žďár 1": (0, 2000), "Žďár 2": (0, 400)}
    assert survey.joints == [(Location("Žďár 1", Fraction("1200.5")), UP, Location("Žďár 2", 400), DOWN)]
    assert {name: one[:4] for name, one in survey.signals.items()} == {
        "PřL": ("distant", "Žďár 1", 100, UP),
        "L": ("entry", "Žďár 1", 1000, UP),
        "L1": ("exit", "Žďár 1", 1650, UP),
        "S2": ("main", "Žďár 2", 320, UP),
    }
    assert {name: one[:3] for name, one in survey.marks.items()} == {
        "V1": ("points", "Žďár 1", 1200.5),
        "P7": ("level crossing", "Žďár 1", 1700),
        "Z2": ("buffer stop", "Žďár 2", 0),
    }
    # Up: 100, and 80 from 1500. Down: 90, and 120 from 600.
    assert limits(survey) == [
        ("Žďár 1", 0, 600, 100),
        ("Žďár 1", 600, 1500, 90),
        ("Žďár 1", 1500, 2000, 80),
        ("Žďár 2", 0, 400, 40),
    ]
    assert slopes(survey) == [("Žďár 1", 0, 3.5), ("Žďár 1", 900, -8), ("Žďár 2", 0, 8)]
    assert survey.signals["L"].place.line == 34
    assert [finding.message for finding in survey.findings] == [
        "read as railML 2.2: 2 tracks, 1 distant signal, 3 main signals, 1 turnout, 1 level crossing, "
        "1 buffer stop, 4 speeds, 3 gradients",
        "where speeds differ by direction or kind of train, the lowest is taken for all",
        "passed over: shunting signal (1)",
        "a plan still needs, from a table: fouling points; level borders, for level 1",
    ]


def test_the_profiles_of_an_export(shared):
    survey = read_railml(shared / "vectors/railml/profiles-2.2.railml")
    # Each change says 350 km/h, and names the group that has the real speed.
    assert [one[1:] for one in limits(survey) if one[0] == "[TURNAROUND]"] == [(0, 219, 80), (219, 1182, 100)]
    inbound = [one[1:] for one in slopes(survey) if one[0] == "[INBOUND]"]
    assert inbound == [(0, Fraction("3.005")), (139, Fraction("8.796"))]
    assert "2 tracks ([CROSSING 17-24], [CROSSING 8-13]), so only `line_speed` holds" in said(survey)


@pytest.mark.parametrize(
    ("declared", "encoding", "mark"),
    [
        ("UTF-16", "utf-16", b""),
        ("UTF-8", "utf-16-be", codecs.BOM_UTF16_BE),
        ("utf-16", "utf-8", b""),
        ("windows-1250", "cp1250", b""),
        ("windows-1250", "utf-8", codecs.BOM_UTF8),
        ("ISO-8859-2", "iso-8859-2", b""),
        ("UTF-8", "cp1250", b""),
    ],
)
def test_encodings_whatever_the_suffix(tmp_path, declared, encoding, mark):
    text = HALT_2.read_text(encoding="utf-8").replace("UTF-8", declared).replace("\n", "\r\n")
    (tmp_path / "line.csv").write_bytes(mark + text.encode(encoding))
    survey = read_survey([tmp_path / "line.csv"])
    assert list(survey.tracks) == ["Žďár 1", "Žďár 2"]
    assert survey.signals["PřL"].place.line == 33


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<railml version="2.2">\n<a></railml>', ":2: not well-formed XML: mismatched tag"),
        ('<railml name="&x;"/>', ":1: not well-formed XML: undefined entity"),
        ("<railml a=b/>", ":1: not well-formed XML: invalid token"),
        ("", ":1: not well-formed XML: no element found"),
        ("<svg/>", ":1: this is XML, but no railML: its root is 'svg'"),
        (
            '<railml version="1.1"/>',
            ":1: this railML is of version '1.1'; export it as 2.x, or as 3.1 or later",
        ),
        (
            '<railML version="3.0"/>',
            ":1: this railML is of version '3.0'; export it as 2.x, or as 3.1 or later",
        ),
        ("<railml/>", ":1: this railML names no version; export it as 2.x, or as 3.1 or later"),
        ('<railML xmlns="https://www.railml.org/schemas/3.2"/>', ": no track to read"),
        ("<a>" * 101, ":1: nested deeper than the limit of 100 elements"),
        (
            '<!DOCTYPE railml [<!ENTITY a "b">]><railml version="2.2" name="&a;"/>',
            ":1: railML has no DOCTYPE, and entities are never expanded: remove it",
        ),
    ],
)
def test_what_is_no_railml(tmp_path, text, message):
    assert refusal(saved(tmp_path, text)) == message


def test_an_unknown_encoding(tmp_path):
    (tmp_path / "a").write_bytes('<?xml version="1.0" encoding="odd"?><railml name="Žďár"/>'.encode("cp1250"))
    assert refusal(tmp_path / "a") == ":1: cannot read the encoding that it declares; save it as UTF-8"


def test_the_limits_of_size(tmp_path, monkeypatch):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(32 * 2**20 + 1)
    assert refusal(tmp_path / "large") == ": larger than the limit of 32 MiB"
    monkeypatch.setattr(elements, "MAX_ELEMENTS", 2)
    assert refusal(HALT_2) == ":4: more than the limit of 2 elements"


def test_prefixes_and_an_infrastructure_alone(tmp_path):
    body = track("t", 100, inside=signals(A='pos="1" dir="up"', B='pos="2" dir="up"'))
    text = f'<infrastructure version="2.4"><tracks>{body}</tracks></infrastructure>'
    text = text.replace("<", "<r:").replace("<r:/", "</r:").replace('r:signal id="B"', 'own:signal id="B"')
    survey = read_railml(saved(tmp_path, text))
    assert list(survey.signals) == ["A"]
    assert "passed over: own:signal (1)" in said(survey)


def test_names(tmp_path):
    given = {"a": "L", "b": "l", "c": " S&#10; 1 ", "d": "x" * 81, "e": "V", "f": "a", "g": "&#x202e;"}
    inside = signals(**{key: f'name="{name}" pos="1" dir="up"' for key, name in given.items()})
    survey = read_railml(file_2(tmp_path, track("t", 9, end='<bufferStop id="z" name="V"/>', inside=inside)))
    assert [*survey.signals, *survey.marks] == ["a (2)", "b", "S 1", "d", "e", "a", "g", "z"]


def test_kinds_of_signal(tmp_path):
    inside = signals(
        block='pos="1" dir="down" function="blocking"',
        repeater='pos="2" dir="up" type="repeater"',
        vague='pos="3" dir="unknown" type="main"',
        lost='dir="up"',
        beyond='pos="10" dir="up"',
    ).replace("</signals>", '<signal id="board" pos="4" dir="up"><speed/></signal></signals>')
    survey = read_railml(file_2(tmp_path, track("t", 9, inside=inside)))
    assert {name: (one.kind, one.heading) for name, one in survey.signals.items()} == {
        "block": ("block", DOWN),
        "vague": ("main", UP),
        "vague (2)": ("main", DOWN),
    }
    assert "taken to face both ways: signal 'vague' on line 2" in said(survey)
    assert "left out: signal 'lost' on line 2, signal 'beyond' on line 2" in said(survey)
    assert "passed over: repeater signal (1), board signal (1)" in said(survey)


def test_a_signal_beyond_its_track_goes_onto_one_that_counts_the_other_way(tmp_path):
    first = track("a", 100, end="b.end", inside=signals(S='pos="130" dir="up"'))
    survey = read_railml(file_2(tmp_path, first, track("b", 500, end="a.end")))
    assert survey.signals["S"][1:4] == ("b", 470, DOWN)
    assert "put on the next one: signal 'S' on line 2" in said(survey)


def test_loose_references_and_missing_lengths(tmp_path):
    tracks = (
        track("a", 100, end="b.begin"),
        track("b", 100, begin="?", end="c.begin"),
        track("c", "", "b.end"),
    )
    survey = read_railml(file_2(tmp_path, *tracks))
    assert ways(survey, "a") == ["a b"]
    assert "is not followed: connection 'b.begin' on line 3 to '?'" in said(survey)
    assert "no length, so the track is left out with all that lies on it: track 'c' on line 4" in said(survey)
    assert refusal(file_2(tmp_path, tracks[2])).endswith("lies on it: track 'c' on line 2")


def test_two_tracks_do_not_join_one_end(tmp_path):
    tracks = track("a", 9, end="b.begin"), track("b", 9, begin="a.end"), track("c", 9, begin="a.end")
    survey = read_railml(file_2(tmp_path, *tracks))
    assert ways(survey, "a") == ["a b"]
    assert "not joined: connection 'c.begin' on line 4" in said(survey)


@pytest.mark.parametrize(
    ("kind", "from_main", "from_left", "warns"),
    [
        ("simpleCrossing", ["main"], ["left right"], False),
        ("simpleSwitchCrossing", ["main"], ["left right"], True),
        ("doubleSwitchCrossing", ["main", "main right"], ["left main", "left main right"], False),
    ],
)
def test_crossings_and_slips(tmp_path, kind, from_main, from_left, warns):
    crossing = (
        f'<crossing id="x" pos="40" type="{kind}">'
        '<connection id="x.in" ref="left.end" orientation="incoming"/>'
        '<connection id="x.out" ref="right.begin" orientation="outgoing"/></crossing>'
    )
    tracks = track("main", 100, points=crossing), track("left", 30, end="x.in"), track("right", 20, "x.out")
    survey = read_railml(file_2(tmp_path, *tracks))
    assert (ways(survey, "main"), ways(survey, "left")) == (from_main, from_left)
    assert ("only the straight ways are taken: crossing 'x'" in said(survey)) == warns


def test_a_switch_without_an_orientation(tmp_path):
    tracks = track("a", 100, points=switch("V", 50, unknown="b.begin")), track("b", 9, begin="V.c")
    survey = read_railml(file_2(tmp_path, *tracks))
    assert ways(survey, "a") == ["a"]
    assert "not joined: connection 'V.c' on line 2" in said(survey)


def test_a_speed_ends_only_by_a_change_of_its_own_profile_and_with_its_track(tmp_path):
    inside = changes(
        "speed",
        'pos="100" dir="up" vMax="120" profileRef="all"',
        'pos="200" dir="up" vMax="50" profileRef="heavy"',
        'pos="300" dir="up" vMax="140" profileRef="all"',
        'pos="400" dir="up" vMax="end" profileRef="heavy"',
    )
    profiles = '<speedProfiles><speedProfile id="all"/><speedProfile id="heavy"/></speedProfiles>'
    tracks = track("a", 1000, end="b.begin", inside=inside), track("b", 9, begin="a.end")
    survey = read_railml(file_2(tmp_path, *tracks, before=profiles))
    assert limits(survey) == [("a", 100, 200, 120), ("a", 200, 400, 50), ("a", 400, 1000, 140)]
    assert "speeds are missing for all or part of 2 tracks (a, b)" in said(survey)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ('pos="0" vMax="fast"', "vMax 'fast' is no speed above 0"),
        ('pos="0" vMax="0"', "vMax '0' is no speed above 0"),
        ('pos="0"', "vMax '' is no speed above 0"),
        ('vMax="40"', "pos '' is no position"),
        ('pos="0" vMax="350" profileRef="gone"', "profileRef 'gone' leads nowhere, so the speed is unknown"),
    ],
)
def test_a_speed_that_cannot_be_read_is_refused(tmp_path, change, cause):
    path = file_2(tmp_path, track("t", 9, inside=changes("speed", change)))
    assert refusal(path) == f":2: speedChange 'c0': {cause}"


@pytest.mark.parametrize(
    ("given", "kept", "warning"),
    [
        (['pos="50" slope="-2"', 'pos="-9" slope="4"', 'pos="100" slope="9"'], [(0, 4), (50, -2)], ""),
        (['pos="20" slope="4"'], [(20, 4)], ""),
        (['pos="0" slope="4"', 'pos="100" slope="-4" dir="down"'], [(0, 4)], ""),
        (['pos="0" slope="4"', 'pos="30" slope="?"', 'pos="60" slope="1"'], [(60, 1)], "'c1' on line 2"),
        (['pos="0" slope="4"', 'pos="0" slope="5"', 'pos="60" slope="1"'], [(60, 1)], "given twice"),
        (['pos="0" slope="4"', 'pos="30" slope="9" dir="down"'], [], "'c1' on line 2"),
        (['pos="0" slope="4"', 'slope="9"'], [], "'c1' on line 2"),
    ],
)
def test_no_gradient_runs_on_where_it_is_unknown(tmp_path, given, kept, warning):
    survey = read_railml(file_2(tmp_path, track("t", 100, inside=changes("gradient", *given))))
    assert [one[1:] for one in slopes(survey)] == kept
    assert warning in said(survey)
    assert ("railml-gradient" in said(survey)) == bool(warning)
    assert ("from a table: main signals; gradients" in said(survey)) == (not kept or kept[0][0] > 0)


def test_a_table_meets_the_needs_wherever_it_stands(tmp_path):
    path = file_2(tmp_path, track("t", 900, inside=signals(A='pos="100" dir="up"')))
    table = saved(tmp_path, "object;km;to_km;value\ngradient;0;;2\nspeed;0;0,9;80\n", "more.csv")
    survey = read_survey([table, path])
    assert list(survey.signals) == ["A"]
    assert survey.findings[-1].message == "a plan still needs, from a table: level borders, for level 1"


def test_one_railml_file_at_most():
    with pytest.raises(InputError, match="a layout takes one railML file"):
        read_survey([HALT_2, HALT_3])

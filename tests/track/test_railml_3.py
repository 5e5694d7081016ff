"""The reader of railML 3.x. Every expected value is worked out from the file's own numbers."""

import pytest

from balise.base.errors import InputError
from leu.track import Heading
from leu.track.railml import read_railml
from tests.track.railml import HALT_3, along, file_3, limits, relation, said, slopes

UP, DOWN = Heading
A = '<netElement id="a" length="1000"/>'
B = '<netElement id="b" length="500"/>'
SPOT = '<spotLocation netElementRef="a" pos="10" applicationDirection="reverse"/>'


def lengths(survey):
    return {name: one.high for name, one in survey.tracks.items()}


def drawn(name, *points):
    coordinates = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{n / (len(points) - 1)}">'
        f'<geometricCoordinate x="{x}" y="{y}"/></intrinsicCoordinate>'
        for n, (x, y) in enumerate(points)
    )
    system = f"<associatedPositioningSystem>{coordinates}</associatedPositioningSystem>"
    return f'<netElement id="{name}">{system}</netElement>'


def track(length, *parts):
    return f'<track id="t">{along(*parts)}<length type="physical" value="{length}"/></track>'


def test_a_whole_file():
    survey = read_railml(HALT_3)
    assert lengths(survey) == {"west": 1200, "east": 2000 - 1200, "siding": 400}
    assert survey.joints == [
        (("west", 1200), UP, ("east", 0), UP),
        (("west", 1200), UP, ("siding", 400), DOWN),
    ]
    assert {name: one[:4] for name, one in survey.signals.items()} == {
        "PřL": ("distant", "west", 100, UP),
        "L": ("entry", "west", 1000, UP),
        "L1": ("main", "east", 11650 - 11200, UP),
        "S2": ("main", "siding", 320, UP),
    }
    assert {name: one[:3] for name, one in survey.marks.items()} == {
        "Z2": ("buffer stop", "siding", 0),
        "V1": ("points", "west", 1200),
        "f": ("fouling point", "siding", 350),
    }
    assert limits(survey) == [
        ("west", 0, 1150, 100),
        ("west", 1150, 1200, 40),
        ("east", 0, 800, 100),
        ("siding", 0, 400, 40),
    ]
    # The line falls into the siding, which counts from its buffer stop.
    assert slopes(survey) == [("west", 0, 3.5), ("west", 900, -8), ("east", 0, 0), ("siding", 0, 8)]
    assert "warning" not in said(survey)


def test_an_export_whose_lengths_are_estimates(shared):
    survey = read_railml(shared / "vectors/railml/network-3.1.railml")
    assert len(survey.tracks) == 53  # of 68 net elements
    assert "distances there are estimates: track 'trk2' on line 2797" in said(survey)
    assert "signalIS 'sig148' on line 2448 by 105 m" in said(survey)  # km 0.450, or 0.6909 of 500 m
    assert "the speed over points is not read" in said(survey)


def test_a_length_is_shared_out_as_drawn(tmp_path):
    elements = A + drawn("c", (0, 0), (3, 4), (3, 9)) + drawn("d", (0, 0), (30, 0))
    survey = read_railml(file_3(tmp_path, elements, things=track(1800, "a", "c", "d")))
    assert lengths(survey) == {"a": 1000, "c": 200, "d": 600}
    assert "estimates: track 't' on line 5" in said(survey)


def test_a_length_is_not_estimated_where_other_tracks_tell_it(tmp_path):
    elements = drawn("c", (0, 0), (1, 0)) + drawn("d", (1, 0), (2, 0))
    survey = read_railml(file_3(tmp_path, elements, things=track(900, "c", "d") + track(100, "c")))
    assert lengths(survey) == {"c": 100, "d": 800}
    assert "warning" not in said(survey)


@pytest.mark.parametrize(
    "tracks",
    [
        "",
        track("long", "c"),
        track(900, "c", "d"),
        track(900, "a", "c"),
        track(100, "c") + track(200, "c") + track(900, "c", "d"),
        track(100, 'c intrinsicCoordBegin="0" intrinsicCoordEnd="0.5"'),
    ],
)
def test_no_length_is_assumed(tmp_path, tracks):
    elements = A + '<netElement id="c"/><netElement id="d"/>'
    survey = read_railml(file_3(tmp_path, elements, relation("a", 1, "c", 0), tracks))
    assert (lengths(survey), survey.joints) == ({"a": 1000}, [])
    assert "netElement 'c' on line 2" in said(survey)


@pytest.mark.parametrize(
    ("given", "joints", "warning"),
    [
        (
            relation("a", 0, "b", 0, "AB"),
            [(("a", 0), DOWN, ("b", 0), UP)],
            "taken for both: netRelation 'a-b'",
        ),
        (relation("a", 1, "b", 0, "perhaps"), [], "not joined: netRelation 'a-b' on line 3"),
        (relation("a", 0.5, "b", 0), [], "not joined: netRelation 'a-b' on line 3"),
        (relation("a", 1, "x", 0), [], "elementB on line 3 of netRelation 'a-x' to 'x'"),
    ],
)
def test_relations(tmp_path, given, joints, warning):
    survey = read_railml(file_3(tmp_path, A + B, given))
    assert survey.joints == joints
    assert warning in said(survey)


@pytest.mark.parametrize(
    ("inside", "functions", "kind"),
    [
        ("", [], "main"),
        ('<isTrainMovementSignal type="distant"/>', [], "distant"),
        ('<isTrainMovementSignal type="main"/>', ["exit"], "exit"),
        ('<isTrainMovementSignal type="main"/>', ["shunting"], "main"),
        ("", ["intermediate", "distant"], "main"),
        ('<isEtcsSignal/><signalConstruction type="board"/>', [], "main"),
        ("", ["shunting"], None),
        ("<isSpeedSignal/>", [""], None),
        ('<signalConstruction type="board"/>', [], None),
    ],
)
def test_kinds_of_signal(tmp_path, inside, functions, kind):
    listed = "".join(f'<signalIL function="{one}"><refersTo ref="S"/></signalIL>' for one in functions)
    after = f"<interlocking><assetsForIL><signalsIL>{listed}</signalsIL></assetsForIL></interlocking>"
    survey = read_railml(
        file_3(tmp_path, A, things=f'<signalIS id="S">{SPOT}{inside}</signalIS>', after=after)
    )
    assert [one[:4] for one in survey.signals.values()] == ([(kind, "a", 10, DOWN)] if kind else [])


def test_a_signal_on_a_mast_and_a_crossing_on_two_tracks(tmp_path):
    things = (
        f'<signalIS id="mast">{SPOT}</signalIS>'
        '<signalIS id="S" belongsToParent="mast"><isTrainMovementSignal type="main"/></signalIS>'
        f'<levelCrossingIS id="P">{SPOT}<spotLocation netElementRef="b" intrinsicCoord="0.1"/>'
        "</levelCrossingIS>"
    )
    survey = read_railml(file_3(tmp_path, A + B, things=things))
    assert {name: one[1:3] for name, one in (survey.signals | survey.marks).items()} == {
        "S": ("a", 10),
        "P": ("a", 10),
        "P (2)": ("b", 50),
    }


@pytest.mark.parametrize(
    ("part", "covered", "warning"),
    [
        ('a posBegin="700" posEnd="200"', [(200, 700)], ""),
        ('a posBegin="8900" posEnd="9100"', [(0, 1000)], "holds on the whole net element: speedSection 'v'"),
        ('a posBegin="300" posEnd="400" intrinsicCoordBegin="0.2"', [(200, 400)], "'v' on line 5 by 100 m"),
        ("line", [], "left out: speedSection 'v' on line 5"),
    ],
)
def test_a_speed_covers_every_reading_of_its_ends(tmp_path, part, covered, warning):
    line = '<netElement id="line"><elementCollectionOrdered><elementPart ref="a"/></elementCollectionOrdered>'
    section = f'<speedSection id="v" maxSpeed="60">{along(part, direction="reverse")}</speedSection>'
    survey = read_railml(file_3(tmp_path, f"{A}{line}</netElement>", things=section))
    assert limits(survey) == [("a", *ends, 60) for ends in covered]
    assert warning in said(survey)


def test_a_speed_that_cannot_be_read_is_refused(tmp_path):
    with pytest.raises(InputError, match=":5: speedSection 'v': maxSpeed '' is no speed"):
        read_railml(file_3(tmp_path, A, things=f'<speedSection id="v">{along("a")}</speedSection>'))


MIDDLE = 'a posBegin="300" posEnd="600"'


@pytest.mark.parametrize(
    ("attributes", "location", "middle"),
    [
        ('gradient="5"', along(MIDDLE), 5),
        ('gradient="5"', along('a keepsOrientation="false" posBegin="600" posEnd="300"'), -5),
        ('gradient="5"', along('a posBegin="600" posEnd="300"'), None),
        ('gradient="5"', along(MIDDLE, direction="reverse"), None),
        ('gradient="5"', along('a posBegin="300" posEnd="500"'), None),
        ('gradient="5"', along('a posBegin="200" posEnd="600"'), "overlap"),
        ('gradient="5" deltaGradient="2"', along(MIDDLE), None),
        ('curveType="arc" radius="9000"', along(MIDDLE), None),
    ],
)
def test_no_gradient_runs_on_where_it_is_unknown(tmp_path, attributes, location, middle):
    first, last = along('a posBegin="0" posEnd="300"'), along('a posBegin="600" posEnd="1000"')
    curves = "".join(
        f"<gradientCurve {given}>{where}</gradientCurve>"
        for given, where in (('gradient="1"', first), (attributes, location), ('gradient="2"', last))
    )
    survey = read_railml(file_3(tmp_path, A, curves=curves))
    kept = {None: [], "overlap": [(300, 5)]}.get(middle, [(0, 1), (300, middle)])
    assert [one[1:] for one in slopes(survey)] == [*kept, (600, 2)]
    assert ("left out: netElement 'a' on line 2" in said(survey)) == (middle not in (5, -5))


def test_a_gradient_that_stops_short_of_the_end_is_not_kept(tmp_path):
    curve = f'<gradientCurve gradient="5">{along(MIDDLE)}</gradientCurve>'
    assert read_railml(file_3(tmp_path, A, curves=curve)).slopes == []

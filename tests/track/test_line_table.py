"""The designer's table of a line."""

import copy
import random
from datetime import datetime
from fractions import Fraction

import pytest
from openpyxl import Workbook

from balise.base.errors import InputError, Place
from leu.track.axis import Limit, Slope
from leu.track.model import Stretch
from leu.track.survey import Survey, SurveyedMark, SurveyedSignal, SurveyedTrack
from leu.track.table import read_line_table, rows

HEADER = "station;object;name;km;to_km;track;direction;value\n"
TRACKS = "A;track;1;1,000;1,500;;;\nA;track;2;1,000;1,500;;;\n"
LINE = f"""{TRACKS}A;buffer stop;;1,000;;1;;
A;fouling point;;1,450;;2;;
A;points;V1;1,500;;2;;40 km/h
A;signal;Lk;1,600;;;up;covering
A;boundary board;;1,700;;;;
;gradient;;0,500;;;;-8,4
;speed;;1,700;7,400;;;60 km/h
;level crossing;P1;3,250;;;;13,13 m
;level border;;5,000;;;down;
Černá;boundary board;;7,400;;;;
Černá;track;1;7,500;7,900;;;
Černá;signal;S1;7,550;;1;down;exit
Černá;signal;Lk;8,000;;;up;covering
Černá;boundary board;;8,100;;;;
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, survey=None, header=HEADER, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes((header + text).encode(encoding))
        read_line_table("t.csv", survey := survey or Survey())
        return survey

    return run


@pytest.fixture
def errors(read):
    def run(*arguments, **options):
        with pytest.raises(InputError) as raised:
            read(*arguments, **options)
        return [str(error) for error in (raised.value, *raised.value.others)]

    return run


def content(survey):
    named = (survey.tracks, survey.signals, survey.marks)
    things = [(name, one._replace(place=None)) for group in named for name, one in group.items()]
    return things, survey.limits, survey.slopes


def test_each_object(read):
    survey = read(LINE)
    assert {name: one[:2] for name, one in survey.tracks.items()} == {
        "2": (1000, 1500),
        "A 1": (1000, 1500),
        "Černá 1": (7500, 7900),
    }
    assert {name: one[:4] for name, one in survey.signals.items()} == {
        "A Lk": ("covering", None, 1600, "up"),
        "S1": ("exit", "Černá 1", 7550, "down"),
        "Černá Lk": ("covering", None, 8000, "up"),
    }
    assert [(name, one.track, one.at) for name, one in survey.marks.items()] == [
        ("A buffer stop 1", "A 1", 1000),
        ("A fouling point 2 up", "2", 1450),
        ("V1", "2", 1500),
        ("A boundary board", None, 1700),
        ("P1", None, 3250),
        ("level border down", None, 5000),
        ("Černá boundary board down", None, 7400),
        ("Černá boundary board up", None, 8100),
    ]
    assert survey.marks["V1"] == SurveyedMark("points", "2", 1500, Place("t.csv", 6), "A", speed=40)
    assert (survey.marks["P1"].d_p, survey.marks["level border down"].heading) == (Fraction("13.13"), "down")
    assert survey.limits == [Limit(None, Stretch(1700, 7400, 60))]
    assert (survey.slopes, survey.findings) == ([Slope(None, 500, Fraction("-8.4"))], [])


@pytest.mark.parametrize(("name", "counts"), [("level-1", [2, 8, 9, 2, 4]), ("regional", [9, 6, 26, 2, 0])])
def test_the_sample_lines(shared, name, counts):
    read_line_table(shared / "lines" / f"{name}.csv", survey := Survey())
    parts = (survey.tracks, survey.signals, survey.marks, survey.limits, survey.slopes)
    assert list(map(len, parts)) == counts


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_rows_and_columns_changes_nothing(read, seed):
    chance, order = random.Random(seed), list(range(8))
    header, *lines = (line.split(";") for line in (HEADER + LINE).splitlines())
    chance.shuffle(order), chance.shuffle(lines)
    text = "\n".join(";".join(cells[n] for n in order) for cells in (header, *lines))
    assert content(read(text, header="")) == content(read(LINE))


def test_as_a_czech_excel_saves_it(read):
    changes = (
        "track>Kolej|buffer stop>zarážedlo|fouling point>namezník|points>VÝHYBKA|signal>návěstidlo|"
        "boundary board>lichoběžníková tabulka|gradient>sklon|speed>rychlost|level crossing>přejezd|"
        "level border>hranice úrovně|;up>;rostoucí|down>klesající|covering>krycí|exit>odjezdové|"
        "5,000>5|7,400>km 7,4|-8,4>\u20138,400 ‰| km/h>|13 m>13|;;\n>;-;\n|\n>\r\n|"
        "Černá;Kolej>CERNA;Kolej|;2;;40>;2,00;;40"
    )
    text = LINE
    for change in changes.split("|"):
        text = text.replace(*change.split(">"))
    header = "Trať A, Černá;;;;;;;\r\n;;;;;;;\r\nStanice;Objekt;Název;Od km;Do km;Kolej;Směr;Hodnota\r\n"
    header += ";;;km;km;;;\r\n"
    assert content(read(text, header=header, encoding="cp1250")) == content(read(LINE))


def test_headings_with_their_units_and_cells_with_theirs(read):
    header = "objekt;Staničení [km];km (do);hodnota [km/h, ‰]\n"
    survey = read("rych\xadlost;12\xa0345 m;13;80\nsklon;7,4;;\u20108,4\n", header=header)
    assert survey.limits == [Limit(None, Stretch(12345, 13000, 80))]
    assert survey.slopes == [Slope(None, 7400, Fraction("-8.4"))]


def workbook(path, *tabs, merged=(), formats=()):
    book = Workbook()
    for number, lines in enumerate(tabs):
        sheet = book.create_sheet(f"tab{number}")
        for line in lines:
            sheet.append(line)
    for cell in (cell for sheet in book for row in sheet for cell in row if cell.value == 0.003):
        cell.number_format = "0.0%"
    for cells in merged:
        sheet.merge_cells(cells)
    for cell, shown in formats:
        sheet[cell].number_format = shown
    book.save(path)
    read_line_table(path, survey := Survey())
    return survey


COLUMNS = ["object", "name", "km", "to_km", "track", "value"]


def test_a_workbook(tmp_path):
    lines = [
        ["track", 1, 7.3999999999999995, 112.4 - 104.1],
        ["gradient", None, 7.5, None, 1.0, 0.003],  # shown as 0.3%
        ["gradient", None, 8, None, None, 0.1 + 0.2 - 0.3],
    ]
    survey = workbook(tmp_path / "t.xlsx", [["signal", "a", "legend"]], [["Title"], [], COLUMNS, *lines])
    assert survey.tracks["1"][:2] == (7400, 8300) and survey.tracks["1"].place.line == 4
    assert survey.slopes == [Slope("1", 7500, 3), Slope(None, 8000, 0)]
    assert [finding.message for finding in survey.findings] == ["the tab 'tab0' was not read"]


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    lines = [
        ["track", 1, 1, 2],
        ["track", 2],
        ["points", "V1", 1, None, 2, 40],
        ["points", "V2", 2],
        ["speed", None, 1, 2, None, 60],
    ]
    survey = workbook(tmp_path / "t.xlsx", [COLUMNS, *lines], merged=["C2:C3", "D2:D3", "E4:E5", "F4:F5"])
    assert survey.tracks["2"][:2] == (1000, 2000)
    assert (survey.marks["V2"].track, survey.marks["V2"].speed) == ("2", 40)
    assert survey.limits == [Limit(None, Stretch(1000, 2000, 60))]


def test_a_number_has_the_unit_that_its_format_shows(tmp_path):
    lines = [["gradient", None, 345, None, None, -0.8], ["gradient", None, 2, None, None, 4]]
    formats = [("C2", r"0\ \m"), ("F2", '0.0" %"'), ("C3", r"#,##0.000_ ;\-#,##0.000\ "), ("F3", '0"‰"')]
    survey = workbook(tmp_path / "t.xlsx", [COLUMNS, *lines], formats=formats)
    assert survey.slopes == [Slope(None, 345, -8), Slope(None, 2000, 4)]


def test_the_empty_cells_before_a_far_one_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("balise.files.formats.workbook.MAX_CELLS", 20_000)
    tab = [COLUMNS, {"A": "boundary board", "C": 1, "XFD": "far"}]
    with pytest.raises(InputError, match="more than the limit of 20000 cells"):
        workbook(tmp_path / "t.xlsx", tab, tab)


def test_what_a_workbook_must_not_hold(tmp_path):
    for km, cause in ((datetime(2026, 4, 7), "is a date"), ("=1+2", "a formula without a result")):
        with pytest.raises(InputError, match=f":2: km: .*{cause}"):
            workbook(tmp_path / "t.xlsx", [COLUMNS, ["boundary board", None, km]])
    with pytest.raises(InputError, match=r"\[tab1\]:1: a second table"):
        workbook(tmp_path / "t.xlsx", *[[COLUMNS, ["boundary board", None, 1]]] * 2)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (";gradient;;2;;;;3\n;gradient;;2,0;;;;4", "two gradients at km 2.000: 4 here, and 3 in row 4"),
        (";gradient;;1,2;;2;;3\n;gradient;;1,2;;2;;4", "two gradients at km 1.2"),
        ("A;signal;L;1,2;;;up;exit", "a signal row needs a track here: km 1.200 is on 1, 2"),
        ("A;signal;L;1,2;;7;up;exit", "track: unknown track '7'; expected 1, 2"),
        ("A;signal;L;1,6;;1;up;exit", "km 1.600 is not on track 1, which runs from km 1.000 to km 1.500"),
        ("A;buffer stop;;0,9;;1;;", "km 0.900 is not on track 1"),
        ("A;buffer stop;;0,9;;;;", "this buffer stop is on no track"),
        ("A;speed;;1,2;1,6;1;;40", "km 1.600 is not on track 1"),
        ("A;signal;L;2;;;up;exit\na;points;l;1;;1;;", "'l' is repeated in A: see row 4"),
        ("A;track;1;3;4;;;", "'1' is repeated in A: see row 2"),
        ("B;track;1;3;4;;;\n;track;B 1;5;6;;;", "'B 1' is repeated: see row 4"),
        ("B;track;1;3;4;;;\n;buffer stop;;9;;1;;", "no track '1' lies at km 9"),
        ("A;buffer stop;;1;;1;;\nA;buffer stop;;1;;1;;", "this buffer stop is repeated: see row 4"),
        ("A;signal;;2;;;;exit", "a signal row needs name and direction"),
        ("A;signal;L;;;;;exit", "a signal row needs km"),
        ("A;track;3;2;2,0;;;", "the track has no length"),
        ("A;buffer stop;;1;;1;;15", "value: a buffer stop row has no use for '15'"),
        (";speed;;2;3;;up;40", "direction: a speed row has no use for 'up'"),
        (";level border;;1,2;;1;up;", "a level border lies across every track"),
        (";singal;L;2;;;up;exit", "unknown object 'singal'; did you mean signal?"),
        (";signal;L;2;;;lichý;exit", "unknown direction 'lichý'; expected up, down"),
        (";signal;#REF!;2;;;up;exit", "name: '#REF!' is a formula without a result"),
        (";speed;;2;3;;;0", "'0' is outside 1..600 km/h"),
        (";speed;;2;3;;;40 m", "'40 m' is not a number of km/h"),
        (";gradient;;2;;;;8400", "'8400' is outside -254..254 permille"),
        (";level crossing;P;2;;;;13,130", "'13,130 m' is ambiguous"),
        (";boundary board;;12.345 m;;;;", "'12.345 m' is ambiguous: write 12345 m, or the kilometres"),
        (";boundary board;;7,400m;;;;", "'7,400m' is ambiguous"),
        (";gradient;;2;;;;\xad8,4", "'\\xad8,4' is not a number of permille"),  # it may have been a minus
        (";boundary board;;11300;;;;", "'11300' is ambiguous: write 11300 m or km 11300"),
        *(
            (f";boundary board;;{date};;;;", f"km: '{date}' is a date")
            for date in ("07.IV", "7.4.2026", "7.4.", "07.dub", "7-Apr", "Dec-15", "XII.15", "4/7/2026")
        ),
    ],
)
def test_a_bad_row(errors, row, cause):
    (message,) = errors(TRACKS + row)
    assert message.startswith(f"t.csv:{4 + row.count(chr(10))}: ") and cause in message


def test_all_bad_rows_come_in_order_and_nothing_is_added(errors):
    text = "A;signal;L;9;;1;up;exit\nA;track;3;x;2;;;\nA;buffer stop;;2;;3;;\n;speed;;1;;;;\n" + TRACKS
    found = errors(text, survey := Survey())
    assert [message.split(":")[1] for message in found] == ["2", "3", "5"] and survey == Survey()


@pytest.mark.parametrize(
    ("header", "text", "cause"),
    [
        ("object;km;trak\n", "points;1;2", "t.csv:1: unknown column 'trak'; did you mean track?"),
        ("object;km;Speed [km/h]\n", "points;1;40", "such numbers belong under value"),
        ("object;km;hodnota [%]\n", "gradient;1;0,8", "the heading 'hodnota [%]' cannot change the unit"),
        ("object;poloha (m)\n", "boundary board;345", "the heading 'poloha (m)' cannot change the unit"),
        pytest.param(
            "object;km" + ";x" * 999, "\npoints;1", "more than the limit of 1000 columns", id="wide"
        ),
        ("object;km;poloha\n", "points;1;1", "the column km is repeated"),
        ("station;objcet;km\n", "A;points;1", "t.csv:1: the column object is missing"),
        ("", LINE, "t.csv:1: a header must stand above this row"),
        (HEADER, "", "no rows below its header"),
        ("object,km,value,remark\n", "gradient,7,-8,4,", "t.csv:2: 5 cells under 4 headings"),
    ],
)
def test_a_bad_header(errors, header, text, cause):
    assert cause in errors(text, header=header)[0]


def test_what_is_passed_over_is_told(read):
    survey = read("gradient;1;2;G1;new;x\n#gradient;2;3;;;\n", header="object;km;value;name;Poznámka;\n")
    assert [finding.message for finding in survey.findings] == [
        "rows that begin with # were not read: 3",
        "columns that were not read: 'Poznámka', number 6",
        "the names of speeds and gradients are not kept",
    ]


def test_the_limit(errors, monkeypatch):
    monkeypatch.setattr(rows, "MAX_ROWS", 5)
    assert errors(LINE) == ["t.csv: more than the limit of 5 rows"]


def test_a_track_is_found_without_its_station(read):
    survey = read(LINE + ";signal;X;7,8;;1;up;exit\n;buffer stop;;7,9;;;;\nD;track;9;9;10;;;\n")
    assert survey.signals["X"].track == survey.marks["buffer stop Černá 1"].track == "Černá 1"


def test_only_twins_are_named_by_their_km(read):
    station = "Long " * 15 + "name"
    survey = read("".join(f"{one};level crossing;;{km};;;;\n" for one in ("", station) for km in (3.25, 4)))
    assert {"level crossing km 3.25", "level crossing km 4", f"{station[:72]} km 3.25"} < survey.marks.keys()
    assert len(survey.marks) == 4 and max(map(len, survey.marks)) == 80


def test_a_second_table(read, errors):
    survey = read("B;signal;S1;9;;;up;entry\ncerna;signal;L1;7,8;;1;up;exit\n", read(LINE))
    assert list(survey.signals) == ["A Lk", "S1", "L1", "Černá Lk", "B S1"]
    assert (survey.signals["L1"].track, survey.signals["L1"].station) == ("Černá 1", "Černá")
    first, second = errors("A;signal;Lk;2;;;up;entry\n;gradient;;0,5;;;;1", survey)
    assert "'Lk' is repeated in A" in first and "1 here, and -8.4 in an earlier file" in second


@pytest.fixture
def railml():
    place = Place("a.xml", 1)
    return Survey(
        {"main": SurveyedTrack(0, 2000, place), "loop": SurveyedTrack(500, 1000, place)},
        [],
        {"A": SurveyedSignal("main", "main", 400, "up", place)},
        {"P": SurveyedMark("level crossing", "main", 1800, place)},
        [Limit("main", Stretch(0, 2000, 100))],
        [Slope("main", 0, 5)],
    )


def test_a_table_adds_to_railml(read, railml):
    text = ";signal;a;;;;;entry\n;level crossing;P;;;;;9\n;level border;;0,1;;;up;\n"
    read(text + ";signal;B;0,9;;LOOP;up;exit\n;gradient;;0;;;;2\n;speed;;0,5;1;loop;;40\n", railml)
    assert [one[:3] for one in railml.signals.values()] == [("entry", "main", 400), ("exit", "loop", 900)]
    assert (railml.marks["level border main up"].track, railml.marks["P"].d_p) == ("main", 9)
    assert (railml.slopes, railml.findings) == ([Slope(None, 0, 2), Slope("main", 0, 5)], [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (";speed;;1;1,5;;;120", "track main already has 100 km/h here; the lower speed counts"),
        (";gradient;;1;;main;;7", "track main already has a gradient of 5 here, which this row replaces"),
        (";signal;A;;;;;distant", "the kind of A was main, and is now distant"),
    ],
)
def test_a_change_to_railml_is_told(read, railml, row, message):
    (finding,) = read(row, railml).findings
    assert (finding.severity, finding.path) == ("warning", "t.csv:2") and message in finding.message


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (";track;3;1;2;;;", "the railML gives the tracks"),
        (";level border;;0,7;;;up;", "needs a track here: km 0.700 is on loop, main"),
        (";level border;;3;;;up;", "on no track"),
        (";speed;;3;4;;;40", "on no track"),
        (";gradient;;0,7;;;;1", "track main already has a gradient of 5 here; name the track"),
        (";gradient;;0;;main;;1", "two gradients at km 0"),
        (";signal;Z;;;;;entry", "the railML no signal 'Z'"),
        (";signal;A;0,1;;;up;entry", "'A' is repeated: see a.xml:1"),
        ("X;signal;A;0,1;;;up;entry", "'A' is repeated: see a.xml:1"),
    ],
)
def test_what_cannot_be_added_to_railml(errors, railml, row, cause):
    before = copy.deepcopy(railml)
    (message,) = errors(row, railml)
    assert cause in message and railml == before

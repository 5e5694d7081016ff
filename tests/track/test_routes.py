"""`leu routes`, on other people's exports and on lines whose routes are worked out here."""

import json
from xml.etree import ElementTree

import pytest

from leu.examples import FOLDER as EXAMPLES
from tests.track.railml import file_2, signals, switch, track

SAMPLES = "vectors/railml"


@pytest.fixture
def routes(leu_cli):
    def run(path):
        result = leu_cli("routes", path, "--json")
        assert result.exit_code == 0, result.stderr
        found = map(json.loads, result.stdout.splitlines())
        return [(one["from"], one["to"], one["length_m"], *one["tracks"]) for one in found]

    return run


def own_routes(path):
    """The file's list of routes, and the names of its signals."""
    root = ElementTree.parse(path).getroot()
    names = {one.get("id"): one.find("{*}name").get("name") for one in root.iterfind(".//{*}signalIS")}
    signal = {one.get("id"): one.find("{*}refersTo").get("ref") for one in root.iterfind(".//{*}signalIL")}
    listed = [
        tuple(
            names[signal[route.find(f"{{*}}route{end}/{{*}}refersTo").get("ref")]]
            for end in ("Entry", "Exit")
        )
        for route in root.iterfind(".//{*}route")
    ]
    return listed, set(names.values())


@pytest.mark.parametrize(("name", "count"), [("junction-3.1.railml", 14), ("network-3.1.railml", 33)])
def test_the_routes_equal_the_files_own(routes, shared, name, count):
    listed, names = own_routes(shared / SAMPLES / name)
    assert len(listed) == count
    assert sorted(route[:2] for route in routes(shared / SAMPLES / name) if route[1] in names) == sorted(
        listed
    )


def test_a_route_over_net_elements_that_count_against_each_other(routes, shared):
    # 480 m * (1 - 0.3808), all of ne24, and 510 m * (1 - 0.6597) from the far end of ne12.
    length = pytest.approx(297.216 + 212.132 + 173.553)
    assert ("S17", "S12", length, "ne8", "ne24", "ne12") in routes(shared / SAMPLES / "junction-3.1.railml")


def test_eidsvoll(routes, shared):
    found = routes(shared / SAMPLES / "eidsvoll-2.2.railml")
    assert [route for route in found if route[0] in ("sig0", "sig3", "sig7")] == [
        ("sig0", "sig3", 1952 - 200, "[t1]"),
        ("sig0", "sig6", (990 - 200) + 975, "[t1]", "[t2]"),
        ("sig0", "sig8", (990 - 200) + 198 + 779, "[t1]", "[t2]", "[t5]"),
        ("sig3", "bs1", (2168 - 1952) + 256 + (563 - 389), "[t1]", "[t3xx]", "[t3x]"),
        ("sig3", None, 3129 - 1952, "[t1]"),
        ("sig7", "sig1", 572 + 198 + (990 - 199), "[t5]", "[t2]", "[t1]"),
        ("sig7", "sig12", (572 - 509) + (1476 - 297), "[t5]", "[t87]"),
    ]


def test_the_finnish_file_is_read_for_all_its_loose_references(routes, leu_cli, shared):
    path = shared / SAMPLES / "finland-2.2.xml"
    found = {route[:2]: route[2] for route in routes(path)}
    assert found["P684", "P683"] == 33107 - 32911  # by their absPos, which the reader does not use
    assert found["P544", "P545"] == 43990 - 41809  # both lie beyond the end of their tracks
    assert "connection 'tbc_28' on line 56 to 'undefined'" in leu_cli("routes", path).stderr


def test_a_file_without_signals(leu_cli, shared):
    result = leu_cli("routes", shared / SAMPLES / "profiles-2.2.railml")
    assert (result.exit_code, result.stdout) == (0, "0 routes from 0 main signals\n")
    assert "still needs, from a table: main signals; fouling points; level borders" in result.stderr


@pytest.mark.parametrize("name", ["level-1.yaml", "level-1.csv"])
def test_a_line_file_and_its_table(routes, shared, name):
    assert set(routes(shared / "lines" / name)) == {
        ("L", "L1", 970, "1"),
        ("L", "L2", 950, "2"),
        ("S", "S1", 970, "1"),
        ("S", "S2", 970, "2"),
        *((signal, None, None, signal[1]) for signal in ("L1", "L2", "S1", "S2")),
    }


def test_a_site(leu_cli):
    assert leu_cli("routes", EXAMPLES / "level-1-site.yaml").stdout.splitlines() == [
        "from  to          length  tracks",
        "L     L1          800 m   1",
        "L     L2          780 m   2",
        "L1    (open end)  -       1",
        "L2    (open end)  -       2",
        "4 routes from 3 main signals",
    ]


def test_two_paths_are_two_routes_and_a_buffer_stop_is_not_met_from_behind(routes, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.csv").write_text(
        "object;name;km;to_km;track;direction;value\n"
        "track;1;1,0;1,5;;;\ntrack;2;1,0;1,5;;;\ntrack;3;1,2;1,5;;;\nbuffer stop;Z;1,2;;3;;\n"
        "signal;A;0,5;;;up;entry\nsignal;B;2,0;;;up;block\nsignal;C;1,9;;;down;entry\n"
    )
    (tmp_path / "line.yaml").write_text("Layout: data\\a.csv\n")
    assert sorted(routes(tmp_path / "line.yaml"), key=str) == [
        ("A", "B", 1500, "1"),
        ("A", "B", 1500, "2"),
        ("B", None, None),
        ("C", "Z", 700, "3"),
        ("C", None, None, "1"),
        ("C", None, None, "2"),
    ]


def test_a_ring_leads_back_to_its_signal(routes, tmp_path):
    ring = track("ring", 900, begin="ring.end", end="ring.begin", inside=signals(A='pos="100" dir="up"'))
    assert routes(file_2(tmp_path, ring)) == [("A", "A", 900, "ring", "ring")]


def test_too_many_paths_are_refused(leu_cli, tmp_path):
    loops = [track(f"t{n}", 50, begin=f"out{n}.c", end=f"in{n}.c") for n in range(40)]
    points = "".join(
        switch(f"out{n}", 100 * n + 10, outgoing=f"t{n}.begin")
        + switch(f"in{n}", 100 * n + 60, incoming=f"t{n}.end")
        for n in range(40)
    )
    line = track("line", 5000, points=points, inside=signals(A='pos="0" dir="up"'))
    result = leu_cli("routes", file_2(tmp_path, line, *loops), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "more than the limit of 256 paths lead on from A" in result.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("layout: []", "line.yaml:1: layout: name a table or a railML file"),
        ("layout:", "line.yaml:1: layout: name a table or a railML file"),
        ("layout: {a: b}", "expected a list"),
        ("layout: gone.csv", "gone.csv: cannot read"),
    ],
)
def test_a_bad_layout(leu_cli, tmp_path, text, cause):
    (tmp_path / "line.yaml").write_text(text)
    result = leu_cli("routes", tmp_path / "line.yaml")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_signal_without_a_position_is_named(leu_cli, tmp_path):
    text = (EXAMPLES / "level-1-site.yaml").read_text(encoding="utf-8")
    (tmp_path / "site.yaml").write_text(text.replace("    at: km 11.000\n", ""), encoding="utf-8")
    result = leu_cli("routes", tmp_path / "site.yaml")
    assert "no route begins or ends at L, for want of `at` or `faces`" in result.stderr
    assert result.stdout.endswith("2 routes from 2 main signals\n")

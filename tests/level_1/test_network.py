"""Lines from railML, whose tracks each count their own positions."""

import pytest

import leu
from balise.base.errors import InputError
from leu.sim.scenario import Scenario
from tests.level_1.helpers import complaints, edited, line_file, steps, told

# A loop that is 45 m longer than the main track beside it, and is drawn the other way.
LOOP = """<railml version="2.2"><infrastructure><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="0"><openEnd id="w"/></trackBegin><trackEnd pos="9000"><openEnd id="e"/></trackEnd>
  <connections>
    <switch id="V1" pos="4000"><connection id="a" ref="b" orientation="outgoing"/></switch>
    <switch id="V2" pos="5000"><connection id="c" ref="d" orientation="incoming"/></switch>
  </connections></trackTopology>
  <ocsElements><signals>
    <signal id="L" pos="3700" dir="up" type="main"/><signal id="L1" pos="4850" dir="up" type="main"/>
    <signal id="S" pos="5300" dir="down" type="main"/><signal id="S1" pos="4150" dir="down" type="main"/>
  </signals></ocsElements></track>
<track id="loop"><trackTopology>
  <trackBegin pos="0"><connection id="d" ref="c"/></trackBegin>
  <trackEnd pos="1045"><connection id="b" ref="a"/></trackEnd></trackTopology>
  <ocsElements><signals>
    <signal id="L2" pos="150" dir="down" type="main"/><signal id="S2" pos="900" dir="up" type="main"/>
  </signals></ocsElements></track>
</tracks></infrastructure></railml>"""
LACKING = """object;km;to_km;track;direction;value;name
gradient;0;;main;;2
gradient;0;;loop;;5
gradient;0,3;;loop;;-1
speed;0;0,2;loop;;40
speed;0;9;;;100
signal;2,5;;main;up;distant;PrL
signal;6,5;;main;down;distant;PrS
level border;1;;main;up;
level border;8;;main;down;
fouling point;4,05;;main;;
fouling point;4,95;;main;;
fouling point;0,05;;loop;;
fouling point;0,995;;loop;;
"""
EIDSVOLL = """object;km;to_km;track;direction;value
gradient;0;;;;0
level border;0,010;;[t1];up;
level border;3,120;;[t1];down;
level border;0,010;;[t99];up;
speed;0;0,2;[t1];;20
speed;2,950;3,129;[t1];;20
speed;0;0,380;[t99];;20
"""


def railml_line(folder, text=LOOP, rows=LACKING, **settings):
    (folder / "net.xml").write_text(text, encoding="utf-8")
    return line_file(folder, rows, layout=["net.xml", "rows.csv"], **settings)


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    return leu.plan_line(railml_line(tmp_path_factory.mktemp("loop")))


def test_distances_follow_the_path(loop):
    assert complaints(loop.findings) == []
    message = told(loop.site, "BG_L through L2")  # 314 m before the points
    assert message.authority.end == 314 + 1045 + 3000
    assert steps(message, 27) == [(0, 100), (314 + 845, 40), (314 + 1045, 100)]
    assert steps(message, 21) == [(0, 2), (314, 1), (314 + 745, -5), (314 + 1045, 2)]
    assert told(loop.site, "BG_L through L1").authority.end == 314 + 1000 + 3000
    authority = told(loop.site, "BG_S to S2").authority
    assert (authority.end, authority.danger_point.at) == (314 + 900, 314 + 995)


def test_it_is_proved(loop, explored_once):
    assert leu.prove_site(loop.site).verdict == "Proved."


def test_the_checks_measure_along_the_path_too(loop):
    """A link that would be right on the main track is 45 m short over the loop."""
    link = {"Q_LINKORIENTATION": "reverse", "Q_LINKREACTION": "trip", "Q_LOCACC": "2 m"}

    def errors(distance):
        links = [{**link, "D_LINK": distance, "NID_BG": loop.site.groups["BG_S"].nid_bg}]
        packets = [{"packet": 5, "Q_DIR": "nominal", "links": links}]
        site = edited(loop, {"outputs/BG_L2/entries/to level border main down/packets": packets})
        return {finding.rule for finding in leu.check_site(site) if finding.severity == "error"}

    assert errors("478 m") == errors("to BG_S") == set()
    assert errors("433 m") == {"link-distance"}


def test_a_train_runs_over_the_loop(loop):
    train = {
        "length": "100 m",
        "max_speed": "100 km/h",
        "brake_position": "passenger P",
        "brake_percentage": 135,
    }
    train |= {"at": "km 0.100", "direction": "up", "track": ["main/1", "loop"], "speed": "80 km/h"}
    steps = [
        {"at": "0 s", "set": {"L_yellow": "on", "L_route1": "on"}, "drive": {"A": {"follow": "yes"}}},
        {"at": "6 min", "expect": {"A": {"standstill": "km 4.881", "intervened": "no"}}},
    ]
    events = leu.run_scenario(loop.site, Scenario.parse({"trains": {"A": train}, "steps": steps}))
    assert [one.ok for one in events if isinstance(one, leu.Checked)] == [True, True]
    with pytest.raises(InputError, match="must say which track"):
        list(
            leu.run_scenario(
                loop.site, Scenario.parse({"trains": {"A": {**train, "track": "main/1"}}, "steps": steps})
            )
        )


def test_what_the_reader_guessed_is_refused_unless_it_is_waived(leu_cli, tmp_path):
    text = LOOP.replace(
        '<signal id="S1" pos="4150"', '<signal id="X" pos="9500" dir="up"/><signal id="S1" pos="4150"'
    )
    result = leu_cli("plan", railml_line(tmp_path, text))
    assert result.exit_code == 1 and "refused, as it breaks railml-position" in result.stderr
    result = leu_cli("plan", railml_line(tmp_path, text, waive={"railml-position": "X is not built"}))
    assert result.exit_code == 0 and "assumed: railml-position is harmless (X is not built)" in result.stderr
    assert "railml-position is harmless" in result.stdout  # the site keeps it for every later verdict


def test_a_signal_of_an_unknown_type_is_not_lost(leu_cli, tmp_path):
    result = leu_cli(
        "plan", railml_line(tmp_path, LOOP.replace('dir="up" type="main"', 'dir="up" type="mian"', 1))
    )
    assert result.exit_code == 1 and "net.xml:9: its type is none of railML" in result.stderr


def test_a_ring_is_refused(leu_cli, tmp_path):
    result = leu_cli("plan", railml_line(tmp_path, LOOP.replace('id="V2" pos="5000"', 'id="V2" pos="2000"')))
    assert result.exit_code == 2 and "net.xml:" in result.stderr and "lies on a ring" in result.stderr


def test_a_loop_that_turns_a_train_round_is_refused(leu_cli, tmp_path):
    result = leu_cli("plan", railml_line(tmp_path, LOOP.replace('"incoming"', '"outgoing"')))
    assert result.exit_code == 2 and "turns a train round" in result.stderr


def test_eidsvoll_goes_all_the_way_to_a_pack(leu_cli, shared, tmp_path, explored_once):
    text = (shared / "vectors" / "railml" / "eidsvoll-2.2.railml").read_text(encoding="utf-8")
    assert leu_cli("plan", railml_line(tmp_path, text, EIDSVOLL), "-o", tmp_path / "site.yaml").exit_code == 0
    result = leu_cli("build", tmp_path / "site.yaml", "-o", tmp_path / "pack", "--prove")
    assert result.exit_code == 0 and "; proved;" in result.stdout
    site = leu.load_site(tmp_path / "site.yaml")
    # From 18 m before km 0.200 of t1: 790 m to sw0, 198 m on t2, and 779 m on t5, less 10 m.
    assert told(site, "BG_sig0 to sig8").authority.end == 18 + 790 + 198 + 779 - 10

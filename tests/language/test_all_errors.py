"""Every error of a source at once, each at its place, and none that only follows from another."""

import pickle

import pytest

import balise
from balise.language import encode_node
from tests.language.helpers import AUTHORITY, HEADER, source

STOP = {"packet": 137, "Q_DIR": 1, "Q_SRSTOP": "stop"}
LINK = {"D_LINK": "5 m", "NID_BG": 1, "Q_LINKORIENTATION": 1, "Q_LINKREACTION": 0, "Q_LOCACC": "1 m"}
LEVEL = {"M_LEVELTR": "level NTC", "NID_NTC": 1}


def errors(document, encode=encode_node):
    with pytest.raises(balise.InputError) as raised:
        encode(document)
    return [raised.value, *raised.value.others]


def paths(document, encode=encode_node):
    return [error.place.path for error in errors(document, encode)]


def renamed(mapping, key, slip):
    return {slip if name == key else name: value for name, value in mapping.items()}


def test_each_independent_error_has_its_place():
    packets = [
        AUTHORITY | {"V_MAIN": "42 km/h", "T_EMA": [], "L_ENDSECTION": "0.05 m", "D_DP": "1 m"},
        {"packet": 99},
        {"packet": 5, "Q_DIR": 1, "N_ITER": 7, "links": [LINK | {"NID_BG": -1}, "x", LINK | {"colour": 1}]},
        STOP | {"Q_DIR": "raw 3"},
    ]
    document = {"header": HEADER | {"NID_C": 1024, "N_PIG": "x"}, "packets": packets}
    assert paths(document | {"size": 1, "end": "maybe", "length": "medium", "fill": "twos", "name": []}) == [
        *("size", "header.N_PIG", "header.NID_C"),
        *(f"packets[0].{key}" for key in ("V_MAIN", "T_EMA", "V_RELEASEDP", "L_ENDSECTION")),
        "packets[1].packet",
        *(f"packets[2].{key}" for key in ("links[0].NID_BG", "N_ITER", "links[1]", "links[2].colour")),
        *("packets[3].Q_DIR", "end", "length", "fill", "name"),
    ]


@pytest.mark.parametrize(
    ("packet", "path"),
    [
        (renamed(AUTHORITY, "V_MAIN", "V_MIAN"), "V_MIAN"),
        (AUTHORITY | {"D_DPP": "1 m", "V_RELEASEDP": "20 km/h"}, "D_DPP"),
        (AUTHORITY | {"Q_DANGERPOINT": "perhaps", "D_DP": "1 m", "V_RELEASEDP": "20 km/h"}, "Q_DANGERPOINT"),
        (AUTHORITY | {"Q_SCALE": "2 m", "L_ENDSECTION": 1250}, "Q_SCALE"),
        (AUTHORITY | {"Q_SCALE": "raw 3", "L_ENDSECTION": "5 m"}, "Q_SCALE"),
        (AUTHORITY | {"Q_SCLE": "1 m", "L_ENDSECTION": 1250}, "Q_SCLE"),
        (AUTHORITY | {"L_ENDSECTION": "400 km", "D_DP": "5 m", "V_RELEASEDP": 0}, "L_ENDSECTION"),
        (AUTHORITY | {"L_PACKET": 73, "V_MAIN": "fast"}, "V_MAIN"),
        (AUTHORITY | {"N_ITER": 1, "sektions": [{"L_SECTION": "1 m"}]}, "sektions"),
        (AUTHORITY | {"V_LOA": 0}, "V_LOA"),
        ({"packet": 5, "Q_DIR": 1, "NID_BG": 1}, "NID_BG"),
        ({"packet": 3, "Q_DIR": 1, "default": "national", "D_VALIDNV": "now", "countries": [1]}, "default"),
        ({"packet": 3, "Q_DIR": 1, "defaults": "Czech", "D_VALIDNV": "now", "countries": [1]}, "defaults"),
        ({"packet": 46, "Q_DIR": 1, "levels": [LEVEL, {"M_LEVELTR": "level 9"}]}, "levels[1].M_LEVELTR"),
        ({"packet": 46, "Q_DIR": 1, "levels": [LEVEL | {"M_LEVELTR": "raw 7"}]}, "levels[0].M_LEVELTR"),
        ({"packet": 44, "Q_DIR": 1, "NID_XUSER": 1, "dta": "0b1"}, "dta"),
    ],
)
def test_one_slip_gives_one_error(packet, path):
    assert paths(source(packet)) == [f"packets[0].{path}"]


def test_one_slip_outside_the_packets_gives_one_error():
    assert paths(renamed(source(STOP), "packets", "pakets")) == ["pakets"]
    assert paths(renamed(source(STOP), "header", "haeder")) == ["haeder"]
    assert paths(source(STOP, version="9.9")) == ["header.M_VERSION"]
    assert paths(source(STOP | {"Q_DIR": "up"}, fill="0b" + "0" * 128)) == ["packets[0].Q_DIR"]


def test_the_rules_give_all_their_errors_too():
    document = source(STOP, STOP) | {"header": HEADER | {"N_PIG": 5}}
    assert paths(document, balise.encode) == ["header.N_PIG", "packets[1]"]


def test_the_others_survive_pickling():
    first, second = errors(source(STOP | {"Q_DIR": "up", "Q_SRSTOP": "halt"}))
    assert [str(error) for error in pickle.loads(pickle.dumps(first)).others] == [str(second)]


def test_the_command_stops_at_a_hundred_and_says_so(balise_cli):
    text = f"header: {HEADER}\npackets:\n" + "  - {packet: 137, Q_DIR: up, Q_SRSTOP: stop}\n" * 500
    result = balise_cli("encode", "-", stdin=text)
    *lines, last = result.stderr.splitlines()
    assert (result.exit_code, result.stdout, len(lines)) == (2, "", 100)
    assert all(f":{index + 3}: packets[{index}].Q_DIR: " in line for index, line in enumerate(lines))
    assert last.endswith("too many errors; the rest is not checked")


def test_an_alias_does_not_repeat_its_error():
    text = f"header: {HEADER}\npackets: [&stop {{packet: 137, Q_DIR: up, Q_SRSTOP: stop}}, *stop]"
    assert paths(text, balise.encode) == ["packets[0].Q_DIR"]

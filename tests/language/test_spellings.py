"""Source as different people write it."""

import json

import pytest

from balise.base.errors import NOWHERE, InputError
from balise.language import encode_node, version_named, version_names
from balise.language.values import parse_value
from tests.language.helpers import AUTHORITY, first_packet, source


@pytest.mark.parametrize("version", version_names())
def test_each_outside_label_names_its_code(standard, version):
    for name, variable in version_named(version).variables.items():
        theirs = standard.variable(version, name)
        for raw, label in (theirs.get("values", {}) | theirs.get("special", {})).items():
            assert parse_value(variable, label, NOWHERE) == int(raw), (name, label)


@pytest.mark.parametrize("version", version_names())
def test_no_spelling_stands_for_two_codes(version):
    for variable in version_named(version).variables.values():
        for raw, code in variable.codes.items():
            assert all(parse_value(variable, word, NOWHERE) == raw for word in code.also), code


@pytest.mark.parametrize(
    ("name", "text", "raw"),
    [
        ("M_LEVELTR", "L1", 2),
        ("M_LEVELTR", "ntc", 1),
        ("M_MAMODE", "SH", 1),
        ("Q_DIR", "both directions", 2),
        ("Q_LINK", "true", 1),
        ("Q_OVERLAP", "false", 0),
        ("V_MAIN", "stop", 0),
        ("T_EMA", "infinity", 1023),
        ("D_NVSTFF", "∞", 32767),
    ],
)
def test_usual_short_forms(name, text, raw):
    assert parse_value(version_named("2.1").variables[name], text, NOWHERE) == raw


def test_yes_says_neither_stop_nor_go():
    with pytest.raises(InputError, match="it takes stop, go"):
        first_packet({"packet": 137, "Q_DIR": 1, "Q_SRSTOP": "yes"})


def test_a_point_may_part_thousands():
    with pytest.raises(InputError, match=r"'1.200 m' is ambiguous: write 1200 m or 1.2 m"):
        first_packet({**AUTHORITY, "L_ENDSECTION": "1.200 m"})
    for text, metres in (("1.200 km", 1200), ("0.500 m", 0.5), ("1200.000 m", 1200)):
        assert first_packet({**AUTHORITY, "L_ENDSECTION": text}).quantity("L_ENDSECTION") == metres


def test_a_list_of_further_elements_is_explained():
    with pytest.raises(InputError, match="one list levels holds every element"):
        first_packet({"packet": 46, "Q_DIR": 1, "more_levels": []})


def test_a_blank_list_is_explained():
    with pytest.raises(InputError, match=r"write \[\] for an empty one"):
        encode_node({**source(), "packets": ""})


def test_a_json_array_holds_several_telegrams(balise_cli):
    nodes = [source(AUTHORITY, name="\U0001f6a6 \\ud83d\\udea6"), source(name="second")]
    result = balise_cli("encode", "-", "--user", "--format", "jsonl", stdin=json.dumps(nodes, indent="\t"))
    found = [(record["name"], record["user"]) for record in map(json.loads, result.stdout.splitlines())]
    assert found == [(node["name"], encode_node(node).user.hex().upper()) for node in nodes]
    assert "holds no telegram" in balise_cli("encode", "-", stdin="[]").stderr


def test_tabs_are_not_blamed_for_broken_json(balise_cli):
    result = balise_cli("encode", "-", stdin='{\n\t"header": {}\n\t"packets": []\n}')
    assert result.exit_code == 2 and "<stdin>:3: not valid YAML" in result.stderr


def test_describe_lists_further_spellings(balise_cli):
    assert "level 1 is also written: L1" in balise_cli("describe", "M_LEVELTR").stdout

"""Our data files against the outside transcription of the standard."""

from fractions import Fraction

import pytest

from balise.base.errors import NOWHERE
from balise.language import version_named, version_names
from balise.language.layout import Repeat, Rest, Slot, When
from balise.language.notation import outline, parse_layout, parse_variable
from balise.language.values import parse_value, spell
from tests.language.helpers import first_packet

every_version = pytest.mark.parametrize("name", version_names())


def ours(body):
    """A layout with the first element of a list written out, as the standard prints it."""
    for node in body:
        match node:
            case Slot():
                yield node.variable.name, node.key, list(node.forbidden)
            case When():
                yield "if", node.name, node.negated, list(node.codes), list(ours(node.body))
            case Repeat():
                yield from ours(node.body * node.leading)
                yield node.counter.variable.name, "more_" * node.leading + node.key, list(ours(node.body))
            case Rest():
                yield "rest", node.slot.key


def theirs(nodes):
    for node in nodes:
        if test := node.get("if"):
            inner = node.get("fields", [{**node, "if": None}])
            yield "if", test["var"], "not_in" in test, test.get("in", test.get("not_in")), list(theirs(inner))
        elif "repeat" in node:
            yield node["repeat"], node["as"], list(theirs(node["fields"]))
        elif "rest" in node:
            yield "rest", node["rest"]
        else:
            yield node["var"], node.get("as", node["var"]), node.get("forbidden", [])


def ranges(spans):
    return [[span[0], span[-1]] for span in spans]


def test_the_versions_are_those_of_the_standard(standard):
    codes = {name: facts["m_version"] for name, facts in standard.json["versions"].items()}
    assert {name: version_named(name).m_version for name in version_names()} == codes


@every_version
def test_layouts(standard, name):
    version, header = version_named(name), standard.json["header"]
    assert {nid: list(ours(layout.body)) for nid, layout in version.packets.items()} == {
        nid: list(theirs(layout["fields"])) for nid, layout in standard.layouts(name).items()
    }
    assert list(ours(version.header.body)) == list(theirs(header["fields"]))
    assert {slot.key: slot.fixed for slot in version.header.body if slot.fixed is not None} == header["fixed"]


@every_version
def test_what_a_version_demands(standard, name):
    version, facts = version_named(name), standard.json["versions"][name]
    limits = facts["subset040"]
    assert version.must_be_first == facts["must_be_first"]
    assert version.decode_only == set(map(int, facts["decode_only"]))
    assert version.not_from_balise == set(facts["not_from_balise"])
    assert version.allowed_after_136 == set(limits["allowed_after_136"])
    assert {str(nid): n for nid, n in version.max_packets_per_message.items()} == limits[
        "max_packets_per_message"
    ]
    assert version.max_n_iter == {
        int(nid): {key.removeprefix("more_"): most for key, most in lists.items()}
        for nid, lists in limits["max_n_iter"].items()
    }
    assert {
        str(nid): {
            key: list(term) if key == "distinct" else term for key, term in terms._asdict().items() if term
        }
        for nid, terms in version.repeatable.items()
    } == facts["repeatable"]


@every_version
def test_variables(standard, name):
    variables = version_named(name).variables
    assert set(variables) == {key.partition("@")[0] for key in standard.json["variables"]}
    for key, variable in variables.items():
        facts = standard.variable(name, key)
        assert (variable.bits, variable.kind.replace("flag", "enum")) == (facts["bits"], facts["kind"]), key
        assert list(variable.aliases) == facts.get("aliases", [])
        assert ranges(variable.balise_allowed) == facts.get("balise_allowed", [])
        assert variable.ordinary == range(facts.get("min", 0), facts.get("max", -1) + 1), key
        named = {*facts.get("values", ()), *facts.get("special", ()), *facts.get("flags", ())}
        assert {str(raw) for raw in variable.codes if raw not in variable.ordinary} == named, key
        if variable.kind == "bitset":
            assert sum(1 << bit for bits in variable.spare for bit in bits) == facts["spare_mask"]
            assert {str(bit): code.keyword for bit, code in variable.codes.items()} == facts["flags"]
        else:
            assert ranges(variable.spare) == facts.get("spare", []), key
        if variable.kind == "number":
            assert (variable.step, variable.unit) == (Fraction(facts["step"]), facts["unit"]), key
        if "table" in facts:
            assert [variable.quantity(raw) for raw in range(32)] == facts["table"]


def words(text):
    return {word.strip("():;,")[:6] for word in text.lower().split()}


@every_version
def test_no_keyword_sits_on_the_code_of_another(standard, name):
    """Our wording is our own, so each must be at least as near to its own code's as to any other's."""
    for key, variable in version_named(name).variables.items():
        facts = standard.variable(name, key)
        texts = {
            int(raw): words(text)
            for part in ("values", "special")
            for raw, text in facts.get(part, {}).items()
        }
        for raw in texts:
            mine = words(f"{variable.codes[raw].keyword} {variable.codes[raw].meaning}")
            nearness = {other: len(mine & text) / len(mine | text) for other, text in texts.items()}
            assert nearness[raw] == max(nearness.values()), (key, raw)


@every_version
def test_each_keyword_is_fit_for_source_and_gives_its_code(name):
    for variable in version_named(name).variables.values():
        for raw, code in variable.codes.items():
            assert not set(code.keyword) & set(",:#{}[]")
            wanted = 1 << raw if variable.kind == "bitset" else raw
            assert parse_value(variable, code.keyword, NOWHERE) == wanted
            assert parse_value(variable, spell(variable, wanted), NOWHERE) == wanted


def test_national_defaults(standard):
    wanted = {key: facts["raw"] for key, facts in standard.json["national_defaults"]["values"].items()}
    packet = first_packet(
        {"packet": 3, "Q_DIR": 2, "Q_SCALE": 1, "D_VALIDNV": "now", "countries": [1], "defaults": "national"}
    )
    found = {field.name: field.raw for field in packet.fields if field.name in wanted}
    for variable in version_named("2.1").variables.values():
        if variable.national and variable.name not in found:  # the correction factors
            found[variable.name] = parse_value(variable, variable.national, NOWHERE)
    assert found == wanted


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("packet 1  2.1  9 bits  Test\n    NID_PACKET 8", "add up to 8"),
        ("packet 1  2.1  7 bits  Test\n    NID_PACKET 7", "has 8 bits"),
        ("packet 1  2.1  8 bits  Test\n    NID_PACKET 8 twice", "cannot read"),
    ],
)
def test_a_slip_in_a_layout_is_refused_at_load(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_layout(outline(text)[0], ("2.1",), version_named("2.1").variables)


def test_a_variable_whose_codes_do_not_fill_its_bits_is_refused_at_load():
    with pytest.raises(ValueError, match="127 codes"):
        parse_variable(outline("V_TEST  7  number 0..120 x 5 km/h, spare 122..127  a speed")[0])

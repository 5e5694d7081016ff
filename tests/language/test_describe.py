"""What is generated from the packet data: descriptions, templates, the schema and the reference page."""

import json
import re

import jsonschema
import pytest
import yaml

from balise.base.yamlfile import parse_documents
from balise.language import decode, encode_node, to_source, version_named, version_names
from balise.language.describe import template
from balise.language.schema import source_schema
from balise.rules.encoding import encode_checked
from tests.language.helpers import AUTHORITY, GOLDEN, source
from tools import packet_reference


def filled(text):
    """Each blank gets the first thing that its comment offers, as a hurried user would write it."""

    def value(match):
        offer = match[1].removeprefix("one or more of ")
        special = {"up to": "123", "bits,": "0b1", "text ": "Stop", "a ver": "2.1"}
        return special.get(offer[:5]) or re.split(", |; |(?<=^0) to ", offer)[0]

    return re.sub(r"___ +# (.*)", value, text)


@pytest.fixture(scope="module")
def validator():
    jsonschema.Draft202012Validator.check_schema(schema := source_schema())
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("name", version_names())
def test_every_template_encodes_once_its_blanks_are_filled(name):
    version = version_named(name)
    for nid in version.packets.keys() - version.decode_only:
        (node,) = parse_documents(filled(template(version.packets[nid], version)))
        assert decode(encode_node(node).user).packets[0].nid == nid


def test_the_optional_lines_of_a_template_encode_too():
    version = version_named("2.1")
    _, text = template(version.packets[12], version).split("\n", 1)
    (node,) = parse_documents(
        filled(re.sub(r"(?m)^( *)# (?: *?# )?", lambda m: m[0].replace("# ", ""), text))
    )
    assert decode(encode_node(node).user).packets[0].raws("Q_SECTIONTIMER") == [1, 1]


def test_a_template_left_blank_is_refused(balise_cli):
    result = balise_cli("encode", "-", stdin=balise_cli("describe", "137", "--template").stdout)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "<stdin>:4: header.N_PIG: has no value yet" in result.stderr


def test_describe_a_packet(balise_cli):
    text = balise_cli("describe", "12").stdout
    assert re.search(r"V_MAIN +7 +0 to 600 km/h in steps of 5", text)
    assert "1023 = no timeout" in text
    (node,) = parse_documents(filled(text[text.index("# Fill in") :]))
    assert decode(encode_checked(node).encoded.user).packets[0].nid == 12


@pytest.mark.parametrize(
    ("args", "shown"),
    [
        ((), r"203 +National values for braking curves +1\.1\n"),
        (("--version", "3.0"), r"\n73 +Plain text"),
        (("203",), r"Packet 203"),
        (("linking",), r"Packet 5"),
        (("header",), r"packets: \[\]"),
        (("3", "--version", "1.0"), "at least 176 bits"),
        (("v_loa",), r"V_EMA(.|\n)*used in: 12"),
    ],
)
def test_describe_finds(balise_cli, args, shown):
    assert re.search(shown, balise_cli("describe", *args).stdout)


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (("99",), "no packet '99'"),
        (("88", "--version", "1.0"), "in version 1.0"),
        (("V_MIAN",), "did you mean V_MAIN?"),
        (("--version", "9"), "unknown version"),
    ],
)
def test_describe_refuses(balise_cli, args, cause):
    result = balise_cli("describe", *args)
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_the_schema_takes_the_golden_sources(validator, path):
    decoded = decode(bytes.fromhex(path.with_suffix(".hex").read_text()))
    for text in (path.read_text(encoding="utf-8"), to_source(decoded)):
        validator.validate(yaml.safe_load(text))  # as an editor reads it
        validator.validate(next(parse_documents(text)))


@pytest.mark.parametrize(
    "node",
    [
        source({**AUTHORITY, "V_MIAN": 0}),
        source({**AUTHORITY, "Q_DIR": "up"}),
        source({**AUTHORITY, "D_DP": "5 m"}),
        source({"packet": 137, "Q_DIR": "both"}),
        source({"packet": 46, "Q_DIR": 1, "levels": []}),
        source({"packet": 46, "Q_DIR": 1, "levels": [{"M_LEVELTR": "level NTC"}]}),
        source({"packet": 46, "Q_DIR": 1, "levels": [{"M_LEVELTR": "level 3"}]}, version="3.0"),
        source({"packet": 181, "Q_DIR": 1}, version="1.0"),
        {"header": {"M_VERSION": "2.1"}, "packets": []},
    ],
)
def test_the_schema_finds_mistakes(validator, node):
    assert not validator.is_valid(node)


def test_the_schema_is_printed(balise_cli):
    assert json.loads(balise_cli("describe", "--schema").stdout) == source_schema()


def test_the_packet_reference_is_current():
    assert packet_reference.PAGE.read_text(encoding="utf-8") == packet_reference.page(), (
        "run python -m tools.packet_reference"
    )

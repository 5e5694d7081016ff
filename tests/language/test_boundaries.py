"""The codec at its edges: the last bit of a telegram, the last code of a variable, the rarer spellings."""

from fractions import Fraction

import pytest

from balise.base.errors import NOWHERE, InputError
from balise.base.yamlfile import parse_documents
from balise.language import decode, encode_node, version_named
from balise.language.source import locate, to_node
from balise.language.values import parse_bits, parse_text, parse_value, spell, spell_bits, spell_text
from tests.language.helpers import AUTHORITY, HEADER, first_packet, source

STOP = {"packet": 137, "Q_DIR": 1, "Q_SRSTOP": "stop"}  # 24 bits
NATIONAL = {"packet": 3, "Q_DIR": 2, "D_VALIDNV": 0, "countries": [1], "defaults": "national"}


def variable(name):
    return version_named("2.1").variables[name]


def filler(left):
    """A first packet that leaves so many bits of a short telegram."""
    return {"packet": 44, "Q_DIR": 1, "NID_XUSER": 1, "data": "0b" + "0" * (210 - 50 - 32 - left)}


def invalid(*packets, **more):
    return decode(encode_node(source(*packets, **more), allow_invalid=True).user)


def test_packet_255_may_end_on_the_last_bit():
    decoded = decode(encode_node(source(filler(8))).user)
    assert (decoded.bits, decoded.packets[-1].nid, decoded.damage, decoded.fill) == (210, 255, None, "")


@pytest.mark.parametrize("packets", [[filler(7)], [filler(0)], [filler(24), STOP]])
def test_packets_that_leave_no_room_for_the_end_are_whole(packets):
    decoded = invalid(*packets, end="no")
    assert (len(decoded.packets), decoded.damage.kind) == (len(packets), "no-end")


def test_eight_bits_of_fill_would_be_an_end():
    with pytest.raises(InputError, match="would read as packet 255"):
        invalid(filler(8), end="no")


@pytest.mark.parametrize("end", ["yes", "no"])
def test_a_written_end_is_the_only_one(end):
    written = encode_node(source({"packet": 255}, end=end, fill="zeros"))
    assert written == encode_node(source(fill="zeros"))


def test_an_unknown_packet_may_be_empty():
    decoded = invalid({"packet": 99, "Q_DIR": 1, "data": "none"})
    assert [field.name for field in decoded.packets[0].fields] == ["NID_PACKET", "Q_DIR", "L_PACKET"]
    assert decoded.damage is None


def test_an_unknown_packet_needs_its_data():
    with pytest.raises(InputError, match="give Q_DIR and data"):
        invalid({"packet": 99, "Q_DIR": 1})


@pytest.mark.parametrize(("version", "nearest"), [("0.9", "1.0"), ("4.0", "3.0")])
def test_an_unknown_version_takes_the_nearest_layouts(version, nearest):
    assert invalid(NATIONAL, version=version).user[1:] == invalid(NATIONAL, version=nearest).user[1:]
    with pytest.raises(InputError, match=f"version {nearest} has no packet 99"):
        invalid({"packet": 99}, version=version)
    with pytest.raises(InputError, match=f"no layouts are known for version {version},"):
        encode_node(source(version=version))


def test_the_name_and_the_paths_of_the_header():
    encoded = encode_node(source(name="S1 stop", format=1))
    assert (encoded.name, decode(encoded.user).fields[1].path) == ("S1 stop", "header.M_VERSION")


def test_the_coarsest_scale_sets_the_longest_distance():
    assert first_packet({**AUTHORITY, "L_ENDSECTION": "327670 m"}).raw("L_ENDSECTION") == 32767
    with pytest.raises(InputError, match=r"out of range \(0 to 327670 m"):
        first_packet({**AUTHORITY, "L_ENDSECTION": "327680 m"})


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        ({**AUTHORITY, "Q_SCALE": "raw 3", "L_ENDSECTION": "5 m"}, "no code while Q_SCALE is spare"),
        ({**NATIONAL, "defaults": "none"}, "set of defaults"),
        ({"packet": 3, "Q_DIR": 2, "countries": [1], "defaults": "national"}, "D_VALIDNV is missing"),
        ({"packet": 46, "Q_DIR": 1, "levels": ["level 1"]}, "expected keys with values"),
    ],
)
def test_what_even_allow_invalid_does_not_guess(packet, cause):
    with pytest.raises(InputError, match=cause):
        invalid(packet)


def test_an_element_of_one_field_may_be_written_with_its_key():
    assert first_packet({**NATIONAL, "countries": [{"NID_C": 7}, 8]}).raws("NID_C") == [7, 8]


@pytest.mark.parametrize(
    ("name", "text", "raw"),
    [
        ("M_LINEGAUGE", "G1", 0b0001),
        ("M_LINEGAUGE", "GC", 0b1000),
        ("NID_RADIO", "1234567890123456", 0x1234567890123456),
        ("M_PLATFORM", "0.55 m", 2),
        ("M_VERSION", "0", 0),
        ("M_VERSION", "8", 8),
        ("M_VERSION", "33", 33),
        ("L_SECTION", "raw 0", 0),
        ("D_LEVELTR", "raw 32767", 32767),
    ],
)
def test_values(name, text, raw):
    assert parse_value(variable(name), text, NOWHERE) == raw


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("NID_C", "-1", "does not fit"),
        ("M_LINEGAUGE", "GC + GC", "given twice"),
        ("NID_RADIO", "12A", "no value of NID_RADIO"),
        ("M_VERSION", "1", "write 1.0"),
        ("M_VERSION", "7", "write 7.0"),
        ("V_MAIN", "127", r"raw 127 \(a spare code\)"),
        ("V_MAIN", "128", "too large for one: write 128 km/h"),
        ("L_SECTION", "5", "with a Q_SCALE, 0.5 m or 5 m or 50 m\\)"),
        ("T_EMA", "never", "it takes 0 to 1022 s, no timeout"),
    ],
)
def test_refused_values(name, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_value(variable(name), text, NOWHERE)


@pytest.mark.parametrize(
    ("name", "raw", "scale", "spelt", "meaning", "quantity"),
    [
        ("V_MAIN", 8, None, "40 km/h", "40 km/h", 40),
        ("V_MAIN", 0, None, "0 km/h", "0 km/h (trip order)", 0),
        ("V_MAIN", 121, None, "raw 121", "spare", None),
        ("T_EMA", 1023, None, "no timeout", "no timeout", None),
        ("L_SECTION", 50, 0, "5 m", "5 m", 5),
        ("L_SECTION", 55, 0, "5.5 m", "5.5 m", Fraction(11, 2)),
        ("L_SECTION", 7, 3, "raw 7", "raw 7", None),
        ("M_NVAVADH", 20, None, "1.0", "1.0", 1),
        ("M_VERSION", 18, None, "1.2", "spare", None),
        ("NID_MN", 0x012FFF, None, "012", "012", None),
        ("NID_MN", 0x01AFFF, None, "raw 0x01AFFF", "spare", None),
        ("M_LINEGAUGE", 0b1010, None, "GA + GC", "GA + GC", None),
        ("M_LINEGAUGE", 0b10001, None, "raw 17", "spare", None),
    ],
)
def test_how_a_code_reads(name, raw, scale, spelt, meaning, quantity):
    one = variable(name)
    assert (spell(one, raw, scale), one.meaning(raw, scale)) == (spelt, meaning)
    assert one.quantity(raw, scale) == quantity


def test_a_keyword_is_a_quantity_only_if_it_reads_as_one():
    assert variable("M_NVEBCL").quantity(3) == Fraction("99.9")
    assert variable("M_PLATFORM").quantity(2) == 550
    for name, raw in (("Q_DIR", 1), ("Q_SCALE", 3), ("M_VOLTAGE", 1)):
        assert variable(name).quantity(raw) is None


def test_identities_that_are_kept_for_rbcs():
    allowed = [variable("NID_TSR").balise_may_send(raw) for raw in (126, 127, 254, 255)]
    assert (allowed, variable("NID_C").balise_may_send(127)) == ([True, False, False, True], True)


def test_bits_in_groups():
    assert parse_bits("0xA5 0x0F", NOWHERE) == "1010010100001111"
    with pytest.raises(InputError, match="is not bits"):
        parse_bits("0b1 0x0", NOWHERE)


def test_bits_are_hex_from_one_byte_on():
    spelt = [spell_bits("1" * count) for count in (0, 7, 8, 13)]
    assert spelt == ["none", "0b1111111", "0xFF", "0xFFF + 0b1"]


@pytest.mark.parametrize("parse", [parse_bits, parse_text])
def test_a_blank_of_the_template_is_not_sent(parse):
    with pytest.raises(InputError, match="no value yet"):
        parse("___", NOWHERE)


def test_text_ends_at_code_255_and_is_spelt_as_codes_if_invisible():
    assert (spell_text(parse_text("aÿ", NOWHERE)), spell_text([97, 10])) == ("aÿ", ["97", "10"])
    with pytest.raises(InputError, match=r"U\+0100"):
        parse_text("\u0100", NOWHERE)


def test_a_telegram_without_layouts_is_not_of_a_newer_version():
    assert not invalid(STOP, version="4.0").newer


def test_source_leaves_out_what_is_derived_and_names_a_plain_fill():
    node = to_node(invalid(STOP, fill="zeros"))
    assert node["packets"] == [{"packet": "137", "Q_DIR": "nominal", "Q_SRSTOP": "stop"}]
    assert node["fill"] == "zeros"


def test_a_field_inside_a_list_is_found_on_its_own_line():
    (document,) = parse_documents("packets:\n  - packet: 137\n  - packet: 12\n    V_MAIN: 0\n")
    paths = ("packets[0].packet", "packets[1].V_MAIN", "packets[1].L_PACKET", "packets[2]")
    assert [locate(document, path).line for path in paths] == [2, 4, 3, 2]


def test_only_metres_with_three_decimals_are_ambiguous():
    assert parse_value(variable("L_ENDSECTION"), "1.200 km", NOWHERE) == 1200
    with pytest.raises(InputError, match="ambiguous"):
        parse_value(variable("L_ENDSECTION"), "1.200 m", NOWHERE)
    with pytest.raises(InputError, match="such as km/h"):
        parse_value(variable("V_MAIN"), "1.200 m", NOWHERE)


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (source({**STOP, "V_MAIN": 0}), "packet 137 has none in version 2.1"),
        ({"header": {**HEADER, "V_MAIN": 0}, "packets": []}, "header has none in version 2.1"),
    ],
)
def test_a_variable_in_the_wrong_place_names_its_owner(node, cause):
    with pytest.raises(InputError, match=cause):
        encode_node(node)

"""What source may say, and the one line that it gets when it may not."""

import pytest

from balise.base.errors import InputError
from balise.language import decode, encode_node
from tests.language.helpers import AUTHORITY, HEADER, first_packet, source, through_source

LEVELS = {"packet": 46, "Q_DIR": 1}
CROSSING = {"packet": 88, "Q_DIR": 1, "NID_LX": 1, "D_LX": "5 m", "L_LX": "5 m"}
SESSION = {"packet": 42, "Q_DIR": 1, "Q_RBC": 1, "NID_C": 1, "NID_RBC": 1, "Q_SLEEPSESSION": 0}
DATA = {"packet": 44, "Q_DIR": 1, "NID_XUSER": 1}
NATIONAL = {"packet": 3, "Q_DIR": 2, "D_VALIDNV": "now", "countries": [1], "defaults": "national"}
TEXT = {
    "packet": 72, "Q_DIR": 1, "Q_TEXTCLASS": 0, "Q_TEXTDISPLAY": 0, "D_TEXTDISPLAY": 0, "L_TEXTDISPLAY": 0,
    "M_MODETEXTDISPLAY_START": 15, "M_LEVELTEXTDISPLAY_START": 5, "M_MODETEXTDISPLAY_END": 15,
    "M_LEVELTEXTDISPLAY_END": 5, "T_TEXTDISPLAY": 5, "Q_TEXTCONFIRM": 0,
}  # fmt: skip


def gauge(value):
    entry = {"D_SUITABILITY": 0, "Q_SUITABILITY": "loading gauge", "M_LINEGAUGE": value}
    return {"packet": 70, "Q_DIR": 1, "Q_TRACKINIT": "profile", "entries": [entry]}


def refusal(node):
    with pytest.raises(InputError) as caught:
        encode_node(node)
    return str(caught.value)


@pytest.mark.parametrize(
    ("packet", "key", "value", "raw"),
    [
        *((AUTHORITY, "V_MAIN", text, 8) for text in ("40km/h", "40 KM/H", "raw 8", "RAW 0x08", "40,0 km/h")),
        (AUTHORITY, "V_MAIN", "trip order", 0),
        (AUTHORITY, "V_MAIN", "25 m/s", 18),
        *(
            (AUTHORITY, "T_EMA", text, 1023)
            for text in ("No Timeout", "no_timeout", "no-timeout", "infinite")
        ),
        (AUTHORITY, "T_EMA", 60, 60),
        (AUTHORITY, "T_EMA", "1 min", 60),
        (AUTHORITY, "L_ENDSECTION", "0,7 m", 7),
        ({**AUTHORITY, "Q_SCALE": "1 m"}, "L_ENDSECTION", 1250, 1250),
        ({**AUTHORITY, "Q_SCALE": "10 m"}, "L_ENDSECTION", "raw 125", 125),
        (AUTHORITY, "Q_SCALE", "10 cm", 0),
        (NATIONAL, "M_NVDERUN", False, 0),
        (NATIONAL, "M_NVAVADH", "1.0", 20),
        (NATIONAL, "M_NVEBCL", "99,9%", 3),
        (NATIONAL, "A_NVMAXREDADH1", "0,75 m/s²", 15),
        (SESSION, "NID_RADIO", "(0049) 30-12/3", 0x004930123FFFFFFF),
        (SESSION, "NID_RADIO", "short number", 2**64 - 1),
        (DATA, "data", "0x0A 0b + 0b01", 0x0A0B << 2 | 1),
    ],
)
def test_spellings(packet, key, value, raw):
    assert first_packet({**packet, key: value}).raw(key) == raw


@pytest.mark.parametrize("value", [["GA", "gc"], "GA + GC", "GC, GA", "ga gc", 10])
def test_bit_sets(value):
    assert first_packet(gauge(value)).raw("M_LINEGAUGE") == 0b1010


@pytest.mark.parametrize(
    ("metres", "scale", "raw"),
    [("3276.7 m", 0, 32767), ("3277 m", 1, 3277), ("32767 m", 1, 32767), ("32.77 km", 2, 3277)],
)
def test_the_finest_scale_that_fits(metres, scale, raw):
    packet = first_packet({**AUTHORITY, "L_ENDSECTION": metres})
    assert (packet.raw("Q_SCALE"), packet.raw("L_ENDSECTION")) == (scale, raw)


def test_a_distance_never_lands_on_a_special_code():
    order = {"packet": 41, "Q_DIR": 1, "levels": [{"M_LEVELTR": 0, "L_ACKLEVELTR": 0}]}
    assert "3276 m and 3277 m" in refusal(source({**order, "D_LEVELTR": "3276.7 m"}))
    assert "out of range" in refusal(source({**order, "D_LEVELTR": "32767 m", "Q_SCALE": "1 m"}))


def test_names_in_any_case_and_older_names():
    older = {"PACKET": 12, "q_dir": "Nominal", "v_main": "40 km/h", "v_loa": 0, "T_LOA": "no timeout"}
    header = {key.lower(): value for key, value in HEADER.items()}
    assert encode_node({"Header": header, "Packets": [{**older, "l_endsection": 0}]}) == encode_node(
        source(AUTHORITY)
    )


@pytest.mark.parametrize(
    "text", ["", " a: #b, 'c' \"d\" ", "Größe ÿ", "007", "a\nb\x85\xa0", "___", "- [", "x " * 40]
)
def test_text_comes_back(text):
    user = encode_node(source({**TEXT, "text": list(text.encode("latin-1"))})).user
    assert bytes(decode(user).packets[0].raws("X_TEXT")).decode("latin-1") == text
    assert through_source(user) == (user, False)


def test_an_accent_typed_as_two_characters():
    assert first_packet({**TEXT, "text": "e\u0301"}).raws("X_TEXT") == [0xE9]


@pytest.mark.parametrize(
    ("packet", "path", "cause"),
    [
        ({**AUTHORITY, "V_MAIN": 40}, "V_MAIN", "write 40 km/h, or raw 40 (200 km/h)"),
        ({**AUTHORITY, "V_MAIN": 160}, "V_MAIN", "write 160 km/h"),
        ({**AUTHORITY, "V_MAIN": "42 km/h"}, "V_MAIN", "40 km/h and 45 km/h"),
        ({**AUTHORITY, "V_MAIN": "605 km/h"}, "V_MAIN", "out of range (0 to 600 km/h)"),
        ({**AUTHORITY, "V_MAIN": "-5 km/h"}, "V_MAIN", "out of range"),
        ({**AUTHORITY, "V_MAIN": "40 m"}, "V_MAIN", "km/h"),
        ({**AUTHORITY, "V_MAIN": "raw 128"}, "V_MAIN", "does not fit in 7 bits"),
        ({**AUTHORITY, "V_MAIN": "___"}, "V_MAIN", "no value yet"),
        ({**AUTHORITY, "V_MAIN": None}, "V_MAIN", "found nothing"),
        ({**AUTHORITY, "V_MAIN": [1]}, "V_MAIN", "found a list"),
        ({**AUTHORITY, "T_EMA": 1023}, "T_EMA", "raw 1023 (no timeout)"),
        ({**AUTHORITY, "T_EMA": "1023 s"}, "T_EMA", "out of range"),
        ({**AUTHORITY, "Q_DIR": "nominl"}, "Q_DIR", "did you mean nominal?"),
        ({**AUTHORITY, "L_ENDSECTION": 1250}, "L_ENDSECTION", "write 1250 m, or raw 1250"),
        ({**AUTHORITY, "L_ENDSECTION": 1250, "Q_SCALE": 2}, "L_ENDSECTION", "raw 1250 (12500 m)"),
        ({**AUTHORITY, "L_ENDSECTION": "raw 5"}, "L_ENDSECTION", "until the packet gives its Q_SCALE"),
        ({**AUTHORITY, "L_ENDSECTION": "1,250 m"}, "L_ENDSECTION", "ambiguous"),
        (
            {**AUTHORITY, "L_ENDSECTION": "5 km", "D_DP": "0.5 m", "V_RELEASEDP": 0},
            "D_DP",
            "which L_ENDSECTION needs",
        ),
        ({**AUTHORITY, "V_MIAN": 0}, "V_MIAN", "did you mean V_MAIN?"),
        ({**AUTHORITY, "V_LOA": 0}, "V_LOA", "given twice"),
        ({**AUTHORITY, "D_DP": "5 m"}, "V_RELEASEDP", "missing"),
        ({**AUTHORITY, "Q_DANGERPOINT": 0, "D_DP": 0}, "D_DP", "not sent when Q_DANGERPOINT is absent"),
        ({**AUTHORITY, "defaults": "national"}, "defaults", "unknown key"),
        ({**AUTHORITY, "sections": [{"L_SECTION": 0}] * 32}, "sections", "N_ITER allows 31"),
        ({**LEVELS, "levels": [{"M_LEVELTR": 1}]}, "levels[0].M_LEVELTR", "level 1, or raw 1 (level NTC)"),
        ({**LEVELS, "levels": [{"M_LEVELTR": "level 1", "NID_NTC": 1}]}, "levels[0].NID_NTC", "not sent"),
        ({**LEVELS, "levels": [{"M_LEVELTR": "level NTC"}]}, "levels[0].NID_NTC", "missing"),
        ({**LEVELS, "levels": []}, "levels", "at least one"),
        ({**LEVELS, "M_LEVELTR": 0}, "M_LEVELTR", "belongs in the list levels"),
        (LEVELS, "levels", "missing"),
        ({**CROSSING, "V_LX": "10 km/h", "Q_STOPLX": "no"}, "Q_LXSTATUS", "missing"),
        ({**CROSSING, "Q_LXSTATUS": "not protected"}, "V_LX", "missing"),
        ({**NATIONAL, "M_NVAVADH": 1}, "M_NVAVADH", "write 1.0, or raw 1 (0.05)"),
        ({**NATIONAL, "Q_SCALE": "10 m"}, "D_NVROLL", "0 m and 10 m"),
        ({"packet": 3, "Q_DIR": 2, "D_VALIDNV": 0, "countries": [1]}, "V_NVSHUNT", "missing"),
        ({**SESSION, "NID_RADIO": "+420 1"}, "NID_RADIO", "a + cannot be coded"),
        ({**SESSION, "NID_RADIO": "1" * 17}, "NID_RADIO", "17 digits"),
        (gauge("GA + GD"), "entries[0].M_LINEGAUGE", "'GD' is not in"),
        ({**TEXT, "text": "Př"}, "text", "character 2, 'ř' (U+0159), is not in ISO 8859-1"),
        (TEXT, "text", "missing"),
        (DATA, "data", "missing"),
        ({**DATA, "data": "101"}, "data", "write 0x"),
        ({**DATA, "data": "0xA5 0b10"}, "data", "join parts with +"),
        ({"packet": 73, "Q_DIR": 1}, "packet", "it is in 2.2, 2.3, 3.0"),
        ({"paket": 12}, "packet", "paket"),
    ],
)
def test_a_refusal_names_field_and_cause(packet, path, cause):
    message = refusal(source(packet))
    assert message.startswith(f"packets[0].{path}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (source(version=2), "write 2.0, or raw 2 (0.2)"),
        (source({**LEVELS, "levels": [{"M_LEVELTR": 3}]}, version="3.0"), "raw 3 (level 2)"),
        ({"header": HEADER}, "packets is missing"),
        ({"header": {"NID_C": 1}, "packets": []}, "M_VERSION is missing"),
        (source(format=2), "newer than this release"),
        (source(fill="0xFF"), "8 bits, but 152 are left"),
        (source(lenght="long"), "did you mean length?"),
        (source({**NATIONAL, "D_VALIDNV": 0, "V_NVLIMSUPERV": 0}, version="1.0"), "has none in version 1.0"),
        (source({**DATA, "data": "0b" + "1" * 741}), "1 bit too many for a long telegram"),
        (source({**DATA, "data": "0b" + "1" * 123}, length="short"), "3 bits too many for a short telegram"),
        (source({**DATA, "data": "0x" + "F" * 5000}), "19260 bits too many for a long telegram"),
        ("A0127F88", "expected keys with values"),
    ],
)
def test_refusals_of_a_whole_telegram(node, cause):
    assert cause in refusal(node)


@pytest.mark.parametrize(("bits", "size"), [(120, 27), (121, 104), (740, 104)])
def test_short_if_it_fits(bits, size):
    assert len(encode_node(source({**DATA, "data": "0b" + "0" * bits})).user) == size


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (source({**AUTHORITY, "V_MAIN": "raw 121"}), "spare"),
        (source({**LEVELS, "levels": [{"M_LEVELTR": 4}]}, version="3.0"), "spare"),
        (source(gauge([])), "spare"),
        (source(version="2.4"), "spare"),
        (source(version="4.0"), "no layouts"),
        (source({**AUTHORITY, "L_PACKET": 74}), "has 73 bits"),
        (source({**AUTHORITY, "N_ITER": 1}), "makes it 0"),
        (source({"packet": 99, "Q_DIR": 1, "data": "none"}), "no packet 99"),
        (source({**TEXT, "packet": 76, "Q_TEXT": 0}, version="1.0"), "must not be sent"),
        (source({"packet": 255}, AUTHORITY), "after packet 255"),
        (source(end="no", fill="zeros"), "must end with packet 255"),
        ({"header": {**HEADER, "NID_BG": 16383}, "packets": []}, "not allowed"),
    ],
)
def test_only_allow_invalid_permits_what_the_language_forbids(node, cause):
    assert cause in refusal(node)
    assert len(encode_node(node, allow_invalid=True).user) == 27


def test_a_fill_of_ones_does_not_silently_undo_a_missing_end():
    with pytest.raises(InputError, match="would read as packet 255"):
        encode_node(source(end="no"), allow_invalid=True)


def test_a_later_3_y_may_hold_unknown_packets():
    assert not first_packet({"packet": 99, "Q_DIR": 1, "data": "0b1"}, version="3.1").known


def test_what_is_derived_may_also_be_given():
    given = {**AUTHORITY, "L_PACKET": 73, "N_ITER": 0, "Q_SCALE": 0, "Q_OVERLAP": "absent"}
    assert encode_node(source(given, {"packet": 255}, fill="ones")) == encode_node(source(AUTHORITY))

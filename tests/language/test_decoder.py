from fractions import Fraction

import pytest

from balise.base.errors import InputError
from balise.language import decode, encode_node
from tests.language.helpers import AUTHORITY, first_packet, source, through_source

STOP = {"packet": 137, "Q_DIR": "nominal", "Q_SRSTOP": "stop"}
UNKNOWN = {"packet": 99, "Q_DIR": 1, "data": ""}
WRONG_LENGTH = ("packets[0].L_PACKET", 60, "length")
NATIONAL = {"packet": 3, "Q_DIR": "both", "D_VALIDNV": 0, "defaults": "national"}


def invalid(*packets, **more):
    return decode(encode_node(source(*packets, **more), allow_invalid=True).user)


def test_zero_fill_is_no_packet_0():
    decoded = decode(bytes.fromhex("A0127F882933905023BB817700FA4A44A0187F8000000000000000"))
    assert ([packet.nid for packet in decoded.packets], set(decoded.fill)) == ([65, 137, 255], {"0"})


def test_31_further_countries():
    packet = first_packet({**NATIONAL, "countries": list(range(32))})
    assert (packet.raw("L_PACKET"), packet.raw("N_ITER"), packet.raws("NID_C")) == (540, 31, list(range(32)))


def test_version_1_has_its_own_packet_3():
    assert first_packet({**NATIONAL, "countries": [5]}, version="1.0").raw("L_PACKET") == 186
    assert first_packet({**NATIONAL, "countries": [5]}, version="2.0").raw("L_PACKET") == 230


def test_two_packets_with_one_number_are_both_kept():
    decoded = invalid(STOP, {**STOP, "Q_DIR": "reverse", "Q_SRSTOP": "go"})
    assert [(one.direction, one.raw("Q_SRSTOP")) for one in decoded.packets] == [(1, 0), (0, 1), (None, None)]


def test_nid_ntc_follows_level_ntc_only():
    levels = [{"M_LEVELTR": "level 1"}, {"M_LEVELTR": "level NTC", "NID_STM": 9}, {"M_LEVELTR": "level 2"}]
    packet = first_packet({"packet": 46, "Q_DIR": 1, "levels": levels})
    assert (packet.raws("M_LEVELTR"), packet.raws("NID_NTC"), packet.width) == ([2, 1, 3], [9], 45)
    assert packet.field("NID_NTC").path == "packets[0].levels[1].NID_NTC"


def test_quantities():
    packet = first_packet({**AUTHORITY, "L_ENDSECTION": "12.5 m"})
    found = [packet.quantity(name) for name in ("V_MAIN", "L_ENDSECTION", "T_EMA", "D_DP")]
    assert found == [40, Fraction(25, 2), None, None]


def test_a_distance_has_no_quantity_under_a_spare_scale():
    packet = invalid({**AUTHORITY, "Q_SCALE": "raw 3", "L_ENDSECTION": "raw 7"}).packets[0]
    assert (packet.quantity("L_ENDSECTION"), packet.field("Q_SCALE").spare) == (None, True)


@pytest.mark.parametrize(
    ("packets", "more", "damage", "last"),
    [
        ([{**STOP, "L_PACKET": 25}, STOP], {}, WRONG_LENGTH, "Q_SRSTOP"),
        ([{**UNKNOWN, "L_PACKET": 22}], {}, WRONG_LENGTH, "L_PACKET"),
        ([{**UNKNOWN, "L_PACKET": 161}], {}, WRONG_LENGTH, "L_PACKET"),
        ([], {"end": "no", "fill": "zeros"}, ("packets[11]", 204, "no-end"), "NID_VBCMK"),
        ([], {"end": "no", "fill": "0x03" + "0" * 38}, ("packets[0].D_NVPOTRP", 204, "overrun"), "T_NVOVTRP"),
    ],
)
def test_damage_names_its_bit_and_keeps_the_fields_before(packets, more, damage, last):
    decoded = invalid(*packets, **more)
    assert (decoded.damage.path, decoded.damage.bit, decoded.damage.kind) == damage
    assert decoded.fields[-1].name == last
    assert through_source(decoded.user) == (decoded.user, True)


def test_an_unknown_packet_is_skipped_by_its_length():
    decoded = invalid({"packet": 99, "Q_DIR": 1, "data": "0b011"}, STOP)
    assert [(one.nid, one.known) for one in decoded.packets] == [(99, False), (137, True), (255, True)]
    assert (decoded.packets[0].fields[-1].raw, decoded.damage) == ("0b011", None)


@pytest.mark.parametrize(
    ("version", "read_as", "spare", "newer"),
    [("1.2", "1.1", True, False), ("2.4", "2.3", True, False), ("3.1", "3.0", False, True)],
)
def test_an_unknown_y_is_read_as_the_newest_of_its_x(version, read_as, spare, newer):
    decoded = invalid(STOP, version=version)
    assert (decoded.version.name, decoded.fields[1].spare, decoded.newer) == (read_as, spare, newer)
    assert decoded.packets[0].nid == 137


@pytest.mark.parametrize("version", ["0.0", "0.15", "4.0", "7.15"])
def test_the_packets_of_an_unknown_x_are_not_guessed_at(version):
    decoded = invalid(STOP, version=version)
    assert (decoded.version, decoded.packets, decoded.damage.kind) == (None, [], "version")
    assert decoded.fill.startswith(f"{137:08b}")


@pytest.mark.parametrize(("raw", "spare"), [("123FFF", False), ("12AFFF", True), ("12F3FF", True)])
def test_digits_that_are_no_digits(raw, spare):
    assert bool(invalid({"packet": 45, "Q_DIR": 1, "NID_MN": f"raw 0x{raw}"}).irregular) == spare


def test_other_lengths_are_refused():
    with pytest.raises(InputError, match="not 43"):
        decode(bytes(43))


def test_fields_behave_as_a_list_of_them():
    decoded = decode(bytes.fromhex("A0127F882933905023BB817700FA4A44A0187F8000000000000000"))
    fields, listed = decoded.fields, list(decoded.fields)
    assert (fields[1].name, fields[-1].raw, len(fields)) == ("M_VERSION", 255, 24)
    assert fields == listed and fields[2:5] == listed[2:5] and fields[2:5] != listed[3:6]
    assert [field.raw for field in fields.named("NID_PACKET")] == [65, 137, 255]
    assert decoded == decode(decoded.user)

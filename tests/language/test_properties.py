"""Seeded random telegrams: every packet of every version, and bits that are no telegram at all."""

import random

import pytest
from hypothesis import given, settings, strategies as st

from balise.coding import check_many, shape_many
from balise.language import decode, encode_node, to_node, version_named, version_names
from balise.language.layout import Repeat, Rest, Slot
from balise.language.values import spell
from tests.language.helpers import bits_of, pairs, source, through_source, user_data


def valid_code(rng, node, variable):
    """A value that the outside transcription allows."""
    if variable is None:
        return "".join(rng.choices("01", k=rng.randrange(20)))
    if variable["kind"] == "count":
        return rng.randrange(3)
    if variable["kind"] == "bcd":
        digits = "".join(rng.choices("0123456789", k=rng.randrange(variable["digits"] + 1)))
        return int(digits.ljust(variable["digits"], "F"), 16)
    if variable["kind"] == "bitset":
        return rng.randrange(1, 1 << len(variable["flags"]))
    while True:
        top = (1 << variable["bits"]) - 1
        raw = rng.choice([0, top, 102 & top, rng.randint(0, top), rng.randint(0, min(top, 15))])
        if raw not in node.get("forbidden", ()) and not any(a <= raw <= b for a, b in variable["spare"]):
            return raw


@pytest.mark.parametrize("name", version_names())
def test_every_packet_against_a_second_codec(standard, name):
    rng, version = random.Random(name), version_named(name)

    def walk(nodes, **fixed):
        def choose(node, variable):
            return fixed[node["var"]] if node.get("var") in fixed else valid_code(rng, node, variable)

        return list(standard.walk(name, nodes, choose, {}))

    for nid, layout in standard.layouts(name).items():
        for _ in range(6 if nid != 255 else 0):
            packet = walk(layout["fields"], NID_PACKET=nid)
            packet = [(n, w, len(bits_of(packet)) if n == "L_PACKET" else raw) for n, w, raw in packet]
            header = walk(standard.json["header"]["fields"], M_VERSION=version.m_version)
            fields = [*header, *packet, ("NID_PACKET", 8, 255)]
            user = user_data(bits_of(fields))
            assert pairs(decode(user)) == [[n, raw] for n, _, raw in fields]
            assert through_source(user) == (user, nid in version.decode_only)


def random_mapping(rng, body, latest, written):
    """Valid source with units and keywords. `written` gets the codes that it stands for."""
    mapping = {}
    for node in body:
        if isinstance(node, Rest):
            mapping["data"] = "0xA + 0b1"
        elif isinstance(node, Repeat):
            count = node.leading + rng.randrange(3)
            mapping[node.key] = [random_mapping(rng, node.body, latest, written) for _ in range(count)]
        elif not isinstance(node, Slot):
            mapping |= random_mapping(rng, node.body, latest, written) if node.holds(latest) else {}
        elif node.key not in ("NID_PACKET", "L_PACKET"):
            variable, raw = node.variable, None
            while raw is None or not node.is_regular(raw):
                raw = rng.choice([rng.getrandbits(variable.bits), rng.getrandbits(2) % 2**variable.bits])
            latest[variable.name] = raw
            written.append([variable.name, raw])
            if variable.kind != "flag":
                mapping[node.key] = spell(variable, raw, latest.get("Q_SCALE"))
    return mapping


@pytest.mark.parametrize("name", version_names())
def test_valid_source_survives_encode_shape_unshape_and_decode(name):
    rng, version, users, codes = random.Random(name), version_named(name), [], []
    for nid in sorted(version.packets.keys() - version.decode_only - {255}) * 3:
        codes.append(written := [])
        packet = {"packet": nid, **random_mapping(rng, version.packets[nid].body, {}, written)}
        users.append(encode_node(source(packet, version=name)).user)
    derived = ("NID_PACKET", "L_PACKET", "N_ITER", "L_TEXT", "data")
    for verdict, written in zip(check_many([one.shaped for one in shape_many(users)]), codes, strict=True):
        decoded = decode(verdict.user)
        assert (verdict.fails, decoded.damage, decoded.irregular) == ((), None, [])
        assert [pair for pair in pairs(decoded.packets[0]) if pair[0] not in derived] == written


@st.composite
def any_bits(draw):
    """Mostly with a known version and packet at the start, since pure noise seldom gets past the header."""
    length, rng = draw(st.sampled_from([210, 830])), random.Random(draw(st.integers()))
    bits = "".join(rng.choices("01", [1, draw(st.sampled_from([0.1, 1, 10]))], k=length))
    if draw(st.integers(0, 4)):
        version = version_named(rng.choice(version_names()))
        bits = (
            f"{bits[0]}{version.m_version:07b}{bits[8:50]}{rng.choice(list(version.packets)):08b}{bits[58:]}"
        )
    if draw(st.booleans()):  # mend the first L_PACKET, so that reading goes on
        packets = decode(user_data(bits)).packets
        bits = f"{bits[:60]}{packets[0].width:013b}{bits[73:]}" if packets else bits
    return user_data(bits)


@given(any_bits())
@settings(max_examples=600)
def test_any_bits_come_back_through_source(user):
    assert through_source(user)[0] == user


def test_any_one_flipped_bit_comes_back():
    text = {"packet": 44, "Q_DIR": 1, "NID_XUSER": 102, "NID_NTC": 1, "data": "0xF0"}
    user = encode_node(source(text, {"packet": 46, "Q_DIR": 1, "levels": [{"M_LEVELTR": "level 1"}]})).user
    for bit in range(210):
        flipped = (int.from_bytes(user) ^ 1 << (6 + bit)).to_bytes(27)
        assert encode_node(to_node(decode(flipped)), allow_invalid=True).user == flipped

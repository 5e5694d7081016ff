import json
import random

import pytest

from balise.coding import shape_all
from balise.compare.diff import compare, diff
from balise.language import decode, version_named, version_names
from balise.telegram import Telegram
from tests.compare.helpers import hexed, records, shaped
from tests.rules.helpers import GO_IN_SR, PROCEED, REVERSE, STOP_IN_SR, TRIP, p, source, user


def bare(data):
    return Telegram(None, None, user=data)


def lines(a, b):
    return [str(difference) for difference in compare(bare(a), bare(b)).differences]


def gradients(*slopes):
    return p(21, gradients=[{"D_GRADIENT": 100 * slope, "G_A": slope} for slope in slopes])


def test_fields_are_shown_with_units():
    assert lines(user(PROCEED), user(p(12, V_MAIN=12), NID_BG=22)) == [
        "header.NID_BG: 21 -> 22",
        "packets[0].V_MAIN: 40 km/h -> 60 km/h",
    ]


def test_a_distance_is_compared_in_metres():
    one_metre = user(p(16, Q_SCALE=1, L_SECTION=100))
    assert lines(one_metre, user(p(16, Q_SCALE=2, L_SECTION=10))) == ["packets[0].Q_SCALE: 1 m -> 10 m"]
    assert "packets[0].L_SECTION: 100 m -> 1000 m" in lines(one_metre, user(p(16, Q_SCALE=2, L_SECTION=100)))


def test_packets_are_lined_up():
    a = user(STOP_IN_SR, PROCEED, gradients(1))
    assert lines(a, user(p(254), STOP_IN_SR, PROCEED, gradients(1))) == [
        "packets[0]: added packet 254 (Default information, nominal)"
    ]
    moved, changed = lines(a, user(PROCEED, gradients(1), GO_IN_SR))
    assert moved.endswith("moved to packets[2]")
    assert changed.startswith("packets[0].Q_SRSTOP: stop")
    assert "another order" in str(compare(bare(a), bare(user(PROCEED, STOP_IN_SR, gradients(1)))))


def test_packets_of_one_number_keep_their_direction_and_likeness():
    a = user(p(65, NID_TSR=1, V_TSR=4, L_TSR=7), p(65, NID_TSR=2, V_TSR=8, L_TSR=9))
    removed, changed = lines(a, user(p(65, NID_TSR=2, V_TSR=9, L_TSR=9)))
    assert removed.startswith("packets[0]: removed packet 65")
    assert changed == "packets[1].V_TSR: 40 km/h -> 45 km/h"
    assert lines(user(TRIP), user(TRIP | {"Q_DIR": REVERSE})) == ["packets[0].Q_DIR: nominal -> reverse"]


def test_an_inserted_element_does_not_shift_the_rest():
    count, added = lines(user(gradients(1, 2, 3, 4)), user(gradients(1, 9, 2, 3, 4)))
    assert count == "packets[0].N_ITER: 3 -> 4"
    assert added.startswith("packets[0].gradients[1]: added D_GRADIENT 900 m")


def test_text_is_compared_as_text():
    assert lines(user(p(72, text="Stop")), user(p(72, text="Slow"))) == ["packets[0].text: 'Stop' -> 'Slow'"]


def test_no_two_codes_are_shown_alike():
    """Fields are compared as they are shown."""
    variables = {id(v): v for name in version_names() for v in version_named(name).variables.values()}
    for variable in variables.values():
        codes = {*range(min(300, 1 << variable.bits)), *(() if variable.kind == "bitset" else variable.codes)}
        shown = [variable.meaning(code, 0) for code in codes if not variable.is_spare(code)]
        assert len(set(shown)) == len(shown), variable.name


def test_a_flipped_bit_is_other_content_unless_it_is_fill(outside):
    generator = random.Random(1)
    for case in outside("fields"):
        data = bytes.fromhex(case["user"])
        decoded = decode(data)
        end = decoded.bits - len(decoded.fill)
        for bit in {end - 1, min(end, decoded.bits - 1), *generator.sample(range(end), 8)}:
            flipped = (int.from_bytes(data) ^ 1 << 8 * len(data) - 1 - bit).to_bytes(len(data))
            verdict = compare(bare(data), bare(flipped)).verdict
            assert verdict == ("other content" if bit < end else "same content")


@pytest.mark.parametrize("damage", [{"M_VERSION": 0}, {"M_VERSION": 33}])
def test_bits_that_cannot_be_read_are_not_fill(damage):
    broken = p(137, L_PACKET=99)
    (line,) = lines(user(broken, TRIP, **damage), user(broken, PROCEED, **damage))
    assert line.startswith("unread bits: ")


def test_swapped_entries_of_one_balise_are_differences():
    stop, go, other = (bare(data) for data in (user(TRIP), user(PROCEED), user(NID_BG=1)))
    assert [pair.verdict for pair in diff([stop, go, other], [other, go, stop])] == [
        "other content",
        "other content",
        "same bits",
    ]
    assert [pair.verdict for pair in diff([stop], [other, stop])] == ["same bits", "only in B"]


def test_the_three_verdicts_and_their_status(balise_cli):
    data = user(TRIP, length="short")
    upright = shaped(data)
    inverted = (int.from_bytes(upright) ^ (1 << 341) - 1 << 3).to_bytes(43)
    for b, text, status, exact in [
        (upright.hex(), "same bits", 0, 0),
        (data.hex(), "same bits of user data; only one side is shaped", 0, 0),
        (shape_all(data)[1].shaped.hex(), "same content, other shaping", 0, 1),
        (hexed(user(TRIP, length="short", fill="zeros")), "same content, other fill", 0, 1),
        (hexed(user(TRIP)), "same content, other length", 0, 1),
        (inverted.hex(), "same content, other polarity", 0, 1),
        (hexed(user(PROCEED)), "other content", 1, 1),
    ]:
        result = balise_cli("diff", upright.hex(), b)
        assert (result.stdout.splitlines()[0], result.exit_code) == (text, status)
        assert balise_cli("diff", "--exact", upright.hex(), b).exit_code == exact


def test_a_source_against_a_telegram_as_json(balise_cli, tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(source(PROCEED, name="S1")))
    (record,) = records(balise_cli("diff", "--json", tmp_path / "a.yaml", "-", stdin=hexed(user(TRIP))))
    assert (record["name"], record["verdict"], record["b"]["line"]) == ("S1", "other content", 1)
    assert [(d["path"], d["a"]) for d in record["differences"]] == [("packets[0].V_MAIN", "40 km/h")]


def test_what_cannot_be_compared(balise_cli):
    good = hexed(user(TRIP))
    damaged = balise_cli("diff", good, f"{int(good[0], 16) ^ 1:X}{good[1:]}")
    assert (damaged.exit_code, damaged.stdout) == (1, "")
    assert "check bits" in damaged.stderr
    for other in (good[:-1], "absent.hex"):
        assert balise_cli("diff", good, other).exit_code == 2
    assert balise_cli("diff", "-", "-").exit_code == 2

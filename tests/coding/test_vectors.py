"""The coder against telegrams that others made, and against the project's golden cases."""

import json
from pathlib import Path

import pytest

from balise.coding import LONG, Shaping, check_many, format_of, shape_all, shape_many
from balise.coding.search.order import SIEVE_FROM
from balise.coding.standard import SHORT, WORDS
from tools import literal_coder as literal

GOLDEN = Path(__file__).parents[2] / "vectors" / "shaping"


def golden(name):
    return [json.loads(line) for line in (GOLDEN / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()]


def column(cases, key):
    return [bytes.fromhex(case[key]) for case in cases]


@pytest.fixture(params=["outside", "golden"])
def lowest(request):
    return golden("lowest") if request.param == "golden" else request.getfixturevalue("outside")("shaping")


def test_the_word_table_has_the_sums_of_annex_b2():
    assert (len(WORDS), sum(WORDS[:512]), sum(WORDS)) == (1024, 267528, 1048064)
    assert list(WORDS) == sorted(set(WORDS))
    assert [word ^ 0x7FF for word in reversed(WORDS)] == list(WORDS)  # so inversion keeps words valid


@pytest.mark.parametrize("form", [SHORT, LONG], ids=lambda form: form.name)
def test_the_polynomials_agree(form):
    product = 0
    for i in range(form.f.bit_length()):
        product ^= (form.f >> i & 1) * form.g << i
    assert product == form.fg
    assert literal.remainder(2**form.bits - 1, form.fg) == 0  # so inversion keeps the check bits right


@pytest.mark.parametrize("copies", [1, SIEVE_FROM], ids=["few", "sieved"])
def test_shaping_bit_for_bit(lowest, copies):
    expected = [Shaping(bytes.fromhex(case["shaped"]), case["sb"], case["esb"]) for case in lowest]
    assert shape_many(column(lowest, "user") * copies) == expected * copies


def test_shaping_one_at_a_time(lowest):
    assert [shape_many([user])[0].shaped for user in column(lowest, "user")] == column(lowest, "shaped")


def test_unshaping_bit_for_bit(lowest):
    pairs = zip(column(lowest, "shaped"), column(lowest, "user"), strict=True)
    assert check_many(column(lowest, "shaped")) == [(shaped, user, False, ()) for shaped, user in pairs]


def test_the_literal_coder_gives_the_same_bits(lowest):
    for case in lowest[::4]:
        form = format_of(bytes.fromhex(case["user"]))
        user = literal.from_bytes(bytes.fromhex(case["user"]), form.user_bits)
        shaped = literal.from_bytes(bytes.fromhex(case["shaped"]), form.bits)
        assert next(literal.shapings(form, user, [case["sb"]])) == (case["sb"], case["esb"], shaped)
        assert literal.unshape(form, shaped) == user


@pytest.mark.parametrize("name", ["conditions", "third-party"])
def test_outside_verdicts(outside, name):
    cases = outside(name)
    for case, shaped, verdict in zip(
        cases, column(cases, "shaped"), check_many(column(cases, "shaped")), strict=True
    ):
        form = format_of(shaped)
        assert list(verdict.fails) == case["fails"], case
        assert literal.broken_rules(form, literal.from_bytes(shaped, form.bits)) == verdict.fails, case
        assert verdict.inverted == case.get("inverted", False), case


def test_vendors_telegrams_both_ways(outside):
    cases = [case for case in outside("third-party") if "user" in case]
    verdicts = check_many(column(cases, "shaped"))
    assert [verdict.user for verdict in verdicts] == column(cases, "user")
    for case, verdict, ours in zip(cases, verdicts, shape_many(column(cases, "user")), strict=True):
        if "lowest" in case:
            assert (ours.shaped == verdict.shaped) == case["lowest"], case
        if ours.shaped != verdict.shaped:
            assert verdict.shaped in [shaping.shaped for shaping in shape_all(verdict.user)], case


def test_golden_verdicts():
    cases = golden("verdicts")
    for case, verdict in zip(cases, check_many(column(cases, "shaped")), strict=True):
        user = verdict.user and verdict.user.hex().upper()
        assert (list(verdict.fails), verdict.inverted, user) == (
            case["fails"],
            case["inverted"],
            case["user"],
        )


def test_830_ones_have_474_shapings():
    found = shape_all(literal.to_bytes(2**830 - 1, 830))
    assert len(set(found)) == len(found) == 474
    assert (found[0].sb, found[0].esb) == (18, 709)


def test_no_valid_pair_is_skipped():
    for case in golden("every"):
        assert [[found.sb, found.esb] for found in shape_all(bytes.fromhex(case["user"]))] == case["pairs"]

from fractions import Fraction

import click
import pytest
from hypothesis import given, strategies as st

from balise.base.errors import InputError
from balise.base.quantities import (
    format_quantity,
    parse_integer,
    parse_quantity,
    parse_switch,
    split_quantity,
)
from balise.cli.quantity import FREQUENCY, OFFSET, TIME


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("40km/h", "km/h", 40), ("40 KM/H", "km/h", 40), ("40 km / h", "km/h", 40), ("40 kmh", "km/h", 40),
        ("10 m/s", "km/h", 36), ("0,7 m", "m", "7/10"), ("0.1 m", "cm", 10), ("0,250 m", "mm", 250),
        ("1 250 m", "m", 1250), ("1\xa0250,5\u202fm", "m", "2501/2"), ("1,250 km", "m", 1250),
        ("km 12,345", "m", 12345), ("−5 ‰", "permille", -5), ("+1,5 %", "permille", 15), ("3 min", "s", 180),
        ("5 µs", "us", 5), ("20 MS/s", "Hz", 20_000_000), ("0", "m", 0), (0, "s", 0), (1.5, "", "3/2"),
        ("0.7 m/s²", "m/s2", "7/10"),
    ],
)  # fmt: skip
def test_quantities_are_exact(text, unit, value):
    assert parse_quantity(text, unit) == Fraction(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1,250 m", "write 1250 or 1.25"), ("40", "has no unit: write 40 m")]
    + [
        (text, "is not a number")
        for text in (
            "",
            "m",
            "5 s",
            "1e3 m",
            "1.2.3 m",
            "1,2,3 m",
            "12 34 m",
            "5 m 2",
            "nan m",
            "٣ m",
            "9" * 5000 + " m",
            None,
            True,
        )
    ],
    ids=lambda value: str(value)[:12],
)
def test_refused_quantities(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, "m")


def test_a_keyword_is_no_quantity():
    assert (split_quantity("no timeout"), split_quantity("7")) == (None, (7, ""))


@pytest.mark.parametrize(("text", "value"), [("0101", 101), ("0x1F", 31), ("0B101", 5), (" -3 ", -3), (7, 7)])
def test_integers(text, value):
    assert parse_integer(text) == value


@pytest.mark.parametrize("text", ["", "1.0", "1_0", "0o7", "٣", "0x", "9" * 41, True])
def test_refused_integers(text):
    with pytest.raises(InputError, match="not a whole number"):
        parse_integer(text)


def test_switches():
    assert [parse_switch(text) for text in ("ON", "yes", True, 1, "Off", "no", False, "0")] == [True] * 4 + [
        False
    ] * 4
    with pytest.raises(InputError, match="neither on nor off"):
        parse_switch("")


def test_formatting():
    values = (1000, Fraction(1, 3), Fraction(-1, 10**12), Fraction(1, 10**7))
    assert [format_quantity(value) for value in values] == ["1000", "0.333333333", "0", "0.0000001"]


@given(st.integers(-(10**29) + 1, 10**29 - 1))
def test_what_is_printed_reads_back_exactly(billionths):
    value = Fraction(billionths, 10**9)
    assert parse_quantity(format_quantity(value, "m"), "m") == value


def test_the_largest_number_is_printed_exactly():
    assert format_quantity(Fraction(10**29 - 1, 10**9)) == "9" * 20 + "." + "9" * 9


@pytest.mark.parametrize(
    ("option", "text", "value"),
    [
        (FREQUENCY, "2.4e6", 2.4e6), (FREQUENCY, "2,4 MSa/s", 2.4e6), (FREQUENCY, "10M", 1e7),
        (FREQUENCY, "20 MS/s", 2e7), (FREQUENCY, "1 0 000 S/s", 1e4), (FREQUENCY, "−175kHz", -175e3),
        (TIME, ".5s", 0.5), (TIME, "5.E-1 S", 0.5), (TIME, "1µs", 1e-6), (TIME, "0", 0),
        (OFFSET, "-2.5%", -25e3),
    ],
)  # fmt: skip
def test_an_option_also_takes_what_instruments_print(option, text, value):
    assert option.convert(text, None, None) == value


@pytest.mark.parametrize("text", ["5", "5 m", "1e999s", "1,250ms", "", "km 5"])
def test_refused_options(text):
    with pytest.raises(click.BadParameter):
        TIME.convert(text, None, None)

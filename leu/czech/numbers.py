"""Exact fractions as people and programs are shown them."""

import math
from fractions import Fraction

from balise.base.quantities import format_quantity

PLACES = 4


def show(value: Fraction) -> str:
    """Cut, never rounded, so that the digits shown always agree with a rounding that follows."""
    if (value * 10**PLACES).denominator == 1:
        return format_quantity(value)
    whole, decimals = divmod(math.trunc(abs(value) * 10**PLACES), 10**PLACES)
    return f"{'-' if value < 0 else ''}{whole}.{decimals:0{PLACES}}..."


def plain_number(value: Fraction | None) -> int | float | None:
    """For JSON."""
    if value is None:
        return None
    return int(value) if value.denominator == 1 else float(value)

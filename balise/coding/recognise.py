"""Find the telegram in n bits that may be rotated, inverted or repeated (SUBSET-036 4.3.4.1, A1.2.1)."""

from functools import cache
from typing import NamedTuple

from balise.base.errors import InputError
from balise.coding import standard
from balise.coding.standard import CHECK_BITS, LONG, SHORT, WORD_BITS, WORDS, Format, format_of

_INVERSION_BIT = CHECK_BITS + standard.ESB_BITS + standard.SB_BITS + standard.CONTROL_BITS - 1  # b109
_VALID = frozenset(WORDS)


class Recognised(NamedTuple):
    """`shaped` is upright and from its first bit. The input began `rotation` bits into it."""

    shaped: bytes
    inverted: bool
    rotation: int
    repeats: int


def recognise(telegram: bytes) -> Recognised | None:
    """The telegram that these 341 or 1023 bits are a copy of, or None.

    It has the right check bits and valid words. The other conditions and b108, b107 are not tested.
    """
    return _recognise(*_as_integer(telegram))


def explain_flips(telegram: bytes) -> tuple[int, ...] | None:
    """The one or two bits, counted from 0 in sending order, whose flipping would give a telegram.

    A hint for finding a fault, never a correction: heavier damage can look the same.
    """
    value, form = _as_integer(telegram)
    syndrome, singles = _remainder(value, form.bits, form.g), _powers(1, form.g, form.bits)
    if syndrome in singles:
        flips = {singles[syndrome]}
    else:
        pairs = ({i, singles[syndrome ^ own]} for own, i in singles.items() if syndrome ^ own in singles)
        flips = next(pairs, set()) if syndrome else set()
    if not flips or _recognise(value ^ sum(1 << i for i in flips), form) is None:
        return None
    return tuple(sorted(form.bits - 1 - i for i in flips))


def synchronise(window: int, form: Format) -> Recognised | None:
    """Steps 2, 4, 5 and 7 of the basic receiver, on the first n bits of a window."""
    n, ones = form.bits, (1 << form.bits) - 1
    if _remainder(window, n, form.g):
        return None
    rotation = _rotations(form).get(_remainder(window, n, form.f))
    if rotation is None:
        return None
    value = (window >> rotation | window << n - rotation) & ones
    if not _VALID.issuperset(value >> low & (1 << WORD_BITS) - 1 for low in range(0, n, WORD_BITS)):
        return None
    inverted = bool(value >> _INVERSION_BIT & 1)
    upright = value ^ ones if inverted else value
    return Recognised((upright << -n % 8).to_bytes(form.shaped_bytes), inverted, rotation, 1)


def _as_integer(telegram: bytes) -> tuple[int, Format]:
    form = format_of(telegram)
    if len(telegram) != form.shaped_bytes:
        raise InputError(f"{len(telegram)} bytes are user data, not a shaped telegram (43 or 128)")
    return int.from_bytes(telegram) >> -form.bits % 8, form


def _recognise(value: int, form: Format) -> Recognised | None:
    third = value >> 2 * SHORT.bits
    if form is LONG and value == (third << SHORT.bits | third) << SHORT.bits | third:
        found = synchronise(third, SHORT)
        return found._replace(repeats=3) if found else None
    return synchronise(value, form)


def _remainder(value: int, bits: int, divisor: int) -> int:
    degree, multiples, rest = divisor.bit_length() - 1, _multiples(divisor), 0
    for byte in value.to_bytes(-(-bits // 8)):
        rest = rest << 8 | byte
        rest ^= multiples[rest >> degree]
    return rest


@cache
def _multiples(divisor: int) -> dict[int, int]:
    """For each byte that overflows the remainder, the multiple of `divisor` that clears it."""
    multiples = [0]
    for shift in range(8):
        multiples += [multiple ^ divisor << shift for multiple in multiples]
    return {multiple >> divisor.bit_length() - 1: multiple for multiple in multiples}


@cache
def _powers(first: int, divisor: int, count: int) -> dict[int, int]:
    """The exponent s for each value of (x^s * first) mod `divisor`."""
    exponents, value = {}, first
    for exponent in range(count):
        exponents[value] = exponent
        value = min(value << 1, value << 1 ^ divisor)
    return exponents


@cache
def _rotations(form: Format) -> dict[int, int]:
    return _powers(_remainder(form.g, CHECK_BITS, form.f), form.f, form.bits)

"""The basic receiver of SUBSET-036 4.3.4.1, step by step and window by window. Slow on purpose.

It shares only the standard's constants with balise.coding.receiver, which the tests hold against it.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from balise.coding.standard import LONG, SHORT, WORDS, Format

_BLOCKS = {f"{word:011b}": f"{block:010b}" for block, word in enumerate(WORDS)}


class Window(NamedTuple):
    """An accepted window. `telegram` and `user` are strings of 0 and 1."""

    position: int
    length: int
    telegram: str
    user: str
    inverted: bool


def accepted_windows(stream: str) -> Iterator[Window]:
    """Run both formats over a string of 0 and 1, and go on after each telegram."""
    shifts = 0
    for position in range(len(stream)):
        for form, extra in ((LONG, 77), (SHORT, 121)):
            r = form.bits if shifts >= 7500 else extra  # step 1
            window = stream[position : position + form.bits + r]
            if len(window) == form.bits + r and (result := _steps(window, form, r)):
                yield Window(position, len(window), *result)
                shifts = 0
        shifts += 1


def _steps(window: str, form: Format, r: int) -> tuple[str, str, bool] | None:
    n = form.bits
    v = window[:n]
    if _remainder(int(v, 2), form.g):  # step 2
        return None
    if window[n:] != window[:r]:  # step 3
        return None
    s = _elapsed(_remainder(int(v, 2), form.f), form)  # step 4
    if s is None:
        return None
    telegram = v[n - s :] + v[: n - s]
    if any(telegram[i : i + 11] not in _BLOCKS for i in range(0, n, 11)):  # step 5
        return None
    inverted = telegram[n - 110] == "1"  # step 7
    if inverted:
        telegram = telegram.translate(str.maketrans("01", "10"))
    if telegram[n - 109 : n - 107] != "01":  # step 8
        return None
    scrambled = "".join(_BLOCKS[telegram[i : i + 11]] for i in range(0, n - 110, 11))  # step 9
    return telegram, _descramble(scrambled, int(telegram[n - 107 : n - 95], 2)), inverted  # steps 10, 11


def _remainder(value: int, divisor: int) -> int:
    degree = divisor.bit_length()
    while (excess := value.bit_length() - degree) >= 0:
        value ^= divisor << excess
    return value


@cache
def _elapsed(syndrome: int, form: Format) -> int | None:
    shifted = form.g
    for s in range(form.bits):
        if (shifted := _remainder(shifted, form.f)) == syndrome:
            return s
        shifted <<= 1
    return None


def _descramble(scrambled: str, sb: int) -> str:
    register, plain = 2801775573 * sb % 2**32, ""
    for bit in scrambled:
        plain += str(int(bit) ^ register >> 31)
        register = (register << 1) % 2**32 ^ (0xEA000001 if bit == "1" else 0)
    total, *others = (int(plain[i : i + 10], 2) for i in range(0, len(plain), 10))
    return f"{(total - sum(others)) % 1024:010b}{plain[10:]}"

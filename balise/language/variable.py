"""A variable of the ETCS language, and what its codes mean."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from balise.base.quantities import split_quantity

SCALE = "Q_SCALE"
METRES: Mapping[int | None, Fraction] = {0: Fraction(1, 10), 1: Fraction(1), 2: Fraction(10)}  # by Q_SCALE


class Code(NamedTuple):
    """A named code. Sources hold the `keyword`, so it never changes; the `meaning` may."""

    keyword: str
    meaning: str
    also: tuple[str, ...] = ()  # further spellings of the keyword


class Variable(NamedTuple):
    """`kind` is number, distance, id, count, char, version, enum, flag, bitset, bcd or opaque.

    `ordinary` holds the codes that stand for a number; a named code outside it is a special value.
    In a bitset, `codes` and `spare` count bits from the least significant.
    """

    name: str
    bits: int
    kind: str
    label: str
    ordinary: range = range(0)
    step: Fraction = Fraction(1)
    unit: str = ""
    codes: Mapping[int, Code] = {}
    spare: tuple[range, ...] = ()
    balise_allowed: tuple[range, ...] = ()
    aliases: tuple[str, ...] = ()
    national: str | None = None  # the default of A.3.2, as source
    note: str = ""

    def is_spare(self, raw: int) -> bool:
        if self.kind == "bitset":
            return raw == 0 or any(raw >> bit & 1 for bits in self.spare for bit in bits)
        if self.kind == "bcd":
            return bool(self.digits(raw).strip("0123456789"))
        return bool(self.spare) and any(raw in codes for codes in self.spare)

    def balise_may_send(self, raw: int) -> bool:
        """False for an identity that is kept for RBCs."""
        return not self.balise_allowed or any(raw in codes for codes in self.balise_allowed)

    def digits(self, raw: int) -> str:
        """Binary coded decimal, without the F digits that pad it."""
        return f"{raw:0{self.bits // 4}X}".rstrip("F")

    def members(self, raw: int) -> list[str]:
        """The keywords of a bitset's set bits."""
        return [code.keyword for bit, code in self.codes.items() if raw >> bit & 1]

    def step_at(self, scale: int | None) -> Fraction | None:
        """What one count is worth; None for a distance without a valid Q_SCALE."""
        return METRES.get(scale) if self.kind == "distance" else self.step

    def quantity(self, raw: int, scale: int | None = None) -> Fraction | None:
        """The value in `unit` (for an enum, in its keyword's unit); None if the code is no number."""
        if self.kind == "enum":
            return _measure(self.codes[raw].keyword) if raw in self.codes else None
        step = self.step_at(scale)
        if step is None or raw not in self.ordinary or self.is_spare(raw):
            return None
        return _multiple(raw, *step.as_integer_ratio())

    def amount(self, raw: int, scale: int | None = None) -> str:
        """An ordinary code as people write it."""
        if self.kind == "version":
            return f"{raw >> 4}.{raw & 15}"
        step = self.step_at(scale)
        if step is None:
            return f"raw {raw}"
        numerator, denominator = step.as_integer_ratio()
        whole, part = divmod(raw * numerator, denominator)
        if denominator == 1 or (self.unit and not part):
            return f"{whole} {self.unit}".rstrip()
        # Steps are hundredths at the finest. A factor keeps its point: a bare 1 would be a raw code.
        decimals = f"{part * 100 // denominator:02}".removesuffix("0")
        return f"{whole}.{decimals} {self.unit}".rstrip()

    def meaning(self, raw: int, scale: int | None = None) -> str:
        if self.is_spare(raw):
            return "spare"
        if self.kind == "bitset":
            return " + ".join(self.members(raw))
        if code := self.codes.get(raw):
            return f"{self.amount(raw, scale)} ({code.meaning})" if raw in self.ordinary else code.meaning
        if self.kind == "bcd":
            return self.digits(raw) or "no digits"
        return chr(raw) if self.kind == "char" else self.amount(raw, scale)


@cache
def _measure(keyword: str) -> Fraction | None:
    parts = split_quantity(keyword)
    return parts[0] if parts and parts[1] in ("m", "mm", "%") else None


@lru_cache(maxsize=2**14)  # making a Fraction took a tenth of a replay
def _multiple(raw: int, numerator: int, denominator: int) -> Fraction:
    return Fraction(raw * numerator, denominator)

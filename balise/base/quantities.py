"""Numbers and quantities as people type them, read exactly."""

import re
from fractions import Fraction

from balise.base.errors import NOWHERE, InputError, Place, quote

# Each family gives its units as multiples of a common one. Units are matched in lower case.
_FAMILIES: tuple[dict[str, Fraction | int], ...] = (
    {"m": 1000, "km": 10**6, "cm": 10, "mm": 1},
    {"s": 10**6, "ms": 1000, "us": 1, "min": 60 * 10**6, "h": 3600 * 10**6, "day": 86400 * 10**6}
    | {"ns": Fraction(1, 1000), "ps": Fraction(1, 10**6), "fs": Fraction(1, 10**9)},
    {"km/h": 1, "m/s": Fraction(18, 5)},
    {"hz": 1, "khz": 1000, "mhz": 10**6, "ghz": 10**9},
    {"permille": 1, "%": 10},
)
_SPELLINGS = {
    "kmh": "km/h", "kph": "km/h", "km/hod": "km/h", "sec": "s", "µs": "us", "μs": "us", "days": "day",
    "m/s²": "m/s2", "m/s^2": "m/s2", "‰": "permille", "bits": "bit",
    "s/s": "hz", "ks/s": "khz", "ms/s": "mhz", "gs/s": "ghz",
}  # fmt: skip
_NUMBER = r"[-+]?(?:[0-9]{1,3}(?: [0-9]{3}){1,5}|[0-9]{1,20})(?:[.,][0-9]{1,20})?"
_SCIENTIFIC = r"[-+]?(?:[0-9]{1,60}(?:[.,][0-9]{0,60})?|\.[0-9]{1,60})(?:[eE][-+]?0?[0-9]{1,2})?"
_UNIT = r" ?([^\d\s.,+-].*)?"
_KILOMETRE_POST = re.compile(rf"km ?({_NUMBER})", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,40}|0[xX][0-9a-fA-F]{1,40}|0[bB][01]{1,128}")


def split_quantity(
    text: object, place: Place = NOWHERE, *, scientific: bool = False
) -> tuple[Fraction, str] | None:
    """A number and its unit in lower case ("" if it has none), or None if `text` is no quantity.

    `scientific` also takes 2.4e6, .5 and 5., which in a design are more likely slips.
    """
    typed = " ".join(str(text).replace("−", "-").split())
    if post := _KILOMETRE_POST.fullmatch(typed):
        number, unit = post[1], "km"
    elif match := re.fullmatch(f"({_SCIENTIFIC if scientific else _NUMBER}){_UNIT}", typed):
        number, unit = match[1], (match[2] or "").replace(" ", "").lower()
    else:
        return None
    # Kilometres are the exception: three decimals are the custom, and no line is a thousand times longer.
    if unit != "km" and _THOUSANDS.fullmatch(number):
        readings = f"{number.replace(',', '')} or {format_quantity(Fraction(number.replace(',', '.')))}"
        raise InputError(f"{quote(typed)} is ambiguous: write {readings}", place)
    return Fraction(number.replace(" ", "").replace(",", ".")), _SPELLINGS.get(unit, unit)


def parse_quantity(text: object, unit: str, place: Place = NOWHERE, *, scientific: bool = False) -> Fraction:
    """The value of `text` in `unit`. Only zero may go without a unit, unless `unit` is empty."""
    expected = f"a number with a unit such as {unit}" if unit else "a plain number"
    parts = split_quantity(text, place, scientific=scientific)
    if parts is None:
        raise InputError(f"{quote(text)} is not {expected}", place)
    number, given = parts
    wanted = unit.lower()
    if given == wanted or (not given and number == 0):
        return number
    if not given:
        raise InputError(f"{quote(text)} has no unit: write {format_quantity(number, unit)}", place)
    for family in _FAMILIES:
        if given in family and wanted in family:
            return number * family[given] / family[wanted]
    raise InputError(f"{quote(text)} is not {expected}", place)


def parse_integer(text: object, place: Place = NOWHERE) -> int:
    """A decimal, 0x or 0b integer. Leading zeros do not make it octal."""
    typed = str(text).strip()
    if not _INTEGER.fullmatch(typed):
        raise InputError(f"{quote(text)} is not a whole number", place)
    return int(typed, 0 if typed[:2].lower() in ("0x", "0b") else 10)


def parse_switch(text: object, place: Place = NOWHERE) -> bool:
    typed = str(text).strip().lower()
    if typed in ("on", "yes", "true", "1"):
        return True
    if typed in ("off", "no", "false", "0"):
        return False
    raise InputError(f"{quote(text)} is neither on nor off (nor yes, no, true, false, 1, 0)", place)


def format_quantity(value: Fraction | int, unit: str = "") -> str:
    """Plain decimal notation, exact to nine places."""
    billionths = round(value * 10**9)
    whole, places = divmod(abs(billionths), 10**9)
    number = f"{'-' * (billionths < 0)}{whole}.{places:09}".rstrip("0").rstrip(".")
    return f"{number} {unit}".rstrip()


def format_km(metres: Fraction | float, mark: str = ".") -> str:
    """A position such as km 11.300, with at least the three decimals that are the custom."""
    whole, _, places = format_quantity(Fraction(metres) / 1000).partition(".")
    return f"km {whole}{mark}{places:0<3}"

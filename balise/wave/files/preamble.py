"""What instruments write above their samples: the sample rate, the time of the first, names and units."""

import re

from balise.base.errors import InputError
from balise.base.quantities import parse_quantity

_NUMBER = r"([-+]?[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]{1,3})?)"
_BETWEEN = r"(?:\s*[(\[][^\n)\]]{1,12}[)\]])?[\s\"=:;,]{1,12}"
_RATE = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:rate|frequency){_BETWEEN}|channels at ){_NUMBER} ?([kmg]?)", re.IGNORECASE
)
_PERIOD = re.compile(
    rf"\b(?:sampl(?:e|ing)[ _]?(?:interval|period)|[tx]inc|x ?increment|hresolution){_BETWEEN}"
    rf"{_NUMBER} ?(?:([muµnp])s)?",
    re.IGNORECASE,
)
_ORIGIN = re.compile(rf"\b(?:t0|xorg){_BETWEEN}{_NUMBER}", re.IGNORECASE)
_AXIS_UNIT = re.compile(rf"\b(?:horizontal|x)[ _-]?units?{_BETWEEN}(\w+)", re.IGNORECASE)
_LENGTH = re.compile(rf"\brecord[ _]?length{_BETWEEN}([0-9]{{1,12}})(?![.\w])", re.IGNORECASE)
_CHANNELS = re.compile(r"^; Channels \([0-9/]+\):(.*)", re.MULTILINE)
_WORDS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_TIME_UNIT = re.compile(r"(?:^|[\s(\[/_])(?:(milli|micro|nano|pico)?seconds?|([muµμnp]?)s(?:ec)?)[)\]]?$")
_TIME_NAME = re.compile(r"(time(stamp)?s?|zeit|[čc]as|czas|temps|tiempo|tempo|tijd|x-axis|t)(?![a-z0-9])")
_UNIT = re.compile(r"[(\[].{0,12}[)\]]|volts?|[mk]?v|seconds?|sequence|[munµ]?s")


def stated_rate(text: str) -> float | None:
    if (match := _RATE.search(text)) and (rate := value_in("Hz", f"{match[1]} {match[2]}Hz")) > 0:
        return rate
    if (match := _PERIOD.search(text)) and (period := value_in("", match[1])) > 0:
        return 1 / period / ((time_unit(f"{match[2]}s") if match[2] else stated_unit(text)) or 1.0)
    return None


def stated_start(text: str) -> float:
    return value_in("", match[1]) if (match := _ORIGIN.search(text)) else 0.0


def stated_length(text: str) -> int:
    return int(match[1]) if (match := _LENGTH.search(text)) else 0


def stated_unit(text: str) -> float | None:
    """The seconds in one unit of the times."""
    return time_unit(match[1]) if (match := _AXIS_UNIT.search(text)) else None


def listed_channels(text: str) -> list[str]:
    """sigrok names its channels in a comment, and heads each column with its unit."""
    return match[1].strip().split(", ") if (match := _CHANNELS.search(text)) else []


def time_unit(label: str) -> float | None:
    """The seconds in one unit of a column such as `Time (ms)`, if it names a unit of time."""
    match = _TIME_UNIT.search(label.strip().lower())
    return value_in("s", f"1 {_WORDS.get(match[1]) or match[2] or ''}s") if match else None


def names_time(label: str) -> bool:
    return bool(_TIME_NAME.match(label.lower())) or time_unit(label) is not None


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell.lower()))


def value_in(unit: str, text: str) -> float:
    """0 if it is no plausible quantity. An instrument's comma is always the decimal one."""
    try:
        value = float(parse_quantity(text.replace(",", "."), unit, scientific=True))
    except InputError:
        return 0.0
    return value if abs(value) < 1e30 else 0.0

"""Options that take a number with a unit."""

from collections.abc import Mapping
from typing import Any

import click

from balise.base.errors import InputError, quote
from balise.base.quantities import split_quantity


class Quantity(click.ParamType):  # type: ignore[type-arg]  # the oldest click that we allow takes none
    """`units` gives the factor of each, as `split_quantity` spells it; "" allows a bare number."""

    def __init__(self, name: str, example: str, units: Mapping[str, float]) -> None:
        self.name, self._example, self._units = name, example, units

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if isinstance(value, int | float):
            return float(value)
        try:
            parts = split_quantity("".join(value.split()), scientific=True)
        except InputError as error:
            self.fail(error.cause, param, ctx)
        if not parts or (parts[1] not in self._units and any(parts)):  # zero needs no unit
            self.fail(f"{quote(value)} is not a {self.name} such as {self._example}", param, ctx)
        return float(parts[0]) * self._units.get(parts[1], 1)


_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_RATES = {p + unit: factor for p, factor in _PREFIXES.items() for unit in ("", "hz", "sa/s", "sps")}

FREQUENCY = Quantity("frequency", "10MHz or 2.4e6", _RATES)
TIME = Quantity("time", "20ms or 60ns", {"min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12})
OFFSET = Quantity("share", "300ppm or 2.5%", {"": 1, "ppm": 1, "%": 1e4})
DECIBELS = Quantity("ratio", "20dB", {"": 1, "db": 1})

"""A calculation sheet: for each quantity its formula, the numbers put in, the result and the rounding."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from balise.base.errors import Place
from balise.base.findings import Finding
from leu.czech.numbers import plain_number, show

Rounding = Literal["up", "down"] | None


class SheetRow(NamedTuple):
    symbol: str
    title: str
    formula: str  # empty: the value was given
    numbers: str
    exact: Fraction
    unit: str
    rounding: Rounding = None

    @property
    def value(self) -> Fraction:
        if self.rounding is None:
            return self.exact
        return Fraction(math.ceil(self.exact) if self.rounding == "up" else math.floor(self.exact))

    @property
    def unrounded(self) -> str:
        return f"{show(self.exact)} {self.unit}"

    @property
    def result(self) -> str:
        return f"{show(self.value)} {self.unit}"

    def __str__(self) -> str:
        working = " = ".join(filter(None, (self.symbol, self.formula, self.numbers, self.unrounded)))
        return f"{working}, rounded {self.rounding}: {self.result}" if self.rounding else working

    def record(self) -> dict[str, object]:
        return {**self._asdict(), "exact": str(self.exact), "value": plain_number(self.value)}


@dataclass
class SheetPart:
    """The rows for one kind of road user, one approach, one signal, or the crossing as a whole."""

    title: str
    name: str | None = None
    rows: list[SheetRow] = field(default_factory=list)

    def __getitem__(self, symbol: str) -> Fraction:
        return {row.symbol: row.value for row in self.rows}[symbol]

    def add(self, row: SheetRow) -> Fraction:
        self.rows.append(row)
        return row.value

    def record(self) -> dict[str, object]:
        return {row.symbol: plain_number(row.value) for row in self.rows}


def worked(
    symbol: str, title: str, formula: str, exact: Fraction, unit: str, /, **values: Fraction
) -> SheetRow:
    """A row whose numbers are its formula with `values` for the symbols."""
    numbers = re.sub(r"[A-Za-z]\w*", lambda m: show(values[m[0]]) if m[0] in values else m[0], formula)
    return SheetRow(symbol, title, formula, numbers, exact, unit)


class CrossingSheet(NamedTuple):
    name: str
    place: Place
    vehicles: SheetPart | None
    pedestrians: SheetPart | None
    crossing: SheetPart
    approaches: tuple[SheetPart, ...]
    signals: tuple[SheetPart, ...]
    findings: tuple[Finding, ...]

    @property
    def title(self) -> str:
        return f"Level crossing {self.name}".rstrip()

    @property
    def parts(self) -> list[SheetPart]:
        zones = [part for part in (self.vehicles, self.pedestrians) if part]
        return [*zones, self.crossing, *self.approaches, *self.signals]

    def lines(self) -> Iterator[str]:
        yield self.title
        for part in self.parts:
            yield from ("", part.title)
            for row in part.rows:
                yield from (f"  {row.title}", f"    {row}")
        if self.findings:
            yield from ("", *map(str, self.findings))

    def record(self) -> dict[str, object]:
        return {
            "file": self.place.file,
            "line": self.place.line,
            "name": self.name,
            **self.crossing.record(),
            "vehicles": self.vehicles and self.vehicles.record(),
            "pedestrians": self.pedestrians and self.pedestrians.record(),
            "approaches": [{"name": part.name, **part.record()} for part in self.approaches],
            "signals": [{"name": part.name, **part.record()} for part in self.signals],
            "findings": [finding._asdict() for finding in self.findings],
            "sheet": [{"part": part.title, **row.record()} for part in self.parts for row in part.rows],
        }

    def html(self) -> str:
        from balise.base.pages import render_page  # Jinja2 is slow to import, and a site needs only t_n

        return render_page("crossing.html", "leu.czech.crossing", sheet=self)

"""The outcome for one signal: the release speed, the end of authority, and each rule that had a say."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import Place
from balise.base.quantities import format_quantity
from leu.czech.numbers import plain_number

NONE = Fraction(0)  # no release speed: the train must stop short of the end of authority


class Ruling(NamedTuple):
    rule: str  # a stable name
    speed: Fraction | None  # None: no effect
    reason: str

    def __str__(self) -> str:
        return f"{self.reason} [{self.rule}]"


def _spelt(speed: Fraction | None) -> str:
    return "no effect" if speed is None else format_quantity(speed, "km/h") if speed else "none"


class Decision(NamedTuple):
    rulings: tuple[Ruling, ...]
    danger_point: Fraction | None  # D_DP, beyond the end of authority; None: not known
    moved: Fraction = Fraction(0)  # how far before the signal the end of authority lies
    moved_by: str = ""

    @property
    def speed(self) -> Fraction:
        """In km/h, and 0 for none. Where several rules apply, the lowest wins."""
        return min(ruling.speed for ruling in self.rulings if ruling.speed is not None)

    @property
    def decided_by(self) -> Ruling:
        return next(ruling for ruling in self.rulings if ruling.speed == self.speed)

    def lines(self) -> Iterator[str]:
        yield f"release speed     {_spelt(self.speed)}"
        place = f"{format_quantity(self.moved, 'm')} before the signal: {self.moved_by}"
        yield f"end of authority  {place if self.moved else 'at the signal'}"
        if self.danger_point is not None:
            yield f"danger point      {format_quantity(self.danger_point, 'm')} beyond the end of authority"
        yield f"decided by        {self.decided_by}"
        others = list(self.rulings)
        others.remove(self.decided_by)
        yield from (f"also              {_spelt(ruling.speed)}: {ruling}" for ruling in others)

    def record(self) -> dict[str, object]:
        return {
            "release_speed": plain_number(self.speed) or None,
            "eoa_before_signal": plain_number(self.moved),
            "D_DP": plain_number(self.danger_point),
            "rule": self.decided_by.rule,
            "reason": self.decided_by.reason,
            "rulings": [{**ruling._asdict(), "speed": plain_number(ruling.speed)} for ruling in self.rulings],
        }


class Assessment(NamedTuple):
    name: str
    place: Place
    decision: Decision  # for every aspect that `by_aspect` does not name
    by_aspect: dict[str, Decision]

    def lines(self) -> Iterator[str]:
        title = f"Signal {self.name}".rstrip()
        cases = [(f"{title}, aspect {aspect}", decision) for aspect, decision in self.by_aspect.items()]
        for caption, decision in [*cases, (f"{title}, any other aspect" if cases else title, self.decision)]:
            yield caption
            yield from (f"  {line}" for line in decision.lines())

    def record(self) -> dict[str, object]:
        return {
            "file": self.place.file,
            "line": self.place.line,
            "name": self.name,
            **self.decision.record(),
            "aspects": {aspect: decision.record() for aspect, decision in self.by_aspect.items()},
        }

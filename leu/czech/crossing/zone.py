"""How long road users take to clear the crossing."""

from fractions import Fraction
from typing import NamedTuple

from balise.base.errors import InputError
from leu.czech.crossing.file import Zone
from leu.czech.crossing.running import KMH_PER_MS
from leu.czech.crossing.sheet import SheetPart, SheetRow, put_in
from leu.czech.numbers import show


class RoadUser(NamedTuple):
    title: str
    d_s: Fraction  # length, m
    V_s: Fraction  # lowest speed, km/h


VEHICLES = RoadUser("Road vehicles", Fraction(22), Fraction(5))
PEDESTRIANS = RoadUser("Pedestrians", Fraction(3), Fraction(3))


def clearing(zone: Zone, user: RoadUser) -> SheetPart:
    part = SheetPart(user.title)
    known = {key: value for key in Zone.model_fields if (value := getattr(zone, key)) is not None}
    if "d2" in known or "d7" in known:
        known["d11"] = part.add(_sum(zone, known, "d11", "Surveyed length", ("d2", "d7")))
    if "d_p" in known and not known.keys() & {"d1", "d3", "d5"}:
        d_p = part.add(SheetRow("d_p", "Crossing zone, as given", "", "", known["d_p"], "m"))
    else:
        d_p = part.add(_sum(zone, known, "d_p", "Crossing zone", ("d1", "d3", "d5", "d8", "d11")))
    if not d_p:
        raise InputError("the surveyed lengths give a d_p of 0 m", zone.place)
    formula = "d_p + d_s"
    d_T = part.add(
        SheetRow(
            "d_T", "Clearing length", formula, put_in(formula, d_p=d_p, d_s=user.d_s), d_p + user.d_s, "m"
        )
    )
    part.add(_time("t_v", "Clearing time", user, "d_T", d_T))
    if "d9" in known or "d10" in known:
        d8, d9, d10, d11 = _needed(zone, known, "d_z", ("d8", "d9", "d10", "d11"))
        formula, d_z = "d_s + d8 - d9 + d10 + d11", user.d_s + d8 - d9 + d10 + d11
        if d_z <= 0:
            raise InputError(f"d9 is too long: it gives a d_z of {show(d_z)} m", zone.place)
        part.add(
            SheetRow("d_z", "Pre-ringing length", formula, put_in(formula, d_s=user.d_s, **known), d_z, "m")
        )
        part.add(_time("t_z", "Pre-ringing time", user, "d_z", d_z))
    return part


def _needed(zone: Zone, known: dict[str, Fraction], result: str, symbols: tuple[str, ...]) -> list[Fraction]:
    for symbol in symbols:
        if symbol not in known:
            other = " (or d2 and d7)" if symbol == "d11" else ""
            raise InputError(f"{symbol}{other} is missing: {result} needs {', '.join(symbols)}", zone.place)
    return [known[symbol] for symbol in symbols]


def _sum(zone: Zone, known: dict[str, Fraction], symbol: str, title: str, terms: tuple[str, ...]) -> SheetRow:
    formula, total = " + ".join(terms), sum(_needed(zone, known, symbol, terms), Fraction(0))
    if known.get(symbol, total) != total:
        cause = f"{symbol} is given as {show(known[symbol])} m, but {formula} is {show(total)} m"
        raise InputError(cause, zone.place)
    return SheetRow(symbol, title, formula, put_in(formula, **known), total, "m")


def _time(symbol: str, title: str, user: RoadUser, length: str, metres: Fraction) -> SheetRow:
    formula = f"3.6 * {length} / V_s"
    numbers = put_in(formula, V_s=user.V_s, **{length: metres})
    return SheetRow(symbol, title, formula, numbers, KMH_PER_MS * metres / user.V_s, "s")

"""Made-up level 1 lines as a designer keeps them: a table, and its line file."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

Row = tuple[str, str, str, float, float | None, str, str, str]  # the columns of HEADINGS, in metres

HEADINGS = "station;object;name;km;to_km;track;direction;value"
SETTINGS = """name: Made-up line
scheme: level 1
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 1, last: 16000}
line_speed: %d km/h
national_values: {defaults: national}
layout: line.csv
"""
APPROACH = 3500  # m from a border to the first station: enough for the usual train at any speed here


def write_line(folder: Path, stations: int, seed: int, is_varied: bool = True) -> Path:
    """Unless `is_varied`, every station has two through tracks and the line runs from border to border."""
    random = Random(seed)
    line_speed = random.choice((60, 80, 100, 120)) if is_varied else 100
    rows = list(_Line(random, line_speed, is_varied).rows(stations))
    random.shuffle(rows)
    (folder / "line.csv").write_text("\n".join([HEADINGS, *map(_text, rows)]) + "\n", encoding="utf-8")
    (folder / "line.yaml").write_text(SETTINGS % line_speed, encoding="utf-8")
    return folder / "line.yaml"


def _text(row: Row) -> str:
    places = ("" if at is None else f"{at / 1000:.4f}" for at in row[3:5])
    return ";".join((*row[:3], *places, *row[5:]))


class _Line:
    def __init__(self, random: Random, line_speed: int, is_varied: bool) -> None:
        self._random, self._line_speed, self._is_varied = random, line_speed, is_varied

    def _metres(self, low: int, high: int) -> float:
        return self._random.randint(10 * low, 10 * high) / 10

    def _sometimes(self, chance: float) -> bool:
        return self._is_varied and self._random.random() < chance

    def rows(self, stations: int) -> Iterator[Row]:
        closed = {"down": self._sometimes(0.3), "up": self._sometimes(0.3)}
        closed["up"] &= stations > 1 or not closed["down"]
        at = 2000.0
        yield from [("", "level border", "", at, None, "", "up", "")] * (not closed["down"])
        at += APPROACH
        for number in range(stations):
            length = self._metres(600, 900)
            ends = [
                way
                for way, last in (("down", 0), ("up", stations - 1))
                if not (closed[way] and number == last)
            ]
            yield from self._station(f"St{number}", at, at + length, ends)
            at += length
            if number < stations - 1:
                section = self._metres(4500, 22_000 if self._sometimes(0.2) else 7000)
                yield from self._section(f"St{number}", at, at + section)
                at += section
        yield from [("", "level border", "", at + APPROACH, None, "", "down", "")] * (not closed["up"])
        step = 250 if self._sometimes(0.3) else 1500
        for start in range(0, int(at) + 2 * APPROACH, step):
            yield "", "gradient", "", start + self._metres(0, 100), None, "", "", f"{self._metres(-12, 12)}"

    def _station(self, name: str, low: float, high: float, ends: list[str]) -> Iterator[Row]:
        count = self._random.randint(1, 6) if self._sometimes(0.5) else 2
        for way, points, sign, letters in (("down", low, -1, "SL"), ("up", high, 1, "LS")):
            inwards = "up" if way == "down" else "down"
            for track in map(str, range(1, count + 1)):
                if way == "down":
                    yield name, "track", track, low, high, "", "", ""
                if way not in ends or (way == "up" and track == "3" and len(ends) == 2):
                    yield name, "buffer stop", "", points, None, track, "", ""
                    continue
                fouling = points - sign * self._metres(40, 60)
                yield name, "fouling point", "", fouling, None, track, "", ""
                room = self._metres(2, 60) if self._sometimes(0.2) else self._metres(100, 140)
                yield name, "signal", letters[0] + track, fouling - sign * room, None, track, way, "exit"
                if track != "1":
                    speed = self._random.choice((40, 50, 60))
                    yield name, "points", f"V{way}{track}", points, None, track, "", f"{speed}"
            if way in ends:
                entry = points + sign * self._metres(200, 350)
                yield name, "signal", letters[1], entry, None, "", inwards, "entry"
                yield name, "signal", f"Pr{letters[1]}", entry + sign * 1500, None, "", inwards, "distant"

    def _section(self, name: str, low: float, high: float) -> Iterator[Row]:
        for _ in range(self._random.randint(0, 8) if self._is_varied else 1):
            start, speed = self._metres(int(low), int(high) - 600), self._random.randint(40, self._line_speed)
            yield "", "speed", "", start, start + self._metres(50, 600), "", "", f"{speed}"
        if self._sometimes(0.3):
            for way in ("up", "down"):
                yield (
                    name,
                    "signal",
                    f"B{way}",
                    (low + high) / 2 + self._metres(-40, 40),
                    None,
                    "",
                    way,
                    "block",
                )

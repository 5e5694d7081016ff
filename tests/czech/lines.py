"""D3 lines for tests: the shipped one with changes, and seeded random ones."""

import random

from balise.base.yamlfile import dump_document, read_document
from leu.examples import FOLDER
from tests.czech.helpers import edited

REGIONAL = FOLDER / "lines" / "regional.yaml"
HEADER = "station;object;name;km;to_km;track;direction;value\n"


def regional_rows(*swaps, more=""):
    return edited(REGIONAL.with_suffix(".csv"), *swaps) + more


def write_line(folder, rows, **settings):
    (folder / "regional.csv").write_text(rows, encoding="utf-8")
    (folder / "line.yaml").write_text(dump_document(read_document(REGIONAL) | settings), encoding="utf-8")
    return folder / "line.yaml"


def row(station, thing, at, name="", to=None, track="", direction="", value=""):
    return f"{station};{thing};{name};{at} m;{'' if to is None else f'{to} m'};{track};{direction};{value}\n"


def station_rows(chance, name, low, variant, closed=()):
    """A station whose tracks begin at `low`. The result has its rows, and its two boundaries."""
    high, rows = low + chance.randrange(350, 900), ""
    ends = {"down": (low, -1), "up": (high, 1)}
    for number in range(1, chance.randint(1, 4) + 1):
        dead = set(closed) or ({chance.choice(list(ends))} if number > 1 and chance.random() < 0.4 else set())
        at = {way: end - sign * chance.choice([0, 40]) * (number > 1) for way, (end, sign) in ends.items()}
        rows += row(name, "track", at["down"], number, at["up"])
        for way, (_, sign) in ends.items():
            if way in dead:
                rows += row(name, "buffer stop", at[way] - sign * chance.choice([0, 15]), track=number)
                continue
            fouling = at[way] - sign * chance.randrange(30, 70)
            rows += row(name, "fouling point", fouling, track=number)
            if number > 1 and chance.random() < 0.3:
                rows += row(name, "points", at[way], track=number, value=chance.choice([30, 40, 50]))
            if variant == 3:
                signal = fouling - sign * chance.randrange(0, 25), f"{way}{number}"
                rows += row(name, "signal", *signal, track=number, direction=way, value="exit")
    bounds = {"down": low, "up": high}
    for way, (end, sign) in ends.items():
        if way in closed:
            continue
        if variant == 2:
            signal = end + sign * chance.randrange(10, 120)
            bounds[way] = signal + sign * chance.randrange(20, 250)
            rows += row(name, "signal", signal, way, direction=way, value="covering")
            rows += row(name, "boundary board", bounds[way])
        else:
            bounds[way] = end + sign * chance.randrange(60, 400)
            rows += row(
                name, "signal", bounds[way], way, direction="up" if sign < 0 else "down", value="entry"
            )
    return rows, bounds["down"], bounds["up"]


def staffed_rows(name, low):
    rows = row(name, "track", low, 1, low + 600) + row(name, "track", low, 2, low + 600)
    rows += row(name, "speed", low, to=low + 600, track=2, value=30) + row(
        name, "fouling point", low + 50, track=1
    )
    rows += row(name, "signal", low - 300, "L", direction="up", value="entry")
    rows += row(name, "signal", low + 900, "S", direction="down", value="entry")
    rows += row(name, "signal", low + 530, "L1", track=1, direction="up", value="exit")
    return rows, low - 300, low + 900


def random_line(folder, seed, variant, most=5):
    chance = random.Random(seed)
    count, line_speed = chance.randint(1, most), chance.choice([50, 60, 80, 100])
    staffed = chance.randrange(count) if variant == 2 and count > 1 and chance.random() < 0.5 else None
    rows, at, before = "", chance.choice([-3000, 0, 12345]), None
    for index in range(count):
        ends = [way for way, last in (("down", 0), ("up", count - 1)) if index == last]
        closed = [way for way in ends if chance.random() < 0.6][: 1 if count == 1 else 2]
        name = f"Stanice {index}"
        own, low, high = (
            staffed_rows(name, at) if index == staffed else station_rows(chance, name, at, variant, closed)
        )
        rows += own
        if before is not None:
            if chance.random() < 0.7:
                rows += row("", "speed", before, to=low, value=chance.randrange(30, line_speed + 1))
            if chance.random() < 0.4:
                start = chance.randrange(before, low - 100)
                rows += row("", "speed", start, to=start + 100, value=chance.choice([20, 45, 50]))
            for number in range(chance.randint(0, 2) if variant == 2 else 0):
                where = chance.choice([before + 30, low - 200, (before + low) // 2]) + 50 * number
                rows += row("", "level crossing", where, f"P{index}{number}", value=chance.randint(8, 40))
        rows += row("", "gradient", at, value=chance.randint(-20, 20))
        before, at = high, high + chance.randrange(2000, 7000)
    shuffled = rows.splitlines(keepends=True)
    chance.shuffle(shuffled)
    settings = {"scheme": f"D3 variant {variant}", "line_speed": f"{line_speed} km/h"}
    settings["NID_BG"] = {"first": 1, "last": 5000}
    if variant == 3:
        settings["station_speed"] = f"{chance.randrange(30, line_speed + 1, 10)} km/h"
        settings["fixed_group"] = chance.random() < 0.5
    return write_line(folder, HEADER + "".join(shuffled), **settings)

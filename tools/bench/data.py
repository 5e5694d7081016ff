"""Seeded input for the benchmark. No two telegrams are alike."""

import random
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)


def read_lines(path: Path, count: int | None = None) -> Iterator[str]:
    with path.open(encoding="utf-8") as file:
        yield from map(str.rstrip, islice(file, count))


def random_users(count: int) -> Iterator[str]:
    """Long user data. A shorter run is the beginning of a longer one."""
    rng = random.Random(36)
    return (f"{rng.getrandbits(830) << 2:0208X}" for _ in range(count))


def signal_users(count: int) -> Iterator[str]:
    """Long user data as at a main signal: authority, linking, gradients and speeds, some 70 fields in all."""
    from balise.language import encode_node

    rng = random.Random(26)

    def metres() -> str:
        return f"{rng.randrange(100, 2000)} m"

    def speed() -> str:
        return f"{rng.randrange(40, 165, 5)} km/h"

    for _ in range(count):
        group = rng.randrange(16000)
        header = {"M_VERSION": "2.1", "NID_C": 513, "NID_BG": group, "N_PIG": 0, "N_TOTAL": 1}
        link = {"Q_LINKORIENTATION": "nominal", "Q_LINKREACTION": "service brake", "Q_LOCACC": "5 m"}
        slopes = [(metres(), f"{rng.randrange(25)} permille") for _ in range(3)] + [
            (metres(), "end of profile")
        ]
        speeds = [(metres(), speed()) for _ in range(2)] + [(metres(), "end of profile")]
        contents: dict[int, dict[str, object]] = {
            12: {"V_MAIN": speed(), "V_EMA": 0, "T_EMA": "no timeout", "L_ENDSECTION": "200 m"},
            5: {"links": [{"D_LINK": metres(), "NID_BG": group + i, **link} for i in (1, 2)]},
            21: {"gradients": [{"D_GRADIENT": d, "Q_GDIR": "uphill", "G_A": g} for d, g in slopes]},
            27: {"segments": [{"D_STATIC": d, "V_STATIC": v, "Q_FRONT": "rear"} for d, v in speeds]},
        }
        source = {
            "length": "long",
            "header": header | {"M_MCOUNT": rng.randrange(250), "Q_LINK": 1},
            "packets": [{"packet": nid, "Q_DIR": "nominal", **rest} for nid, rest in contents.items()],
        }
        yield encode_node(source).user.hex().upper()

"""A long level 1 line as a site. Each station brings 4 signals and 10 groups."""

from itertools import pairwise
from typing import Any

PERIOD = 4000  # m from one station to the next
_SIGNALS = {"L": (1000, ""), "L1": (1800, "1"), "L2": (1780, "2"), "B": (3400, "")}
_OTHERS = {"Pr": 300, "F1": 700, "F2": 2200, "F3": 2600, "F4": 3000, "F5": 3800}  # Pr gives infill
_ROUTES = {"L": ("L2", "L1"), "L1": ("B",), "L2": ("B",), "B": ("L",)}
_GROUPS = {
    **{name: (at - 17, track) for name, (at, track) in _SIGNALS.items()},
    **{n: (at, "") for n, at in _OTHERS.items()},
}
_NOMINAL = {"Q_DIR": "nominal"}
_STOP = {"packet": 12, **_NOMINAL, "V_MAIN": 0, "V_EMA": 0, "T_EMA": "no timeout", "L_ENDSECTION": 0}


def _number(station: int, name: str) -> int:
    return 10 * station + list(_GROUPS).index(name)


def _route(station: int, start: str, end: str, last: bool) -> list[dict[str, Any]]:
    here, there = _GROUPS[start][0], _SIGNALS[end][0] + PERIOD * (start == "B")
    tracks, slow = ("", _SIGNALS[end][1]), "L2" in (start, end)
    ahead = sorted(
        (at + PERIOD * more - here, _number(station + more, name))
        for more in range(2 - last)
        for name, (at, track) in _GROUPS.items()
        if here < at + PERIOD * more < there and track in tracks
    )
    link = {"Q_LINKORIENTATION": "nominal", "Q_LINKREACTION": "trip", "Q_LOCACC": "2 m"}
    links = [{"D_LINK": f"{b - a} m", "NID_BG": n, **link} for (a, _), (b, n) in pairwise([(0, 0), *ahead])]
    authority = {
        "V_MAIN": "100 km/h",
        "L_ENDSECTION": f"{there - here} m",
        "D_DP": "50 m",
        "V_RELEASEDP": "20 km/h",
    }
    speeds = [{"D_STATIC": 0, "V_STATIC": f"{40 if slow else 100} km/h", "Q_FRONT": "rear"}]
    gradients = [{"D_GRADIENT": 0, "Q_GDIR": "downhill", "G_A": "5 permille"}]
    return [
        _STOP | authority,
        {"packet": 27, **_NOMINAL, "segments": speeds},
        {"packet": 21, **_NOMINAL, "gradients": gradients},
        {"packet": 5, **_NOMINAL, "links": links},
    ]


def long_line(stations: int) -> dict[str, Any]:
    site: dict[str, Any] = {"name": "Long line", "M_VERSION": "2.1", "NID_C": 513, "Q_LINK": "linked"}
    site |= {
        "scheme": "level 1",
        "line_speed": "100 km/h",
        "stops": ["level 1"],
        "speeds": [],
        "gradients": [],
    }
    site |= {key: {} for key in ("tracks", "marks", "leus", "signals", "packet_sets", "outputs", "groups")}
    for n in range(stations):
        _add_station(site, n, n == stations - 1)
    return site


def _add_station(site: dict[str, Any], n: int, last: bool) -> None:
    def place(at: int, track: str = "") -> dict[str, str]:
        return {"at": f"{n * PERIOD + at} m", **({"track": f"{n}/{track}"} if track else {})}

    start, end = place(1200)["at"], place(1900)["at"]
    for track in "12":
        site["tracks"][f"{n}/{track}"] = {"start": start, "end": end}
        site["marks"][f"{n}/F{track}"] = {"kind": "fouling point", **place(1860, track)}
    site["speeds"].append({"from": start, "to": end, "track": f"{n}/2", "speed": "40 km/h"})
    site["gradients"] += [
        {"from": place(at)["at"], "slope": f"{at // 500 - 5} permille"} for at in range(0, PERIOD, 800)
    ]
    for name, (at, track) in _GROUPS.items():
        own, signal = f"{n}/{name}", "L" if name == "Pr" else name
        first: dict[str, Any] = {"output": f"to {own}"} if signal in _SIGNALS else {"packets": []}
        balises = [place(at) | first, {**place(at + 3), "packets": []}]
        site["groups"][own] = {"NID_BG": _number(n, name), "balises": balises}
        site["groups"][own] |= (
            {"track": f"{n}/{track}"} if track else {"role": "infill"} if name == "Pr" else {}
        )
        if signal not in _SIGNALS:
            continue
        stop, infill = [_STOP], []
        if name == "Pr":
            stop, infill = [], [{"packet": 136, **_NOMINAL, "NID_BG": _number(n, "L")}]
        entries: dict[str, Any] = {"restrictive": {"M_MCOUNT": 1, "packets": stop}}
        for count, target in enumerate(_ROUTES[signal], 2):
            site["packet_sets"][route := f"{n}/{signal}-{target}"] = _route(n, signal, target, last)
            entries[target] = {
                "state": "permissive",
                "when": {f"{n}/{signal}": target},
                "M_MCOUNT": count,
                "packets": [*infill, route],
            }
        default = {"M_MCOUNT": 0, "packets": [*stop, {"packet": 254, "Q_DIR": "both"}]}
        site["leus"][own] = place(at)
        site["outputs"][f"to {own}"] = {
            "leu": own,
            "follows": f"{n}/{signal}",
            "entries": entries,
            "default": default,
        }
    for name, (at, track) in _SIGNALS.items():
        aspects = {a: {"steady": f"{n}/{name} {a}", "permits": a != "stop"} for a in ("stop", *_ROUTES[name])}
        lamps = [aspect["steady"] for aspect in aspects.values()]
        site["signals"][f"{n}/{name}"] = {
            **place(at, track),
            "faces": "up",
            "lamps": lamps,
            "aspects": aspects,
        }

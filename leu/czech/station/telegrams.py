"""What each kind of group sends, as the packet sets and tables of a site file."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from balise.base.nodes import located
from leu.czech.station.file import D3Settings
from leu.planner.sections import Node, national_values


class NamedSpeed(NamedTuple):
    name: str  # with which the names of its packet sets begin
    value: Fraction


class EndSpeeds(NamedTuple):
    """What V_NVUNFIT gives outside an end, and inside it."""

    line: NamedSpeed
    station: NamedSpeed


def packet_sets(settings: D3Settings, speeds: Iterable[NamedSpeed]) -> dict[str, list[Node]]:
    sets = {
        "stop order": _stop_order(settings),
        "to level 0": [_level_order("both", "level 0")],
        "to level 0 reverse": [_level_order("reverse", "level 0")],
        "default information": [{"packet": 254, "Q_DIR": "both"}],
    }
    for name, speed in dict.fromkeys(speeds):
        for direction in ("nominal", "reverse"):
            sets[f"{name} {direction}"] = [national_values(settings, direction, speed)]
    return sets


def _level_order(direction: str, *levels: str) -> Node:
    listed = [{"M_LEVELTR": level, "L_ACKLEVELTR": "0 m"} for level in levels]
    return {"packet": 41, "Q_DIR": direction, "D_LEVELTR": "now", "levels": listed}


def _stop_order(settings: D3Settings) -> list[Node]:
    authority = {"V_MAIN": "0 km/h", "V_EMA": "0 km/h", "T_EMA": "no timeout", "L_ENDSECTION": "0 m"}
    packets = [
        _level_order("nominal", "level 1", "level 0"),  # the driver can later select only a listed level
        {"packet": 12, "Q_DIR": "nominal", **authority},
        {"packet": 137, "Q_DIR": "nominal", "Q_SRSTOP": "stop"},
    ]
    if settings.packet_44:
        given = {key: value for key, value in settings.packet_44 if value is not None}
        packets.append(located({"packet": 44, "Q_DIR": "nominal", **given}, settings.packet_44.place))
    return packets


def fixed_packets(speeds: EndSpeeds) -> list[str]:
    return ["to level 0", f"{speeds.line.name} nominal", f"{speeds.station.name} reverse"]


def table(settings: D3Settings, speeds: EndSpeeds, kind: str) -> Node:
    """The entries and the default telegram of a line, entry or track group."""
    speed = speeds.station.name if kind == "track" else speeds.line.name
    restrictive, permissive = ["stop order", f"{speed} reverse"], [f"{speed} nominal"]
    if kind != "line" and not settings.fixed_group:
        # These groups then bring a train back to level 0, and BG13 is the last one before the points.
        restrictive.append("to level 0 reverse")
        permissive = [f"{speeds.station.name} nominal", f"{speed} reverse", "to level 0 reverse"]
    return {
        "entries": {
            "restrictive": {"M_MCOUNT": 1, "packets": restrictive},
            "permissive": {"M_MCOUNT": 2, "packets": permissive},
        },
        "default": {"M_MCOUNT": 0, "packets": restrictive + ["default information"] * settings.mark_default},
    }

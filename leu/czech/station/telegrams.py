"""What each kind of group sends, as the packet sets and tables of a site file."""

from fractions import Fraction
from typing import Any

from balise.base.errors import InputError
from balise.base.nodes import folded, located, place_of
from balise.base.quantities import format_quantity
from balise.language import version_named
from leu.czech.station.ends import station_speed
from leu.czech.station.file import StationFile

Node = dict[str, Any]

FIXED_PACKETS = ["to level 0", "line speed nominal", "station speed reverse"]
_PLANNED = ("packet", "q_dir", "d_validnv", "v_nvunfit")


def packet_sets(station: StationFile) -> dict[str, list[Node]]:
    sets = {
        "stop order": _stop_order(station),
        "to level 0": [_level_order("both", "level 0")],
        "to level 0 reverse": [_level_order("reverse", "level 0")],
        "default information": [{"packet": 254, "Q_DIR": "both"}],
    }
    for name, speed in (("line", station.line_speed), ("station", station_speed(station))):
        for direction in ("nominal", "reverse"):
            sets[f"{name} speed {direction}"] = [_national_values(station, direction, speed)]
    return sets


def _level_order(direction: str, *levels: str) -> Node:
    listed = [{"M_LEVELTR": level, "L_ACKLEVELTR": "0 m"} for level in levels]
    return {"packet": 41, "Q_DIR": direction, "D_LEVELTR": "now", "levels": listed}


def _stop_order(station: StationFile) -> list[Node]:
    authority = {"V_MAIN": "0 km/h", "V_EMA": "0 km/h", "T_EMA": "no timeout", "L_ENDSECTION": "0 m"}
    packets = [
        _level_order("nominal", "level 1", "level 0"),  # the driver can later select only a listed level
        {"packet": 12, "Q_DIR": "nominal", **authority},
        {"packet": 137, "Q_DIR": "nominal", "Q_SRSTOP": "stop"},
    ]
    if station.packet_44:
        given = {key: value for key, value in station.packet_44 if value is not None}
        packets.append(located({"packet": 44, "Q_DIR": "nominal", **given}, station.packet_44.place))
    return packets


def _national_values(station: StationFile, direction: str, speed: Fraction) -> Node:
    given = station.national_values
    for key in given:
        if folded(key) in _PLANNED:
            raise InputError(f"{key} is set by the plan", place_of(key))
    version = version_named(station.M_VERSION, place_of(station.M_VERSION))
    # Version 1 has no "now": there 32767 is a distance.
    packet: Node = {"packet": 3, "Q_DIR": direction, "D_VALIDNV": "0 m" if version.m_version < 32 else "now"}
    if "countries" not in map(folded, given):
        packet["countries"] = [station.NID_C]
    packet["V_NVUNFIT"] = format_quantity(speed, "km/h")
    return located(packet | given, station.place.inside("national_values"))


def table(station: StationFile, kind: str) -> Node:
    """The entries and the default telegram of a line, entry or track group."""
    speed = "station speed" if kind == "track" else "line speed"
    restrictive, permissive = ["stop order", f"{speed} reverse"], [f"{speed} nominal"]
    if kind != "line" and not station.fixed_group:
        # These groups then bring a train back to level 0, and BG13 is the last one before the points.
        restrictive.append("to level 0 reverse")
        permissive = ["station speed nominal", f"{speed} reverse", "to level 0 reverse"]
    return {
        "entries": {
            "restrictive": {"M_MCOUNT": 1, "packets": restrictive},
            "permissive": {"M_MCOUNT": 2, "packets": permissive},
        },
        "default": {"M_MCOUNT": 0, "packets": restrictive + ["default information"] * station.mark_default},
    }

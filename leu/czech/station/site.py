"""The parts of a site file that equip the ends of D3 stations."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from balise.base.nodes import located
from leu.czech.station.ends import PositionText, StationEnd, TrackEnd, station_speed
from leu.czech.station.file import D3Settings
from leu.czech.station.placing import D3Group
from leu.czech.station.telegrams import EndSpeeds, fixed_packets, packet_sets, table
from leu.planner.sections import Node, given, kmh

FLASHING = {"on": ["400 ms", "700 ms"], "off": ["400 ms", "700 ms"]}  # ours: the concept gives no rhythm
_SECTIONS = ("leus", "signals", "latches", "packet_sets", "outputs", "groups")


class EquippedEnd(NamedTuple):
    end: StationEnd
    speeds: EndSpeeds
    groups: Sequence[D3Group]
    leu: Fraction
    line_leu: Fraction | None  # a second one, for BG12 and BG11


def equipment(
    settings: D3Settings, ends: Sequence[EquippedEnd], numbers: Mapping[str, int], text: PositionText
) -> Node:
    """The LEUs, signals, latches, packet sets, outputs and groups, as plain data."""
    parts: dict[str, Node] = {section: {} for section in _SECTIONS}
    used: set[str] = set()
    for one in ends:
        parts["leus"] |= _leus(one, text)
        parts["signals"] |= _signals(settings, one.end, text)
        parts["latches"][f"{one.end.prefix}breach"] = _latch(one.end, text)
        for group in one.groups:
            parts["groups"][group.name] = _group(settings, one, group, numbers[group.name], text)
            if group.kind == "fixed":
                used.update(fixed_packets(one.speeds))
            else:
                parts["outputs"][group.name] = _wiring(one, group) | table(settings, one.speeds, group.kind)
    rows = [row for o in parts["outputs"].values() for row in (*o["entries"].values(), o["default"])]
    used.update(name for row in rows for name in row["packets"])
    sets = packet_sets(settings, (speed for one in ends for speed in one.speeds))
    parts["packet_sets"] = {name: packets for name, packets in sets.items() if name in used}
    return parts


def _leus(one: EquippedEnd, text: PositionText) -> Node:
    prefix = one.end.prefix
    leus = {f"{prefix}LEU1": {"fault": f"{prefix}fault", "at": text(one.leu)}}
    if one.line_leu is not None:
        leus[f"{prefix}LEU2"] = {"fault": f"{prefix}line_fault", "at": text(one.line_leu)}
    return leus


def _signal_of(end: StationEnd, track: TrackEnd) -> str:
    return (track.exit_signal or end.signal).name


def _signals(settings: D3Settings, end: StationEnd, text: PositionText) -> Node:
    """Lamps are named after their end, since a table may rename a signal."""
    calling_on = settings.calling_on_permits
    if end.variant == 2:
        listed = [(end.signal, _aspects(end.prefix, shunt="white", proceed="green"))]
    else:
        listed = [
            (end.signal, _aspects(f"{end.prefix}entry_", calling_on, caution="yellow", proceed="green"))
        ]
    for track in end.tracks:
        if track.exit_signal:
            aspects = _aspects(f"{end.prefix}S{track.label}_", calling_on, shunt="white", proceed="green")
            listed.append((track.exit_signal, {"track": track.name, **aspects}))
    signals = {}
    for signal, rest in listed:
        node = {"at": text(signal.at), "faces": signal.heading.value, **rest}
        signals[signal.name] = node | given(release_speed=signal.release_speed or None)
    return signals


def _aspects(prefix: str, calling_on_permits: bool | None = None, **permitting: str) -> Node:
    """Red is stop, and each of `permitting` is one steady lamp. None: there is no calling-on aspect."""
    red, white = f"{prefix}red", f"{prefix}white"
    node: Node = {"lamps": list(dict.fromkeys((red, *(prefix + x for x in permitting.values()), white)))}
    shown = {"stop": {"steady": red, "permits": False}}
    if calling_on_permits is not None:
        node["flashing"] = FLASHING
        shown["calling-on"] = {"steady": red, "flashing": white, "permits": calling_on_permits}
    shown |= {name: {"steady": prefix + lamp, "permits": True} for name, lamp in permitting.items()}
    return {**node, "aspects": shown}


def _latch(end: StationEnd, text: PositionText) -> Node:
    sensors = {
        f"{end.prefix}PB{track.label}": {
            "signal": _signal_of(end, track),
            "at": text(track.fouling_point),
            "track": track.name,
            "outbound": end.outward.value,
        }
        for track in end.tracks
    }
    return {"acknowledge": f"{end.prefix}ack", "sensors": sensors}


def _wiring(one: EquippedEnd, group: D3Group) -> Node:
    end = one.end
    if group.track is not None:
        follows = [_signal_of(end, group.track)]
    else:
        follows = [end.signal.name] * (group.kind == "entry") + [f"{end.prefix}breach"]
    on_line_leu = group.kind == "line" and one.line_leu is not None
    return {"leu": f"{end.prefix}LEU{2 if on_line_leu else 1}", "follows": follows}


def _group(settings: D3Settings, one: EquippedEnd, group: D3Group, nid_bg: int, text: PositionText) -> Node:
    node: Node = {"NID_BG": nid_bg, **given(waive=group.waive or None)}
    if group.track is not None:
        node |= {"track": group.track.name, "speed": kmh(station_speed(settings, one.end.variant))}
    if group.signal is not None:
        node |= {
            "stopping_point": text(group.at),
            "end_of_authority": text(group.signal.end_of_authority),
            "detection_point": text(group.signal.detection_point),
        }
    elif group.track is not None:
        node["stopping_point"] = text(group.track.fouling_point)
    first = {"packets": fixed_packets(one.speeds)} if group.kind == "fixed" else {"output": group.name}
    second = group.at + group.nominal.sign * settings.balise_spacing
    node["balises"] = [{"at": text(group.at), **first}, {"at": text(second), "packets": []}]
    return located(node, one.end.place)

"""The site file of a planned station."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from balise.base.errors import InputError
from balise.base.quantities import format_quantity
from leu.czech.station.ends import StationEnd, ends_of, station_speed
from leu.czech.station.file import StationFile
from leu.czech.station.placing import Planned, place_groups, spacing_of
from leu.czech.station.telegrams import FIXED_PACKETS, Node, packet_sets, table

FLASHING = {"on": ["400 ms", "700 ms"], "off": ["400 ms", "700 ms"]}  # ours: the concept gives no rhythm
DRAWN_TRACK = 300  # m of each track beyond its last group, where the other end is not given
_SECTIONS = ("marks", "leus", "signals", "latches", "packet_sets", "outputs", "groups")


def site_document(station: StationFile) -> Node:
    """The site as plain data."""
    ends = ends_of(station)
    placed = [place_groups(station, end) for end in ends]
    numbers = _numbers(station, [group for groups in placed for group in groups])
    parts: dict[str, Node] = {section: {} for section in _SECTIONS}
    for end, groups in zip(ends, placed, strict=True):
        parts["marks"] |= _marks(end)
        parts["leus"] |= _leus(end)
        parts["signals"] |= _signals(station, end, groups)
        parts["latches"][f"{end.prefix}breach"] = _latch(end)
        for group in groups:
            parts["groups"][end.prefix + group.name] = _group(station, end, group, next(numbers))
            if group.kind != "fixed":
                parts["outputs"][end.prefix + group.name] = _wiring(end, group) | table(station, group.kind)

    rows = [row for o in parts["outputs"].values() for row in (*o["entries"].values(), o["default"])]
    used = {name for row in rows for name in row["packets"]}.union(FIXED_PACKETS * station.fixed_group)
    parts["packet_sets"] = {name: packets for name, packets in packet_sets(station).items() if name in used}
    return {**_settings(station), "tracks": _tracks(ends, placed[0]), **parts}


def _metres(position: Fraction) -> str:
    return format_quantity(position, "m")


def _settings(station: StationFile) -> Node:
    settings = {
        "format": 1,
        "name": station.name,
        **{key: value for key in ("revision", "author") if (value := getattr(station, key))},
        "scheme": f"D3 variant {station.variant}",
        "M_VERSION": station.M_VERSION,
        "NID_C": station.NID_C,
        "Q_LINK": "linked",  # or a train that has lost its position would reject the stop order
        "line_speed": format_quantity(station.line_speed, "km/h"),
        "balise_size": station.balise_size,
    }
    return settings | ({"times": {key: f"{ms} ms" for key, ms in station.times}} if station.times else {})


def _numbers(station: StationFile, groups: Sequence[Planned]) -> Iterator[int]:
    allowed, place = range(station.NID_BG.first, station.NID_BG.last + 1), station.NID_BG.place
    if len(allowed) < len(groups):
        cause = f"the range holds {len(allowed)} numbers, and the station needs {len(groups)}"
        raise InputError(cause, place)
    by_hand = [group.nid_bg for group in groups if group.nid_bg is not None]
    for number in by_hand:
        if number not in allowed or by_hand.count(number) > 1:
            raise InputError(f"NID_BG {number}, given by hand, is outside this range or given twice", place)
    free = (number for number in allowed if number not in by_hand)
    return iter([next(free) if group.nid_bg is None else group.nid_bg for group in groups])


def _tracks(ends: Sequence[StationEnd], groups: Iterable[Planned]) -> Node:
    first = ends[0]
    innermost = min((group.at for group in groups), key=lambda at: at * first.outward.sign)
    drawn = round(innermost) - first.outward.sign * Fraction(DRAWN_TRACK)
    start, end = sorted((first.spec.points, ends[1].spec.points if len(ends) > 1 else drawn))
    return {name: {"start": _metres(start), "end": _metres(end)} for name in first.spec.tracks}


def _marks(end: StationEnd) -> Node:
    on_line = ("points", end.spec.points), ("boundary board", end.spec.boundary_board)
    marks = {end.prefix + kind: {"kind": kind, "at": _metres(at)} for kind, at in on_line if at is not None}
    for name, track in end.spec.tracks.items():
        place = {"at": _metres(track.fouling_point), "track": name}
        marks[f"{end.prefix}fouling point {name}"] = {"kind": "fouling point", **place}
    return marks


def _leus(end: StationEnd) -> Node:
    leus = {f"{end.prefix}LEU1": {"fault": f"{end.prefix}fault", "at": _metres(end.spec.leu)}}
    if end.spec.line_leu is not None:
        leus[f"{end.prefix}LEU2"] = {"fault": f"{end.prefix}line_fault", "at": _metres(end.spec.line_leu)}
    return leus


def _signal_of(end: StationEnd, track: str | None) -> str:
    if track is None:
        return f"{end.prefix}entry"
    return f"{end.prefix}S{track if end.spec.tracks[track].exit_signal else ''}"


def _signals(station: StationFile, end: StationEnd, groups: Iterable[Planned]) -> Node:
    if end.spec.covering_signal is not None:
        place = {"at": _metres(end.spec.covering_signal), "faces": end.outward.value}
        return {f"{end.prefix}S": {**place, **_aspects(end.prefix, shunt="white", proceed="green")}}
    signals = {}
    for group in groups:
        if (signal := group.signal) is None:
            continue
        name, node = _signal_of(end, group.track), {"at": _metres(signal.at), "faces": signal.heading.value}
        if group.track is None:
            node |= _aspects(f"{name}_", station.calling_on_permits, caution="yellow", proceed="green")
        else:
            node |= {"track": group.track}
            node |= _aspects(f"{name}_", station.calling_on_permits, shunt="white", proceed="green")
        signals[name] = node | ({"release_speed": signal.release_speed} if signal.release_speed else {})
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


def _latch(end: StationEnd) -> Node:
    sensors = {
        f"{end.prefix}PB{name}": {
            "signal": _signal_of(end, name),
            "at": _metres(track.fouling_point),
            "track": name,
            "outbound": end.outward.value,
        }
        for name, track in end.spec.tracks.items()
    }
    return {"acknowledge": f"{end.prefix}ack", "sensors": sensors}


def _wiring(end: StationEnd, group: Planned) -> Node:
    if group.track is not None:
        follows = [_signal_of(end, group.track)]
    else:
        follows = [_signal_of(end, None)] * (group.kind == "entry") + [f"{end.prefix}breach"]
    on_line_leu = group.kind == "line" and end.spec.line_leu is not None
    return {"leu": f"{end.prefix}LEU{2 if on_line_leu else 1}", "follows": follows}


def _group(station: StationFile, end: StationEnd, group: Planned, nid_bg: int) -> Node:
    node: Node = {"NID_BG": nid_bg, **({"waive": group.waive} if group.waive else {})}
    if group.track is not None:
        node |= {"track": group.track, "speed": format_quantity(station_speed(station), "km/h")}
    if group.signal is not None:
        node |= {
            "stopping_point": _metres(group.at),
            "end_of_authority": _metres(group.signal.end_of_authority),
            "detection_point": _metres(group.signal.detection_point),
        }
    elif group.track is not None:
        node["stopping_point"] = _metres(end.spec.tracks[group.track].fouling_point)
    first = {"packets": FIXED_PACKETS} if group.kind == "fixed" else {"output": end.prefix + group.name}
    second = group.at + group.nominal.sign * spacing_of(station)
    return {**node, "balises": [{"at": _metres(group.at), **first}, {"at": _metres(second), "packets": []}]}

"""The site file of one station, from its station file."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from balise.base.errors import InputError
from balise.base.nodes import match_keys
from balise.base.quantities import format_quantity
from leu.czech.station.ends import StationEnd, TrackEnd, check_order, main_signal, station_speed
from leu.czech.station.file import StationEndSpec, StationFile
from leu.czech.station.placing import moved_by_hand, place_groups
from leu.czech.station.site import EquippedEnd, equipment
from leu.czech.station.telegrams import EndSpeeds, NamedSpeed
from leu.planner.numbers import numbered
from leu.planner.sections import Node, head
from leu.planner.settings import HandPlacedSpec
from leu.site.names import refuse_twins
from leu.track import Heading

DRAWN_TRACK = 300  # m of each track beyond its last group, where the other end is not given


def station_document(station: StationFile) -> Node:
    """The site as plain data."""
    ends = _ends(station)
    within = NamedSpeed("station speed", station_speed(station, station.variant))
    speeds = EndSpeeds(NamedSpeed("line speed", station.line_speed), within)
    equipped, by_hand = [], dict[str, HandPlacedSpec]()
    for end, spec in zip(ends, station.ends.values(), strict=True):
        groups = place_groups(station, end, station.line_speed)
        given = match_keys(
            spec.groups, (g.name.removeprefix(end.prefix) for g in groups), spec.place, "group"
        )
        by_hand |= {end.prefix + name: one for name, one in given.items()}
        equipped.append(EquippedEnd(end, speeds, moved_by_hand(groups, by_hand), spec.leu, spec.line_leu))
    places = {group.name: station.NID_BG.place for one in equipped for group in one.groups}
    return {
        **head(station, f"D3 variant {station.variant}"),
        "tracks": _tracks(equipped),
        "marks": {name: mark for end in ends for name, mark in _marks(end).items()},
        **equipment(station, equipped, numbered(places, station.NID_BG, by_hand, {}), _metres),
    }


def _metres(position: Fraction) -> str:
    return format_quantity(position, "m")


def _ends(station: StationFile) -> list[StationEnd]:
    refuse_twins(station.ends)
    several = len(station.ends) > 1
    ends = [_end(f"{name}_" * several, spec, station.variant) for name, spec in station.ends.items()]
    for first, second in pairwise(ends):
        _check_back_to_back(first, second)
    return ends


def _end(prefix: str, spec: StationEndSpec, variant: int) -> StationEnd:
    refuse_twins(spec.tracks)
    _check_variant(spec, variant)
    outward = Heading.of(spec.points - next(iter(spec.tracks.values())).fouling_point)
    tracks = []
    for index, (name, track) in enumerate(spec.tracks.items()):
        number = 21 + index + (index >= 2)  # the concept has given 23 to the fixed group
        given = track.exit_signal
        signal = main_signal(f"{prefix}S{name}", given.at, outward, given) if given else None
        tracks.append(TrackEnd(name, name, f"BG{number}", track.fouling_point, signal))
    if entry := spec.entry_signal:
        signal, boundary = main_signal(f"{prefix}entry", entry.at, outward.opposite, entry), entry.at
    else:
        assert spec.covering_signal is not None and spec.boundary_board is not None  # as it is variant 2
        signal, boundary = main_signal(f"{prefix}S", spec.covering_signal, outward), spec.boundary_board
    end = StationEnd(prefix, variant, outward, tracks, spec.points, signal, boundary, spec.place)
    check_order(end, _metres, lambda *_: spec.place)
    return end


def _check_variant(spec: StationEndSpec, variant: int) -> None:
    parts = [(spec, "covering_signal", 2), (spec, "boundary_board", 2), (spec, "entry_signal", 3)]
    for owner, key, needed_in in [*parts, *((track, "exit_signal", 3) for track in spec.tracks.values())]:
        if getattr(owner, key) is None and variant == needed_in:
            raise InputError(f"{key} is missing", owner.place)
        if getattr(owner, key) is not None and variant != needed_in:
            raise InputError(f"{key} belongs to variant {needed_in}", owner.place)


def _check_back_to_back(first: StationEnd, second: StationEnd) -> None:
    far = {track.name: track.fouling_point for track in second.tracks}
    match_keys(far, (track.name for track in first.tracks), second.place, "track")
    for near in first.tracks:
        if near.name not in far:
            raise InputError(f"track {near.name} is missing: both ends list the same tracks", second.place)
        if first.outward == second.outward or first.beyond(near.fouling_point, far[near.name]) <= 0:
            raise InputError("the two ends must face away from each other", second.place)


def _tracks(equipped: Sequence[EquippedEnd]) -> Node:
    first = equipped[0].end
    innermost = min((group.at for group in equipped[0].groups), key=lambda at: at * first.outward.sign)
    drawn = round(innermost) - first.outward.sign * Fraction(DRAWN_TRACK)
    start, end = sorted((first.points, equipped[1].end.points if len(equipped) > 1 else drawn))
    return {track.name: {"start": _metres(start), "end": _metres(end)} for track in first.tracks}


def _marks(end: StationEnd) -> Node:
    on_line = [("points", end.points)] + [("boundary board", end.boundary)] * (end.variant == 2)
    marks = {end.prefix + kind: {"kind": kind, "at": _metres(at)} for kind, at in on_line}
    for track in end.tracks:
        place = {"at": _metres(track.fouling_point), "track": track.name}
        marks[f"{end.prefix}fouling point {track.name}"] = {"kind": "fouling point", **place}
    return marks

"""What a site file says of its track: speeds, gradients and fouling points."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from balise.base.errors import InputError
from leu.site.file import MarkSpec, TrackLayoutSpec
from leu.track import Heading, Network, Stretch
from leu.track.axis import Limit, Slope, axis_network

FoulingPoints = Mapping[tuple[str, Heading], Fraction]
_SHORTEST_BRANCH = 1  # m over which the speed of points holds, where no fouling point tells how far


def _nearer_end(spec: TrackLayoutSpec, track: str, at: Fraction) -> Heading:
    return Heading.UP if 2 * at >= sum(spec.tracks[track].extent) else Heading.DOWN


def fouling_points(spec: TrackLayoutSpec) -> FoulingPoints:
    marks = [(mark.kind, mark.track, mark.at) for mark in spec.marks.values() if mark.at is not None]
    points = {at for kind, _, at in marks if kind == "points"}
    closed = {
        track: _nearer_end(spec, track, at) for kind, track, at in marks if kind == "buffer stop" and track
    }
    trailing = _trailing_ends(spec)
    places: dict[str, set[Fraction]] = defaultdict(set)
    for track, at in ((track, at) for kind, track, at in marks if kind == "fouling point"):
        beside = (name for name, one in spec.tracks.items() if one.extent[0] <= at <= one.extent[1])
        for name in [track] if track else beside:
            places[name].add(at)

    def end_of(name: str, at: Fraction) -> Heading:
        low, high = spec.tracks[name].extent
        if name in closed:
            return closed[name].opposite
        if len(ends := trailing.get(name, [])) == 1:
            return ends[0]
        if len(places[name]) == 2:
            return Heading.UP if at == max(places[name]) else Heading.DOWN
        if len(places[name]) == 1 and (low in points) != (high in points):
            return Heading.UP if high in points else Heading.DOWN
        return _nearer_end(spec, name, at)

    found: dict[tuple[str, Heading], list[Fraction]] = defaultdict(list)
    for name, listed in places.items():
        for at in listed:
            found[name, end_of(name, at)].append(at)
    return {(name, end): (min if end is Heading.UP else max)(listed) for (name, end), listed in found.items()}


def _trailing_ends(spec: TrackLayoutSpec) -> dict[str, list[Heading]]:
    """Of tracks that are joined by `next`: the ends at which another one comes in."""
    below = Counter(upper for track in spec.tracks.values() for upper in track.next)
    ends = defaultdict(list)
    for name, track in spec.tracks.items():
        if any(below[upper] > 1 for upper in track.next):
            ends[name].append(Heading.UP)
        for upper in track.next if track.next[1:] else ():
            ends[upper].append(Heading.DOWN)
    return ends


def network_of(spec: TrackLayoutSpec, limits: Iterable[Limit]) -> Network:
    extents = {name: track.extent for name, track in spec.tracks.items()}
    following = {name: track.next for name, track in spec.tracks.items() if track.next}
    try:
        TopologicalSorter(following).prepare()
    except CycleError as error:  # a distance round a ring could mean any number of laps
        name = error.args[1][0]
        raise InputError(
            f"track {name} lies on a ring, which a site cannot have", spec.tracks[name].place
        ) from None
    return axis_network(extents, spec.line_speed, limits, _slopes(spec), following)


def limits_of(spec: TrackLayoutSpec, fouling: FoulingPoints) -> list[Limit]:
    limits = []
    for one in spec.speeds or ():
        low, high = sorted((one.start, one.to))
        if low == high:
            raise InputError("`from` and `to` are the same position", one.place)
        start, end = spec.tracks[one.track].extent if one.track else (low, high)
        if high <= start or end <= low:
            raise InputError(f"no part of this lies on track {one.track}", one.place)
        limits.append(Limit(one.track, Stretch(low, high, one.speed), one.temporary))
    for mark in spec.marks.values():
        if mark.direction and mark.kind != "level border":
            raise InputError("only a level border has a direction", mark.place)
        if mark.speed is not None and mark.kind != "level border":
            limits.append(_over_points(spec, mark, mark.speed, fouling))
    return limits


def _over_points(spec: TrackLayoutSpec, mark: MarkSpec, speed: Fraction, fouling: FoulingPoints) -> Limit:
    if mark.kind != "points" or mark.track is None or mark.at is None:
        raise InputError("a speed is for points that have `at`, and their branch as `track`", mark.place)
    end, (low, high) = _nearer_end(spec, mark.track, mark.at), spec.tracks[mark.track].extent
    toe = min(max(mark.at, low), high)
    places = toe, toe - end.sign * _SHORTEST_BRANCH, fouling.get((mark.track, end), toe)
    return Limit(mark.track, Stretch(min(places), max(places), speed))


def _slopes(spec: TrackLayoutSpec) -> list[Slope]:
    slopes: dict[tuple[str | None, Fraction], Slope] = {}
    for one in spec.gradients:
        slope = Slope(one.track, one.start, one.slope)
        if slopes.setdefault((one.track, one.start), slope) != slope:
            raise InputError("another gradient begins at the same position", one.place)
    return list(slopes.values())

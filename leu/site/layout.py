"""What a site file says of its track: speeds, gradients and fouling points."""

from collections.abc import Mapping
from fractions import Fraction

from balise.base.errors import InputError
from leu.site.file import MarkSpec, SiteFile
from leu.track import Heading, Stretch
from leu.track.axis import Limit, Slope

FoulingPoints = Mapping[tuple[str, Heading], Fraction]
_SHORTEST_BRANCH = 1  # m over which the speed of points holds, where no fouling point tells how far


def _nearer_end(spec: SiteFile, track: str, at: Fraction) -> Heading:
    return Heading.UP if 2 * at >= sum(spec.tracks[track].extent) else Heading.DOWN


def fouling_points(spec: SiteFile) -> FoulingPoints:
    """A track's only one belongs to its nearer end, unless that has a buffer stop."""
    places: dict[str, list[Fraction]] = {}
    closed = {}
    for mark in spec.marks.values():
        if mark.at is not None and mark.kind == "fouling point":
            beside = (
                name for name, track in spec.tracks.items() if track.extent[0] <= mark.at <= track.extent[1]
            )
            for name in [mark.track] if mark.track else beside:
                places.setdefault(name, []).append(mark.at)
        elif mark.at is not None and mark.track and mark.kind == "buffer stop":
            closed[mark.track] = _nearer_end(spec, mark.track, mark.at)
    found: dict[tuple[str, Heading], Fraction] = {}
    for name, listed in places.items():
        for at in listed:
            end = closed[name].opposite if name in closed else _nearer_end(spec, name, at)
            if len(set(listed)) == 2 and name not in closed:
                end = Heading.UP if at == max(listed) else Heading.DOWN
            found[name, end] = min(at, found.get((name, end), at), key=lambda one: one * end.sign)
    return found


def limits_of(spec: SiteFile, fouling: FoulingPoints) -> list[Limit]:
    limits = []
    for one in spec.speeds or ():
        low, high = sorted((one.start, one.to))
        if low == high:
            raise InputError("`from` and `to` are the same position", one.place)
        if one.track and not (
            low < spec.tracks[one.track].extent[1] and spec.tracks[one.track].extent[0] < high
        ):
            raise InputError(f"no part of this lies on track {one.track}", one.place)
        limits.append(Limit(one.track, Stretch(low, high, one.speed), one.temporary))
    for mark in spec.marks.values():
        if mark.direction and mark.kind != "level border":
            raise InputError("only a level border has a direction", mark.place)
        if mark.speed is not None:
            limits.append(_over_points(spec, mark, mark.speed, fouling))
    return limits


def _over_points(spec: SiteFile, mark: MarkSpec, speed: Fraction, fouling: FoulingPoints) -> Limit:
    if mark.kind != "points" or mark.track is None or mark.at is None:
        raise InputError("a speed is for points that have `at`, and their branch as `track`", mark.place)
    end, (low, high) = _nearer_end(spec, mark.track, mark.at), spec.tracks[mark.track].extent
    toe = min(max(mark.at, low), high)
    places = toe, toe - end.sign * _SHORTEST_BRANCH, fouling.get((mark.track, end), toe)
    return Limit(mark.track, Stretch(min(places), max(places), speed))


def slopes_of(spec: SiteFile) -> list[Slope]:
    slopes: dict[tuple[str | None, Fraction], Slope] = {}
    for one in spec.gradients:
        slope = Slope(one.track, one.start, one.slope)
        if slopes.setdefault((one.track, one.start), slope) != slope:
            raise InputError("another gradient begins at the same position", one.place)
    return list(slopes.values())

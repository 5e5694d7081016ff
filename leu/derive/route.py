"""The authority, profiles and linking of one route, each rounded to the safe side."""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from balise.base.errors import InputError
from balise.base.quantities import format_km
from balise.language import Direction
from balise.language.typed import AuthoritySection, DangerPoint, LinkedGroup, MovementAuthority, Release
from leu.derive.trackside import BORDER, BUFFER_STOP, PlacedGroup, Trackside, Way
from leu.track import Stretch
from leu.track.model import Metres, between, lowest

# No standard gives these three.
BEFORE_BUFFER_STOP = 10  # m, of the end of authority
AT_BORDER = 12  # m beyond a border within which its group is still announced
ACCURACY = 5  # m, to which a group is laid
UNFITTED_SPEED = 100  # km/h: the default of V_NVUNFIT (SUBSET-026 A.3.2)
SPEED_STEP = 5  # km/h
MOST_STEPS = 32_767  # of Q_SCALE, in one distance
_SPARE = 10  # m that the profiles go on: infill counts from another group, and so is rounded otherwise


class RouteData(NamedTuple):
    """Distances are whole multiples of `step`, which is Q_SCALE in metres."""

    step: int
    authority: MovementAuthority
    speeds: list[Stretch]
    gradients: list[Stretch]
    links: list[LinkedGroup]
    needed_links: int  # a train is told of the rest again by the last of these


def _down(value: Metres, step: int) -> Fraction:
    return Fraction(floor(value / step) * step)


def _up(value: Metres, step: int) -> Fraction:
    return Fraction(ceil(value / step) * step)


def step_of(way: Way) -> int:
    return 1 if way.path.length < MOST_STEPS - _SPARE else 10


def route_data(trackside: Trackside, way: Way, line_speed: Fraction) -> RouteData:
    step = step_of(way)
    authority = authority_of(trackside, way, step)._replace(signal_speed=int(_down(line_speed, SPEED_STEP)))
    # A train that is announced into level 1 needs nothing of the track before the border.
    borders = (at for at, one in trackside.landmarks_on(way.path) if one.kind == BORDER and at < way.length)
    start, end = _down(next(borders, 0), step), authority.supervised_location or authority.end
    speeds = _profile(way, way.path.speeds, "speed", SPEED_STEP, step, start, end)
    gradients = _profile(way, way.path.gradients, "gradient", 1, step, start, end)
    if not min(one.value for one in speeds):
        raise InputError(f"a speed on the route is below {SPEED_STEP} km/h, which no packet can give")
    return RouteData(step, authority, speeds, gradients, *links_of(trackside, way, step))


def authority_of(trackside: Trackside, way: Way, step: int) -> MovementAuthority:
    """With V_MAIN 0, as a signal at stop gives it (SUBSET-026 3.8.3.7)."""
    end, danger = way.length, way.length
    release: Release = "on board"  # where no group must be reached, as slow as safety needs
    if way.end and way.end.kind == BORDER:
        beyond = between(way.path.speeds, way.zero + end - step, way.zero + end + step)
        speed = min([way.end.speed or UNFITTED_SPEED, *(one.value for one in beyond)])
        return MovementAuthority(0, (AuthoritySection(_down(end, step)),), int(_down(speed, SPEED_STEP)))
    if way.end is None or way.end.kind == BUFFER_STOP:
        end -= BEFORE_BUFFER_STOP
    else:
        guards = [group for _, group in trackside.groups_on(way.path) if group.signal == way.end.name]
        if not guards:
            raise InputError(f"no stop group guards {way.end.name}, so a train could not go on from there")
        guard, release = guards[-1], guards[-1].release_speed
        if guard.end_of_authority is not None:
            end = way.distance(guard, guard.end_of_authority)
        given = None if guard.danger_point is None else way.distance(guard, guard.danger_point) - way.length
        danger += trackside.clear_beyond(way, given)
    if not 0 < end <= danger:
        name = way.end.name if way.end else "the end of the track"
        raise InputError(f"the end of authority at {name} must lie ahead, and not beyond its danger point")
    point = DangerPoint(_down(danger, step), release)
    return MovementAuthority(0, (AuthoritySection(_down(end, step)),), danger_point=point)


def _profile(
    way: Way, track: Iterable[Stretch], what: str, unit: int, step: int, start: Fraction, end: Fraction
) -> list[Stretch]:
    """Each stretch grows to whole steps, and the lower value wins where two then overlap."""
    known = [Stretch(low - way.zero, high - way.zero, value) for low, high, value in track]
    reached: Metres = start + step  # the rounded start may lie a little before what is described
    for low, high, _ in known:
        reached = max(reached, high) if low <= reached else reached
    if reached < end:
        leg = next(leg for leg in way.path.legs if leg.end > way.zero + reached)
        first = format_km(leg.position(way.zero + reached))
        track_name = f" on track {leg.track.name}" if isinstance(leg.track.name, str) else ""
        raise InputError(f"the {what} at {first}{track_name} is not known, and none is ever assumed")
    grown = (Stretch(_down(low, step), _up(high, step), _down(value, unit)) for low, high, value in known)
    *profile, last = between(lowest(grown), start, end)
    return [*profile, last._replace(high=end + _SPARE)]


def links_of(trackside: Trackside, way: Way, step: int) -> tuple[list[LinkedGroup], int]:
    """Every linked group up to its end, and how many of them must be announced now."""
    last = way.length + (AT_BORDER if way.end and way.end.kind == BORDER else 0)
    links, relinking = [], []
    for at, group in trackside.groups_on(way.path):
        if group.identity and 0 < at <= last:
            links.append(_link(trackside, way, group, at, step))
            if way.heading in group.relinks:
                relinking.append(len(links))
    return links, min(relinking, default=len(links))


def _link(trackside: Trackside, way: Way, group: PlacedGroup, at: Metres, step: int) -> LinkedGroup:
    assert group.identity
    stops = group.signal is not None and trackside.landmarks[group.signal].heading is way.heading
    passed: Direction = "reverse" if group.nominal is way.heading.opposite else "nominal"
    rounded, accuracy = Fraction(round(at / step) * step), ACCURACY + step // 2
    return LinkedGroup(rounded, *group.identity, passed, "trip" if stops else "service brake", accuracy)

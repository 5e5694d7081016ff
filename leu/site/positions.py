"""Where balises may lie: SUBSET-040 v3.4.0 4.1.1, and SUBSET-036 4.2.9 and 5.6.3."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil

from balise.base.findings import Finding
from balise.base.quantities import format_quantity
from balise.coding.standard import LONG, format_of
from balise.onboard.passage import CONTACT_REACH, LARGEST_SPACING
from leu.site.model import Group, Site
from leu.site.rules import site_breach

BEFORE_STOPPING_POINT = Fraction("0.7")
BEFORE_DETECTION_POINT = Fraction("13.8")
QUEUE_TIME = Fraction("0.1")  # seconds on board for each balise
DENSE_COUNT, DENSE_TIME = 8, Fraction("0.8")
LONGEST_CABLE = 500
MS_PER_KMH = Fraction(5, 18)


def least_spacing(speed: Fraction, size: str) -> Fraction:
    """These are steps, not a curve (SUBSET-036 5.6.3)."""
    if speed > 180:
        return Fraction(5 if speed > 300 else 3)
    return Fraction("2.6" if size == "standard" else "2.3")


def reading_distance(positions: Sequence[Fraction], speed: Fraction) -> Fraction:
    """1.3 m + v x T_n: how far past the last of these balises its data reaches the on-board unit."""
    delay = QUEUE_TIME
    for before, after in pairwise(positions):
        delay = QUEUE_TIME + max(Fraction(0), delay - abs(after - before) / (speed * MS_PER_KMH))
    return CONTACT_REACH + speed * MS_PER_KMH * delay


def check_positions(site: Site) -> Iterator[Finding]:
    placed = []
    for group in site.groups.values():
        speed = group.spec.speed or site.spec.line_speed
        if speed is None or group.balises[0].at is None:
            lacking = "line_speed" if speed is None else "the balises' positions"
            yield site_breach(
                "positions-unchecked", f"position rules not checked without {lacking}", group.name
            )
            continue
        placed.append((group, speed))
        yield from _check_group(site, group, speed)
        yield from _check_surroundings(site, group)
        yield from _check_references(site, group, speed)
    # A train passes the groups of one track together with those of the line.
    routes = (
        [one for one in placed if one[0].track in (None, track)] for track in site.spec.tracks or [None]
    )
    yield from dict.fromkeys(finding for route in routes for finding in _check_route(site, route))


def _positions(group: Group) -> list[Fraction]:
    return [balise.at for balise in group.balises if balise.at is not None]


def _metres(distance: Fraction | int) -> str:
    return format_quantity(Fraction(ceil(distance * 1000), 1000), "m")


def _check_group(site: Site, group: Group, speed: Fraction) -> Iterator[Finding]:
    for before, after in pairwise(_positions(group)):
        if (gap := abs(after - before)) > LARGEST_SPACING:
            text = f"balises are {_metres(gap)} apart; a train misses the next beyond {LARGEST_SPACING} m"
            yield site_breach("balises-too-far", text, group.name)
    formats = {format_of(t.shaped) for balise in group.balises for t in balise.telegrams.values()}
    if speed > 300 and site.spec.balise_size == "reduced" and LONG in formats:
        yield site_breach(
            "long-at-high-speed", "sends a long telegram from a reduced-size balise", group.name
        )


def _check_surroundings(site: Site, group: Group) -> Iterator[Finding]:
    for balise, at in zip(group.balises, _positions(group), strict=True):
        if group.track is not None:
            start, end = site.spec.tracks[group.track].extent
            if not start <= at <= end:
                yield site_breach("off-track", f"{_metres(at)} is not on track {group.track}", group.name)
        if balise.output is not None:
            leu = site.spec.outputs[balise.output].leu
            if (cabinet := site.spec.leus[leu].at) is not None and abs(at - cabinet) > LONGEST_CABLE:
                text = f"{_metres(abs(at - cabinet))} from {leu}; above 500 m, ask the supplier"
                yield site_breach("long-cable", text, group.name)


def _check_references(site: Site, group: Group, speed: Fraction) -> Iterator[Finding]:
    """The distances to the stopping point, the end of authority and the detection point."""
    spec, positions = group.spec, _positions(group)
    sign = _guarded_sign(site, group)
    switchable = [at for balise, at in zip(group.balises, positions, strict=True) if balise.output]

    def before(point: Fraction, balises: Sequence[Fraction]) -> list[Fraction]:
        return [(point - at) * sign if sign else abs(point - at) for at in balises]

    if spec.stopping_point is not None and switchable:
        furthest = max(before(spec.stopping_point, positions))
        if furthest > BEFORE_STOPPING_POINT:
            text = (
                f"a balise is {_metres(furthest)} before the stopping point, so a waiting train has passed it"
            )
            yield site_breach("before-stopping-point", f"{text}; the most is 0.7 m", group.name)
    if spec.end_of_authority is not None:
        needed = reading_distance(sorted(positions, reverse=sign < 0), speed)
        if (found := min(before(spec.end_of_authority, positions))) < needed:
            text = f"ends {_metres(found)} before the end of authority; {_metres(needed)} are needed"
            yield site_breach("near-end-of-authority", text, group.name)
    if spec.detection_point is not None and switchable:
        nearest = min(before(spec.detection_point, switchable))
        if nearest < BEFORE_DETECTION_POINT:
            text = (
                f"the switchable balise is {_metres(nearest)} before the detection point; 13.8 m are needed"
            )
            yield site_breach("near-detection-point", text, group.name)


def _guarded_sign(site: Site, group: Group) -> int:
    """+1 if the guarded trains run up, -1 if down, 0 if nothing tells."""
    if group.guarded:
        return 1 if group.guarded[0] == "up" else -1
    follows = [name for b in group.balises if b.output for name in site.spec.outputs[b.output].follows]
    faces = {site.spec.signals[name].faces for name in follows if name in site.spec.signals}
    return 1 if faces == {"up"} else -1 if faces == {"down"} else 0


def _check_route(site: Site, route: Sequence[tuple[Group, Fraction]]) -> Iterator[Finding]:
    balises = sorted((at, group.name, speed) for group, speed in route for at in _positions(group))
    for (at, name, speed), (next_at, next_name, next_speed) in pairwise(balises):
        if next_at - at < (least := least_spacing(max(speed, next_speed), site.spec.balise_size)):
            text = f"balises at {_metres(at)} and {_metres(next_at)} must be at least {_metres(least)} apart"
            yield site_breach("balises-too-close", text, " and ".join(dict.fromkeys((name, next_name))))
        for outer, inner, inner_at in ((name, next_name, next_at), (next_name, name, at)):
            extent = _positions(site.groups[outer])
            if inner != outer and min(extent) < inner_at < max(extent):
                yield site_breach("groups-interleaved", f"a balise of {inner} lies inside this group", outer)
    for (at, name, speed), (last_at, _, last_speed) in zip(balises, balises[DENSE_COUNT:], strict=False):
        if last_at - at <= (window := max(speed, last_speed) * MS_PER_KMH * DENSE_TIME):
            text = f"more than {DENSE_COUNT} balises within the {_metres(window)} from {_metres(at)}"
            yield site_breach("balise-density", text, name)

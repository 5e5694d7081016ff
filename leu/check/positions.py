"""Where balises may lie: SUBSET-040 v3.4.0 4.1.1, and SUBSET-036 4.2.9 and 5.6.3."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil

from balise.base.findings import Finding
from balise.base.quantities import format_quantity
from balise.coding.standard import LONG, format_of
from balise.onboard.passage import CONTACT_REACH, LARGEST_SPACING
from leu.check.rules import site_breach
from leu.site.model import Group, Site
from leu.track import Heading, Lineside, Track, TrackPath
from leu.track.model import Metres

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
    balises = []
    for group in site.groups.values():
        if group.speed is None or not group.positions:
            lacking = "line_speed" if group.speed is None else "the balises' positions"
            text = f"position rules not checked without {lacking}"
            yield site_breach("positions-unchecked", text, group.name)
            continue
        balises += [(group.track, at, (at, group, group.speed)) for at in group.positions]
        yield from _check_group(site, group, group.speed)
        yield from _check_references(site, group, group.speed)
    lineside, top_speed = Lineside(balises), max([Fraction(0), *(speed for *_, (_, _, speed) in balises)])
    reach = max(top_speed * MS_PER_KMH * DENSE_TIME, Fraction(LARGEST_SPACING))  # of one balise on another
    tracks = sorted(site.network.tracks.values(), key=lambda track: track.low)
    paths = (path for track in tracks for path in _paths_from(site, track, reach))
    yield from dict.fromkeys(finding for path in paths for finding in _check_path(site, lineside.on(path)))


def _paths_from(site: Site, track: Track, beyond: Fraction) -> Iterator[TrackPath]:
    return site.network.paths(track.entry(Heading.UP), Heading.UP, until=lambda _: track.high + beyond)


def _metres(distance: Metres) -> str:
    return format_quantity(Fraction(ceil(distance * 1000), 1000), "m")


def _check_group(site: Site, group: Group, speed: Fraction) -> Iterator[Finding]:
    for before, after in pairwise(group.positions):
        if (gap := abs(after - before)) > LARGEST_SPACING:
            text = f"balises are {_metres(gap)} apart; a train misses the next beyond {LARGEST_SPACING} m"
            yield site_breach("balises-too-far", text, group.name)
    formats = {format_of(t.shaped) for balise in group.balises for t in balise.telegrams.values()}
    if speed > 300 and site.balise_size == "reduced" and LONG in formats:
        text = "sends a long telegram from a reduced-size balise"
        yield site_breach("long-at-high-speed", text, group.name)
    track = site.network.named[group.track] if group.track else None
    for balise, at in zip(group.balises, group.positions, strict=True):
        if track and not track.low <= at <= track.high:
            yield site_breach(
                "off-track", f"{site.position_text(at)} is not on track {group.track}", group.name
            )
        cabinet = site.leus[balise.leu].at if balise.leu else None
        if cabinet is not None and abs(at - cabinet) > LONGEST_CABLE:
            text = f"{_metres(abs(at - cabinet))} from {balise.leu}; above 500 m, ask the supplier"
            yield site_breach("long-cable", text, group.name)


def _check_references(site: Site, group: Group, speed: Fraction) -> Iterator[Finding]:
    """The distances to the stopping point, the end of authority and the detection point."""
    positions, heading = group.positions, _guarded_heading(site, group)
    switchable = [at for balise, at in zip(group.balises, positions, strict=True) if balise.output]

    def before(point: Fraction, balises: Sequence[Fraction]) -> list[Fraction]:
        return [(point - at) * heading.sign if heading else abs(point - at) for at in balises]

    if group.stopping_point is not None and switchable:
        furthest = max(before(group.stopping_point, positions))
        if furthest > BEFORE_STOPPING_POINT:
            text = f"a balise is {_metres(furthest)} before the stopping point"
            text += ", so a waiting train has passed it; the most is 0.7 m"
            yield site_breach("before-stopping-point", text, group.name)
    if group.end_of_authority is not None:
        needed = reading_distance(sorted(positions, reverse=heading is Heading.DOWN), speed)
        if (found := min(before(group.end_of_authority, positions))) < needed:
            text = f"ends {_metres(found)} before the end of authority; {_metres(needed)} are needed"
            yield site_breach("near-end-of-authority", text, group.name)
    if group.detection_point is not None and switchable:
        found = min(before(group.detection_point, switchable))
        if found < BEFORE_DETECTION_POINT:
            text = f"the switchable balise is {_metres(found)} before the detection point; 13.8 m are needed"
            yield site_breach("near-detection-point", text, group.name)


def _guarded_heading(site: Site, group: Group) -> Heading | None:
    """From its balises, or else from the signals that it follows."""
    if group.guarded:
        return group.guarded[0]
    headings = {site.signals[name].heading for name in site.followed_by(group) if name in site.signals}
    return headings.pop() if len(headings) == 1 else None


def _check_path(
    site: Site, met: Sequence[tuple[Metres, tuple[Fraction, Group, Fraction]]]
) -> Iterator[Finding]:
    """Each balise comes with its distance, and its position, group and speed."""
    for (here, (at, group, speed)), (there, (next_at, other, next_speed)) in pairwise(met):
        if there - here < (least := least_spacing(max(speed, next_speed), site.balise_size)):
            places = " and ".join(map(site.position_text, (at, next_at)))
            text = f"balises at {places} must be at least {_metres(least)} apart"
            names = group.name if group is other else f"{group.name} and {other.name}"
            yield site_breach("balises-too-close", text, names)
        for outer, inner, inner_at in ((group, other, next_at), (other, group, at)):
            if inner is not outer and min(outer.positions) < inner_at < max(outer.positions):
                text = f"a balise of {inner.name} lies inside this group"
                yield site_breach("groups-interleaved", text, outer.name)
    for (here, (at, group, speed)), (there, (_, _, last_speed)) in zip(met, met[DENSE_COUNT:], strict=False):
        if there - here <= (window := max(speed, last_speed) * MS_PER_KMH * DENSE_TIME):
            text = (
                f"more than {DENSE_COUNT} balises within the {_metres(window)} from {site.position_text(at)}"
            )
            yield site_breach("balise-density", text, group.name)

"""The track plan as SVG. Distances along the track are to scale; symbols are not."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise
from math import inf
from typing import Any, NamedTuple

from markupsafe import Markup

from balise.base.pages import render_page, shortened
from leu.site.model import Site
from leu.track import Heading, Track
from leu.track.axis import stations_of
from leu.track.model import Metres

WIDTH, MARGIN = 1000, 70
LANE = 46  # the height of one symbol with its label
LETTER, SYMBOL = 7.4, 16  # widths, for keeping labels apart
TURNOUT = 26
AROUND_STATION = 1000  # m on each side that its plan shows
LONGEST_OVERVIEW = 4000  # m
AROUND_JOINT = 70  # m
MOST_ON_LINE = 24  # things in one plan of the open line

_Span = tuple[float, float]


@dataclass
class _Item:
    kind: str
    name: str
    at: Fraction
    track: str | None
    subject: Any = None
    symbols: int = 1
    caption: str = ""
    x: float = 0
    y: float = 0
    rail: float = 0
    labelled: bool = True

    @property
    def above(self) -> bool:
        """Points are labelled above the rail too, since their turnout leads down."""
        return self.kind in ("group", "signal") or (self.kind == "mark" and self.subject.kind == "points")

    @property
    def label(self) -> str:
        is_generated = self.kind == "mark" and self.subject.kind in self.name
        return (
            self.subject.kind if is_generated and shortened(self.name) != self.name else shortened(self.name)
        )

    @property
    def span(self) -> _Span:
        half = max(LETTER * len(self.label), LETTER * len(self.caption), SYMBOL * (self.symbols + 1)) / 2 + 2
        return self.x - half, self.x + half


class Scale(NamedTuple):
    low: Fraction
    high: Fraction

    def x(self, at: Metres) -> float:
        return round(float(MARGIN + (at - self.low) * (WIDTH - 2 * MARGIN) / (self.high - self.low)), 1)

    def ticks(self) -> list[tuple[float, int]]:
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        step = next(step for step in steps if step * 12 >= self.high - self.low)
        return [(self.x(n * step), n * step) for n in range(-(-self.low // step), self.high // step + 1)]


def draw_plan(site: Site) -> Markup:
    """Elements carry data-group, data-output, data-signal and data-input. Empty if nothing has a position."""
    items = list(_items(site))
    return _draw(site, items, site.network.named.values()) if items else Markup()


def draw_overview(site: Site) -> list[tuple[str, Markup]]:
    """One plan without a title, or those of `draw_plans` where one would be too small to read."""
    places = [item.at for item in _items(site)]
    if places and max(places) - min(places) > LONGEST_OVERVIEW:
        return draw_plans(site)
    return [("", draw_plan(site))] if places else []


def draw_plans(site: Site) -> list[tuple[str, Markup]]:
    """One for each station and for each stretch of line beyond their reach, in order, each with a title."""
    if not site.network.has_axis:
        return [("The network", draw_plan(site))]
    stations: list[list[Track]] = []
    for tracks in stations_of(site.network.named.values()):
        if stations and max(track.high for track in stations[-1]) == tracks[0].low:
            stations[-1] += tracks  # one that begins where another ends
        else:
            stations.append(tracks)
    extents = [(tracks[0].low, max(track.high for track in tracks)) for tracks in stations]
    middles = [(before[1] + after[0]) / 2 for before, after in pairwise(extents)]
    parts: dict[tuple[int, int], list[_Item]] = {(index, 0): [] for index in range(len(stations))}
    for item in _items(site):
        index = bisect_right(middles, item.at)
        low, high = extents[index] if extents else (inf, inf)
        side = (item.at > high + AROUND_STATION) - (item.at < low - AROUND_STATION)
        parts.setdefault((index, side), []).append(item)
    plans = []
    for (index, side), items in sorted(parts.items()):
        if not side:
            names = ", ".join(str(track.name) for track in stations[index])
            title = f"Track{'s' * (len(stations[index]) > 1)} {names}"
            plans.append((title, _draw(site, items, stations[index])))
            continue
        items.sort(key=lambda item: item.at)
        for start in range(0, len(items), MOST_ON_LINE):
            some = items[start : start + MOST_ON_LINE]
            first, last = site.position_text(some[0].at), site.position_text(some[-1].at)
            title = f"The line at {first}" if first == last else f"The line from {first} to {last}"
            plans.append((title, _draw(site, some, ())))
    return plans


def _draw(site: Site, items: Sequence[_Item], named: Iterable[Track]) -> Markup:
    along = site.network.along
    named = sorted(named, key=lambda track: track.low - track.high)  # the longest runs straight through
    extents = {str(t.name): (Fraction(along(t.name, t.low)), Fraction(along(t.name, t.high))) for t in named}
    positions = [
        *(Fraction(along(item.track, item.at)) for item in items),
        *(end for extent in extents.values() for end in extent),
    ]
    scale = Scale(min(positions), max(*positions, min(positions) + 10))
    slack = min(site.network.drift, AROUND_JOINT)  # tracks that follow each other may overlap by so much
    rows = dict(zip(extents, lanes([(a, max(a, b - slack)) for a, b in extents.values()]), strict=True))
    sensors = {(item.at, item.track) for item in items if item.kind == "sensor"}
    for item in items:
        item.x, item.caption = scale.x(along(item.track, item.at)), site.position_text(item.at)
        # A fouling point that lies at a sensor needs no label of its own, which saves a lane on each track.
        if item.kind == "mark" and item.subject.kind == "fouling point":
            item.labelled = (item.at, item.track) not in sensors
    rails, height = _stack(items, rows)
    if not site.network.has_axis:
        joined = _joined_tracks(
            site, {name: (scale.x(a), scale.x(b), rails[rows[name]]) for name, (a, b) in extents.items()}
        )
        return _page(site, height, items=items, line=[], tracks=joined, main=rails[0], ticks=[])
    line = _open_line(extents, [item.at for item in items if item.track is None], scale)
    # The turnouts make one ladder, which ends before the first thing on any track.
    room = (abs(item.x - scale.x(end)) for item in items for end in extents.get(item.track or "", ()))
    turnout = min(TURNOUT, min(room, default=TURNOUT) / 2)
    tracks = [
        _track(name, (scale.x(a), scale.x(b)), rails, rows[name], line, turnout)
        for name, (a, b) in extents.items()
    ]
    return _page(site, height, items=items, line=line, tracks=tracks, main=rails[0], ticks=scale.ticks())


def _page(site: Site, height: float, **values: object) -> Markup:
    return Markup(render_page("plan.svg.j2", "leu.report", site=site, width=WIDTH, height=height, **values))


def _joined_tracks(site: Site, drawn: Mapping[str, tuple[float, float, float]]) -> list[dict[str, object]]:
    """`drawn` has the two ends and the height of each. A joint is a track without a name."""
    tracks: list[dict[str, object]] = []
    for name, (start, end, rail) in drawn.items():
        inset = min(SYMBOL / 2, (end - start) / 4)
        fits = end - start > LETTER * len(f"track {name}")
        points = f"{start + inset},{rail} {end - inset},{rail}"
        tracks.append({"name": name * fits, "points": points, "x": (start + end) / 2, "y": rail})
        for low, high, onward in (drawn[str(one.name)] for one in site.network.onward(name, Heading.UP)):
            tracks.append(
                {
                    "name": "",
                    "points": f"{end - inset},{rail} {low + min(SYMBOL / 2, (high - low) / 4)},{onward}",
                }
            )
    return tracks


def _items(site: Site) -> Iterator[_Item]:
    for name, group in site.groups.items():
        if group.positions:
            yield _Item("group", name, group.positions[0], group.track, group, len(group.balises))
    for name, signal in site.signals.items():
        if signal.at is not None:
            yield _Item("signal", name, signal.at, signal.track, signal, len(signal.lamps))
    for name, sensor in {sensor.name: sensor for sensor in site.sensors}.items():
        if sensor.at is not None:
            yield _Item("sensor", name, sensor.at, sensor.track, sensor)
    for name, leu in site.leus.items():
        if leu.at is not None and site.network.has_axis:
            yield _Item("leu", name, leu.at, None)
    for name, mark in site.marks.items():
        if mark.at is not None:
            yield _Item(
                "mark",
                name,
                mark.at,
                None if mark.kind == "points" and site.network.has_axis else mark.track,
                mark,
            )


def lanes(spans: Sequence[tuple[Any, Any]]) -> list[int]:
    """For each span the first lane in which it overlaps no earlier one."""
    found: list[int] = []
    for start, end in spans:
        taken = {lane for lane, (a, b) in zip(found, spans, strict=False) if a < end and start < b}
        found.append(next(lane for lane in count() if lane not in taken))
    return found


def _stack(items: Sequence[_Item], rows: Mapping[str, int]) -> tuple[list[float], float]:
    """Give each item its height. The result is the height of each rail, and of the whole plan."""
    rails, top = [], 8.0
    for row in range(max(rows.values(), default=0) + 1):
        here = [item for item in items if rows.get(item.track or "", 0) == row]
        above = [item for item in here if item.above]
        below = [item for item in here if item.labelled and not item.above]
        ups, downs = lanes([item.span for item in above]), lanes([item.span for item in below])
        rail = top + LANE * (max(ups, default=0) + 1)
        for item in here:
            item.rail = rail
        for item, lane in zip(above, ups, strict=True):
            item.y = rail - LANE * (lane + 1)
        for item, lane in zip(below, downs, strict=True):
            item.y = rail + 6 + LANE * lane
        rails.append(rail)
        top = rail + LANE * (max(downs, default=-1) + 1) + 12
    return rails, top + 30


def _open_line(
    extents: Mapping[str, tuple[Fraction, Fraction]], on_line: Sequence[Fraction], scale: Scale
) -> list[_Span]:
    """The stretches that no named track covers."""
    stretches, reached = [], None
    for start, end in sorted(extents.values()):
        if reached is None and any(at < start for at in on_line):
            stretches.append((MARGIN / 4, scale.x(start)))
        elif reached is not None and reached < start:
            stretches.append((scale.x(reached), scale.x(start)))
        reached = end if reached is None else max(reached, end)
    if reached is None or any(at > reached for at in on_line):
        stretches.append((MARGIN / 4 if reached is None else scale.x(reached), WIDTH - MARGIN / 4))
    return stretches


def _track(
    name: str, ends: _Span, rails: Sequence[float], row: int, line: Sequence[_Span], turnout: float
) -> dict[str, object]:
    (start, end), main, rail = ends, rails[0], rails[row]
    run = min(turnout, (end - start) / 4) * (rail - main) / (rails[-1] - main) if row else 0
    joins_left, joins_right = any(b <= start for _, b in line), any(a >= end for a, _ in line)
    left = [(start, main), (start + run, rail)] if joins_left else [(start, rail)]
    right = [(end - run, rail), (end, main)] if joins_right else [(end, rail)]
    x, half = (start + end) / 2, LETTER * len(f"track {name}") / 2 + 4
    if joins_left != joins_right:  # the name goes past the free end, clear of the symbols
        x = min(end + half, WIDTH - half) if joins_left else max(start - half, half)
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in left + right)
    return {"name": name, "points": points, "x": round(x, 1), "y": rail}

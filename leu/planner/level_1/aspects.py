"""The lamps and aspects of a main signal: one for each route, and one to run through the next signal."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, count
from math import comb, inf
from typing import NamedTuple

from balise.base.errors import InputError, Place
from leu.planner.level_1.area import Area, NamedRoute
from leu.planner.level_1.file import OwnSignalSpec

SHORTEST_ROUTE = 30  # m; ours
MOST_ROUTE_LAMPS = 4  # with more routes, each lights two


class PlannedAspect(NamedTuple):
    steady: Sequence[str]  # lamps, by their own names
    flashing: Sequence[str] = ()
    route: Sequence[str] = ()  # empty: stop
    over: Sequence[str] = ()
    place: Place | None = None  # where the designer gave it


def routes_of(area: Area, name: str) -> list[NamedRoute]:
    """The slowest first, as the aspects must be."""
    signal, place = area.trackside.landmarks[name], area.place_of(name)
    assert signal.heading
    routes = area.routes(name, signal.track, signal.at, signal.heading, place)
    if any(route.path.length == inf for route in routes):
        raise InputError(f"the line beyond {name} has no end: give a level border or a buffer stop", place)
    routes = [
        route for route in routes if route.end in area.survey.signals or route.path.length >= SHORTEST_ROUTE
    ]
    if not routes:
        raise InputError(f"no route of {SHORTEST_ROUTE} m or more leads on from {name}", place)
    if any(route.end is None for route in routes):
        area.tell(
            "warning", "its authority ends where the track does, as no level border lies before that", name
        )
    return sorted(routes, key=lambda route: (route.slowest, route.end or "", route.over))


def aspects_of(
    routes: Mapping[str, Sequence[NamedRoute]], name: str, own: OwnSignalSpec
) -> dict[str, PlannedAspect]:
    """From the most restrictive. No lost or stuck lamp turns one into another."""
    if own.aspects:
        return {
            key: PlannedAspect(a.steady, a.flashing, a.route, a.over, a.place)
            for key, a in own.aspects.items()
        }
    aspects, through = {"stop": PlannedAspect(["red"])}, []
    for route, lamps in zip(routes[name], _route_lamps(len(routes[name])), strict=False):
        words = " over ".join(filter(None, (route.end or "the end", ", ".join(route.over))))
        names = [name, *filter(None, [route.end])]
        aspects[f"to {words}"] = PlannedAspect(["yellow", *lamps], (), names, route.over)
        if onward := [one for one in routes.get(route.end or "", ()) if one.end]:
            best = max(onward, key=lambda one: (one.slowest, one.end in routes, one.path.length))
            aspect = PlannedAspect(["green", *lamps], (), [*names, str(best.end)], (*route.over, *best.over))
            through.append((min(route.slowest, best.slowest), f"through {words}", aspect))
    return aspects | {key: aspect for _, key, aspect in sorted(through)}


def _route_lamps(routes: int) -> Iterator[Sequence[str]]:
    if routes == 1:
        return iter([()])
    lit = 1 if routes <= MOST_ROUTE_LAMPS else 2
    lamps = next(lamps for lamps in count(2) if comb(lamps, lit) >= routes)
    return combinations([f"route{number}" for number in range(1, lamps + 1)], lit)

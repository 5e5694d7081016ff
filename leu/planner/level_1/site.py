"""The site file of a level 1 line. Its entries name routes, so it holds no distance."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from balise.base.errors import ErrorList, InputError
from balise.base.nodes import folded, located, match_keys
from balise.base.quantities import format_km, format_quantity
from balise.base.yamlfile import one_line_map
from leu.derive.route import SPEED_STEP
from leu.derive.trackside import BUFFER_STOP, SIGNAL
from leu.planner.joining import end_to_end
from leu.planner.level_1.area import Area, NamedRoute
from leu.planner.level_1.aspects import PlannedAspect, aspects_of, routes_of
from leu.planner.level_1.cautions import with_cautions
from leu.planner.level_1.file import Level1LineFile, OwnSignalSpec
from leu.planner.level_1.placing import Placer, PlannedGroup, ReleaseRules, joined
from leu.planner.numbers import numbered
from leu.planner.sections import Node, given, head, kmh, national_values, track_sections
from leu.track import Heading
from leu.track.survey import Survey

_NOTHING_OWN = OwnSignalSpec.model_construct()
_DISTANT = {"caution": PlannedAspect(["yellow"]), "clear": PlannedAspect(["green"])}
_VALUES, _FAILED, _ENTRY, _EXIT = "national values", "failed", "entry", "exit"


def level_1_document(
    settings: Level1LineFile, survey: Survey, earlier: Mapping[str, int], rules: ReleaseRules
) -> Node:
    """The site as plain data. `rules` reads the `release_speed` of a signal."""
    survey = with_cautions(end_to_end(survey), settings.line_speed)
    area, errors = Area(survey, settings.line_speed), ErrorList()
    if not area.main:
        raise InputError("the layout has no main signal in level 1", settings.place.inside("layout"))
    own = match_keys(settings.signals, (signal.name for signal in area.main), settings.place, "main signal")
    routes, placer = dict[str, list[NamedRoute]](), Placer(area, settings)
    for border in area.borders:
        placer.at_border(border)
    for signal in area.main:
        with errors:
            routes[signal.name] = routes_of(area, signal.name)
            placer.at_signal(signal, own.get(signal.name, _NOTHING_OWN), rules)
    entering = {}
    for border in area.borders:
        with errors:
            if route := _entry_route(area, border.name):
                entering[border.name] = route
            placer.announcements(border, route is not None)
    errors.raise_first()
    for signal in area.distant:
        placer.at_distant_signal(signal)
    for group in [group for group in placer.groups.values() if group.kind == "signal"]:
        if folded(group.release_speed or _release_speed(settings)) == "calculated":
            placer.near_signal(area.trackside.landmarks[group.subject])
    placer.for_linking([*(route for listed in routes.values() for route in listed), *entering.values()])
    aspects = {name: aspects_of(routes, name, own.get(name, _NOTHING_OWN)) for name in routes}
    along = area.network.along
    groups = sorted(placer.groups.values(), key=lambda group: along(group.track, group.at))
    return _Writer(settings, area, aspects, entering).document(groups, own, earlier)


def _release_speed(settings: Level1LineFile) -> str:
    return "calculated" if settings.release_speed == "on board" else f"{settings.release_speed} km/h"


def _entry_route(area: Area, name: str) -> NamedRoute | None:
    """None where no signal faces that way, as on one track of a double line."""
    border = area.trackside.landmarks[name]
    assert border.heading
    route, *others = area.routes(name, border.track, border.at, border.heading, area.place_of(name))
    if not any(signal.heading is border.heading for signal in area.main):
        area.tell("warning", f"no signal faces {border.heading}, so no train enters level 1 here", name)
        return None
    if others or route.end is None or area.trackside.landmarks[route.end].kind not in (SIGNAL, BUFFER_STOP):
        cause = f"a train that enters level 1 at {name} must come to a main signal, before any facing points"
        raise InputError(cause, area.place_of(name))
    return route


def _announcement(group: PlannedGroup) -> str:
    return f"{group.kind.split()[0]} at {group.subject}"


def _level_orders(groups: Iterable[PlannedGroup]) -> Iterator[tuple[str, list[Node]]]:
    """As packet sets."""

    def order(direction: str, level: int, distance: str = "now", notice: Fraction = Fraction(0)) -> Node:
        levels = [{"M_LEVELTR": f"level {level}", "L_ACKLEVELTR": format_quantity(notice // 2, "m")}]
        return {"packet": 41, "Q_DIR": direction, "D_LEVELTR": distance, "levels": levels}

    for group in groups:
        if group.kind == "border":
            yield from ((_ENTRY, [order("nominal", 1)]), (_EXIT, [order("reverse", 0)]))
        elif group.notice:
            level = int(group.kind == "entry announcement")
            yield _announcement(group), [order("nominal", level, f"to {group.subject}", group.notice)]


class _Writer:
    def __init__(
        self,
        settings: Level1LineFile,
        area: Area,
        aspects: Mapping[str, Mapping[str, PlannedAspect]],
        entering: Mapping[str, NamedRoute],
    ) -> None:
        self._settings, self._area, self._aspects, self._entering = settings, area, aspects, entering

    def document(
        self, groups: list[PlannedGroup], own: Mapping[str, OwnSignalSpec], earlier: Mapping[str, int]
    ) -> Node:
        settings, area = self._settings, self._area
        by_hand = match_keys(settings.groups, (group.name for group in groups), settings.place, "group")
        numbers = numbered({group.name: group.place for group in groups}, settings.NID_BG, by_hand, earlier)
        outside = (stretch.value for path in area.outside for stretch in path.speeds)
        unfitted = min([settings.unfitted_speed, settings.line_speed, *outside]) // SPEED_STEP * SPEED_STEP
        sections = track_sections(area.survey)
        for border in area.borders:
            sections["marks"][border.name]["speed"] = kmh(unfitted)
        switched = [group for group in groups if group.kind in ("signal", "infill")]
        leus = (joined("LEU", group.name.removeprefix("BG_")) for group in switched)
        return {
            **head(settings, "level 1"),
            "stops": ["level 1"],
            "release_speed": _release_speed(settings),
            **given(
                trains=settings.trains, spacing=settings.spacing and format_quantity(settings.spacing, "m")
            ),
            **sections,
            "leus": {name: {"fault": f"{name}_fault"} for name in leus},
            "signals": {
                **{
                    one.name: self._main_signal(one.name, own.get(one.name, _NOTHING_OWN))
                    for one in area.main
                },
                **{one.name: self._signal(one.name, "distant", _DISTANT) for one in area.distant},
            },
            "packet_sets": {
                _VALUES: [national_values(settings, "both", unfitted)],
                _FAILED: [{"packet": 254, "Q_DIR": "both"}],
                **dict(_level_orders(groups)),
            },
            "outputs": {group.name: self._output(group) for group in switched},
            "groups": {
                group.name: self._group(
                    group, numbers[group.name], group.name in by_hand and by_hand[group.name].waive
                )
                for group in groups
            },
        }

    def _main_signal(self, name: str, own: OwnSignalSpec) -> Node:
        return self._signal(name, "main", self._aspects[name]) | given(flashing=own.flashing)

    def _signal(self, name: str, kind: str, aspects: Mapping[str, PlannedAspect]) -> Node:
        signal, shown = self._area.survey.signals[name], {}
        for key, aspect in aspects.items():
            steady, flashing = ([joined(name, lamp) for lamp in lamps] or None for lamps in aspect[:2])
            node = given(steady=steady, flashing=flashing, permits=kind == "distant" or bool(aspect.route))
            shown[key] = one_line_map(node, aspect.place or signal.place)
        lamps = dict.fromkeys(
            joined(name, lamp) for one in aspects.values() for lamp in (*one.steady, *one.flashing)
        )
        place = given(kind=kind, at=format_km(signal.at), track=signal.track, faces=signal.heading.value)
        return {**place, "lamps": list(lamps), "aspects": shown}

    def _output(self, group: PlannedGroup) -> Node:
        """Infill follows the main signal too, so that the two cannot disagree."""
        signal = group.subject
        entries = {"restrictive": located({"M_MCOUNT": 1, "stop_at": signal}, group.place)}
        for name, aspect in self._aspects[signal].items():
            if aspect.route:
                route = given(when={signal: name}, route=aspect.route, over=aspect.over or None)
                entries[name] = located({"M_MCOUNT": len(entries) + 1, **route}, aspect.place or group.place)
        default = given(M_MCOUNT=0, stop_at=signal if group.kind == "signal" else None, packets=[_FAILED])
        leu = joined("LEU", group.name.removeprefix("BG_"))
        return {
            "leu": leu,
            "follows": signal,
            "entries": entries,
            "default": located(default, group.place),
        }

    def _group(self, group: PlannedGroup, number: int, waivers: object) -> Node:
        node = given(
            NID_BG=number,
            role="infill" if group.kind == "infill" else None,
            at=format_km(group.at),
            track=group.track,
            nominal=group.nominal.value,
            end_of_authority=None if group.end_of_authority is None else format_km(group.end_of_authority),
            danger_point=None if group.danger_point is None else format_km(group.danger_point),
            release_speed=group.release_speed,
            waive=waivers or None,
            balises=[located(balise, group.place) for balise in self._balises(group)],
        )
        return located(node, group.place)

    def _balises(self, group: PlannedGroup) -> list[Node]:
        if group.kind in ("signal", "infill"):
            # Without a border, these are the groups that every train reads.
            values = [_VALUES] if group.kind == "signal" and not self._area.borders else []
            return [{"output": group.name}, {"packets": values}]
        if group.kind == "relocation":
            return [{"packets": []}, {"packets": []}]
        if group.kind == "border" and group.subject not in self._entering:
            return [{"packets": [_EXIT, _VALUES]}, {"packets": []}]
        if group.kind == "linking":
            return [self._links(group, heading) for heading in Heading]
        if group.kind == "exit announcement":
            return [{"packets": [_announcement(group)]}, {"packets": []}]
        route = [self._entering[group.subject].end]
        orders = [_ENTRY, _EXIT] if group.kind == "border" else [_announcement(group)]
        return [{"route": route}, {"route": route, "packets": [*orders, _VALUES]}]

    def _links(self, group: PlannedGroup, heading: Heading) -> Node:
        """Only where no points leave a choice."""
        route, *others = self._area.routes(group.name, group.track, group.at, heading, group.place)
        has_group = route.end is not None and self._area.trackside.landmarks[route.end].kind != BUFFER_STOP
        return {"links_to": route.end} if has_group and not others else {"packets": []}

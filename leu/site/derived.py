"""The packets of a site's telegrams: those written, with their distances worked out, and those derived."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import as_map, folded, located, match_name, place_of
from balise.language import Direction, version_named
from balise.language.layout import USER_BITS, Version
from balise.language.values import parse_value
from balise.language.versions import DEFAULT_VERSION, version_of
from leu.derive.distances import distance_to, has_target, with_distances
from leu.derive.fitting import MOST_LINKS, ROUTE_PACKETS, Fitted, Sender, bits_of, fitted, linking, scaled
from leu.derive.route import authority_of, links_of, route_data, step_of
from leu.derive.trackside import PlacedGroup, Trackside
from leu.site.file import BaliseSpec, RouteSpec, SiteFile, TelegramSpec
from leu.site.trackside import code_of, guarded, trackside_of
from leu.track import Heading

_Source = Mapping[str, Any]  # a packet as in telegram source
Row = BaliseSpec | TelegramSpec
_DIRECTIONS: dict[int | None, list[str]] = {0: ["reverse"], 1: ["nominal"]}  # by Q_DIR
_FRAME = 50 + 8  # bits of the header and of packet 255
_INFILL_REFERENCE = 48  # bits of packet 136, with NID_C


class Content(NamedTuple):
    """Of one telegram."""

    written: list[_Source]
    derived: list[_Source]  # they follow those written
    remarks: list[str]


def rows_of(spec: SiteFile, balise: BaliseSpec) -> Mapping[str, Row]:
    """What describes each telegram of a balise, by role."""
    if balise.output is None:
        return {"fixed": balise}
    output = spec.outputs[balise.output]
    return {**output.entries, **({"default": output.default} if output.default else {})}


class Contents:
    def __init__(self, spec: SiteFile) -> None:
        self._spec = spec
        self._fitted: dict[tuple[object, ...], Fitted] = {}  # infill repeats its main signal's

    @cached_property
    def _trackside(self) -> Trackside:
        return trackside_of(self._spec)

    @cached_property
    def _guards(self) -> Mapping[str, PlacedGroup]:
        return {group.signal: group for group in self._trackside.groups.values() if group.signal}

    def of(self, name: str) -> list[dict[str, Content]]:
        """A group's, by N_PIG and role."""
        group = self._spec.groups[name]
        rows = [rows_of(self._spec, balise) for balise in group.balises]
        contents = [
            {role: Content(self._written(name, row), [], []) for role, row in own.items()} for own in rows
        ]
        sharing: dict[tuple[str, object, object], list[tuple[Row, Content]]] = {}
        for own, content in zip(rows, contents, strict=True):
            for role, row in own.items():
                with _placed(row.place):
                    if isinstance(row, TelegramSpec) and row.stop_at:
                        content[role].derived.extend(self._stop(name, row.stop_at))
                    if isinstance(row, BaliseSpec) and row.links_to:
                        content[role].derived.append(self._links(name, row.links_to))
                if isinstance(row, RouteSpec) and row.route:
                    sharing.setdefault((role, row.route, row.over), []).append((row, content[role]))
        for (role, *_), telegrams in sharing.items():
            message = [c for content in contents for key, c in content.items() if key in (role, "fixed")]
            with _placed(telegrams[0][0].place):
                self._route(name, telegrams, [packet for one in message for packet in one.written])
        return contents

    def _version(self, name: str) -> Version:
        version = version_of(code_of(self._spec, self._spec.groups[name], "M_VERSION"))
        return version or version_named(DEFAULT_VERSION)  # the encoder refuses an unknown one

    def _placed_group(self, name: str) -> PlacedGroup:
        if (group := self._trackside.groups.get(name)) is None or group.nominal is None:
            raise InputError(f"a distance can be worked out only if {name} has two balises with positions")
        return group

    def _sender(self, name: str) -> tuple[Sender, Heading]:
        group = self._spec.groups[name]
        direction, heading = guarded(group, self._placed_group(name))
        return Sender(direction, code_of(self._spec, group, "NID_C"), self._version(name)), heading

    def _main_group(self, name: str, signal: str) -> PlacedGroup:
        """From which its distances count."""
        if self._spec.groups[name].role != "infill":
            return self._placed_group(name)
        if signal not in self._guards:
            raise InputError(f"no stop group guards {signal}, so infill has none to name")
        return self._guards[signal]

    def _written(self, name: str, row: Row) -> list[_Source]:
        sets = self._spec.packet_sets
        packets = [
            as_map(packet)
            for item in row.packets or ()
            for packet in (sets[match_name(item, sets, "packet set")] if isinstance(item, str) else [item])
        ]
        first = row.route[0] if isinstance(row, RouteSpec) and row.route else getattr(row, "stop_at", None)
        if first and self._spec.groups[name].role == "infill" and 136 not in map(_number, packets):
            with _placed(row.place):
                packets.insert(0, located(self._reference(name, first), row.place))
        if not has_target(packets):
            return packets
        return list(self._measured(name, row, packets))

    def _reference(self, name: str, signal: str) -> _Source:
        (sender, _), main = self._sender(name), self._main_group(name, signal)
        if main.identity is None:
            raise InputError(f"{main.name} is not linked, so infill cannot name it")
        country = {} if main.identity[0] == sender.nid_c else {"NID_C": main.identity[0]}
        return {"packet": 136, "Q_DIR": sender.direction, **country, "NID_BG": main.identity[1]}

    def _measured(self, name: str, row: Row, packets: Sequence[_Source]) -> Iterator[_Source]:
        version, infill = self._version(name), None
        for packet in packets:
            infill = packet if _number(packet) == 136 else infill
            if has_target(packet) and (layout := version.packets.get(_number(packet))):
                measure = partial(self._measure, name, row, packet, infill)
                packet = with_distances(packet, layout.body, version, measure)
            yield packet

    def _measure(
        self, name: str, row: Row, packet: _Source, infill: _Source | None, target: str, variable: str
    ) -> Fraction:
        origin, directions = self._placed_group(name), _directions(packet)
        if len(directions) != 1 or origin.nominal is None:
            raise InputError("a place lies ahead in one direction only: give Q_DIR as nominal or reverse")
        heading = origin.nominal if directions == ["nominal"] else origin.nominal.opposite
        if infill:
            country = _code(infill, "NID_C")
            named = code_of(self._spec, self._spec.groups[name], "NID_C") if country is None else country
            found = [
                g for g in self._trackside.groups.values() if g.identity == (named, _code(infill, "NID_BG"))
            ]
            if not found:
                raise InputError("after packet 136 a distance counts from its group, which the site has not")
            origin = found[0]
        landmarks, over = self._trackside.landmarks, list(row.over if isinstance(row, RouteSpec) else ())
        for one in row.route if isinstance(row, RouteSpec) else ():
            over += filter(None, [landmarks[one].track if one in landmarks else None])
        return distance_to(self._trackside, origin, heading, over, target, variable)

    def _stop(self, name: str, signal: str) -> Iterator[_Source]:
        (sender, heading), origin = self._sender(name), self._main_group(name, signal)
        if origin.signal != signal:
            raise InputError(f"{origin.name} is not the stop group of {signal}")
        way = self._trackside.way(origin._replace(signal=None), heading, [signal])
        authority = authority_of(self._trackside, way, step_of(way))
        yield scaled(authority.to_source(sender.direction, sender.version.name), step_of(way))
        if origin.name == name:
            yield {"packet": 137, "Q_DIR": sender.direction, "Q_SRSTOP": "stop"}

    def _links(self, name: str, end: str) -> _Source:
        origin, (sender, _) = self._placed_group(name), self._sender(name)
        if (landmark := self._trackside.landmarks.get(end)) is None:
            raise InputError(f"{end} is no main signal or mark with a position")
        way = self._trackside.way(origin, self._trackside.heading_to(origin, landmark), [end])
        if not (links := links_of(self._trackside, way, step_of(way))[0]):
            raise InputError(f"no linked group lies on the way to {end}")
        direction: Direction = "nominal" if way.heading is origin.nominal else "reverse"
        return linking(links[:MOST_LINKS], step_of(way), sender._replace(direction=direction))

    def _route(self, name: str, telegrams: Sequence[tuple[Row, Content]], message: Sequence[_Source]) -> None:
        """Gives each of the telegrams its share."""
        row, group = telegrams[0][0], self._spec.groups[name]
        assert isinstance(row, RouteSpec)
        direction = "reverse" if group.guards == "reverse" else "nominal"
        written = {_number(packet) for packet in message if direction in _directions(packet)}
        if 12 in written:
            return
        if self._spec.line_speed is None:
            raise InputError("a route can be derived only with the site's line_speed")
        (sender, heading), origin = self._sender(name), self._main_group(name, row.route[0])
        rooms = tuple(self._room(origin, row, content, sender.version) for row, content in telegrams)
        wanted = tuple(nid for nid in ROUTE_PACKETS if nid not in written)
        key = (
            origin.name,
            heading,
            row.route,
            row.over,
            sender.direction,
            sender.nid_c,
            sender.version.name,
            rooms,
            wanted,
        )
        if key not in self._fitted:
            way = self._trackside.way(origin, heading, row.route, row.over)
            self._fitted[key] = fitted(
                route_data(self._trackside, way, self._spec.line_speed), sender, rooms, wanted
            )
        for (_, content), packets in zip(telegrams, self._fitted[key].packets, strict=True):
            content.derived.extend(packets)
        telegrams[0][1].remarks.extend(self._fitted[key].remarks)

    def _room(self, origin: PlacedGroup, row: Row, content: Content, version: Version) -> int:
        """A signal's group leaves room for packet 136, so that infill can repeat it."""
        length = match_name(row.length, USER_BITS, "length") if row.length else "long"
        others = [(packet, _number(packet)) for packet in (*content.written, *content.derived)]
        used = sum(
            bits_of(packet, nid, version) for packet, nid in others if nid in version.packets and nid != 136
        )
        return USER_BITS[length] - _FRAME - used - (_INFILL_REFERENCE if origin.signal else 0)


@contextmanager
def _placed(place: Place) -> Iterator[None]:
    """The deriver knows nothing of files."""
    try:
        yield
    except InputError as error:
        raise (error if error.place.line else InputError(error.cause, place)) from None


def _code(packet: _Source, variable: str, *keys: str) -> int | None:
    """None if it is missing or unreadable, which the encoder then tells."""
    for key, value in packet.items():
        if folded(key) in (folded(variable), *keys):
            with suppress(InputError):
                return int(
                    parse_value(version_named(DEFAULT_VERSION).variables[variable], value, place_of(value))
                )
    return None


def _number(packet: _Source) -> int:
    number = _code(packet, "NID_PACKET", "packet")
    return -1 if number is None else number


def _directions(packet: _Source) -> list[str]:
    return _DIRECTIONS.get(_code(packet, "Q_DIR"), ["nominal", "reverse"])

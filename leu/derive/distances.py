"""Distances that a site writes as `to NAME` or `to km 12.600`."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any, NamedTuple

from balise.base.errors import InputError, quote
from balise.base.nodes import Seq, folded, located, located_text, match_name, place_of
from balise.base.quantities import format_quantity, parse_quantity, split_quantity
from balise.language.layout import Body, Repeat, Slot, Version, members
from balise.language.places import Chainage
from balise.language.values import parse_value
from balise.language.variable import METRES
from balise.language.writer import source_keys
from leu.derive.route import MOST_STEPS
from leu.derive.trackside import PlacedGroup, Trackside
from leu.track import Heading, Leg
from leu.track.model import Metres

_TO = re.compile(r"to\s+(.+)", re.IGNORECASE)
# A step of a profile may be a rise or a drop, and linking has its accuracy.
_NEAREST = ("D_LINK", "D_STATIC", "D_GRADIENT")
_NEARER = ("L_SECTION", "L_ENDSECTION")  # any other length is that of something which restricts


class _Distance(NamedTuple):
    node: dict[str, Any]
    key: str
    slot: Slot


def has_target(node: object) -> bool:
    if isinstance(node, Mapping | list):
        return any(map(has_target, node.values() if isinstance(node, Mapping) else node))
    return isinstance(node, str) and _TO.fullmatch(node.strip()) is not None


def with_distances(
    packet: Mapping[str, Any], body: Body, version: Version, measure: Callable[[str, str], Fraction]
) -> Mapping[str, Any]:
    """`measure` takes a target and the variable, and gives the metres from the packet's reference."""
    copy: Mapping[str, Any] = _copied(packet)
    distances = list(_distances(copy, body))
    if not any(has_target(one.node[one.key]) for one in distances):  # a text may begin with "to" as well
        return packet
    scale = next((value for key, value in packet.items() if folded(key) == "q_scale"), None)
    code = None if scale is None else parse_value(version.variables["Q_SCALE"], scale, place_of(scale))
    for step in [METRES[int(code)]] if code is not None and code in METRES else METRES.values():
        lengths = list(_lengths(distances, step, measure))
        if all(length <= MOST_STEPS * step for _, length in lengths):
            break
    for (node, key, _), length in lengths:
        node[key] = located_text(format_quantity(length, "m"), place_of(node[key]))
    return copy


def _copied(node: Any) -> Any:
    """A packet set or a YAML alias stands in several groups, each with its own distances."""
    if isinstance(node, Mapping):
        return located({key: _copied(value) for key, value in node.items()}, place_of(node))
    if isinstance(node, list):
        items = Seq(map(_copied, node))
        items.place = place_of(node)
        return items
    return node


def _distances(node: object, body: Body) -> Iterator[_Distance]:
    """In wire order. What is malformed is left for the encoder to name."""
    if not isinstance(node, dict):
        return
    known = {folded(key): meant for key, meant in source_keys(body).items()}
    keys = {known.get(folded(key)): key for key in node}
    for member in members(body):
        if (key := keys.pop(member.key, None)) is None:
            continue
        if isinstance(member, Repeat) and isinstance(node[key], list):
            for element in node[key]:
                yield from _distances(element, member.body)
        elif isinstance(member, Slot) and member.variable.kind == "distance":
            yield _Distance(node, key, member)


def _lengths(
    distances: list[_Distance], step: Fraction, measure: Callable[[str, str], Fraction]
) -> Iterator[tuple[_Distance, Fraction]]:
    chainage = Chainage()
    for distance in distances:
        name, written = distance.slot.variable.name, distance.node[distance.key]
        place = place_of(written, place_of(distance.node))
        if not (target := _TO.fullmatch(str(written).strip())):
            if str(written).lower().startswith("raw"):
                raise InputError("beside a distance with `to`, write this one in metres", place)
            if isinstance(length := parse_value(distance.slot.variable, written, place), Fraction):
                chainage.add(name, length)
            continue
        if (origin := chainage.origin(name)) is None:
            raise InputError(f"{name} is no distance to a place", place)
        try:
            length = (measure(target[1], name) - origin[0]) * origin[1]
        except InputError as error:
            raise InputError(error.cause, place) from None
        if length < 0:
            cause = f"{quote(target[1])} lies {format_quantity(-length, 'm')} on the wrong side of"
            raise InputError(f"{cause} the place from which {name} counts", place)
        rounded = round if name in _NEAREST else floor if name[0] == "D" or name in _NEARER else ceil
        chainage.add(name, length := rounded(length / step) * step)
        yield distance, length


def distance_to(
    trackside: Trackside, origin: PlacedGroup, heading: Heading, over: list[str], target: str, variable: str
) -> Fraction:
    """Along the track, over the tracks `over`. Linking means a group where a signal has the same name."""
    if split_quantity(target) and target.lower().startswith("km"):
        at = parse_quantity(target, "m")
        if not (trackside.network.has_axis or trackside.network.locations(origin.track, at)):
            raise InputError(f"{quote(target)} is not on track {origin.track}: put a mark there, and name it")
        return heading.sign * (at - origin.at)
    named = ChainMap[str, Any](trackside.landmarks, trackside.groups)
    if variable == "D_LINK":
        named.maps.reverse()
    thing = named[match_name(target, named, "signal, mark or group with a position")]
    if origin.track and thing.track and trackside.network.excludes(origin.track, thing.track):
        raise InputError(f"no path leads from {origin.name} to {thing.name}")
    if trackside.network.has_axis or thing.track == origin.track:
        return Fraction(heading.sign * (thing.at - origin.at))

    def until(leg: Leg) -> Metres:
        return leg.distance(thing.at) if leg.track.name == thing.track else inf

    paths = trackside.paths(origin, heading, [thing.track, *over], until)
    lengths = {path.length for path in paths if path.legs[-1].track.name == thing.track}
    if len(lengths) != 1:
        how = "the paths differ in length: give the `route` or `over`" if lengths else "it does not lie ahead"
        raise InputError(f"the distance to {thing.name} cannot be told, as {how}")
    return Fraction(lengths.pop())

"""Packets 12, 21, 27 and 5 as values (SUBSET-026 3.8, 3.6.3.2, 3.4.4), and as source that is sure to encode.

Places are metres from the packet's reference, and speeds km/h. A step of a profile holds up to the next.
The last holds up to `end`, or for ever if that is None.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

from balise.base.errors import NOWHERE, ErrorList, InputError, Place
from balise.base.quantities import format_quantity, parse_quantity
from balise.language.decoded import Direction, Packet, PacketNode
from balise.language.versions import DEFAULT_VERSION, version_named
from balise.language.writer import PacketWriter

ValidFor = Direction | Literal["both"]
Timeout = int | Literal["no timeout"]  # seconds
Release = int | Literal["on board", "national value"]
Source = dict[str, object]
_Placed = tuple[Fraction, PacketNode]

_END = "end of profile"
_CANT = "cant deficiency"


class AuthorityTimer(NamedTuple):
    timeout: Timeout
    at: Fraction  # where a section's timer stops; where that of the end section or the overlap starts


class AuthoritySection(NamedTuple):
    end: Fraction
    timer: AuthorityTimer | None = None


class DangerPoint(NamedTuple):
    at: Fraction
    release_speed: Release


class Overlap(NamedTuple):
    end: Fraction
    release_speed: Release
    timer: AuthorityTimer


class MovementAuthority(NamedTuple):
    signal_speed: int  # V_MAIN
    sections: tuple[AuthoritySection, ...]  # the last is the end section
    target_speed: int = 0  # above 0, the end is a limit of authority
    target_timeout: Timeout = "no timeout"
    end_timer: AuthorityTimer | None = None
    danger_point: DangerPoint | None = None
    overlap: Overlap | None = None

    @property
    def is_trip_order(self) -> bool:
        return self.signal_speed == 0

    @property
    def end(self) -> Fraction:
        return self.sections[-1].end

    @property
    def supervised_location(self) -> Fraction | None:
        """While no timer has expired. A limit of authority has none (3.8.4.5)."""
        if self.target_speed:
            return None
        if self.overlap:
            return self.overlap.end
        return self.danger_point.at if self.danger_point else self.end

    @property
    def release_speed(self) -> Release | None:
        """The one that goes with `supervised_location`."""
        beyond = self.overlap or self.danger_point
        return beyond.release_speed if beyond and not self.target_speed else None

    @classmethod
    def from_packet(cls, packet: Packet) -> "MovementAuthority":
        tree, sections, end = _checked_tree(packet, 12), [], Fraction(0)
        for node in (*tree.lists["sections"], tree):
            timer = None
            if "T_SECTIONTIMER" in node.fields:
                stop = end + _value(node, "D_SECTIONTIMERSTOPLOC")
                timer = AuthorityTimer(_value(node, "T_SECTIONTIMER"), stop)
            end += _value(node, "L_ENDSECTION" if node is tree else "L_SECTION")
            sections.append(AuthoritySection(end, timer))
        own = {key: _value(tree, key) for key in tree.fields if key[0] in "DTV"}  # distances, times, speeds
        end_timer = danger_point = overlap = None
        if "T_ENDTIMER" in own:
            end_timer = AuthorityTimer(own["T_ENDTIMER"], end - own["D_ENDTIMERSTARTLOC"])
        if "D_DP" in own:
            danger_point = DangerPoint(end + own["D_DP"], own["V_RELEASEDP"])
        if "D_OL" in own:
            timer = AuthorityTimer(own["T_OL"], end - own["D_STARTOL"])
            overlap = Overlap(end + own["D_OL"], own["V_RELEASEOL"], timer)
        target = own["V_EMA"], own["T_EMA"]
        return cls(own["V_MAIN"], tuple(sections), *target, end_timer, danger_point, overlap)

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> Source:
        if not self.sections:
            raise InputError("an authority needs at least its end section")
        sections, end = [], Fraction(0)
        for section in self.sections:
            entry = _spelt(L_SECTION=section.end - end)
            if timer := section.timer:
                entry |= _spelt(T_SECTIONTIMER=timer.timeout, D_SECTIONTIMERSTOPLOC=timer.at - end)
            sections.append(entry)
            end = section.end
        last = sections.pop()
        keys = _spelt(V_MAIN=self.signal_speed, V_EMA=self.target_speed, T_EMA=self.target_timeout)
        keys |= {"sections": sections, "L_ENDSECTION": last.pop("L_SECTION"), **last}
        if timer := self.end_timer:
            keys |= _spelt(T_ENDTIMER=timer.timeout, D_ENDTIMERSTARTLOC=end - timer.at)
        if point := self.danger_point:
            keys |= _spelt(D_DP=point.at - end, V_RELEASEDP=point.release_speed)
        if overlap := self.overlap:
            keys |= _spelt(D_STARTOL=end - overlap.timer.at, T_OL=overlap.timer.timeout)
            keys |= _spelt(D_OL=overlap.end - end, V_RELEASEOL=overlap.release_speed)
        return _source(12, direction, version, keys)


class GradientStep(NamedTuple):
    start: Fraction
    slope: int  # per mille; uphill is positive


class GradientProfile(NamedTuple):
    steps: tuple[GradientStep, ...]
    end: Fraction | None

    @classmethod
    def from_packet(cls, packet: Packet) -> "GradientProfile":
        nodes, end = _until_end(_checked_tree(packet, 21).lists["gradients"], "D_GRADIENT", "G_A")
        sign = {"uphill": 1, "downhill": -1}
        steps = (GradientStep(at, sign[_value(n, "Q_GDIR")] * _value(n, "G_A")) for at, n in nodes)
        return cls(tuple(steps), end)

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> Source:
        steps = []
        for start, slope in self.steps:
            steps.append((start, _spelt(Q_GDIR="downhill" if slope < 0 else "uphill", G_A=abs(slope))))
        steps += [] if self.end is None else [(self.end, {"Q_GDIR": "downhill", "G_A": _END})]
        return _source(21, direction, version, {"gradients": _elements(steps, "D_GRADIENT")})


class CategorySpeed(NamedTuple):
    category: int | Literal["freight in P", "freight in G", "passenger"]  # a number: cant deficiency in mm
    speed: int  # km/h
    # Whether it replaces the speed for the cant deficiency. None for such a speed, and in version 1.
    replaces: bool | None = None


class SpeedStep(NamedTuple):
    start: Fraction
    speed: int  # km/h
    train_length_delay: bool = True  # it holds until the rear has left it
    categories: tuple[CategorySpeed, ...] = ()


class SpeedProfile(NamedTuple):
    steps: tuple[SpeedStep, ...]
    end: Fraction | None

    @classmethod
    def from_packet(cls, packet: Packet) -> "SpeedProfile":
        nodes, end = _until_end(_checked_tree(packet, 27).lists["segments"], "D_STATIC", "V_STATIC")
        return cls(tuple(_speed_step(start, node) for start, node in nodes), end)

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> Source:
        steps = [(step.start, _segment(step, version_named(version).x)) for step in self.steps]
        steps += [] if self.end is None else [(self.end, {"V_STATIC": _END, "Q_FRONT": "rear"})]
        return _source(27, direction, version, {"segments": _elements(steps, "D_STATIC")})


def _speed_step(start: Fraction, node: PacketNode) -> SpeedStep:
    categories = []
    for one in node.lists["categories"]:
        category = _value(one, "NC_DIFF" if "NC_DIFF" in one.fields else "NC_CDDIFF")
        if str(category).startswith(_CANT):  # version 1 has both kinds in one variable
            category = int(parse_quantity(category.removeprefix(_CANT), "mm"))
        kind = _value(one, "Q_DIFF") if "Q_DIFF" in one.fields else _CANT
        replaces = None if kind == _CANT else kind == "replacing"
        categories.append(CategorySpeed(category, _value(one, "V_DIFF"), replaces))
    return SpeedStep(start, _value(node, "V_STATIC"), _value(node, "Q_FRONT") == "rear", tuple(categories))


def _segment(step: SpeedStep, x: int) -> Source:
    categories = []
    for category, speed, replaces in step.categories:
        keys = {"NC_DIFF": category if isinstance(category, str) else f"{_CANT} {category} mm"}
        if x > 1 and not isinstance(category, str):
            keys = {"Q_DIFF": _CANT, "NC_CDDIFF": keys["NC_DIFF"]}
        if replaces is not None:
            keys["Q_DIFF"] = "replacing" if replaces else "not replacing"
        categories.append(keys | _spelt(V_DIFF=speed))
    front = "rear" if step.train_length_delay else "front"
    return _spelt(V_STATIC=step.speed, Q_FRONT=front) | {"categories": categories}


class LinkedGroup(NamedTuple):
    at: Fraction
    nid_c: int
    nid_bg: int | Literal["unknown"]  # unknown: any group that repositions the train
    orientation: Direction  # in which the train will pass it
    reaction: Literal["trip", "service brake", "no reaction"]
    accuracy: int  # plus or minus, in m


class Linking(NamedTuple):
    """Both ways take the `nid_c` of the telegram's header, which holds until the packet names another."""

    groups: tuple[LinkedGroup, ...]

    @classmethod
    def from_packet(cls, packet: Packet, nid_c: int) -> "Linking":
        groups = []
        for at, link in _added_up(_checked_tree(packet, 5).lists["links"], "D_LINK"):
            nid_c = _value(link, "NID_C") if "NID_C" in link.fields else nid_c
            keys = ("NID_BG", "Q_LINKORIENTATION", "Q_LINKREACTION", "Q_LOCACC")
            groups.append(LinkedGroup(at, nid_c, *(_value(link, key) for key in keys)))
        return cls(tuple(groups))

    def to_source(self, direction: ValidFor, nid_c: int, version: str = DEFAULT_VERSION) -> Source:
        links = []
        for group in self.groups:
            keys: Source = {} if group.nid_c == nid_c else {"NID_C": group.nid_c}
            keys |= {"NID_BG": group.nid_bg, "Q_LINKORIENTATION": group.orientation}
            links.append((group.at, keys | _spelt(Q_LINKREACTION=group.reaction, Q_LOCACC=group.accuracy)))
            nid_c = group.nid_c
        return _source(5, direction, version, {"links": _elements(links, "D_LINK")})


def _checked_tree(packet: Packet, nid: int) -> PacketNode:
    if packet.nid != nid:
        raise InputError(f"expected packet {nid}, found packet {packet.nid}", Place(path=packet.path))
    for field in packet.fields:
        if field.spare:
            raise InputError(f"{field.raw} is a spare code", Place(path=field.path, bit=field.bit))
    return packet.tree


def _value(node: PacketNode, key: str) -> Any:
    """A distance as a Fraction, any other number as an int, and a named code as its keyword."""
    field = node.fields[key]
    if (amount := field.quantity) is not None:
        return amount if field.variable.kind == "distance" else int(amount)
    return field.variable.codes[field.code].keyword


def _added_up(elements: list[PacketNode], key: str) -> list[_Placed]:
    """Each element with its place, where `key` is its distance from the one before."""
    return list(zip(accumulate(_value(element, key) for element in elements), elements, strict=True))


def _until_end(elements: list[PacketNode], distance: str, key: str) -> tuple[list[_Placed], Fraction | None]:
    """The elements before the end mark, and the mark's place."""
    placed = _added_up(elements, distance)
    for index, (place, element) in enumerate(placed):
        if _value(element, key) == _END:
            return placed[:index], place
    return placed, None


def _elements(placed: list[tuple[Fraction, Source]], key: str) -> list[Source]:
    """The reverse of `_added_up`, as source."""
    steps = pairwise([(Fraction(0), Source()), *placed])
    return [_spelt(**{key: at - before}) | rest for (before, _), (at, rest) in steps]


def _spelt(**values: Fraction | int | str) -> Source:
    """Each number with the unit of its variable. A keyword stays as it is."""
    variables, keys = version_named(DEFAULT_VERSION).variables, Source(values)
    for name, value in values.items():
        if not isinstance(value, str):
            unit = variables[name].unit
            if 100 % Fraction(value).denominator:  # finer than any code, and printing it might round it
                raise InputError(f"{value} {unit} cannot be coded exactly")
            keys[name] = format_quantity(value, unit)
    return keys


def _source(nid: int, direction: ValidFor, version: str, keys: Mapping[str, object]) -> Source:
    source = {"packet": nid, "Q_DIR": direction, **keys}
    language, errors = version_named(version), ErrorList()
    PacketWriter(language.packets[nid], language, False, errors).write(source, NOWHERE)
    errors.raise_first()
    return source

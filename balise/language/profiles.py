"""Packets 21 and 27 as values (SUBSET-026 3.6.3.2). Places are metres from the packet's reference.

A step holds up to the next. The last holds up to `end`, or for ever if that is None.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from balise.base.quantities import parse_quantity
from balise.language.decoded import Packet, PacketNode
from balise.language.typed import (
    ValidFor,
    added_up,
    as_source,
    checked_tree,
    increments,
    packet_source,
    value_of,
)
from balise.language.versions import DEFAULT_VERSION, version_named

_END = "end of profile"
_CANT = "cant deficiency"
_REPLACING = {True: "replacing", False: "not replacing"}


class GradientStep(NamedTuple):
    start: Fraction
    slope: int  # per mille; uphill is positive


class GradientProfile(NamedTuple):
    steps: tuple[GradientStep, ...]
    end: Fraction | None

    @classmethod
    def from_packet(cls, packet: Packet) -> "GradientProfile":
        nodes, end = _until_end(checked_tree(packet, 21).lists["gradients"], "D_GRADIENT", "G_A")
        sign = {"uphill": 1, "downhill": -1}
        steps = (GradientStep(at, sign[value_of(n, "Q_GDIR")] * value_of(n, "G_A")) for at, n in nodes)
        return cls(tuple(steps), end)

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> dict[str, object]:
        steps = [
            (
                start,
                {"Q_GDIR": "downhill" if slope < 0 else "uphill", "G_A": as_source(abs(slope), "permille")},
            )
            for start, slope in self.steps
        ]
        steps += [] if self.end is None else [(self.end, {"Q_GDIR": "downhill", "G_A": _END})]
        return packet_source(21, direction, version, {"gradients": _elements(steps, "D_GRADIENT")})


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
        nodes, end = _until_end(checked_tree(packet, 27).lists["segments"], "D_STATIC", "V_STATIC")
        return cls(tuple(_speed_step(start, node) for start, node in nodes), end)

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> dict[str, object]:
        steps = [(step.start, _segment(step, version_named(version).x)) for step in self.steps]
        steps += [] if self.end is None else [(self.end, {"V_STATIC": _END, "Q_FRONT": "rear"})]
        return packet_source(27, direction, version, {"segments": _elements(steps, "D_STATIC")})


def _until_end(
    elements: list[PacketNode], distance: str, value: str
) -> tuple[list[tuple[Fraction, PacketNode]], Fraction | None]:
    """The elements before the end mark with their places, and the mark's place."""
    found: list[tuple[Fraction, PacketNode]] = []
    for place, element in added_up(elements, distance):
        if value_of(element, value) == _END:
            return found, place
        found.append((place, element))
    return found, None


def _elements(steps: Sequence[tuple[Fraction, Mapping[str, object]]], key: str) -> list[dict[str, object]]:
    distances = increments(start for start, _ in steps)
    return [{key: distance, **rest} for distance, (_, rest) in zip(distances, steps, strict=True)]


def _speed_step(start: Fraction, node: PacketNode) -> SpeedStep:
    categories = []
    for one in node.lists["categories"]:
        category = value_of(one, "NC_DIFF" if "NC_DIFF" in one.fields else "NC_CDDIFF")
        if str(category).startswith(_CANT):  # version 1 has both kinds in one variable
            category = int(parse_quantity(category.removeprefix(_CANT), "mm"))
        kind = value_of(one, "Q_DIFF") if "Q_DIFF" in one.fields else _CANT
        replaces = None if kind == _CANT else kind == _REPLACING[True]
        categories.append(CategorySpeed(category, value_of(one, "V_DIFF"), replaces))
    return SpeedStep(
        start, value_of(node, "V_STATIC"), value_of(node, "Q_FRONT") == "rear", tuple(categories)
    )


def _segment(step: SpeedStep, x: int) -> dict[str, object]:
    categories = []
    for category, speed, replaces in step.categories:
        keys = {"NC_DIFF": category if isinstance(category, str) else f"{_CANT} {category} mm"}
        if x > 1 and not isinstance(category, str):
            keys = {"Q_DIFF": _CANT, "NC_CDDIFF": keys["NC_DIFF"]}
        if replaces is not None:
            keys["Q_DIFF"] = _REPLACING[replaces]
        categories.append(keys | {"V_DIFF": as_source(speed, "km/h")})
    front = "rear" if step.train_length_delay else "front"
    return {"V_STATIC": as_source(step.speed, "km/h"), "Q_FRONT": front, "categories": categories}

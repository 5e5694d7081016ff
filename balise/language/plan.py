"""Layouts prepared for the decoder: all about a field that does not depend on the bits is worked out once."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

from balise.language.layout import Body, Node, Repeat, Rest, Slot, When

# Name, path, width, mask, slot, the lowest code that may be irregular, and whether it is a distance.
# Plain tuples, since they unpack faster than named ones.
Reading: TypeAlias = tuple[str, str, int, int, Slot, int, bool]
# Fields that always follow each other; then the node at which the bits decide, and the start of its paths.
Stretch: TypeAlias = tuple[tuple[Reading, ...], When | Repeat | Rest | None, str]
Plan: TypeAlias = tuple[Stretch, ...]


@lru_cache(maxsize=1024)
def plan_body(body: Body, prefix: str) -> Plan:
    """`prefix` begins the path of each field, as "packets[1]." does."""
    return tuple(_stretches(_unfold(body, prefix)))


@lru_cache(maxsize=256)
def plan_elements(node: Repeat, prefix: str, count: int) -> Plan:
    """The elements that follow a list's counter."""
    return tuple(_stretches(_elements(node, prefix, range(node.leading, node.leading + count))))


def _unfold(body: Body, prefix: str) -> Iterator[tuple[Node, str]]:
    for node in body:
        if isinstance(node, Repeat):
            yield from _elements(node, prefix, range(node.leading))
            yield node.counter, prefix
        yield node, prefix


def _elements(node: Repeat, prefix: str, indexes: range) -> Iterator[tuple[Node, str]]:
    for index in indexes:
        yield from _unfold(node.body, f"{prefix}{node.key}[{index}].")


def _stretches(nodes: Iterable[tuple[Node, str]]) -> Iterator[Stretch]:
    readings: list[Reading] = []
    for node, prefix in nodes:
        if isinstance(node, Slot):
            readings.append(_reading(node, prefix))
        else:
            yield tuple(readings), node, prefix
            readings = []
    if readings:
        yield tuple(readings), None, ""


def _reading(slot: Slot, prefix: str) -> Reading:
    name, width, is_distance = slot.variable.name, slot.variable.bits, slot.variable.kind == "distance"
    return name, prefix + slot.key, width, (1 << width) - 1, slot, slot.first_irregular, is_distance

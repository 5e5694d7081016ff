"""What the typed packets share: a node's fields as values, and values as source that is sure to encode."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal

from balise.base.errors import NOWHERE, ErrorList, InputError, Place
from balise.base.quantities import format_quantity
from balise.language.decoded import Direction, Packet, PacketNode
from balise.language.versions import version_named
from balise.language.writer import PacketWriter

ValidFor = Direction | Literal["both"]


def checked_tree(packet: Packet, nid: int) -> PacketNode:
    if packet.nid != nid:
        raise InputError(f"expected packet {nid}, found packet {packet.nid}", Place(path=packet.path))
    for field in packet.fields:
        if field.spare:
            raise InputError(f"{field.raw} is a spare code", Place(path=field.path, bit=field.bit))
    return packet.tree


def value_of(node: PacketNode, key: str) -> Any:
    """A distance as a Fraction, any other number as an int, and a named code as its keyword."""
    field = node.fields[key]
    if (amount := field.quantity) is not None:
        return amount if field.variable.kind == "distance" else int(amount)
    return field.variable.codes[field.code].keyword


def added_up(elements: list[PacketNode], key: str) -> Iterator[tuple[Fraction, PacketNode]]:
    """Each element with its place, where `key` is its distance from the one before."""
    return zip(accumulate(value_of(element, key) for element in elements), elements, strict=True)


def increments(places: Iterable[Fraction]) -> list[str]:
    """The reverse of `added_up`, as source."""
    return [as_source(place - before, "m") for before, place in pairwise([Fraction(0), *places])]


def as_source(value: Fraction | int | str, unit: str) -> str:
    if isinstance(value, str):
        return value
    if 100 % Fraction(value).denominator:  # finer than any code, and printing it might round it
        raise InputError(f"{value} {unit} cannot be coded exactly")
    return format_quantity(value, unit)


def packet_source(
    nid: int, direction: ValidFor, version: str, keys: Mapping[str, object]
) -> dict[str, object]:
    source, language, errors = (
        {"packet": nid, "Q_DIR": direction, **keys},
        version_named(version),
        ErrorList(),
    )
    PacketWriter(language.packets[nid], language, False, errors).write(source, NOWHERE)
    errors.raise_first()
    return source

"""The differences between two telegrams, field by field, with packets and list elements lined up."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Literal, NamedTuple

from balise.language import Decoded, Field, Packet, PacketNode

_DIRECTIONS = {0: "reverse", 1: "nominal", 2: "both directions"}
_TEXT = "text"


class Difference(NamedTuple):
    """`path` is in A and `path_b` in B; either is empty where that side lacks the thing."""

    kind: Literal["changed", "added", "removed", "moved"]
    path: str
    path_b: str
    a: str
    b: str

    def __str__(self) -> str:
        if self.kind == "changed":
            return f"{self.path}: {self.a} -> {self.b}"
        if self.kind == "moved":
            return f"{self.path}: {self.a} moved to {self.path_b}"
        return f"{self.path or self.path_b}: {self.kind} {self.a or self.b}"


class _Value(NamedTuple):
    path: str
    shown: str  # two values are the same if they are shown the same


_Part = dict[str, _Value]  # the fields of a header, a packet or a list element, by their path inside it


def differences(a: Decoded, b: Decoded) -> list[Difference]:
    """Empty only if the two hold the same fields in the same order. Fill is no field."""
    found = list(_compare_parts(_header(a), _header(b)))
    pairs = _line_up(a.packets, b.packets)
    in_place = _in_place(pairs)
    for left in a.packets:
        if (index := pairs.get(left.index)) is None:
            found.append(Difference("removed", left.path, "", _summary(left), ""))
            continue
        right = b.packets[index]
        if left.index not in in_place:
            found.append(Difference("moved", left.path, right.path, _title(left), _title(right)))
        if left.layout is not right.layout or _unlikeness(left, right):
            found += _compare_packets(left.tree, right.tree)
    added = [right for right in b.packets if right.index not in pairs.values()]
    found += (Difference("added", "", right.path, "", _summary(right)) for right in added)
    if (a.damage or b.damage) and a.fill != b.fill:
        found.append(Difference("changed", "unread bits", "unread bits", _rest(a), _rest(b)))
    return found


def _rest(decoded: Decoded) -> str:
    from bitstring import Bits  # costs 40 ms, which `verify` should not pay

    if decoded.damage is None:
        return "none"
    fill = Bits(bin=decoded.fill)
    digits = (fill + Bits.from_zeros(-len(fill) % 4)).hex.upper()
    return f"{digits or 'nothing'} from bit {decoded.bits - len(fill)}"


def _line_up(a: Sequence[Packet], b: Sequence[Packet]) -> dict[int, int]:
    """For each packet of A, its counterpart in B: the same packet first, then the most alike of its kind."""
    pairs: dict[int, int] = {}
    keys: tuple[Callable[[Packet], Hashable], ...] = (
        lambda packet: tuple(field.raw for field in packet.fields),
        lambda packet: (packet.nid, packet.direction),
        lambda packet: packet.nid,
    )
    for key in keys:
        candidates = [(left, right) for left in a for right in b if key(left) == key(right)]
        for left, right in sorted(candidates, key=lambda pair: _unlikeness(*pair)):
            if left.index not in pairs and right.index not in pairs.values():
                pairs[left.index] = right.index
    return pairs


def _unlikeness(a: Packet, b: Packet) -> int:
    return sum(x is None or y is None or x.raw != y.raw for x, y in zip_longest(a.fields, b.fields))


def _in_place(pairs: dict[int, int]) -> set[int]:
    """The most packets of A that have kept their order, so that the fewest count as moved."""
    runs: list[list[int]] = [[]]
    for index in sorted(pairs):
        longest = max((run for run in runs if not run or pairs[run[-1]] < pairs[index]), key=len)
        runs.append([*longest, index])
    return {*max(runs, key=len)}


def _compare_packets(a: PacketNode, b: PacketNode) -> list[Difference]:
    found = list(_compare_parts(_own(a), _own(b)))
    for key in {**a.lists, **b.lists}:
        if key != _TEXT:
            found += _compare_lists(a.lists.get(key, []), b.lists.get(key, []))
    # L_PACKET follows from the content, so it is news only where nothing else is.
    return [d for d in found if d.path != f"{a.path}.L_PACKET"] or found


def _compare_lists(a: list[PacketNode], b: list[PacketNode]) -> Iterator[Difference]:
    left, right = [*map(_whole, a)], [*map(_whole, b)]
    matcher = SequenceMatcher(None, [*map(_listed, left)], [*map(_listed, right)], autojunk=False)
    for _, start_a, end_a, start_b, end_b in matcher.get_opcodes():
        for i, j in zip_longest(range(start_a, end_a), range(start_b, end_b)):
            if i is None:
                yield Difference("added", "", b[j].path, "", _listed(right[j]))
            elif j is None:
                yield Difference("removed", a[i].path, "", _listed(left[i]), "")
            else:
                yield from _compare_parts(left[i], right[j])


def _compare_parts(a: _Part, b: _Part) -> Iterator[Difference]:
    for key in {**a, **b}:
        if key not in a:
            yield Difference("added", "", b[key].path, "", b[key].shown)
        elif key not in b:
            yield Difference("removed", a[key].path, "", a[key].shown, "")
        elif a[key].shown != b[key].shown:
            yield Difference("changed", a[key].path, b[key].path, a[key].shown, b[key].shown)


def _header(decoded: Decoded) -> _Part:
    return {field.name: _value(field) for field in decoded.fields[: len(decoded.header)]}


def _whole(node: PacketNode) -> _Part:
    return {name: _value(field) for name, field in node.walk()}


def _own(packet: PacketNode) -> _Part:
    """A packet's fields outside its lists. A text counts as one of them."""
    own = {key: _value(field) for key, field in packet.fields.items()}
    if _TEXT in packet.lists:
        own[_TEXT] = _Value(f"{packet.path}.{_TEXT}", quoted_text(packet))
    return own


def quoted_text(packet: PacketNode) -> str:
    return repr("".join(character.fields["X_TEXT"].meaning for character in packet.lists[_TEXT]))


def _value(field: Field) -> _Value:
    meaning = field.meaning
    if isinstance(field.raw, str):
        return _Value(field.path, field.raw)
    if field.spare or field.variable.kind == "bcd":  # the meaning alone may stand for several codes
        return _Value(field.path, f"{meaning} (raw {field.raw})")
    return _Value(field.path, meaning)


def _listed(part: _Part) -> str:
    return ", ".join(f"{key} {value.shown}" for key, value in part.items())


def _title(packet: Packet) -> str:
    direction = f", {_DIRECTIONS[packet.direction]}" if packet.direction in _DIRECTIONS else ""
    return f"packet {packet.nid} ({packet.name}{direction})"


def _summary(packet: Packet) -> str:
    """The title with the first few values, which is enough to tell a stop from a go."""
    frame = ("NID_PACKET", "Q_DIR", "L_PACKET", "Q_SCALE", "N_ITER")
    values = [f"{field.name} {_value(field).shown}" for field in packet.fields if field.name not in frame]
    shown = [*values[:3], "..."] if len(values) > 3 else values
    return f"{_title(packet)}: {', '.join(shown)}" if shown else _title(packet)

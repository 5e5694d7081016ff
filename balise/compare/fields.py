"""The differences between two telegrams, field by field, with packets and list elements lined up."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Literal, NamedTuple

from balise.language import Decoded, Field, Packet

_DIRECTIONS = {0: "reverse", 1: "nominal", 2: "both directions"}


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
        found += _compare_packets(left, right)
    added = [right for right in b.packets if right.index not in pairs.values()]
    found += (Difference("added", "", right.path, "", _summary(right)) for right in added)
    if (a.damage or b.damage) and a.fill != b.fill:
        found.append(Difference("changed", "unread bits", "unread bits", _rest(a), _rest(b)))
    return found


def _rest(decoded: Decoded) -> str:
    if decoded.damage is None:
        return "none"
    fill = decoded.fill
    digits = f"{int(fill + '0' * (-len(fill) % 4), 2):0{-(-len(fill) // 4)}X}" if fill else "nothing"
    return f"{digits} from bit {decoded.bits - len(fill)}"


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
    longest = max(runs, key=len)
    return set(longest)


def _compare_packets(a: Packet, b: Packet) -> list[Difference]:
    (own_a, lists_a), (own_b, lists_b) = _split(a), _split(b)
    found = list(_compare_parts(own_a, own_b))
    for key in {**lists_a, **lists_b}:
        found += _compare_lists(lists_a.get(key, {}), lists_b.get(key, {}))
    # L_PACKET follows from the content, so it is news only where nothing else is.
    return [d for d in found if not d.path.endswith(".L_PACKET")] or found


def _compare_lists(a: dict[str, _Part], b: dict[str, _Part]) -> Iterator[Difference]:
    left, right = list(a), list(b)
    matcher = SequenceMatcher(None, [*map(_listed, a.values())], [*map(_listed, b.values())], autojunk=False)
    for _, start_a, end_a, start_b, end_b in matcher.get_opcodes():
        for path_a, path_b in zip_longest(left[start_a:end_a], right[start_b:end_b]):
            if path_a is None:
                yield Difference("added", "", path_b, "", _listed(b[path_b]))
            elif path_b is None:
                yield Difference("removed", path_a, "", _listed(a[path_a]), "")
            else:
                yield from _compare_parts(a[path_a], b[path_b])


def _compare_parts(a: _Part, b: _Part) -> Iterator[Difference]:
    for key in {**a, **b}:
        if key not in a:
            yield Difference("added", "", b[key].path, "", b[key].shown)
        elif key not in b:
            yield Difference("removed", a[key].path, "", a[key].shown, "")
        elif a[key].shown != b[key].shown:
            yield Difference("changed", a[key].path, b[key].path, a[key].shown, b[key].shown)


def _header(decoded: Decoded) -> _Part:
    return {field.name: _value(field) for field in decoded.fields if field.path.startswith("header.")}


def _split(packet: Packet) -> tuple[_Part, dict[str, dict[str, _Part]]]:
    """A packet's own fields, and for each of its lists the elements by their path."""
    own: _Part = {}
    lists: dict[str, dict[str, _Part]] = {}
    for field in packet.fields:
        step, _, inner = field.path.removeprefix(f"{packet.path}.").partition(".")
        if not inner:
            own[step] = _value(field)
        elif field.variable.kind != "char":
            element = lists.setdefault(step.partition("[")[0], {}).setdefault(f"{packet.path}.{step}", {})
            element[inner] = _value(field)
    if packet.field("L_TEXT"):
        own["text"] = _Value(f"{packet.path}.text", repr("".join(map(chr, packet.raws("X_TEXT")))))
    return own, lists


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

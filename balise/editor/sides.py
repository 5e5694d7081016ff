"""Two telegrams side by side: every field, lined up as `balise diff` lines them up."""

from collections.abc import Iterator, Sequence

from balise.base.errors import InputError
from balise.compare.diff import compare
from balise.compare.fields import quoted_text
from balise.editor.bits import packet_title
from balise.editor.draft import Assessed, Json, shaped_bits
from balise.language import Decoded, PacketNode
from balise.language.layout import LENGTH, NID
from balise.telegram import Telegram

_Pair = tuple[PacketNode | None, PacketNode | None]


def sides_view(a: Assessed, b: Assessed) -> Json:
    left, right = _readable(a, "A"), _readable(b, "B")
    shaped = shaped_bits([a, b])
    pair = compare(
        *(Telegram(None, None, "", one.user, own) for one, own in zip((a, b), shaped, strict=True))
    )
    removed = {one.path for one in pair.differences if one.kind == "removed"}
    added = {one.path_b for one in pair.differences if one.kind == "added"}
    moved = {one.path: one.path_b for one in pair.differences if one.kind == "moved"}
    changed = {one.path for one in pair.differences if one.kind == "changed"}
    lining = _LiningUp(removed, added, moved, changed)
    trees = [[packet.tree for packet in one.packets] for one in (left, right)]
    parts = [lining.part(*one) for one in ((left.trees[0], right.trees[0]), *lining.pairs(*trees))]
    for one in pair.differences:
        if one.path == "unread bits":
            row = {"name": one.path, "a": one.a, "b": one.b, "state": "changed"}
            parts.append({"a": "The rest", "b": "The rest", "state": "changed", "rows": [row]})
    return {
        "verdict": str(pair),
        "count": len(pair.differences),
        "parts": parts,
        "cautions": [*_cautions(a, "A"), *_cautions(b, "B")],
    }


def _readable(telegram: Assessed, side: str) -> Decoded:
    if telegram.decoded is None:
        cause = "cannot be unshaped" if telegram.kept else "does not encode yet"
        raise InputError(f"{side}, {telegram.draft.label}, {cause}, so it has no fields to compare")
    return telegram.decoded


def _cautions(telegram: Assessed, side: str) -> Iterator[str]:
    if telegram.was_damaged:
        yield f"{side} comes from a telegram that fails its checks: its values may be wrong."
    if telegram.decoded and (damage := telegram.decoded.damage):
        yield f"{side} breaks off at bit {damage.bit}, in {damage.path}: {damage.cause}."


class _LiningUp:
    """What the differences do not name has kept its order, and so pairs up in it."""

    def __init__(self, removed: set[str], added: set[str], moved: dict[str, str], changed: set[str]) -> None:
        self._removed, self._added, self._moved, self._changed = removed, added, moved, changed

    def pairs(self, a: Sequence[PacketNode], b: Sequence[PacketNode]) -> Iterator[_Pair]:
        by_path = {node.path: node for node in b}
        waiting = [node for node in b if node.path not in self._moved.values()]
        for left in a:
            if left.path in self._removed or left.path in self._moved:
                yield left, by_path.get(self._moved.get(left.path, ""))
                continue
            while waiting and waiting[0].path in self._added:
                yield None, waiting.pop(0)
            yield left, waiting.pop(0) if waiting else None
        yield from ((None, right) for right in waiting)

    def part(self, a: PacketNode | None, b: PacketNode | None) -> Json:
        rows = [row for _, row in sorted(self._rows(a, b, ""), key=lambda placed: placed[0])]
        state = "changed" if any(row["state"] != "same" for row in rows) else "same"
        if a is None or b is None:
            state = "only in B" if a is None else "only in A"
        elif a.path in self._moved:
            state = "moved"
        return {"a": _title(a), "b": _title(b), "state": state, "rows": rows}

    def _rows(self, a: PacketNode | None, b: PacketNode | None, prefix: str) -> Iterator[tuple[int, Json]]:
        """Each with a bit by which they come in the order sent."""
        left, right = (_values(node) for node in (a, b))
        for key in left | right:
            (bit, path, one), (other_bit, _, other) = (side.get(key, (0, "", None)) for side in (left, right))
            state = "only in B" if one is None else "only in A" if other is None else "same"
            if state == "same" and (path in self._changed or one != other):
                state = "follows" if key == LENGTH and path not in self._changed else "changed"
            yield bit or other_bit, {"name": prefix + key, "a": one, "b": other, "state": state}
        for key, bit in _lists(a, b).items():
            elements = (node.lists.get(key, []) if node else [] for node in (a, b))
            for pair in self.pairs(*elements):
                index = "→".join(dict.fromkeys(one.path.rpartition("[")[2][:-1] for one in pair if one))
                inner = sorted(self._rows(*pair, f"{prefix}{key}[{index}]."), key=lambda placed: placed[0])
                yield from ((bit, row) for _, row in inner)


def _lists(a: PacketNode | None, b: PacketNode | None) -> dict[str, int]:
    """Each with the bit of its counter, which its elements follow here."""
    counters = (field for node in (b, a) if node for field in node.fields.values() if field.slot.counts)
    return {one.slot.counts: one.bit for one in counters if one.slot.counts != "text"}


def _values(node: PacketNode | None) -> dict[str, tuple[int, str, str | None]]:
    if node is None:
        return {}
    values: dict[str, tuple[int, str, str | None]] = {}
    for key, field in node.fields.items():
        if key != NID:
            values[key] = field.bit, field.path, f"spare (raw {field.raw})" if field.spare else field.meaning
        if field.slot.counts == "text":
            values["text"] = field.bit + 1, f"{node.path}.text", quoted_text(node)
    return values


def _title(node: PacketNode | None) -> str:
    if node is None or NID not in node.fields:
        return "Telegram header" if node else ""
    return f"{node.path}: {packet_title(node.fields[NID])}"

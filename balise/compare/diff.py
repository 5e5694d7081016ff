"""Whether two telegrams are the same, and if not, how they differ."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from balise.coding import format_of
from balise.compare.fields import Difference, differences
from balise.language import decode
from balise.telegram import Identity, Telegram

Sameness = Literal["same bits", "same content", "other content"]


class Pair(NamedTuple):
    """`other` names what differs although the content is the same: length, fill, shaping or polarity."""

    a: Telegram | None
    b: Telegram | None
    verdict: Sameness | Literal["only in A", "only in B"]
    differences: tuple[Difference, ...] = ()
    other: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.other:
            return f"{self.verdict}, other {' and '.join(self.other)}"
        if self.differences and all(difference.kind == "moved" for difference in self.differences):
            return f"{self.verdict}: the same packets in another order"
        if self.verdict == "same bits" and self.a and self.b and bool(self.a.shaped) != bool(self.b.shaped):
            return f"{self.verdict} of user data; only one side is shaped"
        return self.verdict


def diff(a: Sequence[Telegram], b: Sequence[Telegram]) -> list[Pair]:
    """Compare two lists of telegrams."""
    return [
        compare(left, right) if left and right else Pair(left, right, "only in A" if left else "only in B")
        for left, right in _pair_up(a, b)
    ]


def compare(a: Telegram, b: Telegram) -> Pair:
    """Where either is bare user data, "same bits" speaks of the user bits."""
    assert a.user and b.user  # what cannot be read is refused before it gets here
    other = []
    if a.user != b.user:
        if found := differences(decode(a.user), decode(b.user)):
            return Pair(a, b, "other content", tuple(found))
        other.append("fill" if format_of(a.user) is format_of(b.user) else "length")
    elif a.shaped and b.shaped and a.shaped != b.shaped:
        other.append("shaping")
    if a.inverted != b.inverted:
        other.append("polarity")
    return Pair(a, b, "same content" if other else "same bits", other=tuple(other))


def _pair_up(a: Sequence[Telegram], b: Sequence[Telegram]) -> Iterator[tuple[Telegram | None, ...]]:
    """Pair the telegrams of each balise in their order, and then the rest in theirs.

    Pairing by content would hide that two entries of an LEU's table have changed places.
    """
    waiting: dict[Identity, list[int]] = {}
    for index in reversed(range(len(b))):
        waiting.setdefault(b[index].identity, []).append(index)
    single, paired = [], set()
    for left in a:
        if indexes := waiting.get(left.identity):
            paired.add(index := indexes.pop())
            yield left, b[index]
        else:
            single.append(left)
    yield from zip_longest(single, (right for index, right in enumerate(b) if index not in paired))

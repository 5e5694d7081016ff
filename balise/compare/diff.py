"""Whether two telegrams are the same, and if not, how they differ."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from balise.base.errors import NOWHERE, Place
from balise.coding import format_of
from balise.compare.fields import Difference, differences
from balise.language import decode

Sameness = Literal["same bits", "same content", "other content"]


class Identity(NamedTuple):
    """The place in the track that a telegram's header claims."""

    nid_c: int
    nid_bg: int
    n_pig: int

    def __str__(self) -> str:
        return f"NID_C {self.nid_c}, NID_BG {self.nid_bg}, N_PIG {self.n_pig}"


class Specimen(NamedTuple):
    """A telegram to compare. `shaped` is upright, or None where only the user data is known."""

    user: bytes
    shaped: bytes | None = None
    name: str = ""
    place: Place = NOWHERE
    inverted: bool = False
    role: str = ""  # in a pack

    @property
    def label(self) -> str:
        return self.name or str(self.place) or "the telegram given"

    @property
    def identity(self) -> Identity:
        header = decode(self.user).header
        return Identity(header["NID_C"], header["NID_BG"], header["N_PIG"])


class Pair(NamedTuple):
    """`other` names what differs although the content is the same: length, fill, shaping or polarity."""

    a: Specimen | None
    b: Specimen | None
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


def diff(a: Sequence[Specimen], b: Sequence[Specimen]) -> list[Pair]:
    """Compare two lists of telegrams."""
    return [
        compare(left, right) if left and right else Pair(left, right, "only in A" if left else "only in B")
        for left, right in _pair_up(a, b)
    ]


def compare(a: Specimen, b: Specimen) -> Pair:
    """Where either is bare user data, "same bits" speaks of the user bits."""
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


def _pair_up(
    a: Sequence[Specimen], b: Sequence[Specimen]
) -> Iterator[tuple[Specimen | None, Specimen | None]]:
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

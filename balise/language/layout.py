"""The parts that packets are made of, and a system version as a set of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from balise.language.variable import Variable

USER_BITS = {"short": 210, "long": 830}
END = 255  # the packet that ends a telegram
NID, LENGTH = "NID_PACKET", "L_PACKET"


class Slot:
    """A variable at its place in a layout. `key` names it in source and in paths."""

    __slots__ = ("counts", "default", "first_irregular", "fixed", "forbidden", "key", "variable", "within")

    def __init__(
        self,
        variable: Variable,
        key: str,
        *,
        forbidden: tuple[int, ...] = (),
        fixed: int | None = None,
        default: int | None = None,
        counts: str = "",
    ) -> None:
        self.variable = variable
        self.key = key
        self.forbidden = forbidden  # codes that are not allowed at this place
        self.fixed = fixed  # the only code that a balise sends
        self.default = default if fixed is None else fixed
        self.counts = counts  # for a counter, the key of its list
        self.within: tuple[str, ...] = ()  # the keys of the lists around it, the outermost first
        self.first_irregular = self._first_irregular()

    def is_regular(self, raw: int) -> bool:
        """Whether a balise may send this code here."""
        if raw in self.forbidden or self.fixed not in (None, raw):
            return False
        return self.variable.balise_may_send(raw) and not self.variable.is_spare(raw)

    def _first_irregular(self) -> int:
        """Every code below this one is regular."""
        variable = self.variable
        if variable.kind in ("bitset", "bcd") or variable.balise_allowed or self.fixed is not None:
            return 0
        return min([1 << variable.bits, *self.forbidden, *(codes.start for codes in variable.spare)])

    def __repr__(self) -> str:
        return f"Slot({self.key})"


class When(NamedTuple):
    """Fields that are sent only if the last value of variable `name` is among `codes` (or is not)."""

    name: str
    codes: tuple[int, ...]
    negated: bool
    body: "Body"

    def holds(self, latest: Mapping[str, int]) -> bool:
        return (latest[self.name] in self.codes) != self.negated


class Repeat(NamedTuple):
    """A list. `leading` elements (0 or 1) come before the counter, which does not count them."""

    key: str
    counter: Slot
    leading: int
    is_text: bool
    body: "Body"


class Rest(NamedTuple):
    """Opaque bits up to the end that L_PACKET gives."""

    slot: Slot

    @property
    def key(self) -> str:
        return self.slot.key


Node: TypeAlias = Slot | When | Repeat | Rest
Body: TypeAlias = tuple[Node, ...]


class Layout(NamedTuple):
    nid: int | None  # None for the header and for an unknown packet
    name: str
    versions: tuple[str, ...]
    least_bits: int
    body: Body
    note: str = ""


class Repeatable(NamedTuple):
    """The terms on which a message may hold a packet more than once for a direction (8.4.1.4)."""

    distinct: tuple[str, ...] = ()  # variables that must differ, taken together
    except_value: int | None = None  # the one value of them that may repeat
    max_per_telegram: int | None = None
    identical: bool = False


class Version(NamedTuple):
    name: str  # "2.1"
    m_version: int
    edition: str
    header: Layout
    packets: Mapping[int, Layout]  # with those of decode_only
    unknown: Layout  # how any other packet is read
    variables: Mapping[str, Variable]
    decode_only: frozenset[int]
    not_from_balise: frozenset[int]
    must_be_first: int | None
    repeatable: Mapping[int, Repeatable]
    max_n_iter: Mapping[int, Mapping[str, int]]  # SUBSET-040, as are the next two; by packet and list key
    max_packets_per_message: Mapping[int, int]
    allowed_after_136: frozenset[int]

    @property
    def x(self) -> int:
        return self.m_version >> 4

    def __repr__(self) -> str:
        return f"Version({self.name})"


def members(body: Body) -> Iterator[Slot | Repeat | Rest]:
    """What one mapping of source may hold: conditions are opened, lists are not."""
    for node in body:
        if isinstance(node, When):
            yield from members(node.body)
        else:
            yield node


def slots(body: Body) -> Iterator[Slot]:
    """Every variable of a body, at any depth."""
    for node in members(body):
        if isinstance(node, Repeat):
            yield node.counter
            yield from slots(node.body)
        else:
            yield node.slot if isinstance(node, Rest) else node

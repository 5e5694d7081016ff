"""What user data says, field by field."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, repeat
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias, overload

from balise.language.layout import NID, Layout, Slot, Version
from balise.language.values import spell_bits
from balise.language.variable import Variable
from balise.language.versions import refuse_unknown

Direction = Literal["nominal", "reverse"]


class Field(NamedTuple):
    """`path` is where the field stands in source, such as packets[1].levels[0].M_LEVELTR."""

    name: str
    path: str
    raw: int | str  # opaque data is "0b..."
    bit: int
    width: int
    slot: Slot
    scale: int | None  # of a distance: its packet's Q_SCALE

    @property
    def variable(self) -> Variable:
        return self.slot.variable

    @property
    def code(self) -> int:
        """`raw`, as a number even for opaque data."""
        return self.raw if isinstance(self.raw, int) else int(self.raw, 2)

    @property
    def meaning(self) -> str:
        if isinstance(self.raw, str):
            return spell_bits(self.raw[2:])
        return self.slot.variable.meaning(self.raw, self.scale)

    @property
    def quantity(self) -> Fraction | None:
        return self.slot.variable.quantity(self.code, self.scale)

    @property
    def spare(self) -> bool:
        return self.slot.variable.is_spare(self.code)

    @property
    def forbidden(self) -> bool:
        """The code has a meaning, but not at this place."""
        return self.raw in self.slot.forbidden


PlainField: TypeAlias = tuple[str, str, int | str, int, int, Slot, int | None]


class Fields(Sequence[Field]):
    """Fields in wire order, kept as `plain` tuples: making a Field of each took a third of the decoding."""

    __slots__ = ("plain",)

    def __init__(self, plain: list[PlainField]) -> None:
        self.plain = plain

    def __len__(self) -> int:
        return len(self.plain)

    def __iter__(self) -> Iterator[Field]:
        return map(tuple.__new__, repeat(Field), self.plain)

    @overload
    def __getitem__(self, index: int) -> Field: ...
    @overload
    def __getitem__(self, index: slice) -> "Fields": ...
    def __getitem__(self, index: int | slice) -> "Field | Fields":
        return Fields(self.plain[index]) if isinstance(index, slice) else Field(*self.plain[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self.plain == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def named(self, name: str) -> list[Field]:
        """Each occurrence of a variable."""
        found = [tuple.__new__(Field, plain) for plain in self.plain if plain[0] == name]
        if not found:
            refuse_unknown(name)
        return found


class PacketNode(NamedTuple):
    """A packet, the header or an element of a list: its own fields and its lists, by their keys in source."""

    path: str
    fields: dict[str, Field]  # those that were sent, flags and counters too
    lists: dict[str, list["PacketNode"]]

    def walk(self) -> list[tuple[str, Field]]:
        """The fields at any depth in wire order, each with its path from this node."""
        found = list(self.fields.items())
        for key, elements in self.lists.items():
            for index, element in enumerate(elements):
                found += [(f"{key}[{index}].{name}", field) for name, field in element.walk()]
        return sorted(found, key=lambda pair: pair[1].bit) if self.lists else found


def _tree(path: str, fields: Fields) -> PacketNode:
    root = PacketNode(path, {}, {})
    for field in fields:
        node, slot = root, field.slot
        for key in slot.within:
            elements = node.lists.setdefault(key, [])
            # Each element begins with the same variable, so the next one begins where that comes again.
            if not elements or (key == slot.within[-1] and slot.key in elements[-1].fields):
                elements.append(PacketNode(f"{node.path}.{key}[{len(elements)}]", {}, {}))
            node = elements[-1]
        node.fields[slot.key] = field
        if slot.counts:
            node.lists.setdefault(slot.counts, [])
    return root


class Packet(NamedTuple):
    nid: int
    index: int  # type: ignore[assignment]  # in the telegram, from 0; hides tuple.index
    path: str
    bit: int
    width: int  # as read, whatever L_PACKET says
    direction: int | None  # Q_DIR; None for packets 0 and 255
    layout: Layout
    fields: Fields

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def known(self) -> bool:
        return self.layout.nid is not None

    @property
    def tree(self) -> PacketNode:
        """Built at each use, so that decoding does not pay for it."""
        return _tree(self.path, self.fields)

    def field(self, name: str) -> Field | None:
        """The first occurrence of a variable, if any. A name that no version has is an InputError."""
        for plain in self.fields.plain:
            if plain[0] == name:
                return tuple.__new__(Field, plain)
        refuse_unknown(name)
        return None

    def raw(self, name: str) -> int | None:
        field = self.field(name)
        return None if field is None else field.code

    def raws(self, name: str) -> list[int]:
        return [field.code for field in self.fields.named(name)]

    def quantity(self, name: str) -> Fraction | None:
        """In the variable's unit, Q_SCALE applied; None if the value is special or absent."""
        field = self.field(name)
        return None if field is None else field.quantity

    def __repr__(self) -> str:
        return f"<Packet {self.nid} ({self.name}) at {self.path}>"


class Header(dict[str, int]):
    """Read only, since a change here would never reach the bits. Unlike a mapping proxy, it pickles."""

    __slots__ = ()

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError('a decoded telegram cannot be changed; replace("header.M_MCOUNT", 7) gives a new one')

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def get(self, name: str, default: Any = None) -> Any:
        refuse_unknown(name)
        return super().get(name, default)

    def __reduce__(self) -> tuple[type["Header"], tuple[dict[str, int]]]:
        return Header, (dict(self),)


class Damage(NamedTuple):
    """Why reading stopped before packet 255.

    Kinds: "version", no layouts for this X; "length", an L_PACKET that cannot be right;
    "overrun", a packet that runs past the last bit; "no-end", no room left for packet 255.
    """

    path: str
    bit: int
    cause: str
    kind: Literal["version", "length", "overrun", "no-end"]


class Decoded(NamedTuple):
    user: bytes
    bits: int  # 210 or 830
    version: Version | None  # whose layouts were used: for an unknown Y, the newest of that X
    header: Mapping[str, int]
    packets: Sequence[Packet]  # those that were read to their end, 255 included
    fields: Fields  # all that were read, also those of a packet that broke off
    irregular: Sequence[Field]  # spare, forbidden, kept for RBCs, or not the header's fixed value
    damage: Damage | None
    fill: str  # the bits after the last of `packets`, as 0 and 1

    @property
    def newer(self) -> bool:
        """M_VERSION is valid but has a Y that we do not know, so unknown packets are no fault."""
        code, version = self.header["M_VERSION"], self.version
        if version is None or code == version.m_version:
            return False
        return not version.variables["M_VERSION"].is_spare(code)

    @property
    def trees(self) -> list[PacketNode]:
        """The header, then each packet; also one that broke off, as far as it was read."""
        starts = [index for index, field in enumerate(self.fields) if field.name == NID]
        paths = ["header", *(f"packets[{index}]" for index in range(len(starts)))]
        spans = pairwise([0, *starts, len(self.fields)])
        return [_tree(path, self.fields[start:end]) for path, (start, end) in zip(paths, spans, strict=True)]

    def replace(self, path: str, value: object, *, allow_invalid: bool = False) -> "Decoded":
        """A new telegram with `value`, as source would give it, at a path such as packets[0].V_MAIN."""
        from balise.language.source import replaced

        return replaced(self, path, value, allow_invalid)

    def __repr__(self) -> str:
        version = f"{self.header['M_VERSION'] >> 4}.{self.header['M_VERSION'] & 15}"
        identity = ", ".join(f"{name} {self.header[name]}" for name in ("NID_C", "NID_BG", "N_PIG"))
        packets = ", ".join(str(packet.nid) for packet in self.packets) or "none"
        damage = f"; breaks off at bit {self.damage.bit}" if self.damage else ""
        return f"<Decoded {identity}; version {version}, {self.bits} bits; packets {packets}{damage}>"

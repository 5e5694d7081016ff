"""What user data says, field by field."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from balise.language.layout import Layout, Slot, Version
from balise.language.strings import spell_bits
from balise.language.variable import Variable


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


class Packet(NamedTuple):
    nid: int
    index: int  # type: ignore[assignment]  # in the telegram, from 0; hides tuple.index
    path: str
    bit: int
    width: int  # as read, whatever L_PACKET says
    direction: int | None  # Q_DIR; None for packets 0 and 255
    layout: Layout
    fields: Sequence[Field]

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def known(self) -> bool:
        return self.layout.nid is not None

    def field(self, name: str) -> Field | None:
        """The first occurrence of a variable."""
        for field in self.fields:
            if field.name == name:
                return field
        return None

    def raw(self, name: str) -> int | None:
        field = self.field(name)
        return None if field is None else field.code

    def raws(self, name: str) -> list[int]:
        return [field.code for field in self.fields if field.name == name]

    def quantity(self, name: str) -> Fraction | None:
        """In the variable's unit, Q_SCALE applied; None if the value is special or absent."""
        field = self.field(name)
        return None if field is None else field.quantity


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
    fields: Sequence[Field]  # all that were read, also those of a packet that broke off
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

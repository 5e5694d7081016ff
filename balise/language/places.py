"""The place that each distance of a packet means (SUBSET-026 3.6.3.2, 3.8.3)."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from balise.language.decoded import Field, Packet

# Each counts from the one before it, and the first from the packet's reference.
_STARTS = {
    *("D_ADHESION", "D_AXLELOAD", "D_CURRENT", "D_GRADIENT", "D_INFILL", "D_LEVELTR", "D_LINK", "D_LOOP"),
    *("D_LX", "D_MAMODE", "D_PBDSR", "D_RBCTR", "D_STARTREVERSE", "D_STATIC", "D_SUITABILITY"),
    *("D_TEXTDISPLAY", "D_TRACKCOND", "D_TRACKINIT", "D_TRACTION", "D_TSR", "D_VALIDNV"),
}
_SECTIONS = {"L_SECTION", "L_ENDSECTION"}
_ON = {
    *("D_DP", "D_OL", "L_ADHESION", "L_AXLELOAD", "L_LOOP", "L_LX", "L_MAMODE", "L_PBDSR", "L_REVERSEAREA"),
    *("L_TEXTDISPLAY", "L_TRACKCOND", "L_TSR"),
}
_BACK = {"D_ENDTIMERSTARTLOC", "D_STARTOL", "L_ACKLEVELTR", "L_ACKMAMODE", "L_STOPLX"}


class FieldPlace(NamedTuple):
    field: Field
    at: Fraction  # metres from the packet's reference

    @property
    def verb(self) -> str:
        name = self.field.name
        return "begins at" if name in _BACK else "ends at" if name.startswith("L_") else "at"


class Chainage:
    """Follows the distances of one packet in wire order."""

    def __init__(self) -> None:
        self._before = self._here = Fraction(0)

    def origin(self, name: str) -> tuple[Fraction, int] | None:
        """From where the next such distance counts, and its sign. None for one that is no place."""
        if name == "D_SECTIONTIMERSTOPLOC":
            return self._before, 1
        if name in _BACK:
            return self._here, -1
        return (self._here, 1) if name in _STARTS or name in _SECTIONS or name in _ON else None

    def add(self, name: str, length: Fraction) -> Fraction | None:
        """The place that it means."""
        origin = self.origin(name)
        if name in _STARTS or name in _SECTIONS:
            self._before, self._here = self._here, self._here + length
        return None if origin is None else origin[0] + origin[1] * length


def field_places(packet: Packet) -> Iterator[FieldPlace]:
    """In wire order. A distance that is no place, such as D_NVROLL, and a special value are left out."""
    chainage = Chainage()
    for field in packet.fields:
        if (name := field.name)[:2] not in ("D_", "L_") or (length := field.quantity) is None:
            continue
        if (at := chainage.add(name, length)) is not None:
            yield FieldPlace(field, at)

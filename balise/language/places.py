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


def field_places(packet: Packet) -> Iterator[FieldPlace]:
    """In wire order. A distance that is no place, such as D_NVROLL, and a special value are left out."""
    before = here = Fraction(0)
    for field in packet.fields:
        if (name := field.name)[:2] not in ("D_", "L_") or (length := field.quantity) is None:
            continue
        if name in _STARTS or name in _SECTIONS:
            before, here = here, here + length
            yield FieldPlace(field, here)
        elif name in _ON or name in _BACK:
            yield FieldPlace(field, here + length if name in _ON else here - length)
        elif name == "D_SECTIONTIMERSTOPLOC":
            yield FieldPlace(field, before + length)

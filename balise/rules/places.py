"""A telegram's distances added up, for people."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from balise.base.quantities import format_km, format_quantity
from balise.language import Decoded
from balise.language.places import FieldPlace, field_places
from balise.rules.sent import sent_by


class SentPlace(NamedTuple):
    place: FieldPlace
    infill_of: int | None  # the NID_BG from which it counts, if not from its own group
    positions: tuple[Fraction, ...]  # one for each direction that its packet is for, if they are known

    def __str__(self) -> str:
        text = f"{self.place.verb} {format_quantity(self.place.at, 'm')}"
        if self.infill_of is not None:
            return f"{text} from group {self.infill_of}"
        positions = " and ".join(format_km(round(one, 1)) for one in self.positions)
        return f"{text}: {positions}" if positions else text

    def to_json(self) -> dict[str, object]:
        where = {"distance_m": float(self.place.at), "infill_of": self.infill_of}
        return {"path": self.place.field.path, **where, "positions_m": [float(one) for one in self.positions]}


def places_in(
    telegram: Decoded, origin: Fraction | None = None, nominal_sign: int = 1
) -> Iterator[SentPlace]:
    """`origin` is the position of N_PIG 0; with `nominal_sign` 1, positions rise in the nominal direction."""
    named: dict[str, int | None] = {}
    for sent in sent_by(telegram):
        if sent.nid == 136:
            named |= dict.fromkeys(sent.directions, sent.packet.raw("NID_BG"))
        infill_of = next((named[way] for way in sent.directions if way in named), None)
        signs = [nominal_sign if way == "nominal" else -nominal_sign for way in sent.directions]
        for place in field_places(sent.packet):
            positions = () if origin is None or sent.infill else (origin + sign * place.at for sign in signs)
            yield SentPlace(place, infill_of, tuple(dict.fromkeys(positions)))

"""The values of source that have no fixed width: opaque bits and text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.nodes import as_text, folded, guessed, place_of
from balise.language.values import BLANK

_PART = re.compile(r"0x[0-9a-f]+|0b[01]+")


def parse_bits(node: object, place: Place) -> str:
    """Bits, as 0 and 1, from hex and binary parts joined by +, such as "0xA5 + 0b101"."""
    text = as_text(node, place).strip().lower()
    if text == BLANK:
        raise InputError("has no value yet; write bits as 0x... or 0b..., or none", place)
    if text in ("none", ""):
        return ""
    return "".join(_part(part.strip(), place) for part in text.split("+"))


def _part(part: str, place: Place) -> str:
    from bitstring import Bits  # costs 40 ms, which decoding should not pay

    first, *groups = re.split(r"[\s_:]+", part)
    if first.startswith("0x") and any(re.fullmatch("0b[01]+", group) for group in groups):
        raise InputError(f"{quote(part)} could be hex throughout, or end in bits: join parts with +", place)
    joined = first + "".join(group.removeprefix("0x") if first[:2] == "0x" else group for group in groups)
    if not _PART.fullmatch(joined):
        raise InputError(f"{quote(part)} is not bits: write 0x and hex digits, or 0b and binary ones", place)
    return str(Bits.from_string(joined).bin)


def spell_bits(bits: str) -> str:
    """The reverse of `parse_bits`: hex as far as it goes, unless the bits are few."""
    whole = len(bits) // 4 * 4 if len(bits) >= 8 else 0
    parts = (
        f"0x{int(bits[:whole], 2):0{whole // 4}X}" if whole else "",
        bits[whole:] and f"0b{bits[whole:]}",
    )
    return " + ".join(filter(None, parts)) or "none"


def parse_text(node: object, place: Place) -> list[int]:
    """The ISO 8859-1 codes of a text (SUBSET-026 7.3)."""
    text = unicodedata.normalize("NFC", as_text(node, place))
    if text == BLANK:
        raise InputError("has no value yet; it takes text", place)
    for position, character in enumerate(text, 1):
        if ord(character) > 0xFF:
            shown = f"{quote(character)} (U+{ord(character):04X})"
            cause = f"character {position}, {shown}, is not in ISO 8859-1"
            raise InputError("; ".join(filter(None, (cause, guessed(node)))), place)
    return list(text.encode("latin-1"))


def guessed_texts(packets: Iterable[Mapping[str, object]]) -> Iterator[tuple[Place, Finding]]:
    """A warning for each text of these packets whose characters rest on a guess at its file's encoding."""
    for packet in packets:
        for key, value in packet.items():
            if folded(str(key)) == "text" and (message := guessed(value)):
                yield place_of(value), Finding("guessed-encoding", "warning", message, place_of(value).path)


def spell_text(codes: list[int]) -> str | list[str]:
    """Text as it reads; as a list of codes if it holds something invisible, which an editor would lose."""
    text = bytes(codes).decode("latin-1")
    return text if text.isprintable() and text != BLANK else [str(code) for code in codes]

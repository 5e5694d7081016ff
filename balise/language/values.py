"""One value of source to its code, and back. Nothing is rounded and nothing is guessed."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

from balise.base.errors import InputError, Place, quote, suggest
from balise.base.findings import Finding
from balise.base.nodes import as_text, folded, guessed, place_of
from balise.base.quantities import format_quantity, parse_integer, parse_quantity, split_quantity
from balise.language.variable import Variable

BLANK = "___"  # stands for a value in a template

_INTEGER = re.compile(r"[-+]?[0-9]+|0x[0-9a-f]+|0b[01]+")
_BITS = re.compile(r"0x[0-9a-f]+|0b[01]+")
_RAW = re.compile(r"raw ?([-+]?[0-9].*)")
_VERSION = re.compile(r"([0-7])[.,](1[0-5]|[0-9])")
_JOINERS = re.compile(r"[\s_]+|(?<=[a-z])-(?=[a-z])")
_THOUSANDS = re.compile(r"([1-9][0-9]{0,2})\.([0-9]{3}) ?m", re.IGNORECASE)
_YES, _NO = ("yes", "true", "on"), ("no", "false", "off")
_ENDLESS = ("infinite", "infinity", "∞", "unlimited", "no timeout")
_SYNONYMS = {word: words for words in (_YES, _NO, _ENDLESS) for word in words}


def parse_value(variable: Variable, node: object, place: Place, scale: int | None = None) -> int | Fraction:
    """The code that `node` stands for; a distance stays in metres until its packet's Q_SCALE is settled.

    `scale` is the Q_SCALE that the source gives, if it does.
    """
    if variable.kind == "bitset" and isinstance(node, list | tuple):
        return _bitset(variable, node, place)
    text = " ".join(as_text(node, place).split())
    if text in ("", BLANK):
        raise InputError(f"has no value yet; it takes {choices(variable)}", place)
    if raw := _RAW.fullmatch(text.lower()):
        return _explicit(variable, parse_integer(raw[1], place), place, scale)
    if variable.kind != "bitset" and (code := _named(variable, text)) is not None:
        return code
    if variable.kind == "bcd":
        return _digits(variable, text, place)
    if _INTEGER.fullmatch(text.lower()):
        return _bare(variable, parse_integer(text, place), place, scale)
    return _spelt(variable, text, place)


def _spelt(variable: Variable, text: str, place: Place) -> int | Fraction:
    if variable.kind == "bitset":
        return _bitset(variable, re.split(r" ?[+,;] ?| ", text), place)
    if variable.kind == "version" and (version := _VERSION.fullmatch(text)):
        return int(version[1]) << 4 | int(version[2])
    if variable.unit == "m" and (dotted := _THOUSANDS.fullmatch(text)):  # no code is as fine as a millimetre
        readings = f"{dotted[1]}{dotted[2]} m or {format_quantity(parse_quantity(text, 'm'), 'm')}"
        raise InputError(f"{quote(text)} is ambiguous: write {readings}", place)
    if variable.kind in ("number", "distance") and split_quantity(text, place):
        amount = parse_quantity(text, variable.unit, place)
        return amount if variable.kind == "distance" else code_of(variable, amount, None, place)
    if variable.kind == "enum" and (code := _tabled(variable, text)) is not None:
        return code
    near = suggest(text, (code.keyword for code in variable.codes.values()))
    is_slip = near.endswith("?") and not re.search("[0-9]", text)
    advice = near if is_slip else f"; it takes {choices(variable)}"
    raise InputError(f"{quote(text)} is no value of {variable.name}{advice}", place)


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    return _JOINERS.sub("", folded(text))


def _named(variable: Variable, text: str) -> int | None:
    keywords = {
        _plain(word): raw for raw, code in variable.codes.items() for word in (code.keyword, *code.also)
    }
    spellings = map(_plain, (text, *_SYNONYMS.get(text.lower(), ())))
    return next((keywords[spelling] for spelling in spellings if spelling in keywords), None)


def _tabled(variable: Variable, text: str) -> int | None:
    """The code whose keyword is the same quantity, as 0.1 m is 10 cm."""
    for raw, code in variable.codes.items():
        if (entry := split_quantity(code.keyword)) and entry[1] in ("m", "mm", "%"):
            with suppress(InputError):
                if parse_quantity(text, entry[1]) == entry[0]:
                    return raw
    return None


def _fitting(variable: Variable, raw: int, place: Place) -> int:
    if not 0 <= raw < 1 << variable.bits:
        room = f"{variable.bits} bit{'s' * (variable.bits > 1)} (0..{(1 << variable.bits) - 1})"
        advice = "" if variable.kind in ("id", "count", "char") else f"; it takes {choices(variable)}"
        raise InputError(f"{raw} does not fit in {room}{advice}", place)
    return raw


def _explicit(variable: Variable, raw: int, place: Place, scale: int | None) -> int:
    if variable.kind == "distance" and scale is None and raw and raw in variable.ordinary:
        raise InputError(f"raw {raw} is no distance until the packet gives its Q_SCALE", place)
    return _fitting(variable, raw, place)


def _bare(variable: Variable, number: int, place: Place, scale: int | None) -> int:
    """A bare number is the raw code, unless a reader could take it for something else."""
    other = _other_reading(variable, number, scale)
    if other is None:
        return _fitting(variable, number, place)
    if not 0 <= number < 1 << variable.bits:
        raise InputError(f"{number} alone is a raw code, and too large for one: write {other}", place)
    if variable.kind == "distance" and scale is None and number in variable.ordinary:
        as_raw = "with a Q_SCALE, " + " or ".join(variable.amount(number, step) for step in range(3))
    else:
        as_raw = spell(variable, number, scale) if not variable.is_spare(number) else "a spare code"
    raise InputError(f"{number} alone would mislead: write {other}, or raw {number} ({as_raw})", place)


def _other_reading(variable: Variable, number: int, scale: int | None) -> str | None:
    if variable.kind in ("number", "distance"):
        if number <= 0 or (variable.step_at(scale) == 1 and number not in variable.codes):
            return None
        return f"{number} {variable.unit}" if variable.unit else f"{number}.0"
    if variable.kind == "version":
        return f"{number}.0" if 0 < number < 8 else None
    return _numbered_keyword(variable, number) if variable.kind == "enum" else None


def _numbered_keyword(variable: Variable, number: int) -> str | None:
    """Another code's keyword with this number in it, or else this code's, if it has another number."""
    for raw, code in variable.codes.items():
        if raw != number and str(number) in code.keyword.split():
            return code.keyword
    own = variable.codes[number].keyword if number in variable.codes else ""
    last = own.rpartition(" ")[2]
    return own if last.isdigit() and int(last) != number else None


def code_of(variable: Variable, amount: Fraction, scale: int | None, place: Place, why: str = "") -> int:
    """The code that is exactly `amount`. `why` tells where the step comes from."""
    step = variable.step_at(scale)
    shown = format_quantity(amount, variable.unit)
    if step is None:
        raise InputError(f"{shown} has no code while Q_SCALE is spare; write a raw code", place)
    count = amount / step
    if not 0 <= count <= variable.ordinary[-1]:
        limits = f"0 to {variable.amount(variable.ordinary[-1], scale)}"
        raise InputError(f"{shown} is out of range ({limits}{why})", place)
    if count.denominator != 1:
        below, above = (variable.amount(int(count) + up, scale) for up in (0, 1))
        raise InputError(f"{shown} cannot be coded exactly{why}; the nearest are {below} and {above}", place)
    return int(count)


def _bitset(variable: Variable, names: Sequence[object], place: Place) -> int:
    raw = 0
    for name in names:
        where = place_of(name, place)
        bit = _named(variable, as_text(name, where))
        if bit is None:
            raise InputError(f"{quote(name)} is not in {variable.name}; it takes {choices(variable)}", where)
        if raw >> bit & 1:
            raise InputError(f"{quote(name)} is given twice", where)
        raw |= 1 << bit
    return raw


def _digits(variable: Variable, text: str, place: Place) -> int:
    digits, room = re.sub(r"[ ()/-]", "", text), variable.bits // 4
    if digits.startswith("+"):
        raise InputError("a + cannot be coded; write the digits that are dialled in its place", place)
    if not re.fullmatch("[0-9]+", digits):
        raise InputError(f"{quote(text)} is no value of {variable.name}; it takes {choices(variable)}", place)
    if len(digits) > room:
        excess = len(digits) - room
        raise InputError(f"{len(digits)} digits are {excess} more than {variable.name} holds", place)
    return int(digits.ljust(room, "F"), 16)


def spell(variable: Variable, raw: int, scale: int | None = None) -> str:
    """A code as source."""
    if variable.kind == "version":
        return variable.amount(raw)
    if variable.kind == "bcd" and raw not in variable.codes:
        digits = variable.digits(raw)
        return digits if digits.isdigit() else f"raw 0x{raw:0{variable.bits // 4}X}"
    if variable.is_spare(raw):
        return f"raw {raw}"
    if variable.kind == "bitset":
        return variable.meaning(raw)
    if raw in variable.codes and raw not in variable.ordinary:
        return variable.codes[raw].keyword
    return variable.amount(raw, scale)


def span(variable: Variable) -> str:
    """The values of a variable that have no keyword; empty if all have one."""
    if variable.kind == "bcd":
        return f"up to {variable.bits // 4} digits"
    if variable.kind == "opaque":
        return "bits, as 0x... or 0b..."
    if variable.kind == "version":
        return "a version, such as 2.1"
    if not variable.ordinary:
        return ""
    highest = variable.ordinary[-1]
    if variable.kind == "distance":
        return f"0 to {variable.amount(highest, 2)} in steps of Q_SCALE"
    steps = "" if variable.step == 1 else f" in steps of {format_quantity(variable.step)}"
    return f"0 to {variable.amount(highest)}{steps}"


def choices(variable: Variable, forbidden: tuple[int, ...] = ()) -> str:
    """What a variable takes, in one line."""
    special = (raw for raw in variable.codes if raw not in variable.ordinary and raw not in forbidden)
    keywords = [variable.codes[raw].keyword for raw in special]
    if variable.kind == "bitset":
        return f"one or more of {', '.join(keywords)}"
    return ", ".join(filter(None, (span(variable), *keywords)))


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
    if not _BITS.fullmatch(joined):
        raise InputError(f"{quote(part)} is not bits: write 0x and hex digits, or 0b and binary ones", place)
    return str(Bits.from_string(joined).bin)


def spell_bits(bits: str) -> str:
    """The reverse of `parse_bits`: hex as far as it goes, unless the bits are few."""
    whole = len(bits) // 4 * 4 if len(bits) >= 8 else 0
    head = f"0x{int(bits[:whole], 2):0{whole // 4}X}" if whole else ""
    tail = f"0b{bits[whole:]}" if bits[whole:] else ""
    return " + ".join(filter(None, (head, tail))) or "none"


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

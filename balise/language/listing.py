"""Decoded fields as the rows of a table, and as JSON."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from json.encoder import encode_basestring_ascii

from balise.base.findings import Finding
from balise.language.decoded import Decoded, Field, PlainField
from balise.language.layout import NID
from balise.language.source import spell_fill

Row = tuple[object, object, str, object, str]
COLUMNS: Row = ("bit", "width", "field", "raw", "meaning")

_EXACT_BITS = 53  # JSON readers hold no wider integer exactly


def field_rows(decoded: Decoded) -> Iterator[Row]:
    """A row for each field, under its packet; one for a whole text; and one for the bits that are left."""
    for tree in decoded.trees:
        indent = "" if tree.path == "header" else "  "
        for is_text, run in groupby(tree.walk(), lambda pair: pair[1].variable.kind == "char"):
            if is_text:
                yield _text_row([field for _, field in run])
            else:
                yield from (_row(field.path if key == NID else indent + key, field) for key, field in run)
    if decoded.fill and not decoded.damage:
        yield decoded.bits - len(decoded.fill), len(decoded.fill), "fill", "", spell_fill(decoded.fill)


def _row(name: str, field: Field) -> Row:
    if isinstance(field.raw, str):
        return field.bit, field.width, name, "", field.meaning
    raw = f"0x{field.raw:X}" if field.variable.kind == "bcd" else field.raw
    meaning = field.meaning
    if field.variable.kind == "id" and field.raw in field.variable.codes:
        meaning = field.variable.codes[field.raw].meaning  # the number stands beside it already
    meaning += ": not allowed here" * field.forbidden
    return field.bit, field.width, name, raw, "" if meaning == str(raw) else meaning


def _text_row(fields: Sequence[Field]) -> Row:
    (key,), text = fields[0].slot.within, "".join(field.meaning for field in fields)
    return fields[0].bit, sum(field.width for field in fields), f"  {key}", "", f'"{text}"'


def remarks(decoded: Decoded) -> tuple[Finding, ...]:
    """What could not be read as it stands. Only damage is an error: the rest is for the rules to judge."""
    found = [
        Finding("spare-value", "warning", f"{field.raw} is a spare code", field.path)
        for field in decoded.irregular
        if field.spare
    ]
    if decoded.version and decoded.header["M_VERSION"] != decoded.version.m_version:
        message = f"an unknown version, read as {decoded.version.name}"
        found.append(Finding("unknown-version", "warning", message, "header.M_VERSION"))
    for packet in decoded.packets:
        if packet.layout.nid is None:
            message = f"packet {packet.nid} is not defined in this version, and is kept as opaque bits"
            found.append(Finding("unknown-packet", "warning", message, packet.path))
    if damage := decoded.damage:
        found.append(Finding("damage", "error", f"at bit {damage.bit}: {damage.cause}", damage.path))
    return tuple(found)


def fields_json(decoded: Decoded) -> str:
    """A JSON array of the fields, joined from cached objects: most fields of a batch recur."""
    return f"[{', '.join(map(_field_json, decoded.fields.plain))}]"


@lru_cache(maxsize=2**15)
def _field_json(plain: PlainField) -> str:
    name, path, raw, bit, width, _, _ = field = tuple.__new__(Field, plain)
    value = f'"{raw}"' if width > _EXACT_BITS or isinstance(raw, str) else raw
    where = f'"name": "{name}", "path": "{path}", "bit": {bit}, "width": {width}'  # ours, so free of quotes
    return f'{{{where}, "raw": {value}, "meaning": {encode_basestring_ascii(field.meaning)}}}'

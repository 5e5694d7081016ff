"""Telegram source as files, and decoded telegrams as source."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import Any, TypeVar

from balise.base.errors import InputError, Place, one_line, quote
from balise.base.leu_files import refuse_leu_file
from balise.base.nodes import folded, match_name, place_of, warn_of_guess
from balise.base.text import StrPath, name_of
from balise.language.decoded import Decoded, PacketNode
from balise.language.decoder import decode
from balise.language.encoder import FILLS, Encoded, encode_node, source_warnings
from balise.language.layout import END, LENGTH, NID, USER_BITS, Body, Rest, Slot, members
from balise.language.values import spell, spell_bits, spell_text

_T = TypeVar("_T")


def source_documents(path: StrPath, content: bytes | None = None) -> Iterator[Any]:
    """The telegrams of a source file, not yet encoded. A file without any is an error."""
    from balise.base.yamlfile import read_documents  # costs 20 ms, which decoding should not pay

    found = warned = False
    for document in read_documents(path, content):
        if isinstance(document, dict):
            refuse_leu_file(document, Place(name_of(path)))
        for telegram in document if isinstance(document, list) else [document]:  # JSON has no ---
            found = True
            if isinstance(telegram, dict) and not warned:  # a packet's text gets a finding of its own
                warned = warn_of_guess([value for key, value in telegram.items() if folded(key) == "name"])
            yield telegram
    if not found:
        raise InputError("the file holds no telegram", Place(name_of(path)))


def read_source(path: StrPath, *, allow_invalid: bool = False) -> Iterator[Encoded]:
    """Encode each telegram of a source file, or of standard input for "-"."""
    for node in source_documents(path):
        encoded = encode_node(node, allow_invalid=allow_invalid)
        for place, finding in source_warnings(node):
            warnings.warn(f"{place}: {finding.message}", UnicodeWarning, stacklevel=2)
        yield encoded


def encode_each(documents: Iterator[Any], encode: Callable[[object], _T]) -> Iterator[_T | InputError]:
    """What `encode` makes of each telegram of a file, or in its place the reason why it is refused."""
    try:
        for node in documents:
            try:
                yield encode(node)
            except InputError as error:
                yield error
    except InputError as error:  # of the file, which cannot be read any further
        yield error


def path_steps(path: str) -> list[str | int]:
    """The keys and indexes of a path. Only paths from outside are read: see `PacketNode` for all else."""
    if not re.fullmatch(r"\w+(?:\.\w+|\[[0-9]{1,4}\])*", path):
        raise InputError(f"{quote(path)} is no path such as header.M_MCOUNT or packets[0].V_MAIN")
    return [int(index) if index else key for index, key in re.findall(r"\[([0-9]+)\]|(\w+)", path)]


def locate(node: object, path: str) -> Place:
    """Where the field at `path` stands in a document; for one that is derived, where its packet does."""
    place = place_of(node)
    for step in path_steps(path):
        if isinstance(node, Mapping):
            node = next((value for key, value in node.items() if str(key).upper() == str(step).upper()), None)
        elif isinstance(node, list | tuple) and isinstance(step, int):
            node = node[step] if step < len(node) else None
        place = place_of(node, place)
    return place._replace(path=path)


def to_source(decoded: Decoded, name: str = "", faults: Sequence[str] = ()) -> str:
    """YAML that encodes to the same bits. If that takes --allow-invalid, a comment says so, and why.

    `faults` are further reasons, from checks that the language does not know.
    """
    from balise.base.yamlfile import dump_document

    node = to_node(decoded, name)
    reasons = list(faults or ([decoded.damage.cause] if decoded.damage else []))
    if not reasons:
        try:
            encode_node(node)
        except InputError as error:
            reasons.append(str(error))
    comments = ["Invalid: this encodes only with --allow-invalid.", *reasons] if reasons else []
    return "".join(f"# {one_line(comment)}\n" for comment in comments) + dump_document(node)


def to_node(decoded: Decoded, name: str = "") -> dict[str, object]:
    """The source of a telegram as plain data, which `encode_node` turns into the same bits."""
    node: dict[str, object] = {"name": one_line(name)} if name else {}
    node["length"] = next(length for length, bits in USER_BITS.items() if bits == decoded.bits)
    header, *trees = decoded.trees
    node["header"] = _mapping(tuple(field.slot for field in header.fields.values()), header)
    node["packets"] = [
        _mapping(packet.layout.body, tree, packet.width)
        for packet, tree in zip(decoded.packets, trees, strict=False)  # one that broke off is in the fill
        if packet.nid != END
    ]
    fill = decoded.fill
    if decoded.damage and fill.startswith(f"{END:b}"):
        fill = fill[8:]
    elif decoded.damage:
        node["end"] = "no"
    if "0" in fill:
        node["fill"] = spell_fill(fill)
    return node


def replaced(decoded: Decoded, path: str, value: object, allow_invalid: bool) -> Decoded:
    """`decoded` with one value of its source changed, encoded and decoded again."""
    source = with_value(to_node(decoded), path_steps(path), value, Place(path=path))
    return decode(encode_node(source, allow_invalid=allow_invalid).user)


def with_value(node: object, steps: Sequence[str | int], value: object, place: Place) -> object:
    """`node` with one value set. What leads there is copied, as a YAML alias may share it."""
    if not steps:
        return value
    step, *rest = steps
    if isinstance(node, dict) and isinstance(step, str):
        is_new = not rest and folded(step) not in map(folded, node)  # the encoder judges such a key
        key, mapping = step if is_new else match_name(step, node, "key", place), copy(node)
        mapping[key] = with_value(node.get(key), rest, value, place)
        return mapping
    if not (isinstance(node, list) and isinstance(step, int) and step < len(node)):
        raise InputError("the telegram has nothing to replace there", place)
    elements = copy(node)
    is_bare = isinstance(node[step], str)  # a list of one variable has bare values
    elements[step] = with_value({} if is_bare else node[step], rest, value, place)
    return elements


def spell_fill(bits: str) -> str:
    return next((word for word, bit in FILLS.items() if set(bits) == {bit}), None) or spell_bits(bits)


def _mapping(body: Body, node: PacketNode, width: int = 0) -> dict[str, object]:
    """A node as source, without what the encoder derives."""
    entries: dict[str, object] = {}
    for member in members(body):
        if isinstance(member, Rest):
            data = node.fields.get(member.key)
            entries[member.key] = data.meaning if data else spell_bits("")
        elif isinstance(member, Slot):
            field, derived = node.fields.get(member.key), width if member.key == LENGTH else member.default
            if field and field.raw != derived and field.variable.kind != "flag":
                key = "packet" if member.key == NID else member.key
                entries[key] = spell(field.variable, field.code, field.scale)
        elif member.is_text:
            codes = [field.code for element in node.lists[member.key] for field in element.fields.values()]
            entries[member.key] = spell_text(codes)
        elif elements := [_mapping(member.body, element) for element in node.lists.get(member.key, ())]:
            bare = len(member.body) == 1
            entries[member.key] = [value for one in elements for value in one.values()] if bare else elements
    return entries

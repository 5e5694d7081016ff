"""JSON: an object a line, as `--json` prints them, or one document, such as a pack's manifest."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.nodes import check_format
from balise.files.input_file import InputFile
from balise.files.values import BITS, SIZES, joined, parse_value, read_value, refused, unusable
from balise.telegram import Telegram


def read(source: InputFile) -> Iterator[Telegram]:
    if source.opening.lstrip().startswith("[") or not re.search(r"(?m)^\{.*\}\s*$", source.opening):
        yield from _read_json(source.whole_text(), source.place())  # one document
        return
    for number, line in source.lines():
        if line.strip() and not line.lstrip().startswith(("#", "//")):
            yield from _read_json(line, source.place(number))


def _read_json(text: str, place: Place) -> Iterator[Telegram]:
    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        node = {key.lower(): value for key, value in pairs}
        if len(node) < len(pairs) and ("shaped" in node or "user" in node):
            raise InputError("a key is given twice in one object", place)
        return node

    try:
        node = parse_json(text, place, refuse_repeats)
        if isinstance(node, dict) and isinstance(node.get("telegrams"), list):
            from balise.files.formats.manifest import FORMAT

            check_format(node, FORMAT, place)
            node, place = node["telegrams"], place.inside("telegrams")
    except InputError as error:
        yield unusable(error)
        return
    if isinstance(node, list):
        yield from (_read_object(item, place.inside(index)) for index, item in enumerate(node))
    elif not (isinstance(node, dict) and node.get("overall") is True):  # the summary of `verify --json`
        yield _read_object(node, place)


def parse_json(text: str, place: Place, as_object: Callable[[list[tuple[str, Any]]], object] = dict) -> Any:
    try:
        return json.loads(text, object_pairs_hook=as_object)
    except json.JSONDecodeError as error:
        where = place._replace(line=place.line or error.lineno)
        raise InputError(f"not valid JSON at column {error.colno}: {error.msg}", where) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number that is too long", place) from None


def _read_object(node: object, place: Place) -> Telegram:
    if isinstance(node, str):
        return read_value(node, place)
    if not isinstance(node, dict):
        return refused("expected an object with `shaped` or `user`", place)
    if node.get("error"):
        return refused(f"the record stands for an error: {str(node['error'])[:200]}", place)
    given = (key for key in ("user", "shaped") if node.get(key) is not None)
    try:
        values = [_value(node, key, place.inside(key)) for key in given]
    except InputError as error:
        return unusable(error)
    if not values:
        hint = "; telegram source is for `balise encode`" if "header" in node else ""
        return refused(f"the object has neither `shaped` nor `user`{hint}", place)
    return joined(values, _name(node), _inherited(node))


def _value(node: dict[str, Any], key: str, place: Place) -> Telegram:
    if not isinstance(node[key], str):
        raise InputError("expected digits in quotes", place)
    is_hex = len(node[key]) in SIZES["hex"]  # as we write it, even if it holds only 0 and 1
    value = parse_value(node[key], place, "hex" if is_hex else None)
    if bool(value.shaped) != (key == "shaped"):
        raise InputError(f"has the length of {'a telegram' if value.shaped else 'user data'}", place)
    if value.shaped and node.get("inverted") is True:  # printed upright; the inversion must not get lost
        from bitstring import Bits  # slow to import

        return value._replace(shaped=(~Bits.from_bytes(value.shaped)[: BITS[len(value.shaped)]]).to_bytes())
    return value


def _name(node: dict[str, Any]) -> str:
    if "group" in node and "role" in node:
        return f"{node['group']} N_PIG {node.get('n_pig')} {node['role']}"
    return node["name"] if isinstance(node.get("name"), str) else ""


def _inherited(node: dict[str, Any]) -> tuple[Finding, ...]:
    """Damage that was found when the record was printed, and that its values alone no longer show."""
    listed = node["findings"] if isinstance(node.get("findings"), list) else []
    rules = [found.get("rule") for found in listed if isinstance(found, dict)]
    lost = [rule for rule in ("crc", "user-data", "error-code") if rule in rules]
    if node.get("shaped") is None and isinstance(node.get("coding"), list):
        lost += [str(rule) for rule in node["coding"]]
    return tuple(Finding(rule, "error", "the record is marked as failing this check") for rule in lost)


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    """Without the place, so that the same telegrams always give the same bytes."""
    for record in map(Telegram.to_json, telegrams):
        yield json.dumps({key: record[key] for key in ("name", "user", "shaped")}).encode() + b"\n"

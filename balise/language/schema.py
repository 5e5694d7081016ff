"""The JSON Schema of telegram source, for editors, built from the packet data.

It checks keys, structure and keywords in their usual spelling. The encoder takes more spellings, and it
alone checks that a value can be coded.
"""

import re
from typing import Any

from balise.language.encoder import FILLS, FORMAT
from balise.language.layout import LENGTH, NID, USER_BITS, Body, Repeat, Rest, Slot, Version, When, members
from balise.language.values import choices
from balise.language.variable import SCALE, Variable
from balise.language.versions import version_named, version_names
from balise.language.writer import DEFAULTS, flagged_keys, source_keys

Schema = dict[str, Any]

# An editor's YAML reader types what ours leaves as text: yes is true, and 0b101 is 5.
_INTEGER = "(raw ?)?([0-9]+|0x[0-9A-Fa-f]+|0b[01]+)"
_BITS: Schema = {"type": ["string", "integer"], "pattern": "^(0[xb].+|none|)$"}
_SPELT = {
    "number": "[0-9][0-9 ]*([.,][0-9]+)?( ?[^0-9 ].*)?",
    "distance": "[0-9][0-9 ]*([.,][0-9]+)? ?(m|km|cm|mm)",
    "version": "[0-7][.,][0-9]+",
    "bcd": "[0-9 ()/-]+",
}


def source_schema() -> Schema:
    """The schema of one document of telegram source."""
    definitions: dict[str, Schema] = {}
    versions = [version_named(name) for name in version_names()]
    header = _mapping(versions[-1].header.body, definitions)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Eurobalise telegram source",
        "type": "object",
        "required": ["header", "packets"],
        "additionalProperties": False,
        "properties": {
            "format": {"enum": [FORMAT, str(FORMAT)]},
            "name": {"type": ["string", "number"]},
            "header": header,
            "packets": {"type": "array", "items": {"type": "object", "required": ["packet"]}},
            "length": {"enum": list(USER_BITS)},
            "end": {"enum": ["yes", "no", True, False], "description": "no leaves out packet 255"},
            "fill": {"anyOf": [{"enum": list(FILLS)}, _BITS]},
        },
        "allOf": [_version(version, definitions) for version in versions],
        "$defs": definitions,
    }


def _has(key: str, values: list[object]) -> Schema:
    return {"required": [key], "properties": {key: {"enum": values}}}


def _spellings(raw: int) -> list[object]:
    return [raw, str(raw), f"raw {raw}"]


def _version(version: Version, definitions: dict[str, Schema]) -> Schema:
    cases = []
    for nid, layout in version.packets.items():
        packet = {"title": layout.name, **_mapping(layout.body, definitions)}
        defined = _define(f"packet-{nid}", packet, definitions)
        cases.append({"if": _has("packet", _spellings(nid)), "then": defined})
    known = _has("packet", [spelling for nid in version.packets for spelling in _spellings(nid)])
    unknown = _define("unknown", _mapping(version.unknown.body, definitions), definitions)
    cases.append({"if": known, "else": unknown})
    named = _has("M_VERSION", [version.name, float(version.name), *_spellings(version.m_version)])
    return {
        "if": {"required": ["header"], "properties": {"header": named}},
        "then": {"properties": {"packets": {"items": {"allOf": cases}}}},
    }


def _define(name: str, schema: Schema, definitions: dict[str, Schema]) -> Schema:
    """Versions share a definition as long as it stays the same."""
    while definitions.setdefault(name, schema) != schema:
        name += "_"
    return {"$ref": f"#/$defs/{name}"}


def _mapping(body: Body, definitions: dict[str, Schema]) -> Schema:
    own: dict[str, Schema] = {DEFAULTS: {"const": "national"}}
    for node in members(body):
        own[node.key] = _member(node, definitions)
        if isinstance(node, Repeat):
            own[node.counter.key] = _member(node.counter, definitions)
    properties = {key: own[meant] for key, meant in source_keys(body).items() if key != NID}
    return {"type": "object", "properties": properties, "additionalProperties": False, **_demands(body)}


def _member(node: Slot | Repeat | Rest, definitions: dict[str, Schema]) -> Schema:
    if isinstance(node, Rest):
        return _BITS
    if isinstance(node, Slot):
        if node.key == NID:
            return {"type": ["integer", "string"]}
        return _define(node.variable.name, _variable(node.variable), definitions)
    element = _mapping(node.body, definitions)
    if len(node.body) == 1 and isinstance(node.body[0], Slot):
        element = {"anyOf": [element, _member(node.body[0], definitions)]}
    most = node.counter.variable.ordinary[-1] + node.leading
    listed: Schema = {"type": "array", "items": element, "minItems": node.leading, "maxItems": most}
    return {"anyOf": [{"type": ["string", "number"], "maxLength": most}, listed]} if node.is_text else listed


def _variable(variable: Variable) -> Schema:
    keywords: list[object] = [code.keyword for code in variable.codes.values()]
    spelt = [_INTEGER, *filter(None, [_SPELT.get(variable.kind)])]
    forms: list[Schema] = [{"type": "integer", "minimum": 0, "exclusiveMaximum": 1 << variable.bits}]
    if variable.kind == "bitset":
        flag = f"({'|'.join(re.escape(str(keyword)) for keyword in keywords)})"
        spelt.append(f"{flag}( ?[+,] ?{flag})*")
        forms.append({"type": "array", "items": {"enum": keywords}, "uniqueItems": True})
    elif keywords:
        forms.append({"enum": keywords + [True, False] * ("no" in keywords or "off" in keywords)})
    if variable.kind == "version" or (variable.kind == "number" and not variable.unit):
        forms.append({"type": "number", "minimum": 0})
    forms.append({"type": "string", "pattern": f"^({'|'.join(spelt)})$"})
    return {"description": f"{variable.label}: {choices(variable)}", "anyOf": forms}


def _demands(body: Body) -> Schema:
    """The keys that must be written, always or because of another key."""
    required: list[str] = []
    terms: list[Schema] = []
    for node in body:
        if isinstance(node, When):
            terms += _conditional(node, body)
        elif isinstance(node, Rest) or (isinstance(node, Repeat) and (node.leading or node.is_text)):
            required.append(node.key)
        elif isinstance(node, Slot) and not _is_derived(node):
            keys = [key for key, meant in source_keys((node,)).items() if meant == node.key]
            keys += [DEFAULTS] * bool(node.variable.national)
            if len(keys) == 1:
                required.append(node.key)
            else:
                terms.append({"anyOf": [{"required": [key]} for key in keys]})
    return {key: value for key, value in (("required", required), ("allOf", terms)) if value}


def _is_derived(slot: Slot) -> bool:
    return slot.key in (NID, LENGTH, SCALE) or slot.variable.kind == "flag" or slot.default is not None


def _conditional(block: When, body: Body) -> list[Schema]:
    before = [node for node in body[: body.index(block)] if isinstance(node, Slot)]
    tested = next((slot for slot in reversed(before) if slot.variable.name == block.name), None)
    if tested is None:  # it stands in an outer mapping, which a schema cannot see from here
        return []
    if tested.variable.kind == "flag":
        given = {"anyOf": [{"required": [key]} for key in flagged_keys(tested, body)]}
        return [{"if": given, "then": _demands(block.body)}]
    values = [spelling for raw in block.codes for spelling in _spellings(raw)]
    values += [code.keyword for raw, code in tested.variable.codes.items() if raw in block.codes]
    values += [True] * ("yes" in values or "on" in values)
    return [{"if": _has(tested.key, values), "else" if block.negated else "then": _demands(block.body)}]

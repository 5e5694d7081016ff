"""A source, however wrong, as a tree of controls. It walks the layouts, and judges nothing."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from balise.base.errors import NOWHERE, InputError
from balise.base.nodes import folded
from balise.base.quantities import parse_switch
from balise.editor.controls import FormControl, choice, text_control, variable_control
from balise.editor.draft import Json
from balise.editor.keys import keys_of, packet_number, tidy_keys, version_in
from balise.editor.node import FormNode, strays
from balise.language import Layout, version_named, version_names
from balise.language.encoder import FILLS
from balise.language.layout import END, LENGTH, NID, USER_BITS, Body, Repeat, Rest, Slot, When, members
from balise.language.values import BLANK, choices, parse_bits, spell
from balise.language.variable import SCALE
from balise.language.writer import DEFAULTS, flagged_keys, source_keys

_KEYS = {key: key for key in ("format", "name", "length", "header", "packets", "end", "fill")}


class SourceForm:
    """It spells and orders the keys of `source` as `to_source` does, which changes no meaning."""

    def __init__(self, source: Json) -> None:
        tidy_keys(source, _KEYS)
        self.version = version_in(source.setdefault("header", {}))
        self.used = 0  # bits
        self._latest: dict[str, int | None] = {}  # each variable's last code in this packet
        header = self._part(self.version.header, source, "header", "header")
        packets = self._packets(source)
        self.packets = packets.children
        first, last = self._frame(source)
        self.fill = last.children[-1]
        fitting = USER_BITS["short" if self.used <= USER_BITS["short"] else "long"]
        self.room = USER_BITS.get(folded(str(source.get("length"))), fitting)
        self.root = FormNode("part", "", "Telegram", children=[*first, header, packets, last])
        self.root.children += strays(source, "", set(_KEYS), {})

    def _frame(self, source: Json) -> tuple[list[FormNode], FormNode]:
        def own(key: str, control: FormControl, help: str) -> FormNode:
            return FormNode("field", key, key, source, key, help, control=control)

        def given(key: str) -> str:
            return str(source.get(key, ""))

        lengths = [(name, f"{name} ({bits} bits)") for name, bits in USER_BITS.items()]
        first = [
            own("name", FormControl("text", given("name"), otherwise=""), "a label; it is not in the bits"),
            own("length", choice(lengths, given("length"), "short if it fits"), "room for the user data"),
        ]
        last = FormNode("part", "tail", "End", bit=self.used)
        if "format" in source:
            first.append(own("format", FormControl("value", given("format"), otherwise="1"), "of the source"))
        if "end" in source:
            control = choice([("no", "no")], given("end"), "yes")
            last.children.append(own("end", control, f"whether packet {END} ends the telegram"))
        packets = source.get("packets")
        is_ended = (
            isinstance(packets, list) and bool(packets) and packet_number(packets[-1], self.version) == END
        )
        with suppress(InputError):
            if parse_switch(source.get("end", "yes")) and not is_ended:
                last.children.append(self._sized(FormNode("derived", "tail.end", f"packet {END}"), 8))
        fills = tuple((word, word) for word in FILLS)
        control = FormControl(
            "value", given("fill"), fills, otherwise="ones", takes="ones, zeros, or the bits"
        )
        last.children.append(own("fill", control, "the bits that are left over"))
        last.width = self.used - last.bit
        return first, last

    def _packets(self, source: Json) -> FormNode:
        packets = source.get("packets", [])
        if not isinstance(packets, list):
            return FormNode("stray", "packets", "packets", source, "packets")
        node = FormNode("list", "packets", "Packets", source, "packets")
        for index, packet in enumerate(packets):
            path, nid = f"packets[{index}]", packet_number(packet, self.version)
            if nid is None:
                node.children.append(FormNode("stray", path, "no packet", packets, index))
                continue
            part = self._part(layout := self._layout(nid, packet), packets, index, path)
            part.label = f"{nid} {layout.name}"
            node.children.append(part)
        return node

    def _layout(self, nid: int, packet: Json) -> Layout:
        """A packet that this version lacks keeps its fields in view, by the layout of one that has it."""
        if nid in self.version.packets:
            return self.version.packets[nid]
        others = (version_named(name).packets.get(nid) for name in reversed(version_names()))
        is_opaque = "data" in map(folded, packet)
        return self.version.unknown if is_opaque else next(filter(None, others), self.version.unknown)

    def _part(self, layout: Layout, holder: Any, key: Any, path: str) -> FormNode:
        self._latest = {}
        node = self._mapping(layout.body, holder, key, path, layout.name)
        node.help = layout.note
        return node

    def _mapping(self, body: Body, holder: Any, key: Any, path: str, label: str) -> FormNode:
        if not isinstance(given := holder[key], dict):
            return FormNode("stray", path, label, holder, key)
        keys = keys_of(body)
        tidy_keys(given, keys)
        node = FormNode("part", path, label, holder, key, bit=self.used)
        if DEFAULTS in keys:
            control = choice([("national", "national")], str(given.get(DEFAULTS, "")), "none")
            help = "whether an empty national value takes its default of SUBSET-026 A.3.2"
            node.children.append(FormNode("field", f"{path}.{DEFAULTS}", DEFAULTS, given, DEFAULTS, help))
            node.children[-1].control = control
        node.children += self._body(body, given, path, DEFAULTS in keys and DEFAULTS in given)
        placed = {
            one.key for child in node.children for one in (child, *child.children) if one.holder is given
        }
        node.children += strays(given, f"{path}.", placed, keys)
        node.width = self.used - node.bit
        return node

    def _body(self, body: Body, given: Json, path: str, national: bool) -> Iterator[FormNode]:
        for node in body:
            if isinstance(node, When):
                if (code := self._latest.get(node.name)) is None:  # keep in view what is there
                    holds = not given.keys().isdisjoint(source_keys(node.body))
                else:
                    holds = node.holds({node.name: code})
                yield from self._body(node.body, given, path, national) if holds else ()
            elif isinstance(node, Slot):
                yield self._slot(node, body, given, path, national)
            elif isinstance(node, Rest):
                yield self._opaque(node, given, path)
            elif node.is_text:
                yield from self._text(node, given, path)
            else:
                yield self._list(node, given, path)

    def _slot(self, slot: Slot, body: Body, given: Json, path: str, national: bool = False) -> FormNode:
        variable, key = slot.variable, "packet" if slot.key == NID else slot.key
        node = FormNode("field", f"{path}.{slot.key}", slot.key, given, key, variable.label)
        node.help += f". {variable.note}" if variable.note else ""
        value, otherwise = given.get(key), None
        is_derived = slot.key == LENGTH or bool(slot.counts) or slot.fixed is not None
        if slot.key == NID or (is_derived and value is None):
            node.kind = "derived"
        elif is_derived or slot.key == SCALE:
            otherwise = "automatic"
        elif variable.kind == "flag" and value is None:
            value = spell(variable, any(flagged in given for flagged in flagged_keys(slot, body)))
        elif slot.default is not None:
            otherwise = spell(variable, slot.default)
        elif national:
            otherwise = variable.national
        if node.kind == "field":
            node.control, self._latest[variable.name] = variable_control(slot, value, otherwise)
        return self._sized(node, variable.bits)

    def _opaque(self, rest: Rest, given: Json, path: str) -> FormNode:
        variable, value, width = rest.slot.variable, given.get(rest.key, BLANK), 0
        with suppress(InputError):
            width = len(parse_bits(value, NOWHERE))
        node = FormNode("field", f"{path}.{rest.key}", rest.key, given, rest.key, variable.label)
        shown = "" if value == BLANK else str(value)
        node.control = FormControl("value", shown, (("none", "none"),), takes=choices(variable))
        return self._sized(node, width)

    def _text(self, repeat: Repeat, given: Json, path: str) -> Iterator[FormNode]:
        yield self._slot(repeat.counter, (), given, path)
        node = FormNode("field", f"{path}.{repeat.key}", repeat.key, given, repeat.key, "shown to the driver")
        node.control = control = text_control(value := given.get(repeat.key))
        yield self._sized(node, 8 * len(value if isinstance(value, list) else control.value))

    def _list(self, repeat: Repeat, given: Json, path: str) -> FormNode:
        elements, inner = given.get(repeat.key, []), f"{path}.{repeat.key}"
        if not isinstance(elements, list):
            return FormNode("stray", inner, repeat.key, given, repeat.key)
        node = FormNode("list", inner, repeat.key, given, repeat.key, bit=self.used, repeat=repeat)
        for index in range(len(elements) + 1):
            if index == min(repeat.leading, len(elements)):
                node.children.append(self._slot(repeat.counter, (), given, path))
            if index < len(elements):
                node.children.append(self._element(repeat, elements, index, f"{inner}[{index}]"))
        node.width = self.used - node.bit
        return node

    def _element(self, repeat: Repeat, elements: list[Any], index: int, path: str) -> FormNode:
        label, (only, *others) = f"{repeat.key}[{index}]", members(repeat.body)
        if others or not isinstance(elements[index], str):
            return self._mapping(repeat.body, elements, index, path, label)
        [bare] = self._body(repeat.body, {only.key: elements[index]}, path, False)
        bare.holder, bare.key = elements, index
        return FormNode("part", path, label, elements, index, bit=bare.bit, width=bare.width, children=[bare])

    def _sized(self, node: FormNode, width: int) -> FormNode:
        node.bit, node.width = self.used, width
        self.used += width
        return node

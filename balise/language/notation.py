"""Reads the notation of data/variables.txt and data/packets.txt, which their first lines explain."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from balise.language.layout import NID, Body, Layout, Node, Repeat, Rest, Slot, When, slots
from balise.language.variable import Code, Variable

columns = re.compile(" {2,}").split


class OutlineRow(NamedTuple):
    text: str
    below: list["OutlineRow"]


def outline(text: str) -> list[OutlineRow]:
    """The lines of `text`, nested by their indentation of four spaces a level."""
    levels: list[list[OutlineRow]] = [[]]
    for row in text.splitlines():
        if (content := row.lstrip()) and content[0] != "#":
            depth = (len(row) - len(content)) // 4
            levels[depth].append(line := OutlineRow(content, []))
            levels[depth + 1 :] = [line.below]
    return levels[0]


def _ranges(text: str) -> tuple[range, ...]:
    ends = (word.split("..") for word in text.split())
    return tuple(range(int(pair[0]), int(pair[-1]) + 1) for pair in ends)


def parse_variable(line: OutlineRow) -> Variable:
    name, bits, coding, label = columns(line.text)
    coding, _, spare = coding.partition(", spare ")
    kind, *terms = coding.split()
    facts = dict(columns(below.text) for below in line.below if not below.text[0].isdigit())
    variable = Variable(
        name.partition("@")[0],
        int(bits),
        kind,
        label,
        ordinary=_ranges(terms[0])[0] if terms else range(0),
        step=Fraction(terms[2] if kind == "number" else 1),
        unit="m" if kind == "distance" else "".join(terms[3:]),
        codes=dict(_code(below) for below in line.below if below.text[0].isdigit()),
        spare=_ranges(spare),
        balise_allowed=_ranges(facts.get("balise", "")),
        aliases=tuple(facts.get("alias", "").split()),
        national=facts.get("national"),
        note=facts.get("note", ""),
    )
    _check_codes(variable)
    return variable


def _code(line: OutlineRow) -> tuple[int, Code]:
    raw, *words = columns(line.text)
    also = tuple(spelling for below in line.below for spelling in columns(below.text)[1:])
    return int(raw, 0), Code(words[0], words[-1], also)


def _check_codes(variable: Variable) -> None:
    ordinary = variable.ordinary
    defined = len(ordinary) + sum(code not in ordinary for code in variable.codes)
    defined += sum(len(codes) for codes in variable.spare if codes.start not in ordinary)
    room = variable.bits if variable.kind == "bitset" else 1 << variable.bits
    if variable.kind != "bcd" and defined != room:
        raise ValueError(f"{variable.name} defines {defined} codes, but its bits hold {room}")


def parse_layout(line: OutlineRow, versions: tuple[str, ...], variables: Mapping[str, Variable]) -> Layout:
    title, _, bits, name = columns(line.text)
    notes = [below.text.removeprefix("note ") for below in line.below if below.text.startswith("note ")]
    nid = int(title.split()[1]) if " " in title else None
    if nid is not None:  # so that a packet's first field reads as its name
        variables = {**variables, NID: variables[NID]._replace(codes={nid: Code(str(nid), name)})}
    body = _body([below for below in line.below if not below.text.startswith("note ")], variables)
    least = _least_bits(body)
    if bits != f"{least} bits":
        raise ValueError(f"{title} states {bits}, but its fields add up to {least}")
    return Layout(nid, name, versions, least, body, " ".join(notes))


def _body(lines: list[OutlineRow], variables: Mapping[str, Variable]) -> Body:
    return tuple(_node(line, variables) for line in lines)


def _node(line: OutlineRow, variables: Mapping[str, Variable]) -> Node:
    match line.text.split():
        case ["if", name, "is", *terms]:
            codes = tuple(int(term) for term in terms if term not in ("not", "or"))
            return When(variables[name].name, codes, terms[0] == "not", _body(line.below, variables))
        case ["list" | "text" as kind, key, *_]:
            counter = line.text.partition(": ")[2]
            name, bits, *renamed = counter.removeprefix("one, then ").split()
            slot = Slot(_sized(variables[name], bits), renamed[-1] if renamed else name, counts=key[:-1])
            leading = int(counter.startswith("one, then "))
            body = _body(line.below, variables)
            for inner in slots(body):
                inner.within = (key[:-1], *inner.within)
            return Repeat(key[:-1], slot, leading, kind == "text", body)
        case ["rest", key]:
            return Rest(Slot(Variable(key, 0, "opaque", "bits that ETCS does not interpret"), key))
        case [name, bits]:
            return Slot(_sized(variables[name], bits), name)
        case [name, bits, "as", key]:
            return Slot(_sized(variables[name], bits), key)
        case [name, bits, "never" | "always" | "usually" as term, code]:
            variable = _sized(variables[name], bits)
            if term == "never":
                return Slot(variable, name, forbidden=(int(code),))
            return Slot(variable, name, default=int(code), fixed=int(code) if term == "always" else None)
    raise ValueError(f"cannot read the line '{line.text}'")


def _sized(variable: Variable, bits: str) -> Variable:
    if variable.bits != int(bits):
        raise ValueError(f"{variable.name} has {variable.bits} bits, but a packet gives it {bits}")
    return variable


def _least_bits(body: Body) -> int:
    bits = 0
    for node in body:
        if isinstance(node, Slot):
            bits += node.variable.bits
        elif isinstance(node, Repeat):
            bits += node.counter.variable.bits + node.leading * _least_bits(node.body)
    return bits

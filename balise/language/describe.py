"""The definitions as people look them up: lists of packets, layouts, variables, and source with blanks."""

from collections.abc import Iterator, Sequence

from balise.base.errors import InputError, quote, suggest
from balise.language.layout import LENGTH, NID, Body, Layout, Repeat, Rest, Slot, Version, When, slots
from balise.language.values import BLANK, choices, span, spell
from balise.language.variable import SCALE, Variable
from balise.language.versions import DEFAULT_VERSION, version_named, version_names

_Row = tuple[int, str, str, list[str], str]  # depth, field, bits, values and label
_Lines = list[tuple[str, str]]  # YAML and its comment


def version_span(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def packet_rows(only: str | None = None) -> list[tuple[int, str, str]]:
    """Number, name and versions of each packet that a balise may send, or of those of one version."""
    found: dict[tuple[int, str], list[str]] = {}
    for version in map(version_named, [only] if only else version_names()):
        for nid, layout in version.packets.items():
            if nid not in version.decode_only:
                found.setdefault((nid, layout.name), []).append(version.name)
    rows = [(nid, name, version_span(names)) for (nid, name), names in found.items()]
    return sorted(rows, key=lambda row: row[0])


def look_up(subject: str, only: str | None = None) -> tuple[Version, Layout | Variable]:
    """A packet by number or name, the header, or a variable: in version `only`, 2.1, or one that has it."""
    wanted = subject.strip().upper().removeprefix("PACKET").strip()
    names: list[str] = []
    for version in map(version_named, [only] if only else [DEFAULT_VERSION, *reversed(version_names())]):
        known: dict[str, Layout | Variable] = {"header": version.header}
        for nid, layout in version.packets.items():
            known |= {str(nid): layout, layout.name: layout}
        known |= {name: one for one in version.variables.values() for name in (one.name, *one.aliases)}
        for name, found in known.items():
            if name.upper() == (wanted.lstrip("0") or wanted[:1]):
                return version, found
        names += known
    where = f"in version {only}" if only else "in any version"
    if wanted.isdigit():
        raise InputError(f"a balise has no packet {quote(wanted)} {where}; balise describe lists them")
    near = suggest(subject, names)
    raise InputError(f"no packet or variable {quote(subject)} {where}{near if near.endswith('?') else ''}")


def value_lines(variable: Variable, forbidden: tuple[int, ...] = ()) -> list[str]:
    """The range, each named code and the spare codes."""
    prefix = "bit " if variable.kind == "bitset" else ""
    lines = [span(variable)] if span(variable) else []
    for raw, code in variable.codes.items():
        number = f"0x{raw:X}" if variable.kind == "bcd" else raw
        lines.append(f"{prefix}{number} = {code.keyword}{' (not allowed here)' * (raw in forbidden)}")
    if variable.spare:
        lines.append(f"spare: {prefix}{_ranges(variable.spare)}")
    if variable.balise_allowed:
        lines.append(f"from a balise: {_ranges(variable.balise_allowed)}")
    return lines


def _ranges(ranges: tuple[range, ...]) -> str:
    return ", ".join(str(codes[0]) if len(codes) == 1 else f"{codes[0]}..{codes[-1]}" for codes in ranges)


def variable_lines(variable: Variable, version: Version) -> list[str]:
    """All that is known about a variable."""
    users = [
        "header" if layout.nid is None else str(layout.nid)
        for layout in (version.header, *version.packets.values())
        if any(slot.variable.name == variable.name for slot in slots(layout.body))
    ]
    lines = value_lines(variable)
    for keyword, meaning, also in variable.codes.values():
        lines += [f"{keyword} means: {meaning}"] if meaning != keyword else []
        lines += [f"{keyword} is also written: {' | '.join(also)}"] if also else []
    lines += [f"also written {alias}" for alias in variable.aliases]
    lines += [f"national default: {variable.national}"] if variable.national else []
    return [*lines, *filter(None, [variable.note]), f"used in: {', '.join(users) or 'other versions'}"]


def layout_rows(body: Body, version: Version, depth: int = 0) -> Iterator[_Row]:
    """In wire order. A condition or a list is a row with no bits."""
    for node in body:
        if isinstance(node, When):
            yield depth, condition(node, version), "", [], ""
            yield from layout_rows(node.body, version, depth + 1)
        elif isinstance(node, Repeat):
            counter = node.counter.variable.name
            if node.leading:
                yield depth, f"{node.key}, the first:", "", [], ""
                yield from layout_rows(node.body, version, depth + 1)
            yield from layout_rows((node.counter,), version, depth)
            if node.leading:
                yield depth, f"{node.key}, {counter} more like it", "", [], ""
            else:
                yield depth, f"{node.key}, {counter} times:", "", [], ""
                yield from layout_rows(node.body, version, depth + 1)
        else:
            slot = node.slot if isinstance(node, Rest) else node
            yield depth, slot.key, str(slot.variable.bits or "any"), _slot_values(slot), slot.variable.label


def _slot_values(slot: Slot) -> list[str]:
    if slot.key == NID and slot.variable.codes:
        return [str(nid) for nid in slot.variable.codes]
    return value_lines(slot.variable, slot.forbidden)


def layout_table(layout: Layout, version: Version) -> Iterator[tuple[str, str, str, str]]:
    """`layout_rows` for a terminal, with a line for each value."""
    yield "field", "bits", "values", "meaning"
    for depth, field, bits, values, label in layout_rows(layout.body, version):
        yield "  " * depth + field, bits, values[0] if values else "", label
        yield from (("", "", value, "") for value in values[1:])


def title(layout: Layout) -> str:
    name = layout.name if layout.nid is None else f"Packet {layout.nid}: {layout.name}"
    return f"{name} (version {version_span(layout.versions)}, at least {layout.least_bits} bits)"


def condition(node: When, version: Version) -> str:
    values = " or ".join(spell(version.variables[node.name], code) for code in node.codes)
    return f"{'unless' if node.negated else 'if'} {node.name} is {values}"


def template(layout: Layout, version: Version) -> str:
    """Source of a whole telegram with a blank for each value. What is optional stands in comments."""
    lines = [("header:", ""), *_shift("  ", _blanks(version.header.body, version, {}))]
    if layout.nid is None:
        lines.append(("packets: []", ""))
    else:
        lines += [("packets:", ""), *_element(_blanks(layout.body, version, {}))]
    width = max(len(text) for text, _ in lines) + 2
    rows = (f"{text:<{width}}# {comment}" if comment else text for text, comment in lines)
    return "\n".join([f"# Fill in each {BLANK}. Take the # off the optional lines that you need.", *rows, ""])


def _shift(prefix: str, lines: _Lines) -> _Lines:
    return [(prefix + text, comment) for text, comment in lines]


def _element(lines: _Lines) -> _Lines:
    if lines[0][0].startswith("#"):
        return [("  -", ""), *_shift("    ", lines)]
    return [*_shift("  - ", lines[:1]), *_shift("    ", lines[1:])]


def _blanks(body: Body, version: Version, first: dict[str, int]) -> _Lines:
    """`first` holds the first choice of each qualifier: the fields that go with it are not in comments."""
    lines: _Lines = []
    for node in body:
        if isinstance(node, When):
            lines += _block(node, version, first)
        elif isinstance(node, Repeat) and node.is_text:
            lines.append((f"{node.key}: {BLANK}", "text in ISO 8859-1"))
        elif isinstance(node, Repeat):
            most = node.counter.variable.ordinary[-1] + node.leading
            head = f"{node.key}:", f"{node.leading} to {most} elements"
            listed = [head, *_element(_blanks(node.body, version, first))]
            lines += listed if node.leading else _shift("# ", listed)
        else:
            slot = node.slot if isinstance(node, Rest) else node
            first[slot.variable.name] = next(raw for raw in range(256) if raw not in slot.forbidden)
            lines += _blank(slot, version)
    return lines


def _block(node: When, version: Version, first: dict[str, int]) -> _Lines:
    lines = _blanks(node.body, version, first)
    is_flag = version.variables[node.name].kind == "flag"
    when = f"optional, sets {node.name}" if is_flag else condition(node, version)
    lines = [(text, f"{note}; {when}" if note and text[0].isalpha() else note) for text, note in lines]
    return lines if node.holds(first) else _shift("# ", lines)


def _blank(slot: Slot, version: Version) -> _Lines:
    variable = slot.variable
    if slot.key == NID:
        return [(f"packet: {nid}", code.meaning) for nid, code in variable.codes.items()]
    if slot.key in (LENGTH, SCALE) or variable.kind == "flag" or slot.fixed is not None:
        return []
    if variable.kind == "version" and slot in version.header.body:
        return [(f'{slot.key}: "{version.name}"', "")]
    return [(f"{'# ' * (slot.default is not None)}{slot.key}: {BLANK}", choices(variable, slot.forbidden))]

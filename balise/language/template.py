"""Source with blanks, to start a telegram from."""

from balise.language.describe import condition
from balise.language.layout import LENGTH, NID, Body, Layout, Repeat, Rest, Slot, Version, When
from balise.language.values import BLANK, choices
from balise.language.variable import SCALE

_Lines = list[tuple[str, str]]  # YAML and its comment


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
            listed = [(f"{node.key}:", f"{node.leading} to {most} elements")]
            lines += _shift(
                "" if node.leading else "# ", listed + _element(_blanks(node.body, version, first))
            )
        else:
            slot = node.slot if isinstance(node, Rest) else node
            first[slot.variable.name] = next(raw for raw in range(256) if raw not in slot.forbidden)
            lines += _blank(slot, version)
    return lines


def _block(node: When, version: Version, first: dict[str, int]) -> _Lines:
    lines = _blanks(node.body, version, first)
    if version.variables[node.name].kind == "flag":
        when = f"optional, sets {node.name}"
    else:
        when = condition(node, version)
    lines = [
        (text, f"{comment}; {when}" if comment and text[0].isalpha() else comment) for text, comment in lines
    ]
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

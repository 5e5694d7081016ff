"""Writes docs/packets.md from the packet data: python -m tools.packet_reference"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from balise.base.writing import write_whole
from balise.language import Layout, Variable, version_named, version_names
from balise.language.describe import layout_rows, packet_rows, value_lines, version_span
from balise.language.layout import slots

PAGE = Path(__file__).resolve().parents[1] / "docs" / "packets.md"

_INTRODUCTION = """\
# Packet reference

The header, every packet that a balise may send, and their variables. Fields stand in the order sent, under
the keys that [telegram source](source.md) uses. `balise describe 12` shows one packet, with a template.

`python -m tools.packet_reference` generates this page from `balise/language/data/`: make changes there.
"""


def _table(columns: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    heads = list(columns)
    for row in (heads, ["---"] * len(heads), *rows):
        yield f"| {' | '.join(map(str, row))} |"
    yield ""


def _layout(layout: Layout) -> Iterator[str]:
    size = f"Version {version_span(layout.versions)}, at least {layout.least_bits} bits."
    yield f"{size} {layout.note}".rstrip() + "\n"
    rows = (
        ("&emsp;" * depth + (f"`{field}`" if bits else f"*{field}*"), bits, label)
        for depth, field, bits, _, label in layout_rows(layout.body, version_named(layout.versions[-1]))
    )
    yield from _table(("Field", "Bits", "Meaning"), rows)


def _packets() -> Iterator[str]:
    forms: dict[int, dict[tuple[str, ...], Layout]] = {}
    for version in map(version_named, version_names()):
        for nid, layout in version.packets.items():
            forms.setdefault(nid, {})[layout.versions] = layout
    for nid, layouts in sorted(forms.items()):
        yield f"### Packet {nid}\n"
        for layout in layouts.values():
            yield f"**{layout.name}**\n"
            yield from _layout(layout)


def _variables() -> Iterator[tuple[object, ...]]:
    forms: dict[tuple[str, str], tuple[Variable, list[str]]] = {}
    for version in map(version_named, version_names()):
        layouts = (version.header, *version.packets.values())
        for name in {slot.variable.name for layout in layouts for slot in slots(layout.body)}:
            if variable := version.variables.get(name):
                forms.setdefault((name, repr(variable)), (variable, []))[1].append(version.name)
    for variable, names in sorted(forms.values(), key=lambda form: (form[0].name, form[1])):
        notes = [f"Also `{alias}`." for alias in variable.aliases]
        notes += [f"National default: {variable.national}."] if variable.national else []
        values, note = "; ".join(value_lines(variable)), " ".join([*notes, variable.note]).strip()
        yield f"`{variable.name}`", version_span(names), variable.bits, values, note


def page() -> str:
    index = ((f"[{nid}](#packet-{nid})", name, versions) for nid, name, versions in packet_rows())
    lines = [_INTRODUCTION, *_table(("Packet", "Name", "Versions"), index)]
    lines += ["## Header\n", *_layout(version_named(version_names()[0]).header)]
    lines += ["## Packets\n", *_packets(), "## Variables\n", "A named code is given as `raw = keyword`.\n"]
    lines += _table(("Variable", "Versions", "Bits", "Values", "Notes"), _variables())
    return "\n".join(lines)


if __name__ == "__main__":
    write_whole(PAGE, page())

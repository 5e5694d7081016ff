"""The one way to read and write YAML.

Scalars stay text, because YAML's own typing makes `0101` 65, `2.10` 2.1 and `off` False.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import yaml

from balise.base.errors import InputError, Place
from balise.base.nodes import Map, Seq, Text, as_map, place_of, warn_of_guess
from balise.base.text import StrPath, decode_text, name_of, read_text

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 32
MAX_NODES = 1_000_000  # in one document, aliases expanded
MAX_ALIASED = 2_000_000  # nodes that aliases stand for, in the whole file
BACKSLASH_ADVICE = "in double quotes a backslash begins an escape, so write a path with / or in single quotes"

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH}"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_UNPRINTABLE = re.compile("[^\t\n\r\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_JSON_ESCAPE = re.compile(r"\\\\|\\u([Dd][89ABab][0-9A-Fa-f]{2})\\u([Dd][C-Fc-f][0-9A-Fa-f]{2})")
_LEADING_NBSP = re.compile(r"^[ \xa0]*\xa0", re.MULTILINE)


def read_documents(path: StrPath, content: bytes | None = None) -> Iterator[Any]:
    """Each document of a file, or of its `content` if that is read already. Empty ones are left out."""
    file = name_of(path)
    text, code_page = read_text(path, MAX_BYTES) if content is None else decode_text(content, Place(file))
    return parse_documents(text, file, code_page)


def read_document(path: StrPath, content: bytes | None = None) -> Any:
    """The only document of a file."""
    documents = read_documents(path, content)
    first, second = next(documents, None), next(documents, None)
    if first is None:
        raise InputError("the file is empty", Place(name_of(path)))
    if second is not None:
        raise InputError("a second document begins here; this file takes one", place_of(second))
    warn_of_guess(first)
    return first


def parse_documents(text: str, file: str | None = None, code_page: str = "") -> Iterator[Any]:
    guess = f"; the file was taken for {code_page}: save it as UTF-8" if code_page else ""
    if bad := _UNPRINTABLE.search(text):
        place = Place(file, text.count("\n", 0, bad.start()) + 1)
        raise InputError(f"not a YAML text: it holds the control character U+{ord(bad[0]):04X}{guess}", place)
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = _LEADING_NBSP.sub(lambda indent: " " * len(indent[0]), text)
    text = text.replace("\n\ufeff", "\n")  # the byte-order marks of files that were joined
    text = unicodedata.normalize("NFC", text)  # an accent may be typed apart from its letter
    if _is_json(text):  # JSON escapes a rare character in two halves, YAML in one
        text = _JSON_ESCAPE.sub(_as_yaml_escape, text)
    try:
        with suppress(yaml.MarkedYAMLError):  # it is reported below, after the documents before it
            _check_size(_events(text), file)
        yield from _Composer(text, file, code_page).documents()
    except yaml.MarkedYAMLError as error:
        cause, line = _syntax_error(error, text)
        raise InputError(cause + guess, Place(file, line)) from None
    except (ValueError, OverflowError):  # only without libyaml, which reports it as above
        raise InputError("not valid YAML: an escape stands for no character", Place(file)) from None


def _is_json(text: str) -> bool:
    return bool(re.match(r'[\s\[]*\{\s*"', text))


def _as_yaml_escape(escape: re.Match[str]) -> str:
    if not escape[1]:  # an escaped backslash, which begins nothing
        return escape[0]
    return f"\\U{ord(bytes.fromhex(escape[1] + escape[2]).decode('utf-16-be')):08X}"


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> tuple[str, int]:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"not valid YAML: {error.problem}"
    if not _is_json(text) and any(re.match(r"[ -]*\t", row) for row in text.split("\n")[line : line + 1]):
        cause = "indented with a tab; YAML takes only spaces"
    elif "nesting depth" in cause:  # libyaml looks ahead, and may meet its own limit before we meet ours
        cause = _TOO_DEEP
    elif re.search("escape|decimal number", cause) and not _is_json(text):
        cause += f"; {BACKSLASH_ADVICE}"
    elif fence := re.search(r"^```", text, re.MULTILINE):
        line, cause = text.count("\n", 0, fence.start()), "``` is Markdown, not YAML; remove these lines"
    elif space := re.search(r":\xa0", text):
        line = text.count("\n", 0, space.start())
        cause = "a no-break space follows the colon; type a plain one"
    elif "mapping values are not allowed" in cause:
        cause = "not valid YAML: check the indentation here and above, and put text with a colon in quotes"
    elif error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    return cause, line + 1


def _events(text: str) -> Iterator[Any]:
    return iter(_LOADER(text).get_event, None)


def _check_size(events: Iterator[Any], file: str | None) -> None:
    """A pass of its own, since counting the values takes a tenth of the time that building them does."""
    anchors: dict[str, tuple[int, int]] = {}  # the size and the height of each
    opened: list[tuple[str | None, int, int]] = []  # the anchor, and the two counts before it
    nodes = aliased = deepest = 0
    for event in events:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            nodes += 1
            if event.anchor:
                anchors[event.anchor] = 1, 0
        elif kind is yaml.AliasEvent:
            size, height = anchors.get(event.anchor, (1, 0))
            nodes, aliased, deepest = nodes + size, aliased + size, max(deepest, len(opened) + height)
        elif kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
            opened.append((event.anchor, nodes, deepest))
            nodes, deepest = nodes + 1, len(opened)
        elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            anchor, before, outside = opened.pop()
            if anchor:
                anchors[anchor] = nodes - before, deepest - len(opened)
            deepest = max(deepest, outside)
        else:
            nodes = deepest = 0
        if nodes > MAX_NODES or aliased > MAX_ALIASED or deepest > MAX_DEPTH:
            raise InputError(_too_large(nodes, deepest), Place(file, event.start_mark.line + 1))


def _too_large(nodes: int, depth: int) -> str:
    if nodes > MAX_NODES:
        return f"more than the limit of {MAX_NODES} values, aliases expanded"
    if depth > MAX_DEPTH:
        return _TOO_DEEP
    return f"the aliases stand for more than the limit of {MAX_ALIASED} values"


class _Composer:
    """Builds nodes from parser events."""

    def __init__(self, text: str, file: str | None, code_page: str) -> None:
        self._events = _events(text)
        self._file, self._code_page = file, code_page
        self._anchors: dict[str, Any] = {}

    def documents(self) -> Iterator[Any]:
        for event in self._events:
            is_start = isinstance(event, yaml.DocumentStartEvent)
            if is_start and (node := self._node(next(self._events), Place(self._file))) != "":
                yield node

    def _node(self, event: Any, place: Place) -> Any:
        place = Place(place.file, event.start_mark.line + 1, place.path)
        if isinstance(event, yaml.AliasEvent):
            if (anchor := event.anchor) not in self._anchors:
                raise InputError(f"the alias *{anchor} has no complete anchor &{anchor} before it", place)
            return self._anchors[anchor]
        node: Text | Seq | Map
        if isinstance(event, yaml.ScalarEvent):
            node = self._text(event.value)
            if event.style == '"':
                node.encode()  # an escape may have given half a surrogate pair
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(place)
        else:
            node = self._mapping(place)
        node.place = place
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _text(self, value: str) -> Text:
        text = Text(value)
        if self._code_page and not value.isascii():
            text.code_page = self._code_page
        return text

    def _sequence(self, place: Place) -> Seq:
        items, previous = Seq(), None
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            _refuse_split_number(previous, event, r"[0-9]+ ?[^\d\s.]", place)
            items.append(self._node(event, place.inside(len(items))))
            previous = event
        return items

    def _mapping(self, place: Place) -> Map:
        pairs, previous, inner = Map(), None, place
        merged: Map | None = None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            _refuse_split_number(previous, event, r"[0-9]", inner)
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be plain text", place._replace(line=line))
            key = self._text(event.value)
            key.place = inner = place.inside(event.value)._replace(line=line)
            if key in pairs:
                first = next(place_of(other).line for other in pairs if other == key)
                raise InputError(f"{key} is given twice, first on line {first}", inner)
            value = self._node(previous := next(self._events), inner)
            if key == "<<" and not event.style:
                if merged is not None:
                    raise InputError("<< is given twice; list what it merges, as in [*a, *b]", inner)
                merged = Map()
                for base in reversed(value) if isinstance(value, list) else [value]:
                    merged.update(as_map(base))
            else:
                pairs[key] = value
        pairs.update((key, value) for key, value in (merged or {}).items() if key not in pairs)
        return pairs


def _refuse_split_number(left: Any, right: Any, fraction: str, place: Place) -> None:
    """Inside braces or brackets YAML cuts `1250,5 m` in two at the comma."""
    if (
        isinstance(left, yaml.ScalarEvent)
        and isinstance(right, yaml.ScalarEvent)
        and left.end_mark is not None
        and right.start_mark is not None
        and right.start_mark.line == left.end_mark.line
        and right.start_mark.column == left.end_mark.column + 1
        and not (left.style or right.style)
        and re.fullmatch(r"(km ?)?[-+]?[0-9\s]+", left.value, re.IGNORECASE)
        and re.match(fraction, right.value)
    ):
        whole = f"{left.value},{right.value}"
        cause = f'YAML splits {whole} at its decimal comma here; write "{whole}" in quotes, or use a point'
        raise InputError(cause, place._replace(line=right.start_mark.line + 1))


class _OneLine(Map):
    pass


def one_line_map(values: Mapping[str, Any], place: Place) -> Map:
    """As `located`, and written in braces although it holds further lists or keys."""
    node = _OneLine(values)
    node.place = place
    return node


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def choose_scalar_style(self) -> str:
        # Only escapes keep line breaks, controls and no-break spaces from being changed on reading.
        return super().choose_scalar_style() if getattr(self.event, "value", "").isprintable() else '"'

    def write_double_quoted(self, text: str, split: bool = True) -> None:
        super().write_double_quoted(text, False)

    def write_plain(self, text: str, split: bool = True) -> None:
        super().write_plain(text, False)  # a line never breaks between a number and its unit


_Dumper.yaml_implicit_resolvers = {"<": [("tag:yaml.org,2002:merge", re.compile("^<<$"))]}
_Dumper.add_representer(
    _OneLine, lambda dumper, node: dumper.represent_mapping("tag:yaml.org,2002:map", node, True)
)


def dump_document(data: object) -> str:
    """YAML that `parse_documents` reads back with every scalar as its text."""
    style: dict[str, Any] = {"allow_unicode": True, "default_flow_style": None, "width": 110}
    return str(yaml.dump(_as_text(data), Dumper=_Dumper, sort_keys=False, **style))


def _as_text(data: object) -> Any:
    if isinstance(data, Mapping):
        pairs = {_as_text(key): _as_text(value) for key, value in data.items()}
        return _OneLine(pairs) if isinstance(data, _OneLine) else pairs
    if isinstance(data, list | tuple):
        return [_as_text(item) for item in data]
    if isinstance(data, bool):
        return "yes" if data else "no"
    return "".join(str(data))  # an exact str, which the dumper needs

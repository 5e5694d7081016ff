"""manifest.json: which telegram of a programming pack goes where, and the checksums of its files."""

import hashlib
import json
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from balise.base.errors import InputError, Place, quote
from balise.base.nodes import as_list, check_format, match_keys
from balise.base.text import StrPath, read_text
from balise.coding.standard import LONG, SHORT
from balise.files.formats.jsonl import parse_json

MANIFEST_NAME = "manifest.json"
FORMAT = 1
MAX_BYTES = 64 * 2**20
_ADDED = (
    "at_m",
    "track",
    "nominal",
    "route",
    "revision",
    "author",
    "tool",
    "sources",
    "proved",
    "verdict",
    "things",
)

State = Literal["restrictive", "permissive", "default", "fixed"]


class ManifestEntry(NamedTuple):
    """One telegram of the pack. `role` is fixed, default, or the name of the LEU table entry."""

    group: str
    nid_c: int
    nid_bg: int
    n_pig: int
    role: str
    file: str  # relative to the pack's folder, with forward slashes
    shaped: bytes
    user: bytes
    output: str | None
    leu: str | None
    state: State
    crc32: str  # of the file, as `checksums` gives them
    sha256: str
    at_m: float | None = None  # of its balise
    track: str | None = None
    nominal: str | None = None  # up or down
    route: tuple[str, ...] | None = None  # the signals that its authority passes, and at which it ends


class PlacedThing(NamedTuple):
    kind: str  # signal, sensor or mark
    name: str
    at_m: float | None
    track: str | None


class PackFile(NamedTuple):
    """A file of the pack that is not one telegram's own."""

    file: str
    crc32: str
    sha256: str


class Manifest(NamedTuple):
    site: str
    telegrams: tuple[ManifestEntry, ...]
    files: tuple[PackFile, ...] = ()
    revision: str | None = None
    author: str | None = None
    tool: str | None = None  # None in a pack from before this and the positions were kept
    sources: Mapping[str, str] | None = None  # the SHA-256 of the site file, and of each that it names
    proved: bool = False
    verdict: str = "Not proved."  # with all that was waived, switched off or not checked
    things: tuple[PlacedThing, ...] = ()


_LISTS: Mapping[str, Any] = {"telegrams": ManifestEntry, "files": PackFile, "things": PlacedThing}


def checksums(content: bytes) -> tuple[str, str]:
    """The CRC-32 (as zip has it) and the SHA-256 of a file, in upper-case hex."""
    return f"{zlib.crc32(content):08X}", hashlib.sha256(content).hexdigest().upper()


def render_manifest(manifest: Manifest) -> bytes:
    """The bytes of manifest.json. Whatever the reader would refuse is refused here too."""
    data = {
        "format": FORMAT,
        **{key: value for key, value in manifest._asdict().items() if key not in _LISTS},
        "telegrams": [
            entry._asdict() | {"shaped": entry.shaped.hex().upper(), "user": entry.user.hex().upper()}
            for entry in manifest.telegrams
        ],
        "files": [file._asdict() for file in manifest.files],
        "things": [thing._asdict() for thing in manifest.things],
    }
    _manifest(data, Place(MANIFEST_NAME))
    return f"{json.dumps(data, indent=2)}\n".encode()


def read_manifest(path: StrPath) -> Manifest:
    """Read a manifest, or the one in a pack's folder."""
    file = Path(path, MANIFEST_NAME) if Path(path).is_dir() else path
    place = Place(str(file))

    def once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
        keys: dict[str, object] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"the key {quote(key)} is given twice", place)
            keys[key] = value
        return keys

    return _manifest(parse_json(read_text(file, MAX_BYTES).text, place, once_each), place)


def _manifest(data: object, place: Place) -> Manifest:
    check_format(data, FORMAT, place)
    top = _checked(data, Manifest._fields, place, "format")
    for key, kind in _LISTS.items():
        where = place.inside(key)
        nodes = enumerate(as_list(top.get(key, ()), where))
        top[key] = tuple(kind(**_checked(node, kind._fields, where.inside(i))) for i, node in nodes)
    top.pop("format", None)
    return Manifest(**top)


def _checked(node: object, names: Sequence[str], place: Place, *optional: str) -> dict[str, Any]:
    """One JSON object with exactly the given keys. The first release's packs lack some."""
    values = match_keys(node, (*names, *optional), place)
    for name in names:
        if name not in values and name in _ADDED:
            continue
        if name not in values:
            raise InputError(f"{name} is missing", place)
        if rule := _RULES.get(name):
            if not rule.holds(values[name]):
                raise InputError(f"expected {rule.expected}, found {quote(values[name])}", place.inside(name))
            values[name] = rule.read(values[name])
    return values


class _Rule(NamedTuple):
    expected: str
    holds: Callable[[Any], object]
    read: Callable[[Any], object] = lambda value: value


def _number(highest: int) -> _Rule:
    return _Rule(f"0..{highest}", lambda value: type(value) is int and 0 <= value <= highest)


def _hex(read: Callable[[str], object], *lengths: int) -> _Rule:
    pattern = "|".join(f"[0-9A-Fa-f]{{{n}}}" for n in lengths)
    expected = f"{' or '.join(map(str, lengths))} hex digits"
    return _Rule(expected, lambda text: type(text) is str and re.fullmatch(pattern, text), read)


def _stays_inside(path: object) -> bool:
    # Backslashes and colons lead elsewhere on Windows, which also drops trailing dots and spaces.
    if not isinstance(path, str) or re.search(r"[\\:\x00-\x1f]", path):
        return False
    return all(part.strip(". ") for part in path.split("/"))


def _texts(value: Any, kind: Any) -> bool:
    return value is None or (isinstance(value, kind) and all(isinstance(item, str) for item in value))


_RULES = {
    **dict.fromkeys(
        ("site", "group", "role", "kind", "name", "verdict"),
        _Rule("text", lambda value: isinstance(value, str)),
    ),
    **dict.fromkeys(
        ("output", "leu", "track", "revision", "author", "tool"),
        _Rule("text", lambda value: isinstance(value, str | None)),
    ),
    "at_m": _Rule(
        "a number", lambda value: value is None or (type(value) in (int, float) and abs(value) < 1e24)
    ),
    "nominal": _Rule("up or down", lambda value: value in ("up", "down", None)),
    "route": _Rule(
        "a list of names", lambda value: _texts(value, list | tuple), lambda value: value and tuple(value)
    ),
    "sources": _Rule(
        "checksums by file", lambda value: _texts(value, dict) and _texts([*(value or {}).values()], list)
    ),
    "proved": _Rule("true or false", lambda value: type(value) is bool),
    "nid_c": _number(1023),
    "nid_bg": _number(16383),
    "n_pig": _number(7),
    "file": _Rule("a path that stays inside the pack's folder", _stays_inside),
    "shaped": _hex(bytes.fromhex, 2 * SHORT.shaped_bytes, 2 * LONG.shaped_bytes),
    "user": _hex(bytes.fromhex, 2 * SHORT.user_bytes, 2 * LONG.user_bytes),
    "state": _Rule(", ".join(get_args(State)), lambda value: value in get_args(State)),
    "crc32": _hex(str.upper, 8),
    "sha256": _hex(str.upper, 64),
}

"""manifest.json: which telegram of a programming pack goes where, and the checksums of its files."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from crcmod.predefined import mkPredefinedCrcFun

from balise.base.errors import InputError, Place, quote
from balise.base.nodes import as_list, check_format, match_keys
from balise.base.text import StrPath, read_text
from balise.coding.standard import LONG, SHORT

MANIFEST_NAME = "manifest.json"
FORMAT = 1
MAX_BYTES = 64 * 2**20

State = Literal["restrictive", "permissive", "default", "fixed"]

_crc32 = mkPredefinedCrcFun("crc-32")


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


class PackFile(NamedTuple):
    """A file of the pack that is not one telegram's own."""

    file: str
    crc32: str
    sha256: str


class Manifest(NamedTuple):
    site: str
    telegrams: tuple[ManifestEntry, ...]
    files: tuple[PackFile, ...] = ()


def checksums(content: bytes) -> tuple[str, str]:
    """The CRC-32 (as zip has it) and the SHA-256 of a file, in upper-case hex."""
    return f"{_crc32(content):08X}", hashlib.sha256(content).hexdigest().upper()


def render_manifest(manifest: Manifest) -> bytes:
    """The bytes of manifest.json. Whatever the reader would refuse is refused here too."""
    data = {
        "format": FORMAT,
        "site": manifest.site,
        "telegrams": [
            entry._asdict() | {"shaped": entry.shaped.hex().upper(), "user": entry.user.hex().upper()}
            for entry in manifest.telegrams
        ],
        "files": [file._asdict() for file in manifest.files],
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

    try:
        data = json.loads(read_text(file, MAX_BYTES).text, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", place._replace(line=error.lineno)) from None
    except (RecursionError, ValueError):
        raise InputError("not a manifest: nested too deeply, or a number is too long", place) from None
    return _manifest(data, place)


def _manifest(data: object, place: Place) -> Manifest:
    check_format(data, FORMAT, place)
    top = _Keys(data, Manifest._fields, place, optional=("format",))
    return Manifest(
        top.text("site"),
        tuple(_entry(keys) for keys in top.each("telegrams", ManifestEntry._fields)),
        tuple(PackFile(keys.path(), *keys.checksums()) for keys in top.each("files", PackFile._fields)),
    )


def _entry(keys: "_Keys") -> ManifestEntry:
    return ManifestEntry(
        keys.text("group"),
        keys.number("nid_c", 1023),
        keys.number("nid_bg", 16383),
        keys.number("n_pig", 7),
        keys.text("role"),
        keys.path(),
        bytes.fromhex(keys.hex("shaped", SHORT.shaped_bytes, LONG.shaped_bytes)),
        bytes.fromhex(keys.hex("user", SHORT.user_bytes, LONG.user_bytes)),
        keys.text_or_none("output"),
        keys.text_or_none("leu"),
        keys.state(),
        *keys.checksums(),
    )


class _Keys:
    """One JSON object with exactly the given keys, and a typed reading of each."""

    def __init__(
        self, node: object, names: Iterable[str], place: Place, optional: Iterable[str] = ()
    ) -> None:
        self._values = match_keys(node, (*names, *optional), place)
        self._place = place
        for name in names:
            if name not in self._values:
                raise InputError(f"{name} is missing", place)

    def _checked(self, key: str, good: object, expected: str) -> Any:
        if not good:
            found = quote(self._values[key])
            raise InputError(f"expected {expected}, found {found}", self._place.inside(key))
        return self._values[key]

    def each(self, key: str, names: Iterable[str]) -> list["_Keys"]:
        place = self._place.inside(key)
        return [
            _Keys(node, names, place.inside(i)) for i, node in enumerate(as_list(self._values[key], place))
        ]

    def text(self, key: str) -> str:
        return str(self._checked(key, isinstance(self._values[key], str), "text"))

    def text_or_none(self, key: str) -> str | None:
        return None if self._values[key] is None else self.text(key)

    def number(self, key: str, highest: int) -> int:
        value = self._values[key]
        return int(self._checked(key, type(value) is int and 0 <= value <= highest, f"0..{highest}"))

    def hex(self, key: str, *sizes: int) -> str:
        digits, lengths = self.text(key), [2 * size for size in sizes]
        good = len(digits) in lengths and re.fullmatch("[0-9A-Fa-f]+", digits)
        self._checked(key, good, f"{' or '.join(map(str, lengths))} hex digits")
        return digits.upper()

    def checksums(self) -> tuple[str, str]:
        return self.hex("crc32", 4), self.hex("sha256", 32)

    def state(self) -> State:
        states = get_args(State)
        state: State = self._checked("state", self._values["state"] in states, ", ".join(states))
        return state

    def path(self) -> str:
        # Backslashes and colons lead elsewhere on Windows, which also drops trailing dots and spaces.
        path = self.text("file")
        inside = all(part.strip(". ") for part in path.split("/")) and not re.search(r"[\\:\x00-\x1f]", path)
        return str(self._checked("file", inside, "a path that stays inside the pack's folder"))

"""What `verify` and `diff` take besides telegram files: telegram source, read-back sheets and packs."""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import InputError
from balise.base.text import StrPath, guess_encoding, name_of
from balise.files import Telegram, read_rows, read_telegrams

_HEAD = 2**16
_SHEET = re.compile(r"\bexpected[ _-]hex\b|\bread[ _-]hex\b.*\brole\b|\brole\b.*\bread[ _-]hex\b", re.I)
_SOURCE = re.compile(r"""(?:^-?|[{,])[ \t]*["']?header["']?\s*:""", re.I | re.M)
_MANIFEST = re.compile(r'\A\s*\{(?=.*"sha256"|.*"site")(?=.*"telegrams")', re.S)


class SheetFile(NamedTuple):
    """An input that is a read-back sheet, whose expected column must never pass for telegrams read."""

    path: StrPath


def read_inputs(inputs: Sequence[StrPath], layout: str | None = None) -> Iterator[list[Telegram] | SheetFile]:
    """As `read_telegrams`, but a source is encoded, however invalid, and a sheet is left to the caller."""
    for is_stdin, run in groupby(inputs, lambda given: given == "-"):
        if is_stdin and is_sheet("-"):
            yield SheetFile("-")
        elif is_stdin and layout is None and _is_source("-"):
            yield _encode("-")
        else:
            yield from _read_files(list(run), layout)


def _read_files(inputs: Sequence[StrPath], layout: str | None) -> Iterator[list[Telegram] | SheetFile]:
    current, replaced = None, False
    for batch in read_telegrams(inputs, layout):
        for file, run in groupby(batch, attrgetter("file")):
            telegrams = list(run)
            if file != current:
                current, replaced = file, True
                if file and is_sheet(file):
                    yield SheetFile(file)
                elif file and layout is None and telegrams[0].error and _is_source(file):
                    yield _encode(file)
                else:
                    replaced = False
            if not replaced:
                yield telegrams


def _encode(path: StrPath) -> list[Telegram]:
    from balise.language import encode_node
    from balise.language.source import encode_each

    return [
        Telegram(name_of(path), one.place.line, error=one)
        if isinstance(one, InputError)
        else Telegram(name_of(path), one.place.line, one.name, one.user)
        for one in encode_each(path, partial(encode_node, allow_invalid=True))
    ]


def is_sheet(path: StrPath) -> bool:
    head = _head(path)
    if not head.startswith(b"PK\x03\x04") or path == "-":
        return bool(_SHEET.search(_as_text(head)))
    try:
        return any(_SHEET.search(" ".join(cells)) for _, cells in islice(read_rows(path), 50))
    except InputError:  # the ordinary reader reports it
        return False


def _is_source(path: StrPath) -> bool:
    text = _as_text(_head(path))
    return bool(_SOURCE.search(text)) and '"user"' not in text


def manifest_at(path: StrPath) -> Path | None:
    """The manifest that `path` is, or that lies in the folder `path`."""
    if os.path.isdir(path):  # noqa: PTH112 - pathlib refuses a telegram typed out as too long a name
        manifest = Path(path, "manifest.json")
        return manifest if manifest.is_file() else None
    return Path(path) if path != "-" and _MANIFEST.search(_as_text(_head(path))) else None


def _as_text(head: bytes) -> str:
    return head.decode(guess_encoding(head), "replace")


def _head(path: StrPath) -> bytes:
    """The first bytes of an input, which are left there to be read. Empty where that cannot be done."""
    if path == "-":
        stream = sys.stdin.buffer
        if isinstance(stream, io.BufferedReader):
            return stream.peek(_HEAD)
        start = stream.tell()
        head = stream.read(_HEAD)
        stream.seek(start)
        return head
    try:
        if os.path.isfile(path):  # noqa: PTH113 - as above
            with Path(path).open("rb") as file:
                return file.read(_HEAD)
    except OSError:  # the ordinary reader reports it
        pass
    return b""

"""The formats that can be written, and writing a file or a folder whole."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from balise.base.errors import InputError, Place, quote, suggest
from balise.base.nodes import folded
from balise.base.text import StrPath
from balise.base.writing import open_whole, writing_to
from balise.plain import Entry
from balise.telegram import Telegram


class OutputFormat(NamedTuple):
    """`writer` is "module.function" in `formats`, imported only when it is used."""

    suffix: str
    writer: str
    needs_shaped: bool = False
    is_list: bool = False  # a part of a list is of use; the others go whole or not at all
    is_binary: bool = False


FORMATS: Mapping[str, OutputFormat] = {
    "hex": OutputFormat(".hex", "lines.write_hex", is_list=True),
    "base64": OutputFormat(".b64", "lines.write_base64", is_list=True),
    "bits": OutputFormat(".bits", "lines.write_bits", is_list=True),
    "tlg": OutputFormat(".tlg", "tlg.write", needs_shaped=True, is_binary=True),
    "tgm": OutputFormat(".tgm", "directives.write_tgm", needs_shaped=True),
    "crc": OutputFormat(".crc", "directives.write_crc"),
    "csv": OutputFormat(".csv", "lines.write_csv", is_list=True),
    "jsonl": OutputFormat(".jsonl", "jsonl.write", is_list=True),
    "xlsx": OutputFormat(".xlsx", "workbook.write", is_binary=True),
}
_OTHER_SUFFIXES = {"": "hex", ".txt": "hex", ".out": "hex", ".base64": "base64", ".json": "jsonl"}
_LONGEST_STEM = 120  # bytes
_DEVICE = re.compile(r"(?i)^(?:con|prn|aux|nul|com[0-9]|lpt[0-9])(?= *(?:\.|$))")  # of Windows


def format_for(path: StrPath) -> str:
    """The format that the suffix of `path` stands for."""
    if _is_folder(path):
        raise InputError("a folder has no suffix to tell the format; use --format", Place(str(path)))
    suffix = Path(path).suffix.lower()
    known = {format.suffix: name for name, format in FORMATS.items()} | _OTHER_SUFFIXES
    if suffix not in known:
        cause = "can be read but not written" if suffix in (".sdo", ".enc") else "names no format"
        raise InputError(f"{quote(suffix)} {cause}; use --format {'|'.join(FORMATS)}", Place(str(path)))
    return known[suffix]


def _lookup(format: str) -> OutputFormat:
    if format not in FORMATS:
        raise InputError(f"unknown format {quote(format)}{suggest(format, FORMATS)}")
    return FORMATS[format]


def render(telegrams: Iterable[Telegram], format: str) -> Iterator[bytes]:
    """The content of a file in `format`, in pieces. The telegrams are written as given, unchecked."""
    chosen = _lookup(format)
    module, function = chosen.writer.split(".")
    writer = getattr(import_module(f"balise.files.formats.{module}"), function)
    pieces: Iterator[bytes] = writer(_only_shaped(telegrams, format) if chosen.needs_shaped else telegrams)
    return pieces


def _only_shaped(telegrams: Iterable[Telegram], format: str) -> Iterator[Telegram]:
    for telegram in telegrams:
        if telegram.shaped is None:
            raise InputError(f"{format} holds shaped telegrams, and this is user data; use `balise shape`")
        yield telegram


def _is_folder(path: StrPath) -> bool:
    return str(path).endswith(("/", os.sep)) or Path(path).is_dir()


def write_entries(entries: Iterable[Telegram | Entry], path: StrPath, format: str | None = None) -> None:
    """Write a file whole or not at all. A new or empty folder gets a file for each entry.

    A `Telegram` must be one that can be trusted. An `Entry`, or its plain tuple, is written unchecked.
    """
    save(map(_to_write, entries), path, format or format_for(path))


def _to_write(entry: Telegram | Entry) -> Telegram:
    if type(entry) in (tuple, list):  # another named tuple has other fields, and must not pass for one
        entry = Entry._make(entry)
    user = entry.trusted_user() if isinstance(entry, Telegram) else entry.user
    return Telegram(None, None, entry.name, user, entry.shaped)


def save(telegrams: Iterable[Telegram], path: StrPath, format: str) -> None:
    if _is_folder(path):
        with writing_to(path):
            _write_folder(telegrams, Path(path).resolve(), format)
        return
    pieces = render(telegrams, format)
    with open_whole(path) as stream:
        stream.writelines(pieces)


def _write_folder(telegrams: Iterable[Telegram], folder: Path, format: str) -> None:
    from shutil import rmtree

    suffix = _lookup(format).suffix
    _refuse_filled(folder, "")
    # Not of `tempfile`: on Windows the files would keep that folder's rights, and be closed to colleagues.
    scratch = (folder if folder.exists() else folder.parent) / f".{os.urandom(4).hex()}.partial"
    try:
        scratch.mkdir()
        names, uses = [], Counter[str]()
        for number, telegram in enumerate(telegrams, 1):
            stem = file_stem(telegram.name) or f"{number:06}"
            uses[key := caseless(stem)] += 1
            names.append(stem + (f"#{uses[key]}" if uses[key] > 1 else "") + suffix)  # no stem has a #
            with (scratch / names[-1]).open("xb") as stream:
                stream.writelines(render([telegram], format))
        _refuse_filled(folder, scratch.name)  # another command may have written it since
        folder.mkdir(exist_ok=True)
        for name in names:
            (scratch / name).replace(folder / name)
    finally:
        rmtree(scratch, ignore_errors=True)


def file_stem(name: str) -> str:
    """A telegram's name as every file system takes it. It may be empty."""
    safe = re.sub(r"[^\w ()+,.=-]+", "_", normalize("NFKC", name)).lstrip(" .-")
    return _DEVICE.sub(r"\g<0>_", safe.encode()[:_LONGEST_STEM].decode(errors="ignore").rstrip(" ."))


def caseless(stem: str) -> str:
    """The same for two that some file system cannot tell apart. Windows compares capitals."""
    return folded(stem.upper())


def _refuse_filled(folder: Path, scratch: str) -> None:
    if folder.exists() and any(path.name != scratch for path in folder.iterdir()):
        raise InputError("the folder is not empty, and old files could pass for new", Place(str(folder)))

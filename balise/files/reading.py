"""From files, folders, standard input and typed text to checked telegrams."""

import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import TypeVar

from balise.base.errors import NOWHERE, InputError, Place, quote, suggest
from balise.base.leu_files import refuse_leu_file
from balise.base.text import StrPath, is_litter, name_of, open_bytes, unreadable
from balise.coding.batches import in_batches
from balise.files.checking import check_coding
from balise.files.input_file import InputFile
from balise.files.recognition import is_typed, recognise
from balise.files.values import SIZES, read_value, refused, unusable
from balise.telegram import Telegram

# The module that reads each layout, imported only when it is used.
LAYOUTS = {
    "hex": "lines",
    "base64": "lines",
    "bits": "lines",
    "csv": "lines",
    "tlg": "tlg",
    "tgm": "directives",
    "crc": "directives",
    "log": "directives",
    "jsonl": "jsonl",
    "manifest": "jsonl",
    "xlsx": "workbook",
    "sdo": "sdo",
    "enc": "tagged",
    "dump": "dump",
}
_NO_LIST = {
    "page": "a web page holds no telegrams to read; of a pack, give manifest.json",
    "source": "this is telegram source; `balise encode` reads it",
    "sheet": "this is a read-back sheet; `balise verify` judges it",
}

_T = TypeVar("_T")
Reader = Callable[[InputFile, str | None], Iterator[_T]]


def read_telegrams(inputs: Sequence[StrPath], layout: str | None = None) -> Iterator[list[Telegram]]:
    """Batches of checked telegrams, in input order. What cannot be read comes as a telegram with `error`.

    An input is a file, a folder, "-" for standard input, or a telegram typed out. `layout` is one of
    `LAYOUTS`; without it, each file's is recognised from its content.
    """
    return map(check_coding, in_batches(read_each(inputs, layout, read_list)))


def parse_telegram(text: str, place: Place = NOWHERE) -> Telegram:
    """One telegram, or its user data, typed out or in a cell."""
    return check_coding([read_value(text, place)])[0]


def read_each(inputs: Sequence[StrPath], layout: str | None, read: Reader[_T]) -> Iterator[_T | Telegram]:
    """What `read` makes of each file, once it is open and recognised. Any other input gives a record."""
    if layout is not None and layout not in LAYOUTS:
        raise InputError(f"unknown layout {quote(layout)}{suggest(layout, LAYOUTS)}")
    if isinstance(inputs, str | os.PathLike):
        inputs = [inputs]
    if len(inputs) > 8 and all(
        re.fullmatch(r"(0[xX])?\w\w,?", str(word)) and not os.path.lexists(word) for word in inputs
    ):
        inputs = [" ".join(map(str, inputs))]  # bytes with spaces between them, typed without quotes
    return chain.from_iterable(_read_input(given, layout, read) for given in inputs)


def _read_input(given: StrPath, layout: str | None, read: Reader[_T]) -> Iterator[_T | Telegram]:
    if isinstance(given, str) and not os.path.lexists(given) and is_typed(given):
        if re.search(r"\n|\w{5}[;,]\S|=[;,]", given.strip()):
            yield from read(recognise(io.BytesIO(given.encode(errors="replace")), None), layout)
        else:
            yield read_value(given, NOWHERE, layout if layout in SIZES else None)
    elif given != "-" and given != "" and os.path.isdir(given):  # noqa: PTH112 - a name may be too long
        yield from _read_folder(Path(given), layout, read)
    else:
        yield from _read_file(given, layout, read)


def _read_folder(folder: Path, layout: str | None, read: Reader[_T]) -> Iterator[_T | Telegram]:
    """Every file below `folder`, by name, with numbers in their natural order."""
    try:
        paths = [one for one in folder.iterdir() if not is_litter(one)]
    except OSError as error:
        yield unusable(unreadable(folder, error))
        return
    if not paths:
        yield refused("the folder is empty", Place(str(folder)))
    for path in sorted(paths, key=_natural_order):
        if path.is_file():
            yield from _read_file(path, layout, read)
        elif path.is_dir() and not path.is_symlink():
            yield from _read_folder(path, layout, read)
        else:
            yield refused("not read: neither a file nor a real folder", Place(str(path)))


def files_below(folder: Path) -> list[Path]:
    """All that reading `folder` opens or refuses, in that order."""
    files = []
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.is_dir() and not path.is_symlink():
            files += files_below(path)
        elif not is_litter(path):
            files.append(path)
    return files


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), path.name.casefold()), path.name


def _read_file(path: StrPath, layout: str | None, read: Reader[_T]) -> Iterator[_T | Telegram]:
    try:
        with open_bytes(path) as stream:
            yield from read(recognise(stream, name_of(path)), layout)
    except InputError as error:
        yield unusable(error)
    except OSError as error:
        yield unusable(unreadable(path, error))


def read_list(source: InputFile, layout: str | None) -> Iterator[Telegram]:
    """The telegrams of a file that lists them. Of a sheet in a workbook, those are what was read."""
    kind = layout or (source.kind if source.tabs is None else "xlsx")
    if kind in _NO_LIST:
        _refuse_leu_file(source)
        raise InputError(_NO_LIST[kind], source.place())
    module = import_module(f"balise.files.formats.{LAYOUTS[kind]}")
    records = module.read(source, kind) if kind in SIZES else module.read(source)
    if first := next(records, None):
        yield first
        yield from records
    else:
        _refuse_leu_file(source)
        cause = f"no telegram found{f' in the {layout} layout' if layout else ''}"
        is_empty = source.tabs is None and not source.opening.strip()
        yield refused("the file is empty" if is_empty else cause, source.place())


def _refuse_leu_file(source: InputFile) -> None:
    refuse_leu_file(re.findall(r"(?m)^(\w+) *:", source.opening), source.place())

"""The one place that tells what a file is. A stricter kind is tried before any list of telegrams."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from balise.base.errors import InputError
from balise.base.text import StrPath, open_bytes
from balise.files.input_file import InputFile
from balise.files.lists.log_headings import is_log_header
from balise.files.lists.sheet_rows import is_sheet_line
from balise.files.values import SHAPED_SIZES, resembles_value

_MARKS = (
    ("page", r"\A\s*<(?:!doctype html|html)"),
    ("manifest", r'(?s)\A\s*\{(?=.*"sha256"|.*"site")(?=.*"telegrams")'),
    ("jsonl", r'(?s)\A(?=\s*[\[{])(?=.*"(?:user|shaped)"\s*:)'),
    ("source", r"""(?:^-?|[{,])[ \t]*["']?(?:header|packets)["']?\s*:\s*(?:[\[{&*!#]|$)"""),
    ("source", r"^leus:\s*$"),  # a site with a supplier's bits is no list; this reader names it
    ("jsonl", r'\A\s*(?:\{\s*["}]|\[\s*[{"]|\[\s*\]\s*\Z)|^\{"'),
    ("tgm", r'^(?:\.|[^"\n;,]*\.)(?:(?:TGM|DATA)[LS]\b(?![;,"])|NROFTGMS)|^\..*\.TGM[LS]'),
    ("sdo", r"^[ \t]*(?:BEGIN_META\b|BEGIN_DATA\b|TELEGRAM\( *[0-9]+ *\)[ \t]*=)"),
    ("enc", r"<Transport_Tele\b"),
    # Offset 0 with its bytes, and the next offset. Digits in words of four may begin with 0000 too.
    (
        "dump",
        r"^[ \t]*(?:0x)?0{4,16}(?::[ \t]*|  +|\t| (?=\w\w ))(?:[0-9a-f]{2,8}[ -]+){2}.*\n"
        r"[ \t]*(?:0x)?0{2,15}[1-9a-f][0-9a-f]?[: \t]",
    ),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a ZIP archive (.xlsx), a compound file (.xls)


def recognise(stream: BinaryIO, file: str | None) -> InputFile:
    """The file with its `kind`: one of the layouts, or else "sheet", "source" or "page"."""
    source = InputFile(stream, file)
    source.kind = _kind(source)
    if source.kind == "xlsx" and source.head.startswith(b"PK"):
        from balise.files.formats.workbook import read_tabs

        source.tabs = read_tabs(source)
        if any(is_sheet_line("\t".join(cells)) for rows in source.tabs.values() for _, cells in rows):
            source.kind = "sheet"
    return source


def _kind(source: InputFile) -> str:
    if source.head.startswith(_WORKBOOKS):
        return "xlsx"
    text = source.opening
    if source.encoding is None or (_may_be_raw(source) and not resembles_value(text)):
        return "tlg"  # whose reader says what is wrong with it
    if re.fullmatch(r"[0-9A-Fa-f\n]*", text):
        return "csv"
    text = re.sub(r"(?m)^[ \t]*(?:#|// ).*", "", text)
    kind = next((name for name, mark in _MARKS if re.search(mark, text, re.IGNORECASE | re.MULTILINE)), "csv")
    return "sheet" if kind == "csv" and any(map(is_sheet_line, text.split("\n"))) else kind


def is_run_log(source: InputFile) -> bool:
    """Such a table is also a list of telegrams, so it has no kind of its own."""
    if source.tabs is None:
        return source.kind == "csv" and any(map(is_log_header, source.opening.split("\n", 50)[:50]))
    return any(is_log_header("\t".join(cells)) for rows in source.tabs.values() for _, cells in rows[:50])


def manifest_at(path: StrPath) -> Path | None:
    """The manifest that `path` is, or that lies in the folder `path`."""
    if os.path.isdir(path):  # noqa: PTH112 - pathlib refuses a telegram typed out as too long a name
        manifest = Path(path, "manifest.json")
        return manifest if manifest.is_file() else None
    if path != "-" and os.path.isfile(path):  # noqa: PTH113 - as above; and a pipe can be read only once
        with suppress(InputError), open_bytes(path) as stream:  # its reader reports that
            return Path(path) if _kind(InputFile(stream, str(path))) == "manifest" else None
    return None


def is_typed(text: str) -> bool:
    """Whether an argument that names no file was meant as a telegram."""
    in_a_folder = any(parent.name and os.path.lexists(parent) for parent in Path(text[:200]).parents)
    if in_a_folder or re.search(r"\.[A-Za-z][A-Za-z0-9]{1,5}$", text):
        return False
    return resembles_value(text) or bool(re.fullmatch(r"(0[xX])?[0-9A-Fa-f\s:]{4,}", text))


def _may_be_raw(source: InputFile) -> bool:
    text = source.opening[:4096]
    is_plain = source.encoding == "utf_8_sig" and "".join(text.split()).isprintable()
    has_controls = len(re.findall("[\0-\x08\x0e-\x1f]", text)) * 30 > len(text)
    return has_controls or (len(source.head) in SHAPED_SIZES and not is_plain)

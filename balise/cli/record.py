"""What `balise verify --report` needs of the outside: the inputs' checksums, the date and the page's file."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from balise.base.errors import InputError, Place
from balise.base.text import name_of
from balise.base.version import tool_version
from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.options import refuse_inside_input
from balise.cli.outdating import PAGE
from balise.compare.record import Cover, HashedFile, render_record
from balise.compare.results import Overall, Verified
from balise.files.formats.logic import LOGIC_NAME
from balise.files.formats.manifest import Manifest, read_manifest
from balise.files.reading import LAYOUTS, files_below
from balise.files.recognition import manifest_at

MAX_RESULTS = 100_000
_NO_PAGE = {*LAYOUTS, "b64", "bin", "json", "ods", "pdf", "tsv", "txt", "xls", "xlsm", "yaml", "yml"}


class RecordFile:
    """It is made before anything is judged, and refuses a page that would replace or join an input."""

    def __init__(self, page: str, inputs: Sequence[str], expect: str | None, fill: Sequence[str]) -> None:
        if page in ("", "-"):
            raise InputError("--report needs a file name")
        self._page, self._has_design = page, expect is not None
        self._results: list[Verified] = []
        self._sources: list[HashedFile] = []
        self._packs: dict[Path, Manifest] = {}
        if expect:
            self._take(expect, "design")
        for name in inputs:
            self._take(name, "input")
        for folder in filter(os.path.isdir, fill):
            self._take_folder(folder)
        # Where the page's name was forgotten, that of a sheet takes its place.
        if os.path.isfile(page) and not PAGE.is_at(page):  # noqa: PTH113 - the name may be too long
            raise InputError("--report would replace this file, which is no report", Place(page))
        if Path(page).suffix[1:].lower() in _NO_PAGE:
            raise InputError("--report writes a web page; let its name end in .html", Place(page))

    def _take(self, name: str, use: str) -> None:
        refuse_overwrite(self._page, name)
        if manifest := manifest_at(name):
            self._sources.append(HashedFile(str(manifest), _sha256(manifest), "manifest"))
            self._take_pack(manifest, is_checked=use == "input" and Path(name).is_dir())
        elif os.path.isdir(name):  # noqa: PTH112 - it may be a telegram typed out
            self._take_folder(name)
        else:
            self._sources.append(HashedFile(name_of(name), None if name == "-" else _sha256(name), use))

    def _take_pack(self, path: Path, is_checked: bool) -> None:
        self._packs[path.resolve()] = pack = read_manifest(path)
        listed = [one.file for one in pack.files] + [one.file for one in pack.telegrams]
        files = [path.parent / file for file in listed]
        refuse_overwrite(self._page, path, *files)
        read = (file for file in files if file.is_file() and (is_checked or file.name == LOGIC_NAME))
        self._sources += [HashedFile(str(file), _sha256(file)) for file in read]

    def _take_folder(self, folder: str) -> None:
        refuse_inside_input(self._page, [folder])
        files = files_below(Path(folder))
        refuse_overwrite(self._page, *files)  # one may be a link
        self._sources += [HashedFile(str(file), _sha256(file)) for file in files]

    def add(self, batch: Sequence[Verified]) -> None:
        self._results += batch
        if len(self._results) > MAX_RESULTS:
            raise InputError(f"a record holds at most {MAX_RESULTS} readings", Place(self._page))

    def write(self, overall: Overall, verdict: Sequence[str], coding_only: bool) -> None:
        sources, now = list(dict.fromkeys(self._sources)), datetime.now().astimezone()
        cover = Cover(list(self._packs.values()), sources, tool_version(), now, self._has_design, coding_only)
        page = render_record(cover, self._results, overall, verdict)
        write_whole(self._page, page.encode(errors="backslashreplace"))  # a file's name need not be Unicode


def _sha256(path: str | Path) -> str | None:
    """None for what is no file: a pipe can be read only once."""
    with suppress(OSError):
        if os.path.isfile(path):  # noqa: PTH113 - it may be a telegram typed out
            with Path(path).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest().upper()
    return None

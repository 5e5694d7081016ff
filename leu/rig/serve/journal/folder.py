"""The journal's folder: one server at a time, what the last run left, and what may be thrown away."""

import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.writing import try_lock
from leu.events import Cycled, Started
from leu.machine.core import Memory
from leu.rig.logfile import DamagedLine, SealedLine, read_lines

KEPT_SECONDS = 5 * 24 * 3600
LOCK = "lock"
DAMAGED = ".damaged"

_NAME = re.compile(r"journal-([0-9]{6,})\.jsonl(\.damaged)?")


class Recovery(NamedTuple):
    remembered: Mapping[str, Memory] | None  # None: this is the very first start
    damage: tuple[str, ...] = ()


def file_name(number: int) -> str:
    return f"journal-{number:06}.jsonl"


def journal_files(folder: Path) -> list[tuple[int, Path]]:
    """Each file with its number, oldest first; also those that were set aside as damaged."""
    return sorted((int(name[1]), path) for path in folder.iterdir() if (name := _NAME.fullmatch(path.name)))


def claim(folder: Path) -> tuple[BinaryIO, bool]:
    """Lock the folder until the stream is closed or the process dies, and tell whether it was ever used."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError("--state needs a folder, and this is a file", Place(str(folder))) from None
    used = (folder / LOCK).exists()
    lock = (folder / LOCK).open("ab")
    if not try_lock(lock):
        lock.close()
        raise InputError("another `leu serve` keeps its journal here", Place(str(folder)))
    return lock, used


def recall(folder: Path, used: bool) -> tuple[Recovery, list[Path]]:
    """What the files say, and those of them in which new damage was found."""
    files, latest = journal_files(folder), None
    found: dict[Path, DamagedLine] = {}
    for _, path in files:
        for line in read_lines(path):
            if isinstance(line, SealedLine):
                latest = line if b',"latches":{' in line.line else latest
            elif path.suffix != DAMAGED:
                found.setdefault(path, line)
    remembered = _latches(latest) if latest else {} if files or used else None
    if latest and remembered is None:
        remembered = {}
        if (path := Path(str(latest.place.file))).suffix != DAMAGED:
            found.setdefault(path, DamagedLine(latest.place, "the latches cannot be read"))
    damage = tuple(f"{fault} (kept as {path.name}{DAMAGED})" for path, fault in found.items())
    return Recovery(remembered, damage), list(found)


def _latches(line: SealedLine) -> Mapping[str, Memory] | None:
    with suppress(InputError):
        if isinstance(event := line.event(), Started | Cycled):
            return event.latches
    return None


def prune(folder: Path, now: float) -> None:
    """Delete the oldest files once their last record is old enough. Damaged ones are kept for good.

    It ends at the first error, as a gap among the files would spoil their replay.
    """
    for _, path in journal_files(folder)[:-1]:
        if path.suffix != DAMAGED:
            if now - path.stat().st_mtime <= KEPT_SECONDS:
                break
            path.unlink()
    for partial in folder.glob(".journal-*.partial"):  # a kill came while a file was begun
        partial.unlink()


def sync_folder(folder: Path) -> None:
    """Make a new file's name durable. Windows has no such call, and needs none."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

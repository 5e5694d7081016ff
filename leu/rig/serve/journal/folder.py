"""The journal's folder: one server at a time, what the last run left, and what may be thrown away."""

import os
import sys
from pathlib import Path
from typing import BinaryIO, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.writing import try_lock
from leu.machine.core import Memory
from leu.rig.serve.journal.records import (
    DAMAGED,
    MALFORMED,
    Damage,
    Sound,
    journal_files,
    read_lines,
    read_memories,
)

KEPT_SECONDS = 5 * 24 * 3600
LOCK = "lock"


class Past(NamedTuple):
    remembered: dict[str, Memory] | None  # None: this is the very first start
    damage: tuple[str, ...] = ()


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


def recall(folder: Path, used: bool) -> tuple[Past, list[Path]]:
    """What the files say, and those of them in which new damage was found."""
    files, latest = journal_files(folder), None
    found: dict[Path, Damage] = {}
    for _, path in files:
        for line in read_lines(path):
            if isinstance(line, Sound):
                latest = line if b',"latches":{' in line.line else latest
            elif path.suffix != DAMAGED:
                found.setdefault(path, line)
    try:
        remembered = read_memories(latest.record()) if latest else {} if files or used else None
    except MALFORMED:
        remembered = {}
        if latest and (path := Path(str(latest.place.file))).suffix != DAMAGED:
            found.setdefault(path, Damage(latest.place, "the latches cannot be read"))
    damage = tuple(f"{fault} (kept as {path.name}{DAMAGED})" for path, fault in found.items())
    return Past(remembered, damage), list(found)


def set_aside(path: Path) -> None:
    path.rename(path.with_name(path.name + DAMAGED))


def prune(folder: Path, now: float) -> None:
    """Delete the oldest files once their last record is old enough. Damaged ones are kept for good."""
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

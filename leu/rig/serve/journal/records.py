"""The journal's format: files of JSON lines, each line with a CRC-32 that continues the one before it."""

import json
import re
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from balise.base.errors import Place
from balise.base.nodes import check_format
from leu.machine.core import Memory

FORMAT = 1
DAMAGED = ".damaged"
# What comes of reading a record whose CRC is right, but which we did not write.
MALFORMED = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)

_NAME = re.compile(r"journal-([0-9]{6,})\.jsonl(\.damaged)?")
_SEALED = re.compile(rb'(\{.*),"crc":"([0-9A-F]{8})"\}\r?\n', re.DOTALL)
_MAX_LINE = 2**24


class Damage(NamedTuple):
    place: Place
    cause: str
    torn: bool = False  # only the end of the last line is missing

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class Sound(NamedTuple):
    """A line whose CRC is right."""

    place: Place
    line: bytes

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self.line)
        return record


def file_name(number: int) -> str:
    return f"journal-{number:06}.jsonl"


def is_journal_file(path: Path) -> bool:
    return path.name.lower().endswith((".jsonl", f".jsonl{DAMAGED}"))


def journal_files(folder: Path) -> list[tuple[int, Path]]:
    """Each file with its number, oldest first; also those that were set aside as damaged."""
    return sorted((int(name[1]), path) for path in folder.iterdir() if (name := _NAME.fullmatch(path.name)))


def seal(record: Mapping[str, object], previous: int = 0) -> tuple[bytes, int]:
    """A record's line and its CRC. `previous` is the CRC of the line before, so that a lost line shows."""
    body = json.dumps(record, separators=(",", ":")).encode()[:-1]
    crc = zlib.crc32(body, previous)
    return b'%s,"crc":"%08X"}\n' % (body, crc), crc


def read_lines(path: Path) -> Iterator[Sound | Damage]:
    """Every line of a file, going on after damage. Only a newer format is an error."""
    place, previous = Place(str(path)), 0
    try:
        with path.open("rb") as stream:
            for number, line in enumerate(iter(lambda: stream.readline(_MAX_LINE), b""), 1):
                place = Place(place.file, number)
                if number == 1 and (version := re.match(rb'\{"format": ?([1-9][0-9]{0,8})\b', line)):
                    check_format({"format": version[1].decode()}, FORMAT, place)
                if sealed := _SEALED.fullmatch(line):
                    crc, previous = zlib.crc32(sealed[1], previous), int(sealed[2], 16)
                    yield Sound(place, line) if crc == previous else Damage(place, "wrong CRC")
                elif line.endswith(b"\n"):
                    yield Damage(place, "not a journal record")
                else:
                    yield Damage(place, "the line is torn", torn=True)
    except OSError as error:
        yield Damage(place, f"cannot read: {error.strerror or error}")
    else:
        if place.line is None:
            yield Damage(place, "the file is empty")


def write_memories(memories: Mapping[str, Memory]) -> dict[str, object]:
    return {name: memory._asdict() for name, memory in memories.items()}


def read_memories(record: Mapping[str, Any]) -> dict[str, Memory]:
    memories = {}
    for name, held in record["latches"].items():
        match held:
            case {"cause": str(cause), "offenders": list(names)} if all(isinstance(x, str) for x in names):
                memories[name] = Memory(cause, tuple(names))
            case _:
                raise ValueError(f"latch {name}")  # a cause of null would clear the latch
    return memories

"""Events in a file: JSON lines, each with a CRC-32 that continues the one before it."""

import json
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.nodes import check_format
from balise.base.system import cause_of
from balise.base.text import StrPath
from balise.base.writing import writing_to
from leu.events import Event, Stopped, read_event

FORMAT = 1

_SEALED = re.compile(rb'(\{.*),"crc":"([0-9A-F]{8})"\}\r?\n', re.DOTALL)
_MAX_LINE = 2**24


class DamagedLine(NamedTuple):
    place: Place
    cause: str
    torn: bool = False  # only the end of the last line is missing

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class SealedLine(NamedTuple):
    """A line whose CRC is right."""

    place: Place
    line: bytes

    def event(self) -> Event:
        with using_record(self.place):
            return read_event(json.loads(self.line))


@contextmanager
def using_record(place: Place) -> Iterator[None]:
    """Catches what comes of using a record whose CRC is right, but which we did not write."""
    try:
        yield
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"not a record that this release knows ({error!r})", place) from None


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def seal(record: Mapping[str, object], previous: int = 0) -> tuple[bytes, int]:
    """A record's line and its CRC. `previous` is the CRC of the line before, so that a lost line shows."""
    body = json.dumps(record, separators=(",", ":")).encode()[:-1]
    crc = zlib.crc32(body, previous)
    return b'%s,"crc":"%08X"}\n' % (body, crc), crc


def read_lines(path: Path, what: Literal["journal", "log"] = "journal") -> Iterator[SealedLine | DamagedLine]:
    """Every line of a file, going on after damage. Only a newer format is an error.

    An editor may have saved a log again. A journal's line without its end shows a kill, so it is torn.
    """
    place, previous = Place(str(path)), 0
    try:
        with path.open("rb") as stream:
            for number, raw in enumerate(iter(lambda: stream.readline(_MAX_LINE), b""), 1):
                line = raw.removeprefix(BOM_UTF8).rstrip() + b"\n" if what == "log" else raw
                if what == "log" and line.isspace():
                    continue
                first, place = place.line is None, Place(place.file, number)
                if first and (version := re.match(rb'\{"format": ?([1-9][0-9]{0,8})\b', line)):
                    check_format({"format": version[1].decode()}, FORMAT, place)
                if sealed := _SEALED.fullmatch(line):
                    crc, previous = zlib.crc32(sealed[1], previous), int(sealed[2], 16)
                    yield SealedLine(place, line) if crc == previous else DamagedLine(place, "wrong CRC")
                elif raw.endswith(b"\n"):
                    yield DamagedLine(place, f"not a {what} record")
                else:
                    yield DamagedLine(place, "the line is torn", torn=True)
    except OSError as error:
        yield DamagedLine(place, f"cannot read: {cause_of(error)}")
    else:
        if place.line is None:
            yield DamagedLine(place, "the file is empty")


def read_log(path: StrPath) -> list[Event]:
    """The events of a log. One that is damaged or cut short is refused whole."""
    return [event for _, event in placed_events(path)]


def placed_events(path: StrPath) -> list[tuple[Place, Event]]:
    events = []
    for line in read_lines(Path(path), "log"):
        if isinstance(line, DamagedLine):
            raise InputError(line.cause, line.place)
        events.append((line.place, event := line.event()))
    if not isinstance(event, Stopped):
        raise InputError("the log is cut short: it ends here, before the run did", line.place)
    return events


@contextmanager
def writing_log(path: StrPath | None) -> Iterator[Callable[..., None]]:
    """Gives a function that saves events. A full disk neither stops the run nor hides the run's own error."""
    if path is None:
        yield lambda *_: None
        return
    crc, head, failure = 0, {"format": FORMAT}, None

    def save(*events: Event) -> None:
        nonlocal crc, head, failure
        lines = bytearray()
        for event in events:
            line, crc = seal(head | event.record(), crc)
            lines += line
            head = {}
        try:
            while lines and not failure:
                del lines[: stream.write(lines)]
        except OSError as error:
            failure = error

    with writing_to(path):
        stream = Path(path).open("wb", buffering=0)  # noqa: SIM115
    with stream:
        yield save
    if failure:
        raise InputError(f"cannot write: {cause_of(failure)}", Place(str(path)))

"""A telegram as a file gives it, as it is after checking, and as it goes into a file."""

from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from typing import Any, NamedTuple, TypeVar

from balise.base.errors import InputError, Place
from balise.base.findings import Finding

BATCH = 4096

INVERTED = Finding(
    "control-bits",
    "error",
    "every bit is inverted; it was read upright, and must not be programmed as it stands",
    clause="SUBSET-036 4.3",
)

_T = TypeVar("_T")
_Row = TypeVar("_Row", bound=tuple[Any, ...])


class Record(NamedTuple):
    """What a file says, before any check of the coding. An unusable record has only a place and `error`."""

    file: str | None
    line: int | None
    user: bytes | None = None
    shaped: bytes | None = None
    name: str = ""
    findings: tuple[Finding, ...] = ()
    error: InputError | None = None


class Telegram(NamedTuple):
    """A record after its coding was checked.

    `shaped` is upright and from its first bit; it and `coding` (the broken rules) are None for bare user
    data. Where there is a telegram, `user` is what it holds. Do not trust `user` if `damaged`.
    """

    file: str | None
    line: int | None
    name: str = ""
    user: bytes | None = None
    shaped: bytes | None = None
    inverted: bool = False
    coding: tuple[str, ...] | None = None
    findings: tuple[Finding, ...] = ()
    error: InputError | None = None

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    @property
    def damaged(self) -> bool:
        """Whether a check failed. Inversion alone is no damage: it loses nothing."""
        return any(finding.severity == "error" and finding != INVERTED for finding in self.findings)


class Entry(NamedTuple):
    """What is to be written. A format that holds one value takes `shaped`, or else `user`."""

    user: bytes | None
    shaped: bytes | None
    name: str = ""

    @property
    def value(self) -> bytes:
        if data := self.shaped or self.user:
            return data
        raise InputError("an entry has neither user data nor a telegram")


def unusable(error: InputError) -> Record:
    return Record(error.place.file, error.place.line, error=error)


def refused(cause: str, place: Place) -> Record:
    return unusable(InputError(cause, place))


def from_columns(row: type[_Row], *columns: Iterable[Any]) -> Iterator[_Row]:
    """Named tuples from a column for each field, several times faster than calling the class."""
    return map(tuple.__new__, repeat(row), zip(*columns, strict=False))


def in_batches(items: Iterable[_T]) -> Iterator[list[_T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, BATCH)):
        yield batch

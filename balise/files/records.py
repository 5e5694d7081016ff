"""A telegram as a file gives it, as it is after checking, and as it goes into a file."""

from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from typing import Any, NamedTuple, TypeVar

from balise.base.errors import InputError, Place
from balise.base.findings import Finding

BATCH = 4096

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

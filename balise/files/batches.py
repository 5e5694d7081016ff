"""Telegrams travel in batches, since the coding works on arrays."""

from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from typing import Any, TypeVar

BATCH = 4096

_T = TypeVar("_T")
_Row = TypeVar("_Row", bound=tuple[Any, ...])


def in_batches(items: Iterable[_T], size: int = BATCH) -> Iterator[list[_T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def from_columns(row: type[_Row], *columns: Iterable[Any]) -> list[_Row]:
    """Named tuples from a column for each field, several times faster than calling the class."""
    return list(map(tuple.__new__, repeat(row), zip(*columns, strict=False)))

"""Between lists of bytes and arrays. Nothing here knows a rule of the coding."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from balise.base.errors import InputError
from balise.coding.standard import Format

Item = TypeVar("Item")
Result = TypeVar("Result")
Record = TypeVar("Record", bound=tuple[Any, ...])

_LARGE_BLOCK = 30 << 20


def in_batches(items: Iterable[Item], size: int = 4096) -> Iterator[list[Item]]:
    """Telegrams travel in batches, since the coding works on arrays."""
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def slices(count: int, size: int) -> list[slice]:
    """As few equal parts as will do, none above `size`."""
    parts = -(-count // size)
    return [slice(i * count // parts, (i + 1) * count // parts) for i in range(parts)]


def map_batches(
    work: Callable[[Format, NDArray[np.uint8]], list[Result]],
    items: Sequence[bytes],
    formats: Mapping[int, Format],
    kind: str,
    size: int,
) -> list[Result]:
    """A result for each item, in order. `work` gets those of one length as rows, at most `size` at once."""
    lengths = set(map(len, items))
    if wrong := lengths - formats.keys():
        raise InputError(f"{kind} has {' or '.join(map(str, formats))} bytes, not {min(wrong)}")
    # glibc hands freed memory back at once, and must then fault it in again for the next array, until it
    # has seen a large block freed. This one is never touched, and so costs nothing.
    np.empty(_LARGE_BLOCK, np.uint8)
    queues = {}
    for length in lengths:
        alike = [item for item in items if len(item) == length]
        parts = (np.frombuffer(b"".join(alike[part]), np.uint8) for part in slices(len(alike), size))
        queues[length] = chain(*[work(formats[length], part.reshape(-1, length)) for part in parts])
    return [next(queues[len(item)]) for item in items]


def rows_as_bytes(rows: NDArray[np.uint8]) -> list[bytes]:
    items: list[bytes] = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()
    return items


def records(kind: type[Record], *columns: Iterable[object]) -> list[Record]:
    """Named tuples from their columns, without a call into Python for each."""
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))

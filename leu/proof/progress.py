"""How the proof tells of its progress, with no I/O of its own."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

_T = TypeVar("_T")


class Progress(Protocol):
    def __call__(self, stage: str, items: Sequence[_T], /) -> Iterable[_T]:
        """Give back all the items, in order. Each is done when the next is asked for."""


def silent(stage: str, items: Sequence[_T], /) -> Iterable[_T]:
    return items

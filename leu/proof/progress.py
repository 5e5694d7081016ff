"""How the proof tells of its progress, with no I/O of its own."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

_T = TypeVar("_T")


class Progress(Protocol):
    def __call__(self, stage: str, items: Sequence[_T], /) -> Iterable[_T]:
        """Give back all the items, in order. Each is done when the next is asked for."""


def silent(stage: str, items: Sequence[_T], /) -> Iterable[_T]:
    return items


_progress = ContextVar[Progress]("progress", default=silent)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def stage(name: str, items: Iterable[_T]) -> Iterable[_T]:
    """The items, through the `Progress` of the proof that is running."""
    return _progress.get()(name, list(items))

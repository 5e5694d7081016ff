"""The abstraction of time: of a running timer, only which others equal it, and how it lies to the cycle.

Such a timer is kept as a tag: a number far above any setting. The real code can then run on it unchanged.
A timer that ends in the coming cycle is given its true last value instead.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cache, lru_cache
from itertools import product
from typing import Any, get_type_hints

from leu.machine.timing import Timer

_APART = 10**15  # cycles between two tags


def retimed(node: Any, change: Callable[[int], int]) -> Any:
    """`node` with each running timer changed."""
    if not _timers(node):
        return node
    if type(node) is tuple:
        return tuple(retimed(item, change) for item in node)
    fields = zip(_timer_fields(node.__class__), node, strict=True)
    return node._make(
        item and change(item) if is_timer else retimed(item, change) for is_timer, item in fields
    )


def _timers(node: Any) -> tuple[int, ...]:
    if type(node) is tuple:
        return sum(map(_timers, node), ())
    return _timers_of_record(node) if isinstance(node, tuple) else ()


@lru_cache(maxsize=1 << 14, typed=True)  # most of a large site's state is the same from cycle to cycle
def _timers_of_record(node: Any) -> tuple[int, ...]:
    fields = zip(_timer_fields(node.__class__), node, strict=True)
    return sum(((item,) if is_timer else _timers(item) for is_timer, item in fields if item), ())


@cache
def _timer_fields(record: type) -> tuple[bool, ...]:
    return tuple(hint in (Timer, Timer | None) for hint in get_type_hints(record).values())


def running(state: Hashable) -> list[int]:
    """The values of the running timers, each once, in rising order."""
    return sorted(set(_timers(state)))


def abstract(state: Hashable, cycle: int) -> Hashable:
    tags: dict[int, int] = {}
    apart = _APART * cycle
    tagged: Hashable = retimed(state, lambda ms: tags.setdefault(ms, (len(tags) + 1) * apart + ms % cycle))
    return tagged


def endings(state: Hashable, cycle: int) -> Iterator[Hashable]:
    """An abstract state with each choice of timers ending in the coming cycle; first with none."""
    tags = running(state)
    for values in product(*((tag, tag % cycle or cycle) for tag in tags)):
        yield retimed(state, dict(zip(tags, values, strict=True)).__getitem__)

"""The abstraction of time: of a running timer, only which others equal it, and how it lies to the cycle.

Such a timer is kept as a tag: a number far above any setting. The real code can then run on it unchanged.
A timer that ends in the coming cycle is given its true last value instead.
"""

from collections.abc import Callable, Hashable, Iterator
from itertools import product
from typing import Any

_APART = 10**15  # cycles between two tags


def retimed(node: Any, change: Callable[[int], int]) -> Any:
    """`node` with each running timer changed. A timer is a field named `..._ms`, or a bare number."""
    if type(node) is int:
        return node and change(node)
    if type(node) is tuple:
        return tuple([retimed(item, change) for item in node])
    if names := getattr(node, "_fields", None):
        return node._make(
            retimed(item, change) if isinstance(item, tuple) or name.endswith("_ms") else item
            for name, item in zip(names, node, strict=True)
        )
    return node


def running(state: Hashable) -> list[int]:
    """The values of the running timers, each once, in rising order."""
    values: dict[int, int] = {}
    retimed(state, lambda value: values.setdefault(value, value))
    return sorted(values)


def abstract(state: Hashable, cycle: int) -> Hashable:
    tags: dict[int, int] = {}
    tagged: Hashable = retimed(
        state, lambda v: tags.setdefault(v, (len(tags) + 1) * _APART * cycle + v % cycle)
    )
    return tagged


def endings(state: Hashable, cycle: int) -> Iterator[Hashable]:
    """An abstract state with each choice of timers ending in the coming cycle; first with none."""
    tags = running(state)
    for values in product(*((tag, tag % cycle or cycle) for tag in tags)):
        yield retimed(state, dict(zip(tags, values, strict=True)).__getitem__)

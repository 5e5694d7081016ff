"""Step functions of speed, of length or of place."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

Span = tuple[float, float, float]  # from, to, and the value between


class Steps(NamedTuple):
    """Each value holds from its start up to the next. The first holds before its start too."""

    starts: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, pairs: Iterable[tuple[float, float]]) -> "Steps":
        starts, values = zip(*pairs, strict=True)
        return cls(starts, values)

    @classmethod
    def constant(cls, value: float) -> "Steps":
        return cls((0,), (value,))

    @classmethod
    def lowest(cls, spans: Iterable[Span]) -> "Steps":
        """The lowest value at each place; infinite where no span lies."""
        distinct = set(spans)
        edges = sorted({-inf, *(edge for span in distinct for edge in span[:2] if edge < inf)})
        values = [inf] * len(edges)
        for start, end, value in distinct:
            for index in range(bisect_left(edges, start), bisect_left(edges, end)):
                values[index] = min(values[index], value)
        return cls.of((edges[n], value) for n, value in enumerate(values) if not n or value != values[n - 1])

    def below(self, x: float) -> float:
        """The value just below `x`, which the standard's tables give for `x` itself."""
        return self.values[max(bisect_left(self.starts, x) - 1, 0)]

    def above(self, x: float) -> float:
        return self.values[max(bisect_right(self.starts, x) - 1, 0)]

    def between(self, low: float, high: float) -> tuple[float, ...]:
        first = max(bisect_right(self.starts, low) - 1, 0)
        return self.values[first : max(bisect_right(self.starts, high), first + 1)]

    def next_start(self, x: float) -> float:
        index = bisect_right(self.starts, x)
        return self.starts[index] if index < len(self.starts) else inf


def combined(rule: Callable[..., float], *parts: Steps) -> Steps:
    """`rule` applied to the values of all parts."""
    starts = sorted({start for part in parts for start in part.starts})
    return Steps.of((start, rule(*(part.above(start) for part in parts))) for start in starts)

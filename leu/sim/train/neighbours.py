"""Which trains are beside each other, without a look at every pair.

The ends of all trains are kept in their order along the line. Two trains come alongside or part only when
two neighbouring ends change places, so only neighbours are watched, and only when they could have met.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import Generic, TypeVar

from leu.sim.train.train import Train
from leu.track import Heading

_ALONGSIDE_MS = 10  # how often trains on neighbouring tracks are looked at
_ALONGSIDE_M = 0.01  # trains that crawl are looked at only when they may have moved this far

_T = TypeVar("_T")


class Agenda(Generic[_T]):
    """For each thing, the one time at which it is next due."""

    def __init__(self) -> None:
        self._due: dict[_T, int] = {}
        self._heap: list[tuple[int, int, _T]] = []
        self._numbers = count()

    def set(self, thing: _T, t_ms: int | None) -> None:
        if t_ms is None:
            self._due.pop(thing, None)
        elif self._due.get(thing) != t_ms:
            self._due[thing] = t_ms
            heappush(self._heap, (t_ms, next(self._numbers), thing))

    def next_ms(self) -> int | None:
        while self._heap and self._due.get(self._heap[0][2]) != self._heap[0][0]:
            heappop(self._heap)
        return self._heap[0][0] if self._heap else None

    def take(self, t_ms: int) -> Iterator[_T]:
        while (due_ms := self.next_ms()) is not None and due_ms <= t_ms:
            del self._due[thing := heappop(self._heap)[2]]
            yield thing


class _End:
    def __init__(self, train: Train, is_upper: bool) -> None:
        self.train, self.is_upper = train, is_upper
        self.below: _End | None = None
        self.above: _End | None = None

    def at(self, t_ms: int) -> tuple[float, bool]:
        """Ends are sorted by this, so trains that only touch are beside each other."""
        return self.train.extent_at(t_ms)[self.is_upper], self.is_upper


def _link(*ends: _End | None) -> None:
    for lower, upper in pairwise(ends):
        if lower:
            lower.above = upper
        if upper:
            upper.below = lower


def alongside_ms(speed: float) -> int:
    """The time between two looks at trains that are beside each other."""
    return max(_ALONGSIDE_MS, int(1000 * _ALONGSIDE_M / speed))


class Neighbours:
    def __init__(self) -> None:
        self.beside: dict[Train, set[Train]] = {}
        self._ends: dict[Train, tuple[_End, _End]] = {}
        self._meetings: Agenda[_End] = Agenda()  # when each end could reach the one above it
        self._latest: _End | None = None  # trains appear near each other, so the search begins here
        self._longest = 0.0

    def next_ms(self) -> int | None:
        return self._meetings.next_ms()

    def add(self, train: Train, t_ms: int) -> None:
        """Call `advance` before it, and `watch` once the train is being driven."""
        (low, high), self.beside[train] = train.extent, set()
        self._longest = max(self._longest, high - low)
        self._ends[train] = _End(train, False), _End(train, True)
        for end in self._ends[train]:
            self._insert(end, t_ms)
        other = self._ends[train][1].below
        while other and other.at(t_ms)[0] >= low - self._longest:
            if not other.is_upper and other.train is not train and other.train.extent_at(t_ms)[1] >= low:
                self._pair(train, other.train, True)
            other = other.below

    def advance(self, t_ms: int) -> set[Train]:
        """The trains that have come beside another by now."""
        met: set[Train] = set()
        doubtful: list[_End | None] = [*self._meetings.take(t_ms)]
        while doubtful:
            if (lower := doubtful.pop()) and (upper := lower.above) and lower.at(t_ms) > upper.at(t_ms):
                _link(lower.below, upper, lower, upper.above)
                doubtful += (upper.below, upper, lower)
                if lower.is_upper != upper.is_upper:
                    self._pair(lower.train, upper.train, lower.is_upper)
                    met |= {lower.train, upper.train}
            elif lower:
                self._meetings.set(lower, self._meeting_ms(lower, t_ms))
        return met

    def watch(self, train: Train, t_ms: int) -> None:
        """Take note of how a train is now being driven."""
        for end in filter(None, (one for own in self._ends.get(train, ()) for one in (own, own.below))):
            self._meetings.set(end, self._meeting_ms(end, t_ms))

    def around(self, trains: set[Train]) -> set[Train]:
        """These trains, those beside them, and so on."""
        found, waiting = set(trains), list(trains)
        while waiting:
            waiting += (others := self.beside[waiting.pop()] - found)
            found |= others
        return found

    def forget(self, first: Train, second: Train, t_ms: int) -> None:
        """Of two wrecks there is nothing more to tell. One that lies within the other cannot be hit."""
        self._pair(first, second, False)
        (low, high), (inner_low, inner_high) = first.extent, second.extent
        is_within = low <= inner_low and inner_high <= high
        if is_within and first.itinerary.tracks == second.itinerary.tracks and first in self._ends:
            for other in list(self.beside[second]):
                self._pair(second, other, False)
            for end in self._ends.pop(second, ()):
                _link(end.below, end.above)
                self._meetings.set(end, None)
                if end.below:
                    self._meetings.set(end.below, self._meeting_ms(end.below, t_ms))
            self._latest = self._ends[first][0]

    def facing(self, train: Train) -> Iterator[Train]:
        """The nearest train ahead that stands facing it, and any such beside that one."""
        is_up, found = train.heading is Heading.UP, set()
        end: _End | None = self._ends[train][is_up]
        while end and (end := end.above if is_up else end.below) and end.train not in found:
            if end.is_upper != is_up and end.train.heading != train.heading and not end.train.motion.speed:
                found.add(end.train)
                yield end.train

    def _insert(self, end: _End, t_ms: int) -> None:
        place, below, above = end.at(t_ms), self._latest, self._latest and self._latest.above
        while below and below.at(t_ms) > place:
            below, above = below.below, below
        while above and above.at(t_ms) < place:
            below, above = above, above.above
        _link(below, end, above)
        self._latest = end

    def _pair(self, first: Train, second: Train, is_beside: bool) -> None:
        for one, other in ((first, second), (second, first)):
            (self.beside[one].add if is_beside else self.beside[one].discard)(other)

    def _meeting_ms(self, lower: _End, t_ms: int) -> int | None:
        if (upper := lower.above) is None or upper.train is lower.train:
            return None
        if (closing := max(lower.train.speeds_at(t_ms)) - min(upper.train.speeds_at(t_ms))) <= 0:
            return t_ms + 1 if lower.at(t_ms) > upper.at(t_ms) else None
        soonest = alongside_ms(closing) if upper.train in self.beside[lower.train] else 1
        return t_ms + max(soonest, int(1000 * (upper.at(t_ms)[0] - lower.at(t_ms)[0]) / closing))

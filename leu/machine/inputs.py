"""What one cycle sees of the outside world, and how changes between cycles are gathered for it."""

from collections import Counter
from typing import NamedTuple


class Inputs(NamedTuple):
    on: frozenset[str] = frozenset()
    pulsed: frozenset[str] = frozenset()  # changed more than once since the last cycle
    cut: frozenset[str] = frozenset()  # outputs whose cable is cut
    c4: frozenset[str] = frozenset()  # outputs whose balise has reported a train since the last cycle
    powered: bool = True
    watched: bool = True  # False: the LEU runs, but cannot trust `on`

    def seen_on(self, name: str) -> bool:
        """Whether an input was on, however briefly."""
        return name in self.on or name in self.pulsed


class Sampler:
    """Gathers changes, so that one which is undone before the next cycle still reaches that cycle."""

    def __init__(self) -> None:
        self.levels = Inputs()  # as they stand now
        self._changes: Counter[str] = Counter()
        self._worst = self.levels

    def set(self, name: str, on: bool) -> bool:
        """Set an input, and tell whether that changed it."""
        if on == (name in self.levels.on):
            return False
        self.levels = self.levels._replace(on=self.levels.on ^ {name})
        self._changes[name] += 1
        return True

    def cut(self, output: str, cut: bool) -> None:
        cables = self.levels.cut | {output} if cut else self.levels.cut - {output}
        self.levels = self.levels._replace(cut=cables)
        if cut:
            self._worst = self._worst._replace(cut=self._worst.cut | {output})

    def power(self, on: bool) -> None:
        self.levels = self.levels._replace(powered=on)
        self._worst = self._worst._replace(powered=self._worst.powered and on)

    def watch(self, watched: bool) -> None:
        self.levels = self.levels._replace(watched=watched)
        self._worst = self._worst._replace(watched=self._worst.watched and watched)

    def c4(self, output: str) -> None:
        self._worst = self._worst._replace(c4=self._worst.c4 | {output})

    def sample(self) -> Inputs:
        """The inputs of the next cycle."""
        now, worst = self.levels, self._worst
        pulsed = frozenset(name for name, changes in self._changes.items() if changes > 1)
        self._changes.clear()
        self._worst = Inputs()
        powered, watched = now.powered and worst.powered, now.watched and worst.watched
        return Inputs(now.on, pulsed, now.cut | worst.cut, worst.c4, powered, watched)

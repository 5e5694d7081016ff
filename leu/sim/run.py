"""Playing a scenario in simulated time. Within one instant: the changes, then the cycle, then `expect`."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from balise.base.errors import Place
from leu.sim.bench import Bench
from leu.sim.events import Event, Record
from leu.sim.scenario import Scenario, Script, Step, script_of
from leu.site.model import Site


class Applied(NamedTuple):
    """A step that somebody wrote has made its changes."""

    t_ms: int
    step: Step

    def __str__(self) -> str:
        changes, note = ", ".join(map(str, self.step.changes)), self.step.note
        return f"> {changes} ({note})" if changes and note else f"> {changes or note}"

    def record(self) -> Record:
        return {
            "t_ms": self.t_ms,
            "applied": [str(change) for change in self.step.changes],
            "note": self.step.note,
        }


class Checked(NamedTuple):
    t_ms: int
    name: str
    expected: str
    found: str
    ok: bool
    place: Place

    def __str__(self) -> str:
        if self.ok:
            return f"ok: {self.name} is {self.expected}"
        return (
            f"FAILED: {self.name} is {self.found}, expected {self.expected} ({self.place._replace(path='')})"
        )

    def record(self) -> Record:
        fields = {"expect": self.name, "expected": self.expected, "found": self.found, "ok": self.ok}
        return {"t_ms": self.t_ms, **fields, "file": self.place.file, "line": self.place.line}


Happening = Event | Applied | Checked


def run_scenario(site: Site, scenario: Scenario) -> Iterator[Happening]:
    """Everything that happens, in the order of time. A bad scenario is refused before anything runs."""
    return play(site, script_of(site, scenario))


def play(site: Site, script: Script) -> Iterator[Happening]:
    bench, cycle, waiting = Bench(site), site.logic.times.cycle, deque(script.steps)
    now = 0
    while True:
        due: list[Step] = []
        while waiting and waiting[0].at_ms <= now:
            due.append(step := waiting.popleft())
            yield from _apply(bench, step)
            # A step between two cycles finds what the earlier one left.
            if step.at_ms < now and not (waiting and waiting[0].at_ms == step.at_ms):
                yield from _check(bench, due)
                due = []
        yield from bench.cycle(now)
        yield from _check(bench, due)

        # Cycles in which nothing can change are left out.
        quiet = bench.quiet_ms()
        moments = ([waiting[0].at_ms] if waiting else []) + ([] if quiet is None else [now + quiet])
        if not moments or (script.end_ms is not None and min(moments) > script.end_ms):
            return
        now = max(now + cycle, -(-min(moments) // cycle) * cycle)


def _apply(bench: Bench, step: Step) -> Iterator[Applied]:
    for change in step.changes:
        bench.apply(change)
    if step.place is not None and (step.changes or step.note):
        yield Applied(step.at_ms, step)


def _check(bench: Bench, steps: list[Step]) -> Iterator[Checked]:
    for step in steps:
        for name, value, place in step.expectations:
            words = bench.observe(name)
            yield Checked(step.at_ms, name, value, words[-1], value in words, place)

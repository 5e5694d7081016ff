"""Playing a scenario in simulated time. Within one instant: the changes, then the cycle, then `expect`."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping

from leu.events import Applied, Checked, Event, TrainEvent
from leu.sim.bench import Bench
from leu.sim.scenario import Scenario, Script, Step, script_of
from leu.sim.train.expect import judge
from leu.sim.train.recording import Recording
from leu.sim.train.script import Drive
from leu.sim.train.traffic import Traffic
from leu.site.model import Site


def run_scenario(site: Site, scenario: Scenario) -> Iterator[Event]:
    """Everything that happens, in the order of time. A bad scenario is refused before anything runs."""
    return play(site, script_of(site, scenario))


def play(site: Site, script: Script, recordings: Mapping[str, Recording] | None = None) -> Iterator[Event]:
    """Trains move by the millisecond. Cycles of the LEU in which nothing can change are left out.

    `recordings` are filled for the trains that they name.
    """
    run, waiting = _Run(site, script, recordings), deque(script.steps)
    while True:
        due = []
        while waiting and waiting[0].at_ms <= run.now:
            due.append(waiting.popleft())
        yield from run.instant(due)
        others = [waiting[0].at_ms if waiting else None, run.traffic.next_ms()]
        end = script.end_ms
        moments = [t_ms for t_ms in others if t_ms is not None and (end is None or t_ms <= end)]
        if run.next_cycle is not None and (end is None or run.next_cycle <= run.on_cycle(end)):
            moments.append(run.next_cycle)
        if not moments:
            run.traffic.finish(run.now if end is None else max(end, run.now))
            return
        run.now = min(moments)


def without_trains(site: Site, script: Script) -> Script:
    """The script for a real LEU: what the trains do to its inputs as plain steps, in the order of time.

    The trains move as they do with the simulated LEU. What is expected of them is dropped.
    """
    if not script.journeys:
        return script
    steps = []
    for event in play(site, script):
        if isinstance(event, TrainEvent) and event.change:
            steps.append(Step(event.t_ms, (event.change,), note=f"{event.train} {event.text}"))
    steps += [step._replace(acts=(), of_trains=()) for step in script.steps]
    return Script(tuple(sorted(steps, key=lambda step: step.at_ms)), script.end_ms)


class _Run:
    def __init__(self, site: Site, script: Script, recordings: Mapping[str, Recording] | None) -> None:
        self.now = 0
        self.next_cycle: int | None = 0
        self.traffic = Traffic(site, script.journeys, recordings)
        self._cycle = site.logic.times.cycle
        self._bench = Bench(site)
        self._bench.judged = {claim.name for step in script.steps for claim in step.of_drivers}

    def on_cycle(self, t_ms: int) -> int:
        return -(-t_ms // self._cycle) * self._cycle

    def instant(self, due: list[Step]) -> Iterator[Event]:
        """A step between two cycles finds what the earlier one left."""
        named = [act.train for step in due for act in step.acts if isinstance(act, Drive)]
        named += [name for step in due for e in step.of_trains for name in (e.train, e.other) if name]
        yield from self._caused(self.traffic.advance(self.now, named))
        for step in due:
            self.next_cycle = self.on_cycle(self.now)
            for change in step.changes:
                self._bench.apply(change)
            if step.place is not None and (step.changes or step.acts or step.note):
                yield Applied(step.at_ms, step)
            for act in step.acts:
                yield from self.traffic.apply(act)
        if self.now == self.next_cycle:
            events = self._bench.cycle(self.now)
            yield from events
            yield from self.traffic.see(events)
            quiet = self._bench.quiet_ms()
            self.next_cycle = None if quiet is None else self.on_cycle(self.now + max(1, quiet))
        for step in due:
            yield from self._check(step)

    def _caused(self, events: Iterable[TrainEvent]) -> Iterator[TrainEvent]:
        for event in events:
            if event.change:
                self._bench.apply(event.change)
                self.next_cycle = self.on_cycle(self.now)
            yield event

    def _check(self, step: Step) -> Iterator[Checked]:
        for name, value, place in step.expectations:
            words = self._bench.observe(name)
            yield Checked(step.at_ms, name, value, words[-1], value in words, place)
        for name, value, place in step.of_drivers:
            found = self._bench.judge(name)
            yield Checked(step.at_ms, name, value, found, found == value, place)
        for wanted in step.of_trains:
            found, ok = judge(wanted, self.traffic.trains)
            yield Checked(step.at_ms, wanted.name, wanted.expected, found, ok, wanted.place)

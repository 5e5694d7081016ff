"""A rig for a test's own code. A failed check is an AssertionError."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, NoReturn

from balise.base.nodes import match_name
from balise.base.text import StrPath
from leu.events import SILENT, Change, Event, Sampled, Value
from leu.report.junit import Case
from leu.rig.drive.cases import Judge, head_of
from leu.rig.drive.content import entries_alike, value_in_words
from leu.rig.drive.generate import generate_scenario
from leu.rig.drive.judge import judge_start
from leu.rig.drive.links import now_ms
from leu.rig.drive.model import off_rest, reach_ms
from leu.rig.drive.play import plan_of, play_plan, reach_start
from leu.rig.drive.results import CaseResult, summary_of, worst
from leu.rig.drive.rig import Rig
from leu.sim.scenario import Scenario, values_of


class Tester:
    __test__ = False  # not for pytest to collect

    def __init__(self, rig: Rig, skip: Callable[[str], NoReturn]) -> None:
        """`skip` ends a test that needs something which the rig does not map."""
        self.rig = rig
        self.site = rig.wiring.site
        self._skip = skip
        self._require([judge_start(self.site, off_rest(self.site, rig.wiring.channels, reach_start(rig)))])

    def check(self, scenario: StrPath | Mapping[str, Any] | None = None) -> CaseResult:
        """Play a scenario as `leu drive` does: a file, its content, or else the generated one."""
        __tracebackhide__ = True
        if scenario is None:
            parsed = generate_scenario(self.site, self.rig.wiring)
        elif isinstance(scenario, str | PathLike):
            parsed = Scenario.read(scenario)
        else:
            parsed = Scenario.parse(scenario)
        plan = plan_of(self.site, parsed)
        judge = Judge(self.site, head_of(self.rig.wiring, [plan]))
        self.rig.events.clear()
        play_plan(self.rig, plan)
        judge.take(self.rig.events[:])
        (result,) = judge.results
        self._require(result.checks)
        return result

    def set(self, **levels: bool) -> None:
        """Set inputs, in the order given."""
        for name, on in levels.items():
            if not isinstance(on, bool):
                raise TypeError(f"{name} takes True or False, not {on!r}")
            self.apply(Change("set", match_name(name, self.site.inputs, "input"), on))

    def apply(self, change: Change) -> None:
        if self.rig.apply(change) is None:
            self._skip(f"not tested: the rig cannot do '{change}'")

    def wait_settled(self) -> None:
        """Wait until the last change must have shown: the site's own times, and the longer tolerance."""
        settled_ms = reach_ms(self.site) + self.rig.wiring.spec.tolerance.longer
        self.rig.poller.wait(max(self.rig.changed_ms.values(), default=0) + settled_ms)

    def read(self, name: str) -> str:
        """A fresh reading: an output's entry, a signal's aspect, on or off; or else what is wrong with it."""
        __tracebackhide__ = True
        name = self._channel(name)
        return value_in_words(self.site, name, self._look(name))

    def wait_for(self, name: str, value: str, within_ms: int) -> None:
        """Fails unless a reading shows `value` within this time. It may be one from before a change."""
        __tracebackhide__ = True
        name, deadline_ms = self._channel(name), now_ms() + within_ms
        while not self._shows(name, found := self._look(name), value) and now_ms() <= deadline_ms:
            pass
        if now_ms() > deadline_ms:
            words = value_in_words(self.site, name, found)
            raise AssertionError(f"{name} was not seen as {value} within {within_ms} ms; now it is {words}")

    def holds(self, name: str, value: str, for_ms: int) -> None:
        """Fails unless every reading shows `value`, from now on for this time."""
        __tracebackhide__ = True
        name, poller, start_ms = self._channel(name), self.rig.poller, now_ms()
        known = dict.fromkeys([*values_of(self.site, name), *["silent"] * (name in self.site.outputs)])
        value = match_name(value, known, f"value of {name}")
        recorded: list[Event] = []
        poller.recording = recorded
        try:
            self._look(name)
            poller.wait(start_ms + for_ms)
            self._look(name)
        finally:
            poller.recording = None
        samples = [
            s for s in recorded if isinstance(s, Sampled) and s.channel == name and s.asked_ms >= start_ms
        ]
        for before, sample in zip([None, *samples], samples, strict=False):
            when = f"{sample.t_ms - start_ms} ms into the {for_ms} ms in which it should be {value}"
            if not self._shows(name, sample.value, value):
                raise AssertionError(f"{name} was {value_in_words(self.site, name, sample.value)}, {when}")
            if before and sample.changes > (sample.value != before.value):
                raise AssertionError(f"{name} changed {sample.changes} times between two readings, {when}")
            if before and sample.t_ms - before.asked_ms > self.rig.wiring.spec.tolerance.unwatched:
                raise AssertionError(
                    f"{name} had no fresh reading for {sample.t_ms - before.asked_ms} ms, {when}"
                )

    def _channel(self, name: str) -> str:
        known = (*self.site.outputs, *self.site.latches, *self.site.signals, *self.site.driven)
        if (name := match_name(name, known, "output, latch or signal")) not in self.rig.wiring.channels:
            self._skip(f"not tested: the rig does not read {name}")
        return name

    def _look(self, name: str) -> Value:
        __tracebackhide__ = True
        if not isinstance(value := self.rig.poller.look()[name], bytes | str):
            raise AssertionError(f"{name} is {value_in_words(self.site, name, value)}")
        return value

    def _shows(self, name: str, found: Value, value: str) -> bool:
        """An output shows each entry that has that content, and its state. A silent cable is the default."""
        words = [
            word for entry in entries_alike(self.site, name, found) for word in (entry.role, entry.state)
        ]
        return value in (value_in_words(self.site, name, found), *words, *["default"] * (found == SILENT))

    def _require(self, checks: Sequence[Case]) -> None:
        __tracebackhide__ = True
        if (outcome := worst(checks).outcome) == "passed":
            return
        lines = [f"{check.name}: {check.message}" for check in checks if check.outcome == outcome]
        message = "\n".join([summary_of(checks), *lines])
        if outcome == "skipped":
            self._skip(message)
        raise AssertionError(message)

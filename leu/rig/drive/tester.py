"""A rig for a test's own code. A failed check is an AssertionError."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, NoReturn

from balise.base.nodes import match_name
from balise.base.text import StrPath
from leu.events import Change
from leu.report.junit import Case
from leu.rig.drive.cases import Judge, head_of
from leu.rig.drive.generate import generate_scenario
from leu.rig.drive.judge import judge_start
from leu.rig.drive.links import now_ms
from leu.rig.drive.model import off_rest
from leu.rig.drive.play import plan_of, play_plan, reach_start
from leu.rig.drive.results import CaseResult, summary_of, value_in_words, worst
from leu.rig.drive.rig import Rig
from leu.sim.scenario import Scenario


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

    def read(self, name: str) -> str:
        """A fresh reading: an output's entry, a signal's aspect, on or off; or else what is wrong with it."""
        __tracebackhide__ = True
        known = (*self.site.outputs, *self.site.latches, *self.site.signals, *self.site.driven)
        if (name := match_name(name, known, "output, latch or signal")) not in self.rig.wiring.channels:
            self._skip(f"not tested: the rig does not read {name}")
        words = value_in_words(self.site, name, value := self.rig.poller.look()[name])
        if not isinstance(value, bytes | str):
            raise AssertionError(f"{name} is {words}")
        return words

    def wait_for(self, name: str, value: str, within_ms: int) -> None:
        """Fails unless a reading shows `value` within this time."""
        __tracebackhide__ = True
        deadline_ms = now_ms() + within_ms
        while (found := self.read(name)) != value and now_ms() <= deadline_ms:
            pass
        if now_ms() > deadline_ms:
            raise AssertionError(f"{name} was not seen as {value} within {within_ms} ms; now it is {found}")

    def _require(self, checks: Sequence[Case]) -> None:
        __tracebackhide__ = True
        if (outcome := worst(checks).outcome) == "passed":
            return
        lines = [f"{check.name}: {check.message}" for check in checks if check.outcome == outcome]
        message = "\n".join([summary_of(checks), *lines])
        if outcome == "skipped":
            self._skip(message)
        raise AssertionError(message)

"""From what was played and seen to a verdict for each step, expectation and channel. No clock, no I/O."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from functools import partial
from math import inf

from leu.events import Change, Checked
from leu.report.junit import Case
from leu.rig.drive.compare import Comparison, Problem
from leu.rig.drive.model import Prediction, affected_by, predict, rested, shown_by
from leu.rig.drive.play import Plan, Played
from leu.rig.drive.results import (
    KNOWN_STATE,
    Measured,
    Result,
    moment_in_words,
    step_in_words,
    value_in_words,
    worst,
)
from leu.rig.drive.start import Found
from leu.rig.drive.trace import Trace
from leu.rig.drive.wiring import Wiring, wire_of
from leu.sim.timeline import seconds
from leu.site.model import Site

RACING_WRITES = 8  # how many writes before a failure are tried as having come late


def judge(wiring: Wiring, plan: Plan, played: Played) -> Result:
    if not played.trace.samples:
        unplayed = Case("every step and expectation", "skipped", "the known state was not reached")
        return Result(plan.name, [judge_start(wiring.site, played.start), unplayed])
    return _Judge(wiring, plan, played).result()


def judge_start(site: Site, differing: Found) -> Case:
    if not differing:
        return Case(KNOWN_STATE, "passed")
    bench, _ = rested(site)
    wrong = (
        f"{key} is {value_in_words(site, key, value)}, expected {shown_by(bench, key)}"
        for key, value in differing.items()
    )
    stale = all(value is None for value in differing.values())
    return Case(KNOWN_STATE, "error" if stale else "failure", f"with all inputs off, {'; '.join(wrong)}")


def compare_trace(wiring: Wiring, trace: Trace) -> dict[str, Comparison]:
    """Where a write raced with a timer, the LEU may have seen either order, and both are right."""
    late: frozenset[int] = frozenset()
    prediction = _predict(wiring, trace, late)
    comparisons = _compare(wiring, trace, prediction)
    while (failed_ms := _first_failure(comparisons)) < inf:
        before = [n for n, write in enumerate(trace.writes) if write.sent_ms <= failed_ms and n not in late]
        for index in reversed(before[-RACING_WRITES:]):
            other = _predict(wiring, trace, late | {index})
            if _order(other) == _order(prediction):  # it would only widen the tolerance
                continue
            if _first_failure(tried := _compare(wiring, trace, other)) > failed_ms:
                late, prediction, comparisons = late | {index}, other, tried
                break
        else:
            break
    return comparisons


def _predict(wiring: Wiring, trace: Trace, late: Collection[int]) -> Prediction:
    last_ms = max([trace.end_ms, *(samples[-1].got_ms for samples in trace.samples.values() if samples)])
    return predict(wiring.site, trace.samples, trace.writes, (trace.start_ms, last_ms + 1), late)


def _compare(wiring: Wiring, trace: Trace, prediction: Prediction) -> dict[str, Comparison]:
    comparisons = {}
    for name, samples in trace.samples.items():
        comparison = Comparison(
            prediction[name], wiring.spec.tolerance, partial(value_in_words, wiring.site, name)
        )
        for sample in samples:
            comparison.feed(sample)
        comparison.finish(trace.end_ms)
        comparisons[name] = comparison
    return comparisons


def _first_failure(comparisons: dict[str, Comparison]) -> float:
    problems = (problem for comparison in comparisons.values() for problem in comparison.problems)
    return min((problem.from_ms for problem in problems if problem.outcome == "failure"), default=inf)


def _order(prediction: Prediction) -> list[list[str]]:
    return [[str(segment.shown) for segment in segments] for segments in prediction.values()]


class _Judge:
    def __init__(self, wiring: Wiring, plan: Plan, played: Played) -> None:
        self._wiring, self._site, self._plan, self._played = wiring, wiring.site, plan, played
        self._stopped = f"the rig failed: {played.stopped.cause}" if played.stopped else ""
        self._comparisons = compare_trace(wiring, played.trace)
        # The edges of a flashing lamp belong to the step that began it.
        self._named = [n for n, step in enumerate(plan.steps) if step.changes and (step.place or step.note)]
        self._begun = sorted((played.begun_ms[n], n) for n in self._named if n in played.begun_ms)
        self._problems = [
            (name, problem, self._step_at(problem.from_ms))
            for name, comparison in self._comparisons.items()
            for problem in comparison.problems
        ]

    def result(self) -> Result:
        steps = [(self._plan.steps[index].at_ms, self._step(index)) for index in self._named]
        expectations = [(check.t_ms, self._expectation(check)) for check in self._plan.simulated]
        first = judge_start(self._site, self._played.start)
        checks = [first, *(check for _, check in sorted(steps + expectations, key=lambda p: p[0]))]
        checks += [
            self._channel(name) for name in dict.fromkeys((*self._site.outputs, *self._wiring.channels))
        ]
        reactions = [
            Measured(step_in_words(self._plan.steps[index]), name, reaction)
            for name, comparison in self._comparisons.items()
            for reaction in comparison.reactions
            if (index := self._step_at(reaction.sent_ms)) is not None
        ]
        reactions.sort(key=lambda measured: measured.reaction.sent_ms)
        blind_ms = {name: comparison.blind_ms for name, comparison in self._comparisons.items()}
        return Result(self._plan.name, checks, reactions, blind_ms, list(self._notes()))

    def _step(self, index: int) -> Case:
        step = self._plan.steps[index]
        name = step_in_words(step)
        if step.at_ms not in self._played.instants_ms:
            return Case(name, "skipped", self._stopped)
        affected = set().union(*(affected_by(self._site, change) for change in step.changes))
        watched = [key for key in self._wiring.channels if key in affected]
        doubts = [
            self._left_out(change)
            for change in step.changes
            if (index, change) in self._played.left_out or wire_of(change) not in self._wiring.controls
        ]
        doubts += [doubt for key in watched if (doubt := self._doubt(key, step.at_ms))]
        if not watched and any(key in self._site.outputs for key in affected):
            doubts.append("the rig reads nothing that it acts on")
        # A time without readings leaves every step within it unproven.
        begun_ms = self._played.begun_ms.get(index, self._played.instants_ms[step.at_ms])
        problems = [
            (key, problem, at)
            for key, problem, at in self._problems
            if at == index or (problem.outcome == "error" and problem.from_ms <= begun_ms <= problem.to_ms)
        ]
        return self._verdict(name, problems, doubts, named=index)

    def _expectation(self, check: Checked) -> Case:
        name = f"expect {moment_in_words(check.t_ms, check.place.line)}: {check.name} is {check.expected}"
        if not check.ok:
            return Case(name, "failure", f"the scenario is wrong: in the model {check.name} is {check.found}")
        if check.name not in self._wiring.channels:
            return Case(name, "skipped", "the rig does not read it")
        if (t_ms := self._played.instants_ms.get(check.t_ms)) is None:
            return Case(name, "skipped", self._stopped)
        if doubt := self._doubt(check.name, check.t_ms, unmapped_only=True):
            return Case(name, "skipped", doubt)
        comparison = self._comparisons[check.name]
        index = comparison.index_at(t_ms)
        if check.expected not in comparison.segments[index].shown.words:
            if check.t_ms <= self._site.logic.times.settling:
                return Case(name, "skipped", "it is about start-up, and the LEU was already running")
            cause = f"as the inputs were really written, the model is {comparison.segments[index].shown} then"
            return Case(name, "error", cause)
        problems = [
            (key, problem, at)
            for key, problem, at in self._problems
            if key == check.name and problem.from_ms <= t_ms <= problem.to_ms
        ]
        if not problems and index not in comparison.seen:
            return Case(name, "error", "no reading showed it")
        return self._verdict(name, problems, [self._doubt(check.name, check.t_ms)])

    def _channel(self, key: str) -> Case:
        name = f"{key} over the whole run"
        if key not in self._wiring.channels:
            return Case(name, "skipped", "the rig does not read it")
        problems = [problem for problem in self._problems if problem[0] == key]
        verdict = self._verdict(name, problems, [self._doubt(key, inf)])
        stopped = [Case(name, "error", self._stopped)] if self._played.stopped else []
        return worst([verdict, *stopped])

    def _verdict(
        self,
        name: str,
        problems: list[tuple[str, Problem, int | None]],
        doubts: list[str],
        named: int | None = None,
    ) -> Case:
        for outcome in ("failure", "error"):
            if texts := [self._in_words(*found, named) for found in problems if found[1].outcome == outcome]:
                more = f"; and {len(texts) - 4} more" if len(texts) > 4 else ""
                return Case(name, outcome, "; ".join(texts[:4]) + more)
        doubt = next(filter(None, doubts), "")
        return Case(name, "skipped" if doubt else "passed", doubt)

    def _in_words(self, key: str, problem: Problem, index: int | None, named: int | None) -> str:
        text = f"{key} {problem.message}"
        if problem.seen_ms:
            origin = self._played.trace.start_ms if index is None else self._played.begun_ms[index]
            times = " to ".join(str(t_ms - origin) for t_ms in dict.fromkeys(problem.seen_ms))
            text += f", seen {times} ms after the {'start' if index is None else 'step'}"
        return text if index in (None, named) else f"{text} [{step_in_words(self._plan.steps[index or 0])}]"

    def _step_at(self, t_ms: int) -> int | None:
        count = bisect_right(self._begun, (t_ms, inf))
        return self._begun[count - 1][1] if count else None

    def _doubt(self, key: str, at_ms: float, unmapped_only: bool = False) -> str:
        """Why agreement with the model proves nothing about a channel at this time of the scenario."""
        for index, change in self._played.left_out:
            if (since_ms := self._plan.steps[index].at_ms) <= at_ms and key in affected_by(
                self._site, change
            ):
                return f"{key} depends on '{change}' at {seconds(since_ms)}, which was not done"
        return "the known state was not verified" if self._played.start and not unmapped_only else ""

    def _left_out(self, change: Change) -> str:
        if wire_of(change) in self._wiring.controls:
            return f"no operator did '{change}'"
        return f"the rig file does not map '{change}'"

    def _notes(self) -> Iterator[str]:
        site, wiring = self._site, self._wiring
        yield "The case began on a running LEU with all inputs off: its first start-up is not compared."
        if unmapped := wiring.unmapped:
            yield f"Not mapped, and taken to be off: {', '.join(unmapped)}."
        bench, _ = rested(site)
        permitting = [
            o for o in site.logic.outputs if o.name in wiring.channels and shown_by(bench, o.name).permits
        ]
        shown = {*wiring.channels, *(source for output in permitting for source in output.follows)}
        if hidden := [name for name in site.spec.latches if name not in shown]:
            yield f"Acknowledged before the case, but nothing read then shows it clear: {', '.join(hidden)}."
        for driver in site.drivers:
            yield f"The rig cannot reset {driver.name}: it is taken to be as after its first start."

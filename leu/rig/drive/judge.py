"""From the events of a case to a verdict for each step, expectation and channel. No clock, no I/O."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain
from math import inf
from typing import TypeVar

from balise.base.errors import counted, first_few
from leu import events
from leu.events import Change, Checked, DriveCase, DriveStarted, Event, Readings, Value
from leu.report.junit import Case
from leu.rig.drive import results
from leu.rig.drive.compare import Comparison, Problem
from leu.rig.drive.content import as_designed, other_forms, value_in_words
from leu.rig.drive.free import FreeRun
from leu.rig.drive.model import ModelRun, Prediction, affected_by, is_playable, off_rest, rested, shown_by
from leu.rig.drive.wirecheck import judge_wiring
from leu.rig.drive.wiring import wire_of
from leu.sim.timeline import seconds
from leu.site.model import Site

RACING_WRITES = 8  # how many writes before a failure are tried as having come late

_Kind = TypeVar("_Kind")
_Found = tuple[str, Problem, int | None]  # on this channel, and after this step


def judge_case(site: Site, head: DriveStarted, case: DriveCase, log: Sequence[Event]) -> results.CaseResult:
    """`log` runs up to the `CaseEnded`. What the rig did before the case began is not judged."""
    if tried := _only(events.WireTried, log):
        return judge_wiring(site, head, tried)
    (begun,) = _only(events.CaseBegun, log)
    differing = off_rest(site, head.channels, begun.found)
    if not is_playable(site, differing):
        unplayed = Case("every step and expectation", "skipped", "the known state was not reached")
        return results.CaseResult(case.name, [judge_start(site, differing), unplayed], notes=_unmapped(head))
    return _CaseJudge(site, head, case, log[log.index(begun) :], differing).result()


def _unmapped(head: DriveStarted) -> list[str]:
    return [f"Not mapped, and taken to be off: {', '.join(head.unmapped)}."] if head.unmapped else []


def judge_start(site: Site, differing: Readings) -> Case:
    if not differing:
        return Case(results.KNOWN_STATE, "passed")
    bench, _ = rested(site)
    wrong = "; ".join(
        f"{key} is {value_in_words(site, key, value)}, expected {shown_by(bench, key)}"
        for key, value in differing.items()
    )
    stale = all(value is None for value in differing.values())
    return Case(results.KNOWN_STATE, "error" if stale else "failure", f"with all inputs off, {wrong}")


def compare_case(site: Site, head: DriveStarted, log: Sequence[Event]) -> dict[str, Comparison]:
    """Each channel against the model, from the first event to the last.

    Where a write raced with a timer, the LEU may have seen either order, and both are right.
    """
    writes, samples, end_ms = _only(events.Written, log), _only(events.Sampled, log), log[-1].t_ms
    last_ms = max([end_ms, *(sample.t_ms for sample in samples)]) + 1
    samples = [sample._replace(value=as_designed(site, sample.channel, sample.value)) for sample in samples]
    words = cache(partial(value_in_words, site))

    def predict(late: frozenset[int]) -> Prediction:
        run = FreeRun if head.sequence == "free" else ModelRun
        return run(site, head.channels, log[0].t_ms).predict(writes, last_ms, late)

    def compare(prediction: Prediction) -> dict[str, Comparison]:
        comparisons = {
            name: Comparison(segments, head.tolerance, partial(words, name))
            for name, segments in prediction.items()
        }
        for sample in samples:
            comparisons[sample.channel].feed(sample)
        for comparison in comparisons.values():
            comparison.finish(end_ms)
        return comparisons

    late: frozenset[int] = frozenset()
    comparisons = compare(prediction := predict(late))
    while (failed_ms := _first_failure(comparisons)) < inf:
        before = [n for n, write in enumerate(writes) if write.t_ms <= failed_ms and n not in late]
        for index in reversed(before[-RACING_WRITES:]):
            other = predict(late | {index})
            if _order(other) == _order(prediction):  # it would only widen the tolerance
                continue
            if _first_failure(tried := compare(other)) > failed_ms:
                late, prediction, comparisons = late | {index}, other, tried
                break
        else:
            break
    return comparisons


def _only(kind: type[_Kind], log: Sequence[Event]) -> list[_Kind]:
    return [event for event in log if isinstance(event, kind)]


def _first_failure(comparisons: dict[str, Comparison]) -> float:
    problems = (problem for comparison in comparisons.values() for problem in comparison.problems)
    return min((problem.from_ms for problem in problems if problem.outcome == "failure"), default=inf)


def _order(prediction: Prediction) -> list[list[str]]:
    return [[str(segment.shown) for segment in segments] for segments in prediction.values()]


class _CaseJudge:
    def __init__(
        self, site: Site, head: DriveStarted, case: DriveCase, log: Sequence[Event], differing: Readings
    ) -> None:
        self._site, self._head, self._case, self._differing = site, head, case, differing
        (ended,), instants = _only(events.CaseEnded, log), _only(events.InstantPlayed, log)
        self._start_ms, self._stopped = log[0].t_ms, str(ended) if ended.cause else ""
        self._comparisons, self._samples = compare_case(site, head, log), _only(events.Sampled, log)
        self._instants_ms = {instant.at_ms: instant.t_ms for instant in instants}
        self._omitted = [(*omitted, instant.at_ms) for instant in instants for omitted in instant.left_out]
        # The edges of a flashing lamp belong to the step that began it.
        self._begun_ms = {begun.step: begun.t_ms for begun in _only(events.StepBegun, log)}
        self._begun = sorted((t_ms, n) for n, t_ms in self._begun_ms.items() if n in case.steps)
        self._problems = {
            key: [(key, problem, self._step_at(problem.from_ms)) for problem in comparison.problems]
            for key, comparison in self._comparisons.items()
        }

    def result(self) -> results.CaseResult:
        steps = [(step.at_ms, self._step(index)) for index, step in self._case.steps.items()]
        expectations = [(check.t_ms, self._expectation(check)) for check in self._case.simulated]
        checks = [judge_start(self._site, self._differing)]
        checks += [check for _, check in sorted(steps + expectations, key=lambda p: p[0])]
        checks += [self._channel(name) for name in dict.fromkeys((*self._site.outputs, *self._head.channels))]
        reactions = [
            results.StepReaction(results.step_in_words(self._case.steps[index]), name, reaction)
            for name, comparison in self._comparisons.items()
            for reaction in comparison.reactions
            if (index := self._step_at(reaction.sent_ms)) is not None
        ]
        reactions.sort(key=lambda measured: measured.reaction.sent_ms)
        blind_ms = {name: comparison.blind_ms for name, comparison in self._comparisons.items()}
        notes = [*self._notes(), *other_forms(self._site, self._samples)]
        return results.CaseResult(
            self._case.name, checks, reactions, blind_ms, notes, list(self._unchecked())
        )

    def _step(self, index: int) -> Case:
        step = self._case.steps[index]
        name = results.step_in_words(step)
        if step.at_ms not in self._instants_ms:
            return Case(name, "skipped", self._stopped)
        affected = set().union(*(affected_by(self._site, change) for change in step.changes))
        watched = [key for key in self._head.channels if key in affected]
        doubts = [
            self._left_out(change)
            for change in step.changes
            if (index, change, step.at_ms) in self._omitted or wire_of(change) not in self._head.controls
        ]
        doubts += [self._doubt(key, step.at_ms) for key in watched]
        if not watched and any(key in self._site.outputs for key in affected):
            doubts.append("the rig reads nothing that it acts on")
        # A time without readings leaves every step within it unproven.
        begun_ms = self._begun_ms.get(index, self._instants_ms[step.at_ms])
        problems = [
            (key, problem, at)
            for key, problem, at in chain(*self._problems.values())
            if at == index or (problem.outcome == "error" and problem.from_ms <= begun_ms <= problem.to_ms)
        ]
        return self._verdict(name, problems, doubts, step=index)

    def _expectation(self, check: Checked) -> Case:
        moment = results.moment_in_words(check.t_ms, check.place.line)
        name = f"expect {moment}: {check.name} is {check.expected}"
        is_free = self._head.sequence == "free"
        if not check.ok and not (is_free and self._is_predicted(check)):
            return Case(name, "failure", f"the scenario is wrong: in the model {check.name} is {check.found}")
        if check.name not in self._head.channels:
            return Case(name, "skipped", "the rig does not read it")
        if (t_ms := self._instants_ms.get(check.t_ms)) is None:
            return Case(name, "skipped", self._stopped)
        if doubt := self._doubt(check.name, check.t_ms, unmapped_only=True):
            return Case(name, "skipped", doubt)
        comparison = self._comparisons[check.name]
        index = comparison.index_at(t_ms)
        problems = [(key, p, at) for key, p, at in self._problems[check.name] if p.from_ms <= t_ms <= p.to_ms]
        if is_free and not (self._is_predicted(check) and (problems or index in comparison.seen)):
            return Case(name, "skipped", "it depends on how an LEU settles, which is left free")
        if not self._is_predicted(check):
            if check.t_ms <= self._site.logic.times.settling:
                return Case(name, "skipped", "it is about start-up, and the LEU was already running")
            cause = f"as the inputs were really written, the model is {comparison.segments[index].shown} then"
            return Case(name, "error", cause)
        if not problems and index not in comparison.seen:
            return Case(name, "error", "no reading showed it")
        return self._verdict(name, problems, [self._doubt(check.name, check.t_ms)])

    def _is_predicted(self, check: Checked) -> bool:
        comparison, t_ms = self._comparisons.get(check.name), self._instants_ms.get(check.t_ms)
        if comparison is None or t_ms is None:
            return False
        return check.expected in comparison.segments[comparison.index_at(t_ms)].shown.words

    def _channel(self, key: str) -> Case:
        name = f"{key} over the whole run"
        if key not in self._head.channels:
            return Case(name, "skipped", "the rig does not read it")
        verdict = self._verdict(name, self._problems[key], [self._doubt(key, inf)])
        return results.worst([verdict, Case(name, "error", self._stopped)]) if self._stopped else verdict

    def _verdict(self, name: str, problems: list[_Found], doubts: list[str], step: int | None = None) -> Case:
        for outcome in ("failure", "error"):
            if texts := [self._in_words(*found, step) for found in problems if found[1].outcome == outcome]:
                more = f"; and {len(texts) - 4} more" if len(texts) > 4 else ""
                return Case(name, outcome, "; ".join(texts[:4]) + more)
        doubt = next(filter(None, doubts), "")
        return Case(name, "skipped" if doubt else "passed", doubt)

    def _in_words(self, key: str, problem: Problem, index: int | None, named: int | None) -> str:
        text = f"{key} {problem.message}"
        if problem.seen_ms:
            origin = self._start_ms if index is None else self._begun_ms[index]
            times = " to ".join(str(t_ms - origin) for t_ms in dict.fromkeys(problem.seen_ms))
            text += f", seen {times} ms after the {'start' if index is None else 'step'}"
        if index is not None and index != named:
            text += f" [{results.step_in_words(self._case.steps[index])}]"
        return text

    def _step_at(self, t_ms: int) -> int | None:
        count = bisect_right(self._begun, (t_ms, inf))
        return self._begun[count - 1][1] if count else None

    def _doubt(self, key: str, at_ms: float, unmapped_only: bool = False) -> str:
        """Why agreement with the model proves nothing about a channel at this time of the scenario."""
        for _, change, since_ms in self._omitted:
            if since_ms <= at_ms and key in affected_by(self._site, change):
                return f"{key} depends on '{change}' at {seconds(since_ms)}, which was not done"
        return "the known state was not verified" if self._differing and not unmapped_only else ""

    def _left_out(self, change: Change) -> str:
        if wire_of(change) in self._head.controls:
            return f"no operator did '{change}'"
        return f"the rig file does not map '{change}'"

    def _unchecked(self) -> Iterator[str]:
        silent = [
            name
            for name, comparison in self._comparisons.items()
            if any(segment.shown.barred is not None for segment in comparison.segments)
        ]
        if silent:
            yield f"The default telegram of {first_few(silent, 8)} is not known, and was not checked."
        unseen = Counter[str]()
        last: dict[str, Value] = {}
        for sample in self._samples if self._head.sequence == "free" else ():
            unseen[sample.channel] += max(0, sample.changes - (sample.value != last.get(sample.channel)))
            last[sample.channel] = sample.value
        if names := list(+unseen):
            count = counted(unseen.total(), "telegram")
            yield f"Between two readings of {first_few(names, 8)}, {count} came and went unseen."

    def _notes(self) -> Iterator[str]:
        site, channels = self._site, self._head.channels
        yield "The case began on a running LEU with all inputs off: its first start-up is not compared."
        yield from _unmapped(self._head)
        bench, _ = rested(site)
        permitting = [o for o in site.logic.outputs if o.name in channels and shown_by(bench, o.name).permits]
        shown = {*channels, *(source for output in permitting for source in output.follows)}
        if hidden := [name for name in site.latches if name not in shown]:
            yield f"Acknowledged before the case, but nothing read then shows it clear: {', '.join(hidden)}."
        for driver in site.drivers:
            yield f"The rig cannot reset {driver.name}: it is taken to be as after its first start."

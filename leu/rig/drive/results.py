"""The verdict on a case, and how its parts are put in words."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from balise.base.errors import counted
from leu.events import CaseStep
from leu.report.junit import Case
from leu.rig.drive.compare import Reaction
from leu.sim.timeline import seconds

WORDS = {"failure": "FAILED", "error": "INCONCLUSIVE", "skipped": "NOT TESTED", "passed": "ok"}  # worst first
WIRING = "Wiring check"
KNOWN_STATE, AT_REST = "known state before the first step", "at rest"  # the first check of a case


class StepReaction(NamedTuple):
    step: str
    channel: str
    reaction: Reaction


class CaseResult(NamedTuple):
    name: str
    checks: Sequence[Case]
    reactions: Sequence[StepReaction] = ()
    blind_ms: Mapping[str, int] = {}  # for each channel, the longest time without a reading
    notes: Sequence[str] = ()
    left_out: Sequence[str] = ()  # sentences for the last line

    @property
    def outcome(self) -> str:
        return worst(self.checks).outcome


def all_checks(results: Sequence[CaseResult]) -> list[Case]:
    return [check for result in results for check in result.checks]


def worst(checks: Iterable[Case]) -> Case:
    return min(checks, key=lambda check: list(WORDS).index(check.outcome))


def summary_of(checks: Sequence[Case]) -> str:
    counts = Counter[str](check.outcome for check in checks)
    total = counted(len(checks), "check")
    if counts["passed"] == len(checks):
        return f"PASSED: all {total}."
    parts = [f"{counts[key]} {WORDS[key].lower()}" for key in WORDS if key != "passed" and counts[key]]
    verdict = "FAILED" if counts["failure"] else "INCOMPLETE"
    return f"{verdict}: of {total}, {', '.join(parts)}, {counts['passed']} passed."


def verdict_of(results: Sequence[CaseResult]) -> str:
    left_out = dict.fromkeys(sentence for result in results for sentence in result.left_out)
    return " ".join([summary_of(all_checks(results)), *left_out])


def status_of(checks: Sequence[Case], allow_untested: bool = False) -> int:
    """Even with `allow_untested`, more than the known state must have been tested."""
    outcomes = [check.outcome for check in checks]
    if allow_untested and any(c.outcome == "passed" and c.name not in (KNOWN_STATE, AT_REST) for c in checks):
        outcomes = [outcome for outcome in outcomes if outcome != "skipped"]
    return int(set(outcomes) != {"passed"})


def unfinished(name: str, cause: str) -> CaseResult:
    return CaseResult(name, [Case("the whole case", "error", cause)])


def moment_in_words(at_ms: int, line: int | None) -> str:
    return f"at {seconds(at_ms)}" + (f" (line {line})" if line else "")


def step_in_words(step: CaseStep) -> str:
    note = f" ({step.note})" if step.note else ""
    return f"step {moment_in_words(step.at_ms, step.line)}: {', '.join(map(str, step.changes))}{note}"

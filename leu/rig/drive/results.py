"""The verdict on a case, and how its parts are put in words."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from balise.language import decode
from leu.events import SILENT, CaseStep, Unreadable, Value
from leu.report.junit import Case
from leu.rig.drive.compare import Reaction
from leu.sim.timeline import seconds
from leu.site.model import Site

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

    @property
    def outcome(self) -> str:
        return worst(self.checks).outcome


def worst(checks: Iterable[Case]) -> Case:
    return min(checks, key=lambda check: list(WORDS).index(check.outcome))


def summary_of(checks: Sequence[Case]) -> str:
    counts = Counter[str](check.outcome for check in checks)
    total = f"{len(checks)} check{'s' * (len(checks) != 1)}"
    if counts["passed"] == len(checks):
        return f"PASSED: all {total}."
    parts = [f"{counts[key]} {WORDS[key].lower()}" for key in WORDS if key != "passed" and counts[key]]
    verdict = "FAILED" if counts["failure"] else "INCOMPLETE"
    return f"{verdict}: of {total}, {', '.join(parts)}, {counts['passed']} passed."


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
    return f"step {moment_in_words(step.at_ms, step.line)}: {', '.join(map(str, step.changes))}"


def value_in_words(site: Site, name: str, value: Value | None) -> str:
    if value is None:
        return "without a fresh reading"
    if isinstance(value, Unreadable):
        return f"unreadable ({value.cause})"
    if isinstance(value, str):
        return value
    if value == SILENT:
        return "silent"
    for output in (name, *site.outputs):
        for role, telegram in site.outputs[output].telegrams.items():
            if telegram.user == value:
                return role if output == name else f"{output}'s {role} telegram"
    return f"a wrong telegram ({_difference(site, name, value)})"


def _difference(site: Site, name: str, user: bytes) -> str:
    """The first field in which it differs from the nearest telegram of the output."""
    alike = [ours for ours in site.outputs[name].telegrams.values() if len(ours.user) == len(user)]
    if alike:
        near = min(alike, key=lambda ours: (int.from_bytes(ours.user) ^ int.from_bytes(user)).bit_count())
        for ours, theirs in zip(near.decoded.fields, decode(user).fields, strict=False):
            if ours.raw != theirs.raw:
                return f"like {near.role}, but {ours.path} is raw {theirs.raw}, not {ours.raw}"
    return f"user data {user.hex().upper()}"

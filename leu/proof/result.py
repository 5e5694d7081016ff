"""What a proof finds, for people and for programs."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from balise.base.findings import Finding, has_error
from leu.check.site import gathered, verdict_line
from leu.events import Record

SCENARIOS_PER_CLAIM = 5
_NAMED = 4  # parts on one line; the record has them all


class Claim(NamedTuple):
    name: str
    text: str
    verdict: Literal["proved", "FAILED", "open"] = "proved"  # open: a failure or a doubt is in the way


class Failure(NamedTuple):
    claim: str
    message: str
    scenario: str | None  # YAML that `leu run` fails on; None if none was found or sought


class Explored(NamedTuple):
    """Parts of the site that differ only in their names are explored once."""

    parts: tuple[str, ...]
    states: int
    cycles: int


class Proof(NamedTuple):
    site: str
    claims: tuple[Claim, ...]
    failures: tuple[Failure, ...]
    explored: tuple[Explored, ...]
    passages: int  # of a train over a group
    assumptions: tuple[str, ...]
    not_stopped: tuple[str, ...]
    findings: tuple[Finding, ...]  # the errors and warnings of the site's checks
    left_out: tuple[str, ...] = ()  # what neither the claims nor the checks looked at
    notes: tuple[Finding, ...] = ()  # each waived finding, and each thing that was not checked

    @property
    def ok(self) -> bool:
        return not (self.failures or has_error(self.findings))

    @property
    def states(self) -> int:
        return sum(part.states for part in self.explored)

    def record(self) -> Record:
        listed = {
            key: [item._asdict() for item in getattr(self, key)]
            for key in ("claims", "failures", "explored", "findings", "notes")
        }
        totals = {"ok": self.ok, "states": self.states, "scenarios_per_claim": SCENARIOS_PER_CLAIM}
        return {**totals, **self._asdict(), **listed}

    def lines(self) -> Iterator[str]:
        yield f"Claims for {self.site}:"
        yield from (f"  {claim.verdict:6}  {claim.text}" for claim in self.claims)
        cycles = sum(part.cycles for part in self.explored)
        yield ""
        yield f"Explored {self.states} states in {cycles} cycles, and {self.passages} passages of a train:"
        for part in self.explored:
            more = f" and {len(part.parts) - _NAMED} more of that shape" * (len(part.parts) > _NAMED)
            yield f"  {part.states:6}  {', '.join(part.parts[:_NAMED])}{more}"
        for title, items in (
            ("Assumptions:", self.assumptions),
            ("The scheme does not stop:", self.not_stopped),
            ("The site's checks:", gathered(self.findings)),
            ("Waived or not checked:", gathered(self.notes)),
        ):
            if items:
                yield from ("", title, *(f"  - {item}" for item in items))
        counts = Counter[str]()
        for number, failure in enumerate(self.failures, 1):
            counts[failure.claim] += 1
            yield from ("", f"Failure {number}: {failure.message}")
            if failure.claim == "obeys":  # its message says all, and no scenario is sought
                continue
            if failure.scenario or counts[failure.claim] <= SCENARIOS_PER_CLAIM:
                text = failure.scenario or "No scenario was found that shows it on the whole site."
            else:
                text = f"Only the first {SCENARIOS_PER_CLAIM} failures of a claim get a scenario."
            yield from (f"    {line}" for line in text.splitlines())
        yield from ("", self.verdict)

    @property
    def verdict(self) -> str:
        if count := len(self.failures):
            return f"NOT PROVED: {count} failure{'s' * (count > 1)}."
        if not self.ok:
            held = "the claims hold, but " * all(claim.verdict != "FAILED" for claim in self.claims)
            return f"NOT PROVED: {held}the site fails its checks."
        return verdict_line("Proved", self.findings, self.left_out)

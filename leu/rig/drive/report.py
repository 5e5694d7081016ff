"""The verdicts for people and for CI."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from balise.base.pages import render_page
from leu.events import DriveStarted
from leu.report.junit import render_junit
from leu.rig.drive.results import WORDS, CaseResult, all_checks, verdict_of, worst
from leu.site.model import Site


def result_lines(result: CaseResult) -> Iterator[str]:
    for check in result.checks:
        yield f"{WORDS[check.outcome]:<12}  {check.name}"
        if check.message:
            yield f"{'':<16}{check.message}"
    for permits, what in ((False, "restriction"), (True, "permission")):
        if measured := [m for m in result.reactions if m.reaction.permits == permits]:
            step, channel, slowest = max(measured, key=lambda m: m.reaction.most_ms - m.reaction.model_ms)
            limits = f"model {slowest.model_ms}, limit {slowest.limit_ms}"
            times = f"{slowest.least_ms} to {slowest.most_ms} ms ({limits})"
            yield f"Slowest of {len(measured)} towards {what}: {times}, {channel} after the {step}"
    if result.blind_ms:
        yield f"Longest time without a reading: {max(result.blind_ms.values())} ms"
    yield from result.notes


def result_records(result: CaseResult) -> Iterator[dict[str, object]]:
    for name, outcome, message in result.checks:
        yield {"case": result.name, "check": name, "outcome": outcome, "message": message}
    for step, channel, reaction in result.reactions:
        times = {key: value for key, value in reaction._asdict().items() if key != "sent_ms"}
        yield {"case": result.name, "step": step, "reaction": channel, **times}
    for channel, blind_ms in result.blind_ms.items():
        yield {"case": result.name, "channel": channel, "unwatched_ms": blind_ms}
    for note in (*result.notes, *result.left_out):
        yield {"case": result.name, "note": note}


def junit_of(head: DriveStarted, results: Sequence[CaseResult]) -> bytes:
    cases = (check._replace(name=f"{r.name}: {check.name}") for r in results for check in r.checks)
    return render_junit(str(head), cases, verdict_of(results))


def page_of(site: Site, head: DriveStarted, results: Sequence[CaseResult]) -> str:
    checks = all_checks(results)
    when = datetime.fromisoformat(head.time).astimezone().isoformat(" ", "seconds")
    verdict = {"results": results, "summary": verdict_of(results), "outcome": worst(checks).outcome}
    return render_page("drive.html", __package__, site=site, head=head, words=WORDS, when=when, **verdict)

"""The verdicts for people and for CI."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from balise.base.text import StrPath
from balise.base.writing import write_whole
from leu.events import DriveStarted
from leu.report.junit import NOT_ENDED, Case, render_junit
from leu.report.pages import render_page
from leu.rig.drive.cases import Judge
from leu.rig.drive.results import WORDS, CaseResult, summary_of, unfinished, worst
from leu.site.model import Site


@contextmanager
def reporting(judge: Judge, junit: StrPath | None, page: StrPath | None) -> Iterator[None]:
    """The judge's results are written to these files however the block ends."""

    def write(results: Sequence[CaseResult]) -> None:
        if junit:
            write_whole(junit, junit_of(judge.head, results))
        if page:
            write_whole(page, page_of(judge.site, judge.head, results))

    # An old pass must not outlive a run that is killed, and a bad path must not show only after an hour.
    write([unfinished("leu drive", NOT_ENDED)])
    try:
        yield
    finally:
        if judge.results:
            write(judge.results)


def all_checks(results: Sequence[CaseResult]) -> list[Case]:
    return [check for result in results for check in result.checks]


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
    for note in result.notes:
        yield {"case": result.name, "note": note}


def junit_of(head: DriveStarted, results: Sequence[CaseResult]) -> bytes:
    cases = (check._replace(name=f"{r.name}: {check.name}") for r in results for check in r.checks)
    return render_junit(str(head), cases)


def page_of(site: Site, head: DriveStarted, results: Sequence[CaseResult]) -> str:
    return render_page(
        "drive.html",
        "leu.rig.drive",
        site=site,
        head=head,
        results=results,
        summary=summary_of(all_checks(results)),
        outcome=worst(all_checks(results)).outcome,
        words=WORDS,
        when=datetime.fromisoformat(head.time).astimezone().isoformat(" ", "seconds"),
    )

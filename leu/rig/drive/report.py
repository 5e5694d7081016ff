"""The verdicts for people and for CI."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from leu.report.junit import Case, render_junit
from leu.report.pages import render_page
from leu.rig.drive.results import WORDS, Result, summary_of
from leu.rig.drive.wiring import Wiring


def all_checks(results: Sequence[Result]) -> list[Case]:
    return [check for result in results for check in result.checks]


def result_lines(result: Result) -> Iterator[str]:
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


def result_records(result: Result) -> Iterator[dict[str, object]]:
    for name, outcome, message in result.checks:
        yield {"case": result.name, "check": name, "outcome": outcome, "message": message}
    for step, channel, reaction in result.reactions:
        times = {key: value for key, value in reaction._asdict().items() if key != "sent_ms"}
        yield {"case": result.name, "step": step, "reaction": channel, **times}
    for note in result.notes:
        yield {"case": result.name, "note": note}


def junit_of(wiring: Wiring, results: Sequence[Result]) -> bytes:
    cases = (check._replace(name=f"{r.name}: {check.name}") for r in results for check in r.checks)
    return render_junit(f"{wiring.site.name} on {wiring.spec.name or wiring.spec.place.file}", cases)


def page_of(wiring: Wiring, results: Sequence[Result], when: datetime) -> str:
    return render_page(
        "drive.html",
        "leu.rig.drive",
        site=wiring.site,
        rig=wiring.spec,
        results=results,
        summary=summary_of(all_checks(results)),
        words=WORDS,
        when=when.isoformat(" ", "seconds"),
    )

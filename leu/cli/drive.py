"""`leu drive`: test a real LEU."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from balise.base.errors import one_line
from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say, say_json, warn
from leu.cli.findings import tell_errors
from leu.cli.outdating import Outdating
from leu.load import load_site
from leu.report.junit import NOT_ENDED
from leu.rig.drive.cases import Judge, Tell, head_of, judge_log, run_cases
from leu.rig.drive.generate import generate_scenario, generate_text, not_generated
from leu.rig.drive.play import plan_of
from leu.rig.drive.report import junit_of, page_of, result_lines, result_records
from leu.rig.drive.results import CaseResult, all_checks, status_of, unfinished, verdict_of
from leu.rig.drive.rig import Operator
from leu.rig.drive.wiring import Wiring, read_wiring
from leu.sim.scenario import Scenario


@click.command("drive", cls=Outdating)
@click.argument("site_file", metavar="SITE")
@click.argument("scenarios", metavar="[SCENARIO]...", nargs=-1)
@click.option("--rig", metavar="FILE", help="How the LEU is wired to this computer. It can run programs.")
@click.option("--generate", is_flag=True, help="Also play a scenario that is made from the site.")
@click.option("--write-scenario", metavar="FILE", help="Only write that scenario; no rig is touched.")
@click.option("--check-wiring", is_flag=True, help="Only switch one input at a time, and show what changes.")
@click.option("--log", metavar="FILE", help="Save what was written and seen, as an event log.")
@click.option("--replay", metavar="FILE", help="Only judge such a log again; no rig is touched.")
@click.option("--junit", metavar="FILE", help="Write each check as a JUnit test case.")
@click.option("--report", metavar="FILE", help="Write an HTML report, with every reaction time.")
@click.option("--operator/--no-operator", default=None, help="Ask at each prompt; by default, in a terminal.")
@click.option("--allow-untested", is_flag=True, help="Status 0 even if the rig does not map some checks.")
@json_option
def command(site_file: str, scenarios: tuple[str, ...], rig: str | None, **given: Any) -> int:
    """Play scenarios on a real LEU, and compare it with the model.

    Each scenario starts from a known state. However the run ends, the inputs are left at the rig file's
    safe levels. Status 0 means that every check was made and passed.

    \b
    Example:
      leu serve site.yaml --modbus 127.0.0.1:5020     (in another terminal, for want of hardware)
      leu drive site.yaml scenario.yaml --rig rig.yaml --junit results.xml --report report.html
      leu drive site.yaml --generate --rig rig.yaml --log run.jsonl
      leu drive site.yaml --replay run.jsonl
    """
    log, replay, written = given["log"], given["replay"], given["write_scenario"]
    if sum(map(bool, (scenarios or given["generate"], given["check_wiring"], written, replay))) != 1:
        choices = "SCENARIO or --generate; --check-wiring; --write-scenario; --replay"
        raise click.UsageError(f"give one of: {choices}")
    if written and (given["junit"] or given["report"] or log):
        raise click.UsageError("--write-scenario tests nothing, so there is nothing to report")
    if replay and (rig or log):
        raise click.UsageError("--replay takes all from its log, and goes with neither --rig nor --log")
    for file in filter(None, (given["junit"], given["report"], written, log)):
        refuse_overwrite(file, site_file, *scenarios, *filter(None, [rig, replay]))
    site = load_site(site_file)
    if replay:
        judge, failure = judge_log(site, replay)
        with _showing(judge, given) as tell:
            judge.tell(tell)
        if failure:
            raise failure
        return status_of(all_checks(judge.results), given["allow_untested"])
    wiring = read_wiring(site, rig) if rig else None
    if (given["generate"] or written) and (left_out := not_generated(site)):
        warn(f"warning: a rig cannot set the lamps of {', '.join(left_out)}, so their aspects are left out")
    if written:
        write_whole(written, generate_text(site, wiring, operator=bool(given["operator"])))
        return 0
    if wiring is None:
        raise click.UsageError("Missing option '--rig'")
    cases = [Scenario.read(file) for file in scenarios]
    has_operator = sys.stdin.isatty() if given["operator"] is None else given["operator"]
    cases += [generate_scenario(site, wiring, operator=has_operator)] if given["generate"] else []
    return _test(wiring, cases, _ask if has_operator else None, given)


def _test(
    wiring: Wiring, scenarios: Sequence[Scenario], operator: Operator | None, given: dict[str, Any]
) -> int:
    plans = [plan_of(wiring.site, scenario) for scenario in scenarios]
    judge = Judge(wiring.site, head_of(wiring, plans or None))
    with _showing(judge, given) as tell:
        if given["log"]:  # the reports exist by now
            refuse_overwrite(given["log"], *filter(None, (given["junit"], given["report"])))
        for plan in plans:
            warn(f"{plan.name}: {plan.end_ms / 1000:.0f} s, after the wait for the known state")
        if not plans:
            warn("Switching each input in turn; this takes a few seconds for each, and the passage gaps")
        run_cases(judge, wiring, plans or None, operator, tell, given["log"])
    return status_of(all_checks(judge.results), given["allow_untested"])


@contextmanager
def _showing(judge: Judge, given: dict[str, Any]) -> Iterator[Tell]:
    """Gives a function that prints a result. However the block ends, the summary and the reports follow."""

    def write(results: Sequence[CaseResult]) -> None:
        if given["junit"]:
            write_whole(given["junit"], junit_of(judge.head, results))
        if given["report"]:
            write_whole(given["report"], page_of(judge.site, judge.head, results))

    refusal = tell_errors(judge.site)
    # An old pass must not outlive a run that is killed, and a bad path must not show only after an hour.
    write([unfinished("leu drive", NOT_ENDED)])
    try:
        yield partial(_show, as_json=given["as_json"])
    finally:
        if judge.results:
            try:
                (warn if given["as_json"] else say)(f"{verdict_of(judge.results)} {refusal}".strip())
            finally:
                write(judge.results)


def _show(result: CaseResult, as_json: bool) -> None:
    if as_json:
        for record in result_records(result):
            say_json(record)
    else:
        for line in (result.name, *result_lines(result), ""):
            say(line)
    sys.stdout.flush()


def _ask(instruction: str) -> bool:
    click.echo(f"\a{one_line(instruction)}. Press Enter when done, or type skip: ", nl=False, err=True)
    answer = sys.stdin.readline()
    return answer.endswith("\n") and answer.strip().casefold() in ("", "y", "yes", "ok", "done")

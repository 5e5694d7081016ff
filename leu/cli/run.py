"""`leu run`: play a scenario in simulated time."""

import click

from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say, say_json, warn
from leu.load import load_site
from leu.report.junit import Case, render_junit
from leu.sim.run import Checked, run_scenario
from leu.sim.scenario import Scenario
from leu.sim.timeline import json_record, seconds, summary_line, timeline_line


@click.command("run")
@click.argument("site_file", metavar="SITE")
@click.argument("scenario_file", metavar="SCENARIO")
@click.option("--junit", metavar="FILE", help="Write each expectation as a JUnit test case.")
@json_option
def command(site_file: str, scenario_file: str, junit: str | None, as_json: bool) -> int:
    """Play a scenario on a site, and check what it expects.

    \b
    Example:
      leu run site.yaml scenario.yaml --junit results.xml
    """
    if junit:
        refuse_overwrite(junit, site_file, scenario_file)
    site, scenario = load_site(site_file), Scenario.read(scenario_file)
    checks = []
    for happening in run_scenario(site, scenario):
        if isinstance(happening, Checked):
            checks.append(happening)
        if not as_json:
            say(timeline_line(happening))
        elif record := json_record(happening):
            say_json(record)
    if not as_json:
        say(summary_line(checks))
    elif not checks:
        warn(summary_line(checks))
    if junit:
        cases = [_case(check) for check in checks] or [Case("expect", "skipped", summary_line(checks))]
        write_whole(junit, render_junit(scenario.name or scenario_file, cases))
    return int(not all(check.ok for check in checks))


def _case(check: Checked) -> Case:
    name = f"at {seconds(check.t_ms)} {check.name} is {check.expected}"
    return Case(name, "passed") if check.ok else Case(name, "failure", str(check))

"""`leu run`: play a scenario in simulated time."""

import click

from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say, say_json, warn
from leu.cli.findings import tell_errors
from leu.cli.outdating import Outdating
from leu.events import Checked, OutputChanged, Stopped
from leu.load import load_site
from leu.report.junit import Case, render_junit
from leu.rig.logfile import writing_log
from leu.rig.serve.journal.replay import is_journal, journal_scenario
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.sim.timeline import is_mishap, json_record, mishap_sentences, seconds, summary_line, timeline_line
from leu.sim.waveform import window_of, write_window

Waves = tuple[tuple[str, str, str, str], ...]


@click.command("run", cls=Outdating)
@click.argument("site_file", metavar="SITE")
@click.argument("scenario_file", metavar="SCENARIO")
@click.option("--junit", metavar="FILE", help="Write each expectation as a JUnit test case.")
@click.option(
    "--wave",
    "waves",
    nargs=4,
    multiple=True,
    metavar="OUTPUT FROM TO FILE",
    help="Write what an output's cable carries between two times, in a form of balise wave.",
)
@click.option("--log", metavar="FILE", help="Save every event, as an event log.")
@json_option
def command(
    site_file: str, scenario_file: str, junit: str | None, log: str | None, waves: Waves, as_json: bool
) -> int:
    """Play a scenario on a site, and check what it expects.

    SCENARIO may also be the journal that `leu serve --state` has kept.

    \b
    Example:
      leu run site.yaml scenario.yaml --junit results.xml
      leu run site.yaml scenario.yaml --wave BG12 4990ms 5010ms switch.vcd
    """
    for file in filter(None, (junit, log, *(wave[-1] for wave in waves))):
        refuse_overwrite(file, site_file, scenario_file)
    site = load_site(site_file)
    scenario = (
        journal_scenario(site, scenario_file, lambda text: warn(f"warning: {text}"))
        if is_journal(scenario_file)
        else Scenario.read(scenario_file)
    )
    windows = [window_of(site, scenario, *wave) for wave in waves]
    refused = tell_errors(site)
    checks, changes, mishaps = [], [], []
    with writing_log(log) as save:
        for event in run_scenario(site, scenario):
            save(event)
            if isinstance(event, Checked):
                checks.append(event)
            elif is_mishap(event):
                mishaps.append(event)
            elif windows and isinstance(event, OutputChanged):
                changes.append(event)
            if not as_json:
                say(timeline_line(event))
            elif record := json_record(event):
                say_json(record)
        save(Stopped(event.t_ms))
    summary = " ".join([summary_line(checks), *mishap_sentences(mishaps), *filter(None, [refused])])
    if not as_json:
        say(summary)
    elif mishaps or refused or not checks:
        warn(summary)
    for window in windows:
        write_window(site, changes, window)
    if junit:
        cases = [_case(check) for check in checks] or [Case("expect", "skipped", summary_line(checks))]
        write_whole(junit, render_junit(scenario.name or scenario_file, cases, summary))
    return int(not all(check.ok for check in checks))


def _case(check: Checked) -> Case:
    name = f"at {seconds(check.t_ms)} {check.name} is {check.expected}"
    return Case(name, "passed") if check.ok else Case(name, "failure", str(check))

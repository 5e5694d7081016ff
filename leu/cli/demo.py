"""`leu demo`: build the example station and play a breach."""

from pathlib import Path

import click

from balise.cli.shell import say, warn
from leu.events import Checked
from leu.examples import FOLDER
from leu.load import load_site
from leu.pack.contents import REPORT_NAME, make_pack
from leu.pack.folder import write_pack
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.sim.timeline import summary_line, timeline_line


@click.command("demo")
@click.option(
    "-o", "--output", "folder", metavar="DIR", default="leu-demo", show_default=True, help="For the pack."
)
def command(folder: str) -> int:
    """Build the example station's telegrams, and play a departure against its red signal.

    \b
    Example:
      leu demo
    """
    site, scenario = load_site(FOLDER / "site.yaml"), Scenario.read(FOLDER / "scenario.yaml")
    pack = make_pack(site)
    for message in write_pack(pack, folder):
        warn(f"warning: {message}")
    say(f"{site.name}: {len(pack.manifest.telegrams)} telegrams encoded, shaped and verified.")
    say("BG21 and BG22 trip a train that leaves against signal S. After that breach, BG12 and BG11 on the")
    say("line trip the oncoming train too.")
    say()
    say(scenario.name)
    checks = []
    for event in run_scenario(site, scenario):
        if isinstance(event, Checked):
            checks.append(event)
        if not (isinstance(event, Checked) and event.ok):
            say(timeline_line(event))
    say(summary_line(checks))
    say()
    say(f"Files written (open {REPORT_NAME} first; `leu init DIR` gives you the site file):")
    for name in pack.files:
        say(f"  {Path(folder, name)}")
    return int(not all(check.ok for check in checks))

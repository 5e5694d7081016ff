"""`leu demo`: two trains on the example station, its pack, and what to try next."""

import click

from balise.cli.shell import say, warn
from leu.events import Checked, Event, LatchChanged, OutputChanged, TrainEvent
from leu.examples import FOLDER
from leu.load import load_site
from leu.pack.contents import REPORT_NAME, make_pack
from leu.pack.folder import write_pack
from leu.sim.run import run_scenario
from leu.sim.scenario import Scenario
from leu.sim.timeline import summary_line, timeline_line

_OPENING = """\
On a single-track line, train A leaves the example station against the red signal S.
Train B is coming towards it at 80 km/h. The balise groups must stop both.
Numbers in [ ] are the mode transition conditions of SUBSET-026.
"""

_NEXT = """\
Look into the telegrams, and change one, in your browser:
  balise edit {folder}
Plan a level 1 line from its table of kilometres:
  leu init examples
  leu plan examples/lines/level-1.yaml -o lhota.yaml
  leu build lhota.yaml -o lhota --prove
"""


@click.command("demo")
@click.option(
    "-o", "--output", "folder", metavar="DIR", default="leu-demo", show_default=True, help="For the pack."
)
def command(folder: str) -> int:
    """Stop two trains on the example station, and build its pack.

    \b
    Example:
      leu demo
    """
    site = load_site(FOLDER / "site.yaml")
    events = list(run_scenario(site, Scenario.read(FOLDER / "trains" / "head-on-stopped.yaml")))
    breach_ms = min((event.t_ms for event in events if isinstance(event, LatchChanged)), default=0)
    checks = [event for event in events if isinstance(event, Checked)]
    for line in _OPENING.splitlines():
        say(line)
    say()
    for event in events:
        if event.t_ms >= breach_ms and _is_told(event):
            say(timeline_line(event))
    say(summary_line(checks))
    say()

    pack = make_pack(site, prove=True)
    for message in write_pack(pack, folder):
        warn(f"warning: {message}")
    manifest = pack.manifest
    say(f"The folder {folder} has the station's {len(manifest.telegrams)} telegrams. {manifest.verdict}")
    say(f"Open its {REPORT_NAME} for the track plan and every field.")
    say()
    for line in _NEXT.splitlines():
        say(line.format(folder=f'"{folder}"' if " " in folder else folder))
    return int(not all(check.ok for check in checks))


def _is_told(event: Event) -> bool:
    if isinstance(event, TrainEvent):
        return event.event in ("trip", "standstill", "gap", "collision")
    return isinstance(event, LatchChanged | OutputChanged) or (isinstance(event, Checked) and not event.ok)

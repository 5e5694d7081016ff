"""`leu plan`: a site file from a station's layout."""

import sys

import click

from balise.base.writing import refuse_overwrite
from balise.cli.shell import say, warn
from leu.cli.findings import tell, telling_why
from leu.planning import plan_station, write_plan


@click.command("plan")
@click.argument("station_file", metavar="STATION")
@click.option("-o", "--output", metavar="FILE", help="Write the site file here, not to standard output.")
def command(station_file: str, output: str | None) -> int:
    """Place the balise groups of a D3 station, check their positions, and write its site file.

    \b
    Example:
      leu plan station.yaml -o planned.yaml
    """
    with telling_why():
        plan = plan_station(station_file)
    tell(plan.findings)
    if output in (None, "-"):
        sys.stdout.buffer.write(plan.text.encode())  # a file, so UTF-8 whatever the console
    else:
        refuse_overwrite(output, station_file)
        if copy := write_plan(plan, output):
            warn(f"warning: {output} held work of yours; it is kept as {copy}")
        say(f"Wrote {output}: {len(plan.site.groups)} groups, {len(plan.site.outputs)} LEU outputs")
    return 0

"""`leu map`."""

import click

from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say_json, say_table
from leu.load import load_site
from leu.rig.modbusmap import MapRow, map_csv, map_rows, map_site


@click.command("map")
@click.argument("site")
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a PLC project.")
@click.option("-o", "--output", metavar="FILE", help="Write the CSV to a file.")
def command(site: str, as_json: bool, as_csv: bool, output: str | None) -> int:
    """Print the Modbus map that `leu serve` has for a site. Addresses count from 0.

    \b
    Example:
      leu map site.yaml -o tags.csv
    """
    if as_json and (as_csv or output):
        raise click.UsageError("--json goes with neither --csv nor -o")
    loaded = load_site(site)
    if output:
        refuse_overwrite(output, site)
        write_whole(output, map_csv(loaded))
    elif as_csv:
        click.echo(map_csv(loaded), nl=False)
    elif as_json:
        say_json(map_site(loaded).record())
    else:
        say_table([MapRow._fields, *map_rows(loaded)])
    return 0

"""`leu crossing`: the calculation sheet of a level crossing."""

import click

from balise.base.findings import has_error
from balise.base.writing import refuse_overwrite, write_whole
from balise.cli.shell import json_option, say, say_json
from leu.czech.crossing import Crossing, calculate_crossing


@click.command("crossing")
@click.argument("file")
@click.option("--html", metavar="PAGE", help="Also write the sheet as a page to print and file.")
@json_option
def command(file: str, html: str | None, as_json: bool) -> int:
    """Work out the lengths and times of a Czech level crossing.

    Status 1 means that an approach section is shorter than it must be.

    \b
    Example:
      leu crossing crossing.yaml --html sheet.html
    """
    sheet = calculate_crossing(Crossing.read(file))
    if html:
        refuse_overwrite(html, file)
        write_whole(html, sheet.html())
    if as_json:
        say_json(sheet.record())
    else:
        for line in sheet.lines():
            say(line)
    return int(has_error(sheet.findings))

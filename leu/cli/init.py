"""`leu init`: write the example files."""

import click

from balise.cli.shell import say
from leu.examples import write_examples


@click.command("init")
@click.argument("folder", metavar="DIR")
def command(folder: str) -> int:
    """Write the example sites, stations and scenarios into DIR. No file of yours is replaced.

    \b
    Example:
      leu init my-station
    """
    for path in write_examples(folder):
        say(path)
    return 0

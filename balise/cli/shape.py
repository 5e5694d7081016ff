from functools import partial
from typing import Any

import click

from balise.cli import options
from balise.files import steps


@click.command("shape")
@click.option("--all", "every", is_flag=True, help="Give every valid telegram, by ascending sb and esb.")
@click.option("--sb", type=click.IntRange(0, 4095), help="Use these scrambling bits.")
@click.option("--esb", type=click.IntRange(0, 1023), help="Use these extra shaping bits.")
@options.in_and_out
def command(every: bool, sb: int | None, esb: int | None, **in_and_out: Any) -> int:
    """Shape user data into telegrams.

    INPUT is a file, a folder, - for standard input, or the user data typed out. Each telegram has the
    lowest valid sb, then the lowest esb, and is checked independently before it is written.

    \b
    Examples:
      balise shape A0127F882933905023BB817700FA4A44A0187F8000000000000000
      balise shape station.csv -o station.tgm
    """
    # Four batches at a time: the search has a fixed cost for each, which nothing else has.
    return options.rewrite(partial(steps.shape, sb=sb, esb=esb, every=every), together=4, **in_and_out)

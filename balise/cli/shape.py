from itertools import chain

import click

from balise.cli import options
from balise.files import read_telegrams, steps
from balise.files.batches import in_batches


@click.command("shape")
@click.option("--all", "every", is_flag=True, help="Give every valid telegram, by ascending sb and esb.")
@click.option("--sb", type=click.IntRange(0, 4095), help="Use these scrambling bits.")
@click.option("--esb", type=click.IntRange(0, 1023), help="Use these extra shaping bits.")
@options.in_and_out
def command(
    inputs: tuple[str, ...],
    every: bool,
    sb: int | None,
    esb: int | None,
    layout: str | None,
    format_name: str | None,
    output: str | None,
    as_json: bool,
) -> int:
    """Shape user data into telegrams.

    INPUT is a file, a folder, - for standard input, or the user data typed out. Each telegram has the
    lowest valid sb, then the lowest esb, and is checked independently before it is written.

    \b
    Examples:
      balise shape A0127F882933905023BB817700FA4A44A0187F8000000000000000
      balise shape station.csv -o station.tgm
    """
    tally = options.Tally(as_json)
    # Four batches at a time: the search has a fixed cost for each, which nothing else has.
    batches = options.with_progress([*chain(*four)] for four in in_batches(read_telegrams(inputs, layout), 4))
    shaped = chain.from_iterable(steps.shape(batch, sb, esb, every=every) for batch in batches)
    return options.send(tally.sound(shaped), format_name, output, inputs, tally)

import click

from balise.cli import options
from balise.files import read_telegrams, steps


@click.command("unshape")
@options.in_and_out
def command(
    inputs: tuple[str, ...], layout: str | None, format_name: str | None, output: str | None, as_json: bool
) -> int:
    """Take the user data out of shaped telegrams.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. A telegram that breaks a
    coding rule gives no user data, and status 1.

    \b
    Example:
      balise unshape BG21.tlg
    """
    tally = options.Tally(as_json)
    batches = options.with_progress(read_telegrams(inputs, layout))
    results = (steps.unshape(telegram) for batch in batches for telegram in batch)
    return options.send(tally.sound(results), format_name, output, inputs, tally)

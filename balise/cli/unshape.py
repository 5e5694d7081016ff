from typing import Any

import click

from balise.cli import options
from balise.files import steps


@click.command("unshape")
@options.in_and_out
def command(**in_and_out: Any) -> int:
    """Take the user data out of shaped telegrams.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. A telegram that breaks a
    coding rule gives no user data, and status 1.

    \b
    Example:
      balise unshape BG21.tlg
    """
    return options.rewrite(lambda batch: map(steps.unshape, batch), **in_and_out)

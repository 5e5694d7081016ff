from typing import Any

import click

from balise.cli import options
from balise.files import FORMATS, steps


@click.command("convert")
@options.in_and_out
def command(**in_and_out: Any) -> int:
    """Write telegrams in another file format.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. Each telegram is checked and
    keeps its bits: none is shaped anew. A damaged one is not written, and gives status 1.

    \b
    Examples:
      balise convert BG21.tgm -o BG21.tlg
      balise convert table.sdo --format tlg -o telegrams/
    """
    chosen = options.choose_format(in_and_out["format_name"], in_and_out["output"])
    needs_shaped = FORMATS[chosen].needs_shaped
    return options.rewrite(lambda batch: (steps.convert(one, needs_shaped) for one in batch), **in_and_out)

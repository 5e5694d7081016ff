import click

from balise.cli import options
from balise.files import FORMATS, read_telegrams, steps


@click.command("convert")
@options.in_and_out
def command(
    inputs: tuple[str, ...], layout: str | None, format_name: str | None, output: str | None, as_json: bool
) -> int:
    """Write telegrams in another file format.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. Each telegram is checked and
    keeps its bits: none is shaped anew. A damaged one is not written, and gives status 1.

    \b
    Examples:
      balise convert BG21.tgm -o BG21.tlg
      balise convert table.sdo --format tlg -o telegrams/
    """
    tally = options.Tally(as_json)
    needs_shaped = FORMATS[options.choose_format(format_name, output)].needs_shaped
    batches = options.with_progress(read_telegrams(inputs, layout))
    results = (steps.convert(telegram, needs_shaped=needs_shaped) for batch in batches for telegram in batch)
    return options.send(tally.sound(results), format_name, output, inputs, tally)

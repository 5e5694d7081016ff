"""balise encode: telegram source to shaped telegrams or user data."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import click

from balise.base.errors import InputError
from balise.cli import options
from balise.cli.shell import warn
from balise.coding import shape_many
from balise.rules.catalogue import rule_names
from balise.rules.encoding import CheckedSource, read_checked
from balise.telegram import Telegram


@click.command("encode")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--table", metavar="ROWS", help="A CSV file or workbook: one telegram for each of its rows.")
@click.option("--user", "unshaped", is_flag=True, help="Give the user data, without shaping it.")
@click.option("--allow-invalid", is_flag=True, help="Encode a wrong telegram on purpose, for a test.")
@click.option("--disable", "disabled", metavar="RULE", multiple=True, help="Switch off a named rule.")
@options.format_option
@options.output_option
def command(
    sources: tuple[str, ...],
    table: str | None,
    unshaped: bool,
    allow_invalid: bool,
    disabled: tuple[str, ...],
    **saving: Any,
) -> int:
    """Encode telegram source into shaped telegrams.

    SOURCE is a YAML or JSON file, or - for standard input; `balise describe 12` prints a template. Each
    telegram is checked against the rules. If one is refused, its errors are listed and nothing is written.

    With --table, each row changes a copy of the one telegram in SOURCE. A column is named by the path that
    it sets, such as header.NID_BG or packets[0].V_TSR, and the column name names the telegram and its file.

    \b
    Examples:
      balise encode stop.yaml
      balise encode stop.yaml -o stop.tlg
      balise encode restriction.yaml --table rows.csv --format tlg -o telegrams/
    """
    rules, tally, telegrams = rule_names(disabled), options.Tally(), []
    results: Iterable[CheckedSource | InputError]
    if table is None:
        results = chain.from_iterable(
            read_checked(one, allow_invalid=allow_invalid, disabled=rules) for one in sources
        )
    elif len(sources) > 1 or sources[0] == table == "-":
        raise click.UsageError("--table takes one SOURCE, and only one of the two can be standard input")
    else:
        from balise.files.source_table import encode_table

        results, notes = encode_table(sources[0], table, allow_invalid=allow_invalid, disabled=rules)
        sources += (table,)
        for note in notes:
            warn(note)
    for result in results:
        if isinstance(result, InputError):
            tally.error(result)
            continue
        telegrams.append(result.encoded)
        for place, finding in result.findings:  # an error comes only with --allow-invalid
            shown = finding._replace(severity="warning") if finding.severity == "error" else finding
            warn(shown._replace(path=str(place)))
    if tally.status:
        return tally.status
    entries = [Telegram(None, None, name, user) for name, user, _ in telegrams]
    if not unshaped:
        shapings = shape_many([telegram.user for telegram in telegrams])
        entries = [one._replace(shaped=found.shaped) for one, found in zip(entries, shapings, strict=True)]
    return options.send(entries, inputs=sources, **saving)

"""balise encode: telegram source to shaped telegrams or user data."""

from typing import Any

import click

from balise.base.errors import InputError
from balise.cli import options
from balise.cli.shell import warn
from balise.coding import shape_many
from balise.rules.catalogue import rule_names
from balise.rules.encoding import read_checked
from balise.telegram import Telegram


@click.command("encode")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--user", "unshaped", is_flag=True, help="Give the user data, without shaping it.")
@click.option("--allow-invalid", is_flag=True, help="Encode a wrong telegram on purpose, for a test.")
@click.option("--disable", "disabled", metavar="RULE", multiple=True, help="Switch off a named rule.")
@options.format_option
@options.output_option
def command(
    sources: tuple[str, ...], unshaped: bool, allow_invalid: bool, disabled: tuple[str, ...], **saving: Any
) -> int:
    """Encode telegram source into shaped telegrams.

    SOURCE is a YAML or JSON file, or - for standard input; `balise describe 12` prints a template. Each
    telegram is checked against the rules. If one is refused, its errors are listed and nothing is written.

    \b
    Examples:
      balise encode stop.yaml
      balise encode stop.yaml -o stop.tlg
    """
    rules, tally, telegrams = rule_names(disabled), options.Tally(), []
    for source in sources:
        for result in read_checked(source, allow_invalid=allow_invalid, disabled=rules):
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

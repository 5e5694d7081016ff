"""balise describe: the packets, a packet's layout with a source template, or a variable."""

import json

import click

from balise.cli.shell import say, say_table
from balise.language import Variable
from balise.language.describe import layout_table, look_up, packet_rows, template, title, variable_lines
from balise.language.schema import source_schema


@click.command("describe")
@click.argument("subject", metavar="[PACKET]", required=False)
@click.option(
    "--version", "only", metavar="X.Y", help="The system version.  [default: 2.1, if it has the packet]"
)
@click.option("--template", "bare", is_flag=True, help="Print only the source template.")
@click.option("--schema", is_flag=True, help="Print the JSON Schema of telegram source, for an editor.")
def command(subject: str | None, only: str | None, bare: bool, schema: bool) -> int:
    """List the packets, or show a packet's layout and a template for its source.

    PACKET is a number or a name. It may also be "header", or a variable.

    \b
    Examples:
      balise describe 12
      balise describe 3 --version 1.0 --template > values.yaml
      balise describe M_LEVELTR
    """
    if schema and (subject or only or bare):
        raise click.UsageError("--schema covers every packet and version, and goes alone")
    if schema:
        print(json.dumps(source_schema(), indent=1))
        return 0
    if subject is None and not bare:
        say_table([("packet", "name", "versions"), *packet_rows(only)])
        return 0
    version, found = look_up(subject or "header", only)
    if isinstance(found, Variable):
        if bare:
            raise click.UsageError(f"{found.name} is a variable; only a packet has a template")
        say(f"{found.name} (version {version.name}, {found.bits} bit{'s' * (found.bits > 1)}): {found.label}")
        say_table([[line] for line in variable_lines(found, version)], indent="  ")
        return 0
    if not bare:
        print(title(found), *filter(None, [found.note]), "", sep="\n")
        say_table(layout_table(found, version))
        say()
    print(template(found, version), end="")
    return 0

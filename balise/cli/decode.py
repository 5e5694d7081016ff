"""balise decode: telegrams to a table of fields, to JSON, or to source."""

import json
import sys

import click

from balise.base.findings import Finding
from balise.cli import options
from balise.cli.shell import json_option, say, say_table
from balise.files import read_telegrams, steps
from balise.language import Decoded, decode
from balise.language.listing import COLUMNS, field_rows, fields_json, remarks
from balise.telegram import Telegram


@click.command("decode")
@options.input_argument
@click.option("--source", "as_source", is_flag=True, help="Print source that encodes to the same bits.")
@options.from_option
@json_option
def command(inputs: tuple[str, ...], as_source: bool, layout: str | None, as_json: bool) -> int:
    """Show the fields of shaped telegrams or user data.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. A damaged telegram is shown up
    to the damage, and gives status 1. Whether a train would accept it is for `balise verify` to say.

    \b
    Examples:
      balise decode A0127F882933905023BB817700FA4A44A0187F8000000000000000
      balise decode BG21.tlg --source > BG21.yaml
    """
    if as_source and as_json:
        raise click.UsageError("--source and --json both want standard output; choose one")
    show = _show_source if as_source else _show_json if as_json else _show_table
    tally, first = options.Tally(as_json), True
    for batch in options.with_progress(read_telegrams(inputs, layout)):
        for telegram in map(steps.convert, batch):
            if telegram.user:
                decoded = decode(telegram.user)
                findings = telegram.findings + remarks(decoded)
                show(telegram, decoded, findings, first)
                first = False
            else:
                findings = telegram.findings
                tally.refuse(telegram)
            if findings:
                sys.stdout.flush()  # so that the damage follows the fields before it
                tally.findings(findings, telegram.place)
    return tally.status


def _show_json(telegram: Telegram, decoded: Decoded, findings: tuple[Finding, ...], first: bool) -> None:
    """Without the keys of the coding, so that another verb reads the object as user data."""
    record = telegram.to_json(findings)
    about = {key: record[key] for key in ("file", "line", "name", "findings", "user")}
    about["version"] = decoded.version and decoded.version.name
    about["damage"] = decoded.damage and decoded.damage._asdict()
    sys.stdout.write(f'{json.dumps(about)[:-1]}, "fields": {fields_json(decoded)}}}\n')


def _show_table(telegram: Telegram, decoded: Decoded, findings: tuple[Finding, ...], first: bool) -> None:
    if not first:
        say()
    say(": ".join(filter(None, (str(telegram.place), telegram.name, f"{decoded.bits} user bits"))))
    say_table([COLUMNS, *field_rows(decoded)])


def _show_source(telegram: Telegram, decoded: Decoded, findings: tuple[Finding, ...], first: bool) -> None:
    from balise.rules.encoding import checked_source  # only --source pays for the rules

    text = "" if first else "---\n"
    if telegram.damaged:
        text += "# The telegram that this was read from fails its checks: these values may be wrong.\n"
    text += checked_source(decoded, telegram.name)
    sys.stdout.buffer.write(text.encode())  # UTF-8 whatever the console is, or text would change its bits

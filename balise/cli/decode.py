"""balise decode: telegrams to a table of fields, to JSON, or to source."""

import json
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

import click

from balise.base.errors import Place
from balise.base.findings import Finding
from balise.base.quantities import parse_quantity
from balise.cli import options
from balise.cli.shell import json_option, say, say_table
from balise.files import read_telegrams, steps
from balise.language import Decoded, decode
from balise.language.listing import COLUMNS, field_rows, fields_json, remarks
from balise.telegram import Telegram

if TYPE_CHECKING:
    from balise.rules.places import SentPlace

_Places = Callable[[Decoded], Iterable["SentPlace"]]


@click.command("decode")
@options.input_argument
@click.option("--source", "as_source", is_flag=True, help="Print source that encodes to the same bits.")
@click.option("--places", is_flag=True, help="Add the distances up, and show the place that each means.")
@click.option(
    "--at", metavar="POSITION", help="The position of N_PIG 0, such as 'km 11.983'. Implies --places."
)
@click.option(
    "--nominal",
    type=click.Choice(["up", "down"]),
    default="up",
    help="With --at: whether positions rise in the nominal direction (up) or fall.",
)
@options.from_option
@json_option
def command(
    inputs: tuple[str, ...],
    as_source: bool,
    places: bool,
    at: str | None,
    nominal: str,
    layout: str | None,
    as_json: bool,
) -> int:
    """Show the fields of shaped telegrams or user data.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. A damaged telegram is shown up
    to the damage, and gives status 1. Whether a train would accept it is for `balise verify` to say.

    \b
    Examples:
      balise decode A0127F882933905023BB817700FA4A44A0187F8000000000000000
      balise decode BG21.tlg --source > BG21.yaml
      balise decode S1.tgm --at "km 11.983"
    """
    if as_source and as_json:
        raise click.UsageError("--source and --json both want standard output; choose one")
    placed: _Places | None = None
    if places or at is not None:
        from balise.rules.places import places_in  # only --places pays for the rules

        if as_source:
            raise click.UsageError("source has no places; leave out --source")
        origin = None if at is None else parse_quantity(at, "m", Place(path="--at"))
        placed = partial(places_in, origin=origin, nominal_sign=1 if nominal == "up" else -1)
    tally, first = options.Tally(as_json), True
    for batch in options.with_progress(read_telegrams(inputs, layout)):
        for telegram in map(steps.convert, batch):
            if telegram.user:
                decoded = decode(telegram.user)
                findings = telegram.findings + remarks(decoded)
                if as_source:
                    _show_source(telegram, decoded, first)
                elif as_json:
                    _show_json(telegram, decoded, findings, placed)
                else:
                    _show_table(telegram, decoded, first, placed)
                first = False
            else:
                findings = telegram.findings
                tally.refuse(telegram)
            if findings:
                sys.stdout.flush()  # so that the damage follows the fields before it
                tally.findings(findings, telegram.place)
    return tally.status


def _show_json(
    telegram: Telegram, decoded: Decoded, findings: Iterable[Finding], places: _Places | None
) -> None:
    """Without the keys of the coding, so that another verb reads the object as user data."""
    record = telegram.to_json(findings)
    about = {key: record[key] for key in ("file", "line", "name", "findings", "user")}
    about["version"] = decoded.version and decoded.version.name
    about["damage"] = decoded.damage and decoded.damage._asdict()
    if places:
        about["places"] = [place.to_json() for place in places(decoded)]
    sys.stdout.write(f'{json.dumps(about)[:-1]}, "fields": {fields_json(decoded)}}}\n')


def _show_table(telegram: Telegram, decoded: Decoded, first: bool, places: _Places | None) -> None:
    if not first:
        say()
    say(": ".join(filter(None, (str(telegram.place), telegram.name, f"{decoded.bits} user bits"))))
    if places is None:
        say_table([COLUMNS, *field_rows(decoded)])
    else:
        by_bit: dict[object, object] = {one.place.field.bit: one for one in places(decoded)}
        say_table([(*COLUMNS, "place"), *((*row, by_bit.get(row[0], "")) for row in field_rows(decoded))])


def _show_source(telegram: Telegram, decoded: Decoded, first: bool) -> None:
    from balise.rules.encoding import checked_source  # only --source pays for the rules

    text = "" if first else "---\n"
    if telegram.damaged:
        text += "# The telegram that this was read from fails its checks: these values may be wrong.\n"
    text += checked_source(decoded, telegram.name)
    sys.stdout.buffer.write(text.encode())  # UTF-8 whatever the console is, or text would change its bits

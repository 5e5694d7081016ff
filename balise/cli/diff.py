"""`balise diff`"""

import click

from balise.base.findings import not_checked
from balise.cli.options import from_option
from balise.cli.shell import json_option, say, say_json, warn
from balise.compare.diff import Pair, diff
from balise.compare.sides import read_side

_ONLY_TELEGRAMS = not_checked(
    "the telegrams were compared, but not the LEUs' logic; `leu build --against` does that"
)


@click.command("diff")
@click.argument("a")
@click.argument("b")
@click.option("--exact", is_flag=True, help="Other shaping, fill, length or polarity also gives status 1.")
@from_option
@json_option
def command(a: str, b: str, exact: bool, layout: str | None, as_json: bool) -> int:
    """Compare telegrams field by field. Other content gives status 1.

    A and B are each a file, a folder, a pack, telegram source, - or a telegram typed out. Where they hold
    several telegrams, those of the same balise are paired in their order.

    \b
    balise diff designed.yaml read.tgm
    balise diff old-pack new-pack
    """
    if a == b == "-":
        raise click.UsageError("only one of A and B can be standard input")
    first, second = read_side(a, layout), read_side(b, layout)
    pairs = diff(first.telegrams, second.telegrams)
    for pair in pairs:
        if as_json:
            _say_json(pair)
            continue
        labels = dict.fromkeys(side.label for side in (pair.a, pair.b) if side)
        say(f"{' and '.join(labels)}: {pair}" if len(pairs) > 1 else pair)
        for difference in pair.differences:
            say(f"  {difference}")
    for note in (*first.notes, *second.notes, *([_ONLY_TELEGRAMS] if first.pack and second.pack else [])):
        (warn if as_json else say)(note)
    same = ("same bits",) if exact else ("same bits", "same content")
    return int(any(pair.verdict not in same for pair in pairs))


def _say_json(pair: Pair) -> None:
    a, b = (side and {"file": side.file, "line": side.line, "name": side.name} for side in (pair.a, pair.b))
    record = {**(a or b or {}), "a": a, "b": b, "verdict": pair.verdict, "other": pair.other}
    say_json(record | {"differences": [difference._asdict() for difference in pair.differences]})

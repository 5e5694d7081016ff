"""`balise verify`"""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from json import dumps
from typing import Any

import click

from balise.base.errors import one_line
from balise.base.findings import NOT_CHECKED
from balise.cli.options import from_option, with_progress
from balise.cli.shell import json_option, report, say, say_json, warn
from balise.compare.verify import Overall, Verified, verify_inputs
from balise.files.values import BITS
from balise.telegram import Identity, Telegram

_WORDS = ("ok", "FAILED", "unusable")  # by status
_quoted = lru_cache(dumps)


@click.command("verify")
@click.argument("inputs", metavar="INPUT...", nargs=-1)
@click.option("--coding-only", is_flag=True, help="Check the coding of SUBSET-036, and not the content.")
@click.option("--group", is_flag=True, help="The input is one passage over a group, in the order read.")
@click.option(
    "--expect",
    metavar="DESIGN",
    help="Compare with a source, a telegram file, a manifest or a pack's folder.",
)
@click.option("--partial", is_flag=True, help="With --expect: a designed telegram may go unseen.")
@click.option("--disable", "disabled", metavar="RULE", multiple=True, help="Switch a rule off. Repeatable.")
@from_option
@json_option
def command(as_json: bool, **options: Any) -> int:
    """Check telegrams: their coding, their language and the rules.

    INPUT is a file, a folder, - for standard input, or a telegram typed out. It may also be telegram
    source, a pack's folder or a read-back sheet. Errors give status 1; warnings and notes leave it 0.

    \b
    balise verify telegrams.hex
    balise verify --group first.tgm second.tgm
    balise verify readback.csv --expect pack/manifest.json
    """
    statuses: Counter[int] = Counter()
    for part in with_progress(verify_inputs(**options)):
        if isinstance(part, Overall):
            if as_json:
                _say_overall_json(part, max([part.status, *statuses]))
            else:
                _say_overall(part, statuses, options["coding_only"])
            statuses[part.status] += 1
        elif not as_json and (text := _plain_text(part)):
            statuses[0] += len(part)
            sys.stdout.write(text)
        else:
            statuses.update([one.status if one.findings or one.telegram.error else 0 for one in part])
            sys.stdout.write("".join(map(_json_line if as_json else _text, part)))
    return max(statuses)


def _plain_text(batch: Sequence[Verified]) -> str | None:
    """What `_text` gives, many times faster, if it has only "ok" to say of one file's lines."""
    first = batch[0].telegram.file if batch else None
    lines = [
        f"{line}"
        for (file, line, name, _, _, _, _, _, error), findings, header, match in batch
        if line and file == first and not (name or error or findings or header or match)
    ]
    if not first or len(lines) < len(batch):
        return None
    start = f"{one_line(first)}:"
    return start + f": ok\n{start}".join(lines) + ": ok\n"


def _json_line(one: Verified) -> str:
    (file, line, name, user, shaped, _, _, _, error), findings, _, match = one
    if error:
        report(error)
    if findings or name or match or not (line and user and shaped):
        return f"{dumps(one.to_json())}\n"
    return (  # the same text for a sound telegram, several times faster
        f'{{"file": {_quoted(file)}, "line": {line}, "name": "", "bits": {BITS[len(shaped)]}, '
        f'"shaped": "{shaped.hex().upper()}", "user": "{user.hex().upper()}", "inverted": false, '
        '"coding": [], "findings": [], "ok": true}\n'
    )


def _text(one: Verified) -> str:
    telegram, findings, header, match = one
    if telegram.error:
        report(telegram.error)
        return ""
    place, verdict = str(telegram.place), _WORDS[one.status] if findings else "ok"
    words = [f"{place}: {verdict}" if place else verdict, telegram.name]
    if header:
        words.append(str(Identity(header["NID_C"], header["NID_BG"], header["N_PIG"])))
    if match and match.ok:
        words.append(f"is {match.names}")
    lines = ["  ".join(filter(None, words)), *(f"  {finding}" for finding in findings)]
    lines += [f"    {difference}" for difference in match.differences] if match else []
    return "\n".join(map(one_line, lines)) + "\n"


def _say_overall(overall: Overall, statuses: Counter[int], coding_only: bool) -> None:
    left_out = [one for one in overall.findings if one.rule == NOT_CHECKED and not one.path]
    for finding in overall.findings:
        if finding not in left_out:
            say(finding)
    total = statuses.total()
    counts = ", ".join(f"{statuses[status]} {_WORDS[status].lower()}" for status in sorted(statuses))
    found = Counter(finding.severity for finding in overall.findings if finding.severity != "note")
    whole = ", ".join(f"{n} {severity}{'s' * (n > 1)}" for severity, n in sorted(found.items()))
    further = [*([f"{whole} in the whole"] if whole else []), *(finding.message for finding in left_out)]
    if any(one.rule == NOT_CHECKED and one.path for one in overall.findings):
        further.append("see above for what was not checked")
    if max(statuses, default=0) < 2 or total > 1:
        say("; ".join([f"{total} checked{' for coding only' * coding_only}: {counts or 'none'}", *further]))
    if overall.group:
        say(f"Direction: {overall.group.direction or 'unknown'}. {overall.group.reaction}")


def _say_overall_json(overall: Overall, status: int) -> None:
    """A last object, with every key of a telegram's, if there is anything to say about the whole."""
    record = Verified(Telegram(None, None), tuple(overall.findings)).to_json()
    record |= {"ok": status == 0, "overall": True}
    if group := overall.group:
        keys = ("direction", "accepted", "service_brake", "causes", "reaction")
        record |= {key: getattr(group, key) for key in keys}
    if group or any(finding.rule != NOT_CHECKED for finding in overall.findings):
        say_json(record)
    else:  # a script that counts on an object for each telegram gets no other for a mere note
        for finding in overall.findings:
            warn(finding)

"""Joins what a file says with what the coding says."""

from collections.abc import Iterator, Sequence
from itertools import repeat

from balise.base.errors import NOWHERE
from balise.base.findings import Finding
from balise.coding import CodingVerdict, check_many
from balise.files.cut import CUT, bits_of, filled_up
from balise.files.records import Record, from_columns
from balise.files.values import Value, to_record, without_padding
from balise.telegram import INVERTED, Telegram

CODING_FINDINGS = {
    rule: Finding(rule, "error", message, clause=f"SUBSET-036 {clause}")
    for rule, clause, message in (
        ("control-bits", "4.3", "the control bits b109..b107 are not 001"),
        ("check-bits", "4.3.2.4", "the check bits do not fit the rest of the telegram"),
        ("alphabet", "4.3.2.5", "a word is not one of the 1024 valid ones"),
        ("off-synch", "4.3.2.5", "too many valid words follow each other off the word boundaries"),
        (
            "aperiodicity",
            "4.3.2.5",
            "bits 341 places apart are too alike, so it could pass for a short telegram",
        ),
        ("under-sampling", "4.3.2.5", "too many valid words follow each other when bits are skipped"),
    )
}


def check_records(records: Sequence[Record]) -> list[Telegram]:
    """Check and unshape the telegrams among `records`, which must not be empty."""
    files, lines, users, shaped, names, findings, errors = zip(*records, strict=True)
    if not any(shaped):
        nothing = repeat(None)
        return list(
            from_columns(
                Telegram, files, lines, names, users, nothing, repeat(False), nothing, findings, errors
            )
        )
    verdicts = check_many(list(filter(None, shaped)))
    upright, held, inverted, fails = zip(*verdicts, strict=True)
    if all(shaped) and not any(fails) and (not any(users) or users == held):
        return list(
            from_columns(Telegram, files, lines, names, held, upright, inverted, fails, findings, errors)
        )
    remaining = iter(verdicts)
    return [_or_cut(_join(record, next(remaining) if record.shaped else None), record) for record in records]


def check_bytes(data: bytes) -> Telegram:
    """The same for bytes that a program gives. Their length alone says what they are."""
    record = to_record([Value(without_padding(data), data)], NOWHERE)
    return _join(record, check_many([record.shaped])[0] if record.shaped else None)


def _or_cut(telegram: Telegram, record: Record) -> Telegram:
    """User data that stops after packet 255 may have the length of a telegram by chance."""
    if record.shaped and not (telegram.user or record.user) and (user := filled_up(bits_of(record.shaped))):
        return Telegram(record.file, record.line, record.name, user, findings=(*record.findings, CUT))
    return telegram


def _join(record: Record, verdict: CodingVerdict | None) -> Telegram:
    file, line, user, _, name, findings, error = record
    if verdict is None:
        return Telegram(file, line, name, user, findings=findings, error=error)
    if verdict.fails:
        verdict, remarks = _look_closer(verdict)
        findings += (*_coding_findings(verdict), *remarks)
    if user and verdict.user and user != verdict.user:
        findings += (_disagreement(user, verdict.user),)
    return Telegram(file, line, name, verdict.user, verdict.shaped, verdict.inverted, verdict.fails, findings)


def _look_closer(verdict: CodingVerdict) -> tuple[CodingVerdict, list[Finding]]:
    """Readers give a telegram from any bit, and a short one three times over. Neither is damage."""
    if "check-bits" not in verdict.fails:
        return verdict, []
    from balise.coding.recognise import explain_flips, recognise

    found = recognise(verdict.shaped)
    if found is None:
        flips = explain_flips(verdict.shaped)
        return verdict, [_flip_hint(flips)] if flips else []
    remarks = []
    if found.repeats > 1:
        remarks.append(Finding("repeated", "note", "these 1023 bits are a short telegram three times over"))
    if found.rotation:
        message = f"the bits begin {found.rotation} bits into the telegram; it was read from its first bit"
        remarks.append(Finding("rotated", "warning", message))
    verdict = check_many([found.shaped])[0]
    if found.inverted:
        others = (rule for rule in verdict.fails if rule != "control-bits")
        verdict = verdict._replace(inverted=True, fails=("control-bits", *others))
    return verdict, remarks


def _coding_findings(verdict: CodingVerdict) -> Iterator[Finding]:
    if verdict.inverted:
        yield INVERTED
    for rule in verdict.fails:
        # Without user data, the control bits of an inverted telegram are wrong even when it is upright.
        if not (rule == "control-bits" and verdict.inverted and verdict.user):
            yield CODING_FINDINGS[rule]


def _flip_hint(flips: tuple[int, ...]) -> Finding:
    bits = f"bit{'s' * (len(flips) > 1)} {' and '.join(map(str, flips))}"
    message = (
        f"flipping {bits} (from 0, as sent) would give a telegram; this is a hint, nothing was corrected"
    )
    return Finding("bit-flips", "note", message)


def _disagreement(given: bytes, held: bytes) -> Finding:
    if len(given) == len(held):
        first = 8 * len(given) - (int.from_bytes(given) ^ int.from_bytes(held)).bit_length()
        detail = f"they first differ at bit {first}"
    else:
        detail = "one is long and the other short"
    return Finding("user-data", "error", f"the file's user data is not what its telegram holds: {detail}")

"""Joins what a file says with what the coding says."""

from collections.abc import Sequence

from balise.base.errors import NOWHERE
from balise.base.findings import Finding
from balise.coding import CodingVerdict, check_many, format_of
from balise.coding.batches import records
from balise.files.values import CUT, bits_of, filled_up, from_bytes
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


def check_coding(batch: Sequence[Telegram]) -> list[Telegram]:
    """Check and unshape the shaped telegrams of a batch, which must not be empty."""
    verdicts = check_many([given.shaped for given in batch if given.shaped])
    if len(verdicts) == len(batch):
        files, lines, names, users, _, _, _, findings, errors = zip(*batch, strict=True)
        shaped, held, inverted, fails = zip(*verdicts, strict=True)
        if not any(fails) and (not any(users) or users == held):  # nothing to say about any
            return records(Telegram, files, lines, names, held, shaped, inverted, fails, findings, errors)
    remaining = iter(verdicts)
    return [_checked(given, next(remaining)) if given.shaped else given for given in batch]


def check_bytes(data: bytes) -> Telegram:
    """The same for bytes that a program gives. Their length alone says what they are."""
    format_of(data)  # refuses any other length, in terms of bytes
    given = from_bytes(bytes(data), NOWHERE, may_be_cut=False)
    return _checked(given, check_many([given.shaped])[0], may_be_cut=False) if given.shaped else given


def _checked(given: Telegram, verdict: CodingVerdict, may_be_cut: bool = True) -> Telegram:
    file, line, name, user, _, _, _, findings, _ = given
    if verdict.fails:
        verdict, remarks = _look_closer(verdict)
        # User data that stops after packet 255 may have the length of a telegram by chance.
        if may_be_cut and not (verdict.user or user) and (cut := filled_up(bits_of(given.value))):
            return Telegram(file, line, name, cut, findings=(*findings, CUT))
        findings += (*_coding_findings(verdict), *remarks)
    shaped, held, inverted, fails = verdict
    if user and held and user != held:
        findings += (_disagreement(user, held),)
    return Telegram(file, line, name, held, shaped, inverted, fails, findings)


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


def _coding_findings(verdict: CodingVerdict) -> list[Finding]:
    # Without user data, the control bits of an inverted telegram are wrong even when it is upright.
    explained = "control-bits" if verdict.inverted and verdict.user else None
    found = [CODING_FINDINGS[rule] for rule in verdict.fails if rule != explained]
    return [INVERTED, *found] if verdict.inverted else found


def _flip_hint(flips: tuple[int, ...]) -> Finding:
    bits = f"bit{'s' * (len(flips) > 1)} {' and '.join(map(str, flips))}"
    message = f"flipping {bits} (from 0, as sent) would give a telegram"
    return Finding("bit-flips", "note", f"{message}; this is a hint, nothing was corrected")


def _disagreement(given: bytes, held: bytes) -> Finding:
    if len(given) == len(held):
        first = 8 * len(given) - (int.from_bytes(given) ^ int.from_bytes(held)).bit_length()
        detail = f"they first differ at bit {first}"
    else:
        detail = "one is long and the other short"
    return Finding("user-data", "error", f"the file's user data is not what its telegram holds: {detail}")

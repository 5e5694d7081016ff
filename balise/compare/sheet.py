"""A filled read-back sheet: each row is judged against its own place and state."""

from typing import NamedTuple

from balise.base.findings import Finding
from balise.compare.design import Capture, Design, Match, match_any
from balise.compare.diff import Specimen
from balise.compare.specimens import sheet_specimens
from balise.files import Telegram, parse_telegram
from balise.files.readback import Readback, ReadbackRow


class JudgedRow(NamedTuple):
    row: ReadbackRow
    telegram: Telegram  # what was read; only a place and a name if nothing was
    match: Match


def judge_sheet(sheet: Readback, design: Design | None = None) -> tuple[list[JudgedRow], list[Finding]]:
    """The rows, and the findings on the sheet as a whole.

    The expected telegrams must be those of `design`, in which they then count as seen.
    """
    expected = sheet_specimens(sheet)
    known = design or Design(expected)
    rows = [_judge(row, wanted, known) for row, wanted in zip(sheet.rows, expected, strict=True)]
    if not sheet.deleted:
        return rows, []
    numbers = ", ".join(map(str, sheet.deleted[:20])) + (", ..." if len(sheet.deleted) > 20 else "")
    message = f"the sheet no longer has row{'s' * (len(sheet.deleted) > 1)} {numbers}"
    return rows, [Finding("deleted-row", "error", message, sheet.file)]


def _judge(row: ReadbackRow, wanted: Specimen, design: Design) -> JudgedRow:
    place = wanted.place
    telegram = parse_telegram(row.read, place) if row.read else Telegram(place.file, place.line)
    if not row.read:
        match = Match("unread", (wanted,), findings=(Finding("unread", "error", "read_hex is empty"),))
    elif telegram.user is None:
        match = design.identify(Capture(place, None))._replace(designed=(wanted,))
    else:
        match = _against(wanted, Capture(place, telegram.user, telegram.shaped), design)
    # A design that has roles must have this telegram in this role.
    listed = design.identify(Capture(place, wanted.user, wanted.shaped))
    if own := [
        one for one in listed.designed if listed.ok and one.role.casefold() in ("", row.role.casefold())
    ]:
        design.mark_seen(own)
    else:
        message = f"the design does not have the telegram that this row expects as {row.role}"
        match = match._replace(findings=(*match.findings, Finding("other-design", "error", message)))
    name = f"{row.group} N_PIG {row.n_pig} ({row.state})"
    return JudgedRow(row, telegram._replace(name=name), match)


def _against(wanted: Specimen, capture: Capture, design: Design) -> Match:
    assert capture.user is not None
    match = match_any([wanted], Specimen(capture.user, capture.shaped))
    if not match.ok and (actual := design.identify(capture)).ok:
        message = f"expected {wanted.label}, but read {actual.names}"
        return match._replace(findings=(Finding("wrong-telegram", "error", message),))
    return match

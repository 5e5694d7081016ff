"""A filled read-back sheet: each row is judged against its own place and state."""

import re
from collections.abc import Iterator, Sequence

from balise.base.errors import first_few, quote
from balise.base.findings import Finding, not_checked
from balise.coding import check_many
from balise.compare.design import Design, Match, match_any
from balise.compare.pack import due_rows
from balise.compare.sides import expected_telegrams
from balise.files import parse_telegram
from balise.files.formats.readback import Readback, ReadbackRow
from balise.telegram import DesignedTelegram, Telegram

_LISTED = 20

JudgedRow = tuple[Telegram, Match]  # what was read; only a place and a name if nothing was


def judge_sheet(sheet: Readback, design: Design | None = None) -> tuple[list[JudgedRow], list[Finding]]:
    """The rows, and the findings on the sheet as a whole.

    The expected telegrams must be those of `design`, in which they then count as seen.
    """
    expected = expected_telegrams(sheet)
    known, due = design or Design(expected), _due(design) if design else None
    states = _States(due) if due else None
    rows = [_judge(row, wanted, known, states) for row, wanted in zip(sheet.rows, expected, strict=True)]
    return rows, list(_as_a_whole(sheet, states))


def check_blank(sheet: Readback, pack: Design) -> list[Finding]:
    """A tester goes by what a blank sheet expects, so that must be what its pack gives."""
    rows, findings = judge_sheet(sheet, pack)
    return findings + [
        finding._replace(path=str(telegram.place))
        for telegram, match in rows
        for finding in match.findings
        if finding.rule == "other-design"
    ]


def _due(design: Design) -> Sequence[ReadbackRow] | None:
    if design.pack:
        return due_rows(*design.pack)
    # A sheet vouches for another only while it is blank: one that was worked on may have the same slip.
    return design.sheet.rows if design.sheet and design.sheet.is_blank else None


def _as_a_whole(sheet: Readback, states: "_States | None") -> Iterator[Finding]:
    if sheet.deleted:
        numbers = first_few(sheet.deleted, _LISTED)
        message = f"the sheet no longer has row{'s' * (len(sheet.deleted) > 1)} {numbers}"
        yield Finding("deleted-row", "error", message, sheet.file)
    elif states and (missing := [_name(row) for row in states.unseen]):
        message = f"no row has these states of the pack: {first_few(missing, _LISTED)}"
        yield Finding("other-design", "error", message, sheet.file)
    if sheet.passed_over:
        yield not_checked(f"passed over: {first_few(sheet.passed_over, _LISTED)}", sheet.file)
    if states is None:
        yield not_checked("the sheet's states were not checked against a pack's logic")


def _name(row: ReadbackRow) -> str:
    return f"{row.group} N_PIG {row.n_pig} ({row.state})"


def _loosely(text: str) -> str:
    """What is left of a name after any encoding, with an aspect's lamps in any order."""
    plain = re.sub(r"[^\x00-\x7f]|\?", "", text).casefold()
    return ",".join(" ".join(sorted(re.findall(r"[^\s()]+", part))) for part in plain.split(","))


class _States:
    """What each balise sends in each state, by the design's word and not the sheet's."""

    def __init__(self, due: Sequence[ReadbackRow]) -> None:
        self.unseen = dict.fromkeys(due)
        self._verdicts = dict(zip(due, check_many([row.expected for row in due]), strict=True))
        self._rows: dict[tuple[object, ...], list[ReadbackRow]] = {}
        for row in due:
            for key in self._keys(row):
                self._rows.setdefault(key, []).append(row)

    @staticmethod
    def _keys(row: ReadbackRow) -> Iterator[tuple[object, ...]]:
        yield row.nid_c, row.nid_bg, row.n_pig, row.group, row.state
        yield row.nid_c, row.nid_bg, row.n_pig, (_loosely(row.group), _loosely(row.state))

    def fault(self, row: ReadbackRow, wanted: DesignedTelegram) -> str | None:
        """Why the row does not expect what its state gives."""
        found = next(filter(None, map(self._rows.get, self._keys(row))), [])
        if len({due.expected for due in found}) != 1:
            return f"the design has no state {quote(row.state, 200)} for {row.group} N_PIG {row.n_pig}"
        self.unseen.pop(next((due for due in found if due in self.unseen), found[0]), None)
        user = self._verdicts[found[0]].user
        if user is None or not match_any([Telegram(None, None, user=user)], wanted).ok:
            return f"in this state the design sends {found[0].role}, and not what this row expects"
        return None


def _judge(row: ReadbackRow, wanted: DesignedTelegram, design: Design, states: _States | None) -> JudgedRow:
    place = wanted.place
    telegram = parse_telegram(row.read, place) if row.read else Telegram(place.file, place.line)
    if not row.read:
        match = Match("unread", (wanted,), findings=(Finding("unread", "error", "read_hex is empty"),))
    elif telegram.user is None:
        match = design.identify(telegram)._replace(designed=(wanted,))
    elif not (match := match_any([wanted], telegram)).ok and (actual := design.identify(telegram)).ok:
        message = f"expected {wanted.label}, but read {actual.names}"
        match = match._replace(findings=(Finding("wrong-telegram", "error", message),))
    fault = states.fault(row, wanted) if states else None
    # A design that has roles must have this telegram in this role.
    alike = design.alike(wanted.user)
    if own := [one for one in alike if not one.role or _loosely(one.role) == _loosely(row.role)]:
        design.mark_seen(own)
    else:
        fault = f"the design does not have the telegram that this row expects as {row.role}"
    if fault:
        match = match._replace(findings=(*match.findings, Finding("other-design", "error", fault)))
    return telegram._replace(name=_name(row)), match

"""The commissioning record: all that `balise verify` found, as one page to print and sign."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from balise.base.findings import NOT_CHECKED
from balise.base.pages import render_page
from balise.compare.results import Overall, Verified, VerifiedRow, is_in_verdict
from balise.compare.retests import by_row
from balise.files.formats.manifest import Manifest

_BESIDE = 4  # more of the technician's columns than this do not fit beside a row on A4, and go below it


class HashedFile(NamedTuple):
    name: str
    sha256: str | None
    use: str = ""  # of one that the command names, and that stands on the cover


class Cover(NamedTuple):
    packs: Sequence[Manifest]
    sources: Sequence[HashedFile]
    tool: str
    date: datetime
    has_design: bool
    coding_only: bool


def render_record(cover: Cover, results: Sequence[Verified], overall: Overall, verdict: Sequence[str]) -> str:
    readings = [one for one in results if isinstance(one, VerifiedRow)]
    loose = [one for one in results if not isinstance(one, VerifiedRow)]
    rows = sorted(by_row(readings), key=lambda row: row[0].reading.number or 0)
    headings = list(dict.fromkeys(heading for one in readings for heading in one.reading.added))
    is_loose = any(not one.telegram.error for one in loose)
    return render_page(
        "record.html",
        "balise.compare",
        cover=cover,
        site=", ".join(dict.fromkeys(pack.site for pack in cover.packs)) or "not stated",
        revision=", ".join(pack.revision or "not stated" for pack in cover.packs) or "not stated",
        statuses={overall.status, *(one.status for one in results)},
        verdict=verdict,
        passed=_heading(readings, is_loose),
        titles=list(dict.fromkeys(one.reading.title for one in readings if one.reading.title)),
        left_out=[
            *_not_shown(cover, bool(rows), is_loose),
            *(one for one in overall.findings if one.rule == NOT_CHECKED),
        ],
        findings=[one for one in overall.findings if one.rule != NOT_CHECKED and not is_in_verdict(one)],
        rows=rows,
        failures=[row for row in rows if any(one.status or one.cleared for one in row)],
        loose=loose,
        beside=headings if len(headings) <= _BESIDE else [],
    )


def _heading(readings: Sequence[VerifiedRow], is_loose: bool) -> str:
    """If nothing failed."""
    if is_loose or not readings:
        return "telegrams ok, track not verified"
    return (
        "rows ok, other telegrams not judged" if any(one.reading.has_stray for one in readings) else "PASSED"
    )


def _not_shown(cover: Cover, has_rows: bool, is_loose: bool) -> Iterator[str]:
    if cover.coding_only:
        yield "Only the coding was checked: the rules on a telegram's content were not applied."
    if is_loose and cover.has_design:
        yield (
            "Telegrams outside a sheet were held against the design, but not against a place or a state. "
            "Two swapped cables pass, and so does a permissive telegram at red."
        )
    elif is_loose:
        yield (
            "Telegrams outside a sheet were checked by themselves. That does not show that they are the "
            "designed ones, nor that any balise sends them."
        )
    if has_rows:
        yield "That each reading was taken from its balise, in its state, rests on the technician's word."
    yield "Where the balises lie, their signal strength, and how fast an LEU switches were not checked."

"""One side of a comparison, read from a source, a telegram file, a read-back sheet or a pack."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import CheckError, InputError, Place
from balise.base.findings import Finding, not_checked
from balise.base.text import StrPath
from balise.coding import check_many
from balise.compare.diff import Identity, Specimen
from balise.compare.inputs import manifest_at, read_inputs
from balise.files import Telegram
from balise.files.formats.manifest import read_manifest
from balise.files.formats.readback import Readback

MAX_SPECIMENS = 200_000


class Side(NamedTuple):
    specimens: list[Specimen]
    notes: list[Finding]  # on what the input holds besides
    pack: Path | None = None  # its manifest, if the input is a pack
    sheet: Readback | None = None  # if the input is one sheet


def read_side(path: StrPath, layout: str | None = None) -> Side:
    """Every telegram of an input; of a sheet, the expected ones. One that cannot be trusted is an error."""
    if manifest := manifest_at(path):
        return Side(manifest_specimens(manifest), [], manifest)
    specimens: list[Specimen] = []
    notes, sheet = [], None
    for part in read_inputs([path], layout):
        if isinstance(part, Finding):
            notes.append(part)
        elif isinstance(part, Readback):
            specimens += sheet_specimens(sheet := part)
            if not part.is_blank:
                notes.append(
                    not_checked("only its expected telegrams were used, not what was read", part.file)
                )
        else:
            specimens += map(_specimen, part)
            notes += [
                f._replace(path=str(t.place))
                for t in part
                for f in t.findings
                if f.rule == "guessed-encoding"
            ]
        if len(specimens) > MAX_SPECIMENS:
            raise InputError(f"more than the limit of {MAX_SPECIMENS} telegrams to compare", Place(str(path)))
    return Side(specimens, notes, None, sheet if sheet and len(sheet.rows) == len(specimens) else None)


def _specimen(telegram: Telegram) -> Specimen:
    if telegram.error:
        raise telegram.error
    if telegram.user is None or telegram.damaged:
        causes = "; ".join(finding.message for finding in telegram.findings if finding.severity == "error")
        raise CheckError(f"a damaged telegram cannot be compared: {causes}", telegram.place)
    return Specimen(telegram.user, telegram.shaped, telegram.name, telegram.place, telegram.inverted)


def manifest_specimens(path: StrPath) -> list[Specimen]:
    entries = read_manifest(path).telegrams
    places = [Place(str(path), path=f"telegrams[{index}]") for index in range(len(entries))]
    if not entries:
        raise InputError("the manifest lists no telegram", Place(str(path)))
    claims = [(e.shaped, e.group, Identity(e.nid_c, e.nid_bg, e.n_pig), e.role) for e in entries]
    specimens = list(_claimed(claims, places))
    for specimen, entry in zip(specimens, entries, strict=True):
        if specimen.user != entry.user:
            raise InputError("`user` is not what `shaped` holds; the file was changed", specimen.place)
    return specimens


def sheet_specimens(sheet: Readback) -> list[Specimen]:
    """The expected telegram of each row."""
    claims = [(r.expected, r.group, Identity(r.nid_c, r.nid_bg, r.n_pig), r.role) for r in sheet.rows]
    return list(_claimed(claims, sheet.places))


def _claimed(
    claims: Sequence[tuple[bytes, str, Identity, str]], places: Sequence[Place]
) -> Iterator[Specimen]:
    verdicts = check_many([claim[0] for claim in claims])
    for (_, group, identity, role), verdict, place in zip(claims, verdicts, places, strict=True):
        if verdict.user is None or verdict.fails:
            raise InputError(f"the designed telegram fails {', '.join(verdict.fails)}; it was changed", place)
        name = f"{group} N_PIG {identity.n_pig} {role}"
        specimen = Specimen(verdict.user, verdict.shaped, name, place, role=role)
        if specimen.identity != identity:
            raise InputError(f"the designed telegram is of {specimen.identity}, not of {identity}", place)
        yield specimen

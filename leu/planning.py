"""From a station file to the text of a checked site file."""

import re
import zlib
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.text import StrPath
from balise.base.writing import write_whole
from balise.base.yamlfile import dump_document
from leu.check.site import check_site, refuse_unsound
from leu.czech.station.file import StationFile
from leu.czech.station.site import site_document
from leu.load import parse_site
from leu.site.model import Site

_PREFACE = (
    "# Made by `leu plan`, and yours to edit. Balises are listed from N_PIG 0, in the nominal direction.\n"
)


class StationPlan(NamedTuple):
    text: str  # of the site file
    site: Site
    findings: list[Finding]  # warnings and notes


def plan_station(path: StrPath) -> StationPlan:
    """Place a station's groups and check them. A broken rule raises `UnsoundSite`."""
    station = StationFile.read(path)
    document = site_document(station)
    try:
        site = parse_site(document)
    except InputError as error:  # a name that the plan has put together has no line of its own
        raise InputError(error.cause, error.place if error.place.file else station.place) from None
    findings = [_for_the_designer(finding) for finding in check_site(site)]
    refuse_unsound(findings, Place(station.place.file))
    text = re.sub(r"(?m)^(?=\w+:$)", "\n", dump_document(document))  # an empty line before each section
    text = _PREFACE + text
    return StationPlan(text + _seal(text.encode()), site, findings)


def _for_the_designer(finding: Finding) -> Finding:
    """A group placed by hand outside its range still gives a site, in which to move it or waive the rule."""
    if (finding.rule, finding.severity) != ("d3-distance", "error"):
        return finding
    return finding._replace(
        severity="warning", message=f"{finding.message}; `leu build` needs a waiver for it"
    )


def write_plan(plan: StationPlan, path: StrPath) -> Path | None:
    """Write the site file. One that is there, and is no untouched plan, is kept: the result is its copy."""
    target, copy = Path(path), None
    if target.is_file() and (old := target.read_bytes()):
        *lines, last = old.splitlines(keepends=True)
        if last != _seal(b"".join(lines)).encode():
            copy = target.with_name(f"{target.name}.kept-{zlib.crc32(old):08X}{target.suffix}")
            write_whole(copy, old)
    write_whole(target, plan.text)
    return copy


def _seal(text: bytes) -> str:
    return f"# `leu plan` tells by this line whether the file was edited: {zlib.crc32(text):08X}\n"

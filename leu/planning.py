"""From a station file to the text of a checked site file."""

import re
from typing import NamedTuple

from balise.base.errors import Place
from balise.base.findings import Finding
from balise.base.text import StrPath
from balise.base.yamlfile import dump_document
from leu.czech.station.file import StationFile
from leu.czech.station.site import site_document
from leu.load import parse_site
from leu.site.checks import check_site, refuse_unsound
from leu.site.model import Site

_HEADING = (
    "# Made by `leu plan`, and yours to edit. Balises are listed from N_PIG 0, in the nominal direction.\n"
)


class Plan(NamedTuple):
    text: str  # of the site file
    site: Site
    findings: list[Finding]  # warnings and notes


def plan_station(path: StrPath) -> Plan:
    """Place a station's groups and check them. A broken rule raises `UnsoundSite`."""
    station = StationFile.read(path)
    document, findings = site_document(station)
    site = parse_site(document)
    findings += check_site(site)
    refuse_unsound(findings, Place(station.place.file))
    text = re.sub(r"(?m)^(?=\w+:$)", "\n", dump_document(document))  # an empty line before each section
    return Plan(_HEADING + text, site, findings)

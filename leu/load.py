"""Loading a site: the one place that connects the Czech scheme to the general LEU."""

from pathlib import Path

from balise.base.text import StrPath
from balise.base.yamlfile import read_document
from leu.czech.line import LineSpec, line_drivers
from leu.site.assemble import assemble
from leu.site.file import SiteFile
from leu.site.model import Site


class FullSiteFile(SiteFile):
    """A site file: its signals, LEUs and balise groups."""

    line: LineSpec | None = None
    """The section between two stations, whose consent sets their covering signals."""


def load_site(path: StrPath) -> Site:
    """Read a site file and make its telegrams."""
    return parse_site(read_document(path), Path(path).parent)


def parse_site(node: object, folder: StrPath = ".") -> Site:
    """The same for a document that is already parsed. Files that it names are relative to `folder`."""
    spec = FullSiteFile.parse(node)
    return assemble(spec, line_drivers(spec.line, spec, folder) if spec.line else ())

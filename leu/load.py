"""Loading a site: the one place that connects the Czech scheme to the general LEU."""

from balise.base.text import StrPath
from leu.site.assemble import assemble
from leu.site.file import SiteFile
from leu.site.model import Site


def load_site(path: StrPath) -> Site:
    """Read a site file and make its telegrams."""
    return assemble(SiteFile.read(path))

"""Reading the track from railML 2.x, or 3.1 and later."""

import re

from balise.base.errors import InputError, quote
from balise.base.text import StrPath
from leu.track.railml.elements import XmlElement, read_xml
from leu.track.railml.version2 import read_version_2
from leu.track.railml.version3 import read_version_3
from leu.track.survey import Survey

__all__ = ["read_railml"]

_NAMESPACE = re.compile(r"railml\.org/schemas/(?:(3\.\d+)|20(?:09|[12]\d))$")  # 2.x is named by its year


def read_railml(path: StrPath) -> Survey:
    """Its `findings` say what was read, what was passed over, and what a plan still needs."""
    root = read_xml(path)
    if root.tag not in ("railml", "railML", "infrastructure"):
        raise InputError(f"this is XML, but no railML: its root is {quote(root.tag)}", root.place)
    version = _version(root)
    if root.tag == "infrastructure":  # 2.x lets it stand alone
        root = XmlElement("railml", {}, root.file, root.line, [root])
    if re.fullmatch(r"2\.\w{1,8}", version):
        return read_version_2(root).survey(version, root.file)
    if re.fullmatch(r"3\.[1-9]\d?", version):
        return read_version_3(root).survey(version, root.file)
    given = f"is of version {quote(version)}" if version else "names no version"
    raise InputError(f"this railML {given}; export it as 2.x, or as 3.1 or later", root.place)


def _version(root: XmlElement) -> str:
    if given := root["version"] or root.first("infrastructure", "version"):
        return given
    named = _NAMESPACE.search(root["xmlns"])
    return (named[1] or "2.x") if named else ""

"""An XML file as a tree of elements that know their lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from balise.base.errors import InputError, Place, quote
from balise.base.quantities import parse_quantity
from balise.base.text import StrPath, decode_text, name_of, read_bytes

MAX_BYTES = 32 * 2**20
MAX_ELEMENTS = 500_000
MAX_DEPTH = 100
_DECLARES_CODE_PAGE = re.compile(r"""<\?xml[^>]{0,80}encoding\s*=\s*["'](?!utf)""", re.IGNORECASE)


@dataclass(eq=False, slots=True)
class XmlElement:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["XmlElement"] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.tag} {quote(self['id'], 60)}" if self["id"] else self.tag

    def __getitem__(self, attribute: str) -> str:
        """Empty if it is missing."""
        return self.attributes.get(attribute, "").strip()

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def number(self, attribute: str) -> Fraction | None:
        """None if it is missing, or no number."""
        try:
            return parse_quantity(self[attribute], "", scientific=True)
        except InputError:
            return None

    def all(self, path: str) -> Iterator["XmlElement"]:
        """Those below it by a path such as tracks/track, in which * is any tag."""
        step, _, rest = path.partition("/")
        for child in self.children:
            if step in (child.tag, "*"):
                yield from child.all(rest) if rest else (child,)

    def first(self, path: str, attribute: str) -> str:
        """An attribute of the first element on a path. Empty if there is none."""
        return next((one[attribute] for one in self.all(path)), "")


def by_id(elements: Iterable[XmlElement]) -> dict[str, XmlElement]:
    """An id that is repeated identifies nothing."""
    listed = [one for one in elements if one["id"]]
    uses = Counter(one["id"] for one in listed)
    return {one["id"]: one for one in listed if uses[one["id"]] == 1}


class _Builder(ContentHandler):
    """Namespaces are not resolved, as exports get them wrong. A prefix other than the root's stays."""

    def __init__(self, parser: DefusedExpatParser, file: str) -> None:
        super().__init__()
        self.open = [XmlElement("", {}, file, 0)]
        self._parser, self._prefix, self._count = parser, "", 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if not self._count:
            self._prefix = name[: name.find(":") + 1]
        self._count += 1
        parent, line = self.open[-1], self._parser.getLineNumber() or 0
        element = XmlElement(name.removeprefix(self._prefix), dict(attrs.items()), parent.file, line)
        if self._count > MAX_ELEMENTS:
            raise InputError(f"more than the limit of {MAX_ELEMENTS} elements", element.place)
        if len(self.open) > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} elements", element.place)
        parent.children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()


def read_xml(path: StrPath) -> XmlElement:
    """The root element."""
    file, data = name_of(path), read_bytes(path, MAX_BYTES)
    text, code_page = decode_text(data, Place(file))
    parser = DefusedExpatParser(forbid_dtd=True)
    parser.setContentHandler(builder := _Builder(parser, file))
    try:
        # An editor that saves as Unicode leaves the declaration as it was. Only a code page needs it.
        parser.feed(data if code_page and _DECLARES_CODE_PAGE.match(text) else text)
        parser.close()
    except SAXParseException as error:
        cause = f"not well-formed XML: {error.getMessage().removeprefix('not well-formed ').strip('()')}"
        raise InputError(cause, Place(file, error.getLineNumber())) from None
    except DefusedXmlException:
        cause = "railML has no DOCTYPE, and entities are never expanded: remove it"
        raise InputError(cause, Place(file, parser.getLineNumber())) from None
    except (LookupError, ValueError):
        raise InputError(
            "cannot read the encoding that it declares; save it as UTF-8", Place(file, 1)
        ) from None
    return builder.open[0].children[0]

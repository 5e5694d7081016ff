"""`.enc`: each telegram in hex between `<Transport_Tele>` tags."""

import re
from collections.abc import Iterator

from balise.files.input_file import InputFile
from balise.files.values import read_value, refused, resembles_value
from balise.telegram import Telegram

_PART = r"(?is)<!--.*?(?:-->|\Z)|(<Transport_Tele\b[^<>]*>)([^<]*)(</Transport_Tele\s*>)?|<[^<>]*>|([^<]+)"


def read(source: InputFile) -> Iterator[Telegram]:
    for place, (opening, content, closing, other) in source.matches(_PART):
        if closing:
            yield read_value(content, place, "hex")
        elif opening:
            yield refused("<Transport_Tele> is not closed; the file may be cut short", place)
        elif resembles_value(re.sub("#.*", "", other).strip()):
            yield refused("this looks like a telegram, but stands outside <Transport_Tele>", place)

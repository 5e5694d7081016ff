"""`.enc`: each telegram in hex between `<Transport_Tele>` tags."""

import re
from collections.abc import Iterator

from balise.files.input_file import InputFile
from balise.files.values import read_value, refused, resembles_value
from balise.telegram import Telegram

_PART = r"(?is)<!--.*?(?:-->|\Z)|(<Transport_Tele\b[^<>]*>)([^<]*)(</Transport_Tele\s*>)?|<[^<>]*>|([^<]+)"


def read(source: InputFile) -> Iterator[Telegram]:
    text = source.whole_text()
    line, position = 1, 0
    for match in re.finditer(_PART, text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        opening, content, closing, other = match.groups("")
        if closing:
            yield read_value(content, source.place(line), "hex")
        elif opening:
            yield refused("<Transport_Tele> is not closed; the file may be cut short", source.place(line))
        elif resembles_value(re.sub("#.*", "", other).strip()):
            yield refused(
                "this looks like a telegram, but stands outside <Transport_Tele>", source.place(line)
            )

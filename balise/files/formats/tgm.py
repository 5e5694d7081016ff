"""`.tgm`: a header, then each telegram in rows of 16 bytes. `directives` reads it."""

from collections.abc import Iterable, Iterator

from balise.files.formats.directives import TAGS, spaced, with_count
from balise.telegram import Telegram

# Number, revision, date and author stay empty, so that the same telegrams always give the same bytes.
_HEADER = ".FILETYPE Encoded_Telegrams\n.KEYWORD BALISE \n.DOCNUM\n.REV\n.DATE\n.AUTHOR\n.NROFTGMS {count}\n"


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    return with_count(_HEADER, (_block(telegram.value) for telegram in telegrams))


def _block(shaped: bytes) -> str:
    rows = "\n".join(spaced(shaped[start : start + 16]) for start in range(0, len(shaped), 16))
    return f".TGMID\n.{TAGS[len(shaped)]} {rows}\n"

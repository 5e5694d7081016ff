"""The text with CRC lines: user data and telegram, each with its CRC-16. `directives` reads it."""

from collections.abc import Iterable, Iterator

from balise.files.formats.directives import TAGS, crc16, spaced, with_count
from balise.telegram import Telegram

_HEADER = "[HEADER]\n.FILETYPE=balise user data file\n.STATION=\n.TOTALNUM={count}\n"


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    return with_count(_HEADER, (_section(number, telegram) for number, telegram in enumerate(telegrams)))


def _section(number: int, telegram: Telegram) -> str:
    parts = (("USERDATA", telegram.user, "CRC16D"), ("TELEGRAM", telegram.shaped, "CRC16T"))
    return f"[{number:06}]\n" + "".join(
        f".{key}=.{TAGS[len(data)]} {spaced(data)}\n.{crc}={spaced(crc16(data))}\n"
        for key, data, crc in parts
        if data
    )

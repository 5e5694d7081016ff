"""`.tlg`: the 128 or 43 bytes of one shaped telegram, and nothing else."""

from collections.abc import Iterable, Iterator
from itertools import islice

from balise.base.errors import InputError
from balise.files.input_file import InputFile
from balise.files.values import SHAPED_SIZES, from_bytes
from balise.telegram import Telegram


def read(source: InputFile) -> Iterator[Telegram]:
    data = source.whole_bytes()
    if len(data) not in SHAPED_SIZES:
        raise InputError(f"not a raw telegram: {len(data)} bytes, where one has 128 or 43", source.place())
    yield from_bytes(data, source.place())


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    first = list(islice(telegrams, 2))
    if len(first) > 1:
        cause = "a .tlg file holds one telegram; for a file each, give a folder: -o FOLDER/ --format tlg"
        raise InputError(cause)
    yield from (telegram.value for telegram in first)

"""Many lines at once, where they are so clean that there is nothing to decide about any of them."""

import binascii
from collections.abc import Sequence
from functools import partial
from itertools import repeat
from operator import itemgetter

from balise.base.errors import Place
from balise.coding.batches import records
from balise.files.lists.cells import Line
from balise.files.values import BITS, SHAPED_SIZES, from_bytes, joined
from balise.telegram import Telegram


def read_clean(lines: Sequence[Line], file: str | None, notation: str | None) -> list[Telegram] | None:
    """Lines that hold one value each, or user data and telegram as balise_codec writes them."""
    texts: list[Sequence[str]] = [list(map(itemgetter(1), lines))]
    is_paired = ";" in texts[0][0]
    try:
        if is_paired:
            texts = list(zip(*(text.removesuffix(";0").split(";") for text in texts[0]), strict=True))
        columns = [_values(column, notation) for column in texts]
    except ValueError:
        return None
    sizes = [set(map(len, column)) for column in columns]
    kinds = [{size in SHAPED_SIZES for size in found} for found in sizes]
    if not set().union(*sizes) <= BITS.keys() or (is_paired and kinds != [{False}, {True}]):
        return None
    count = len(lines)
    numbers, nothing = range(lines[0][0], lines[0][0] + count), [None] * count
    if max(map(len, sizes)) > 1 or any(map(_has_padding, columns)):
        rows = zip(numbers, *columns, strict=True)
        return [joined([from_bytes(data, Place(file, line)) for data in row], "") for line, *row in rows]
    users = columns[0] if False in kinds[0] else nothing
    shaped = columns[-1] if True in kinds[-1] else nothing
    files, names, inverted, findings = [file] * count, [""] * count, [False] * count, [()] * count
    return records(Telegram, files, numbers, names, users, shaped, inverted, nothing, findings, nothing)


def _values(texts: Sequence[str], notation: str | None) -> list[bytes]:
    """Raises ValueError unless each is written in the plainest way."""
    if notation in (None, "base64") and all(map(str.endswith, texts, repeat("="))):
        values = list(map(partial(binascii.a2b_base64, strict_mode=True), texts))
        is_plain = list(map(len, texts)) == [(len(data) + 2) // 3 * 4 for data in values]
    else:
        values = list(map(binascii.a2b_hex, texts))
        is_plain = notation in (None, "hex") and all(map(str.lstrip, texts, repeat("01")))  # or else bits
    if not is_plain:
        raise ValueError
    return values


def _has_padding(values: Sequence[bytes]) -> bool:
    """Whether a spare bit is set in any of these values of one size."""
    spare = -BITS[len(values[0])] % 8
    return any(last % 2**spare for last in set(map(itemgetter(-1), values)))

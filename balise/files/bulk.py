"""Many lines at once, where they are so clean that there is nothing to decide about any of them."""

import binascii
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count, repeat
from operator import itemgetter

from balise.base.errors import Place
from balise.files.batches import from_columns
from balise.files.values import BITS, SHAPED_SIZES, from_bytes, joined
from balise.telegram import Telegram

Column = list[bytes]


def clean_columns(lines: Sequence[str], notation: str | None) -> list[Column] | None:
    """The values of lines that hold one each, or user data and telegram as balise_codec writes them."""
    if ";" not in lines[0]:
        values = _clean_values(lines, notation)
        return [values] if values else None
    rows = list(map(str.split, lines, repeat(";")))
    if set(map(len, rows)) not in ({2}, {3}):
        return None
    first, second, *codes = zip(*rows, strict=True)
    users, shaped = _clean_values(first, notation), _clean_values(second, notation)
    if not users or not shaped or any(set(column) != {"0"} for column in codes):
        return None
    in_order = set(map(len, users)).isdisjoint(SHAPED_SIZES) and set(map(len, shaped)).issubset(SHAPED_SIZES)
    return [users, shaped] if in_order else None


def _clean_values(texts: Sequence[str], notation: str | None) -> Column | None:
    try:
        if notation in (None, "base64") and all(map(str.endswith, texts, repeat("="))):
            values = list(map(partial(binascii.a2b_base64, strict_mode=True), texts))
            if list(map(len, texts)) != [(len(data) + 2) // 3 * 4 for data in values]:
                return None
        elif notation in (None, "hex") and all(map(str.lstrip, texts, repeat("01"))):  # or they may be bits
            values = list(map(binascii.a2b_hex, texts))
        else:
            return None
    except ValueError:
        return None
    return values if set(map(len, values)) <= BITS.keys() else None


def joineds(columns: Sequence[Column], file: str | None, first: int) -> Iterable[Telegram]:
    """A record for each row of `columns`, whose first is on line `first`."""
    if not all(map(_is_uniform, columns)):
        rows = enumerate(zip(*columns, strict=True), first)
        return [joined([from_bytes(data, Place(file, line)) for data in row], "") for line, row in rows]
    nothing = repeat(None)
    users = nothing if len(columns[0][0]) in SHAPED_SIZES else columns[0]
    shaped = columns[-1] if len(columns[-1][0]) in SHAPED_SIZES else nothing
    return from_columns(
        Telegram,
        repeat(file),
        count(first),
        repeat(""),
        users,
        shaped,
        repeat(False),
        nothing,
        repeat(()),
        nothing,
    )


def _is_uniform(values: Column) -> bool:
    """Whether all are of one kind, with zero padding."""
    size = len(values[0])
    padding = (1 << (8 * size - BITS[size])) - 1
    return set(map(len, values)) == {size} and not any(
        last & padding for last in set(map(itemgetter(-1), values))
    )

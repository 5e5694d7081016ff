"""A short cut for the usual CSV file, whose columns each have a fixed number of decimals.

Aligned at their ends, such numbers have each digit in the same place, so a block is parsed by a few array
operations. The result is exactly that of `numpy.loadtxt`, which takes more than twice as long.
"""

import re
from collections.abc import Sequence

import numpy as np

from balise.wave.capture import Array

_LAYOUT = re.compile(rb"[-+]?[0-9]+(\.[0-9]*|)([eE][-+][0-9]{1,3}|)")
_MOST_DIGITS = 15  # a double holds these exactly,
_POWERS = np.array([float(10**power) for power in range(23)])  # and these: so one division rounds correctly
_MARGIN = "0" * 24  # before the first cell, which may be narrower than others in its column


def parse_fixed(text: str, delimiter: str, columns: Sequence[int]) -> Array | None:
    """The numbers in `columns` of whole lines, or None if the text is in any way irregular."""
    if not text.endswith("\n"):
        return None
    data = np.frombuffer((_MARGIN + text).encode(), np.uint8)
    is_line_end, count = data == ord("\n"), text.count(delimiter, 0, text.index("\n")) + 1
    ends = np.flatnonzero(is_line_end | (data == ord(delimiter)))
    if max(columns) >= count or len(ends) != count * np.count_nonzero(is_line_end):
        return None
    if not is_line_end[ends[count - 1 :: count]].all():
        return None
    starts = np.append(len(_MARGIN), ends[:-1] + 1)
    numbers = np.empty((len(columns), len(ends) // count))
    for index, column in enumerate(columns):
        if (values := _column(data, starts[column::count], ends[column::count])) is None:
            return None
        numbers[index] = values
    return numbers.T


def _column(data: Array, starts: Array, ends: Array) -> Array | None:
    if not (layout := _LAYOUT.fullmatch(data[starts[0] : ends[0]].tobytes())):
        return None
    fraction, exponent = map(len, layout.groups())  # with the point, and with the letter and sign
    first, decimals = data[starts], max(fraction - 1, 0)
    is_negative = first == ord("-")
    whole = ends - starts - (fraction + exponent) - (is_negative | (first == ord("+")))
    point = int(whole.max())
    if whole.min() < 1 or point + decimals > _MOST_DIGITS:
        return None
    letter, width = point + fraction, point + fraction + exponent
    cells: Array = np.ndarray(len(data) - width, f"V{width}", data, strides=1)  # one at every byte
    places = cells[ends - width].view(np.uint8).reshape(-1, width).T.copy()
    places[:point][np.arange(point, 0, -1)[:, None] > whole] = ord("0")
    values = _integers(places[[*range(point), *range(point + 1, letter)]])
    scale = decimals - _exponents(places[letter:]) if exponent else np.array(decimals)
    if np.isnan(values).any() or (places[point:letter][:1] != ord(".")).any():
        return None
    if not ((scale >= 0) & (scale < len(_POWERS))).all():
        return None
    values /= _POWERS[scale.astype(int)]
    return np.where(is_negative, -values, values)


def _exponents(places: Array) -> Array:
    is_negative = places[1] == ord("-")
    is_sound = (places[0] | 0x20 == ord("e")) & (is_negative | (places[1] == ord("+")))
    return np.where(is_sound, np.where(is_negative, -1, 1) * _integers(places[2:]), np.nan)


def _integers(places: Array) -> Array:
    """From a row of characters for each decimal place. NaN where one of them is no digit."""
    digits = places - ord("0")
    values: Array = np.einsum("i,ij->j", _POWERS[: len(digits)][::-1], digits)
    values[digits.max(axis=0) > 9] = np.nan
    return values

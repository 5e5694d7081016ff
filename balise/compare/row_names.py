"""Which row of a sheet a field file is for, going by its name and its folders."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import PurePath
from typing import NamedTuple

from balise.base.errors import InputError, Place, first_few, quote
from balise.base.nodes import unaccented
from balise.compare.retests import RowKey, row_key
from balise.files.formats.readback import ReadbackRow, RowReading

_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,5}$")
_YEAR, _MONTH, _DAY = "20[0-9]{2}", "(?:0?[1-9]|1[0-2])", "(?:0?[1-9]|[12][0-9]|3[01])"
_HOUR, _MINUTE = "(?:[01][0-9]|2[0-3])", "[0-5][0-9]"
_THEN_TIME = rf"(?:[T _-]?{_HOUR}(?:[-_.:h]?{_MINUTE}){{1,2}})?"
_MOMENTS = [
    re.compile(rf"(?<![0-9]){form}(?![0-9])")
    for form in (
        rf"{_YEAR}(?:([-_.]){_MONTH}\1{_DAY}|[01][0-9][0-3][0-9]){_THEN_TIME}",
        rf"{_DAY}([-_]|\. ?){_DAY}(?:\1){_YEAR}{_THEN_TIME}",  # day or month first
        rf"(?<![^ _]){_HOUR}([-.:]){_MINUTE}(?:\1{_MINUTE})?",
    )
]
# Any other word before a number may be that of a signal, as in L1.
_NUMBERED = re.compile(r"(?:(?:row|radek|riadok|wiersz|zeile|ligne|riga|fila) )?([0-9]+)(?: of [0-9]+)?\b")
_RETEST_OF_FOLDER = re.compile(r"\bretest(?: ([1-9]))?$|^retest\b")
_RETEST_OF_FILE = re.compile(r"^retest\b|\bretest(?: ([1-9]))?$")  # "retest 7.tgm" is of row 7

_Rows = dict[RowKey, RowReading]


class FileRow(NamedTuple):
    reading: RowReading  # the row's first
    retest: int
    passed_over: list[str]  # names that may have meant another signal or place


def _words(text: str) -> str:
    """Without case, accents, punctuation and leading zeros, so that BG21_0 is `bg 21 0`."""
    words = (word.lstrip("0") or "0" for word in re.findall(r"[0-9]+|[^\W0-9_]+", unaccented(text)))
    return re.sub(r"\bre test\b", "retest", re.sub(r"\b(?:n ?)?pig (?=[0-9])", "", " ".join(words)))


def _places(row: ReadbackRow) -> list[str]:
    group, identity = _words(row.group), f"{row.nid_c} {row.nid_bg} {row.n_pig}"
    return [group, f"{group} {row.n_pig}", identity, f"{identity} {group}"]


def _descriptions(row: ReadbackRow) -> set[str]:
    without_lamps = re.sub(r"\([^()]*\)", "", row.state)
    states = ("", *map(_words, (row.state, without_lamps, row.role)))
    return {f"{place} {state}".strip() for place, state in product(("", *_places(row)), states)} - {""}


def _is_part_of_state(words: Sequence[str], row: ReadbackRow) -> bool:
    """A number in front may be an N_PIG, and the group's name is also in the state of a cut cable."""
    is_telling = not words[0].isdecimal() and not {*words} <= {*_words(row.group).split()}
    return is_telling and f" {' '.join(words)} " in f" {_words(row.state)} "


class RowNames:
    def __init__(self, readings: Sequence[RowReading]) -> None:
        self._described: dict[str, _Rows] = {}
        self._placed: dict[str, _Rows] = {}
        self._numbered: dict[str, _Rows] = {}
        for reading in readings:
            key = row_key(reading)
            for description in _descriptions(reading.row):
                self._described.setdefault(description, {}).setdefault(key, reading)
            for place in _places(reading.row):
                self._placed.setdefault(place, {}).setdefault(key, reading)
            if reading.number is not None:
                self._numbered.setdefault(str(reading.number), {}).setdefault(key, reading)
        self._known = {word for text in self._described for word in text.split()}

    def retest_of(self, folder: str) -> int:
        """Of a folder that is called just that."""
        mark = _RETEST_OF_FOLDER.fullmatch(_words(self._undated(folder)))
        return int(mark[1] or 1) if mark else 0

    def row_of(self, path: PurePath, place: Place) -> FileRow:
        told, retests, passed_over, is_strict = list[str](), [], [], False
        folders = ((folder, _RETEST_OF_FOLDER) for folder in path.parent.parts)
        for part, retest in (*folders, (name := _SUFFIX.sub("", path.name), _RETEST_OF_FILE)):
            text = _words(undated := self._undated(part))
            if mark := retest.search(text):
                retests.append(int(mark[1] or 1))
            words = retest.sub("", text, count=1).split()
            unknown = list(filter(self._is_unknown, words))
            # "before retest" is no retest, and 1L may be a signal.
            is_strict |= bool(unknown and (mark or re.match(r"[0-9]+[^\W0-9_]", undated)))
            told += words if mark or words != unknown else []
            passed_over += [part] if unknown and not _NUMBERED.fullmatch(text) else []
        numbered = self._by_number(told, is_strict)
        rows = list((numbered | self._by_words(told)).values())
        if len(rows) > 1:
            listed = [f"{one.number or one.place} ({one.row.state})" for one in rows]
            raise InputError(f"its name fits several rows: {first_few(listed, 4)}", place)
        if not rows:
            advice = "name it by the row's number, or by group, N_PIG and state"
            raise InputError(f"its name fits no row{self._in_the_way(told, is_strict)}; {advice}", place)
        if len(set(retests)) > 1:
            raise InputError("its name and its folders give different numbers of the retest", place)
        doubtful = [part for part in passed_over if not (numbered and part == name)]
        return FileRow(rows[0], max(retests, default=0), doubtful)

    def _undated(self, name: str) -> str:
        for moment in _MOMENTS:  # a group may be called 12-13
            name = moment.sub(lambda found: found[0] if _words(found[0]) in self._placed else " ", name)
        return name

    def _is_unknown(self, word: str) -> bool:
        return not (word in self._known or word.isdecimal() or word == "retest")

    def _by_words(self, words: Sequence[str]) -> _Rows:
        return self._described.get(" ".join(words)) or {
            key: reading
            for cut in range(1, len(words))
            for key, reading in self._placed.get(" ".join(words[:cut]), {}).items()
            if _is_part_of_state(words[cut:], reading.row)
        }

    def _by_number(self, words: Sequence[str], is_strict: bool) -> _Rows:
        """What follows the number must agree with the row, unless the sheet does not know it."""
        if not (numbered := _NUMBERED.match(text := " ".join(words))):
            return {}
        rest = [word for word in text[numbered.end() :].split() if is_strict or not self._is_unknown(word)]
        return {
            key: reading
            for key, reading in self._numbered.get(numbered[1], {}).items()
            if not rest or key in self._by_words(rest) or _is_part_of_state(rest, reading.row)
        }

    def _in_the_way(self, words: list[str], is_strict: bool) -> str:
        """What follows the longest beginning that fits a row."""
        for cut in reversed(range(len(words))):
            if not cut or self._by_words(words[:cut]) or self._by_number(words[:cut], is_strict):
                return f" because of {quote(' '.join(words[cut:]))}"
        return ""

"""Telegrams in the rows of a table, whatever else its columns hold."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.writing import from_cell
from balise.files.codec_csv import error_code_finding
from balise.files.records import Record, refused, unusable
from balise.files.values import (
    MAX_VALUE,
    Value,
    is_spreadsheet_number,
    parse_record,
    parse_value,
    resembles_value,
    to_record,
)

# Headings, in lower case and without spaces. "Telegram" and "user" may also head a number or a person.
_VALUE_HEADINGS = {"deshaped", "unshaped", "shaped", "userdata", "hex", "base64", "readhex"}
_HEADINGS = _VALUE_HEADINGS | {"telegram", "telegrams", "user", "data"}
_NAME_HEADINGS = ("name", "label", "balise", "id")
_CHECKSUM = r"(?i)[0-9a-f]{32}|[0-9a-f]{40}|[0-9a-f]{64}|\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?"
_COMMENT = r"#|\s(?://|--)(?:\s|$)|\s//(?=\w+\s|\w{1,20}$)| ; (?=[^;]*$)(?![0-9A-Za-z+/]{24}|(?:\w\w ){8})"
# What is left of a telegram that was cut short or overwritten, or that a spreadsheet took for zero.
_NO_TITLE = r"0|(?![0-9]{1,8}$)(?:0x)?[0-9A-Fa-f]{4,}|[A-Za-z0-9]{50,}"
_DIGITS_AT_END = (
    r"(?i)\b(?:(?:0x)?[0-9a-f]{16,}|(?:(?:0x)?[0-9a-f]{2}\b[\s:,_-]*){6,}"
    r"|(?:[0-9a-f]{4,8}\b[\s:]*){2,}[0-9a-f]{4,8}(?:[\s:][0-9a-f]{1,7})?)\W*$"
)
_PADDED_BASE64 = r"[A-Za-z0-9+/]{11,}=+"
_LETTERED_BYTE = r"(?i)\b(?:0x)?(?:[0-9][a-f]|[a-f][0-9])\b"
_FILE_NAME = r"[^.]*[/\\_].*\.[A-Za-z]{2,5}"
_MAX_TITLES = 1000


class Table:
    """Reads rows in order. Text is a title until a header or a telegram has come, and then an error."""

    def __init__(self, notation: str | None = None) -> None:
        self.begun = False
        self._notation = notation
        self._headings: list[str] = []
        self._titles: set[tuple[str, ...]] = set()

    @property
    def has_only_values(self) -> bool:
        """Whether no heading gives a column a meaning beyond the value in it."""
        return {*_NAME_HEADINGS, "expectedhex"}.isdisjoint(self._headings)

    def read(self, cells: Sequence[str], place: Place) -> Iterator[Record]:
        cells = _before_comment(cells)
        if not any(cells) or tuple(cells) in self._titles:  # files that were joined repeat their header
            return
        if "expectedhex" in self._headings and "readhex" in self._headings:
            # On a pack's read-back sheet, what is expected must not pass for what was read.
            cells = [
                "" if heading == "expectedhex" else cell
                for cell, heading in zip_longest(cells, self._headings, fillvalue="")
            ]
        if not any(map(resembles_value, cells)):
            yield from self._read_bytes(cells, place) if _has_bytes(cells) else self._read_text(cells, place)
            return
        self.begun = True
        try:
            yield from self._read_values(cells, place)
        except InputError as error:
            yield unusable(error)

    def _read_bytes(self, cells: Sequence[str], place: Place) -> Iterator[Record]:
        """A byte in each cell. Only check bits can show that no cell is a row number."""
        self.begun = True
        record = parse_record(" ".join(cells), place, self._notation)
        yield (
            refused("user data must stand in one cell, not a byte in each", place) if record.user else record
        )

    def _read_text(self, cells: Sequence[str], place: Place) -> Iterator[Record]:
        headings = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
        is_header = sum(map(bool, headings)) > 1 and not _HEADINGS.isdisjoint(headings)
        if not self.begun and is_header and _VALUE_HEADINGS.isdisjoint(self._headings):
            self._headings = headings
        elif self.begun or self._headings or _is_no_title(cells):
            text = quote(" ".join(filter(None, cells)))
            yield refused(f"no telegram in {text}; if it is a remark, begin the line with #", place)
            return
        if len(self._titles) < _MAX_TITLES:
            self._titles.add(tuple(cells))

    def _read_values(self, cells: Sequence[str], place: Place) -> Iterator[Record]:
        headed = dict(zip(self._headings, cells, strict=False))
        values: list[Value] = []
        labels: list[str] = []
        for column, cell in enumerate(cells):
            heading = self._headings[column] if column < len(self._headings) else ""
            if cell and (heading in _VALUE_HEADINGS or _is_meant_as_value(cell, heading, cells)):
                where = place._replace(path=f"column {column + 1}") if len(cells) > 1 else place
                label, found = self._read_cell(cell, where)
                values += found
                labels.append(label)
            elif not self._headings and not values:
                labels.append(cell)
        if not values:
            raise InputError("no telegram in this row, only what looks like a checksum or a file name", place)
        name = next(filter(None, [*map(headed.get, _NAME_HEADINGS), *labels]), "")
        marked = error_code_finding(headed.get("errorcode", ""))
        yield from _pair(values, place, from_cell(name), marked)

    def _read_cell(self, cell: str, place: Place) -> tuple[str, list[Value]]:
        """A cell is a value after any label; failing that, words among which are values."""
        label, text = split_label(cell)
        try:
            return label, [parse_value(text, place, self._notation)]
        except InputError:
            label, texts = _split_words(cell)
            if texts in ([], [cell]) or is_spreadsheet_number(cell):
                raise
        return label, [parse_value(text, place, self._notation) for text in texts]


def _has_bytes(cells: Sequence[str]) -> bool:
    """Whether a value is spread over the cells, as against a row of column numbers."""
    text = " ".join(cells)
    return len(re.findall(r"(?i)\b(?:0x)?[0-9a-f]{2}\b", text)) >= 12 and bool(
        re.search(_LETTERED_BYTE, text)
    )


def _is_no_title(cells: Sequence[str]) -> bool:
    text = " ".join(cells).strip()
    return bool(re.fullmatch(_NO_TITLE, text)) or any(map(_is_remains, (text, *cells)))


def _is_remains(text: str) -> bool:
    """Whether `text` ends in a piece of a telegram. A date has no letter in it."""
    digits = re.search(_DIGITS_AT_END, text[-200:])
    return bool((digits and re.search("[A-Fa-f]", digits[0])) or re.fullmatch(_PADDED_BASE64, text))


def _is_meant_as_value(cell: str, heading: str, row: Sequence[str]) -> bool:
    if heading in _HEADINGS and _is_remains(cell):
        return True
    if heading == "name" and sum(map(resembles_value, row)) > 1:
        return False
    return resembles_value(cell) and not (
        len(row) > 1 and re.fullmatch(f"{_CHECKSUM}|{_FILE_NAME}", cell[:MAX_VALUE])
    )


def split_label(text: str) -> tuple[str, str]:
    """The two parts of "BG21: A0 12 ..." or "telegram=A012...". Without a label, the first is empty."""
    if ":" not in text and "=" not in text[:-2]:
        return "", text
    found = re.fullmatch(r"""\s*(\w[^:=;,|\t]{0,80})(?::\s+|=\s*|:(?=\w{24}))([^:=]{16,}=*)""", text)
    return (found[1].strip(), found[2]) if found and not resembles_value(found[1]) else ("", text)


def _split_words(cell: str) -> tuple[str, list[str]]:
    words = re.split(r"[\s,;|]+", cell)
    texts = [word for word in words if resembles_value(word)]
    # Digits next to a value may be a part of it, and a sign before it may be somebody's comment mark.
    has_more_digits = any(re.fullmatch("[0-9A-Fa-f]{5,}", word) for word in words if word not in texts)
    if not texts or has_more_digits or not (cell[0].isalnum() or words[0] in texts):
        return "", []
    return " ".join(words[: words.index(texts[0])]), texts


def _before_comment(cells: Sequence[str]) -> Sequence[str]:
    """A comment begins only after a value, so that a name such as "BG #2" hides nothing."""
    seen = False
    for column, cell in enumerate(cells):
        text = strip_comment(cell)
        seen = seen or resembles_value(text)
        if seen and text != cell:
            return [*cells[:column], text]
    return cells


def strip_comment(text: str) -> str:
    if not ("#" in text or "//" in text or "--" in text or " ;" in text):
        return text
    return re.split(_COMMENT, text, maxsplit=1)[0].rstrip()


def _pair(values: list[Value], place: Place, name: str, marked: tuple[Finding, ...]) -> Iterator[Record]:
    users = [value for value in values if not value.is_shaped]
    shaped = [value for value in values if value.is_shaped]
    if users and shaped and len(users) != len(shaped):
        raise InputError("cannot tell which user data belongs to which telegram in this row", place)
    for group in zip(*filter(None, (users, shaped)), strict=True):
        record = to_record(group, place, name)
        yield record._replace(findings=record.findings + marked) if marked else record

"""Telegrams in the rows of a table, whatever else its columns hold."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from balise.base.errors import InputError, Place, quote
from balise.base.findings import Finding
from balise.base.writing import from_cell
from balise.files import values
from balise.files.input_file import InputFile
from balise.files.lists.sheet_rows import is_sheet_line
from balise.files.lists.titles import Titles, says_nothing_was_read
from balise.files.values import MAX_VALUE, Digits, refused, resembles_value
from balise.telegram import Telegram

# Headings, in lower case and without spaces. "Telegram" and "user" may also head a number or a person.
_VALUE_HEADINGS = {"deshaped", "unshaped", "shaped", "userdata", "hex", "base64", "readhex"}
_HEADINGS = _VALUE_HEADINGS | {"telegram", "telegrams", "user", "data"}
_READ_HEADINGS = {"readhex", "telegram", "shaped", "hex"}
_NAME_HEADINGS = ("name", "label", "balise", "id")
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
_PART_OF_SHEET = "this is part of a read-back sheet; give the sheet, with its header, as a file of its own"
_ERROR_CODES = {  # of balise_codec
    "5": "bad input",
    "10": "alphabet",
    "11": "off-synch",
    "12": "aperiodicity",
    "13": "under-sampling",
    "14": "control bits",
    "15": "check bits",
    "18": "user data and telegram disagree",
}


class RowReader:
    """Reads rows in order. Text may be a title until a header or a telegram has come; then it is an error."""

    def __init__(self, source: InputFile, file: str | None, notation: str | None = None) -> None:
        self._source, self._file, self._notation = source, file, notation
        self._begun = False
        self._header: Sequence[str] = ()
        self._headings: list[str] = []
        self._titles = Titles()
        self._first_with: dict[int, int | None] = {}  # the first line with each number of telegrams

    @property
    def has_only_values(self) -> bool:
        """Whether no heading gives a column a meaning beyond the value in it."""
        return {*_NAME_HEADINGS, "expectedhex"}.isdisjoint(self._headings)

    def begin(self, first: Sequence[str] = ("",), column: int = 0) -> Iterator[Telegram]:
        """Before each telegram. Rows above are judged by `first`: its row, with its label in `column`."""
        if not self._begun:
            self._begun = True
            rows = self._titles.settle(() if self._headings else first, column)
            yield from (_no_telegram(cells, place) for place, cells in rows)

    def finish(self) -> None:
        if titles := self._titles.summary():
            self._source.note(titles, self._file)
        if len(self._first_with) > 1:
            fewest, most = min(self._first_with), max(self._first_with)
            cause = f"rows have up to {most} telegrams, but line {self._first_with[fewest]} has only {fewest}"
            self._source.note(cause, self._file)

    def read(self, cells: Sequence[str], place: Place) -> Iterator[Telegram]:
        cells = _before_comment(cells)
        if not any(cells) or cells == self._header or self._titles.repeats(cells):
            return
        if self._source.kind == "sheet" and "expectedhex" in self._headings and "readhex" in self._headings:
            # Only a verb that gives no verdict gets here. What is expected must not pass for what was read.
            cells = [
                "" if heading == "expectedhex" else cell
                for cell, heading in zip_longest(cells, self._headings, fillvalue="")
            ]
        elif is_sheet_line("\t".join(cells)) and (
            self._source.kind != "sheet" or any(map(resembles_value, cells))
        ):
            yield refused(_PART_OF_SHEET, place)
            return
        if not any(map(resembles_value, cells)):
            yield from self._read_bytes(cells, place) if _has_bytes(cells) else self._read_text(cells, place)
            return
        if not self._begun:
            column = next(index for index, cell in enumerate(cells) if resembles_value(cell))
            yield from self.begin([_label_of(c) if resembles_value(c) else c for c in cells], column)
        try:
            yield from self._read_values(cells, place)
        except InputError as error:
            yield values.unusable(error)

    def _read_bytes(self, cells: Sequence[str], place: Place) -> Iterator[Telegram]:
        """A byte in each cell. Only check bits can show that no cell is a row number."""
        yield from self.begin()
        record = values.read_value(" ".join(cells), place, self._notation)
        cause = "user data must stand in one cell, not a byte in each"
        yield refused(cause, place) if record.user else record

    def _read_text(self, cells: Sequence[str], place: Place) -> Iterator[Telegram]:
        headings = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
        is_header = sum(map(bool, headings)) > 1 and not _HEADINGS.isdisjoint(headings)
        if not self._begun and is_header and _VALUE_HEADINGS.isdisjoint(self._headings):
            self._header, self._headings = cells, headings
        elif self._begun or self._headings or _is_no_title(cells):
            yield _no_telegram(cells, place)
        else:
            self._titles.hold(cells, place)

    def _read_values(self, cells: Sequence[str], place: Place) -> Iterator[Telegram]:
        headed = dict(zip(self._headings, cells, strict=False))
        held: list[Telegram] = []
        labels: list[str] = []
        for column, cell in enumerate(cells):
            heading = self._headings[column] if column < len(self._headings) else ""
            if cell and (heading in _VALUE_HEADINGS or _is_meant_as_value(cell, heading, cells)):
                where = place._replace(path=f"column {column + 1}") if len(cells) > 1 else place
                label, found = self._read_cell(cell, where)
                held += found
                labels.append(label)
            elif not self._headings and not held:
                labels.append(cell)
        if not held:
            raise InputError("no telegram in this row, only what looks like a checksum or a file name", place)
        name = next(filter(None, [*map(headed.get, _NAME_HEADINGS), *labels]), "")
        marked = _marked(headed.get("errorcode", ""))
        records = [values.joined(group, from_cell(name), marked) for group in _pairs(held, place)]
        self._first_with.setdefault(len(records), place.line)
        yield from records
        yield from self._unfilled(cells, place)

    def _unfilled(self, cells: Sequence[str], place: Place) -> Iterator[Telegram]:
        """A telegram under another heading, such as "design", does not stand in for the one that was read."""
        columns = list(zip_longest(self._headings, cells, fillvalue=""))
        unfilled = [
            title
            for title, (heading, cell) in zip(self._header, columns, strict=False)
            if heading in _READ_HEADINGS and (not cell or says_nothing_was_read(cell))
        ]
        filled = (heading for heading, cell in columns if resembles_value(cell))
        if unfilled and {"", *_NAME_HEADINGS, *_HEADINGS}.isdisjoint(filled):
            yield from (refused(f"no telegram under {quote(title)}", place) for title in unfilled)

    def _read_cell(self, cell: str, place: Place) -> tuple[str, list[Telegram]]:
        """A cell is a value after any label; failing that, words among which are values."""
        label, text = split_label(cell)
        try:
            return label, [values.parse_value(text, place, self._notation)]
        except InputError:
            label, texts = _split_words(cell)
            if texts in ([], [cell]) or values.is_spreadsheet_number(cell):
                raise
        return label, [values.parse_value(text, place, self._notation) for text in texts]


def _no_telegram(cells: Sequence[str], place: Place) -> Telegram:
    text = quote(" ".join(filter(None, cells)))
    return refused(f"no telegram in {text}; if it is a remark, begin the line with #", place)


def _marked(code: str) -> list[Finding]:
    if not code.strip("0"):
        return []
    meaning = f" ({_ERROR_CODES[code]})" if code in _ERROR_CODES else ""
    return [Finding("error-code", "error", f"the file marks this row with error code {quote(code)}{meaning}")]


def _label_of(cell: str) -> str:
    return split_label(cell)[0] or _split_words(cell)[0]


def _has_bytes(cells: Sequence[str]) -> bool:
    """Whether a value is spread over the cells, as against a row of column numbers."""
    text = " ".join(cells)
    count = len(re.findall(r"(?i)\b(?:0x)?[0-9a-f]{2}\b", text))
    return count >= 12 and bool(re.search(_LETTERED_BYTE, text))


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
    if len(row) > 1 and re.fullmatch(f"{values.CHECKSUM}|{_FILE_NAME}", cell[:MAX_VALUE]):
        return bool(values.cut_user(Digits("hex", cell, ())))
    return resembles_value(cell)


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


def _pairs(held: list[Telegram], place: Place) -> Iterator[Sequence[Telegram]]:
    users, shaped = [value for value in held if value.user], [value for value in held if value.shaped]
    if users and shaped and len(users) != len(shaped):
        raise InputError("cannot tell which user data belongs to which telegram in this row", place)
    return zip(*filter(None, (users, shaped)), strict=True)

"""An open file, read as numbered lines a block at a time, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

from balise.base.errors import InputError, Place
from balise.base.findings import Finding, not_checked
from balise.base.text import LINE_END, NOT_TEXT, encoding_of_head, read_up_to

BLOCK = 2**20
MAX_WHOLE = 32 * 2**20  # of one line, and of a layout that cannot be read line by line

Rows = list[tuple[int, list[str]]]  # the line and the cells of each
MergedCells = dict[tuple[int, int], int]  # by the line and the index of its first cell, a range's last line

_HEAD = 2**16
# Marks inside files that were joined, and what comes along with text pasted from a page.
# A soft hyphen that begins a number stays: it may be a minus, as copied from a PDF.
_UNSEEN = re.compile(r"[\ufeff\u200b\u200e\u200f\u2060]|\xad(?:(?<=\w\xad)|(?! ?[.,]?[0-9]))")


class InputFile:
    """`head` is the first bytes, and `opening` the same as text. The content can be read once."""

    def __init__(self, stream: BinaryIO, file: str | None) -> None:
        self.file = file
        self.head = read_up_to(stream, _HEAD)
        self.kind = ""  # what it was recognised as
        self.tabs: dict[str, Rows] | None = None  # of a workbook: those that are not empty, by title
        self.merged: dict[str, MergedCells] = {}  # likewise
        self.notes: list[Finding] = []
        self._stream = stream
        self.encoding = encoding_of_head(self.head, _HEAD)  # None: it is no text
        self.opening = _tidy(self.head.decode(self.encoding, "replace")) if self.encoding else ""

    def place(self, line: int | None = None) -> Place:
        return Place(self.file, line)

    def note(self, message: str, file: str | None = None) -> None:
        """Tell of something that its reader passed over. `file` may name one of its tabs."""
        self.notes.append(not_checked(message, file or self.file or "the input"))

    def tab_file(self, title: str) -> str | None:
        """How messages name a tab: after the file, if that has several."""
        return f"{self.file}[{title}]" if self.tabs and len(self.tabs) > 1 else self.file

    def whole_bytes(self) -> bytes:
        data = self.head + read_up_to(self._stream, MAX_WHOLE + 1 - len(self.head))
        if len(data) > MAX_WHOLE:
            cause = f"larger than the limit of {MAX_WHOLE // 2**20} MiB for its layout"
            raise InputError(cause, self.place())
        return data

    def whole_text(self) -> str:
        return _tidy(self.whole_bytes().decode(self._text_encoding(), "replace"))

    def matches(self, pattern: str) -> Iterator[tuple[Place, tuple[str, ...]]]:
        """Where each match in the whole text begins, and its groups."""
        text, line, position = self.whole_text(), 1, 0
        for match in re.finditer(pattern, text):
            line, position = line + text.count("\n", position, match.start()), match.start()
            yield self.place(line), match.groups("")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each with its number. An unreadable byte becomes U+FFFD."""
        return enumerate(chain.from_iterable(self._blocks()), 1)

    def _blocks(self) -> Iterator[list[str]]:
        decoder = codecs.getincrementaldecoder(self._text_encoding())("replace")
        number, rest, data = 1, "", self.head
        while data:
            text = rest + decoder.decode(data)
            whole = text.rstrip("\r")  # the line feed may be in the next block
            *lines, rest = _tidy(whole).split("\n")
            rest += text[len(whole) :]
            yield lines
            number += len(lines)
            if len(rest) > MAX_WHOLE:
                cause = f"a line is longer than the limit of {MAX_WHOLE // 2**20} MiB"
                raise InputError(cause, self.place(number))
            data = read_up_to(self._stream, max(BLOCK, len(rest)))
        if rest := _tidy(rest + decoder.decode(b"", final=True)):
            yield rest.split("\n")

    def _text_encoding(self) -> str:
        if self.encoding is None:
            raise InputError(NOT_TEXT, self.place())
        return self.encoding


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n")
        if "\r" in text:  # one vendor's tool doubles it, and old Macs have nothing else
            text = LINE_END.sub("\n", text)
    if not text.isascii():
        text = re.sub("[\x85\u2028\u2029]", "\n", _UNSEEN.sub("", text))
    return text.replace("\x1a", "") if "\x1a" in text else text  # the end-of-file mark of DOS

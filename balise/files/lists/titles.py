"""The text above a list's first telegram: titles, or rows whose telegram is missing."""

import re
from collections import deque
from collections.abc import Sequence

from balise.base.errors import Place, first_few, quote

_KEPT = 1000  # rows; what lies further up is only counted
_NAMED = 3
# What people and readers write in place of a telegram.
_NOTHING_READ = re.compile(
    r"(?i)(?:read(?:ing)?[ _-]?)?(?:err(?:or)?|fail(?:ed|ure)?|time[ _-]?out)\W*[0-9]*|#?n/a|#nv|tbd"
    r"|no[ _-](?:data|read(?:ing)?|telegram|response|answer|balise)|not[ _-](?:read|found)|unread(?:able)?"
    r"|missing|chyba(?: čtení)?|nenačteno|(?:lese)?fehler|erreur|#[a-z/0]+[!?]"
)

Row = tuple[Place, Sequence[str]]


class Titles:
    """Holds rows of text until the first row with a telegram shows what a row of this list is like."""

    def __init__(self) -> None:
        self._held: deque[Row] = deque(maxlen=_KEPT)
        self._known: set[tuple[str, ...]] = set()
        self._count = 0

    def hold(self, cells: Sequence[str], place: Place) -> None:
        self._held.append((place, cells))
        self._count += 1

    def repeats(self, cells: Sequence[str]) -> bool:
        """Files that were joined repeat their titles."""
        found = tuple(cells) in self._known
        self._count += found
        return found

    def settle(self, first: Sequence[str], column: int) -> list[Row]:
        """The rows that are no titles. `first` is the first row with a telegram; `column` keeps its label."""
        held = list(self._held)
        lacking = (i for i, (_, cells) in enumerate(held) if first and _lacks_telegram(cells, first, column))
        start = next(lacking, len(held))  # there the list begins, and no title follows
        self._count -= len(held) - start
        self._held = deque(held[:start])
        self._known = {tuple(cells) for _, cells in self._held}
        return held[start:]

    def summary(self) -> str:
        """Empty if there were no titles."""
        if not self._count:
            return ""
        texts = [quote(" ".join(filter(None, cells))) for _, cells in self._held]
        lines = "line was taken for a title" if self._count == 1 else "lines were taken for titles"
        return f"{self._count} {lines}: {first_few(texts, _NAMED)}"


def says_nothing_was_read(cell: str) -> bool:
    return bool(_NOTHING_READ.fullmatch(cell[:40]))


def _lacks_telegram(cells: Sequence[str], first: Sequence[str], column: int) -> bool:
    """A row that tells of a failure where the telegram belongs, or is named as the first telegram's is."""
    own, label = cells[min(column, len(cells) - 1)], first[column]
    if says_nothing_was_read(own.rpartition(": ")[2] if label else own):
        return True
    if column and any(cells[:column]) and re.fullmatch(r"[-?!]+", own):
        return True
    # BG20 above BG21, or a time above a time; but "BG21 as read" is a title for the rows of BG21.
    if re.search("[0-9]", label) and not own.startswith(label):
        return bool(re.match(rf"{re.escape(_numbered(label))}(?:$|[\s:=])", _numbered(own)))
    return any(
        re.search("[0-9]", name) and _form(cell) == _form(name)
        for index, (cell, name) in enumerate(zip(cells, first, strict=False))
        if index != column
    )


def _numbered(text: str) -> str:
    return re.sub(r"[0-9]+(?:[a-z]\b)?", "0", text[:200])


def _form(text: str) -> str:
    return re.sub("[A-Z]+", "A", _numbered(text))

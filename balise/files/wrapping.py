"""Which lines of bare digits are one telegram wrapped over lines.

A shaped telegram proves a join by its check bits. User data has none, so it is joined only where the
lines allow no other reading.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from balise.base.errors import NOWHERE, InputError, Place
from balise.files.records import Record, refused
from balise.files.values import (
    SIZES,
    Digits,
    Value,
    parse_record,
    split_digits,
    to_record,
    to_value,
    wrong_length,
)

REACH = 5  # a line that has the length of a whole value is at most one of five of a wrapped one

_MOST_LINES = 1023
_SLIP = 4  # digits that a line may be off by, and still be meant as a whole value
_NOT_DATA = 8  # digits: a shorter line that joins nothing is a number or a name


class Piece(NamedTuple):
    """One line. `whole` is its value, if it is one by itself."""

    line: int
    text: str
    digits: Digits
    whole: Value | None

    @property
    def width(self) -> int:
        return len(self.digits.text)

    @property
    def stands_alone(self) -> bool:
        return self.whole is not None and self.whole.data == self.whole.written

    @property
    def nearly_whole(self) -> bool:
        return any(abs(self.width - length) <= _SLIP for length in SIZES[self.digits.notation])


class Paragraph:
    """Consecutive lines of digits. It gives records, and the pieces that turn out to be ordinary text."""

    def __init__(self, file: str | None, notation: str | None) -> None:
        self.pieces: list[Piece] = []
        self._file = file
        self._notation = notation
        self._scraps: list[Piece] = []  # lines that joined nothing; the next telegram's start is then unknown

    def add(self, piece: Piece) -> Iterator[Record | Piece]:
        self.pieces.append(piece)
        if len(self.pieces) > 3 * _MOST_LINES:
            yield from self._settle(keep=_MOST_LINES + 1)

    def close(self) -> Iterator[Record | Piece]:
        yield from self._settle(keep=0)
        yield from self._report_scraps()

    def _settle(self, keep: int) -> Iterator[Record | Piece]:
        start = 0
        while start < len(self.pieces) - keep:
            piece = self.pieces[start]
            place = Place(self._file, piece.line)
            count, value = self._join(start)
            if value is None and not self._is_single(start):
                self._scraps.append(piece)
            else:
                yield from self._report_scraps()
                yield to_record([value], place) if value else parse_record(piece.text, place, self._notation)
            start += count
            if len(self._scraps) > _MOST_LINES:
                yield from self._report_scraps()
                self._scraps.append(self.pieces[start - 1])
        del self.pieces[:start]

    def _is_single(self, start: int) -> bool:
        """Whether a line is a value by itself. 80 columns of spaced bytes look like short user data."""
        piece, near = self.pieces[start], self.pieces[start : start + REACH]
        if piece.whole is None or piece.whole.is_shaped:
            return piece.whole is not None
        if self._scraps and not all(scrap.nearly_whole or scrap.width < _NOT_DATA for scrap in self._scraps):
            return piece.stands_alone and piece.width != self._scraps[-1].width
        for count, other in enumerate(near[1:], 2):
            if not other.nearly_whole:
                total = sum(each.width for each in near[:count])
                is_wrapped = other.width < piece.width and not other.digits.stray and other.width >= _NOT_DATA
                return not is_wrapped or (piece.stands_alone and total not in SIZES[piece.digits.notation])
        return True

    def _join(self, start: int) -> tuple[int, Value | None]:
        """The value that begins at `start` and takes several lines, and their number."""
        if all(piece.whole for piece in self.pieces[start : start + REACH]):
            return 1, None
        for count, value in reversed(list(self._candidates(start))):
            run, following = (
                self.pieces[start : start + count],
                self.pieces[start + count : start + count + 1],
            )
            plain = _is_regular(run) and _is_closed(run, following) and not self._follows_damage()
            if plain and not any(piece.stands_alone for piece in run) and not _repeats_header(run):
                return count, value
            if value.is_shaped and _is_proven(value.data):
                return count, value
            if plain and not value.is_shaped and not all(p.stands_alone for p in run if p.whole):
                return count, value
        return 1, None

    def _follows_damage(self) -> bool:
        return any(scrap.width >= _NOT_DATA for scrap in self._scraps[-REACH:])

    def _candidates(self, start: int) -> Iterator[tuple[int, Value]]:
        text = ""
        for count, piece in enumerate(self.pieces[start : start + _MOST_LINES], 1):
            text += piece.digits.text
            if len(text) > _MOST_LINES:
                return
            for notation, sizes in SIZES.items():
                if count > 1 and len(text) in sizes and self._fits(text, notation):
                    with suppress(InputError):
                        yield count, to_value(Digits(notation, text, ()), NOWHERE)

    def _fits(self, text: str, notation: str) -> bool:
        return notation == (self._notation or split_digits(text).notation)

    def _report_scraps(self) -> Iterator[Record | Piece]:
        scraps, self._scraps = self._scraps, []
        wrapped = [piece for piece in scraps if not piece.nearly_whole and piece.width >= _NOT_DATA]
        if len(scraps) > 1 and wrapped:
            yield self._broken_wrap(scraps)
            return
        for piece in scraps:
            place = Place(self._file, piece.line)
            if piece.width < _NOT_DATA or (not piece.nearly_whole and piece.width < 24):
                yield piece
            elif piece.whole:
                yield refused(
                    "cannot tell whether this line is user data or part of a wrapped telegram", place
                )
            else:
                yield parse_record(piece.text, place, self._notation)

    def _broken_wrap(self, scraps: Sequence[Piece]) -> Record:
        widest = max(scraps, key=lambda piece: piece.width).digits.notation
        total, lines = sum(piece.width for piece in scraps), f"lines {scraps[0].line} to {scraps[-1].line}"
        if slip := next((piece for piece in scraps if piece.digits.stray), None):
            return parse_record(slip.text, Place(self._file, slip.line), self._notation)
        if any(total % length == 0 for length in SIZES[widest]):
            cause = f"{lines} can be joined in more than one way, or hold a damaged telegram"
            cause += "; put each telegram on one line"
        else:
            cause = f"{lines} do not join into a telegram: {wrong_length(widest, total)}"
        return refused(cause, Place(self._file, scraps[0].line))


def _is_regular(run: Sequence[Piece]) -> bool:
    """Whether the lines were broken at one width, counted in digits or in characters."""
    return any(
        len(set(sizes[:-1])) == 1 and sizes[-1] <= sizes[0]
        for sizes in ([piece.width for piece in run], [len(piece.text) for piece in run])
    )


def _is_closed(run: Sequence[Piece], following: Sequence[Piece]) -> bool:
    """Whether the line after the run, if any, cannot be more of it."""
    return all(
        piece.stands_alone
        or run[-1].width < run[0].width <= piece.width
        or piece.width < _NOT_DATA < run[0].width
        for piece in following
    )


def _repeats_header(run: Sequence[Piece]) -> bool:
    """Four lines of short user data that each lack a byte have as many digits as long user data."""
    return all(piece.nearly_whole and piece.digits.text[:2] == run[0].digits.text[:2] for piece in run)


def _is_proven(shaped: bytes) -> bool:
    from balise.coding.recognise import recognise

    return recognise(shaped) is not None

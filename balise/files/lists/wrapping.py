"""Which lines of bare digits are one telegram wrapped over lines.

A shaped telegram proves a join by its check bits. User data has none, so it is joined only where the
lines allow no other reading.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from balise.base.errors import NOWHERE, InputError, Place
from balise.coding import LONG
from balise.files import values
from balise.files.lists.rows import split_label, strip_comment
from balise.files.values import CUT, MAX_VALUE, SIZES, Digits, refused, resembles_value, split_digits
from balise.telegram import Telegram

REACH = 5  # a line that has the length of a whole value is at most one of five of a wrapped one

_MOST_LINES = 1023
_HOPELESS = 64  # lines in a row that joined nothing; trying more like them would only take time
_SLIP = 4  # digits that a line may be off by, and still be meant as a whole value
_NOT_DATA = 8  # digits: a shorter line that joins nothing is a number or a name


class DigitLine(NamedTuple):
    """One line. `whole` is its value, if it is one by itself, and `span` its length with any label."""

    line: int
    label: str
    text: str
    span: int
    digits: Digits
    whole: Telegram | None

    @property
    def width(self) -> int:
        return len(self.digits.text)

    @property
    def stands_alone(self) -> bool:
        return self.whole is not None and self.whole.findings in ((), (CUT,))

    @property
    def nearly_whole(self) -> bool:
        return any(abs(self.width - length) <= _SLIP for length in SIZES[self.digits.notation])

    @property
    def is_fragment(self) -> bool:
        return self.width >= _NOT_DATA and not self.nearly_whole

    def is_as_wide(self, other: "DigitLine") -> bool:
        return abs(self.width - other.width) <= _SLIP


class Paragraph:
    """Consecutive lines of digits. It gives records, and the pieces that turn out to be ordinary text."""

    def __init__(self, file: str | None, notation: str | None) -> None:
        self.pieces: list[DigitLine] = []
        self._file = file
        self._notation = notation
        # Lines that joined nothing; the next telegram's start is then unknown.
        self._scraps: list[DigitLine] = []

    def as_digits(self, number: int, line: str) -> DigitLine | None:
        """The line, if it holds a label and digits and nothing else, give or take a slip."""
        if len(line) > MAX_VALUE or "\n" in line:
            return None
        bare = strip_comment(line)
        label, text = split_label(bare.rstrip(",;\t \\"))
        if not text or _has_columns(text):
            return None
        digits, whole = split_digits(text, self._notation), None
        if digits.size:
            with suppress(InputError):
                whole = values.parse_value(text, NOWHERE, self._notation)
        # What looks like a comment may hold the value, as in "B1 #2;A012...".
        hides_value = resembles_value(line[len(bare) :]) and not resembles_value(text)
        if whole or (self._may_be_part(digits) and not hides_value):
            return DigitLine(number, label, text, len(bare), digits, whole)
        return None

    def _may_be_part(self, digits: Digits) -> bool:
        if not digits.text or re.search('[-,;|"]', digits.text) or len(digits.strays) > 2:
            return False
        if digits.notation != "base64":
            return len(digits.groups) == 1 or max(digits.groups) < 24
        can_begin = len(digits.text) >= 16 and not values.is_wording(digits.text)
        return len(digits.groups) == 1 and (can_begin or bool(self.pieces))

    def add(self, piece: DigitLine) -> Iterator[Telegram | DigitLine]:
        self.pieces.append(piece)
        if len(self.pieces) > 3 * _MOST_LINES:
            yield from self._settle(keep=_MOST_LINES + 1)

    def close(self) -> Iterator[Telegram | DigitLine]:
        yield from self._settle(keep=0)
        yield from self._report_scraps()

    def _settle(self, keep: int) -> Iterator[Telegram | DigitLine]:
        start = 0
        while start < len(self.pieces) - keep:
            piece = self.pieces[start]
            count, value = self._join(start)
            if value := value or self._single(start):
                yield from self._report_scraps()
                yield value._replace(file=self._file, line=piece.line, name=piece.label)
            else:
                self._scraps.append(piece)
            start += count
            if len(self._scraps) > _MOST_LINES:
                self._scraps, kept = self._scraps[:-_HOPELESS], self._scraps[-_HOPELESS:]
                yield from self._report_scraps()
                self._scraps = kept
        del self.pieces[:start]

    def _single(self, start: int) -> Telegram | None:
        """The value of one line. Beware that 80 columns of spaced bytes look like short user data."""
        piece = self.pieces[start]
        if piece.whole is None:
            user = len(set(piece.digits.groups[:-1])) < 2 and values.cut_user(piece.digits)
            return values.as_given(user, NOWHERE, CUT) if user else None
        if piece.whole.shaped or CUT in piece.whole.findings:
            return piece.whole
        before = list(takewhile(piece.is_as_wide, reversed(self._scraps[-REACH:])))
        after = list(takewhile(piece.is_as_wide, self.pieces[start + 1 : start + REACH]))
        for last in self.pieces[start + 1 + len(after) : start + 2 + len(after)]:
            if last.is_fragment and last.width < piece.width:
                total = sum(each.width for each in (*before, piece, *after, last))
                lengths = (n for n, size in SIZES[piece.digits.notation].items() if size == LONG.user_bytes)
                is_long_user = abs(total - next(lengths)) <= 2
                return None if is_long_user or not piece.stands_alone else piece.whole
        return piece.whole

    def _join(self, start: int) -> tuple[int, Telegram | None]:
        """The value that begins at `start` and takes several lines, and their number."""
        if all(piece.whole for piece in self.pieces[start : start + REACH]):
            return 1, None
        if len(self._scraps) > _HOPELESS and self.pieces[start].is_as_wide(self._scraps[-1]):
            return 1, None
        for count, value in reversed(list(self._candidates(start))):
            end = start + count
            run, following = self.pieces[start:end], self.pieces[end : end + 1]
            plain = _is_regular(run) and _is_closed(run, following) and not self._follows_damage()
            plain = plain and not any(values.cut_user(piece.digits) for piece in run[1:])
            if plain and not any(piece.stands_alone for piece in run) and not _repeats_header(run):
                return count, value
            if value.shaped and _is_proven(value.shaped):
                return count, value
            if plain and value.user and not all(p.stands_alone for p in run if p.whole):
                return count, value
        return 1, None

    def _follows_damage(self) -> bool:
        return len(self._scraps) >= REACH or any(scrap.width >= _NOT_DATA for scrap in self._scraps)

    def _candidates(self, start: int) -> Iterator[tuple[int, Telegram]]:
        text = ""
        for count, piece in enumerate(self.pieces[start : start + _MOST_LINES], 1):
            text += piece.digits.text
            if len(text) > _MOST_LINES or (piece.label and count > 1):
                return
            for notation, sizes in SIZES.items() if count > 1 else ():
                if len(text) in sizes and notation == (self._notation or split_digits(text).notation):
                    with suppress(InputError):
                        yield count, values.to_value(Digits(notation, text, ()), NOWHERE)

    def _report_scraps(self) -> Iterator[Telegram | DigitLine]:
        scraps, self._scraps = self._scraps, []
        parts = [piece for piece in scraps if not piece.nearly_whole]
        is_wrap = len(parts) >= REACH or any(piece.is_fragment for piece in parts)
        if is_wrap and len(scraps) > 1 and sum(piece.width for piece in scraps) >= 32:
            yield self._broken_wrap(scraps)
            return
        for piece in scraps:
            place = Place(self._file, piece.line)
            if piece.width < 24:
                yield piece
            elif piece.whole:
                cause = "cannot tell whether this line is user data or part of a wrapped telegram"
                yield refused(cause, place)
            else:
                yield values.read_value(piece.text, place, self._notation)

    def _broken_wrap(self, scraps: Sequence[DigitLine]) -> Telegram:
        widest = max(scraps, key=lambda piece: piece.width).digits.notation
        total, lines = sum(piece.width for piece in scraps), f"lines {scraps[0].line} to {scraps[-1].line}"
        if slip := next((piece for piece in scraps if piece.digits.strays), None):
            return values.read_value(slip.text, Place(self._file, slip.line), self._notation)
        if any(total % length == 0 for length in SIZES[widest]):
            cause = f"{lines} can be joined in more than one way, or hold a damaged telegram"
            cause += "; put each telegram on one line"
        else:
            cause = f"{lines} do not join into a telegram: {values.wrong_length(widest, total)}"
        return refused(cause, Place(self._file, scraps[0].line))


def _has_columns(text: str) -> bool:
    """Whether delimiters stand between more than single bytes."""
    return ("," in text or ";" in text) and bool(re.search(r"\w{5}", text))


def _is_regular(run: Sequence[DigitLine]) -> bool:
    """Whether the lines were broken at one width, counted in digits or in characters."""
    return any(
        len(set(sizes[:-1])) == 1 and sizes[-1] <= sizes[0]
        for sizes in ([piece.width for piece in run], [piece.span for piece in run])
    )


def _is_closed(run: Sequence[DigitLine], following: Sequence[DigitLine]) -> bool:
    """Whether the line after the run, if any, cannot be more of it."""
    return all(
        piece.stands_alone
        or piece.label
        or values.cut_user(piece.digits)
        or run[-1].width < run[0].width <= piece.width
        or piece.width < _NOT_DATA < run[0].width
        for piece in following
    )


def _repeats_header(run: Sequence[DigitLine]) -> bool:
    """Four lines of short user data that each lack a byte have as many digits as long user data."""
    return all(piece.nearly_whole and piece.digits.text[:2] == run[0].digits.text[:2] for piece in run)


def _is_proven(shaped: bytes) -> bool:
    from balise.coding.recognise import recognise

    return recognise(shaped) is not None

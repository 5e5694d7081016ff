"""The errors that callers see. Each is one line that names a place and a cause."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Place(NamedTuple):
    """Where something stands in the user's input. Any part may be unknown."""

    file: str | None = None
    line: int | None = None
    path: str = ""
    bit: int | None = None

    def __str__(self) -> str:
        if self.line is None:
            position = self.file
        else:
            position = f"{self.file}:{self.line}" if self.file else f"line {self.line}"
        field = self.path if self.bit is None else f"{self.path} at bit {self.bit}".lstrip()
        return ": ".join(part for part in (position, field) if part)

    def inside(self, step: str | int) -> "Place":
        """The place of a key or list element below this one."""
        if isinstance(step, int):
            return self._replace(path=f"{self.path}[{step}]")
        return self._replace(path=f"{self.path}.{step}" if self.path else step)


NOWHERE = Place()


class BaliseError(Exception):
    """Root of the toolkit's errors. `status` is the exit status that it stands for."""

    status = 2

    def __init__(self, cause: str, place: Place = NOWHERE) -> None:
        super().__init__(cause, place)  # both in args, so that the error survives pickling
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        where = str(self.place)
        return one_line(f"{where}: {self.cause}" if where else self.cause)


class InputError(BaliseError):
    """The input or the call is unusable. `others` are the further errors of the same input."""

    others: tuple["InputError", ...] = ()


class CheckError(BaliseError):
    """The input was understood, and a check on it failed."""

    status = 1


class ErrorList(list[InputError]):
    """`with errors:` notes an InputError, and goes on after the block."""

    _MOST = 100

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if not isinstance(error, InputError):
            return False
        if len(self) >= self._MOST:
            self.append(InputError("too many errors; the rest is not checked", Place(self[0].place.file)))
            self.raise_first()
        self.append(error)
        return True

    def raise_first(self) -> None:
        if self:
            first, *others = {error.args: error for error in self}.values()  # a YAML alias repeats its errors
            first.others = tuple(others)
            raise first from None


def one_line(text: str) -> str:
    """Escape line breaks and terminal controls, which users' text may bring into a message."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(text: object, limit: int = 40) -> str:
    """Users' text for a message, cut to a readable length."""
    shown = str(text)
    return f"'{shown}'" if len(shown) <= limit else f"'{shown[:limit]}...'"


def first_few(items: Sequence[object], most: int) -> str:
    """A list for a message, cut off after `most` items."""
    return ", ".join(map(str, items[:most])) + ", ..." * (len(items) > most)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The one of `known` for which `name` may be a slip."""
    from difflib import get_close_matches

    names = {choice.casefold(): choice for choice in known}
    return next((names[near] for near in get_close_matches(name.casefold()[:80], names, 1, cutoff)), None)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a short list of them."""
    listed = list({choice.casefold(): choice for choice in known}.values())
    if (near := nearest(name, listed)) is not None:
        return f"; did you mean {near}?"
    return f"; expected {first_few(listed, 12)}" if listed else ""


def missing_extra(extra: str, purpose: str) -> InputError:
    return InputError(f'{purpose} needs the "{extra}" extra: pip install ".[{extra}]" in the project folder')

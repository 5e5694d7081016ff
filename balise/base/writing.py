"""The one way to write a file: whole or not at all, and with users' text kept as text."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from balise.base.errors import InputError, Place
from balise.base.system import BAD_NAME, cause_of, has_bad_name, is_closed_pipe, is_device_name
from balise.base.text import StrPath

# A CSV that is opened with another separator than its own begins a new cell at each of these, quoted or not.
_CELL_START, _FORMULA = r"(?:^|(?<=[,;|:\t\r\n]))", r"""['"\s]*+[=+@-]"""
_SPACED_START, _CLOSE_FORMULA = "(?<= )", r"""['"]*+(?:=|[+@-]\S)"""  # not so in "yellow + white"


@contextmanager
def open_whole(path: StrPath) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only if the block ends without an error."""
    target = Path(path)
    with writing_to(path):
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            with target.open("wb") as stream:
                yield stream
        else:
            yield from _replacing(target.resolve())


@contextmanager
def writing_to(path: StrPath) -> Iterator[None]:
    """Refuses a name that no file can have, and makes one line of the system's errors in the block."""

    def refusal(cause: str) -> InputError:
        return InputError(f"cannot write: {cause}", Place(str(path)))

    if "\0" in str(path):
        raise refusal("the name holds a NUL character")
    if has_bad_name(Path(path)):  # after a colon, the content would go into a hidden stream of another file
        raise refusal(BAD_NAME)
    if is_device_name(Path(path)):
        raise refusal("Windows takes this name for a device; choose another")
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error):
            raise
        raise refusal(cause_of(error)) from None


def _replacing(target: Path) -> Iterator[BinaryIO]:
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists() and sys.platform != "win32":  # there a read-only file could not be removed again
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: StrPath, content: bytes | str) -> None:
    """Write `content`; text goes as UTF-8 with its line ends unchanged."""
    with open_whole(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def try_lock(stream: BinaryIO) -> bool:
    """Lock a file until it is closed or the process dies, unless another holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            stream.seek(0)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def refuse_overwrite(output: StrPath, *inputs: StrPath) -> None:
    """Refuse an output that is one of the command's own inputs."""
    for source in inputs:
        try:
            same = Path(output).samefile(source)
        except (OSError, ValueError):  # either does not exist, or is a telegram typed out
            continue
        if same:
            raise InputError("the output would overwrite the input; name another file", Place(str(output)))


def as_cell(text: str) -> str:
    """`text` for a CSV or workbook cell, marked so that a spreadsheet never runs it as a formula."""
    return re.sub(f"{_CELL_START}(?={_FORMULA})|{_SPACED_START}(?={_CLOSE_FORMULA})|^(?=['\t\r])", "'", text)


def from_cell(cell: str) -> str:
    """The reverse of `as_cell`."""
    mark = f"{_CELL_START}'(?={_FORMULA})|{_SPACED_START}'(?={_CLOSE_FORMULA})|^'(?=['\t\r])"
    return re.sub(mark, "", cell)

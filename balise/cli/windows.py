"""What a program must do itself on Windows, where the shell does less."""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from glob import glob
from pathlib import Path

from balise.base.text import is_litter


def expanded(words: Iterable[str]) -> Iterator[str]:
    """With ~, * and ? filled in. Click would also read [1] and $x, and so open another file than is named."""
    for word in words:
        if word.startswith(("~/", "~\\")):
            word = f"{Path.home()}{word[1:]}"
        is_pattern = "*" in word or "?" in word
        found = glob(word.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        yield from sorted(name for name in found if not is_litter(Path(name))) or [word]


def choose_encoding(stream: io.TextIOWrapper) -> None:
    """`more` and PowerShell read a pipe in the console's code page. A file gets UTF-8, as all ours do.

    Python would give both the ANSI code page, which differs from the console's.
    """
    if sys.platform == "win32" and not (sys.flags.utf8_mode or os.environ.get("PYTHONIOENCODING")):
        import ctypes

        with suppress(OSError, LookupError):  # it is no real file, or Python lacks the code page
            is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
            page = ctypes.WinDLL("kernel32").GetConsoleOutputCP() if is_pipe else 0
            stream.reconfigure(encoding=f"cp{page}" if page else "utf-8")

"""A bar for the stages of a proof, on standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from leu.proof.progress import Progress, silent

_T = TypeVar("_T")


@contextmanager
def progress_bar(wanted: bool = True) -> Iterator[Progress]:
    """It is drawn only on a terminal, and wiped at the end."""
    if not (wanted and sys.stderr.isatty()):
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    console = Console(stderr=True, soft_wrap=True)
    bar = progress.Progress(
        "{task.description}", *columns, console=console, transient=True, redirect_stdout=False
    )

    def counting(stage: str, items: Sequence[_T], /) -> Iterable[_T]:
        task = bar.add_task(stage, total=len(items))
        try:
            for item in items:
                yield item
                bar.advance(task)
        finally:
            bar.remove_task(task)

    with bar:
        yield counting

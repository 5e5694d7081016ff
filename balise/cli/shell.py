"""What both programs share: verbs loaded on demand, one-line errors and the exit status."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from balise.base.errors import BaliseError, InputError, one_line
from balise.base.system import describe, is_closed_pipe

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


class Program(click.Group):
    """Each verb is the `command` of its own module, imported only when it is called."""

    def __init__(self, name: str, verbs: Sequence[str], summary: str, *, for_batches: bool = False) -> None:
        super().__init__(name, help=summary, context_settings={"help_option_names": ["-h", "--help"]})
        click.version_option(package_name="eurobalise", prog_name=name)(self)
        self._verbs = verbs
        self._for_batches = for_batches

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._verbs)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._verbs:
            return None
        command: click.Command = import_module(f"{self.name}.cli.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (BrokenPipeError, EOFError) as error:  # click would make them a failed check, and an interrupt
            return self._explain(error)

    def main(self, *args: Any, **kwargs: Any) -> NoReturn:
        if self._for_batches:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads that nothing needs
            gc.set_threshold(100_000)  # seeking cycles in a batch's plain tuples took a fifth of the time
        streams = [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)]
        if sys.platform == "win32" and not args and kwargs.get("args") is None:
            from balise.cli.windows import choose_encoding, expanded

            kwargs["args"] = list(expanded(sys.argv[1:]))
            for stream in streams:
                choose_encoding(stream)
        for stream in streams:
            stream.reconfigure(errors="backslashreplace")  # a console need not be UTF-8
        try:
            with _ending_tidily(), warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(f"warning: {message}")
                warnings.simplefilter("default", UnicodeWarning)
                status = super().main(*args, **{**kwargs, "standalone_mode": False})
            sys.stdout.flush()
        except Exception as error:
            status = self._explain(error)
        sys.exit(status or 0)

    def _explain(self, error: Exception) -> int:
        if os.environ.get("BALISE_TRACEBACK"):
            raise error
        match error:
            case BaliseError():
                return report(error)
            case click.exceptions.NoArgsIsHelpError():
                error.show()
            case click.Abort():
                return 130
            case OSError() if is_closed_pipe(error):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # quiets the last flush
            case click.UsageError():
                command = error.ctx.command_path if error.ctx else self.name
                warn(f"error: {' '.join(error.format_message().split())} (see {command} --help)")
            case click.ClickException():
                warn(f"error: {error.format_message()}")
            case OSError():
                warn(f"error: {describe(error)}")
            case _:
                warn(f"internal error: {error!r}; set BALISE_TRACEBACK=1 for details, and please report it")
        return 2


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """A signal to end the process first unwinds the verb, which removes its unfinished files."""
    caught: list[int] = []

    def unwind(number: int, _: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a second must not break off the tidying
            raise SystemExit(128 + number)

    ending = (number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK"))
    numbers = [number for number in ending if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in numbers:
            with suppress(ValueError):  # only the main thread gets signals
                signal.signal(number, unwind)
        yield
    finally:
        for number in numbers:
            with suppress(ValueError):
                signal.signal(number, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])


def report(error: BaliseError) -> int:
    """Print an error with its `others`, and give the status that it stands for."""
    for one in (error, *(error.others if isinstance(error, InputError) else ())):
        warn(f"error: {one}")
    return error.status


def warn(line: object) -> None:
    print(one_line(str(line)), file=sys.stderr)


def say(line: object = "") -> None:
    """Print one line. Control characters in users' text do not reach the terminal."""
    print(one_line(str(line)))


def say_json(record: Mapping[str, object]) -> None:
    import json

    print(json.dumps(record))


def say_table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Print aligned columns as plain text, which is never wrapped or cut and so stays fit for grep."""
    cells = [[one_line(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())

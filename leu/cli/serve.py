"""`leu serve` in a terminal: prints what happens, and stops at Ctrl-C."""

import asyncio
import gc
import json
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import click

from balise.base.errors import InputError, Place, one_line, quote
from balise.base.schema import parse_milliseconds
from balise.base.writing import refuse_overwrite
from balise.cli.shell import json_option
from leu.events import Alarm, ChangeMade, Event, Noticed
from leu.load import load_site
from leu.rig.network import Address, parse_address, parse_allowed
from leu.rig.serialport import PARITIES
from leu.rig.serve.flashing import FLASHER
from leu.rig.serve.server import Options, serve
from leu.rig.serve.spool import Spool
from leu.rig.signals import handling, signals_named
from leu.sim.timeline import timeline_line
from leu.site.model import Site

MAX_UNPRINTED = 2**20
SIGNALS = signals_named("SIGINT", "SIGTERM", "SIGBREAK")


def _address(_: click.Context, __: click.Parameter, text: str | None) -> Address | None:
    return None if text is None else parse_address(text)


def _time(_: click.Context, option: click.Parameter, text: str) -> int:
    return 0 if text.lower() == "off" else parse_milliseconds(text, Place(path=option.opts[0]))


def _time_option(flag: str, field: str, meaning: str) -> Callable[[Callable[..., int]], Callable[..., int]]:
    option = partial(click.option, show_default=True, metavar="TIME", callback=_time)
    return option(flag, field, default=f"{getattr(Options, field)}ms", help=meaning)


def _stream(text: str, site: str) -> tuple[str, Path | Address]:
    output, _, target = text.partition("=")
    if target in ("", "-"):
        raise InputError(f"--stream {quote(text)}: write OUTPUT=FILE, OUTPUT=PIPE or OUTPUT=tcp:[HOST:]PORT")
    if target.startswith("tcp:"):
        return output, parse_address(target.removeprefix("tcp:").removeprefix("//"))
    refuse_overwrite(target, site)
    return output, Path(target)


@click.command("serve")
@click.argument("site")
@click.option("--modbus", metavar="[HOST:]PORT", callback=_address, help="Serve Modbus TCP; see `leu map`.")
@click.option("--line", metavar="[HOST:]PORT", callback=_address, help="Serve the line protocol over TCP.")
@click.option("--serial", metavar="DEVICE", help="Serve the line protocol on a serial port (8N1).")
@click.option("--rtu", metavar="DEVICE", help="Serve Modbus RTU on a serial port.")
@click.option("--baud", type=click.IntRange(1), default=Options.baud, show_default=True, metavar="RATE")
@click.option(
    "--parity",
    type=click.Choice(list(PARITIES), False),
    default=Options.parity,
    show_default=True,
    help="Of --rtu.",
)
@click.option("--stop-bits", type=click.IntRange(1, 2), help="Of --rtu.  [default: 1, or 2 without parity]")
@click.option("--unit", type=int, default=Options.unit, show_default=True, help="The address on the RTU bus.")
@click.option("--crc", is_flag=True, help="Refuse lines that have no CRC.")
@click.option("--panel", metavar="PORT", callback=_address, help="Serve the browser panel, on loopback.")
@click.option("--stream", multiple=True, metavar="OUTPUT=TO", help="Its bits to a file, pipe or tcp:PORT.")
@click.option("--allow", multiple=True, metavar="IP[/BITS]", help="The only clients that may connect.")
@click.option("--state", type=click.Path(path_type=Path), metavar="DIR", help="Keep a journal here.")
@_time_option("--watchdog", "watchdog_ms", "A rig that is silent for longer has lost the inputs; or off.")
@_time_option("--stall", "stall_ms", "A cycle that is later than this sets the latches.")
@click.option("--stepped", is_flag=True, help="Time passes only by the line protocol's `step`.")
@json_option
def command(site: str, stream: tuple[str, ...], allow: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Be the site's LEU, in soft real time, until Ctrl-C.

    HOST is 127.0.0.1 unless given, and any other than loopback needs --allow. Port 0 picks a free port.
    With no interface named, the panel is served on a free port.

    \b
    Example:
      leu serve site.yaml --modbus 5020 --line 5021 --panel 8080 --state journal
    """
    if not any(given[interface] for interface in ("modbus", "line", "serial", "rtu", "panel")):
        given["panel"] = parse_address("0")
    options = Options(streams=[_stream(text, site) for text in stream], allowed=parse_allowed(allow), **given)
    loaded, gap = load_site(site), "lines are left out here: they were not read in time"
    out = _Printer(sys.stdout, json.dumps({"error": gap}) if as_json else gap)
    err = _Printer(sys.stderr, gap)
    # Windows's default loop prints a traceback for a client that resets its connection.
    runner, stop = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop), asyncio.Event()
    loop = runner.get_loop()
    with (
        handling(SIGNALS, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set)),
        closing(err.spool),
        closing(out.spool),
        runner,
    ):
        runner.run(_run(loaded, options, as_json, out, err, stop))
    return 0


class _Printer:
    """A terminal that is held, or a pipe that nobody reads, must not hold the cycle."""

    def __init__(self, stream: TextIO, gap: str) -> None:
        self._stream = stream
        self._gap = f"{gap}\n".encode()
        self.spool = Spool(self._write, MAX_UNPRINTED)

    def print(self, line: str) -> None:
        self.spool.put(f"{one_line(line)}\n".encode(self._stream.encoding, "backslashreplace"), self._gap)

    def _write(self, data: bytes) -> None:
        # Past the stream's buffer, whose lock a blocked thread would keep at exit. Not with `os.write`,
        # whose bytes a Windows console takes for its own code page.
        with suppress(OSError), open(self._stream.fileno(), "wb", buffering=0, closefd=False) as raw:
            while data:
                data = data[raw.write(data) :]


async def _run(
    site: Site, options: Options, as_json: bool, out: _Printer, err: _Printer, stop: asyncio.Event
) -> None:
    """The addresses are printed first, then the events."""
    early: list[Event] | None = []

    def tell(event: Event) -> None:
        if early is not None:
            early.append(event)
            return
        if isinstance(event, Alarm) or (isinstance(event, Noticed) and event.source == "journal"):
            err.print(f"warning: {event}")
        if as_json:
            out.print(json.dumps(event.record()))
        elif not (isinstance(event, ChangeMade) and event.by == FLASHER):
            out.print(timeline_line(event))

    async with serve(site, options, tell) as running:
        gc.freeze()  # a full collection of the libraries' objects would take several cycles
        gc.collect()  # forgets their number, which would put off collecting closed connections
        if as_json:
            out.print(json.dumps({"site": site.name, **running.addresses}))
        else:
            for purpose, address in running.addresses.items():
                out.print(f"{purpose}: {address}")
            out.print(f"serving {site.name}{', stepped' if options.stepped else ''}; Ctrl-C stops")
        first, early = early or [], None
        for event in first:
            tell(event)
        running.cycles.add_done_callback(lambda _: stop.set())
        await stop.wait()
        if running.cycles.done():
            running.cycles.result()

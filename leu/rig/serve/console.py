"""`leu serve` in a terminal: prints what happens, and stops at Ctrl-C."""

import asyncio
import gc
import json
import os
import signal
import sys
from contextlib import suppress
from typing import TextIO

from balise.base.errors import one_line
from leu.events import Alarm, Event
from leu.rig.serve.server import Options, serve
from leu.rig.serve.spool import Spool
from leu.sim.timeline import timeline_line
from leu.site.model import Site

MAX_UNPRINTED = 2**20


class _Printer:
    """A terminal that is held, or a pipe that nobody reads, must not hold the cycle."""

    def __init__(self, stream: TextIO, gap: str) -> None:
        self._stream = stream
        self._gap = f"{gap}\n".encode()
        self.spool = Spool(self._write, MAX_UNPRINTED)

    def print(self, line: str) -> None:
        self.spool.put(f"{one_line(line)}\n".encode(self._stream.encoding, "backslashreplace"), self._gap)

    def _write(self, data: bytes) -> None:
        with suppress(OSError):  # past the stream's buffer, whose lock a blocked thread would keep at exit
            while data:
                data = data[os.write(self._stream.fileno(), data) :]


def serve_in_console(site: Site, options: Options, as_json: bool = False) -> None:
    """Serve until SIGINT or SIGTERM. The addresses are printed first, then the events."""
    gap = "lines are left out here: they were not read in time"
    out = _Printer(sys.stdout, json.dumps({"error": gap}) if as_json else gap)
    err = _Printer(sys.stderr, gap)
    try:
        asyncio.run(_run(site, options, as_json, out, err))
    finally:
        out.spool.close()
        err.spool.close()


async def _run(site: Site, options: Options, as_json: bool, out: _Printer, err: _Printer) -> None:
    early: list[Event] | None = []

    def tell(event: Event) -> None:
        if early is not None:
            early.append(event)
            return
        if isinstance(event, Alarm):
            err.print(f"warning: {event}")
        out.print(json.dumps(event.record()) if as_json else timeline_line(event))

    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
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

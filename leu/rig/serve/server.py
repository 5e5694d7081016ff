"""`leu serve`: opens what was asked for, runs the LEU, and closes it all again."""

import asyncio
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from balise.base.errors import CheckError, InputError, missing_extra
from balise.base.nodes import match_name
from leu.events import Event, Noticed
from leu.rig.network import Address, Connection, Listener, Network, bind, bound_address, check_exposure
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.journal.writer import Journal
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.session import serve_lines
from leu.rig.serve.streams import FileSink, OutputStream, SocketSink
from leu.rig.serve.tables import Tables
from leu.site.checks import check_site
from leu.site.model import Site


@dataclass(frozen=True)
class Options:
    """As the options of `leu serve`. A stream goes to an output's name, and a path or an address."""

    modbus: Address | None = None
    line: Address | None = None
    serial: str | None = None
    baud: int = 115_200
    crc: bool = False
    panel: Address | None = None
    streams: Sequence[tuple[str, Path | Address]] = ()
    allowed: Sequence[Network] = ()
    state: Path | None = None
    watchdog_ms: int = 5_000  # 0: off
    stall_ms: int = 1_000
    stepped: bool = False


class RunningServer(NamedTuple):
    addresses: dict[str, str]  # "modbus", "line", "serial", "panel" and "stream OUTPUT", as really bound
    cycles: "asyncio.Task[None]"  # ends only with an error


@asynccontextmanager
async def serve(
    site: Site, options: Options, listener: Callable[[Event], None] = lambda event: None
) -> AsyncIterator[RunningServer]:
    """Be the site's LEU inside `async with`. `listener` hears of everything, and must not block."""
    _check(site, options)
    async with AsyncExitStack() as stack:
        server = _Server(site, options, stack)
        clock = await server.start(listener)
        cycles = asyncio.create_task(clock.run())
        stack.callback(cycles.cancel)
        yield RunningServer(server.addresses, cycles)


def _check(site: Site, options: Options) -> None:
    if not all(find_spec(module) for module in ("aiohttp", "pymodbus", "serial")):
        raise missing_extra("rig", "leu serve")
    for address in (options.modbus, options.line, *(target for _, target in options.streams)):
        if isinstance(address, Address):
            check_exposure(address, options.allowed)
    if options.panel and not options.panel.host.is_loopback:
        raise InputError(f"the panel listens on loopback only, and {options.panel.host} is not")
    if options.stepped and not (options.line or options.serial or options.panel):
        raise InputError("--stepped needs --line, --serial or --panel: nothing else can step the clock")
    least = 2 * site.logic.times.cycle
    if 0 < options.watchdog_ms < least or options.stall_ms < least:
        raise InputError(f"--watchdog and --stall must be at least two cycles ({least} ms)")
    outputs = [match_name(output, site.outputs, "output") for output, _ in options.streams]
    paths = [target.resolve() for _, target in options.streams if isinstance(target, Path)]
    if len(set(outputs)) < len(outputs) or len(set(paths)) < len(paths):
        raise InputError("give each output one stream at most, and each stream a file of its own")
    if errors := [finding for finding in check_site(site) if finding.severity == "error"]:
        more = f" (and {len(errors) - 1} more, which `leu build` lists)" if errors[1:] else ""
        first = str(errors[0]).removeprefix("error: ")
        raise CheckError(f"will not serve a site with errors: {first}{more}", site.place._replace(line=None))


class _Server:
    def __init__(self, site: Site, options: Options, stack: AsyncExitStack) -> None:
        self.addresses: dict[str, str] = {}
        self._site = site
        self._options = options
        self._stack = stack
        self._sockets: dict[str, socket.socket] = {}
        self._streams = {match_name(name, site.outputs, "output"): to for name, to in options.streams}

    def _open_ports(self) -> None:
        """A start that fails here leaves no trace in the journal, nor in a stream's file."""
        options = self._options
        wanted = {"modbus": options.modbus, "line": options.line, "panel": options.panel}
        streams = {f"stream {name}": target for name, target in self._streams.items()}
        for purpose, address in {**wanted, **streams}.items():
            if isinstance(address, Address):
                self._sockets[purpose] = self._stack.enter_context(bind(address, purpose))
                self.addresses[purpose] = str(bound_address(self._sockets[purpose]))
            elif address:
                if address.is_dir() or not address.parent.is_dir():
                    raise InputError(
                        f"cannot write the {purpose} to {address}: name a file in an existing folder"
                    )
                self.addresses[purpose] = str(address)
        if options.serial:
            from leu.rig.serialport import open_port

            self._port = self._stack.enter_context(open_port(options.serial, options.baud))
            self.addresses["serial"] = options.serial

    async def start(self, listener: Callable[[Event], None]) -> CycleClock:
        # The extra's libraries are slow to import, and a client that finds a port open expects an answer.
        from leu.rig.serve.modbus import serve_modbus
        from leu.rig.serve.serialport import SerialServer

        options, stack = self._options, self._stack
        if options.panel:
            from leu.rig.serve.panel.app import Panel
        self._open_ports()
        panel = None
        if options.panel:
            panel = Panel(self._site, self._sockets["panel"], options.stepped)
            self.addresses["panel"] = panel.url
        journal = stack.enter_context(closing(Journal(options.state))) if options.state else None
        self._leu = leu = LiveLeu(self._site, 0 if options.stepped else options.watchdog_ms, journal)
        stack.callback(leu.stop)
        leu.listeners += [listener, panel.tell] if panel else [listener]
        tables = Tables(leu) if options.modbus else None
        streams = [await self._stream(name, target) for name, target in self._streams.items()]

        clock = CycleClock(leu, streams, stepped=options.stepped, stall_ms=options.stall_ms)
        if tables:
            await self._listen("modbus", partial(serve_modbus, clock, tables))
        if options.line:
            await self._listen("line", partial(serve_lines, clock, options.crc))
        if options.serial:
            await stack.enter_async_context(
                SerialServer(self._port, clock, options.crc, self._warner("serial"))
            )
        if panel:
            await stack.enter_async_context(panel.serving(clock))
        return clock

    async def _stream(self, output: str, target: Path | Address) -> OutputStream:
        sink: FileSink | SocketSink
        if isinstance(target, Path):
            sink = self._stack.enter_context(closing(FileSink(target, self._warner(f"stream {output}"))))
        else:
            sink = SocketSink()
            await self._listen(f"stream {output}", sink.serve)
        return OutputStream(output, self._site.switching_bits, sink)

    async def _listen(self, purpose: str, serve: Callable[[Connection], Awaitable[None]]) -> None:
        listener = Listener(self._sockets[purpose], self._options.allowed, serve, self._warner(purpose))
        await self._stack.enter_async_context(listener)

    def _warner(self, source: str) -> Callable[[str], None]:
        return lambda message: self._leu.notice(Noticed(max(0, self._leu.t_ms), source, message))

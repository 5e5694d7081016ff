"""`leu serve`: opens what was asked for, runs the LEU, and closes it all again."""

import asyncio
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from balise.base.errors import CheckError, InputError, Place, missing_extra
from balise.base.nodes import match_name
from leu.check.site import check_site
from leu.events import Event, Noticed
from leu.rig.network import Address, Network, bind, bound_address, check_exposure, refuse_windows_pipe
from leu.rig.serialport import PARITIES, UNITS, PortSettings, open_port, port_identity, rtu_settings
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.journal.writer import Journal
from leu.rig.serve.listener import Connection, Listener
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.session import serve_lines
from leu.rig.serve.streams import FileSink, OutputStream, SocketSink
from leu.site.model import Site

if TYPE_CHECKING:
    from serial import Serial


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
    rtu: str | None = None
    parity: str = "even"
    stop_bits: int | None = None  # 1, or 2 without parity
    unit: int = 1


class RunningServer(NamedTuple):
    addresses: dict[str, str]  # "modbus", "line", "serial", "rtu", "panel", "stream OUTPUT", as really bound
    cycles: "asyncio.Task[None]"  # ends only with an error


@asynccontextmanager
async def serve(
    site: Site, options: Options, listener: Callable[[Event], None] = lambda event: None
) -> AsyncIterator[RunningServer]:
    """Be the site's LEU inside `async with`. `listener` hears of everything, and must not block."""
    _check(site, options)
    async with AsyncExitStack() as stack:
        yield await _start(site, options, listener, stack)


def _check(site: Site, options: Options) -> None:
    if not all(find_spec(module) for module in ("aiohttp", "pymodbus", "serial")):
        raise missing_extra("rig", "leu serve")
    for address in (options.modbus, options.line, *(target for _, target in options.streams)):
        if isinstance(address, Address):
            check_exposure(address, options.allowed)
        elif address:
            refuse_windows_pipe(str(address), "--stream OUTPUT=tcp:PORT", Place(str(address)))
    if options.panel and not options.panel.host.is_loopback:
        raise InputError(f"the panel listens on loopback only, and {options.panel.host} is not")
    if options.stepped and not (options.line or options.serial or options.panel):
        raise InputError("--stepped needs --line, --serial or --panel: nothing else can step the clock")
    _check_rtu(options)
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


def _check_rtu(options: Options) -> None:
    if not options.rtu:
        if (options.parity, options.stop_bits, options.unit) != (Options.parity, None, Options.unit):
            raise InputError("--parity, --stop-bits and --unit are for --rtu only")
    elif options.serial and port_identity(options.rtu) == port_identity(options.serial):
        raise InputError("--rtu and --serial need a port each")
    elif options.unit not in UNITS:
        raise InputError(f"--unit must be from {UNITS[0]} to {UNITS[-1]}")
    elif options.parity not in PARITIES:
        raise InputError(f"--parity must be one of {', '.join(PARITIES)}")


async def _start(
    site: Site, options: Options, listener: Callable[[Event], None], stack: AsyncExitStack
) -> RunningServer:
    # The extra's libraries are slow to import, and a client that finds a port open expects an answer.
    from leu.rig.serve.modbus import Tables, serve_modbus
    from leu.rig.serve.rtu import RtuServer
    from leu.rig.serve.serialport import LineServer

    if options.panel:
        from leu.rig.serve.panel.app import Panel

    def warner(source: str) -> Callable[[str], None]:
        return lambda message: leu.notice(Noticed(max(0, leu.t_ms), source, message))

    async def listen(purpose: str, serve: Callable[[Connection], Awaitable[None]]) -> None:
        port = Listener(sockets[purpose], options.allowed, serve, warner(purpose))
        await stack.enter_async_context(port.serving())

    # The ports come first: a start that fails there leaves no trace in the journal, nor in a stream's file.
    targets = {match_name(name, site.outputs, "output"): target for name, target in options.streams}
    sockets, addresses = _open_ports(options, targets, stack)
    ports = _open_serial_ports(options, stack)
    addresses |= {purpose: str(port.port) for purpose, port in ports.items()}
    panel = Panel(site, sockets["panel"], options.stepped) if options.panel else None
    journal = stack.enter_context(closing(Journal(options.state))) if options.state else None
    leu = LiveLeu(site, 0 if options.stepped else options.watchdog_ms, journal)
    stack.callback(leu.stop)
    leu.listeners += [listener, panel.tell] if panel else [listener]
    tables = Tables(leu) if options.modbus or options.rtu else None
    streams = []
    for output, target in targets.items():
        sink: FileSink | SocketSink
        if isinstance(target, Path):
            sink = stack.enter_context(closing(FileSink(target, warner(f"stream {output}"))))
        else:
            sink = SocketSink()
            await listen(f"stream {output}", sink.serve)
        streams.append(OutputStream(output, site.switching_bits, sink))

    clock = CycleClock(leu, streams, stepped=options.stepped, stall_ms=options.stall_ms)
    if tables and options.modbus:
        await listen("modbus", partial(serve_modbus, clock, tables))
    if tables and options.rtu:
        unit = RtuServer(ports["rtu"], clock, tables, options.unit, warner("rtu"))
        await stack.enter_async_context(unit)
    if options.line:
        await listen("line", partial(serve_lines, clock, options.crc))
    if options.serial:
        await stack.enter_async_context(LineServer(ports["serial"], clock, options.crc, warner("serial")))
    if panel:
        addresses["panel"] = panel.url
        await stack.enter_async_context(panel.serving(clock))
    cycles = asyncio.create_task(clock.run())
    stack.callback(cycles.cancel)
    return RunningServer(addresses, cycles)


def _open_serial_ports(options: Options, stack: AsyncExitStack) -> dict[str, "Serial"]:
    from leu.rig.rtu import QUIET_SECONDS

    wanted = {
        "serial": (options.serial, PortSettings(options.baud)),
        "rtu": (options.rtu, rtu_settings(options.baud, options.parity, options.stop_bits)),
    }
    return {
        purpose: stack.enter_context(open_port(device, settings, QUIET_SECONDS))
        for purpose, (device, settings) in wanted.items()
        if device
    }


def _open_ports(
    options: Options, targets: Mapping[str, Path | Address], stack: AsyncExitStack
) -> tuple[dict[str, socket.socket], dict[str, str]]:
    """By purpose, the listening sockets, and each address or path in words."""
    wanted = {"modbus": options.modbus, "line": options.line, "panel": options.panel}
    sockets, addresses = {}, {}
    for purpose, target in (wanted | {f"stream {name}": to for name, to in targets.items()}).items():
        if isinstance(target, Address):
            sockets[purpose] = stack.enter_context(bind(target, purpose))
            addresses[purpose] = str(bound_address(sockets[purpose]))
        elif target:
            if target.is_dir() or not target.parent.is_dir():
                raise InputError(f"cannot write the {purpose} to {target}: name a file in an existing folder")
            addresses[purpose] = str(target)
    return sockets, addresses

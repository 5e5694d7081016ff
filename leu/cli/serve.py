"""`leu serve`."""

from pathlib import Path
from typing import Any

import click

from balise.base.errors import InputError, Place, quote
from balise.base.writing import refuse_overwrite
from balise.cli.shell import json_option
from leu.load import load_site
from leu.rig.network import Address, parse_address, parse_allowed
from leu.rig.serve.console import serve_in_console
from leu.rig.serve.server import Options
from leu.site.schema import parse_milliseconds


def _address(_: click.Context, __: click.Parameter, text: str | None) -> Address | None:
    return None if text is None else parse_address(text)


def _time(_: click.Context, option: click.Parameter, text: str) -> int:
    return 0 if text.lower() == "off" else parse_milliseconds(text, Place(path=option.opts[0]))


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
@click.option("--baud", type=click.IntRange(1), default=Options.baud, show_default=True, metavar="RATE")
@click.option("--crc", is_flag=True, help="Refuse lines that have no CRC.")
@click.option("--panel", metavar="PORT", callback=_address, help="Serve the browser panel, on loopback.")
@click.option("--stream", multiple=True, metavar="OUTPUT=TO", help="Its bits to a file, pipe or tcp:PORT.")
@click.option("--allow", multiple=True, metavar="IP[/BITS]", help="The only clients that may connect.")
@click.option("--state", type=click.Path(path_type=Path), metavar="DIR", help="Keep a journal here.")
@click.option(
    "--watchdog",
    "watchdog_ms",
    default=f"{Options.watchdog_ms}ms",
    show_default=True,
    metavar="TIME",
    callback=_time,
    help="A rig that is silent for longer has lost the inputs; or off.",
)
@click.option(
    "--stall",
    "stall_ms",
    default=f"{Options.stall_ms}ms",
    show_default=True,
    metavar="TIME",
    callback=_time,
    help="A cycle that is later than this sets the latches.",
)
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
    if not any(given[interface] for interface in ("modbus", "line", "serial", "panel")):
        given["panel"] = parse_address("0")
    options = Options(streams=[_stream(text, site) for text in stream], allowed=parse_allowed(allow), **given)
    serve_in_console(load_site(site), options, as_json)
    return 0

import asyncio
import errno
import select
import socket
import struct
import sys
import threading
from contextlib import closing, suppress

import pytest

import leu
from balise.base.errors import InputError
from leu.rig.network import bind, bound_address, check_exposure, parse_address, parse_allowed
from leu.rig.serve.listener import MAX_CLIENTS
from tests.platforms import WINDOWS, windows_only
from tests.rig import console
from tests.rig.helpers import (
    LENIENT,
    PATIENCE,
    STATION,
    Modbus,
    hung_up,
    real_time,
    wait_for,
)


@pytest.mark.parametrize("text", ["0.0.0.0:502", "[::]:502", "192.0.2.7:502"])
def test_other_addresses_than_loopback_need_a_list_of_clients(text):
    with pytest.raises(InputError, match="--allow"):
        check_exposure(parse_address(text), ())
    check_exposure(parse_address(text), parse_allowed(["192.0.2.0/24, 192.0.2.9"]))


def test_the_panel_is_for_loopback_even_with_a_list_of_clients(leu_cli, monkeypatch):
    monkeypatch.setattr("leu.rig.serve.server.bind", lambda *_: pytest.fail("it would listen"))
    result = leu_cli("serve", STATION, "--panel", "0.0.0.0:0", "--allow", "127.0.0.1")
    assert result.exit_code == 2 and "loopback only" in result.stderr


@pytest.mark.parametrize("text", ["502", ":502", "localhost:502", "127.0.0.1:502"])
def test_an_address_means_loopback_unless_it_says_otherwise(text):
    assert str(parse_address(text)) == "127.0.0.1:502"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--modbus 70000", "no address"),
        ("--modbus plc:502", "no address"),
        ("--line 0 --allow everyone", "neither an IP address"),
        ("--watchdog 5", "no unit"),
        ("--watchdog 1ms", "two cycles"),
        ("--stall off", "two cycles"),
        ("--modbus 0 --stepped", "nothing else can step"),
        ("--stream BG21", "OUTPUT=FILE"),
        ("--stream BG99=a.bin", "unknown output"),
        ("--stream BG21=a.bin --stream BG22=a.bin", "a file of its own"),
        ("--stream BG21=absent/a.bin", "existing folder"),
        (r"--stream BG21=\\.\pipe\bits", "a named pipe of Windows cannot be used: write --stream OUTPUT=tcp"),
        ("--serial absent", "serial port: there is no such port" if WINDOWS else "serial port: No such file"),
        ("--rtu absent", "cannot open the serial port"),
        ("--rtu absent --unit 0", "from 1 to 247"),
        ("--rtu absent --serial absent", "a port each"),
        ("--modbus 0 --unit 3", "for --rtu only"),
        ("--state site.yaml", "needs a folder"),
        ("--stream BG21=site.yaml", "overwrite the input"),
    ],
)
def test_a_bad_call_is_one_line(leu_cli, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(STATION.read_text())
    result = leu_cli("serve", "site.yaml", *options.split())
    assert result.exit_code == 2 and cause in result.stderr and result.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["site.yaml"]


def test_a_site_with_an_error_is_refused(leu_cli, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text(STATION.read_text().replace("V_MAIN: 0 km/h", "V_MAIN: 40 km/h"))
    result = leu_cli("serve", site, "--modbus", 0)
    assert result.exit_code == 1 and "will not serve" in result.stderr


@pytest.mark.parametrize("option", ["--modbus", "--line", "--panel"])
def test_a_port_in_use_is_one_line_and_no_start(leu_cli, tmp_path, option):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = leu_cli("serve", STATION, option, port, "--state", tmp_path / "state")
    assert result.exit_code == 2 and not (tmp_path / "state").exists()
    assert result.stderr == f"error: cannot listen on 127.0.0.1:{port} for {option[2:]}: the port is in use\n"


def test_no_second_server_can_take_the_port():
    with bind(parse_address("0"), "modbus") as first, socket.socket() as second:
        with pytest.raises(InputError, match="the port is in use"):
            bind(bound_address(first), "line")
        second.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with pytest.raises(OSError):
            second.bind(first.getsockname())
        assert not WINDOWS or first.getsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE)


def reset(port):
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH" if WINDOWS else "ii", 1, 0))


@real_time
@pytest.mark.parametrize("kind", console.ENDINGS)
def test_it_outlives_clients_that_reset_and_then_stops_cleanly(serve, tmp_path, kind):
    ending, ports = console.Disturbance(kind, tmp_path), ("modbus", "line", "panel", "stream BG21")
    options = "--line", 0, "--panel", 0, "--stream", "BG21=tcp:0", "--state", tmp_path / "state"
    server = serve("--modbus", 0, *options, program=ending.program)
    for purpose in ports * 20:
        reset(server.port(purpose))
    (page := server.connect("panel")).sendall(b"GET / HTTP/1.0\r\n\r\n")
    assert page.recv(4) == b"HTTP" and server.connect("stream BG21").recv(1)
    assert server.modbus().registers(0) == (1,) and server.lines().get("red") == "off"
    ending.hit(server.process)
    assert server.process.wait(PATIENCE) == 0 and server.errors == ""
    assert leu.read_log(tmp_path / "state/journal-000001.jsonl")[-1].kind == "stop"
    bind(parse_address(server.addresses["modbus"]), "a restart").close()


@windows_only
@pytest.mark.parametrize(
    ("purpose", "question", "answer"),
    [("line", b"ping\n", b"ok"), ("modbus", Modbus.frame(b"\x41"), b"\0\7"), ("panel", b"?\r\n\r\n", b"HT")],
    ids=["line", "modbus", "panel"],
)
def test_in_windowss_default_loop_a_failed_accept_leaves_the_port_open(station, purpose, question, answer):
    """Whether a reset makes it fail is a race, so here it is made to."""

    async def ask():
        proactor = asyncio.get_running_loop()._proactor
        accept, failures = (
            proactor.accept,
            [OSError(errno.EINVAL, "the name is no longer available", None, 64)],
        )

        def failing(listening):
            if failures:
                raise failures.pop()
            return accept(listening)

        proactor.accept = failing
        async with leu.serve(station, leu.Options(**{purpose: parse_address("0")})) as running:
            port = int(running.addresses[purpose].rstrip("/").rpartition(":")[2])
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            with closing(writer):
                writer.write(question)
                return await reader.readexactly(2), failures

    assert asyncio.run(asyncio.wait_for(ask(), PATIENCE)) == (answer, [])


READS_ITS_CONSOLE = """
import ctypes, msvcrt
from leu.cli.serve import _Printer
with open("CONOUT$", "w", encoding="utf-8") as screen:
    printer = _Printer(screen, "")
    printer.print("P\\u0159erov")
    printer.spool.close(60)
    handle, shown = ctypes.c_void_p(msvcrt.get_osfhandle(screen.fileno())), ctypes.create_unicode_buffer(7)
    ctypes.WinDLL("kernel32").ReadConsoleOutputCharacterW(handle, shown, 6, 0, ctypes.byref(ctypes.c_ulong()))
print(ascii(shown.value))
"""


@windows_only
def test_a_czech_name_shows_on_a_console_with_any_code_page():
    out, err = console.start("-c", READS_ITS_CONSOLE, text=True).communicate(timeout=PATIENCE)
    assert out.strip() == ascii("Přerov"), err


NOTHING_SLOW_IS_LEFT = """
import sys
from leu.cli import main
from leu.rig.serve import server
server.bind = lambda *_: sys.exit(0 if {"aiohttp", "pymodbus"} <= set(sys.modules) else 9)
main()
"""


def test_a_port_opens_only_after_the_slow_imports(serve):
    server = serve("--modbus", 0, "--panel", 0, program=("-c", NOTHING_SLOW_IS_LEFT))
    assert server.process.wait(PATIENCE) == 0


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has only 127.0.0.1 of loopback")
def test_only_allowed_clients_are_served(serve):
    server = serve("--modbus", 0, "--line", 0, "--stream", "BG21=tcp:0", "--allow", "127.0.0.2,127.0.1.0/24")
    for purpose in ("modbus", "line", "stream BG21"):
        for source in ("127.0.0.1", "127.0.0.3"):
            assert hung_up(server.connect(purpose, source))
    assert server.modbus("127.0.0.2").registers(0) == (1,)
    assert server.lines("127.0.1.9").get("red") == "off"
    assert server.connect("stream BG21", "127.0.0.2").recv(1)


@real_time
def test_the_watchdog_and_the_stall_limit_in_real_time(serve, tmp_path):
    server = serve("--modbus", 0, "--watchdog", "100ms")
    server.modbus().write(1, True)
    wait_for(lambda: "no request from 127.0.0.1" in server.errors)
    plc = server.modbus()
    assert plc.bit(0) and [plc.registers(100 * n)[0] for n in range(4)] == [1, 1, 1, 1]

    freeze = console.Disturbance("freeze", tmp_path)
    server = serve("--line", 0, "--stall", "100ms", program=freeze.program)
    rig = server.lines()
    freeze.hit(server.process)
    wait_for(lambda: "stood still" in server.errors)
    assert rig.get("breach") == "on"


@real_time
def test_bad_clients_hold_nobody_up_not_even_ctrl_c(serve):
    server = serve("--modbus", 0, "--line", 0, "--panel", 0, "--stream", "BG21=tcp:0")
    plc = server.modbus()
    plc.write(0, False)
    dead = [server.connect("modbus") for _ in range(MAX_CLIENTS)]
    assert hung_up(dead[0])  # and not the one that has spoken
    dead[-1].sendall(b"\x00\x01\x00")
    server.connect("stream BG21")
    oldest = server.connect("panel")
    wait_for(lambda: server.connect("panel") and select.select([oldest], [], [], 0)[0])
    server.connect("panel").sendall(b"GET / HTTP/1.1\r\n")
    server.connect("panel").sendall(b"\x00\xff nonsense\r\n\r\n")

    def babble(connection, data):
        with suppress(OSError):
            while True:
                connection.sendall(data)

    floods = [("modbus", Modbus.frame(struct.pack(">BHH", 4, 0, 125))), ("line", b"get\n"), ("line", b"x")]
    threads = [threading.Thread(target=babble, args=(server.connect(to), data * 999)) for to, data in floods]
    for thread in threads:
        thread.start()
    plc.write(1, True)
    wait_for(lambda: plc.registers(0) == (2,))
    wait_for(lambda: not threads[1].is_alive())  # it never read its answers
    assert server.stop() == 0 and server.errors == ""
    for thread in threads:
        thread.join()


@real_time
def test_a_console_that_nobody_reads_holds_nothing_up():
    with console.start("-m", "leu", "serve", STATION, "--line", 0, *LENIENT) as process:
        try:
            port = int(process.stdout.readline().removeprefix(b"line: 127.0.0.1:"))
            with (
                socket.create_connection(("127.0.0.1", port), PATIENCE) as rig,
                rig.makefile("rb") as answers,
            ):
                for _ in range(200):
                    rig.sendall(b"set" + b" red on red off" * 7 + b"\n")
                    assert answers.readline() == b"ok\r\n"
            console.press_ctrl_c(process)
            assert process.wait(PATIENCE) == 0 and process.stderr.read() == b""
        finally:
            process.kill()

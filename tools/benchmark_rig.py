"""Measure `leu serve` from outside: python -m tools.benchmark_rig"""

import json
import math
import multiprocessing
import platform
import random
import socket
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from leu.events import Checked
from leu.load import load_site
from leu.rig.modbusmap import BLOCK_REGISTERS, STATES, map_site
from leu.rig.serve.journal.replay import journal_scenario
from leu.sim.run import run_scenario

CLIENTS = 8
FLAT_KIB = 1024  # growth after the warm-up that still counts as flat
PATIENCE_SECONDS = 30


class Result(NamedTuple):
    what: str
    found: str
    ok: bool


class Plc:
    """A Modbus client that shares no code with the server."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def ask(self, function: int, address: int, value: int) -> bytes:
        self._socket.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, function, address, value))
        header = self._socket.recv(7, socket.MSG_WAITALL)
        answer = self._socket.recv(int.from_bytes(header[4:6]) - 1, socket.MSG_WAITALL) if header else b""
        if answer[:1] != bytes([function]):
            raise ConnectionError(f"function {function} got {answer!r}")
        return answer[2:]

    def close(self) -> None:
        self._socket.close()


def poll(port: int, pause: float) -> None:
    def client(block: int) -> None:
        with suppress(OSError), closing(Plc(port)) as plc:
            while True:
                plc.ask(4, block, BLOCK_REGISTERS)
                time.sleep(pause)

    threads = [threading.Thread(target=client, args=(100 * (n % 4),)) for n in range(CLIENTS)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


class Rig:
    """The example station with no passage gap, so that a breach can be acknowledged at once."""

    def __init__(self, folder: Path, pause: float) -> None:
        self._folder = folder
        self._pause = pause
        self._path = folder / "site.yaml"
        example = (files("leu") / "examples" / "site.yaml").read_text(encoding="utf-8")
        self._path.write_text(f"{example}\ntimes: {{passage_gap: 0}}\n", encoding="utf-8")
        self._site = load_site(self._path)
        self._map = map_site(self._site)
        self._dice = random.Random(1)

    def latency(self, rounds: int) -> Iterator[Result]:
        with self._server("latency") as process, self._polled(self._ports(process)["modbus"]) as plc:
            samples = [self._round(plc) for _ in range(rounds)]
        limit = 2 * self._site.logic.times.cycle
        changes = ("lamp off to restrictive", "breach to restrictive", "acknowledgement to permissive")
        for change, times in zip(changes, map(sorted, zip(*samples, strict=True)), strict=True):
            median, p99 = (times[math.ceil(share * rounds) - 1] for share in (0.5, 0.99))
            found = f"median {median:.1f} ms, 99th percentile {p99:.1f} ms, most {times[-1]:.1f} ms"
            yield Result(f"{change}, {rounds} times, {CLIENTS} clients polling", found, p99 <= limit)

    def soak(self, seconds: float) -> Iterator[Result]:
        with self._server("soak", "--line", "0", "--panel", "0", "--stream", "BG21=tcp:0") as process:
            ports = self._ports(process)
            for purpose, greeting in (("line", b"subscribe\n"), ("stream BG21", b"")):
                reader = socket.create_connection(("127.0.0.1", ports[purpose]))
                reader.sendall(greeting)
                _discard(reader.recv)
            with self._polled(ports["modbus"]) as plc:
                began, memory = time.monotonic(), []
                while time.monotonic() - began < seconds:
                    self._round(plc)
                    Plc(ports["modbus"]).close()
                    memory.append(_resident_kib(process.pid))
        warm = memory[len(memory) // 10]
        found = f"{warm / 1024:.1f} MiB after the first tenth, at most {max(memory) - warm} KiB more later"
        yield Result(f"soak of {seconds:g} s, {len(memory)} breaches", found, max(memory) - warm <= FLAT_KIB)

    def kills(self, count: int) -> Iterator[Result]:
        restrictive = replayed = 0
        self._kill_while_busy()
        for number in range(count):
            if number % 5 == 4:  # and also somewhere in the start-up
                with self._server("kills"):
                    time.sleep(self._dice.uniform(0, 1))
            restrictive += self._kill_while_busy()
            happenings = run_scenario(self._site, journal_scenario(self._site, self._folder / "kills"))
            replayed += all(check.ok for check in happenings if isinstance(check, Checked))
        yield Result(f"{count} kills", f"{restrictive} restrictive, latched starts", restrictive == count)
        yield Result(f"{count} kills", f"{replayed} journals that open and replay", replayed == count)

    def _kill_while_busy(self) -> bool:
        """Start, and tell whether that start was latched and restrictive, with an undamaged journal."""
        with self._server("kills") as process, closing(Plc(self._ports(process)["modbus"])) as plc:
            flags = plc.ask(2, 0, len(self._map.latches) + len(self._map.flags))[0]
            safe = (
                flags >> self._map.latches["breach"] & 1 and not flags >> self._map.flags["journal_fault"] & 1
            )
            time.sleep(2 * self._site.logic.times.settling / 1000)  # past start-up, which hides a clear latch
            safe = safe and all(self._sends(plc, output, "restrictive") for output in self._map.outputs)
            threading.Timer(self._dice.uniform(0, 1), process.kill).start()
            with suppress(OSError):
                while True:
                    self._set(
                        plc, self._dice.choice(("green", "PB1", "ack", "fault")), self._dice.random() < 0.3
                    )
                    time.sleep(self._dice.expovariate(300))
        return bool(safe)

    def _round(self, plc: Plc) -> tuple[float, float, float]:
        self._react(plc, "green", True, "BG21", "permissive")
        dropped = self._react(plc, "green", False, "BG21", "restrictive")
        breach = self._react(plc, "PB1", True, "BG12", "restrictive")
        self._set(plc, "PB1", False)
        acknowledged = self._react(plc, "ack", True, "BG12", "permissive")
        self._set(plc, "ack", False)
        return dropped, breach, acknowledged

    def _react(self, plc: Plc, name: str, on: bool, output: str, state: str) -> float:
        """Milliseconds from before the write until a read has returned the whole new telegram."""
        time.sleep(self._dice.uniform(1, 2) * self._site.logic.times.cycle / 1000)
        if self._sends(plc, output, state):
            raise click.ClickException(f"{output} was {state} before {name} was written")
        began = time.perf_counter()
        self._set(plc, name, on)
        while not self._sends(plc, output, state):
            if time.perf_counter() - began > PATIENCE_SECONDS:
                raise click.ClickException(f"{output} never became {state}")
            time.sleep(0.0002)
        return 1000 * (time.perf_counter() - began)

    def _set(self, plc: Plc, name: str, on: bool) -> None:
        plc.ask(5, self._map.coils[name], 0xFF00 if on else 0)

    def _sends(self, plc: Plc, output: str, state: str) -> bool:
        block = plc.ask(4, self._map.outputs[output].state, BLOCK_REGISTERS)
        return STATES[block[1]] == state and block[8:] == self._site.outputs[output].telegrams[state].shaped

    @contextmanager
    def _server(self, state: str, *options: str) -> Iterator["subprocess.Popen[bytes]"]:
        serve = ["serve", str(self._path), "--json", "--modbus", "0", "--state", str(self._folder / state)]
        process = subprocess.Popen([sys.executable, "-m", "leu", *serve, *options], stdout=subprocess.PIPE)
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    @staticmethod
    def _ports(process: "subprocess.Popen[bytes]") -> dict[str, int]:
        if not (process.stdout and (line := process.stdout.readline())):
            raise click.ClickException("the server did not start")
        _discard(process.stdout.read)
        addresses = json.loads(line)
        del addresses["site"]
        return {name: int(text.rstrip("/").rpartition(":")[2]) for name, text in addresses.items()}

    @contextmanager
    def _polled(self, port: int) -> Iterator[Plc]:
        pollers = multiprocessing.get_context("spawn").Process(target=poll, args=(port, self._pause))
        pollers.start()
        try:
            time.sleep(2)  # for them to start
            with closing(Plc(port)) as plc:
                yield plc
            if not pollers.is_alive():
                raise click.ClickException("the polling clients were lost")
        finally:
            pollers.kill()


def _discard(read: Callable[[int], bytes]) -> None:
    def drain() -> None:
        with suppress(OSError):
            while read(4096):
                pass

    threading.Thread(target=drain, daemon=True).start()


def _resident_kib(pid: int) -> int:
    lines = Path(f"/proc/{pid}/status").read_text(encoding="utf-8").splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS:"))


@click.command()
@click.option("--rounds", type=click.IntRange(1), default=500, help="Samples of each reaction time.")
@click.option("--soak", type=click.FloatRange(1), default=600, help="Seconds.")
@click.option("--kills", type=click.IntRange(1), default=50)
@click.option("--pause", type=click.FloatRange(0), default=1, help="Milliseconds between a client's polls.")
@click.option("--only", type=click.Choice(["latency", "soak", "kills"]), multiple=True, help="Repeatable.")
def main(rounds: int, soak: float, kills: int, pause: float, only: Sequence[str]) -> None:
    """Print a Markdown table; the status is 1 if a target is missed. The journal goes to TMPDIR."""
    if sys.platform != "linux":
        raise click.ClickException("the benchmark needs Linux")
    print(f"{platform.machine()}, Python {platform.python_version()}, {pause:g} ms between polls\n")
    print("| Measure | Result | Target |\n|---|---|---|")
    missed = False
    with TemporaryDirectory() as folder:
        rig = Rig(Path(folder), pause / 1000)
        parts = {"latency": rig.latency(rounds), "soak": rig.soak(soak), "kills": rig.kills(kills)}
        for result in (result for name in only or parts for result in parts[name]):
            print(f"| {result.what} | {result.found} | {'met' if result.ok else 'MISSED'} |", flush=True)
            missed |= not result.ok
    sys.exit(missed)


if __name__ == "__main__":
    main()

"""A real `leu serve` process, and plain clients that share no code with it."""

import json
import shlex
import socket
import struct
import threading
import time
from importlib.resources import files

import pytest

from tests.rig import console

EXAMPLES = files("leu") / "examples"
STATION, MAIN_LINE, LINE = (EXAMPLES / name for name in ("site.yaml", "main-line.yaml", "line/site.yaml"))
PATIENCE = 60  # seconds; a loaded machine is slow, and no test judges speed
LENIENT = ("--watchdog", "off", "--stall", "1h")

real_time = pytest.mark.xdist_group("real-time")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def _collect(pipe, lines):
    with pipe:
        for line in pipe:
            lines.append(line)


class Server:
    """The watchdog and the stall limit are out of the way, unless a test's own options say otherwise."""

    def __init__(self, site, *options, program=("-m", "leu")):
        self._clients, self._out, self._err = [], [], []
        self.process = console.start(*program, "serve", site, "--json", *LENIENT, *options, text=True)
        pipes = ((self.process.stdout, self._out), (self.process.stderr, self._err))
        self._readers = [threading.Thread(target=_collect, args=pipe) for pipe in pipes]
        for reader in self._readers:
            reader.start()

    @property
    def addresses(self):
        wait_for(lambda: self._out or not self._readers[1].is_alive())
        assert self._out, self.errors
        return json.loads(self._out[0])

    @property
    def errors(self):
        return "".join(self._err)

    def port(self, purpose):
        return int(self.addresses[purpose].rstrip("/").rpartition(":")[2])

    def connect(self, purpose, source="127.0.0.1"):
        client = socket.create_connection(("127.0.0.1", self.port(purpose)), PATIENCE, (source, 0))
        self._clients.append(client)
        return client

    def lines(self, source="127.0.0.1"):
        return Lines(self.connect("line", source).makefile("rwb"))

    def modbus(self, source="127.0.0.1"):
        return Modbus(self.connect("modbus", source))

    def stop(self):
        console.press_ctrl_c(self.process)
        return self.process.wait(PATIENCE)

    def kill(self):
        self.process.kill()
        self.process.wait()
        for reader in self._readers:
            reader.join()
        for client in self._clients:
            client.close()


class Lines:
    def __init__(self, stream):
        self.stream = stream
        self.events, self.items = [], []

    def ask(self, line):
        """The last line of the answer, as it came."""
        self.stream.write((line if isinstance(line, bytes) else line.encode()) + b"\n")
        self.stream.flush()
        while not (answer := self.stream.readline().decode()).startswith(("ok", "error")):
            assert answer, "the server hung up"
            kind, *words = shlex.split(answer)
            (self.events if kind == "event" else self.items).append(words)
        return answer.rstrip()

    def do(self, *lines):
        """Commands that must succeed; the words of the last answer."""
        for line in lines:
            status, *words = shlex.split(self.ask(line))
            assert status == "ok", words
        return words

    def get(self, name):
        return self.do(f'get "{name}"')[2]

    def status(self):
        words = self.do("status")
        return dict(zip(words[::2], words[1::2], strict=True))


class Modbus:
    def __init__(self, connection):
        self.connection = connection
        self._stream = connection.makefile("rb")

    def close(self):
        self._stream.close()
        self.connection.close()

    @staticmethod
    def frame(pdu):
        return struct.pack(">HHHB", 7, 0, len(pdu) + 1, 1) + pdu

    def ask(self, pdu):
        self.connection.sendall(self.frame(pdu))
        return self.answer()

    def answer(self):
        transaction, protocol, length, unit = struct.unpack(">HHHB", self._stream.read(7))
        assert (transaction, protocol, unit) == (7, 0, 1)
        return self._stream.read(length - 1)

    def write(self, address, on):
        request = struct.pack(">BHH", 5, address, 0xFF00 if on else 0)
        assert self.ask(request) == request

    def bit(self, address, function=2):
        answer = self.ask(struct.pack(">BHH", function, address, 1))
        assert answer[:2] == bytes((function, 1))
        return bool(answer[2])

    def registers(self, address, count=1, function=4):
        return struct.unpack(f">{count}H", self.ask(struct.pack(">BHH", function, address, count))[2:])


def hung_up(connection):
    """Whether the server closes the connection without a word."""
    try:
        return connection.recv(1) == b""
    except ConnectionError:
        return True

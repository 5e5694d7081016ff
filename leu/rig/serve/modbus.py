"""The Modbus tables, and their TCP server.

pymodbus decodes, checks and encodes the requests. The sockets are ours, because its own server
tells no client from another, and the allow-list and the watchdog must.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from leu.events import Change
from leu.rig.modbus import HEADER, MAX_LENGTH
from leu.rig.modbusmap import BLOCK_STRIDE, REGISTER_VALUES, map_site
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.listener import Connection
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.watchdog import Client

COIL_FUNCTIONS, DISCRETE_FUNCTIONS, REGISTER_FUNCTIONS = (1, 5, 15), (2,), (3, 4)

_FRAMER = FramerSocket(DecodePDU(is_server=True))


class Tables:
    """The three tables of a running LEU. Each call sees or changes one instant.

    A request that reaches past the end of its table raises IndexError, and changes nothing.
    """

    def __init__(self, leu: LiveLeu) -> None:
        self._leu = leu
        self._map = layout = map_site(leu.site)
        self._blocks = list(layout.outputs.items())
        # Each coil is the change that writing 1 to it makes.
        coils = {at: Change("set", name) for name, at in layout.coils.items()}
        coils |= {at: Change("cut", name) for name, at in layout.cuts.items()}
        coils |= {at: Change("c4", name) for name, at in layout.c4.items()}
        coils[layout.controls["power_off"]] = Change("power", on=False)
        coils[layout.controls["inputs_lost"]] = Change("watch", on=False)
        self._coils = [coils[at] for at in sorted(coils)]
        self._c4: dict[str, bool] = {}

    def read_coils(self, address: int, count: int) -> list[bool]:
        _check(address, count, len(self._coils))
        return [self._level(coil) for coil in self._coils[address : address + count]]

    def write_coils(self, client: Client, address: int, values: Sequence[bool]) -> None:
        _check(address, len(values), len(self._coils))
        changes = []
        for coil, value in zip(self._coils[address:], values, strict=False):
            if value != self._level(coil) and (value or coil.kind != "c4"):
                changes.append(coil._replace(on=coil.on == value))
            if coil.kind == "c4":
                self._c4[coil.name] = value
        self._leu.write(client, changes, in_bulk=len(values) > 1)

    def read_discrete_inputs(self, address: int, count: int) -> list[bool]:
        leu, layout = self._leu, self._map
        bits = {at: leu.display.latches[name] is not None for name, at in layout.latches.items()}
        bits |= {at: name in leu.bench.driven for name, at in layout.driven.items()}
        bits |= {layout.flags[name]: on for name, on in leu.flags().items()}
        _check(address, count, len(bits))
        return [bits[at] for at in range(address, address + count)]

    def read_registers(self, address: int, count: int) -> list[int]:
        leu, layout, end = self._leu, self._map, address + count
        _check(address, count, max(layout.counters.values()) + 1)
        values: dict[int, int] = {}
        for name, block in self._blocks[address // BLOCK_STRIDE : (end - 1) // BLOCK_STRIDE + 1]:
            values.update(enumerate(block.registers(*leu.display.outputs[name]), block.state))
        for name, signal in layout.signals.items():
            if address <= signal.aspect < end:
                values[signal.aspect] = signal.aspects.index(leu.bench.observe(name)[-1])
        values[layout.counters["cycles"]] = leu.t_ms // leu.cycle_ms % REGISTER_VALUES
        values[layout.counters["starts"]] = leu.starts % REGISTER_VALUES
        return [values.get(at, 0) for at in range(address, end)]

    def _level(self, coil: Change) -> bool:
        levels = self._leu.bench.sampler.levels
        match coil.kind:
            case "set":
                return coil.name in levels.on
            case "cut":
                return coil.name in levels.cut
            case "c4":
                return self._c4.get(coil.name, False)
            case "power":
                return not levels.powered
            case "watch":
                return "request" in self._leu.doubts


def _check(address: int, count: int, size: int) -> None:
    if address + count > size:
        raise IndexError(address + count - 1)


class _Store(NamedTuple):
    """The tables, under the names that pymodbus calls."""

    tables: Tables
    client: Client

    async def async_getValues(self, unit: int, function: int, address: int, count: int) -> Sequence[int]:
        if function in COIL_FUNCTIONS:
            return self.tables.read_coils(address, count)
        if function in DISCRETE_FUNCTIONS:
            return self.tables.read_discrete_inputs(address, count)
        return self.tables.read_registers(address, count)

    async def async_setValues(self, unit: int, function: int, address: int, values: Sequence[bool]) -> None:
        self.tables.write_coils(self.client, address, values)


async def serve_modbus(clock: CycleClock, tables: Tables, connection: Connection) -> None:
    """Answer one client until it leaves, or sends something that is not Modbus TCP."""
    client = Client("modbus", connection.peer)
    try:
        while True:
            header = await connection.reader.readexactly(HEADER.size)
            transaction, protocol, length, unit = HEADER.unpack(header)
            if protocol != 0 or not 2 <= length <= MAX_LENGTH:
                return  # never search on for a frame: a web page can put one into an HTTP request
            request = await connection.reader.readexactly(length - 1)
            clock.request(client)
            response = await answer(request, tables, client)
            response.transaction_id, response.dev_id = transaction, unit
            connection.send(_FRAMER.buildFrame(response))
            await connection.turns.next(client.changes)
    finally:
        clock.leu.watchdog.left(client)


async def answer(request: bytes, tables: Tables, client: Client) -> ModbusPDU:
    """Never suspends, so no cycle runs in the middle of a request."""
    function = request[0]
    if function not in COIL_FUNCTIONS + DISCRETE_FUNCTIONS + REGISTER_FUNCTIONS:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
    try:
        return await _FRAMER.decoder.decode(request).datastore_update(cast(Any, _Store(tables, client)), 0)
    except ModbusIOException:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
    except IndexError:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_ADDRESS)

"""The Modbus TCP server.

pymodbus decodes, checks and encodes the requests. The sockets are ours, because its own server
tells no client from another, and the allow-list and the watchdog must.
"""

from collections.abc import Sequence
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from leu.rig.modbus import HEADER, MAX_LENGTH
from leu.rig.network import Connection
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.tables import Tables
from leu.rig.serve.watchdog import Client

COIL_FUNCTIONS, DISCRETE_FUNCTIONS, REGISTER_FUNCTIONS = (1, 5, 15), (2,), (3, 4)

_FRAMER = FramerSocket(DecodePDU(is_server=True))


async def serve_modbus(clock: CycleClock, tables: Tables, connection: Connection) -> None:
    """Answer one client until it leaves, or sends something that is not Modbus TCP."""
    client = Client("modbus", connection.peer)
    store = _Store(tables, client)
    try:
        while True:
            transaction, protocol, length, unit = HEADER.unpack(
                await connection.reader.readexactly(HEADER.size)
            )
            if protocol != 0 or not 2 <= length <= MAX_LENGTH:
                return  # never search on for a frame: a web page can put one into an HTTP request
            request = await connection.reader.readexactly(length - 1)
            clock.request(client)
            response = await _answer(request, store, unit)
            response.transaction_id, response.dev_id = transaction, unit
            connection.send(_FRAMER.buildFrame(response))
            await connection.turns.next(client.changes)
    finally:
        clock.leu.watchdog.left(client)


async def _answer(request: bytes, store: "_Store", unit: int) -> ModbusPDU:
    """Never suspends, so no cycle runs in the middle of a request."""
    function = request[0]
    if function not in COIL_FUNCTIONS + DISCRETE_FUNCTIONS + REGISTER_FUNCTIONS:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
    try:
        return await _FRAMER.decoder.decode(request).datastore_update(cast(Any, store), unit)
    except ModbusIOException:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
    except IndexError:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_ADDRESS)


class _Store:
    """The tables, under the names that pymodbus calls."""

    def __init__(self, tables: Tables, client: Client) -> None:
        self._tables = tables
        self._client = client

    async def async_getValues(self, unit: int, function: int, address: int, count: int) -> Sequence[int]:
        if function in COIL_FUNCTIONS:
            return self._tables.read_coils(address, count)
        if function in DISCRETE_FUNCTIONS:
            return self._tables.read_discrete_inputs(address, count)
        return self._tables.read_registers(address, count)

    async def async_setValues(self, unit: int, function: int, address: int, values: Sequence[bool]) -> None:
        self._tables.write_coils(self._client, address, values)

"""The only module that uses pymodbus, whose API changes between minor releases.

pymodbus decodes, checks and encodes the requests. The sockets are ours, because its own server
tells no client from another, and the allow-list and the watchdog must.
"""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from leu.rig.serve.watchdog import Client

if TYPE_CHECKING:
    from leu.rig.network import Connection
    from leu.rig.serve.clock import Clock
    from leu.rig.serve.tables import Tables

COIL_FUNCTIONS, DISCRETE_FUNCTIONS, REGISTER_FUNCTIONS = (1, 5, 15), (2,), (3, 4)
MAX_LENGTH = 254  # the unit identifier and the largest PDU

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length, unit
_FRAMER = FramerSocket(DecodePDU(is_server=True))


async def serve_modbus(clock: "Clock", tables: "Tables", connection: "Connection") -> None:
    """Answer one client until it leaves, or sends something that is not Modbus TCP."""
    client = Client("modbus", connection.peer)
    store = _Store(tables, client)
    try:
        while True:
            transaction, protocol, length, unit = _HEADER.unpack(
                await connection.reader.readexactly(_HEADER.size)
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

    def __init__(self, tables: "Tables", client: Client) -> None:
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


class ModbusClient:
    """Modbus TCP over the caller's connection, which is never opened again unnoticed.

    An answer that does not fit its request is a ValueError; an exception response is made by `refusal`.
    """

    def __init__(
        self,
        send: Callable[[bytes], None],
        receive: Callable[[], bytes],
        unit: int,
        refusal: Callable[[str], Exception],
    ) -> None:
        self._send, self._receive, self._unit, self._refusal = send, receive, unit, refusal
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._transaction = 0

    def write_coil(self, address: int, on: bool) -> None:
        echo = self._ask(WriteSingleCoilRequest(address=address, bits=[on]), "coil")
        if (echo.address, echo.bits[:1]) != (address, [on]):
            raise ValueError(f"the write to coil {address} is not echoed")

    def read_coil(self, address: int) -> bool:
        return self._bit(ReadCoilsRequest(address=address, count=1), "coil")

    def read_discrete(self, address: int) -> bool:
        return self._bit(ReadDiscreteInputsRequest(address=address, count=1), "discrete input")

    def read_registers(self, address: int, count: int, holding: bool) -> Sequence[int]:
        request = ReadHoldingRegistersRequest if holding else ReadInputRegistersRequest
        registers = self._ask(request(address=address, count=count), "the registers from").registers
        if len(registers) != count:
            raise ValueError(f"{len(registers)} registers came for {count}")
        return registers

    def _bit(self, request: ModbusPDU, what: str) -> bool:
        if not (bits := self._ask(request, what).bits):
            raise ValueError(f"no value came for {what} {request.address}")
        return bits[0]

    def _ask(self, request: ModbusPDU, what: str) -> ModbusPDU:
        self._transaction = self._transaction % 0xFFFF + 1
        request.transaction_id, request.dev_id = self._transaction, self._unit
        self._send(self._framer.buildFrame(request))
        frame = b""
        while len(frame) < _HEADER.size:
            frame += self._receive()
        transaction, protocol, length, _ = _HEADER.unpack_from(frame)
        if (transaction, protocol) != (self._transaction, 0) or not 3 <= length <= MAX_LENGTH:
            raise ValueError("the answer is not Modbus TCP, or not to this request")
        while len(frame) < _HEADER.size - 1 + length:
            frame += self._receive()
        function, code = frame[_HEADER.size : _HEADER.size + 2]
        if function == request.function_code | 0x80:
            raise self._refusal(f"Modbus exception {code} for {what} {request.address}")
        if function == request.function_code:
            with suppress(ModbusIOException):
                if response := self._framer.decoder.decode(frame[_HEADER.size :]):
                    return response
        raise ValueError("the answer cannot be decoded")

"""Modbus TCP: its frame, and a client. The API of pymodbus changes between minor releases."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

MAX_LENGTH = 254  # the unit identifier and the largest PDU
HEADER = struct.Struct(">HHHB")  # transaction, protocol, length, unit

_FRAMER = FramerSocket(DecodePDU(is_server=False))


@dataclass
class ModbusClient:
    """Modbus TCP over the caller's connection, which is never opened again unnoticed.

    An answer that does not fit its request is a ValueError; an exception response is made by `refusal`.
    """

    send: Callable[[bytes], None]
    receive: Callable[[], bytes]
    unit: int
    refusal: Callable[[str], Exception]
    transaction: int = 0  # of the last request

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
        self.transaction = self.transaction % 0xFFFF + 1
        request.transaction_id, request.dev_id = self.transaction, self.unit
        self.send(_FRAMER.buildFrame(request))
        frame = b""
        while len(frame) < HEADER.size:
            frame += self.receive()
        transaction, protocol, length, _ = HEADER.unpack_from(frame)
        if (transaction, protocol) != (self.transaction, 0) or not 3 <= length <= MAX_LENGTH:
            raise ValueError("the answer is not Modbus TCP, or not to this request")
        while len(frame) < HEADER.size - 1 + length:
            frame += self.receive()
        function, code = frame[HEADER.size : HEADER.size + 2]
        if function == request.function_code | 0x80:
            raise self.refusal(f"Modbus exception {code} for {what} {request.address}")
        if function == request.function_code:
            with suppress(ModbusIOException):
                if response := _FRAMER.decoder.decode(frame[HEADER.size :]):
                    return response
        raise ValueError("the answer cannot be decoded")

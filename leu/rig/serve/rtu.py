"""One unit on a Modbus RTU bus."""

from collections.abc import Callable

from serial import Serial

from leu.rig.rtu import BROADCAST, Frame, FrameSplitter, frame_of
from leu.rig.serialport import PortSettings
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.listener import Turns
from leu.rig.serve.modbus import Tables, answer
from leu.rig.serve.serialport import SerialServer
from leu.rig.serve.watchdog import Client
from leu.rig.timer import pause

BROADCAST_FUNCTIONS = (5, 15)


class RtuServer(SerialServer):
    def __init__(
        self, port: Serial, clock: CycleClock, tables: Tables, unit: int, warn: Callable[[str], None]
    ) -> None:
        super().__init__(port, warn)
        self._clock, self._tables, self._unit = clock, tables, unit
        self._client, self._turns = Client("rtu", str(port.port)), Turns()

    def _converse(self) -> None:
        splitter = FrameSplitter(self._unit)
        for data in self._chunks():
            frames = splitter.feed(data, quiet=not data)
            for frame in frames:
                # If another frame has followed, the master has given up, and an answer would collide.
                awaited = frame.unit == self._unit and frame is frames[-1]
                if awaited or (frame.unit == BROADCAST and frame.pdu[0] in BROADCAST_FUNCTIONS):
                    self._run(self._answer(frame))

    async def _answer(self, request: Frame) -> None:
        self._clock.request(self._client)
        response = await answer(request.pdu, self._tables, self._client)
        if request.unit != BROADCAST:
            await pause(PortSettings(self._port.baudrate).silence)
            self._spool.put(frame_of(self._unit, response).encode())
        await self._turns.next(self._client.changes)

"""The one connection of all devices on a line. It keeps requests and replies in step."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from gateway.driver import LinkError, check_deadline
from gateway.modbus.config import ModbusDevice, ModbusPlc
from gateway.modbus.framing import SHORTEST_REPLY, Reply, take_rtu, take_tcp
from gateway.modbus.stream import Stream, open_stream


class Bus:
    """Open for as long as a driver is attached. Only the holder of the turn may send."""

    def __init__(self, plc: ModbusDevice) -> None:
        self._framer = (FramerRTU if plc.is_rtu else FramerSocket)(DecodePDU(is_server=False))
        self._take = take_rtu if plc.is_rtu else take_tcp
        self._stream = Stream()
        self._was_reset = False
        self._users: set[object] = set()
        self._turn = asyncio.Lock()
        self._transaction = 0
        self._quiet_until = 0.0
        self._out_of_step: set[int] = set()
        """The devices that may still send a reply which cannot be told from the next."""

    def serves(self, user: object) -> bool:
        """A reset for one device's sake is no lost link for the others."""
        return user in self._users and (self._stream.is_open or self._was_reset)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._turn:
            await _sleep_until(self._quiet_until)
            yield

    async def attach(self, user: object, plc: ModbusDevice) -> None:
        self._users.add(user)
        await self._open(plc)

    def detach(self, user: object) -> None:
        self._users.discard(user)
        if not self._users:
            self._stream.close()

    async def get_in_step(self, plc: ModbusDevice, probe: ModbusPDU) -> None:
        """A device answers in order. So once it has answered something and fallen silent, nothing old is to come."""
        if plc.device_id in self._out_of_step:
            await self._ready(plc)
            with self._outstanding(plc, probe):
                await self._reply(plc)
                await asyncio.sleep(plc.settling)
            self._out_of_step.discard(plc.device_id)

    async def exchange(self, plc: ModbusDevice, request: ModbusPDU) -> bytes:
        """The reply from its function code on. Raises LinkError for one that is not this request's."""
        await self._ready(plc)
        with self._outstanding(plc, request):
            reply = await self._reply(plc)
            if plc.numbers_replies and reply.transaction != self._transaction:
                raise LinkError(
                    "the reply carries another request's transaction id. "
                    "If the device always does that, set 'check_transaction_id: false'"
                )
            if reply.body[0] & 0x7F != request.function_code:
                raise LinkError(f"the reply is for function {reply.body[0] & 0x7F}, not {request.function_code}")
            if len(self._stream.received) >= SHORTEST_REPLY:
                raise LinkError("one request got several replies")
        return reply.body

    async def _open(self, plc: ModbusDevice) -> None:
        if not self._stream.is_open:
            self._was_reset = False
            # Lets the old socket close first: some devices fail at a second connection.
            await asyncio.sleep(0)
            self._stream = await open_stream(plc)

    async def _ready(self, plc: ModbusDevice) -> None:
        await self._open(plc)
        await _sleep_until(self._stream.last_heard + plc.silence)
        self._stream.received.clear()
        check_deadline()

    @contextmanager
    def _outstanding(self, plc: ModbusDevice, request: ModbusPDU) -> Iterator[None]:
        self._transaction = self._transaction % 0xFFFF + 1
        request.dev_id, request.transaction_id = plc.device_id, self._transaction
        self._stream.send(self._framer.buildFrame(request))
        try:
            yield
        except BaseException:  # Above all the cancellation at a timeout.
            if not plc.numbers_replies:
                self._out_of_step.add(plc.device_id)
                self._quiet_until = time.monotonic() + plc.settling
            if isinstance(plc, ModbusPlc) and self._stream.is_open:
                self._stream.reset()
                self._was_reset = True
            raise

    async def _reply(self, plc: ModbusDevice) -> Reply:
        while True:
            if (reply := self._take(self._stream.received)) is None:
                await self._stream.more()
            elif reply.device_id == plc.device_id or plc.device_id == 0:
                return reply
            # A slow neighbour's late reply is no fault of this device.
            elif reply.device_id not in self._out_of_step:
                raise LinkError(f"device {reply.device_id} replied instead of {plc.device_id}. Check device_id")


async def _sleep_until(moment: float) -> None:
    if (wait := moment - time.monotonic()) > 0:
        await asyncio.sleep(wait)

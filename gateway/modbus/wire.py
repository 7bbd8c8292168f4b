"""Single Modbus requests through pymodbus, with the checks on replies that it leaves out."""

import logging
from collections.abc import Awaitable

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusIOException
from pymodbus.pdu import ModbusPDU

from gateway.config import BIT_TABLES, ModbusPlc, ModbusTag
from gateway.driver import LinkError
from gateway.modbus.blocks import Block

# Every fault is reported once, in plain words, by the channel.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {
    1: "the device does not support this function",
    2: "the device has no such address, or does not allow this there. Addresses count from 0",
    3: "the device does not accept this value or length",
    4: "the device failed while handling the request",
    6: "the device is busy",
}
_NO_DEVICE_BEHIND_GATEWAY = (10, 11)


class RequestError(Exception):
    """One request failed, and the connection is still in step."""


class Wire:
    def __init__(self, plc: ModbusPlc) -> None:
        self._plc = plc
        self._waiting = False
        self._client = AsyncModbusTcpClient(
            plc.host,
            port=plc.port,
            timeout=2 * plc.timeout,  # The channel's deadline comes first.
            retries=0,  # A repeated write could arrive late.
            reconnect_delay=0,
            trace_connect=self._connection_changed,
        )
        self._parse = self._client.ctx.callback_data
        self._client.ctx.callback_data = self._parse_guarded  # type: ignore[method-assign]

    @property
    def connected(self) -> bool:
        return self._client.connected

    async def connect(self) -> None:
        if not await self._client.connect():
            raise LinkError(
                f"cannot connect to {self._plc.host}:{self._plc.port}. "
                "Check host and port, and that the PLC's Modbus server is on"
            )

    def close(self) -> None:
        self._client.close()

    async def read(self, block: Block) -> list[int]:
        """One word for each address; 0 or 1 for a bit."""
        request = {
            "holding": self._client.read_holding_registers,
            "input": self._client.read_input_registers,
            "coil": self._client.read_coils,
            "discrete": self._client.read_discrete_inputs,
        }[block.table]
        reply = await self._exchange(request(block.start, count=block.count, device_id=self._plc.device_id))
        if block.table in BIT_TABLES:
            words, expected = [int(bit) for bit in reply.bits], (block.count + 7) // 8 * 8
        else:
            words, expected = list(reply.registers), block.count
        if len(words) != expected:
            raise RequestError(f"the reply holds {len(words)} values instead of {expected}")
        return words[: block.count]

    async def write(self, tag: ModbusTag, words: list[int]) -> None:
        start, device_id = tag.addresses.start, self._plc.device_id
        if tag.table == "coil":
            reply = await self._exchange(self._client.write_coil(start, bool(words[0]), device_id=device_id))
            echoed = reply.bits[:1] == [bool(words[0])]
        else:
            reply = await self._exchange(self._client.write_registers(start, words, device_id=device_id))
            echoed = reply.count == len(words)
        if not echoed or reply.address != start:
            raise RequestError("the device confirmed a different write (outcome unknown)")

    async def _exchange(self, request: Awaitable[ModbusPDU]) -> ModbusPDU:
        self._waiting = True
        try:
            reply = await request
        except ConnectionException as error:
            raise ConnectionError from error
        except ModbusIOException as error:
            raise LinkError("the reply is not valid Modbus TCP") from error
        finally:
            self._waiting = False
        if reply.isError():
            code = reply.exception_code
            if code in _NO_DEVICE_BEHIND_GATEWAY:
                raise LinkError(f"device {self._plc.device_id} does not answer at this address. Check device_id")
            raise RequestError(f"{_REFUSALS.get(code, 'the device refused')} (Modbus exception {code})")
        return reply

    def _connection_changed(self, connected: bool) -> None:
        # pymodbus would sit out the whole timeout for a peer that has hung up.
        if not connected:
            self._abandon_request(ConnectionError())

    def _parse_guarded(self, data: bytes, addr: tuple[object, ...] | None = None) -> int:
        try:
            return self._parse(data, addr)
        except ModbusIOException as error:  # Would reach the event loop, which logs a traceback each time.
            self._abandon_request(error)
            return len(data)

    def _abandon_request(self, error: Exception) -> None:
        pending = self._client.ctx.response_future
        if self._waiting and not pending.done():
            pending.set_exception(error)

"""Single Modbus requests to one device, each reply checked against what was asked."""

import struct

from pymodbus.pdu import ModbusPDU, bit_message, register_message

from gateway.driver import LinkError
from gateway.modbus.addresses import BIT_TABLES, Table, modicon_hint
from gateway.modbus.blocks import Block
from gateway.modbus.bus import Bus
from gateway.modbus.config import ModbusDevice
from gateway.modbus.tag import ModbusTag

_READS: dict[Table, type[ModbusPDU]] = {
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
}
_REFUSALS = {
    1: "the device does not support this function",
    2: "the device has no such address, or does not allow this there. Addresses count from 0",
    3: "the device does not accept this value or length",
    4: "the device failed while handling the request",
    6: "the device is busy",
}
_NO_FUNCTION, _NO_ADDRESS, _BUSY = 1, 2, 6
_NO_DEVICE_BEHIND_GATEWAY = (10, 11)
_MASK_WRITE = 22


class RequestError(Exception):
    """One request failed, and the connection is still in step."""


class BusyError(RequestError):
    """The same request may well succeed later."""


class Wire:
    def __init__(self, plc: ModbusDevice, bus: Bus) -> None:
        self._plc, self._bus = plc, bus

    async def get_in_step(self, tag: ModbusTag) -> None:
        await self._bus.get_in_step(self._plc, _read_request(Block.of(tag)))

    async def read(self, block: Block) -> list[int]:
        """One word for each address; 0 or 1 for a bit."""
        reply = await self._exchange(_read_request(block), block.table)
        data = reply[2:]
        expected = (block.count + 7) // 8 if block.table in BIT_TABLES else 2 * block.count
        if len(data) != expected:
            raise RequestError(f"the reply holds {len(data)} bytes instead of {expected}")
        if reply[1] != expected:
            raise RequestError(f"the reply announces {reply[1]} bytes but holds {expected}")
        if block.table in BIT_TABLES:
            return [data[place // 8] >> place % 8 & 1 for place in range(block.count)]
        return list(struct.unpack(f">{block.count}H", data))

    async def write(self, tag: ModbusTag, words: list[int]) -> None:
        function, start = self._plc.write_function_of(tag), tag.addresses.start
        neighbours = ~tag.mask(self._plc.order_of(tag)) & 0xFFFF
        if function == _MASK_WRITE:
            request: ModbusPDU = register_message.MaskWriteRegisterRequest(start, neighbours, words[0])
            echo = struct.pack(">BHHH", function, start, neighbours, words[0])
        else:
            if neighbours:
                words = [(await self.read(Block.of(tag)))[0] & neighbours | words[0]]
            request = _write_request(function, start, words)
            echo = struct.pack(">BHH", function, start, {5: words[0] * 0xFF00, 6: words[0]}.get(function, len(words)))
        if await self._exchange(request, tag.table) != echo:
            raise RequestError("the device confirmed a different write (outcome unknown)")

    async def _exchange(self, request: ModbusPDU, table: Table) -> bytes:
        reply = await self._bus.exchange(self._plc, request)
        if reply[0] == request.function_code:
            return reply
        code = reply[1]
        if code in _NO_DEVICE_BEHIND_GATEWAY:
            raise LinkError(f"device {self._plc.device_id} does not answer at this address. Check device_id")
        reason = f"{_REFUSALS.get(code, 'the device refused')} (Modbus exception {code})"
        if code == _NO_ADDRESS:
            reason += modicon_hint(table, request.address)
        elif code == _NO_FUNCTION and not isinstance(request, tuple(_READS.values())):
            reason += f". Try a write_function other than {request.function_code}"
        raise (BusyError if code == _BUSY else RequestError)(reason)


def _read_request(block: Block) -> ModbusPDU:
    return _READS[block.table](address=block.start, count=block.count)


def _write_request(function: int, start: int, words: list[int]) -> ModbusPDU:
    if function == 5:
        return bit_message.WriteSingleCoilRequest(address=start, bits=[bool(words[0])])
    if function == 15:
        return bit_message.WriteMultipleCoilsRequest(address=start, bits=[bool(words[0])])
    if function == 6:
        return register_message.WriteSingleRegisterRequest(address=start, registers=words)
    return register_message.WriteMultipleRegistersRequest(address=start, registers=words)

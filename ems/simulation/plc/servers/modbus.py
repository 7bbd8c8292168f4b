"""A simulated Modbus device. It has exactly the mapped addresses, which pymodbus's server cannot do for bits."""

import math
import struct
from collections.abc import Collection, Iterable, Mapping, Sequence

from ems.simulation.plc.servers.base import TagServer
from ems.simulation.plc.servers.modbus_listener import Listener, refusal
from gateway import ModbusPlc, ModbusTag
from gateway.modbus.addresses import BIT_TABLES, TABLES, Table
from gateway.modbus.codec import ByteOrder

_READS: dict[int, Table] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_WRITES: dict[int, Table] = {5: "coil", 6: "holding", 15: "coil", 16: "holding", 22: "holding"}
_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3


class ModbusServer(TagServer):
    def __init__(self, plc: ModbusPlc, writable: Collection[str], listener: Listener) -> None:
        super().__init__()
        self._plc = plc
        self._listener = listener
        self._memory: dict[Table, dict[int, int]] = {table: {} for table in TABLES}
        self._writable: set[tuple[Table, int]] = set()
        for signal, tags in plc.tags.items():
            for tag in tags:
                self._memory[tag.table].update(dict.fromkeys(tag.addresses, 0))
                if signal in writable:
                    self._writable.update((tag.table, address) for address in tag.addresses)

    async def start(self) -> None:
        await self._listener.attach(self._plc.device_id, self._respond)

    async def stop(self) -> None:
        await self._listener.detach(self._plc.device_id)

    async def publish(self, values: Mapping[str, Sequence[float]]) -> None:
        for signal, numbers in self._with_life_counter(values, self._plc.tags).items():
            if signal in self._plc.tags:
                for tag, number in zip(self._plc.tags[signal], numbers, strict=True):
                    order, memory = self._plc.order_of(tag), self._memory[tag.table]
                    for address, word in zip(tag.addresses, _words(tag, float(number), order), strict=True):
                        memory[address] = memory[address] & ~tag.mask(order) | word

    async def fetch(self, names: Iterable[str]) -> dict[str, list[float]]:
        return {name: [self._value(tag) for tag in self._plc.tags[name]] for name in names if name in self._plc.tags}

    def _value(self, tag: ModbusTag) -> float:
        words = [self._memory[tag.table][address] for address in tag.addresses]
        return tag.from_raw(tag.raw_in(words, self._plc.order_of(tag)))

    def _respond(self, request: bytes) -> bytes:
        function = request[0]
        if function not in _READS and function not in _WRITES:
            return refusal(function, _BAD_FUNCTION)
        if len(request) < 5:
            return refusal(function, _BAD_VALUE)
        start, operand = struct.unpack_from(">HH", request, 1)
        if function in _READS:
            return self._read(function, start, operand)
        words = _written_words(function, operand, request[5:], self._memory["holding"].get(start, 0))
        if not words:
            return refusal(function, _BAD_VALUE)
        table = _WRITES[function]
        if any((table, address) not in self._writable for address in range(start, start + len(words))):
            return refusal(function, _BAD_ADDRESS)
        self._memory[table].update(enumerate(words, start))
        self.written.set()
        return request if function == 22 else request[:5]

    def _read(self, function: int, start: int, count: int) -> bytes:
        table = _READS[function]
        if not 1 <= count <= (self._plc.max_bits if table in BIT_TABLES else self._plc.max_registers):
            return refusal(function, _BAD_VALUE)
        try:
            words = [self._memory[table][address] for address in range(start, start + count)]
        except KeyError:
            return refusal(function, _BAD_ADDRESS)
        if table in BIT_TABLES:
            data = sum(bit << place for place, bit in enumerate(words)).to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *words)
        return bytes([function, len(data)]) + data


def _words(tag: ModbusTag, value: float, order: ByteOrder) -> list[int]:
    """NaN is served as the tag's sentinel, and a real value never is."""
    sentinels = tag.sentinels(order)
    if math.isnan(value) and sentinels:
        return sentinels[0]
    raw = tag.number.clamp(tag.to_raw(value))
    step = max(abs(raw) * 1e-6, 1e-30) if tag.number.name.startswith("float") else 1
    step = -step if raw > 0 else step
    while (words := tag.words_for(raw, order)) in sentinels:
        raw += step
    return words


def _written_words(function: int, operand: int, rest: bytes, held: int) -> list[int]:
    """Empty if the request is malformed. The operand is a single value, the mask of bits to keep, or a count."""
    if function == 5:
        return {0x0000: [0], 0xFF00: [1]}.get(operand, [])
    if function == 6:
        return [operand]
    if function == 22:
        return [held & operand | int.from_bytes(rest, "big") & ~operand] if len(rest) == 2 else []
    size = (operand + 7) // 8 if function == 15 else 2 * operand
    if len(rest) != size + 1 or rest[0] != size:
        return []
    if function == 15:
        return [rest[1 + place // 8] >> place % 8 & 1 for place in range(operand)]
    return list(struct.unpack(f">{operand}H", rest[1:]))

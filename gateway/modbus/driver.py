"""Signals of one Modbus device."""

from collections.abc import Mapping, Sequence

from gateway.modbus.blocks import Block, merge
from gateway.modbus.bus import Bus
from gateway.modbus.config import ModbusDevice
from gateway.modbus.tag import ModbusTag
from gateway.modbus.wire import BusyError, RequestError, Wire
from gateway.reading import Reading

_MOST_PLANS = 64


class ModbusDriver:
    def __init__(self, plc: ModbusDevice, bus: Bus) -> None:
        self._plc, self._bus = plc, bus
        self._wire = Wire(plc, bus)
        self._plans: dict[tuple[str, ...], list[Block]] = {}

    @property
    def connected(self) -> bool:
        return self._bus.serves(self)

    async def connect(self) -> None:
        await self._bus.attach(self, self._plc)
        if tags := next(iter(self._plc.tags.values()), None):
            await self._wire.get_in_step(tags[0])

    async def close(self) -> None:
        self._bus.detach(self)

    async def read(self, signals: tuple[str, ...]) -> dict[str, list[Reading]]:
        tags = self._plc.tags
        wanted = (tag for signal in signals for tag in tags[signal])
        plan = self._plans.pop(signals, None) or merge(wanted, self._plc.max_registers, self._plc.max_bits)
        readings: dict[ModbusTag, Reading] = {}
        refined = [part for block in plan for part in await self._read_block(block, readings)]
        if len(self._plans) >= _MOST_PLANS:
            del self._plans[next(iter(self._plans))]
        self._plans[signals] = refined
        return {signal: [readings[tag] for tag in tags[signal]] for signal in signals}

    async def write(self, values: Mapping[str, Sequence[float]]) -> dict[str, str]:
        failures = {}
        for signal, numbers in values.items():
            if reason := await self._write_signal(self._plc.tags[signal], numbers):
                failures[signal] = reason
        return failures

    async def _read_block(self, block: Block, readings: dict[ModbusTag, Reading]) -> list[Block]:
        """Fills in the block's readings, and gives the blocks to ask for next time."""
        try:
            words = await self._wire.read(block)
        except RequestError as error:
            if len(block.tags) > 1 and not isinstance(error, BusyError):
                # One missing register fails a whole request, so narrow it down.
                return [part for half in block.halves() for part in await self._read_block(half, readings)]
            readings.update(dict.fromkeys(block.tags, Reading.missing(f"{block}: {error}")))
            return [block]
        for tag in block.tags:
            addresses = tag.addresses
            own = words[addresses.start - block.start : addresses.stop - block.start]
            readings[tag] = self._reading(tag, own)
        return [block]

    def _reading(self, tag: ModbusTag, words: list[int]) -> Reading:
        order = self._plc.order_of(tag)
        if words in tag.sentinels(order):
            return Reading.missing(f"{tag.place}: the device reports that it has no value")
        return Reading.of(tag.from_raw(tag.raw_in(words, order)))

    async def _write_signal(self, tags: Sequence[ModbusTag], numbers: Sequence[float]) -> str:
        try:
            encoded = [
                tag.words_for(tag.number.fit(tag.to_raw(number)), self._plc.order_of(tag))
                for tag, number in zip(tags, numbers, strict=True)
            ]
        except ValueError as error:
            return f"the raw value {error}"
        if any(words in tag.sentinels(self._plc.order_of(tag)) for tag, words in zip(tags, encoded, strict=True)):
            return "the device would take this for 'no value'"
        reasons = []
        for tag, words in zip(tags, encoded, strict=True):
            try:
                await self._wire.write(tag, words)
            except RequestError as error:
                reasons.append(f"{tag.place}: {error}")
        return "; ".join(reasons)

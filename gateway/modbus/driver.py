"""Signals over one Modbus connection."""

from collections.abc import Mapping, Sequence

from gateway.config import ModbusPlc, ModbusTag
from gateway.modbus.blocks import Block, merge
from gateway.modbus.codec import decode, encode
from gateway.modbus.wire import RequestError, Wire
from gateway.reading import Reading

_MOST_PLANS = 64


class ModbusDriver:
    def __init__(self, plc: ModbusPlc) -> None:
        self._plc = plc
        self._wire = Wire(plc)
        self._plans: dict[tuple[str, ...], list[Block]] = {}

    @property
    def connected(self) -> bool:
        return self._wire.connected

    async def connect(self) -> None:
        await self._wire.connect()

    async def close(self) -> None:
        self._wire.close()

    async def read(self, signals: tuple[str, ...]) -> dict[str, list[Reading]]:
        tags = self._plc.tags
        plan = self._plans.pop(signals, None) or merge(tag for signal in signals for tag in tags[signal])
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
            if len(block.tags) > 1:
                # One missing register fails a whole request, so narrow it down.
                return [part for half in block.halves() for part in await self._read_block(half, readings)]
            readings[block.tags[0]] = Reading.missing(f"{block}: {error}")
            return [block]
        for tag in block.tags:
            addresses = tag.addresses
            own = words[addresses.start - block.start : addresses.stop - block.start]
            readings[tag] = Reading.of(tag.from_raw(decode(own, tag.number, self._plc.order_of(tag))))
        return [block]

    async def _write_signal(self, tags: Sequence[ModbusTag], numbers: Sequence[float]) -> str:
        try:
            encoded = [
                encode(tag.number.fit(tag.to_raw(number)), tag.number, self._plc.order_of(tag))
                for tag, number in zip(tags, numbers, strict=True)
            ]
        except ValueError as error:
            return f"the raw value {error}"
        reasons = []
        for tag, words in zip(tags, encoded, strict=True):
            try:
                await self._wire.write(tag, words)
            except RequestError as error:
                reasons.append(f"{tag.table} {tag.addresses.start}: {error}")
        return "; ".join(reasons)

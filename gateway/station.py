"""One PLC as the gateway trusts it: readings are checked, and writes are read back."""

import asyncio
from collections.abc import Collection, Mapping, Sequence

from gateway.channel import Channel
from gateway.checks import Checks
from gateway.model import LIFE_COUNTER, Tag
from gateway.reading import Reading

SECOND_LOOK = 0.1
"""Some devices show a written value only after their next scan."""

Values = Mapping[str, Sequence[float]]


class Station:
    def __init__(self, channel: Channel, handshake: Collection[str]) -> None:
        self.channel = channel
        self.tags = channel.plc.tags
        self._handshake = handshake
        # Apart, since times of the two clocks cannot be compared.
        self._on_plant_time = Checks(channel.name, channel.plc)
        self._on_own_time = Checks(channel.name, channel.plc)

    async def read(self, signals: tuple[str, ...], now: float | None) -> dict[str, list[Reading]]:
        checked = [signal for signal in signals if signal not in self._handshake]
        if not checked:
            return await self.channel.read(signals)
        life = [LIFE_COUNTER] if LIFE_COUNTER in self.tags and LIFE_COUNTER not in signals else []
        readings = await self.channel.read((*signals, *life))
        checks = self._on_own_time if now is None else self._on_plant_time
        readings |= checks.judge({signal: readings[signal] for signal in checked + life}, now)
        return {signal: readings[signal] for signal in signals}

    async def write(self, values: Values, deadline: float | None) -> dict[str, str]:
        spared, failures = await self._spare(values)
        due = {signal: numbers for signal, numbers in values.items() if signal not in spared}
        if due:
            failures |= await self.channel.write(due, deadline)
        checked = (signal for signal in due if signal not in failures and signal not in self._handshake)
        acknowledged = {signal: due[signal] for signal in checked if any(tag.read_back for tag in self.tags[signal])}
        if differing := await self._differences(acknowledged):
            await asyncio.sleep(SECOND_LOOK)
            failures |= await self._differences({signal: values[signal] for signal in differing})
        return failures

    async def _spare(self, values: Values) -> tuple[set[str], dict[str, str]]:
        """The write-on-change signals that are not to be sent, and the reason for those that count as failed."""
        spared, failures = set(), {}
        wearing = [name for name in values if self.tags[name][0].write_on_change and name not in self._handshake]
        for signal, held in (await self._held(wearing)).items():
            if reason := next((each.reason for each in held if each.value is None), ""):
                failures[signal] = f"write_on_change cannot read the present value: {reason} (not sent)"
            if reason or all(map(_is_close_enough, self.tags[signal], values[signal], held)):
                spared.add(signal)
        return spared, failures

    async def _differences(self, written: Values) -> dict[str, str]:
        differences = {}
        for signal, readings in (await self._held(written)).items():
            for tag, value, held in zip(self.tags[signal], written[signal], readings, strict=True):
                if not tag.read_back:
                    continue
                if held.value is None:
                    differences[signal] = f"it was acknowledged, but cannot be read back: {held.reason}"
                elif not tag.holds(value, held.value):
                    differences[signal] = (
                        f"PLC {self.channel.name} acknowledged {value:.10g} but holds {held.value:.10g}. "
                        "Check the tag's type, and whether the PLC limits or overwrites the value"
                    )
        return differences

    async def _held(self, signals: Collection[str]) -> dict[str, list[Reading]]:
        return await self.channel.read(tuple(signals)) if signals else {}


def _is_close_enough(tag: Tag, value: float, held: Reading) -> bool:
    if held.value is None:
        return False
    # No deadband may keep a machine from being switched on or off.
    switches = (value == 0) != (held.value == 0)
    return tag.holds(value, held.value) or (not switches and abs(value - held.value) <= tag.deadband)

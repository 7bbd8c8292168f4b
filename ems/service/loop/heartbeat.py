"""The value whose change tells the PLC that the setpoints can be trusted."""

from dataclasses import dataclass

from ems.site.sections.wiring import HEARTBEAT
from gateway import Gateway, Tag

HIGHEST = 32767
_HIGHEST_BY_TYPE = {"bool": 1, "int8": 127, "uint8": 255}


@dataclass
class _Counter:
    tag: Tag
    highest: int
    count: int | None = None

    def advance(self, held: float | None) -> None:
        """`held` is the tag's value in the PLC, if it could be read."""
        in_plc = None if held is None else round(self.tag.to_raw(held))
        count = self._after((in_plc or 0) if self.count is None else self.count)
        self.count = self._after(count) if count == in_plc else count

    def _after(self, count: int) -> int:
        if self.highest == 1:
            return int(not count)
        return count + 1 if 0 < count < self.highest else 1


class Heartbeat:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._counters = [_Counter(tag, _highest(tag)) for tag in gateway.tags(HEARTBEAT)]
        self._time: float | None = None

    async def beat(self, now: float, deadline: float | None = None) -> str:
        """Gives the reason if it was not confirmed. A time that comes again gets the same value again."""
        if not self._counters:
            return ""
        if now != self._time:
            self._time = now
            await self._advance()
        reason = await self._write(deadline)
        untyped = [each for each in self._counters if getattr(each.tag, "type", None) is None and each.highest > 1]
        if untyped and "does not fit" in reason:
            # Only its server knows an OPC UA node's type. Toggling fits them all.
            for counter in untyped:
                counter.highest = 1
            await self._advance()
            reason = await self._write(deadline)
        return reason

    async def _advance(self) -> None:
        held = (await self._gateway.read([HEARTBEAT]))[HEARTBEAT]
        for counter, reading in zip(self._counters, held, strict=True):
            counter.advance(reading.value)

    async def _write(self, deadline: float | None) -> str:
        values = [counter.tag.from_raw(counter.count or 0) for counter in self._counters]
        return (await self._gateway.write({HEARTBEAT: values}, deadline)).get(HEARTBEAT, "")


def _highest(tag: Tag) -> int:
    kind = "bool" if getattr(tag, "coil", None) is not None else getattr(tag, "type", "")
    return _HIGHEST_BY_TYPE.get(kind, HIGHEST)

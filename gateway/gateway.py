"""Signals by name, across several PLCs."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Self

from gateway.channel import Channel, Link
from gateway.model import Plc, Tag
from gateway.reading import Reading
from gateway.routes import routes
from gateway.station import Station


class Gateway:
    """Reads and writes all PLCs at once. A fault is part of the result, never an exception.

    Signals in `handshake`, such as a heartbeat or a clock, are never checked, held back or read back.
    """

    def __init__(self, plcs: Mapping[str, Plc], handshake: Collection[str] = ()) -> None:
        self._channels = [Channel(name, plcs[name], route) for name, route in routes(plcs).items()]
        self._stations = [Station(channel, handshake) for channel in self._channels]
        self._tags: dict[str, list[Tag]] = {}
        for plc in plcs.values():
            for signal, tags in plc.tags.items():
                self._tags.setdefault(signal, []).extend(tags)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    def tags(self, name: str) -> list[Tag]:
        """A signal's tags on all PLCs, in PLC order. Empty if it is not mapped."""
        return list(self._tags.get(name, ()))

    def links(self) -> dict[str, Link]:
        return {channel.name: channel.link for channel in self._channels}

    async def read(self, names: Iterable[str] | None = None, now: float | None = None) -> dict[str, list[Reading]]:
        """One reading for each tag of the named signals, or of all. A signal that is not mapped has none.

        `now` is the plant's time in Unix seconds, for the checks that need one. By default they use a monotonic clock.
        """
        readings: dict[str, list[Reading]] = {name: [] for name in (self._tags if names is None else names)}
        calls = [
            station.read(signals, now)
            for station in self._stations
            if (signals := tuple(name for name in readings if name in station.tags))
        ]
        for answer in await asyncio.gather(*calls):
            for name, found in answer.items():
                readings[name] += found
        return readings

    async def write(self, values: Mapping[str, Sequence[float]], deadline: float | None = None) -> dict[str, str]:
        """Writes one value to each tag of each signal, once. Gives the reason for each signal not confirmed.

        No value is sent after `deadline`, which is by `time.monotonic`.
        """
        failures: dict[str, str] = {}
        shares: dict[Station, dict[str, list[float]]] = defaultdict(dict)
        for name, numbers in values.items():
            if objection := self._objection(name, numbers):
                failures[name] = objection
                continue
            remaining = iter(numbers)
            for station in self._stations:
                if tags := station.tags.get(name):
                    shares[station][name] = [float(number) for number in islice(remaining, len(tags))]
        for answer in await asyncio.gather(*(station.write(share, deadline) for station, share in shares.items())):
            for name, reason in answer.items():
                failures[name] = f"{failures[name]}; {reason}" if name in failures else reason
        return failures

    async def reconnect(self) -> None:
        """Tries the PLCs that have failed or were never reached. The others, and all checks, are left in peace."""
        silent = [each for each in self._channels if each.link.error or not each.link.connected]
        await asyncio.gather(*(each.read(tuple(islice(each.plc.tags, 1))) for each in silent if each.plc.tags))

    async def close(self) -> None:
        """Ends every connection for good."""
        await asyncio.gather(*(channel.close() for channel in self._channels))

    def _objection(self, name: str, numbers: Sequence[float]) -> str:
        tags = self._tags.get(name)
        if tags is None:
            return "no PLC maps this signal"
        if not all(tag.writable for tag in tags):
            return "it is mapped to a read-only tag"
        try:
            if len(numbers) != len(tags):
                return f"it takes one value for each of its {len(tags)} tags, not {len(numbers)}"
            if all(math.isfinite(number) for number in numbers):
                return next(filter(None, map(Tag.out_of_range, tags, numbers)), "")
        except (TypeError, OverflowError):
            pass
        return f"{numbers!r} is not a list of finite numbers"

"""The simulated PLCs of a site, seen from the plant: signals in inside units, whichever PLC maps them."""

import asyncio
from collections.abc import Collection, Mapping, Sequence
from contextlib import AsyncExitStack

import numpy as np

from ems.assets.base import Role
from ems.core.errors import InputError, Mistake
from ems.simulation.plc.servers import make_servers
from ems.site.loader import Configuration
from ems.site.sections.wiring import LINK_SIGNALS


class Panel:
    def __init__(self, configuration: Configuration) -> None:
        self._wiring = configuration.wiring
        if not self._wiring.plcs:
            raise InputError(Mistake("the files map no PLC", place="plcs", hint="Name an overlay that has 'plcs:'."))
        signals = configuration.site.signals | LINK_SIGNALS
        writable = [name for name, signal in signals.items() if signal.role == Role.SETPOINT]
        flags = [name for name, signal in signals.items() if signal.flag]
        try:
            self._servers = make_servers(self._wiring.plcs, writable, flags)
        except ValueError as error:
            raise InputError(Mistake(str(error), place="plcs")) from None
        self.written = asyncio.Event()
        """Set when a client has written to any of the PLCs."""
        for server in self._servers.values():
            server.written = self.written
        self._listening = AsyncExitStack()

    async def start(self) -> None:
        async with AsyncExitStack() as stack:
            for name, server in self._servers.items():
                try:
                    await stack.enter_async_context(server)
                except OSError as error:
                    raise InputError(Mistake(str(error), place=f"plcs.{name}")) from None
            self._listening = stack.pop_all()

    async def stop(self) -> None:
        await self._listening.aclose()

    async def publish(self, sensors: Mapping[str, Sequence[float]]) -> None:
        """Signals without a tag are passed over."""
        remaining = {}
        for name, values in sensors.items():
            if tags := self._wiring.to_inside.get(name):
                shown = zip(tags, spread(values, len(tags)), strict=True)
                remaining[name] = iter([convert.inverse()(value) for convert, value in shown])
        for plc_name, server in self._servers.items():
            mapped = self._wiring.plcs[plc_name].tags
            own = {name: [next(values) for _ in mapped[name]] for name, values in remaining.items() if name in mapped}
            await server.publish(own)

    async def fetch(self, names: Collection[str]) -> dict[str, list[float]]:
        """One value for each tag. Signals without a tag are left out."""
        held: dict[str, list[float]] = {}
        for server in self._servers.values():
            for name, values in (await server.fetch(names)).items():
                held.setdefault(name, []).extend(values)
        return {
            name: [convert(value) for convert, value in zip(self._wiring.to_inside[name], values, strict=True)]
            for name, values in held.items()
        }


def spread(values: Sequence[float], count: int) -> Sequence[float]:
    """What `count` sensors would show, each in the middle of an equal part of the height."""
    if len(values) in (1, count):
        return list(values) * (count // len(values))
    return np.interp((np.arange(count) + 0.5) / count, (np.arange(len(values)) + 0.5) / len(values), values).tolist()

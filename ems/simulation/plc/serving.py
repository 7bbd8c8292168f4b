"""The simulated plant behind simulated PLCs, on the PLC clock or in real time."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Mapping
from statistics import fmean
from typing import Self

from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.simulation.plc.panel import Panel
from ems.simulation.plc.plc_program import PlcProgram
from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from ems.site.loader import Configuration
from ems.site.sections.wiring import CLOCK_DONE, CLOCK_TIME, HEARTBEAT
from gateway import LIFE_COUNTER

LEAD = 2.0
"""In real time, a minute is worked out this many seconds before it ends. The setpoints written during it have arrived
by then, and its results are there when the service reads on the boundary."""


class ServedPlant:
    """Listens while it is entered. Entering raises InputError for an address that cannot be served.

    `speed` caps the simulated seconds per real second on the PLC clock. On the wall clock, `start` should be now.
    """

    def __init__(
        self, configuration: Configuration, start: int, *, duration: int | None = None, speed: float | None = None
    ) -> None:
        site = configuration.site
        self.start = int(start) // MINUTE * MINUTE
        self.plant = Plant(site, self.start, actual_batches(site, configuration.twin), configuration.twin)
        self.initial_contents = {name: store.content for name, store in self.plant.stores.items()}
        self.program = PlcProgram(site, configuration.wiring)
        self._control, self._speed = site.control, speed or math.inf
        self._end = math.inf if duration is None else self.start + duration
        self._panel = Panel(configuration)
        self._setpoint_names = site.setpoints
        # In real time a meter shows the present, as a real one does.
        averaged = site.control.cycle // MINUTE if site.control.clock == "plc" else 1
        self._recent_flows: deque[Mapping[str, float]] = deque(maxlen=averaged)

    async def __aenter__(self) -> Self:
        await self._watch_heartbeat()
        await self._panel.publish(self._shown() | {name: [0.0] for name in self._setpoint_names})
        await self._panel.start()
        await self._ask_for_a_cycle()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._panel.stop()

    async def run(self) -> None:
        """Returns when the duration is over."""
        await (self._run_on_plc_clock() if self._control.clock == "plc" else self._run_in_real_time())

    async def _run_on_plc_clock(self) -> None:
        cycle, due = self._control.cycle, time.monotonic()
        while self.plant.time < self._end:
            await self._until_done()
            seconds = min(cycle - self.plant.time % cycle, self._end - self.plant.time)
            # Time lost to a slow service is not made up in a burst.
            due = max(due + seconds / self._speed, time.monotonic())
            await asyncio.sleep(due - time.monotonic())
            await self._advance(math.ceil(seconds / MINUTE))

    async def _until_done(self) -> None:
        while True:
            self._panel.written.clear()
            done = (await self._panel.fetch([CLOCK_DONE]))[CLOCK_DONE]
            if all(abs(value - self.plant.time) < 0.5 for value in done):
                return
            await self._panel.written.wait()

    async def _run_in_real_time(self) -> None:
        behind = time.time() // MINUTE * MINUTE - self.start
        if behind == MINUTE:
            behind = 0  # The minute turned while the servers started. The plant catches up.
        while self.plant.time < self._end:
            # Short sleeps follow a wall clock that is set, or a machine that was suspended.
            while (wait := self.plant.time + behind + MINUTE - LEAD - time.time()) > 0:  # noqa: ASYNC110
                await asyncio.sleep(min(wait, 1.0))
            await self._advance(1)
            await asyncio.sleep(0)

    async def _watch_heartbeat(self) -> None:
        self.program.watch(self.plant.time, (await self._panel.fetch([HEARTBEAT])).get(HEARTBEAT, []))

    async def _advance(self, minutes: int) -> None:
        plant = self.plant
        await self._watch_heartbeat()
        sent = {name: values[0] for name, values in (await self._panel.fetch(self._setpoint_names)).items()}
        for _ in range(minutes):
            plant.advance(self.program.setpoints(Frame(plant.time, plant.readings()), sent), MINUTE)
            self._recent_flows.append(plant.flows)
        over_the_cycle = {name: [fmean(flows[name] for flows in self._recent_flows)] for name in plant.flows}
        await self._panel.publish(self._shown() | over_the_cycle)
        # No cycle is asked for that the plant would not wait for.
        if plant.time < self._end:
            await self._ask_for_a_cycle()

    async def _ask_for_a_cycle(self) -> None:
        # A server that is not given its life counter would count by itself.
        await self._panel.publish({LIFE_COUNTER: self.program.life_counters(), CLOCK_TIME: [self.plant.time]})

    def _shown(self) -> dict[str, list[float]]:
        sensors = self.plant.sensors()
        return sensors | self.program.flags(sensors) | {LIFE_COUNTER: self.program.life_counters()}

"""The served twin, moved on from outside, with PLCs that can fail and that note every setpoint out of range."""

import asyncio
from contextlib import asynccontextmanager, contextmanager, suppress

from ems.simulation.plc.plc_program import WATCHDOG_CYCLES
from ems.simulation.plc.serving import ServedPlant
from ems.simulation.plc.watchdog import Pulse
from ems.site.sections.wiring import CLOCK_DONE, CLOCK_TIME, HEARTBEAT
from gateway.model import LIFE_COUNTER

ROUNDING = 1e-3
"""kW, of a float32."""


class ChaosPlant(ServedPlant):
    def __init__(self, configuration, start, duration):
        super().__init__(configuration, start, duration=duration)
        self.plcs, self._servers = configuration.wiring.plcs, self._panel._servers
        self.out_of_range, self.writes = [], 0
        wake = self._panel.written.set

        def check_and_wake():
            self._check_setpoints()
            wake()

        self._panel.written.set = check_and_wake

    async def is_answered_within(self, seconds):
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._until_done()
                return True
        return False

    async def step(self):
        await self._advance(1)

    @contextmanager
    def frozen(self, plc):
        """The server answers and keeps the time, but the program behind it has stopped."""
        held = _at_once(self._servers[plc].fetch([LIFE_COUNTER]))
        with self._showing(plc, lambda values: held | {name: values[name] for name in values if name == CLOCK_TIME}):
            yield

    @contextmanager
    def showing_nonsense(self, plc, signal, sensors, value):
        def spoil(values):
            if signal not in values:
                return values
            return values | {signal: [value if k in sensors else each for k, each in enumerate(values[signal])]}

        with self._showing(plc, spoil):
            yield

    @asynccontextmanager
    async def restarting(self, plc):
        server, tags = self._servers[plc], self.plcs[plc].tags
        await server.stop()
        await server.publish({name: [0.0] for name in (*self._setpoint_names, HEARTBEAT, CLOCK_DONE) if name in tags})
        self.program.pulses[plc] = Pulse(WATCHDOG_CYCLES * self._control.cycle)
        yield
        await server.start()

    @contextmanager
    def _showing(self, plc, change):
        server = self._servers[plc]
        publish = server.publish
        server.publish = lambda values: publish(change(values))
        yield
        del server.publish

    def _check_setpoints(self):
        self.writes += 1
        for name, (value,) in _at_once(self._panel.fetch(self._setpoint_names)).items():
            unit = self.program.units[name.partition(".")[0]]
            if value != 0 and not unit.minimum - ROUNDING <= value <= unit.maximum + ROUNDING:
                self.out_of_range.append((self.plant.time, name, value))


def _at_once(coroutine):
    """Runs one that never waits, so that no second write can come in between."""
    try:
        coroutine.send(None)
    except StopIteration as ended:
        return ended.value
    raise RuntimeError("the twin's fetch has waited")

"""Simulated converters."""

import math
from typing import Any

import numpy as np

from ems.assets.capabilities import Converter
from ems.assets.energy.chp import Chp
from ems.assets.energy.heat_pump import Compression
from ems.assets.energy.region import nearest
from ems.core.times import HOUR, MINUTE
from ems.simulation.twin.devices.base import Device, Turn
from ems.simulation.twin.devices.drive import Drive
from ems.simulation.twin.world import Tick, World


class Machine(Device[Converter], of=Converter):
    """It trips when a tank that it supplies is full."""

    TURN = Turn.SUPPLY

    def __init__(self, asset: Converter, world: World) -> None:
        super().__init__(asset, world)
        self.drive = Drive(asset, asset.limits, world.tally)
        self._stores = [store.name for bus in asset.yields for store in world.site.buffers[bus]]
        self.is_steady = self.drive.is_steady
        self.initial_flows = {"output": 0.0, asset.DRAWN: 0.0}

    def computed(self) -> dict[str, float]:
        return {"on": float(self.drive.output > 0)}

    def run(self, tick: Tick) -> None:
        asset, world, was_on = self.asset, self.world, self.drive.output > 0
        overheated = any(world.devices[name].overheated for name in self._stores)
        output = self.drive.run(tick.now, tick.setpoint(asset), barred=overheated or world.has_fault(asset))
        world.tally.trips += overheated and was_on
        self.starts = self.drive.starts
        drawn, further = self._flows(tick, output) if output else (0.0, dict.fromkeys(asset.ratios, 0.0))
        delivered = self._deliver(output, started=output > 0 and not was_on)
        for bus, flow in ((asset.input, -drawn), (asset.output, delivered), *further.items()):
            tick.feed(bus, flow)
        self.note(tick, output=delivered, **{asset.DRAWN: drawn}, **self._further_meters(further))

    def _flows(self, tick: Tick, output: float) -> tuple[float, dict[str, float]]:
        """The input, and what goes into each further bus."""
        profiles: Any = self.world.profiles(self.asset)
        return self._input(output, profiles), {bus: ratio * output for bus, ratio in self.asset.ratios.items()}

    def _input(self, output: float, profiles: Any) -> float:
        fixed, slope = self.asset.input_line(profiles)
        return float(fixed + slope * output)

    def _deliver(self, output: float, *, started: bool) -> float:
        return output

    def _further_meters(self, further: dict[str, float]) -> dict[str, float]:
        return {}


class Pump(Machine, of=Compression):
    asset: Compression

    def __init__(self, asset: Compression, world: World) -> None:
        super().__init__(asset, world)
        self._delivered = self._cold_mass = 0.0
        self.is_steady &= not (world.twin.pump_lag or world.twin.startup_loss)

    def sensors(self) -> dict[str, list[float]]:
        shown = self.world.profiles(self.asset)
        return super().sensors() | {key: [value] for key, value in shown.items() if key.endswith("temperature")}

    def _input(self, output: float, profiles: Any) -> float:
        low, high = self.asset.min_output, self.asset.max_output
        part, full = (float(cop) * self.world.twin.cop_factor for cop in self.asset.cops(profiles))
        if low in (0, high):
            return output / full
        return low / part + (high / full - low / part) * (output - low) / (high - low)

    def _deliver(self, output: float, *, started: bool) -> float:
        """The heat that reaches the bus: a start first warms the machine itself, and the rest follows with a lag."""
        if started:
            self._cold_mass = self.world.twin.startup_loss
        warming = min(output, self._cold_mass * HOUR / MINUTE)
        self._cold_mass -= warming * MINUTE / HOUR
        lag = self.world.twin.pump_lag
        self._delivered += (output - warming - self._delivered) * (1 - math.exp(-MINUTE / lag) if lag else 1)
        if not lag or (output == 0 and self._delivered < 1e-3 * self.asset.max_output):
            self._delivered = output - warming
        return self._delivered


class Engine(Machine, of=Chp):
    asset: Chp

    def __init__(self, asset: Chp, world: World) -> None:
        super().__init__(asset, world)
        self._asked, self._point = (0.0, 0.0), (0.0, 0.0)
        self.initial_flows |= {"heat": 0.0}

    def _flows(self, tick: Tick, output: float) -> tuple[float, dict[str, float]]:
        if not self.asset.region:
            return super()._flows(tick, output)
        if (asked := (output, tick.setpoint(self.asset, "heat_setpoint"))) != self._asked:
            heat, fuel = nearest(self.asset.pieces, np.array(asked[:1]), np.array(asked[1:]))
            self._asked, self._point = asked, (float(fuel[0]), float(heat[0]))
        return self._point[0], {self.asset.heat_output: self._point[1]}

    def _further_meters(self, further: dict[str, float]) -> dict[str, float]:
        return {"heat": further[self.asset.heat_output]}

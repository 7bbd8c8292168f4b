"""Stands in for a type from another package, which has no device: it runs by the asset's own physics."""

from typing import Any

import numpy as np

from ems.assets.base import Observation, Outlook
from ems.assets.capabilities import Commanded
from ems.core.times import MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.world import Tick, World


class Modelled(Device[Commanded], of=Commanded):
    def __init__(self, asset: Commanded, world: World) -> None:
        super().__init__(asset, world)
        self._measured = [key for key, signal in asset.signals().items() if signal.measured]
        self._readings = dict.fromkeys(self._measured, 0.0) | asset.initial_readings()
        self._state: Any = asset.observe(Observation(world.start, MINUTE, MINUTE, self._readings), None)

    def sensors(self) -> dict[str, list[float]]:
        return {key: [value] for key, value in self._readings.items()}

    def run(self, tick: Tick) -> None:
        asset, grid = self.asset, TimeGrid.ahead(tick.now, MINUTE, 1)
        forecast = {key: np.array([each]) for key, each in self.world.profiles(asset).items()}
        outlook = Outlook(grid, self._state, forecast)
        setpoints = {key: np.array([tick.setpoint(asset, key)]) for key in asset.setpoints}
        if setpoints:
            setpoints["setpoint"] = asset.follow(setpoints["setpoint"], outlook)
        values = asset.operate(outlook, setpoints)
        for bus, flow in asset.flows(values).items():
            tick.feed(bus, float(flow[0]))
        self.world.tally.cost += asset.bill(values, grid, self._state)
        self.world.tally.wear += asset.wear(values, grid, self._state)
        self._readings |= {key: float(values[key][0]) for key in self._measured if key in values}
        applied = tick.setpoint(asset) if setpoints else None
        self._state = asset.observe(Observation(grid.end, MINUTE, MINUTE, self._readings, applied), self._state)

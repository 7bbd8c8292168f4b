"""A simulated air receiver and building. A compressor is a machine like any other."""

import math

import numpy as np

from ems.assets.buildings.air_tank import AirTank
from ems.assets.buildings.building import Building
from ems.simulation.twin.devices.base import Device, Turn
from ems.simulation.twin.devices.reservoir import Reservoir
from ems.simulation.twin.world import Tick, World

ROUNDING = 1e-6
"""bar."""


class Receiver(Reservoir, of=AirTank):
    """Its `level` is in bar. At the lowest pressure the consumers starve, so it falls no further."""

    asset: AirTank
    is_steady = False

    def __init__(self, asset: AirTank, world: World) -> None:
        super().__init__(asset, world)
        self.level, self._empty = asset.initial_readings()["pressure"], asset.min_pressure
        self._per_level = asset.gauge.per_unit

    @property
    def overheated(self) -> bool:
        return self.level > self.asset.max_pressure + ROUNDING

    def sensors(self) -> dict[str, list[float]]:
        return {"pressure": [self.level]}


class Rooms(Device[Building], of=Building):
    """It is served last, and gets only what its bus has left."""

    TURN = Turn.LEFTOVERS

    def __init__(self, asset: Building, world: World) -> None:
        super().__init__(asset, world)
        self.temperature = asset.initial_readings()["temperature"]
        self._outdoors = world.profiles(asset)["outdoor_temperature"]
        """In the minute just past, which is what a forecast is corrected against."""
        self._meters = {key: sign for key, sign in (("heating", 1), ("cooling", -1)) if key in asset.signals()}
        self.initial_flows = dict.fromkeys(self._meters, 0.0)

    def sensors(self) -> dict[str, list[float]]:
        return {"temperature": [self.temperature], "outdoor_temperature": [self._outdoors]}

    def run(self, tick: Tick) -> None:
        asset, weather = self.asset, self.world.profiles(self.asset)
        power = asset.clamp(tick.setpoint(asset), None)
        if bus := asset.bus_for(power):
            power = math.copysign(min(abs(power), self._left_on(bus, tick)), power)
            tick.feed(bus, -abs(power))
        self.note(tick, **{key: max(0.0, sign * power) for key, sign in self._meters.items()})
        loss, self._outdoors = asset.heat_loss * self.world.twin.loss_factor, weather["outdoor_temperature"]
        net = power + weather["internal_gains"] - loss * (self.temperature - self._outdoors)
        decay = loss * tick.hours / asset.heat_capacity
        self.temperature += net * tick.hours / asset.heat_capacity * (-math.expm1(-decay) / decay if decay else 1)
        (low,), (high,) = asset.band_at(np.array([tick.now]))
        self.world.tally.discomfort += float(max(low - self.temperature, self.temperature - high, 0.0)) * tick.hours

    def _left_on(self, bus: str, tick: Tick) -> float:
        site = self.world.site
        limits = [site.main_grids[bus].limit] if bus in site.main_grids else []
        for store in site.buffers[bus]:
            held = max(self.world.devices[store.name].content, 0.0) / tick.hours * store.discharge_efficiency
            limits.append(min(held, store.power_limits[1]) / site.shares[store.name])
        return max(tick.surplus(bus) + min(limits, default=0.0), 0.0)

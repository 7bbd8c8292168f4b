"""Simulated PV and other sources that depend on the weather."""

from typing import Any

import numpy as np

from ems.assets.capabilities import Generator
from ems.assets.energy.solar import Pvt
from ems.simulation.twin.devices.base import Device, Turn
from ems.simulation.twin.devices.drive import Drive
from ems.simulation.twin.world import Tick, World


class Source(Device[Generator], of=Generator):
    TURN = Turn.SUPPLY

    def __init__(self, asset: Generator, world: World) -> None:
        super().__init__(asset, world)
        self._drive = Drive(asset, asset.limits, world.tally)
        self._sensed = [key for key, signal in asset.signals().items() if signal.measured and key in asset.profiles]
        self._weather: dict[str, float] | None = None
        self._possible: dict[str, float] = {}
        self.is_steady = self._drive.is_steady
        self.initial_flows = {"output": 0.0} | {key: world.profiles(asset)[key] for key in self._sensed}

    def computed(self) -> dict[str, float]:
        return {"on": float(self._drive.output > 0), "available": self._possible.get("output", 0.0)}

    def _in_this_weather(self, forecast: Any) -> dict[str, float]:
        return {"output": float(self.asset.available(forecast)[0])}

    def run(self, tick: Tick) -> None:
        asset, weather = self.asset, self.world.profiles(self.asset)
        if weather != self._weather:
            self._weather = weather
            self._possible = self._in_this_weather({key: np.array([value]) for key, value in weather.items()})
        available = self._possible["output"] * (not self.world.has_fault(asset))
        self._drive.run(tick.now, min(tick.setpoint(asset), available), barred=not available)
        output = self._drive.output = min(self._drive.output, available)
        self.starts = self._drive.starts
        self.world.tally.curtailed += (available - output) * tick.hours
        tick.feed(asset.bus, output)
        self.note(tick, output=output, **{key: weather[key] for key in self._sensed})

    def back_off(self, tick: Tick, bus: str, surplus: float) -> float:
        signal = f"{self.asset.name}.{'output' if bus == self.asset.bus else 'heat'}"
        less = min(surplus, tick.flows.get(signal, 0.0))
        tick.flows[signal] -= less
        self.world.tally.curtailed += less * tick.hours * (bus == self.asset.bus)
        return less


class Collector(Source, of=Pvt):
    asset: Pvt

    def __init__(self, asset: Pvt, world: World) -> None:
        super().__init__(asset, world)
        self.initial_flows |= {"heat": 0.0}

    def _in_this_weather(self, forecast: Any) -> dict[str, float]:
        return super()._in_this_weather(forecast) | {"heat": float(self.asset.available_heat(forecast)[0])}

    def run(self, tick: Tick) -> None:
        super().run(tick)
        asset, world = self.asset, self.world
        stores = (world.devices[store.name] for store in world.site.buffers[asset.heat_output])
        is_barred = world.has_fault(asset) or any(store.overheated for store in stores)
        heat = min(max(tick.setpoint(asset, "heat_setpoint"), 0.0), self._possible["heat"]) * (not is_barred)
        tick.feed(asset.heat_output, heat)
        self.note(tick, heat=heat)

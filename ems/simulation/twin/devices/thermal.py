"""Simulated thermal stores."""

import math

import numpy as np

from ems.assets.energy.thermal_storage import ThermalStorage
from ems.simulation.twin.devices.reservoir import Reservoir
from ems.simulation.twin.world import Tick, World

SENSORS = 5
LAYERS = 2 * SENSORS


class Store(Reservoir, of=ThermalStorage):
    """A store by capacity, or a tank whose `level` is in °C. Batches get its top water, which also trips the pumps.

    A stratified tank has layers from bottom to top. The pumps take water from the bottom and return it to the top,
    warmer by the circuit's spread. The batches take it from the top and return it to the bottom, colder by the same.
    Warm water below cold rises and mixes. A cold tank is always fully mixed.
    """

    asset: ThermalStorage

    def __init__(self, asset: ThermalStorage, world: World) -> None:
        super().__init__(asset, world)
        if asset.has_temperature:
            self.level, self._per_level = asset.initial_readings()["temperature"], asset.gauge.per_unit
            self._empty, self._ambient = asset.gauge.empty, asset.ambient_temperature
        self._layers = np.full(LAYERS, self.level) if asset.is_tank and world.twin.stratified else None
        self.is_steady = not asset.has_temperature

    @property
    def overheated(self) -> bool:
        """So full that its suppliers trip. For a cold tank that is the frost guard."""
        if self.asset.is_cold_tank:
            return self.level <= self.asset.min_temperature
        return self.asset.is_tank and self.supply_temperature >= self.asset.max_temperature

    @property
    def supply_temperature(self) -> float:
        return self.level if self._layers is None else float(self._layers[-1])

    def sensors(self) -> dict[str, list[float]]:
        if self._layers is not None:
            # Each sits between two layers, so that none sees the very top.
            return {"temperature": self._layers.reshape(SENSORS, -1).mean(axis=1).tolist()}
        if self.asset.has_temperature:
            return {"temperature": [self.level] * (SENSORS if self.world.twin.temperature_noise else 1)}
        return super().sensors()

    def exchange(self, tick: Tick, supplied: float, drawn: float) -> float:
        taken = super().exchange(tick, supplied, drawn)
        if self._layers is not None:
            self._layers = self._circulated(self._layers, supplied * tick.hours, drawn * tick.hours, tick.hours)
        return taken

    def _circulated(self, layers: np.ndarray, supplied: float, drawn: float, hours: float) -> np.ndarray:
        spread = self.world.twin.circuit_spread
        down, up = (energy / spread / (self.asset.heat_capacity / LAYERS) for energy in (supplied, drawn))
        parts = math.ceil(down + up) or 1
        for _ in range(parts if down or up else 0):
            change, sinking = np.zeros(LAYERS), (down - up) / parts
            change[-1] += down / parts * (layers[0] + spread - layers[-1])
            change[0] += up / parts * (layers[-1] - spread - layers[0])
            change[slice(0, -1) if sinking > 0 else slice(1, None)] += sinking * np.diff(layers)
            layers = _without_inversions(layers + change)
        # Conduction evens the layers out over about a day. Losses take the same from each.
        return self.level + (layers - layers.mean()) * (1 - hours / 24)


def _without_inversions(layers: np.ndarray) -> np.ndarray:
    pools: list[tuple[float, int]] = []
    for temperature in layers.tolist():
        total, count = temperature, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            below = pools.pop()
            total, count = total + below[0], count + below[1]
        pools.append((total, count))
    return np.array([total / count for total, count in pools for _ in range(count)])

"""Simulated stores, minute by minute. They share only parameters with the optimiser, no equations."""

import math

import numpy as np

from ems.assets.thermal_storage import ThermalStorage
from ems.site.sections import TwinSection

MINUTES_AN_HOUR = 60
SENSORS = 5
LAYERS = 2 * SENSORS


class Store:
    """A fully mixed tank, or a store by capacity. `level` is in °C for the one and in kWh for the other."""

    def __init__(self, asset: ThermalStorage, twin: TwinSection) -> None:
        self.asset, self._loss_factor = asset, twin.loss_factor
        initial = asset.initial_readings()
        self._per_level = asset.heat_capacity if asset.is_tank else 1.0
        self._empty = asset.min_temperature if asset.is_tank else 0.0
        self._ambient = asset.ambient_temperature if asset.is_tank else 0.0
        self._sensors = SENSORS if twin.temperature_noise else 1
        self.level = initial["temperature"] if asset.is_tank else initial["soc"] * asset.size

    @property
    def content(self) -> float:
        return (self.level - self._empty) * self._per_level

    @property
    def overheated(self) -> bool:
        return self.asset.is_tank and self.supply_temperature >= self.asset.max_temperature

    @property
    def supply_temperature(self) -> float:
        return self.level

    def exchange(self, supplied: float, drawn: float) -> float:
        """Takes a minute of these flows in kW, and returns the net kW that it could take."""
        asset, offered = self.asset, supplied - drawn
        limit = asset.max_power or math.inf
        loss = asset.fixed_loss + asset.relative_loss * (self.level - self._ambient) * self._per_level
        loss *= self._loss_factor
        if offered >= 0:
            room = math.inf if asset.is_tank else (asset.size - self.content) * MINUTES_AN_HOUR + loss
            taken = min(offered, limit, room / asset.charge_efficiency)
            gain = taken * asset.charge_efficiency
        else:
            taken = -min(-offered, limit, max(self.content, 0.0) * MINUTES_AN_HOUR * asset.discharge_efficiency)
            gain = taken / asset.discharge_efficiency
        self.level += (gain - loss) / MINUTES_AN_HOUR / self._per_level
        if not asset.is_tank:
            self.level = max(self.level, 0.0)
        return taken

    def sensors(self) -> dict[str, list[float]]:
        if self.asset.is_tank:
            return {"temperature": [self.level] * self._sensors}
        return {"soc": [self.level / self.asset.size]}


class StratifiedTank(Store):
    """Layers from bottom to top. Batches get the top one's water, and the top one trips the pumps.

    The pumps take water from the bottom and return it to the top, warmer by the circuit's spread. The batches take it
    from the top and return it to the bottom, colder by the same. Warm water below cold rises and mixes.
    """

    def __init__(self, asset: ThermalStorage, twin: TwinSection) -> None:
        super().__init__(asset, twin)
        self._spread = twin.circuit_spread
        self._layers = np.full(LAYERS, self.level)

    @property
    def supply_temperature(self) -> float:
        return float(self._layers[-1])

    def exchange(self, supplied: float, drawn: float) -> float:
        taken = super().exchange(supplied, drawn)
        layer_capacity = self.asset.heat_capacity / LAYERS
        down, up = (flow / MINUTES_AN_HOUR / self._spread / layer_capacity for flow in (supplied, drawn))
        parts = math.ceil(down + up) or 1
        layers = self._layers
        for _ in range(parts if down or up else 0):
            change, sinking = np.zeros(LAYERS), (down - up) / parts
            change[-1] += down / parts * (layers[0] + self._spread - layers[-1])
            change[0] += up / parts * (layers[-1] - self._spread - layers[0])
            change[slice(0, -1) if sinking > 0 else slice(1, None)] += sinking * np.diff(layers)
            layers = _without_inversions(layers + change)
        # Conduction evens the layers out over about a day. Losses take the same from each.
        mean = layers.mean()
        self._layers = self.level + (layers - mean) * (1 - 1 / (24 * MINUTES_AN_HOUR))
        return taken

    def sensors(self) -> dict[str, list[float]]:
        """Each sits between two layers, so that none sees the very top."""
        return {"temperature": self._layers.reshape(SENSORS, -1).mean(axis=1).tolist()}


def _without_inversions(layers: np.ndarray) -> np.ndarray:
    pools: list[tuple[float, int]] = []
    for temperature in layers.tolist():
        total, count = temperature, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            below = pools.pop()
            total, count = total + below[0], count + below[1]
        pools.append((total, count))
    return np.array([total / count for total, count in pools for _ in range(count)])


def make_store(asset: ThermalStorage, twin: TwinSection) -> Store:
    return StratifiedTank(asset, twin) if twin.stratified and asset.is_tank else Store(asset, twin)

"""The simulated equipment, minute by minute. It shares only parameters with the optimiser, no equations."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from ems.assets.batch_consumer import BatchConsumer
from ems.assets.heat_pump import CarnotCop, HeatPump
from ems.assets.thermal_storage import ThermalStorage
from ems.site.production import Batch
from ems.times import MINUTE

MINUTES_AN_HOUR = 60


@dataclass
class Tally:
    short_runs: int = 0
    trips: int = 0
    batches: int = 0
    affected: list[str] = field(default_factory=list)
    cost: float = 0.0
    unserved: float = 0.0
    """kWh."""


class Store:
    """A fully mixed tank, or a store by capacity. `level` is in °C for the one and in kWh for the other."""

    def __init__(self, asset: ThermalStorage) -> None:
        self.asset = asset
        initial = asset.initial_readings()
        self._per_level = asset.heat_capacity if asset.is_tank else 1.0
        self._empty = asset.min_temperature if asset.is_tank else 0.0
        self._full = asset.max_temperature if asset.is_tank else asset.size
        self._ambient = asset.ambient_temperature if asset.is_tank else 0.0
        self.level = initial["temperature"] if asset.is_tank else initial["soc"] * asset.size

    @property
    def content(self) -> float:
        return (self.level - self._empty) * self._per_level

    @property
    def overheated(self) -> bool:
        return self.asset.is_tank and self.level >= self._full

    @property
    def supply_temperature(self) -> float:
        return self.level

    def exchange(self, supplied: float, drawn: float) -> float:
        """Takes a minute of these flows in kW, and returns the net kW that it could take."""
        asset, offered = self.asset, supplied - drawn
        limit = asset.max_power or math.inf
        loss = asset.fixed_loss + asset.relative_loss * (self.level - self._ambient) * self._per_level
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
        return {"temperature": [self.level]} if self.asset.is_tank else {"soc": [self.level / self.asset.size]}


class Pump:
    def __init__(self, asset: HeatPump, tally: Tally) -> None:
        self.asset, self._tally = asset, tally
        self.output = 0.0
        self.starts = self.stops = 0
        self._switched = -math.inf
        cop, low, high = asset.cop, asset.min_output, asset.max_output
        self.full_load_cop = cop.at(cop.full_load) if isinstance(cop, CarnotCop) else cop
        part_load_cop = cop.at(cop.part_load) if isinstance(cop, CarnotCop) and cop.part_load else self.full_load_cop
        self._points = (low, low / part_load_cop), (high, high / self.full_load_cop)

    def run(self, now: int, setpoint: float, overheated: bool) -> tuple[float, float]:
        """One minute. Returns the heat and the electric power, in kW."""
        limits, age = self.asset.limits, now - self._switched
        wanted = min(max(setpoint, limits.minimum), limits.maximum)
        if self.output == 0:
            if setpoint > 0 and age >= limits.downtime and not overheated:
                self.output, self._switched = min(wanted, limits.startup), now
                self.starts += limits.switches
        elif overheated or (
            setpoint <= 0 and limits.switches and age >= limits.uptime and self.output <= limits.shutdown
        ):
            self.output, self._switched = 0.0, now
            self.stops += 1
            self._tally.trips += overheated
            self._tally.short_runs += age < limits.desired_uptime
        else:
            self.output = min(max(wanted, self.output - limits.ramp), self.output + limits.ramp)
        return self.output, self._power(self.output)

    def _power(self, heat: float) -> float:
        (low, at_low), (high, at_high) = self._points
        if heat == 0 or low == high:
            return heat / self.full_load_cop
        return at_low + (at_high - at_low) * (heat - low) / (high - low)


class Cooker:
    """A batch whose cooker is still busy waits for it."""

    def __init__(self, asset: BatchConsumer, batches: Iterable[Batch], tally: Tally) -> None:
        self.asset, self._tally = asset, tally
        self._waiting = deque(batches)
        self._batch: Batch | None = None
        self._product = 0.0
        self._affected = False

    def is_active(self, now: int) -> bool:
        return self._batch is not None or (bool(self._waiting) and self._waiting[0].start <= now)

    def run(self, now: int, water: float) -> float:
        """One minute with heating water of this temperature. Returns the heat drawn, in kW."""
        if self._batch is None:
            if not self.is_active(now):
                return 0.0
            self._batch = self._waiting.popleft()
            self._product, self._affected = self._batch.recipe.start_temperature, False
            self._tally.batches += 1
        recipe, before = self._batch.recipe, self._product
        needed = recipe.end_temperature + self.asset.approach
        if water < needed and not self._affected:
            self._affected = True
            self._tally.affected.append(self._batch.id)
        self._product += max(min(water, needed) - before, 0.0) * (1 - math.exp(-MINUTE / recipe.time_constant))
        if self._product >= recipe.end_temperature:
            self._product, self._batch = recipe.end_temperature, None
        return recipe.heat_capacity * (self._product - before) * MINUTES_AN_HOUR

"""Simulated pumps and cookers, minute by minute. They share only parameters with the optimiser, no equations."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from ems.assets.batch_consumer import BatchConsumer
from ems.assets.heat_pump import CarnotCop, HeatPump
from ems.site.production import Batch
from ems.site.sections import TwinSection
from ems.times import DAY, MINUTE
from ems.twin.stores import MINUTES_AN_HOUR


@dataclass
class Tally:
    short_runs: int = 0
    trips: int = 0
    batches: int = 0
    affected: list[str] = field(default_factory=list)
    cost: float = 0.0
    unserved: float = 0.0
    """kWh."""


class Pump:
    def __init__(self, asset: HeatPump, twin: TwinSection, tally: Tally) -> None:
        self.asset, self._twin, self._tally = asset, twin, tally
        self._delivered = self._cold_mass = 0.0
        self.output = 0.0
        self.starts = self.stops = 0
        self._switched = -math.inf
        cop, low, high = asset.cop, asset.min_output, asset.max_output
        self.full_load_cop = cop.at(cop.full_load) if isinstance(cop, CarnotCop) else cop
        part_load_cop = cop.at(cop.part_load) if isinstance(cop, CarnotCop) and cop.part_load else self.full_load_cop
        self.full_load_cop *= twin.cop_factor
        self._points = (low, low / (part_load_cop * twin.cop_factor)), (high, high / self.full_load_cop)

    def run(self, now: int, setpoint: float, overheated: bool) -> tuple[float, float]:
        """One minute. Returns the heat and the electric power, in kW."""
        limits, age = self.asset.limits, now - self._switched
        wanted = min(max(setpoint, limits.minimum), limits.maximum)
        if self.output == 0:
            if setpoint > 0 and age >= limits.downtime and not overheated:
                self.output, self._switched = min(wanted, limits.startup), now
                self._cold_mass = self._twin.startup_loss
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
        return self._deliver(), self._power(self.output)

    def _deliver(self) -> float:
        """The heat that reaches the bus: a start first warms the machine itself, and the rest follows with a lag."""
        warming = min(self.output, self._cold_mass * MINUTES_AN_HOUR)
        self._cold_mass -= warming / MINUTES_AN_HOUR
        lag = self._twin.pump_lag
        self._delivered += (self.output - warming - self._delivered) * (1 - math.exp(-MINUTE / lag) if lag else 1)
        if not lag or (self.output == 0 and self._delivered < 1e-3 * self.asset.max_output):
            self._delivered = self.output - warming
        return self._delivered

    def _power(self, heat: float) -> float:
        (low, at_low), (high, at_high) = self._points
        if heat == 0 or low == high:
            return heat / self.full_load_cop
        return at_low + (at_high - at_low) * (heat - low) / (high - low)


class Cooker:
    """A batch whose cooker is still busy waits for it."""

    def __init__(self, asset: BatchConsumer, batches: Iterable[Batch], start: int, tally: Tally) -> None:
        self.asset, self._tally = asset, Tally()
        self._waiting = deque(batches)
        self._batch: Batch | None = None
        self._product = 0.0
        self._affected = False
        self.initial_flow = 0.0
        # Before the start, water was always hot enough, and nothing counts.
        while self._waiting and self._waiting[0].start < start - DAY:
            self._waiting.popleft()
        for now in range(start - DAY, start, MINUTE) if self.is_active(start - MINUTE) else ():
            self.initial_flow = self.run(now, math.inf)
        self._tally = tally
        tally.batches += self._batch is not None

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

"""A simulated batch consumer."""

import math
from collections import deque

from ems.assets.energy.batch_consumer import BatchConsumer
from ems.core.times import DAY, HOUR, MINUTE
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.world import Tally, Tick, World
from ems.site.sections.production import Batch


class Cooker(Device[BatchConsumer], of=BatchConsumer):
    """A batch whose cooker is still busy waits for it."""

    def __init__(self, asset: BatchConsumer, world: World) -> None:
        super().__init__(asset, world)
        start, tally, self._tally = world.start, world.tally, Tally()
        self._waiting = deque(batch for batch in world.batches if batch.consumer == asset.name)
        self._batch: Batch | None = None
        self._product = 0.0
        self._affected = False
        self.initial_flows = {"heat_flow": 0.0}
        # Before the start, water was always hot enough, and nothing counts.
        while self._waiting and self._waiting[0].start < start - DAY:
            self._waiting.popleft()
        for now in range(start - DAY, start, MINUTE) if self.is_active(start - MINUTE) else ():
            self.initial_flows["heat_flow"] = self._heat(now, math.inf)
        self._tally = tally
        tally.batches += self._batch is not None

    def is_active(self, now: int) -> bool:
        return self._batch is not None or (bool(self._waiting) and self._waiting[0].start <= now)

    def sensors(self) -> dict[str, list[float]]:
        return {"active": [float(self.is_active(self.world.time))]}

    def run(self, tick: Tick) -> None:
        heat = self._heat(tick.now, self.world.devices[self.asset.storage].supply_temperature)
        tick.feed(self.asset.bus, -heat)
        self.note(tick, heat_flow=heat)

    def _heat(self, now: int, water: float) -> float:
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
        return recipe.heat_capacity * (self._product - before) * (HOUR // MINUTE)

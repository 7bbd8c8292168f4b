"""Simulated demands, and grids with their meters."""

import math
from random import Random
from typing import Any

from ems.assets.energy.demand import Demand
from ems.assets.energy.grid import Grid
from ems.core.times import HOUR
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.world import Tick, World

MEMORY = math.exp(-1 / 10)
"""Of a load's noise, from one minute to the next."""


class Load(Device[Demand], of=Demand):
    def __init__(self, asset: Demand, world: World) -> None:
        super().__init__(asset, world)
        self._random, self._noise = Random(f"{world.twin.seed} {asset.name}"), 0.0
        self.is_steady = not world.twin.load_noise
        self.initial_flows = world.profiles(asset)

    def run(self, tick: Tick) -> None:
        world, load = self.world, self.world.profiles(self.asset)["load"]
        if world.twin.load_noise:
            self._noise = MEMORY * self._noise + self._random.gauss(0, world.twin.load_noise * math.sqrt(1 - MEMORY**2))
            load *= max(1 + self._noise, 0.0)
        if world.twin.events:
            load += sum(event.load.amount for event in world.events(self.asset) if event.load)
        tick.feed(self.asset.bus, -load)
        self.note(tick, load=load)


class Connection(Device[Grid], of=Grid):
    """The bill grows with each kWh, and with each kW by which a period's peak rises."""

    is_steady = True

    def __init__(self, asset: Grid, world: World) -> None:
        super().__init__(asset, world)
        self.imported = self.exported = self.highest = 0.0
        self._prices: dict[str, Any] = {}
        self._interval, self._energy = -1, 0.0
        if (charge := asset.peak_charge) is not None:
            self._peak, self._period_ends = charge.so_far, charge.period_around(world.start, asset.zone)[1]
        self.initial_flows = {"power": 0.0}

    def sensors(self) -> dict[str, list[float]]:
        if self.asset.peak_charge is None:
            return {}
        return {"metered_peak": [self._peak * (self.world.time < self._period_ends)]}

    def computed(self) -> dict[str, float]:
        return self._prices

    def run(self, tick: Tick) -> None:
        """Under a setpoint. One that balances its bus is given its flows by the plant."""
        tick.feed(self.asset.bus, -self.exchange(tick, 0.0, tick.setpoint(self.asset)))

    def exchange(self, tick: Tick, supplied: float, drawn: float) -> float:
        """Returns the net kW that it takes."""
        asset, tally = self.asset, self.world.tally
        power = min(max(drawn - supplied, 0.0 - asset.export_limit), asset.limit)
        self._prices = prices = self.world.profiles(asset)
        bought, sold = max(power, 0.0) * tick.hours, max(-power, 0.0) * tick.hours
        emitted = bought * prices.get("emissions", 0.0)
        tally.cost += bought * prices["price"] + emitted * asset.co2_price - sold * prices.get("export_price", 0.0)
        tally.emissions += emitted
        self.imported, self.exported = self.imported + bought, self.exported + sold
        self._meter(tick, max(power, 0.0))
        self.note(tick, power=power)
        return -power

    def _meter(self, tick: Tick, power: float) -> None:
        charge, now, end = self.asset.peak_charge, tick.now, tick.now + tick.seconds
        interval = self.asset.billing_interval
        while now < end:
            if now // interval != self._interval:
                self._interval, self._energy = now // interval, 0.0
            seconds = min(end, (self._interval + 1) * interval) - now
            self._energy += power * seconds / HOUR
            mean = self._energy * HOUR / interval
            self.highest = max(self.highest, mean)
            if charge is not None:
                if now >= self._period_ends:
                    self._peak, self._period_ends = 0.0, charge.period_around(now, self.asset.zone)[1]
                due, self._peak = charge.price * max(mean - self._peak, 0.0), max(mean, self._peak)
                self.world.tally.peak_charge += due
                self.world.tally.cost += due
            now += seconds

"""The figures by which a run of the plant is judged."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ems.assets.grid import Grid
from ems.series.filling import filled_means
from ems.site.site import Site
from ems.twin.plant import Plant


@dataclass(frozen=True)
class Figures:
    cost: float
    """The bill."""
    power_cost: float
    """The bill, plus the fall in stored energy valued at the mean price and the full-load COP."""
    total_cost: float
    """The power cost, plus the costs of starts and stops."""
    starts: int
    short_runs: int
    trips: int
    batches: int
    batches_affected: int
    affected_ids: list[str]
    unserved_kwh: float


def plant_figures(site: Site, plant: Plant, initial: Mapping[str, float], start: int) -> Figures:
    """`initial` holds each store's content at the start."""
    tally, prices = plant.tally, _mean_prices(site, plant, start)
    used_up = sum(
        (initial[name] - store.content) * prices.get(store.asset.bus, 0.0) for name, store in plant.stores.items()
    )
    wear = sum(pump.starts * pump.asset.start_cost + pump.stops * pump.asset.stop_cost for pump in plant.pumps.values())
    return Figures(
        cost=tally.cost,
        power_cost=tally.cost + used_up,
        total_cost=tally.cost + used_up + wear,
        starts=sum(pump.starts for pump in plant.pumps.values()),
        short_runs=tally.short_runs,
        trips=tally.trips,
        batches=tally.batches,
        batches_affected=len(tally.affected),
        affected_ids=tally.affected,
        unserved_kwh=round(tally.unserved, 3),
    )


def _mean_prices(site: Site, plant: Plant, start: int) -> dict[str, float]:
    """What a kWh on each bus costs on average over the run, from its cheapest source."""
    prices: dict[str, float] = {}
    for grid in site.of_type(Grid).values():
        price, run = grid.price, np.array([start, plant.time])
        mean = (
            price.constant
            if price.series is None
            else price.convert(filled_means(site.series[price.series], run)[0][0])
        )
        prices[grid.bus] = min(float(mean), prices.get(grid.bus, np.inf))
    for pump in plant.pumps.values():
        bus = pump.asset.output
        prices[bus] = min(prices[pump.asset.input] / pump.full_load_cop, prices.get(bus, np.inf))
    return prices

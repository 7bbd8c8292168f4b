"""The figures by which a run of the plant, or a plan, is judged."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ems.assets.capabilities import ComfortLoad, Switching, Trader
from ems.control.plan import Plan
from ems.control.rules.supply_prices import supply_prices
from ems.core.times import MINUTE
from ems.simulation.twin.plant import Plant
from ems.simulation.twin.world import profile_means
from ems.site.site import Site


@dataclass(frozen=True)
class Figures:
    cost: float
    """The bill."""
    power_cost: float
    """The bill, plus the fall in stored energy and what went unserved, at the mean price and the full-load COP."""
    total_cost: float
    """The power cost, plus the wear of starts, stops and a battery's cycles."""
    starts: int
    short_runs: int
    trips: int
    batches: int
    batches_affected: int
    affected_ids: list[str]
    unserved_kwh: float
    peak_charge: float = 0.0
    """A part of the bill."""
    peak_kw: float = 0.0
    """The highest mean import of electricity over a billing interval, or else a quarter hour, at any one grid."""
    import_kwh: float = 0.0
    """Of electricity, as is the export."""
    export_kwh: float = 0.0
    gas_kwh: float = 0.0
    emissions_kg: float = 0.0
    curtailed_kwh: float = 0.0
    unserved_air_m3: float = 0.0
    discomfort_kelvin_hours: float = 0.0
    """How far and how long buildings were outside their comfort bands."""
    storage_cycles: dict[str, float] = field(default_factory=dict)
    """By store: what was taken out of it, in its capacities."""
    surplus_kwh: float = 0.0
    """What units gave and nothing could take."""


def plant_figures(site: Site, plant: Plant, initial: Mapping[str, float], start: int) -> Figures:
    """`initial` holds each store's content at the start."""
    tally, devices = plant.tally, plant.devices
    falls = {name: initial[name] - store.content for name, store in plant.stores.items()}
    power_cost = tally.cost + _value(site, falls, tally.lacked, start, plant.time)
    electric, gas = ([devices[grid.name] for grid in _grids(site, carrier)] for carrier in ("electricity", "gas"))
    return Figures(
        cost=tally.cost,
        power_cost=power_cost,
        total_cost=power_cost + tally.wear,
        starts=sum(device.starts for device in devices.values()),
        short_runs=tally.short_runs,
        trips=tally.trips,
        batches=tally.batches,
        batches_affected=len(tally.affected),
        affected_ids=tally.affected,
        unserved_kwh=round(tally.unserved, 3),
        peak_charge=tally.peak_charge,
        peak_kw=max((grid.highest for grid in electric), default=0.0),
        import_kwh=sum((grid.imported for grid in electric), 0.0),
        export_kwh=sum((grid.exported for grid in electric), 0.0),
        gas_kwh=sum((grid.imported for grid in gas), 0.0),
        emissions_kg=tally.emissions,
        curtailed_kwh=round(tally.curtailed, 3),
        surplus_kwh=round(tally.surplus, 3),
        unserved_air_m3=_air(site, tally.lacked),
        discomfort_kelvin_hours=round(tally.discomfort, 3),
        storage_cycles={name: store.discharged / store.asset.size for name, store in plant.stores.items()},
    )


def plan_figures(site: Site, plan: Plan) -> Figures:
    """As if the plant ran exactly as planned. No batch counts as affected: a plan's warnings tell of those."""
    values, states, grid, hours = plan.trajectory.values, plan.trajectory.states, plan.grid, plan.grid.hours
    stores, grids = site.stores, site.grids
    falls = {name: each.content(states[name]) - values[name]["soc"][-1] * each.size for name, each in stores.items()}
    cost = plan.bill(site)
    lacked = {bus: float(np.maximum(-left, 0.0) @ hours) for bus, left in plan.trajectory.imbalances.items()}
    spilt = {bus: float(np.maximum(left, 0.0) @ hours) for bus, left in plan.trajectory.imbalances.items()}
    power_cost = cost + _value(site, falls, lacked, grid.start, grid.end)
    imports = {name: np.maximum(values[name]["power"], 0.0) for name in grids}
    electric, gas = ([each.name for each in _grids(site, carrier)] for carrier in ("electricity", "gas"))
    runs = [_runs(asset, plan) for asset in site.of_type(Switching).values() if asset.limits.switches]
    unused = np.sum([(values[name]["available"] - values[name]["output"]) @ hours for name in site.generators])
    return Figures(
        cost=cost,
        power_cost=power_cost,
        total_cost=power_cost + plan.wear(site),
        starts=sum(starts for starts, _ in runs),
        short_runs=sum(short for _, short in runs),
        trips=0,
        batches=sum(grid.start <= batch.start < grid.end and not batch.cancelled for batch in site.batches),
        batches_affected=0,
        affected_ids=[],
        unserved_kwh=round(sum((each for bus, each in lacked.items() if site.buses[bus] != "air"), 0.0), 3),
        peak_charge=sum((each.peak_cost(values[name], grid, states[name]) for name, each in grids.items()), 0.0),
        peak_kw=max((_highest_mean(grids[name], plan) for name in electric), default=0.0),
        import_kwh=float(sum(imports[name] @ hours for name in electric)),
        export_kwh=float(sum((imports[name] - values[name]["power"]) @ hours for name in electric)),
        gas_kwh=float(sum(imports[name] @ hours for name in gas)),
        emissions_kg=float(sum(imports[name] * values[name].get("emissions", 0.0) @ hours for name in grids)),
        curtailed_kwh=round(float(unused), 3),
        surplus_kwh=round(sum((each for bus, each in spilt.items() if site.buses[bus] != "air"), 0.0), 3),
        unserved_air_m3=_air(site, lacked),
        discomfort_kelvin_hours=round(
            sum((each.discomfort(values[name], hours) for name, each in site.of_type(ComfortLoad).items()), 0.0), 3
        ),
        storage_cycles={
            name: float(np.maximum(-each.stored(values[name]["charge"]), 0.0) @ hours) / each.size
            for name, each in stores.items()
        },
    )


def _grids(site: Site, carrier: str) -> list[Trader]:
    return [grid for grid in site.grids.values() if site.buses[grid.bus] == carrier]


def _air(site: Site, lacked: Mapping[str, float]) -> float:
    return round(sum((amount for bus, amount in lacked.items() if site.buses[bus] == "air"), 0.0), 3)


def _runs(asset: Switching, plan: Plan) -> tuple[int, int]:
    """How many begin, and how many of those end early."""
    was_on = asset.run_state(plan.trajectory.states[asset.name]).on
    changes = np.diff(plan.trajectory.values[asset.name]["on"], prepend=float(was_on))
    starts, stops = plan.grid.starts[changes > 0], plan.grid.starts[changes < 0]
    stops = stops[stops > starts[0]] if len(starts) else starts
    return len(starts), int((stops - starts[: len(stops)] < asset.desired_uptime).sum())


def _highest_mean(grid: Trader, plan: Plan) -> float:
    interval = max(grid.billing_interval, plan.grid.step)
    energies = np.maximum(plan.trajectory.values[grid.name]["power"], 0.0) * plan.grid.seconds
    return float(np.bincount(plan.grid.starts // interval - plan.grid.start // interval, energies).max()) / interval


def _value(site: Site, falls: Mapping[str, float], lacked: Mapping[str, float], start: int, end: int) -> float:
    """Of what each store has lost and each bus has lacked, at the mean cost of its bus's cheapest source."""
    run, stores = np.array([start, max(end, start + MINUTE)]), site.stores
    means = {
        name: {key: float(profile_means(site, each, run)[0]) for key, each in asset.profiles.items()}
        for name, asset in site.assets.items()
    }
    prices = supply_prices(site, means)
    amounts = [*((stores[name].bus, fall) for name, fall in falls.items()), *lacked.items()]
    return float(sum(amount * prices.get(bus, 0.0) for bus, amount in amounts))

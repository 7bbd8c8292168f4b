"""A site of grids, PV, converters, stores and demands as a PyPSA network, without Tandem's rules for the future."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray

import benchmarks.peers.with_pypsa  # noqa: F401 (It quietens PyPSA.)
from ems.assets.capabilities.converter import Converter
from ems.assets.capabilities.generator import Generator
from ems.assets.capabilities.storage import Storage
from ems.assets.energy.demand import Demand
from ems.assets.energy.grid import Grid
from ems.optimize.model.time_grid import TimeGrid
from ems.simulation.twin.world import profile_means
from ems.site.site import Site

# One thread, as Tandem has. The direct interface spares it an LP file.
_SOLVER = {"solver_name": "highs", "solver_options": {"threads": 1}, "io_api": "direct", "log_to_console": False}
_OPTIONS = _SOLVER | {"include_objective_constant": False}


def foresight(site: Site, grid: TimeGrid) -> float:
    """The least bill."""
    network = _network(site, grid)
    network.optimize(extra_functionality=lambda *_: _add_peaks(network, site, grid), **_OPTIONS)
    return float(network.objective)


def roll(site: Site, grid: TimeGrid, horizon: int) -> None:
    """Plans so many steps ahead, from each step of the grid."""
    _network(site, grid).optimize.optimize_with_rolling_horizon(horizon=horizon, overlap=horizon - 1, **_OPTIONS)


def _network(site: Site, grid: TimeGrid) -> Any:
    network = pypsa.Network()
    network.set_snapshots(range(len(grid)))
    network.add("Bus", list(site.buses))

    def series(values: Any) -> Any:
        return pd.Series(values, network.snapshots)

    for name, asset in site.assets.items():
        forecast = {key: profile_means(site, each, grid.edges) for key, each in asset.profiles.items()}
        match asset:
            case Grid():
                cost = series(forecast["price"])
                network.add("Generator", name, bus=asset.bus, p_nom=min(asset.limit, 1e6), marginal_cost=cost)
            case Generator():
                shares = series(asset.available(forecast) / asset.rated_power)
                network.add("Generator", name, bus=asset.bus, p_nom=asset.rated_power, p_max_pu=shares)
            case Demand():
                network.add("Load", name, bus=asset.bus, p_set=series(forecast["load"]))
            case Converter():
                slope = series(asset.input_line(forecast)[1])
                ends = {"bus0": asset.input, "bus1": asset.output, "p_nom": asset.max_output * slope.max()}
                network.add("Link", name, **ends, efficiency=1 / slope, p_max_pu=slope / slope.max())
            case Storage():
                network.add(
                    "StorageUnit",
                    name,
                    bus=asset.bus,
                    p_nom=asset.power_limits[0],
                    max_hours=asset.size / asset.power_limits[0],
                    efficiency_store=asset.charge_efficiency,
                    efficiency_dispatch=asset.discharge_efficiency,
                    standing_loss=asset.relative_loss,
                )
    return network


def _add_peaks(network: Any, site: Site, grid: TimeGrid) -> None:
    model = network.model
    for name, supply in site.of_type(Grid).items():
        if (charge := supply.peak_charge) is not None:
            periods = np.searchsorted(charge.period_edges(grid, site.zone), grid.starts, side="right") - 1
            peak = model.add_variables(lower=0, coords=[pd.RangeIndex(periods[-1] + 1, name="period")], name=name)
            of_step = peak.sel(period=xarray.DataArray(periods, {"snapshot": network.snapshots}))
            model.add_constraints(model["Generator-p"].sel(name=name) <= of_step, name=f"below {name}")
            model.add_objective(model.objective.expression + charge.price * peak.sum(), overwrite=True)

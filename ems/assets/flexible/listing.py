"""The measures of a plan or a run, each with what it earns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ems.assets.base import Asset
from ems.assets.energy.grid import Grid
from ems.assets.flexible.load import FlexibleLoad
from ems.assets.flexible.measure import written
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Listed:
    load: str
    direction: str
    start: int
    duration: int
    """Seconds, with the ramps."""
    power: float
    """The kW that are held, or a profile's highest."""
    profile: int | None
    """Counted from 1."""
    energy: float
    """kWh, in the load's direction."""
    profit: float | None
    """What it saves in energy, less its activation cost. None on a bus without a grid, which has no price."""


def list_measures(assets: Mapping[str, Asset], grid: TimeGrid, signals: Mapping[str, Floats]) -> list[Listed]:
    """In the order of their starts, from a plan's signals by full name.

    One that began before the plan has its real start and duration, but only the energy and profit still to come.
    """
    loads = [each for name, each in assets.items() if isinstance(each, FlexibleLoad) and _has(each, signals)]
    listed = []
    for load in loads:
        relief = sum(each.sign * signals[f"{each.name}.power"] for each in loads if each.bus == load.bus)
        seller = seller_on(assets, load.bus)
        price = worth(seller, _own(seller, signals), relief) if seller and f"{seller.name}.power" in signals else None
        for measure in load.offer.read(_own(load, signals), grid):
            shape, energies = measure.shape, written([measure], grid)["setpoint"] * grid.hours
            cost = load.activation_cost * (measure.start >= grid.start)
            profit = None if price is None else load.sign * float(price @ energies) - cost
            trajectory = measure.start, shape.duration, shape.power, shape.profile or None
            listed.append(Listed(load.name, load.direction, *trajectory, float(energies.sum()), profit))
    return sorted(listed, key=lambda each: each.start)


def seller_on(assets: Mapping[str, Asset], bus: str) -> Grid | None:
    return next((each for each in assets.values() if isinstance(each, Grid) and each.bus == bus), None)


def worth(seller: Grid, values: Mapping[str, Any], relief: Any) -> Any:
    """Per kWh, of the kW by which all measures together lower a grid's power: partly an import, partly an export."""
    power, buying = values["power"], seller.import_price(values)
    is_felt = np.abs(relief) > NEGLIGIBLE
    spared = np.maximum(power + relief, 0.0) - np.maximum(power, 0.0)
    imported = np.where(is_felt, spared / np.where(is_felt, relief, 1.0), power >= 0)
    return imported * buying + (1 - imported) * values.get("export_price", buying)


def _has(load: FlexibleLoad, signals: Mapping[str, Floats]) -> bool:
    """A stored plan may be older than the load."""
    return all(f"{load.name}.{key}" in signals for key in ("power", *load.setpoints))


def _own(asset: Asset, signals: Mapping[str, Floats]) -> dict[str, Floats]:
    return {key: signals[name] for key in asset.signals() if (name := f"{asset.name}.{key}") in signals}

"""One way to run the plant: as it was measured, as its own rules would have, or as the plans would have."""

from dataclasses import dataclass, field

import numpy as np

from ems.analysis.kpi.readings import Flags
from ems.assets.base import Asset, Outlook, Values
from ems.assets.converter import Converter
from ems.assets.energy.battery import Battery
from ems.assets.energy.grid import Grid
from ems.assets.generator import Generator
from ems.assets.storage import Storage
from ems.assets.switching import Switching
from ems.assets.unit import Unit
from ems.series.series import Floats
from ems.site.site import Site


@dataclass
class Operation:
    """Each array has a value a minute."""

    powers: dict[str, Floats] = field(default_factory=dict)
    """The kW from each grid. Negative for an export."""
    running: dict[str, Flags] = field(default_factory=dict)
    """By asset that switches. It has one value more, for the minute before the first."""
    gains: dict[str, Floats] = field(default_factory=dict)
    """The kWh by which each store's content rises."""
    lacking: dict[str, Floats] = field(default_factory=dict)
    """The kW that go unserved on each bus that nothing balances."""

    def starts(self, name: str) -> Floats:
        return (self.running[name][1:] & ~self.running[name][:-1]).astype(float)

    def switching_wear(self, asset: Switching) -> Floats:
        on = self.running[asset.name]
        return asset.start_cost * self.starts(asset.name) + asset.stop_cost * (on[:-1] & ~on[1:])


def is_accounted(asset: Asset) -> bool:
    """Whether the books follow it by itself. All else is part of its bus's load."""
    return isinstance(asset, Converter | Generator | Storage | Grid)


def unreplayable(site: Site) -> list[str]:
    """Those that the EMS steers, and of which the records do not tell how they would have run without it."""
    return [name for name in site.commanded if not is_accounted(site.assets[name])]


def switches(asset: Asset) -> bool:
    return asset.limits.switches if isinstance(asset, Unit) else isinstance(asset, Battery) and asset.runs.switches


def unit_values(unit: Converter, outlook: Outlook, setpoints: Values) -> Values:
    """By its data sheet. A mean below its minimum stands for a part of the time at that minimum."""
    mean = np.maximum(np.nan_to_num(setpoints["setpoint"]), 0.0)
    level = np.where(mean > 0, np.maximum(mean, unit.limits.minimum), 0.0)
    duty = np.where(np.isnan(setpoints["setpoint"]), np.nan, mean / np.where(level > 0, level, 1.0))
    sides = {key: np.nan_to_num(each) for key, each in setpoints.items()}
    return {key: each * duty for key, each in unit.operate(outlook, sides | {"setpoint": level}).items()}


def loss_of(store: Storage, content: Floats) -> Floats:
    """In kW."""
    return store.loss_when_empty + store.relative_loss * content

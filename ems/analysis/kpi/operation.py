"""One way to run the plant: as it was measured, as its own rules would have, or as the plans would have."""

from dataclasses import dataclass, field

import numpy as np

from ems.analysis.kpi.readings import Flags
from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities import Converter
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


def accounted(site: Site) -> dict[str, Asset]:
    """Those that the books follow one by one. All else is part of its bus's load."""
    names = {*site.converters, *site.generators, *site.stores, *site.grids}
    return {name: asset for name, asset in site.assets.items() if name in names}


def unreplayable(site: Site) -> list[str]:
    """Those that the EMS steers, and of which the records do not tell how they would have run without it."""
    followed = accounted(site)
    return [name for name in site.commanded if name not in followed]


def unit_values(unit: Converter, outlook: Outlook, setpoints: Values) -> Values:
    """By its data sheet. A mean below its minimum stands for a part of the time at that minimum."""
    mean = np.maximum(np.nan_to_num(setpoints["setpoint"]), 0.0)
    level = np.where(mean > 0, np.maximum(mean, unit.limits.minimum), 0.0)
    duty = np.where(np.isnan(setpoints["setpoint"]), np.nan, mean / np.where(level > 0, level, 1.0))
    sides = {key: np.nan_to_num(each) for key, each in setpoints.items()}
    return {key: each * duty for key, each in unit.operate(outlook, sides | {"setpoint": level}).items()}

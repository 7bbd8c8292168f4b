"""What a layer intends."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ems.assets.base import Values
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Status
from ems.series.series import Floats
from ems.site.site import Site


@dataclass
class Trajectory:
    """What the plant does under given setpoints, by the assets' own physics."""

    values: dict[str, Values]
    """By asset. Flows are means over a step; states hold at its end."""
    imbalances: dict[str, Floats] = field(default_factory=dict)
    """The kW that nothing takes (positive) or supplies (negative), for each bus that has any."""
    states: Mapping[str, Any] = field(default_factory=dict)
    """What it begins in, by asset."""


@dataclass
class Plan:
    layer: str
    grid: TimeGrid
    trajectory: Trajectory
    status: Status
    objective: float | None = None
    """With the steering costs that are no part of the bill."""
    seconds: float = 0.0
    """In the solver."""
    gap: float | None = None
    """The share of the objective by which another plan could at most be better, if that is proven."""

    def signals(self) -> dict[str, Floats]:
        by_asset = self.trajectory.values
        return {f"{name}.{key}": array for name, values in by_asset.items() for key, array in values.items()}

    def bill(self, site: Site) -> float:
        values, states = self.trajectory.values, self.trajectory.states
        return sum(asset.bill(values[name], self.grid, states.get(name)) for name, asset in site.billed.items())

    def wear(self, site: Site) -> float:
        values, states = self.trajectory.values, self.trajectory.states
        return sum(float(asset.wear(values[name], self.grid, states[name])) for name, asset in site.billed.items())

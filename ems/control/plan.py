"""What a layer intends."""

from dataclasses import dataclass, field

from ems.assets.base import Values
from ems.milp.grid import TimeGrid
from ems.milp.solver import Status
from ems.series.series import Floats
from ems.site.site import Site


@dataclass
class Course:
    """What the plant does under given setpoints, by the assets' own physics."""

    values: dict[str, Values]
    """By asset. Flows are means over a step; states hold at its end."""
    imbalances: dict[str, Floats] = field(default_factory=dict)
    """The kW that nothing takes (positive) or supplies (negative), for each bus that has any."""


@dataclass
class Plan:
    layer: str
    grid: TimeGrid
    course: Course
    status: Status
    objective: float | None = None
    """With the steering costs that are no part of the bill."""
    seconds: float = 0.0
    """In the solver."""

    def signals(self) -> dict[str, Floats]:
        return {f"{name}.{key}": array for name, values in self.course.values.items() for key, array in values.items()}

    def bill(self, site: Site) -> float:
        return sum(asset.bill(self.course.values[name], self.grid) for name, asset in site.assets.items())

"""The plans of both layers as one trajectory from now on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ems.core.times import HOUR
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times
from ems.store.records import PlanRecord


@dataclass(frozen=True)
class Ahead:
    starts: Times
    ends: Times
    values: dict[str, Floats]
    coarsest: TimeGrid
    """The steps of the plan that reaches furthest. Only the HLC decides on tasks and measures."""
    whole: Mapping[str, Floats]
    """All of that plan's signals, from its own start."""

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR

    def mean(self, signal: str, steps: slice) -> float:
        return float(np.average(self.values[signal][steps], weights=self.hours[steps]))


def join_plans(plans: Sequence[PlanRecord], now: int) -> Ahead | None:
    """Each plan goes on where the one before it ends. None if none of them covers now."""
    parts: list[Ahead] = []
    reached = now
    for plan in plans:
        grid = TimeGrid.ahead(plan.time, plan.step, plan.steps)
        if grid.start <= reached < grid.end:
            left = grid.edges[1:] > reached
            values = {name: array[left] for name, array in plan.values.items()}
            parts.append(Ahead(np.maximum(grid.starts[left], reached), grid.edges[1:][left], values, grid, plan.values))
            reached = grid.end
    if not parts:
        return None
    shared = set.intersection(*(set(part.values) for part in parts))
    return Ahead(
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.ends for part in parts]),
        {name: np.concatenate([part.values[name] for part in parts]) for name in shared},
        parts[-1].coarsest,
        parts[-1].whole,
    )


def stretches(values: NDArray[Any]) -> list[slice]:
    """The steps of each run of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [slice(start, stop) for start, stop in pairwise(edges)]

"""SOC_min: the least that a tank must hold so that its batches can be served whenever they start.

For each time t, every waiting batch is taken to start as early as it still can, with its steepest pulse, and the
suppliers to start from cold at t. The floor is the content that then keeps the tank hot enough throughout:

    floor(t) = max over τ ≥ t, while a batch runs, of  required(τ) + load(t → τ) + losses(t → τ) − supply(t → τ)

The stop floor is the same with each supplier first waiting out its minimum downtime.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ems.assets.capabilities import Storage
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.operating import OperatingLimits, RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.batches.pulse import Expectation
from ems.series.series import Floats, Times

NOTHING = -1e9
"""The need of a time at which no batch runs."""


@dataclass(frozen=True)
class FirmSupply:
    """What can be counted on for one bus."""

    units: tuple[OperatingLimits, ...]
    share: float = 1.0
    """Of the units' output, where an import limit does not let all of them run at once."""
    steady: float = 0.0
    """kW from grids, less other demands."""


@dataclass(frozen=True)
class Floors:
    """kWh at each edge of a grid."""

    running: Floats
    stopping: Floats

    def then(self, later: "Floors", applies: NDArray[np.bool_]) -> "Floors":
        return Floors(np.where(applies, later.running, self.running), np.where(applies, later.stopping, self.stopping))

    def at_least(self, other: "Floors") -> "Floors":
        return Floors(np.maximum(self.running, other.running), np.maximum(self.stopping, other.stopping))


class Recovery:
    """The race between load and supply on one bus, from each edge of a grid."""

    def __init__(self, grid: TimeGrid, batches: Sequence[Expectation], supply: FirmSupply) -> None:
        self._grid, self._batches = grid, batches
        reach = max(batch.lasts + min(batch.start - batch.earliest, HOUR) for batch in batches)
        self._offsets = _offsets(HOUR * int(reach // HOUR + 1))
        self._supplied = _supplied(supply, int(self._offsets[-1]))
        self._load = np.zeros((len(grid.edges), len(self._offsets)))
        self._running: list[tuple[slice, np.ndarray]] = []
        for batch in batches:
            # On a coarse grid, the window opens with the step that holds its beginning.
            earliest = batch.earliest - batch.earliest % grid.step if batch.earliest > grid.start else batch.earliest
            first, last = np.searchsorted(grid.edges, [earliest - self._offsets[-1], batch.start + batch.lasts])
            rows = slice(first, last)
            edges = grid.edges[rows]
            age = np.where(edges >= batch.start, edges - batch.start, np.minimum(edges - earliest, 0))
            ages = age[:, None] + self._offsets
            drawn = batch.worst.drawn(ages)
            self._load[rows] += drawn - drawn[:, :1]
            self._running.append((rows, (ages >= 0) & (ages < batch.lasts)))

    def floors(self, tank: Storage, share: float, consumers: Sequence[str], margin: float) -> Floors:
        need = np.full(self._load.shape, NOTHING)
        at_step_end = np.full(len(self._grid.edges), NOTHING)
        for batch, (rows, running) in zip(self._batches, self._running, strict=True):
            if batch.consumer in consumers:
                required = tank.content_at(batch.temperature + margin)
                np.maximum(need[rows], np.where(running, required, NOTHING), out=need[rows])
                # A batch that ends within a step needs its temperature up to then.
                ending = at_step_end[1:][rows]
                np.maximum(ending, np.where(running[: len(ending), 0], required, NOTHING), out=ending)
        need += tank.loss(tank.size) / HOUR * self._offsets
        running_floor, stopping_floor = (
            (need - tank.stored(share * (supplied - self._load))).max(axis=1) for supplied in self._supplied
        )
        running_floor = np.maximum(running_floor, at_step_end)
        return Floors(running_floor, np.maximum(stopping_floor, running_floor))


@lru_cache(maxsize=32)
def _offsets(reach: int) -> Times:
    """Every minute at first, where the dip is sharp, then ever wider."""
    minutes = np.union1d(np.arange(0, 24), np.geomspace(24, reach / MINUTE, 24).round())
    return (MINUTE * minutes).astype(np.int64)


@lru_cache(maxsize=256)
def _supplied(supply: FirmSupply, reach: int) -> tuple[Floats, Floats]:
    """The kWh by each offset, for units that are free to start, and for units that have just stopped."""
    offsets = _offsets(reach)

    def total(since: float) -> Floats:
        # A batch is seen up to a minute after it starts.
        units = (unit.fastest(RunState(0.0, since), 0, offsets - MINUTE - unit.response_time) for unit in supply.units)
        return sum(units, np.zeros(len(offsets))) * supply.share + supply.steady * offsets / HOUR

    return total(-np.inf), total(-MINUTE)

"""Assets on which only the HLC decides, and what a production schedule shows of them."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ems.assets.amounts import ROUNDING, UNITS, Amount, Measure
from ems.assets.base import Asset, Outlook, Values
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class Scheduled(Asset):
    SCHEDULED = True

    def conflicts(self, trajectory: Mapping[str, Values], outlook: Outlook) -> list[tuple[int, str]]:
        """As `breaches`, for what `connect` constrains. `trajectory` holds the values of every asset."""
        return []


class Counted(Scheduled):
    # It deals in material.

    @property
    @abstractmethod
    def measure(self) -> Measure: ...

    @property
    def amount_unit(self) -> str:
        return UNITS[self.measure]


class Process(Counted):
    # It occupies machines while it is `on`, and has a `throughput`.

    if TYPE_CHECKING:
        machines: tuple[str, ...]

    def runs(self, on: Floats, throughput: Floats, grid: TimeGrid) -> list[tuple[int, int, float]]:
        """The start and the end of each, and what it processes."""
        spans, done = np.flatnonzero(np.diff(on > 0.5, prepend=False, append=False)), throughput * grid.hours
        return [(int(grid.edges[a]), int(grid.edges[b]), float(done[a:b].sum())) for a, b in spans.reshape(-1, 2)]


class Inventory(Counted):
    # It has a `stock`.

    if TYPE_CHECKING:
        initial_stock: Amount


@dataclass(frozen=True)
class Fulfilment:
    """What is lacking at one deadline."""

    time: int
    shortfall: float


class Obligation(Counted):
    # A quantity of material is due at its deadlines. What is missing then is `owed`.

    if TYPE_CHECKING:
        material: str
        quantity: Amount

    @abstractmethod
    def fulfilments(self, owed: Floats, grid: TimeGrid) -> list[Fulfilment]:
        """Of a plan's deadlines."""

    @abstractmethod
    def times_after(self, end: int) -> list[int]:
        """The deadlines beyond a plan's end that it allows for."""

    def noticeable(self, lack: float) -> float:
        return lack if lack > ROUNDING * self.quantity.value else 0.0

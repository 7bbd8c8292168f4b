"""An asset that costs money."""

from collections.abc import Mapping
from typing import Any

from ems.assets.base import Asset, Values
from ems.optimize.model.time_grid import TimeGrid


class Billed(Asset):
    # Its costs count in plans, in backtests and in the KPIs.

    def bill(self, values: Values, grid: TimeGrid, state: Any) -> float:
        """Real money only. `state` is that at the grid's start."""
        return 0.0

    def wear(self, values: Values, grid: TimeGrid, state: Any) -> float:
        """Costs that are real, but on no bill."""
        return 0.0

    def price_level(self, typical: Mapping[str, float]) -> float:
        """The size of this asset's costs per kWh, from the typical size of each profile. It scales default weights."""
        return 0.0

    @property
    def steepest_price(self) -> float:
        """The most that one kWh can save, if that is far above the price level. Safety must cost more."""
        return 0.0

    @property
    def has_bill(self) -> bool:
        return type(self).bill is not Billed.bill

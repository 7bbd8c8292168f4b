"""An asset that buys and sells energy."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ems.assets.base import Outlook, Values
from ems.assets.capabilities.balancing import Balancer
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.assets.capabilities.supply import Supplier
from ems.assets.peak import PeakCharge
from ems.core.times import MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class Trader(Balancer, Supplier, SoftLimited):
    # Its `power` is the import less the export, at the profiles `price` and `export_price`.

    KIND = "grid"
    VERBS = ("give", "take", "be off")

    if TYPE_CHECKING:
        peak_charge: PeakCharge | None
        co2_price: float

    @property
    @abstractmethod
    def limit(self) -> float:
        """On the import. It may be infinite, as may the next."""

    @property
    @abstractmethod
    def export_limit(self) -> float: ...

    @abstractmethod
    def import_price(self, forecast: Mapping[str, Any]) -> Any:
        """With all that is paid for each kWh."""

    @abstractmethod
    def peak_cost(self, values: Values, grid: TimeGrid, state: Any) -> float:
        """The part of its bill that is peak charge."""

    @property
    def led_bus(self) -> str:
        return self.bus

    @property
    def billing_interval(self) -> int:
        """Over which a peak is a mean."""
        return self.peak_charge.interval if self.peak_charge else 15 * MINUTE

    def called_for(self, state: Any, content: float, on_below: float, off_above: float) -> float:
        """It has no run to finish: it makes up what the store lacks, within the hour."""
        return min(max(off_above - content, 0.0), self.limit)

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0 - self.export_limit, self.limit

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        return outlook.capped(levels)


def negative_prices(outlook: Outlook) -> Floats:
    """In each step, the most that any grid pays for a kWh to be taken. Wasting energy earns money there."""
    prices = [each.forecast["price"] for each in outlook.others.values() if "price" in each.forecast]
    return -np.min([np.zeros(len(outlook.grid)), *prices], axis=0)

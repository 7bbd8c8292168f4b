"""An asset that buys and sells energy."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from ems.assets.base import Outlook, Values
from ems.assets.capabilities.balancing import Balancer
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.assets.capabilities.supply import Supplier
from ems.assets.fields import Power, bus_of, quantity
from ems.assets.profile import Profile, profile
from ems.assets.tariff.peak import Meter, PeakCharge
from ems.assets.tariff.peak_planning import PeakOutlook
from ems.assets.tariff.prices import Price
from ems.core.times import HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class Trader(Balancer, Supplier, SoftLimited):
    # Its `power` is the import less the export, at the profiles `price` and `export_price`.

    SUPPLIES = ("bus",)
    KIND = "grid"
    VERBS = ("give", "take", "be off")

    bus: Annotated[str, bus_of()]
    """The bus that it supplies."""
    price: Price
    """For what is imported."""
    max_import: Power | None = None
    """No limit if left out."""
    export_price: Price | None = None
    """For what is exported. Without it, nothing is."""
    max_export: Power | None = None
    """No limit if left out."""
    emissions: Annotated[Profile, profile("kg/kWh", 0, 10)] | None = None
    """The CO₂ of what is imported, such as `202 g/kWh`. An export earns no credit."""
    co2_price: Annotated[float, quantity("money/kg", least=0)] = 0.0
    """Paid on those emissions, such as `55 EUR/t`."""
    peak_charge: PeakCharge | None = None
    """A price on the highest import."""

    @model_validator(mode="after")
    def _has_what_its_keys_need(self) -> Self:
        if self.max_export and self.export_price is None:
            raise ValueError("max_export needs an 'export_price'. For an unpaid export, write a price of 0")
        if self.co2_price and self.emissions is None:
            raise ValueError("co2_price needs 'emissions', such as '202 g/kWh' for natural gas")
        return self

    @cached_property
    def limit(self) -> float:
        return np.inf if self.max_import is None else self.max_import

    @cached_property
    def export_limit(self) -> float:
        return 0.0 if self.export_price is None else np.inf if self.max_export is None else self.max_export

    @property
    def steepest_price(self) -> float:
        return self.peak_charge.price * HOUR / self.peak_charge.interval if self.peak_charge else 0.0

    @property
    def reaction_time(self) -> int:
        return self.peak_charge.interval if self.peak_charge else 0

    def import_price(self, forecast: Mapping[str, Any]) -> Any:
        return forecast["price"] + self.co2_price * forecast["emissions"] if self.co2_price else forecast["price"]

    def peak_cost(self, values: Values, grid: TimeGrid, state: Meter | None) -> float:
        if self.peak_charge is None:
            return 0.0
        return PeakOutlook(self.peak_charge, Outlook(grid, state), self.zone).cost(np.maximum(values["power"], 0.0))

    def free_import(self, outlook: Outlook) -> Floats:
        """By step: the most that a plan can import without raising its peak charge."""
        nothing = np.zeros(len(outlook.grid))
        if self.peak_charge is None:
            return nothing + np.inf
        peak = PeakOutlook(self.peak_charge, outlook, self.zone)
        return peak.usable * peak.targets(nothing) - peak.surprise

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

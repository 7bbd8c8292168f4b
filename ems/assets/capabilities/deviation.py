"""An asset that deviates from normal operation in measures, and what each of those earns."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities.commanded import Commanded
from ems.assets.capabilities.scheduled import Scheduled
from ems.assets.capabilities.trading import Trader
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Listed:
    load: str
    direction: str
    start: int
    duration: int
    """Seconds, with the ramps."""
    power: float
    """The kW that are held, or a profile's highest."""
    profile: int | None
    """Counted from 1."""
    energy: float
    """kWh, in the load's direction."""
    profit: float | None
    """What it saves in energy, less its activation cost. None on a bus without a grid, which has no price."""


class Deviation(Scheduled, Commanded):
    # Its `power` is the deviation, in its `direction`. The binaries `starts` of its block begin the measures.

    SYSTEM = "flexible_loads"
    VERBS = ("", "", "start no measure")

    if TYPE_CHECKING:
        bus: str
        direction: Literal["increase", "decrease"]

    @property
    def sign(self) -> float:
        """Of its flow into the bus."""
        return 1.0 if self.direction == "decrease" else -1.0

    @abstractmethod
    def measures(self, values: Values, grid: TimeGrid, prices: Floats | None) -> list[Listed]:
        """Those in a plan. `prices` are the value of a kWh in each step."""

    @abstractmethod
    def trigger_of(self, measure: Listed, others: Sequence[Listed]) -> str | None:
        """The load whose measure requires this one."""

    @abstractmethod
    def starts_owed(self, outlook: Outlook) -> int:
        """The most that measures which have begun can require of it."""

    @property
    @abstractmethod
    def has_least_usage(self) -> bool:
        """Whether the rows `using` of its block call for measures."""


def list_measures(assets: Mapping[str, Asset], grid: TimeGrid, signals: Mapping[str, Floats]) -> list[Listed]:
    """In the order of their starts, from a plan's signals by full name.

    One that began before the plan has its real start and duration, but only the energy and profit still to come.
    """
    loads = [each for name, each in assets.items() if isinstance(each, Deviation) and _has(each, signals)]
    listed = []
    for load in loads:
        relief = sum(each.sign * signals[f"{each.name}.power"] for each in loads if each.bus == load.bus)
        seller = seller_on(assets, load.bus)
        traded = _own(seller, signals) if seller else {}
        price = relief_value(seller, traded, relief) if seller and "power" in traded else None
        listed += load.measures(_own(load, signals), grid, price)
    return sorted(listed, key=lambda each: each.start)


def seller_on(assets: Mapping[str, Asset], bus: str) -> Trader | None:
    return next((each for each in assets.values() if isinstance(each, Trader) and each.bus == bus), None)


def relief_value(seller: Trader, values: Mapping[str, Any], relief: Any) -> Any:
    """Per kWh, of the kW by which all measures together lower a grid's power: partly an import, partly an export."""
    power, buying = values["power"], seller.import_price(values)
    is_felt = np.abs(relief) > NEGLIGIBLE
    spared = np.maximum(power + relief, 0.0) - np.maximum(power, 0.0)
    imported = np.where(is_felt, spared / np.where(is_felt, relief, 1.0), power >= 0)
    return imported * buying + (1 - imported) * values.get("export_price", buying)


def _has(load: Deviation, signals: Mapping[str, Floats]) -> bool:
    """A stored plan may be older than the load."""
    return all(f"{load.name}.{key}" in signals for key in ("power", *load.setpoints))


def _own(asset: Asset, signals: Mapping[str, Floats]) -> dict[str, Floats]:
    return {key: signals[name] for key in asset.signals() if (name := f"{asset.name}.{key}") in signals}

"""An asset that takes a setpoint, and what that costs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ems.assets.base import Asset, Outlook, Values
from ems.core.times import HOUR
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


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


class Commanded(Billed):
    # How a plan, the asset's own rule or an operator's override becomes the setpoints that the plant gets.

    VERBS: ClassVar[tuple[str, str, str]] = ("", "", "be off")
    """What a positive setpoint, a negative one and zero ask of it, for an operator."""
    FLOW_UNIT: ClassVar[str] = "kW"

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, np.inf

    @property
    def reaction_time(self) -> int:
        """How far ahead the LLC must see a violation to prevent it."""
        return 0

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        """The setpoints without a plan, for a grid of one step. Converters, stores and grids have rules instead."""
        return dict.fromkeys(self.setpoints, 0.0)

    def commands(self, planned: dict[str, float], outlook: Outlook) -> dict[str, float]:
        """The last word of a `SCHEDULED` asset on this cycle's setpoints. The plan may be older than its state."""
        return planned

    def clamp(self, setpoint: float, state: Any) -> float:
        """The nearest setpoint that may be sent to the plant."""
        low, high = self.setpoint_range()
        return min(max(setpoint, low), high) if setpoint == setpoint else 0.0

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        """The setpoints that yield these mean values over the steps."""
        return means

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        """What is left of these setpoints under the asset's limits."""
        return levels

    def overridden(self, state: Any, setpoint: float, until: int) -> Any:
        """The state to plan from while an operator fixes the setpoint. Plans also find that as the forecast `cap`."""
        return state

    def committed_energy(self, setpoints: Mapping[str, float], state: Any, now: int, cycle: int) -> dict[str, float]:
        """By bus: the most kWh that go into it under these setpoints, if the asset is stopped as soon as it can be."""
        if self.signals()["setpoint"].unit != "kW" or len(buses := self.buses()) != 1:
            return {}
        setpoint = setpoints["setpoint"]
        return {buses[0]: (setpoint if self.supplied_buses() else -abs(setpoint)) * cycle / HOUR}

    def set_back(self, state: Any, then: int, now: int) -> Any:
        """The state after the clock has jumped back to `now`, with its dwell times intact. None if it has none."""
        return None

"""Assets that draw from a bus, by how far they can give way."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities.commanded import Commanded
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.optimize.model.model import Block, Model
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class ForecastLoad(Asset):
    DRAWS = ("bus",)
    DRAWN: ClassVar[str]
    """The signal that it draws as forecast, whatever happens."""

    bus: str

    def build(self, model: Model, block: Block) -> None:
        drawn = model.input(block, self.DRAWN)
        model.feed(self.bus, lambda k: -drawn[k])

    def inputs(self, outlook: Outlook, reference: Values) -> Values:
        return outlook.forecast

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: -values[self.DRAWN]}


class FixedLoad(ForecastLoad):
    KIND = "demand"
    DRAWN = "load"


class BatchLoad(ForecastLoad):
    # The predictor gives its forecast, and keeps its `storage` hot enough meanwhile.

    KIND = "batch_consumer"
    DRAWN = "heat_flow"

    if TYPE_CHECKING:
        storage: str
        approach: float


class ComfortLoad(Commanded, SoftLimited):
    # It holds its `temperature` in a band, with what production leaves. A negative setpoint cools.

    VERBS = ("heat with", "cool with", "be off")

    @abstractmethod
    def bus_for(self, setpoint: float) -> str | None: ...

    def discomfort(self, values: Values, hours: Floats) -> float:
        """The kelvin hours outside the band."""
        indoor = values["temperature"]
        return float(np.abs(indoor - np.clip(indoor, values["temperature_min"], values["temperature_max"])) @ hours)


class Competitor(Asset):
    # Once it runs, the LLC cannot stop it. So it may take the supply that a batch counts on.

    @abstractmethod
    def held_draws(self, outlook: Outlook) -> Mapping[str, Mapping[str, float]]:
        """The kW that it then draws, by machine and bus. Two tasks on one machine draw for it only once."""

    @property
    def can_wait(self) -> bool:
        return True

    def may_run(self, grid: TimeGrid, steps: NDArray[np.bool_]) -> bool:
        """In any of these steps."""
        return True

"""Assets that draw from a bus, by how far they can give way."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities.commanded import Commanded
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.assets.profile import Profile
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class FixedLoad(Asset):
    # It draws its forecast `load`, whatever happens.

    KIND = "demand"

    if TYPE_CHECKING:
        bus: str
        load: Profile


class BatchLoad(Asset):
    # It draws the `heat_flow` that the predictor expects, and needs its `storage` hot enough meanwhile.

    KIND = "batch_consumer"

    if TYPE_CHECKING:
        bus: str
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

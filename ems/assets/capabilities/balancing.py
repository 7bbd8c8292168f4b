"""An asset that keeps a bus in balance."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ems.assets.base import Asset, Outlook, Values
from ems.optimize.model.model import Block, Model
from ems.series.series import Floats


class Balancer(Asset):
    """Can take up whatever its bus has left over or lacks, without a setpoint."""

    bus: str

    @property
    def priority(self) -> int | None:
        """Those with the highest on a bus balance it. Any other gets a setpoint, as does one with None."""
        return 0

    def buses(self) -> list[str]:
        return [self.bus]

    def shares(self, peers: Sequence["Balancer"]) -> float:
        """This asset's part of the balance, among the peers of its priority on its bus."""
        return float(self is peers[0])

    def join(self, model: Model, block: Block, peers: Sequence["Balancer"]) -> None:
        """As `connect`, for one that balances its bus."""

    @abstractmethod
    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        """The signals of each step when the asset takes as much of the surplus, in kW, as it can."""

    def stop_violation(self, values: Values, outlook: Outlook, stops: Floats) -> Floats:
        """The kWh that it lacks to bridge a pause, in the steps in which a supplier stops."""
        return np.zeros(len(outlook.grid))

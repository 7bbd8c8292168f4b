"""What all assets of the production network have in common."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Values
from ems.assets.coupling import Coupled, Coupling
from ems.optimize.model.model import Block, Model
from ems.series.series import Floats

if TYPE_CHECKING:
    from ems.assets.production.network import Network
    from ems.assets.production.production import Production


class Part(Coupled):
    # Only a task has a block and flows of its own. All else is in the network's.
    _production: "Production | None" = None

    @cached_property
    def production(self) -> "Production":
        if self._production is None:
            raise RuntimeError(f"{self.name} is not linked to its site")
        return self._production

    @cached_property
    def network(self) -> "Network":
        return self.production.network

    @property
    def coupling(self) -> Coupling:
        return self.production

    def build(self, model: Model, block: Block) -> None:
        pass

    def inputs(self, outlook: Outlook, reference: Values) -> Mapping[str, ArrayLike]:
        return {}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {}

"""What the assets of the production network have in common, and what they can ask of it."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from numpy.typing import ArrayLike

from ems.assets.base import Asset, Outlook, Signal, Values
from ems.assets.capabilities.scheduled import Fulfilment
from ems.assets.coupling import Coupled, Coupling
from ems.optimize.model.model import Block, Model
from ems.series.series import Floats


@dataclass
class Foresight:
    """The first lack of each raw material and each order, whatever is done from now on."""

    materials: dict[str, Fulfilment] = field(default_factory=dict)
    orders: dict[str, Fulfilment] = field(default_factory=dict)


class Shop(Coupling):
    """Answers for one asset what depends on all of them."""

    assets: Mapping[str, Asset]

    @abstractmethod
    def by_rule(self, outlook: Outlook) -> dict[str, tuple[bool, float]]:
        """By task: whether it runs without a plan, and at what rate."""

    @abstractmethod
    def foresight(self, outlook: Outlook) -> Foresight: ...

    @abstractmethod
    def hindrances(self, order: str, due: int, outlook: Outlook) -> list[str]:
        """Why it cannot be met by then."""

    @abstractmethod
    def is_supplied(self, material: str) -> bool: ...

    @abstractmethod
    def tasks_on(self, machine: str) -> list[str]: ...


class ShopAsset(Coupled):
    # Only a task has a block and flows of its own. All else is in the network's.

    _shop: Shop | None = None

    @cached_property
    def coupling(self) -> Shop:
        if self._shop is None:
            raise RuntimeError(f"{self.name} is not linked to its site")
        return self._shop

    def signals(self) -> dict[str, Signal]:
        return {}

    def build(self, model: Model, block: Block) -> None:
        pass

    def inputs(self, outlook: Outlook, reference: Values) -> Mapping[str, ArrayLike]:
        return {}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {}

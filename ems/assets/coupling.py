"""Assets whose physics cannot be worked out one at a time, such as tasks and the stocks between them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Values
from ems.assets.capabilities import Scheduled
from ems.optimize.heuristics.line import ProductionLine
from ems.optimize.model.model import Block, Model


@dataclass(frozen=True)
class Cut:
    """Σ factor · variable ≥ least. Each term is a block, a variable of it, a step and the factor."""

    terms: Sequence[tuple[str, str, int, float]]
    least: float = 0.0


class Coupling(ABC):
    """What a group of scheduled assets has in common. It has a block of its own in the HLC's model."""

    block: str
    """The name of that block. No asset can have it."""

    @property
    @abstractmethod
    def goals(self) -> Sequence[Sequence[str]]:
        """Variables of its block that should be zero, by falling rank. Each rank outweighs all that follow."""

    @abstractmethod
    def reconcile(self, states: Mapping[str, Any], now: int) -> dict[str, Any]:
        """The states that change once each asset has had its own observation."""

    @abstractmethod
    def build(self, model: Model, block: Block) -> None:
        """Called after the assets' blocks are built."""

    @abstractmethod
    def inputs(self, outlooks: Mapping[str, Outlook]) -> Mapping[str, ArrayLike]: ...

    @abstractmethod
    def cuts(self, outlooks: Mapping[str, Outlook]) -> Sequence[Cut]:
        """Rows that tighten this one plan, and whose shape the model cannot know beforehand."""

    @abstractmethod
    def line(self, outlooks: Mapping[str, Outlook], switching: float) -> ProductionLine | None:
        """Its assets that switch, as jobs, if it has any. `switching` is the weight on their starts and stops."""

    @abstractmethod
    def operate(self, outlooks: Mapping[str, Outlook], values: Mapping[str, Values]) -> dict[str, Values]:
        """By asset: the signals that follow from what the others do. No flow on a bus may depend on them."""


class Coupled(Scheduled):
    @property
    @abstractmethod
    def coupling(self) -> Coupling:
        """The same object for all of a group."""

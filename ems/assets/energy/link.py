"""A cable or pipe between two hubs."""

from collections.abc import Mapping
from typing import Annotated

from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator

from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities import Converter
from ems.assets.capabilities.converter import InputLine
from ems.assets.capabilities.trading import negative_prices
from ems.assets.fields import names_in, quantity
from ems.optimize.model.model import Block, Model

OUTWEIGHS = 1.05


class Link(Converter):
    """output[k] = (1 − loss) · input[k]. For both directions, add one each way: no step uses both."""

    TRANSPORTS = True

    loss: Annotated[float, quantity("", least=0, most=0.9)] = 0.0
    """The share of what enters that does not arrive."""

    @field_validator("output")
    @classmethod
    def _same_carrier(cls, bus: str, info: ValidationInfo) -> str:
        carriers = names_in(info).buses
        source, target = carriers.get(info.data.get("input", "")), carriers.get(bus)
        if source and target and source != target:
            raise ValueError(f"bus '{bus}' carries {target}, but its input {source}. Use a converter for that")
        return bus

    @property
    def best_yield(self) -> float:
        return 1 - self.loss

    def input_line(self, forecast: Values) -> InputLine:
        return 0.0, 1 / (1 - self.loss)

    def build(self, model: Model, block: Block) -> None:
        super().build(model, block)
        if self.loss:
            # Its losses must not earn anything, or energy would be sent round a ring to burn it.
            reward, lost = model.input(block, "reward"), OUTWEIGHS * (1 / (1 - self.loss) - 1)
            model.minimise(
                model.weights.energy * reward[k] * lost * model.hours[k] * block.output[k] for k in model.steps
            )

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        return super().inputs(outlook, reference) | {"reward": negative_prices(outlook)}

    def opposes(self, other: Asset) -> bool:
        return isinstance(other, Link) and (other.input, other.output) == (self.output, self.input)

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        for name, other in assets.items():
            if self.opposes(other) and name < self.name:
                model.one_or_other(block.output, model.blocks[name].output)

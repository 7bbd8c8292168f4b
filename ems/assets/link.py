"""A cable or pipe between two hubs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import ValidationInfo, field_validator

from ems.assets.base import Asset, Values
from ems.assets.converter import Converter, Line
from ems.assets.fields import names_in, quantity
from ems.milp.model import Block, Model


class Link(Converter):
    """output[k] = (1 − loss) · input[k]. For both directions, add one each way: no step uses both."""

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

    def input_line(self, forecast: Values) -> Line:
        return 0.0, 1 / (1 - self.loss)

    def opposes(self, other: Asset) -> bool:
        return isinstance(other, Link) and (other.input, other.output) == (self.output, self.input)

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        for name, other in assets.items():
            if self.opposes(other) and name < self.name:
                model.one_or_other(block.output, model.blocks[name].output)

"""The wear of a battery by the depth of its cycles, after Xu et al. 2018."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated

from pydantic import Field

from ems.assets.fields import Config, quantity
from ems.optimize.model.model import Block, Model, Term

Layers = tuple[float, ...]
"""The kWh in each segment, from the one that shallow cycles use to the one that only full cycles reach."""


class Ageing(Config):
    """A cycle of depth d costs replacement_cost · capacity · d^depth_exponent / cycle_life.

    Plans take that curve in straight segments. The cost steers them and counts as wear; it is on no bill.
    """

    replacement_cost: Annotated[float, quantity("money/kWh", above=0)]
    """Of the cells, for each kWh of capacity."""
    cycle_life: Annotated[float, quantity("", least=1)]
    """The full cycles until they are replaced."""
    depth_exponent: Annotated[float, quantity("", least=1, most=5)] = 2.0
    """With 1, every kWh wears the same. With 2, a cycle of half the depth wears a quarter."""
    segments: Annotated[int, Field(ge=1, le=20)] = 4
    """More follow the curve closer, and take longer."""

    @cached_property
    def prices(self) -> list[float]:
        """For each kWh that leaves each segment."""
        count = self.segments
        worn = [(index / count) ** self.depth_exponent / self.cycle_life for index in range(count + 1)]
        return [self.replacement_cost * count * (worn[index + 1] - worn[index]) for index in range(count)]

    def moved(self, layers: Sequence[float], content: float, size: float) -> tuple[Layers, float]:
        """The layers at another content, and the wear of getting there. Shallow ones fill first and empty first."""
        room, after, cost = size / self.segments, [], 0.0
        layers = [min(layer, room) for layer in layers] if len(layers) == self.segments else [0.0] * self.segments
        change = content - sum(layers)
        for layer, price in zip(layers, self.prices, strict=True):
            taken = min(max(change, -layer), room - layer)
            after.append(layer + taken)
            change, cost = change - taken, cost + price * max(-taken, 0.0)
        return tuple(after), cost

    def build(self, model: Model, block: Block, size: float) -> list[Term]:
        """Returns the content of all layers by step. The input `before` holds the layers at the start."""
        before = model.input(block, "before", self.segments)
        layers = [
            self._add_layer(model, model.part(block, f"layer_{index}"), before[index], price, size)
            for index, price in enumerate(self.prices)
        ]
        return [sum(layer[k] for layer in layers) for k in model.steps]

    def _add_layer(self, model: Model, block: Block, before: Term, price: float, size: float) -> Term:
        held, drawn = model.variable(block, "held", high=size / self.segments), model.variable(block, "drawn")
        model.constrain(block, "drawing", lambda k: drawn[k] >= (held[k - 1] if k else before) - held[k])
        model.minimise(model.weights.energy * price * drawn[k] for k in model.steps)
        return held

"""A connection that sells energy at a price."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Balancer, Outlook, Role, Signal, Values
from ems.assets.fields import Power, Profile, bus_of, profile
from ems.milp.commitment import add_tracking
from ems.milp.grid import TimeGrid
from ems.milp.model import Block, Model
from ems.milp.operating import TOLERANCE
from ems.series.series import Floats


class Grid(Balancer):
    """0 ≤ P[k] ≤ max_import, at a cost of price[k] · P[k] · Δt."""

    SUPPLIES = ("bus",)

    bus: Annotated[str, bus_of()]
    """The bus that it supplies."""
    price: Annotated[Profile, profile("money/kWh")]
    """A price per energy, or the name of a series."""
    max_import: Power | None = None
    """No limit if left out."""

    @property
    def limit(self) -> float:
        return np.inf if self.max_import is None else self.max_import

    def signals(self) -> dict[str, Signal]:
        return {
            "power": Signal("kW", Role.OPTIONAL),
            "price": Signal("money/kWh", Role.PLANNED),
            "price_is_forecast": Signal("", Role.PLANNED, flag=True),
            "setpoint": Signal("kW", Role.SETPOINT),
        }

    def price_level(self, typical: Mapping[str, float]) -> float:
        return typical["price"]

    def build(self, model: Model, block: Block) -> None:
        power, price = model.variable(block, "power", high=self.max_import), model.input(block, "price")
        model.feed(self.bus, lambda k: power[k])
        model.minimise(model.weights.energy * price[k] * model.hours[k] * power[k] for k in model.steps)
        if self.name in model.commanded:
            add_tracking(model, block, power)

    def inputs(self, outlook: Outlook, reference: Floats) -> Mapping[str, ArrayLike]:
        return {"price": outlook.forecast["price"], "reference": reference}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        return {"setpoint": np.maximum(variables["power"], 0.0), "power": variables["power"]}

    def operate(self, outlook: Outlook, setpoint: Floats) -> Values:
        return {"setpoint": setpoint, "power": setpoint, **outlook.forecast}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        return {"power": np.minimum(np.maximum(-surplus, 0.0), self.limit), **outlook.forecast}

    def clamp(self, setpoint: float, state: None) -> float:
        return min(setpoint, self.limit) if setpoint > 0 else 0.0

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: values["power"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        beyond = (values["power"] < 0) | (values["power"] > self.limit * (1 + TOLERANCE) + TOLERANCE)
        return [(int(k), "is outside its import range") for k in np.flatnonzero(beyond)]

    def bill(self, values: Values, grid: TimeGrid) -> float:
        return float(values["price"] * values["power"] @ grid.hours)

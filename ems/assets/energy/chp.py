"""A unit that burns fuel for both electricity and heat."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from ems.assets.base import Outlook, Role, Signal, Values
from ems.assets.capabilities import Converter
from ems.assets.capabilities.converter import InputLine, line_through
from ems.assets.energy.region import FUEL, HEAT, POWER, Piece, nearest, pieces_of
from ems.assets.fields import Config, Efficiency, Power, Rating, bus_of, names_in
from ems.optimize.model.commitment import add_tracking
from ems.optimize.model.model import Block, Model, Term
from ems.series.series import Floats

MOST_RECOVERED = 1.2
"""A condensing unit gives more than the lower calorific value."""


class Corner(Config):
    power: Rating
    """The electric output."""
    heat: Power
    """The heat output."""
    fuel: Rating
    """What it burns there."""

    @model_validator(mode="after")
    def _conserves_energy(self) -> Self:
        if self.power + self.heat > MOST_RECOVERED * self.fuel:
            raise ValueError("power and heat are more than the fuel holds. Check the three")
        return self


class Chp(Converter):
    """With a fixed ratio, heat[k] = output[k] · heat_efficiency / efficiency.

    In a region, (output, heat, fuel) is a weighted mean of the corners of one convex piece, with weights that sum to
    the on/off state. The output is the electricity: ramps and `min_output` apply to that.
    """

    SUPPLIES = ("output", "heat_output")
    DRAWN = "fuel"
    SYSTEM = "chp"

    input: Annotated[str, bus_of("gas")]
    """The bus that it draws from."""
    output: Annotated[str, bus_of("electricity")]
    """The bus that gets its electricity."""
    max_output: Rating = Field(0.0, validate_default=False)
    """The electricity at full load. A region gives it by itself."""
    heat_output: Annotated[str, bus_of("heat")]
    """The bus that gets its heat."""
    efficiency: Efficiency | None = None
    """With a fixed ratio: the electricity for each kW of fuel, at full load."""
    heat_efficiency: Efficiency | None = None
    """With a fixed ratio: the heat for each kW of fuel, at full load."""
    part_load_efficiency: Efficiency | None = None
    """With a fixed ratio: the electricity for each kW of fuel at `min_output`. By default as at full load."""
    region: Annotated[list[Corner], Field(min_length=2, max_length=12)] | None = None
    """Instead of a fixed ratio: the corners of its operating region, in order. It need not be convex."""

    @model_validator(mode="before")
    @classmethod
    def _range_of_the_region(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("region"), list) or not data["region"]:
            return data
        keys = ("max_output", "min_output", "efficiency", "heat_efficiency", "part_load_efficiency")
        if stray := [key for key in keys if key in data]:
            raise ValueError(f"the region gives the range and the efficiencies. Remove {', '.join(stray)}")
        try:
            powers = [Corner.model_validate(each, context=names_in(info)).power for each in data["region"]]
        except ValidationError:
            return data | {"max_output": "1e9 kW"}  # The field reports that mistake in its place.
        return data | {"min_output": f"{min(powers)} kW", "max_output": f"{max(powers)} kW"}

    @field_validator("region")
    @classmethod
    def _is_an_area(cls, corners: list[Corner] | None) -> list[Corner] | None:
        if corners is not None:
            pieces_of(_as_rows(corners))
        return corners

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.region is None:
            if not (self.max_output and self.efficiency and self.heat_efficiency):
                raise ValueError("give either 'max_output', 'efficiency' and 'heat_efficiency', or a 'region'")
            if self.efficiency + self.heat_efficiency > MOST_RECOVERED:
                raise ValueError("efficiency and heat_efficiency are more than the fuel holds. Both are shares of it")
            if self.part_load_efficiency and (self.min_output in (0, self.max_output) or self._line[1] <= 0):
                raise ValueError("part_load_efficiency needs a min_output at which it burns less than at max_output")
        return self

    @cached_property
    def pieces(self) -> list[Piece]:
        return pieces_of(_as_rows(self.region)) if self.region else []

    @cached_property
    def _line(self) -> tuple[float, float]:
        """For a region, this is along its edge of most heat, where it runs without a plan."""
        ends = np.array([self.min_output, self.working_output])
        if self.region:
            part, full = ends / nearest(self.pieces, ends, np.full(2, self.setpoint_range("heat_setpoint")[1]))[1]
        else:
            part, full = self.part_load_efficiency or self.efficiency, self.efficiency
        fixed, slope = line_through(self.min_output, self.working_output, part, full)
        return float(fixed), float(slope)

    def input_line(self, forecast: Values) -> InputLine:
        return self._line

    @property
    def best_yield(self) -> float:
        return self.efficiency or max(corner.power / corner.fuel for corner in self.region or ())

    @cached_property
    def ratios(self) -> dict[str, float]:
        if self.efficiency and self.heat_efficiency:
            return {self.heat_output: self.heat_efficiency / self.efficiency}
        return {self.heat_output: self.setpoint_range("heat_setpoint")[1] / self.working_output}

    @cached_property
    def working_output(self) -> float:
        """An extraction turbine gives no heat at its highest power."""
        return max(self.region, key=lambda each: (each.heat, each.power)).power if self.region else self.max_output

    @property
    def led_bus(self) -> str:
        return self.heat_output if self.heat_output in self.yields else self.output

    def signals(self) -> dict[str, Signal]:
        commanded = {"heat_setpoint": Signal("kW", Role.SETPOINT)} if self.region else {}
        return super().signals() | {"heat": Signal("kW", Role.OPTIONAL)} | commanded

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, self.max_output if key == "setpoint" else max(corner.heat for corner in self.region or ())

    def _add_flows(self, model: Model, block: Block) -> None:
        if not self.region:
            return super()._add_flows(model, block)
        weights = [
            [model.variable(block, f"corner_{i}_{j}") for j in range(len(piece.corners))]
            for i, piece in enumerate(self.pieces)
        ]
        corners = np.concatenate([piece.corners for piece in self.pieces]).tolist()
        flat = [weight for piece in weights for weight in piece]

        def mean(of: int, k: int) -> Term:
            return sum(corner[of] * weight[k] for corner, weight in zip(corners, flat, strict=True))

        heat = model.variable(block, "heat")
        model.constrain(block, "in_region", lambda k: sum(weight[k] for weight in flat) == block.on[k])
        model.constrain(block, "power_of_corners", lambda k: block.output[k] == mean(POWER, k))
        model.constrain(block, "heat_of_corners", lambda k: heat[k] == mean(HEAT, k))
        for index, piece in enumerate(weights[1:]):
            _choose(model, model.part(block, f"piece_{index}"), piece)
        model.feed(self.heat_output, lambda k: heat[k])
        model.feed(self.input, lambda k: -mean(FUEL, k))
        return add_tracking(model, model.part(block, "heating"), heat)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        return super().inputs(outlook, reference) | {"heating.reference": reference.get("heat_setpoint", 0.0)}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        heat = {"heat_setpoint": np.maximum(variables["heat"], 0.0)} if self.region else {}
        return super().solved(variables, outlook) | heat

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        values = super().operate(outlook, setpoints)
        if not self.region:
            return values | {"heat": self.ratios[self.heat_output] * values["output"]}
        heat, fuel = nearest(self.pieces, values["output"], setpoints["heat_setpoint"])
        return values | {"heat_setpoint": heat, "heat": heat, "fuel": fuel}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.input: -values["fuel"], self.output: values["output"], self.heat_output: values["heat"]}


def _as_rows(corners: list[Corner]) -> Floats:
    return np.array([[corner.power, corner.heat, corner.fuel] for corner in corners])


def _choose(model: Model, block: Block, weights: list[Term]) -> None:
    """A piece has all the weight or none. The first needs no binary of its own."""
    chosen = model.variable(block, "chosen", binary=True)
    model.constrain(block, "whole", lambda k: sum(weight[k] for weight in weights) == chosen[k])

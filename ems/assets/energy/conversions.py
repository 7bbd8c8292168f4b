"""Converters with an efficiency: the generic one, and the boiler and electric heater as its presets."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ems.assets.base import Values
from ems.assets.capabilities import Converter
from ems.assets.capabilities.converter import InputLine, line_through
from ems.assets.fields import bus_of, quantity
from ems.assets.profile import Profile, profile

Ratio = Annotated[float, quantity("", above=0, most=1000)]
BEST_OF_A_SERIES = 10.0
"""Stands for the highest efficiency or COP of a series, which a feed may not have given yet."""


class WithEfficiency(Converter):
    """The input is the line through min_output / part_load_efficiency and max_output / efficiency."""

    efficiency: Annotated[Profile, profile("", 0.001, 20)]
    """The output for each kW of input, at full load."""
    part_load_efficiency: Ratio | None = None
    """The same at `min_output`. By default as at full load."""

    @model_validator(mode="after")
    def _input_rises_with_output(self) -> Self:
        if self.part_load_efficiency is not None:
            if self.efficiency.varies or self.min_output in (0, self.max_output):
                raise ValueError("part_load_efficiency needs a constant efficiency, and a min_output below max_output")
            if np.min(self.input_line({})[1]) <= 0:
                raise ValueError("it would draw more at min_output than at max_output. Check part_load_efficiency")
        return self

    @property
    def best_yield(self) -> float:
        if self.efficiency.varies:
            return BEST_OF_A_SERIES
        return max(float(1 / self.input_line({})[1]), self.part_load_efficiency or 0.0)

    def input_line(self, forecast: Values) -> InputLine:
        full = self.efficiency.read(forecast, "efficiency")
        if self.part_load_efficiency is None:
            return 0.0, 1 / full
        return line_through(self.min_output, self.max_output, self.part_load_efficiency, full)


class GenericConverter(WithEfficiency):
    """Turns any carrier into any other, such as an absorption chiller or an electrolyser does."""

    SUPPLIES = ("output", "other_outputs")
    DRAWS = ("input", "other_inputs")

    other_inputs: dict[Annotated[str, bus_of()], Ratio] = Field(default_factory=dict)
    """By bus: the kW that it also draws for each kW of output."""
    other_outputs: dict[Annotated[str, bus_of()], Ratio] = Field(default_factory=dict)
    """By bus: the kW that it also gives for each kW of output."""

    @model_validator(mode="after")
    def _each_bus_once(self) -> Self:
        buses = self.buses()
        if twice := [bus for bus in buses if buses.count(bus) > 1]:
            raise ValueError(f"it names bus '{twice[0]}' twice. Give the net flow once")
        return self

    @cached_property
    def ratios(self) -> dict[str, float]:
        return self.other_outputs | {bus: -ratio for bus, ratio in self.other_inputs.items()}


class Boiler(WithEfficiency):
    """Burns fuel for heat."""

    DRAWN = "fuel"

    input: Annotated[str, bus_of("gas")]
    """The bus that it draws from."""
    output: Annotated[str, bus_of("heat")]
    """The bus that it supplies."""
    efficiency: Annotated[Profile, profile("", 0.1, 1.2)]
    """The heat for each kW of fuel, at full load. Use the calorific value that the fuel is billed by."""


class ElectricHeater(WithEfficiency):
    """A heating rod or an electrode boiler."""

    input: Annotated[str, bus_of("electricity")]
    """The bus that it draws from."""
    output: Annotated[str, bus_of("heat")]
    """The bus that it supplies."""
    efficiency: Annotated[Profile, profile("", 0.1, 1)] = Profile(1.0)
    """The heat for each kW of electricity."""

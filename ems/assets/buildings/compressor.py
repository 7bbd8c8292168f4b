"""An air compressor."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Self

from pydantic import model_validator

from ems.assets.base import Asset, ConfigError, Values
from ems.assets.capabilities import Converter
from ems.assets.capabilities.converter import InputLine, line_through
from ems.assets.capabilities.supply import rated_in_kilowatts
from ems.assets.fields import Rating, bus_of, quantity
from ems.core.units import AIR_FLOW

Flow = Annotated[float, quantity(AIR_FLOW, above=0)]
SPECIFIC_ENERGY = (0.005, 2.0)
"""kWh for each m^3, from a blower to a breathing-air compressor. Beyond it, minutes and hours have been mixed up."""


class Compressor(Converter):
    """Electric power is the line through (min_output, min_power) and (max_output, rated_power), in free air."""

    FLOW_UNIT = AIR_FLOW

    input: Annotated[str, bus_of("electricity")]
    """The bus that it draws from."""
    output: Annotated[str, bus_of("air")]
    """The bus that it supplies."""
    max_output: Flow
    """The free air delivered at full load, such as `5.3 m^3/min`."""
    min_output: Annotated[float, quantity(AIR_FLOW, least=0)] = 0.0
    """The lowest flow while it runs. At `max_output`, it is an on/off compressor."""
    startup_output: Flow | None = None
    """The most in the first minute of a run. By default `min_output` or one minute's ramp, whichever is more."""
    shutdown_output: Flow | None = None
    """The most in the last minute of a run. By default it may stop from any flow."""
    ramp: Annotated[float, quantity(f"{AIR_FLOW}/min", above=0)] | None = None
    """The fastest change of flow while it runs."""
    rated_power: Rating
    """What it draws at `max_output`."""
    min_power: Rating | None = None
    """What it draws at `min_output`. By default in proportion to the flow."""

    @model_validator(mode="after")
    def _plausible_power(self) -> Self:
        if not SPECIFIC_ENERGY[0] <= (specific := self.rated_power / self.max_output) <= SPECIFIC_ENERGY[1]:
            raise ValueError(f"{specific:.2g} kWh for each m^3 is not plausible. Check the unit of max_output")
        if self.min_power is not None and self.min_output in (0, self.max_output):
            raise ValueError("min_power needs a min_output between zero and max_output")
        if self.min_power is not None and self.min_power >= self.rated_power:
            raise ValueError("min_power must be below rated_power. Change one of the two")
        return self

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        return rated_in_kilowatts("output", self.output, assets)

    @cached_property
    def _line(self) -> tuple[float, float]:
        full = self.max_output / self.rated_power
        if self.min_power is None:
            return 0.0, 1 / full
        fixed, slope = line_through(self.min_output, self.max_output, self.min_output / self.min_power, full)
        return float(fixed), float(slope)

    def input_line(self, forecast: Values) -> InputLine:
        return self._line

    @property
    def best_yield(self) -> float:
        return max(1 / self._line[1], self.min_output / self.min_power if self.min_power else 0.0)

    def price_level(self, typical: Mapping[str, float]) -> float:
        return self.switching_level(self.rated_power)

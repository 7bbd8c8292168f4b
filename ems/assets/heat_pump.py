"""An electric heat pump."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import PlainValidator, ValidationInfo, field_validator, model_validator

from ems.assets.base import Values
from ems.assets.converter import Converter
from ems.assets.fields import (
    ABSOLUTE_ZERO,
    Config,
    Efficiency,
    Temperature,
    TemperatureDifference,
    bus_of,
    names_in,
    not_below,
)
from ems.units import parse_quantity


class LoadPoint(Config):
    efficiency: Efficiency
    """The share of the Carnot COP that it reaches."""
    approach: TemperatureDifference = 0.0
    """The temperature difference in each of the two heat exchangers."""


class CarnotCop(Config):
    """COP = efficiency · (T_sink + approach) / (T_sink − T_source + 2 · approach), in kelvin."""

    source_temperature: Temperature
    """Where the heat comes from."""
    sink_temperature: Temperature
    """Where the heat goes."""
    full_load: LoadPoint
    """At `max_output`."""
    part_load: LoadPoint | None = None
    """At `min_output`. By default the same as at full load."""

    @field_validator("sink_temperature")
    @classmethod
    def _above_source(cls, sink: float, info: ValidationInfo) -> Any:
        return not_below(sink, info, "source_temperature", "degC", strictly=True)

    def at(self, point: LoadPoint) -> float:
        lift = self.sink_temperature - self.source_temperature + 2 * point.approach
        return point.efficiency * (self.sink_temperature - ABSOLUTE_ZERO + point.approach) / lift


def _read_cop(written: object, info: ValidationInfo) -> CarnotCop | float:
    if isinstance(written, dict):
        return CarnotCop.model_validate(written, context=names_in(info))
    cop = parse_quantity(written, "")
    if not 0.1 <= cop <= 100:
        raise ValueError(f"a COP of {cop:g} is not plausible. Write the heat per unit of electricity, such as 3.5")
    return cop


class HeatPump(Converter):
    """Electric power is the line through (Q_min, Q_min / COP_part) and (Q_max, Q_max / COP_full)."""

    input: Annotated[str, bus_of("electricity")]
    """The bus that it draws from."""
    output: Annotated[str, bus_of("heat")]
    """The bus that it supplies."""
    cop: Annotated[CarnotCop | float, PlainValidator(_read_cop)]
    """A number, or the temperatures and efficiencies of a Carnot model."""

    @model_validator(mode="after")
    def _power_rises_with_output(self) -> Self:
        if self._line[1] <= 0:
            raise ValueError("it would draw more power at min_output than at max_output. Check cop.part_load")
        return self

    @cached_property
    def _line(self) -> tuple[float, float]:
        cop, low, high = self.cop, self.min_output, self.max_output
        if not isinstance(cop, CarnotCop):
            return 0.0, 1 / cop
        full = high / cop.at(cop.full_load)
        if cop.part_load is None or low in (0, high):
            return 0.0, full / high
        slope = (full - low / cop.at(cop.part_load)) / (high - low)
        return full - slope * high, slope

    @property
    def best_yield(self) -> float:
        fixed, slope = self._line
        return 1 / (slope + min(fixed, 0.0) / self.min_output if fixed else slope)

    def input_line(self, forecast: Values) -> tuple[float, float]:
        return self._line

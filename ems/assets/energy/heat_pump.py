"""Electric heat pumps and chillers."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, field_validator, model_validator

from ems.assets.base import Role, Signal, Values
from ems.assets.capabilities import Converter
from ems.assets.capabilities.converter import InputLine, line_through
from ems.assets.energy.conversions import BEST_OF_A_SERIES
from ems.assets.fields import ABSOLUTE_ZERO, Config, Efficiency, TemperatureDifference, Written, bus_of, names_in
from ems.assets.profile import Profile, limited, profile, read_profile

COP_RANGE = (0.1, 100.0)
LEAST_LIFT = 10.0
"""Kelvin. A compressor needs some lift, also on a day when the source is as warm as the sink."""
TEMPERATURES = ("source_temperature", "sink_temperature")


class LoadPoint(Config):
    efficiency: Efficiency
    """The share of the Carnot COP that it reaches."""
    approach: TemperatureDifference = 0.0
    """The temperature difference in each of the two heat exchangers."""


class CarnotCop(Config):
    """COP = efficiency · (T_sink + approach) / (T_sink − T_source + 2 · approach), in kelvin.

    A chiller has T_source − approach above the line. With a series, the lift below the line is at least 10 K.
    """

    source_temperature: Annotated[Profile, profile("degC", -100, 400)]
    """Where the heat comes from."""
    sink_temperature: Annotated[Profile, profile("degC", -100, 400)]
    """Where the heat goes."""
    full_load: LoadPoint
    """At `max_output`."""
    part_load: LoadPoint | None = None
    """At `min_output`. By default the same as at full load."""

    @field_validator("sink_temperature")
    @classmethod
    def _above_source(cls, sink: Profile, info: ValidationInfo) -> Profile:
        source = info.data.get("source_temperature")
        if source is not None and not (source.varies or sink.varies) and sink.constant <= source.constant:
            limit = f"source_temperature, {source.constant:g} degC"
            raise ValueError(f"{sink.constant:g} degC must be above {limit}. Change one of the two")
        return sink

    @cached_property
    def varies(self) -> bool:
        return self.source_temperature.varies or self.sink_temperature.varies

    def at(self, point: LoadPoint, forecast: Values, *, cools: bool = False) -> Any:
        source, sink = (getattr(self, key).read(forecast, key) for key in TEMPERATURES)
        lift = sink - source + 2 * point.approach
        useful = source - point.approach if cools else sink + point.approach
        return point.efficiency * (useful - ABSOLUTE_ZERO) / (np.maximum(lift, LEAST_LIFT) if self.varies else lift)


def _read_cop(written: object, info: ValidationInfo) -> CarnotCop | Profile:
    if isinstance(written, dict):
        return CarnotCop.model_validate(written, context=names_in(info))
    cop = read_profile(written, "", names_in(info))
    if cop.series is None and not COP_RANGE[0] <= cop.constant <= COP_RANGE[1]:
        hint = "Write the heat per unit of electricity, such as 3.5"
        raise ValueError(f"a COP of {cop.constant:g} is not plausible. {hint}")
    return limited(cop, "", *COP_RANGE, names_in(info))


class Compression(Converter):
    """Electric power is the line through (Q_min, Q_min / COP_part) and (Q_max, Q_max / COP_full)."""

    COOLS: ClassVar[bool] = False

    input: Annotated[str, bus_of("electricity")]
    """The bus that it draws from."""
    cop: Annotated[
        CarnotCop | Profile,
        PlainValidator(_read_cop),
        Written("a number, the name of a series, or a Carnot model", float, str, CarnotCop),
    ]
    """The output for each kW of electricity."""

    @model_validator(mode="after")
    def _power_rises_with_output(self) -> Self:
        if not self.cop.varies and self._constant_line[1] <= 0:
            raise ValueError("it would draw more power at min_output than at max_output. Check cop.part_load")
        return self

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        cop = self.cop
        given = {key: getattr(cop, key) for key in TEMPERATURES} if isinstance(cop, CarnotCop) else {"cop": cop}
        return {key: each for key, each in given.items() if isinstance(each, Profile) and each.varies}

    def signals(self) -> dict[str, Signal]:
        sensors = {key: Signal("degC", Role.OPTIONAL) for key in TEMPERATURES if key in self.profiles}
        return super().signals() | sensors

    def cops(self, forecast: Values) -> tuple[Any, Any]:
        """At the lowest and the highest output."""
        cop = self.cop
        if not isinstance(cop, CarnotCop):
            return cop.read(forecast, "cop"), cop.read(forecast, "cop")
        part = cop.at(cop.part_load or cop.full_load, forecast, cools=self.COOLS)
        full = cop.at(cop.full_load, forecast, cools=self.COOLS)
        if cop.varies:
            # At no temperature may it draw more at part load than at full load.
            part = np.maximum(part, np.minimum(1.01 * self.min_output / self.max_output, 1.0) * full)
        return part, full

    def _line(self, forecast: Values) -> InputLine:
        part, full = self.cops(forecast)
        is_even = not isinstance(self.cop, CarnotCop) or self.cop.part_load is None
        return (0.0, 1 / full) if is_even else line_through(self.min_output, self.max_output, part, full)

    @cached_property
    def _constant_line(self) -> tuple[float, float]:
        fixed, slope = self._line({})
        return float(fixed), float(slope)

    @property
    def best_yield(self) -> float:
        if self.cop.varies:
            return BEST_OF_A_SERIES
        fixed, slope = self._constant_line
        return 1 / (slope + min(fixed, 0.0) / self.min_output if fixed else slope)

    def input_line(self, forecast: Values) -> InputLine:
        return self._line(forecast) if self.cop.varies else self._constant_line


class HeatPump(Compression):
    """Makes heat from electricity."""

    output: Annotated[str, bus_of("heat")]
    """The bus that it supplies."""


class Chiller(Compression):
    """A heat pump whose output is the heat that it takes from its source."""

    COOLS = True

    output: Annotated[str, bus_of("cold")]
    """The bus that it supplies."""

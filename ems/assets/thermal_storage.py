"""A store of heat or cold: a tank given by its volume and temperatures, or any store given by its capacity."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.fields import Energy, Share, Temperature, bus_of, names_in, not_below, quantity
from ems.assets.storage import Storage
from ems.series.series import Floats

WATER_DENSITY = 971.8
WATER_SPECIFIC_HEAT = 4196 / 3.6e6
"""Both at 80 °C."""

_TANK_KEYS = (
    "density",
    "specific_heat",
    "min_temperature",
    "max_temperature",
    "initial_temperature",
    "ambient_temperature",
)


class ThermalStorage(Storage):
    """A tank holds volume · density · specific_heat · (T − min_temperature)."""

    bus: Annotated[str, bus_of("heat", "cold")]
    """The bus that it buffers."""
    capacity: Energy | None = None
    """The usable energy. Give either this or `volume`."""
    volume: Annotated[float, quantity("m^3", above=0)] | None = None
    """Makes it a hot tank whose temperature is measured."""
    density: Annotated[float, quantity("kg/m^3", above=0)] = WATER_DENSITY
    """By default that of water at 80 °C."""
    specific_heat: Annotated[float, quantity("kWh/kg/K", above=0)] = WATER_SPECIFIC_HEAT
    """By default that of water at 80 °C."""
    min_temperature: Temperature = 0.0
    """A tank at this temperature is empty."""
    max_temperature: Temperature = 100.0
    """A tank at this temperature is full, and its suppliers trip. Required for a tank."""
    ambient_temperature: Temperature = 0.0
    """`relative_loss` applies to a tank's content above this."""
    initial_temperature: Temperature | None = None
    """Where the twin and `ems plan` begin. It may lie outside the limits."""
    initial_soc: Share = 0.5
    """The same, as a share."""

    @field_validator("volume")
    @classmethod
    def _hot_only(cls, volume: float | None, info: ValidationInfo) -> float | None:
        if volume is not None and names_in(info).buses.get(info.data.get("bus", "")) == "cold":
            raise ValueError("only a hot tank can be given by its volume. Give this store a 'capacity'")
        return volume

    @field_validator("max_temperature")
    @classmethod
    def _above_min_temperature(cls, temperature: float, info: ValidationInfo) -> Any:
        return not_below(temperature, info, "min_temperature", "degC", strictly=True)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set
        if (self.capacity is None) == (self.volume is None):
            raise ValueError("give either 'volume' and 'max_temperature' for a tank, or 'capacity' for any store")
        if self.is_tank and "max_temperature" not in given:
            raise ValueError("a tank needs its upper limit. Add, for example, 'max_temperature: 95 degC'")
        if not self.is_tank and (stray := [key for key in _TANK_KEYS if key in given]):
            raise ValueError(f"a store with a 'capacity' has no {', '.join(stray)}. Remove that, or give a 'volume'")
        if self.is_tank and self.controlled:
            raise ValueError("a tank always balances its bus. Give this store a 'capacity', or remove 'controlled'")
        if self.initial_temperature is not None and "initial_soc" in given:
            raise ValueError("initial_temperature and initial_soc say the same. Remove one of the two")
        return self

    @property
    def is_tank(self) -> bool:
        return self.volume is not None

    @cached_property
    def heat_capacity(self) -> float:
        """kWh/K. Zero unless it is a tank."""
        return (self.volume or 0.0) * self.density * self.specific_heat

    @cached_property
    def size(self) -> float:
        return self.capacity or self.content_at(self.max_temperature)

    @cached_property
    def loss_when_empty(self) -> float:
        return self.fixed_loss - self.relative_loss * self.content_at(self.ambient_temperature)

    @property
    def brim(self) -> float:
        return np.inf if self.is_tank else self.size

    def content_at(self, temperature: float) -> float:
        return self.heat_capacity * (temperature - self.min_temperature)

    def temperature_at(self, content: Any) -> Any:
        return self.min_temperature + content / self.heat_capacity

    def ceiling(self, headroom: float) -> float:
        return max(self.min_soc * self.size, min(super().ceiling(headroom), self.size - headroom * self.heat_capacity))

    def leeway(self, kelvin: float) -> float:
        return max(kelvin * self.heat_capacity, super().leeway(kelvin))

    def signals(self) -> dict[str, Signal]:
        as_tank = {"temperature": Signal("degC", Role.REQUIRED), "soc": Signal("", Role.COMPUTED)}
        return super().signals() | (as_tank if self.is_tank else {})

    def initial_readings(self) -> dict[str, float]:
        if not self.is_tank:
            return {"soc": self.initial_soc}
        given = self.initial_temperature
        return {"temperature": self.temperature_at(self.initial_soc * self.size) if given is None else given}

    def observe(self, seen: Observation, previous: float | None) -> float:
        return self.content_at(seen.readings["temperature"]) if self.is_tank else seen.readings["soc"] * self.size

    def derived(self, state: float) -> dict[str, float]:
        return {"soc": state / self.size} if self.is_tank else {}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        values = super().absorb(outlook, surplus)
        if self.is_tank:
            values["temperature"] = self.temperature_at(values["soc"] * self.size)
        return values

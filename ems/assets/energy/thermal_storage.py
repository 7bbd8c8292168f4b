"""A store of heat or cold: a tank given by its volume and temperatures, or any store given by its capacity."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.fields import Energy, Names, Share, Temperature, bus_of, not_below, quantity
from ems.assets.storage import Storage
from ems.series.series import Floats

WATER_DENSITY = 971.8
WATER_SPECIFIC_HEAT = 4196 / 3.6e6
"""Both at 80 °C."""
COLD_WATER = {"density": 999.7, "specific_heat": 4195 / 3.6e6}
"""At 10 °C."""

_TANK_KEYS = (
    "density",
    "specific_heat",
    "min_temperature",
    "max_temperature",
    "initial_temperature",
    "ambient_temperature",
)


class ThermalStorage(Storage):
    """A tank holds volume · density · specific_heat · (T − min_temperature).

    On a cold bus it holds volume · density · specific_heat · (max_temperature − T): it is full when it is cold.
    """

    bus: Annotated[str, bus_of("heat", "cold")]
    """The bus that it buffers."""
    capacity: Energy | None = None
    """The usable energy. Give either this or `volume`."""
    volume: Annotated[float, quantity("m^3", above=0)] | None = None
    """Makes it a tank whose temperature is measured."""
    density: Annotated[float, quantity("kg/m^3", above=0)] = WATER_DENSITY
    """By default that of water at 80 °C, or at 10 °C on a cold bus."""
    specific_heat: Annotated[float, quantity("kWh/kg/K", above=0)] = WATER_SPECIFIC_HEAT
    """By default that of water at 80 °C, or at 10 °C on a cold bus."""
    min_temperature: Temperature = 0.0
    """A hot tank at this temperature is empty. A cold one needs it: there it is full, and its suppliers trip."""
    max_temperature: Temperature = 100.0
    """Required for a tank. Here a hot one is full, and its suppliers trip; a cold one is empty."""
    ambient_temperature: Temperature = 0.0
    """`relative_loss` takes a tank towards this. A cold tank with that loss needs it."""
    initial_temperature: Temperature | None = None
    """Where the twin and `ems plan` begin. It may lie outside the limits."""
    initial_soc: Share = 0.5
    """The same, as a share."""

    _is_cold: bool = False

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if isinstance(context, Names):
            self._is_cold = context.buses.get(self.bus) == "cold"

    @field_validator("max_temperature")
    @classmethod
    def _above_min_temperature(cls, temperature: float, info: ValidationInfo) -> Any:
        return not_below(temperature, info, "min_temperature", "degC", strictly=True)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set
        if (self.capacity is None) == (self.volume is None):
            raise ValueError("give either 'volume' and 'max_temperature' for a tank, or 'capacity' for any store")
        if self.is_cold_tank and not {"min_temperature", "max_temperature"} <= given:
            raise ValueError("a cold tank needs both limits: 'min_temperature' when full, 'max_temperature' when empty")
        if self.is_cold_tank and self.relative_loss and "ambient_temperature" not in given:
            raise ValueError("a cold tank's loss depends on its room. Add, for example, 'ambient_temperature: 20 degC'")
        if self.is_tank and "max_temperature" not in given:
            raise ValueError("a tank needs its upper limit. Add, for example, 'max_temperature: 95 degC'")
        if not self.has_temperature and (stray := [key for key in _TANK_KEYS if key in given]):
            raise ValueError(f"a store with a 'capacity' has no {', '.join(stray)}. Remove that, or give a 'volume'")
        if self.has_temperature and self.controlled:
            raise ValueError("a tank always balances its bus. Give this store a 'capacity', or remove 'controlled'")
        if self.initial_temperature is not None and "initial_soc" in given:
            raise ValueError("initial_temperature and initial_soc say the same. Remove one of the two")
        return self

    @property
    def has_temperature(self) -> bool:
        return self.volume is not None

    @cached_property
    def is_cold_tank(self) -> bool:
        return self.has_temperature and self._is_cold

    @cached_property
    def is_tank(self) -> bool:
        """A hot one, whose content rises with its temperature."""
        return self.has_temperature and not self._is_cold

    @cached_property
    def temperature_range(self) -> tuple[float, float]:
        """When empty, and when full."""
        limits = self.min_temperature, self.max_temperature
        return limits[::-1] if self.is_cold_tank else limits

    @cached_property
    def heat_capacity(self) -> float:
        """kWh/K. Zero unless it has a temperature."""
        usual = {key: value for key, value in COLD_WATER.items() if self._is_cold and key not in self.model_fields_set}
        return (
            (self.volume or 0.0) * usual.get("density", self.density) * usual.get("specific_heat", self.specific_heat)
        )

    @cached_property
    def content_per_kelvin(self) -> float:
        return -self.heat_capacity if self.is_cold_tank else self.heat_capacity

    @cached_property
    def size(self) -> float:
        return self.capacity or self.content_at(self.temperature_range[1])

    @cached_property
    def loss_when_empty(self) -> float:
        return self.fixed_loss - self.relative_loss * self.content_at(self.ambient_temperature)

    @property
    def brim(self) -> float:
        return np.inf if self.has_temperature else self.size

    def content_at(self, temperature: float) -> float:
        return self.content_per_kelvin * (temperature - self.temperature_range[0])

    def temperature_at(self, content: Any) -> Any:
        return self.temperature_range[0] + content / self.content_per_kelvin

    def ceiling(self, headroom: float) -> float:
        return max(self.min_soc * self.size, min(super().ceiling(headroom), self.size - headroom * self.heat_capacity))

    def leeway(self, kelvin: float) -> float:
        return max(kelvin * self.heat_capacity, super().leeway(kelvin))

    def signals(self) -> dict[str, Signal]:
        as_tank = {"temperature": Signal("degC", Role.REQUIRED), "soc": Signal("", Role.COMPUTED)}
        return super().signals() | (as_tank if self.has_temperature else {})

    def initial_readings(self) -> dict[str, float]:
        if not self.has_temperature:
            return {"soc": self.initial_soc}
        given = self.initial_temperature
        return {"temperature": self.temperature_at(self.initial_soc * self.size) if given is None else given}

    def observe(self, seen: Observation, previous: float | None) -> float:
        readings = seen.readings
        return self.content_at(readings["temperature"]) if self.has_temperature else readings["soc"] * self.size

    def derived(self, state: float) -> dict[str, float]:
        return {"soc": state / self.size} if self.has_temperature else {}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        values = super().absorb(outlook, surplus)
        if self.has_temperature:
            values["temperature"] = self.temperature_at(values["soc"] * self.size)
        return values

"""A store of heat or cold: a tank given by its volume and temperatures, or any store given by its capacity."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ems.assets.capabilities.storage import Gauge
from ems.assets.capabilities.storage_equations import ModelledStorage
from ems.assets.fields import Energy, Share, Temperature, bus_of, must_be, quantity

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


class ThermalStorage(ModelledStorage):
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

    _above_min_temperature = must_be("max_temperature", "above", "min_temperature", "degC")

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
    def gauge(self) -> Gauge:
        if self.volume is None:
            return Gauge("soc", "", 0.0, 1.0, self.capacity or 0.0)
        is_cold = self._carriers.get(self.bus) == "cold"
        usual = {key: value for key, value in COLD_WATER.items() if is_cold and key not in self.model_fields_set}
        per_kelvin = self.volume * usual.get("density", self.density) * usual.get("specific_heat", self.specific_heat)
        if is_cold:
            return Gauge("temperature", "degC", self.max_temperature, self.min_temperature, -per_kelvin)
        return Gauge("temperature", "degC", self.min_temperature, self.max_temperature, per_kelvin)

    @cached_property
    def is_cold_tank(self) -> bool:
        return self.gauge.per_unit < 0

    @cached_property
    def size(self) -> float:
        return self.capacity or self.content_at(self.gauge.full)

    @cached_property
    def loss_when_empty(self) -> float:
        return self.fixed_loss - self.relative_loss * self.content_at(self.ambient_temperature)

    @property
    def brim(self) -> float:
        return np.inf if self.has_temperature else self.size

    def initial_readings(self) -> dict[str, float]:
        if not self.has_temperature:
            return {"soc": self.initial_soc}
        given = self.initial_temperature
        return {"temperature": self.reading_at(self.initial_soc * self.size) if given is None else given}

"""Photovoltaic modules, and those that give heat as well."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ems.assets.base import Outlook, Role, Signal, Values
from ems.assets.capabilities import Generator
from ems.assets.fields import Rating, Temperature, bus_of, quantity
from ems.assets.profile import Profile, profile
from ems.optimize.model.commitment import add_tracking
from ems.optimize.model.model import Block, Model
from ems.series.series import Floats

STANDARD_IRRADIANCE = 1000.0
STANDARD_CELL = 25.0
NOCT_SUN, NOCT_AIR = 0.8, 20.0
"""The sun and the air in which a module's NOCT is measured."""
_SENSORS = {"availability": "", "irradiance": "W/m^2", "ambient_temperature": "degC"}


class Pv(Generator):
    """available = rated_power · sun · (1 + temperature_coefficient · (T_cell − 25 °C)), at most rated_power.

    T_cell = ambient_temperature + (noct − 20 °C) · sun / 0.8. The setpoint is a cap, and curtails below `rated_power`.
    """

    SYSTEM = "pv"

    availability: Annotated[Profile, profile("", 0, 2)] | None = None
    """The sun, as a share of `rated_power`. Give either this or `irradiance`."""
    irradiance: Annotated[Profile, profile("W/m^2", 0, 2000)] | None = None
    """On the plane of the modules. 1000 W/m² gives `rated_power`."""
    ambient_temperature: Annotated[Profile, profile("degC", -90, 70)] | None = None
    """The air. Without it, the output does not depend on temperature."""
    temperature_coefficient: Annotated[float, quantity("1/K", least=-0.02, most=0)] = -0.004
    """The change of output with the cells' temperature, such as `-0.35 %/K`."""
    noct: Annotated[float, quantity("degC", least=20, most=100)] = 45.0
    """The nominal operating cell temperature of the data sheet."""

    @model_validator(mode="after")
    def _one_sun(self) -> Self:
        if (self.availability is None) == (self.irradiance is None):
            raise ValueError("give either 'availability', as a share of rated_power, or 'irradiance'")
        if self.ambient_temperature is None and (stray := self.model_fields_set & {"temperature_coefficient", "noct"}):
            raise ValueError(f"{min(stray)} has no effect without 'ambient_temperature'. Add that")
        return self

    def sun(self, forecast: Values) -> Floats:
        return forecast["availability"] if self.irradiance is None else forecast["irradiance"] / STANDARD_IRRADIANCE

    def potential(self, forecast: Values) -> Floats:
        sun = self.sun(forecast)
        if self.ambient_temperature is None:
            return self.rated_power * sun
        cell = forecast["ambient_temperature"] + (self.noct - NOCT_AIR) * sun / NOCT_SUN
        return self.rated_power * sun * np.maximum(1 + self.temperature_coefficient * (cell - STANDARD_CELL), 0.0)

    def signals(self) -> dict[str, Signal]:
        sensors = {key: Signal(unit, Role.OPTIONAL) for key, unit in _SENSORS.items() if key in self.profiles}
        return super().signals() | sensors


class Pvt(Pv):
    """PV that also gives up to rated_heat · sun − heat_loss · (fluid_temperature − ambient_temperature) of heat.

    Electricity and heat are curtailed apart, each by its own setpoint.
    """

    SUPPLIES = ("bus", "heat_output")

    heat_output: Annotated[str, bus_of("heat")]
    """The bus that gets its heat."""
    rated_heat: Rating
    """The heat in full sun, with the fluid as warm as the air."""
    heat_loss: Annotated[float, quantity("kW/K", least=0)] = 0.0
    """Of all collectors together. It needs `ambient_temperature`."""
    fluid_temperature: Temperature = 35.0
    """The mean in the collectors."""

    @model_validator(mode="after")
    def _knows_the_air(self) -> Self:
        if self.heat_loss and self.ambient_temperature is None:
            raise ValueError("heat_loss needs 'ambient_temperature'. Add that")
        return self

    def available_heat(self, forecast: Values) -> Floats:
        lost: Any = self.heat_loss and self.heat_loss * (self.fluid_temperature - forecast["ambient_temperature"])
        return np.clip(self.rated_heat * self.sun(forecast) - lost, 0.0, self.rated_heat)

    def signals(self) -> dict[str, Signal]:
        return super().signals() | {"heat": Signal("kW", Role.OPTIONAL), "heat_setpoint": Signal("kW", Role.SETPOINT)}

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, self.rated_power if key == "setpoint" else self.rated_heat

    def build(self, model: Model, block: Block) -> None:
        super().build(model, block)
        heat = model.variable(block, "heat", high=model.input(block, "most_heat"))
        model.feed(self.heat_output, lambda k: heat[k])
        add_tracking(model, model.part(block, "heating"), heat)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        most = self.available_heat(outlook.forecast) * outlook.state.available
        tracked = np.minimum(reference["heat_setpoint"], most)
        return super().inputs(outlook, reference) | {"most_heat": most, "heating.reference": tracked}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        heat = np.maximum(variables["heat"], 0.0)
        cap = np.where(heat >= self.available_heat(outlook.forecast) - 1e-5, self.rated_heat, heat)
        return super().solved(variables, outlook) | {"heat_setpoint": cap, "heat": heat}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        cap, most = setpoints["heat_setpoint"], self.available_heat(outlook.forecast) * outlook.state.available
        return super().operate(outlook, setpoints) | {"heat_setpoint": cap, "heat": np.minimum(cap, most)}

    def flows(self, values: Values) -> dict[str, Floats]:
        return super().flows(values) | {self.heat_output: values["heat"]}

"""A building as one thermal mass, heated and cooled within a comfort band."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.buildings.band import band_warnings, margin_for
from ems.assets.buildings.comfort import Comfort, RoomTemperature
from ems.assets.fields import Config, Rating, bus_of, quantity
from ems.assets.profile import Profile, profile
from ems.core.times import MINUTE
from ems.optimize.model.commitment import add_tracking
from ems.optimize.model.model import Block, Model, Term
from ems.optimize.model.operating import TOLERANCE
from ems.series.series import Floats

DISCOMFORT = 0.4
"""Of the price of a kWh below a store's floor: once for leaving the band, and once more for a whole horizon outside.
Both together stay below that price, so that no plan takes production's reserve for comfort."""
LONGEST_HORIZON = 200
"""In steps. In a longer one, a step outside the band gets no cheaper."""
NOTICEABLE = 0.05
"""Kelvin."""
FORESIGHT = 15 * MINUTE


@dataclass(frozen=True)
class Indoors:
    temperature: float
    call: int = 0
    """Of its thermostat: 1 for heat, −1 for cold."""


class Envelope(Config):
    heat_bus: Annotated[str, bus_of("heat")] | None = None
    """The bus that heats it."""
    max_heating_power: Rating | None = None
    """The most that it takes from `heat_bus`."""
    cold_bus: Annotated[str, bus_of("cold")] | None = None
    """The bus that cools it."""
    max_cooling_power: Rating | None = None
    """The most that it takes from `cold_bus`."""
    heat_loss: Annotated[float, quantity("kW/K", above=0)]
    """U of the whole building, with its ventilation: what it loses for each kelvin above the outdoor air."""
    heat_capacity: Annotated[float, quantity("kWh/K", above=0)]
    """C of the whole building: the heat that warms it by a kelvin."""
    outdoor_temperature: Annotated[Profile, profile("degC", -100, 100)]
    """That of the air outside. A sensor for it corrects the forecast."""
    internal_gains: Annotated[Profile, profile("kW", 0)] = Profile()
    """The heat of people, machines and the sun."""
    initial_temperature: RoomTemperature | None = None
    """Where the twin and `ems plan` begin. By default the middle of the band. It may lie outside."""


class Building(Comfort, Envelope):
    """With indoor temperature T at the end of step k, heating H and cooling K, of which no step has both:

        T[k] = a · T[k−1] + (1 − a) · (outdoor[k] + (H[k] − K[k] + gains[k]) / U),   a = exp(−U · Δt / C)
        low[k] − S[k] ≤ T[k] ≤ high[k] + S[k],   with a slack S that costs less than a store's

    The setpoint is H − K.
    """

    DRAWS = ("heat_bus", "cold_bus")

    @model_validator(mode="after")
    def _is_served(self) -> Self:
        for bus, power in (("heat_bus", "max_heating_power"), ("cold_bus", "max_cooling_power")):
            if (getattr(self, bus) is None) != (getattr(self, power) is None):
                raise ValueError(f"'{bus}' and '{power}' belong together. Give both or neither")
        if not self.buses():
            raise ValueError("nothing heats or cools it. Give 'heat_bus' or 'cold_bus', each with its power")
        return self

    @property
    def reaction_time(self) -> int:
        return FORESIGHT

    def bus_for(self, setpoint: float) -> str | None:
        return self.heat_bus if setpoint > 0 else self.cold_bus if setpoint < 0 else None

    def signals(self) -> dict[str, Signal]:
        meters = {"heating": self.heat_bus, "cooling": self.cold_bus}
        return {
            "temperature": Signal("degC", Role.REQUIRED),
            "outdoor_temperature": Signal("degC", Role.OPTIONAL),
            **{key: Signal("kW", Role.OPTIONAL) for key, bus in meters.items() if bus},
            "temperature_min": Signal("degC", Role.PLANNED),
            "temperature_max": Signal("degC", Role.PLANNED),
            "setpoint": Signal("kW", Role.SETPOINT),
        }

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0 - (self.max_cooling_power or 0.0), self.max_heating_power or 0.0

    def initial_readings(self) -> dict[str, float]:
        middle = (self.min_temperature + self.max_temperature) / 2
        return {"temperature": middle if self.initial_temperature is None else self.initial_temperature}

    def observe(self, seen: Observation, previous: Indoors | None) -> Indoors:
        temperature = seen.readings["temperature"]
        return Indoors(temperature, self.thermostat(seen.time, temperature, previous.call if previous else 0))

    def _response(self, outlook: Outlook) -> tuple[Floats, Floats, Floats]:
        """By step, for T[k] = kept · T[k−1] + drift + lift · setpoint."""
        moved, forecast = -np.expm1(-self.heat_loss * outlook.grid.hours / self.heat_capacity), outlook.forecast
        unheated = forecast["outdoor_temperature"] + forecast["internal_gains"] / self.heat_loss
        return 1 - moved, moved * unheated, moved / self.heat_loss

    def _aims(self, outlook: Outlook) -> tuple[Floats, Floats]:
        (low, high), margin = self.band(outlook.grid), margin_for(outlook.purpose, self.kept_clear)
        return low + margin, high - margin

    def build(self, model: Model, block: Block) -> None:
        most_cooling, most_heating = map(abs, self.setpoint_range())
        heating = model.variable(block, "heating", high=most_heating)
        cooling = model.variable(block, "cooling", high=most_cooling)
        if self.heat_bus:
            model.feed(self.heat_bus, lambda k: -heating[k])
        if self.cold_bus:
            model.feed(self.cold_bus, lambda k: -cooling[k])
        if self.heat_bus and self.cold_bus:
            model.one_or_other(heating, cooling)
        net = [heating[k] - cooling[k] for k in model.steps]
        indoor, before = model.variable(block, "temperature", None), model.input(block, "temperature_before", 1)
        kept, drift, lift = (model.input(block, name) for name in ("kept", "drift", "lift"))

        def dynamics(k: int) -> Term:
            return indoor[k] == kept[k] * (indoor[k - 1] if k else before[0]) + drift[k] + lift[k] * net[k]

        model.constrain(block, "dynamics", dynamics)
        self._add_band(model, block)
        add_tracking(model, block, net)

    def _add_band(self, model: Model, block: Block) -> None:
        """A price for each step alone could not be both above any saving in one step, and below a store's in all."""
        leaving, staying, before = (model.input(block, name, 1) for name in ("leaving", "staying", "outside_before"))
        low, high, price = model.input(block, "low"), model.input(block, "high"), model.weights.soc_violation
        outside = model.slack(block, "outside", lambda _: price * staying[0])
        further = model.slack(block, "further", lambda _: price * leaving[0])
        model.constrain(block, "above_low", lambda k: block.temperature[k] + outside[k] >= low[k])
        model.constrain(block, "below_high", lambda k: block.temperature[k] - outside[k] <= high[k])
        model.constrain(block, "growing", lambda k: outside[k] - (outside[k - 1] if k else before[0]) <= further[k])

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        (kept, drift, lift), (low, high), grid = self._response(outlook), self._aims(outlook), outlook.grid
        temperature, kwh_a_kelvin = outlook.state.temperature, float((grid.hours / lift).max())
        # Against the band of this moment: one that narrows during the first step has not been left yet.
        low_now, high_now = self.band_at(grid.edges[:1])
        margin = margin_for(outlook.purpose, self.kept_clear)
        outside = max(low_now[0] - temperature, temperature - high_now[0]) + margin
        return {
            "temperature_before": temperature,
            "kept": kept,
            "drift": drift,
            "lift": lift,
            "low": low,
            "high": high,
            "outside_before": max(outside, 0.0),
            "leaving": DISCOMFORT * kwh_a_kelvin,
            "staying": DISCOMFORT * kwh_a_kelvin / min(len(grid), LONGEST_HORIZON),
            "reference": reference["setpoint"],
        }

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        net = variables["heating"] - variables["cooling"]
        return {"setpoint": net.round(6) + 0.0, "temperature": variables["temperature"]}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        (kept, drift, lift), (low, high), net = self._response(outlook), self.band(outlook.grid), setpoints["setpoint"]
        temperature, trajectory = outlook.state.temperature, []
        for share, added in zip(kept.tolist(), (drift + lift * net).tolist(), strict=True):
            temperature = share * temperature + added
            trajectory.append(temperature)
        heating = {"heating": np.maximum(net, 0.0)} if self.heat_bus else {}
        cooling = {"cooling": np.maximum(-net, 0.0) + 0.0} if self.cold_bus else {}
        return {
            "temperature": np.array(trajectory),
            "outdoor_temperature": outlook.forecast["outdoor_temperature"],
            **heating,
            **cooling,
            "temperature_min": low,
            "temperature_max": high,
            "setpoint": net,
        }

    def flows(self, values: Values) -> dict[str, Floats]:
        return {bus: -values[key] for bus, key in ((self.heat_bus, "heating"), (self.cold_bus, "cooling")) if bus}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        (low, high), net = self.setpoint_range(), values["setpoint"]
        beyond = np.maximum(low - net, net - high) > TOLERANCE * (high - low)
        return [(int(k), "exceeds its power limit") for k in np.flatnonzero(beyond)]

    def violation(self, values: Values, outlook: Outlook) -> Floats:
        margin, indoor = margin_for(outlook.purpose, self.kept_clear), values["temperature"]
        outside = np.maximum(values["temperature_min"] - indoor, indoor - values["temperature_max"]) + margin
        return self.heat_capacity * np.maximum(outside, 0.0)

    def leeway(self, kelvin: float) -> float:
        return self.heat_capacity * max(self.kept_clear / 4, NOTICEABLE / 5)

    def held_level(self, state: Indoors) -> tuple[str, float]:
        return "temperature", state.temperature

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        band = values["temperature_min"], values["temperature_max"]
        return band_warnings(self, outlook, values["temperature"], band, "°C", NOTICEABLE)

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        """Full power while the thermostat calls, unless one step of that would cross the whole band."""
        kept, drift, lift = (float(each[0]) for each in self._response(outlook))
        (low, high), state = self._aims(outlook), outlook.state
        least, most = self.setpoint_range()
        to_far_edge = (float((high if state.call > 0 else low)[0]) - kept * state.temperature - drift) / lift
        return {"setpoint": min(max(to_far_edge, least * (state.call < 0)), most * (state.call > 0)) + 0.0}

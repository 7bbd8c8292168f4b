"""A source that gives what the weather allows, unless it is curtailed."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.capabilities.switching import next_run
from ems.assets.capabilities.unit import Unit
from ems.assets.fields import Config, Rating, bus_of
from ems.core.times import HOUR
from ems.optimize.model.commitment import output_inputs
from ems.optimize.model.operating import TOLERANCE, RunState
from ems.series.series import Floats


class Rated(Config):
    bus: Annotated[str, bus_of("electricity")]
    """The bus that it supplies."""
    rated_power: Rating
    """Its highest output."""


class Generator(Unit, Rated):
    """0 ≤ output[k] ≤ available[k]. The setpoint is a cap: it is `rated_power` unless the plan curtails."""

    SUPPLIES: ClassVar[tuple[str, ...]] = ("bus",)
    RATING = "rated_power"
    KIND = "generator"
    VERBS = ("give at most", "", "be off")

    @property
    def output(self) -> str:
        return self.bus

    @property
    def max_output(self) -> float:
        return self.rated_power

    @abstractmethod
    def potential(self, forecast: Values) -> Floats:
        """The kW that the weather allows, from the profiles by step."""

    def available(self, forecast: Values) -> Floats:
        power = np.minimum(self.potential(forecast), self.rated_power)
        return np.where(power >= self.limits.minimum, power, 0.0)

    @cached_property
    def caps(self) -> dict[str, str]:
        """By bus: the setpoint that curtails what it gives there."""
        return dict(zip(self.supplied_buses(), self.setpoints, strict=False))

    def committed_energy(
        self, setpoints: Mapping[str, float], state: RunState, now: int, cycle: int
    ) -> dict[str, float]:
        return {bus: setpoints[key] * cycle / HOUR for bus, key in self.caps.items()}

    def signals(self) -> dict[str, Signal]:
        # Production does not depend on it, so a lost meter must not hand the plant to the PLC.
        own = {"output": Signal("kW", Role.OPTIONAL), "available": Signal("kW", Role.PLANNED)}
        return super().signals() | own

    def observe(self, seen: Observation, previous: RunState | None) -> RunState:
        limits, measured = self.limits, seen.readings.get("output", (previous or RunState()).output)
        output = min(max(measured, limits.minimum), limits.maximum) if measured > limits.minimum / 2 else 0.0
        return next_run(limits, previous, output, seen)

    def _yielding(self, outlook: Outlook, available: Floats) -> RunState:
        """The state to plan from. No ramp or minimum uptime can hold an output that the weather takes away."""
        limits, state = self.limits, outlook.state
        if not state.on or not (limits.switches or self.ramp):
            return state
        descent = np.cumsum(np.append(0.0, limits.step_ramps(outlook.grid)[1:]))
        output = min(state.output, float((available + descent).min()))
        if limits.switches and (output < limits.minimum or self._must_outlast(outlook, available)):
            return replace(state, output=0.0, since=-np.inf)
        return replace(state, output=output)

    def _must_outlast(self, outlook: Outlook, available: Floats) -> bool:
        """Whether the weather ends the run before its limits would let it end."""
        limits = self.limits
        winding_down = limits.swing_time + outlook.grid.step if limits.shutdown < limits.maximum else 0
        held = outlook.grid.starts < max(limits.free_from(outlook.state), outlook.grid.start + winding_down)
        return not available[held].all()

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        available = self.available(outlook.forecast)
        tracked = np.minimum(reference["setpoint"], available)
        inputs = output_inputs(self.limits, self._yielding(outlook, available), outlook.grid, tracked)
        return inputs | {"most": np.minimum(available, self.most_output(outlook))}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        output, available = super().solved(variables, outlook)["setpoint"], self.available(outlook.forecast)
        # In the dark, a unit that switches is told to stay off, since a start would count.
        is_free = (output >= available - 1e-5) & ((output > 0) | (not self.limits.switches))
        return {"setpoint": np.where(is_free, self.rated_power, output), "output": output}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        available = self.available(outlook.forecast) * outlook.state.available
        output = np.minimum(setpoints["setpoint"], available)
        return {"setpoint": setpoints["setpoint"], "output": output, "on": (output > 0) * 1.0, "available": available}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        state = self._yielding(outlook, self.available(outlook.forecast))
        output = np.where(values["output"] > TOLERANCE * self.limits.minimum, values["output"], 0.0)
        return self.limits.violations(output, state, outlook.grid)

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        free = {key: self.setpoint_range(key)[1] for key in self.setpoints}
        return free | {"setpoint": float(np.max(outlook.capped(self.rated_power)))}

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        return np.where(means >= self.rated_power, means, super().levels(means, outlook)[: len(means)])

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        return super().follow(levels, outlook) if self.limits.switches or self.ramp else outlook.capped(levels)

"""What all units have in common that turn one carrier into another under a setpoint."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator

from ems.assets.base import Asset, Observation, Outlook, Role, Signal, Values
from ems.assets.fields import Minutes, Money, Power, Rating, bus_of, not_above, not_below, quantity
from ems.milp.commitment import add_output, output_inputs
from ems.milp.model import Block, Model
from ems.milp.operating import TOLERANCE, UNAVAILABLE, OperatingLimits, RunState, SwitchingCosts
from ems.series.series import Floats

LEAST_LOAD = 0.01
"""Of the maximum. A setpoint of 0 means off, so a unit that switches needs some minimum."""


class Converter(Asset):
    """input[k] = a[k] · u[k] + b[k] · output[k], with on/off state u under the limits of `ems.milp.commitment`."""

    SUPPLIES = ("output",)
    DRAWS = ("input",)

    input: Annotated[str, bus_of()]
    """The bus that it draws from."""
    output: Annotated[str, bus_of()]
    """The bus that it supplies."""
    max_output: Rating
    """The output at full load."""
    min_output: Power = 0.0
    """The lowest output while it runs."""
    startup_output: Rating | None = None
    """The most in the first minute of a run. By default `min_output` or one minute's ramp, whichever is more."""
    shutdown_output: Rating | None = None
    """The most in the last minute of a run. By default it may stop from any output."""
    ramp: Annotated[float, quantity("kW/min", above=0)] | None = None
    """The fastest change of output while it runs."""
    response_time: Minutes = 0
    """How long its heat lags behind its setpoint, a start's warming up included. Reserves allow for it."""
    min_uptime: Minutes = 0
    """The shortest run."""
    min_downtime: Minutes = 0
    """The shortest pause."""
    desired_uptime: Minutes = 0
    """A run below this is allowed, but counts as short."""
    start_cost: Money = 0.0
    """The wear of one start."""
    stop_cost: Money = 0.0
    """The wear of one stop."""
    short_run_cost: Money | None = None
    """Steers plans away from short runs. By default twice `start_cost`."""

    @field_validator("min_output", "startup_output", "shutdown_output")
    @classmethod
    def _within_range(cls, power: float | None, info: ValidationInfo) -> Any:
        return not_below(not_above(power, info, "max_output", "kW"), info, "min_output", "kW")

    @cached_property
    def limits(self) -> OperatingLimits:
        ramp = self.ramp or math.inf
        switching = (self.min_uptime, self.min_downtime, self.start_cost, self.stop_cost, self.short_run_cost)
        switches = any(switching) or self.startup_output or self.shutdown_output
        minimum = self.min_output or (LEAST_LOAD * self.max_output if switches else 0.0)
        return OperatingLimits(
            minimum=minimum,
            maximum=self.max_output,
            startup=max(minimum, self.startup_output or min(ramp, self.max_output)),
            shutdown=max(minimum, self.shutdown_output or self.max_output),
            ramp=ramp,
            response_time=self.response_time,
            uptime=self.min_uptime,
            downtime=self.min_downtime,
            desired_uptime=self.desired_uptime,
        )

    @cached_property
    def switching_costs(self) -> SwitchingCosts:
        short_run = 2 * self.start_cost if self.short_run_cost is None else self.short_run_cost
        return SwitchingCosts(self.start_cost, self.stop_cost, short_run)

    @abstractmethod
    def input_line(self, forecast: Values) -> tuple[Floats | float, Floats | float]:
        """The `a` and `b` of the input's equation."""

    @property
    @abstractmethod
    def best_yield(self) -> float:
        """The most output that a further kWh of input can make."""

    def input_at(self, output: float, forecast: Values) -> float:
        """The most that it draws for this output, while it runs."""
        fixed, slope = self.input_line(forecast)
        return float(np.max(fixed + slope * output))

    def signals(self) -> dict[str, Signal]:
        return {
            "output": Signal("kW", Role.REQUIRED),
            "power": Signal("kW", Role.OPTIONAL),
            "fault": Signal("", Role.OPTIONAL, flag=True),
            "local": Signal("", Role.OPTIONAL, flag=True),
            "setpoint": Signal("kW", Role.SETPOINT),
            "on": Signal("", Role.COMPUTED, flag=True),
        }

    def initial_readings(self) -> dict[str, float]:
        return {"output": 0.0}

    def observe(self, seen: Observation, previous: RunState | None) -> RunState:
        limits, measured = self.limits, seen.readings["output"]
        if max(seen.readings.get("fault", 0.0), seen.readings.get("local", 0.0)) > 0.5:
            return UNAVAILABLE
        if previous is not None and not previous.available:
            previous = None
        # A meter shows a little when the unit is off, and lags behind a start or a stop.
        on = measured > limits.minimum * (0.15 if seen.applied else 0.5)
        if on and previous is not None and seen.applied == 0 and limits.switches:
            stopping = previous.on and seen.time - seen.step >= limits.free_from(previous)
            resting = not previous.on and seen.time - seen.step < limits.free_from(previous)
            on = not (resting or (stopping and measured < 0.85 * previous.output))
        output = min(max(measured, limits.minimum), limits.maximum) if on else 0.0
        if on and seen.applied and previous is not None:
            # Ramps go on from where the setpoint has led the unit, not from its lagging or averaged measurement.
            output = float(limits.path(previous.output, max(seen.applied, limits.minimum), seen.step // 60)[-1])
        if previous is None:
            return RunState(output)
        # After an outage the switch may lie anywhere in it. Taking it as recent could keep a needed start back.
        switched = seen.time - (seen.elapsed if seen.elapsed > 3 * seen.step else seen.step)
        return RunState(output, previous.since if on == previous.on else switched)

    def remember(self, state: RunState | None) -> dict[str, float] | None:
        return asdict(state) if state is not None and math.isfinite(state.since) else None

    def recall(self, saved: dict[str, float]) -> RunState:
        return RunState(**saved)

    def derived(self, state: RunState) -> dict[str, float]:
        return {"on": float(state.on)}

    def price_level(self, typical: Mapping[str, float]) -> float:
        return (self.start_cost + self.stop_cost + (self.short_run_cost or 0)) / (0.1 * self.max_output)

    def build(self, model: Model, block: Block) -> None:
        output = add_output(model, block, self.limits, self.switching_costs)
        fixed, slope = model.input(block, "fixed_input"), model.input(block, "input_slope")
        model.feed(self.output, lambda k: output[k])
        model.feed(
            self.input, lambda k: -slope[k] * output[k] - (fixed[k] * block.on[k] if self.limits.switches else 0)
        )
        if self.limits.switches and self.min_downtime:
            model.stops[self.output].append(block.stop)

    def inputs(self, outlook: Outlook, reference: Floats) -> Mapping[str, ArrayLike]:
        fixed, slope = self.input_line(outlook.forecast)
        inputs = output_inputs(self.limits, outlook.state, outlook.grid, reference)
        if not self.limits.switches and not outlook.state.on:
            # It has no on/off state that could keep it off while an operator does.
            inputs["most"] = np.where(outlook.grid.starts < outlook.state.since, 0.0, self.max_output)
        return inputs | {"fixed_input": fixed, "input_slope": slope}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        limits, output = self.limits, variables["output"].round(6)
        inside = np.clip(output, limits.minimum, limits.maximum)
        # Only the solver's rounding is removed. Anything more is left for the plan check to refuse.
        for exact in (inside, 0.0):
            output = np.where(np.abs(output - exact) <= TOLERANCE * limits.maximum, exact, output)
        return {"setpoint": output}

    def operate(self, outlook: Outlook, setpoint: Floats) -> Values:
        fixed, slope = self.input_line(outlook.forecast)
        on = (setpoint > 0).astype(float)
        return {"setpoint": setpoint, "output": setpoint, "on": on, "power": fixed * on + slope * setpoint}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.input: -values["power"], self.output: values["output"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        return self.limits.breaches(values["output"], outlook.state, outlook.grid)

    def clamp(self, setpoint: float, state: RunState) -> float:
        return min(max(setpoint, self.limits.minimum), self.max_output) if setpoint > 0 and state.available else 0.0

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        before, levels, outputs = outlook.state.output, [], means.tolist()
        for mean, following, seconds in zip(outputs, [*outputs[1:], None], outlook.grid.seconds.tolist(), strict=False):
            before = self.limits.level_for(mean, before, seconds, then_stops=following == 0)
            levels.append(before)
        return np.array(levels)

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        return self.limits.follow(levels, outlook.state, outlook.grid)

"""What all machines have in common that give an output under a setpoint."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.capabilities.switching import AVAILABILITY, Switching, next_run, saved_run
from ems.assets.fields import Minutes, Power, Rating, compared, quantity
from ems.optimize.model.commitment import add_output, output_inputs
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import TOLERANCE, OperatingLimits, RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class Unit(Switching):
    """Limits on the output of a machine."""

    RATING: ClassVar[str] = "max_output"
    """The key that gives its highest output."""

    min_output: Power = 0.0
    """The lowest output while it runs."""
    startup_output: Rating | None = None
    """The most in the first minute of a run. By default `min_output` or one minute's ramp, whichever is more."""
    shutdown_output: Rating | None = None
    """The most in the last minute of a run. By default it may stop from any output."""
    ramp: Annotated[float, quantity("kW/min", above=0)] | None = None
    """The fastest change of output while it runs."""
    response_time: Minutes = 0
    """How long its output lags behind its setpoint, a start's warming up included. Reserves allow for it."""

    if TYPE_CHECKING:
        # A type has these as keys, declared ahead of the ones above, or as properties.
        @property
        def output(self) -> str: ...
        @property
        def max_output(self) -> float: ...

    @field_validator("min_output", "startup_output", "shutdown_output")
    @classmethod
    def _within_range(cls, power: float | None, info: ValidationInfo) -> Any:
        compared(power, info, "at most", cls.RATING, cls.FLOW_UNIT)
        return compared(power, info, "at least", "min_output", cls.FLOW_UNIT)

    @cached_property
    def limits(self) -> OperatingLimits:
        ramp, top = self.ramp or math.inf, self.max_output
        plain = self.limits_for(self.min_output, top, switches=bool(self.startup_output or self.shutdown_output))
        return replace(
            plain,
            startup=max(plain.minimum, self.startup_output or min(ramp, top)),
            shutdown=max(plain.minimum, self.shutdown_output or top),
            ramp=ramp,
            response_time=self.response_time,
        )

    @property
    def reaction_time(self) -> int:
        return self.limits.reaction_time

    def run_state(self, state: RunState) -> RunState:
        return state

    def signals(self) -> dict[str, Signal]:
        return {
            "output": Signal(self.FLOW_UNIT, Role.REQUIRED),
            **AVAILABILITY,
            "setpoint": Signal(self.FLOW_UNIT, Role.SETPOINT),
            "on": Signal("", Role.COMPUTED, flag=True),
        }

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, self.max_output

    def initial_readings(self) -> dict[str, float]:
        return {"output": 0.0}

    def observe(self, seen: Observation, previous: RunState | None) -> RunState:
        limits, measured = self.limits, seen.readings["output"]
        known = previous if previous is not None and previous.available else None
        # A meter shows a little when the unit is off, and lags behind a start or a stop.
        on = measured > limits.minimum * (0.15 if seen.applied else 0.5)
        if on and known is not None and seen.applied == 0 and limits.switches:
            stopping = known.on and seen.time - seen.step >= limits.free_from(known)
            resting = not known.on and seen.time - seen.step < limits.free_from(known)
            on = not (resting or (stopping and measured < 0.85 * known.output))
        output = min(max(measured, limits.minimum), limits.maximum) if on else 0.0
        if on and seen.applied and known is not None:
            # Ramps go on from where the setpoint has led the unit, not from its lagging or averaged measurement.
            output = limits.reached(known.output, max(seen.applied, limits.minimum), seen.step)
        return next_run(limits, previous, output, seen)

    def remember(self, state: RunState | None) -> dict[str, float] | None:
        return saved_run(self.limits, state)

    def recall(self, saved: dict[str, Any]) -> RunState:
        return RunState(**saved)

    def price_level(self, typical: Mapping[str, float]) -> float:
        return self.switching_level(self.max_output)

    def build(self, model: Model, block: Block) -> None:
        output = add_output(model, block, self.limits, self.switching_costs)
        model.feed(self.output, lambda k: output[k])

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        inputs = output_inputs(self.limits, outlook.state, outlook.grid, reference["setpoint"])
        return inputs | {"most": self.most_output(outlook)}

    def most_output(self, outlook: Outlook) -> Floats:
        """In each step. An operator's cap holds from when the unit can have ramped down to it."""
        limits, state, grid = self.limits, outlook.state, outlook.grid
        if not state.available or (cap := outlook.forecast.get("cap")) is None:
            return np.full(len(grid), limits.maximum * state.available)
        descent = np.cumsum(np.append(0.0, limits.step_ramps(grid)[1:]))
        lowest = limits.first_range(state, int(grid.seconds[0]))[0] - descent
        return np.clip(np.maximum(cap, lowest), limits.minimum, limits.maximum)

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        return {"setpoint": without_rounding(variables["output"], self.limits)}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        setpoint = setpoints["setpoint"]
        return {"setpoint": setpoint, "output": setpoint, "on": (setpoint > 0).astype(float)}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.output: values["output"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        return self.limits.violations(values["output"], outlook.state, outlook.grid)

    def clamp(self, setpoint: float, state: RunState) -> float:
        return min(max(setpoint, self.limits.minimum), self.max_output) if setpoint > 0 and state.available else 0.0

    def overridden(self, state: RunState, setpoint: float, until: int) -> RunState:
        """One that is forced off is one whose minimum downtime lasts until the override expires."""
        if setpoint:
            return state
        since = until - self.min_downtime
        return replace(state, output=0.0, since=since if state.on else max(since, state.since))

    def levels(self, means: Floats, outlook: Outlook) -> Floats:
        if self.ramp is None and not self.limits.switches:
            return means
        return levels_for(self.limits, means, outlook.state, outlook.grid)

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        return self.limits.follow(outlook.capped(levels), outlook.state, outlook.grid)


def without_rounding(solved: Floats, limits: OperatingLimits) -> Floats:
    """Only the solver's rounding is removed. Anything more is left for the plan check to refuse."""
    output = solved.round(6)
    if limits.switches:
        output = np.where(np.abs(output) <= min(TOLERANCE * limits.maximum, limits.minimum / 2), 0.0, output)
    inside = np.clip(output, limits.minimum, limits.maximum)
    return np.where((np.abs(output - inside) <= TOLERANCE * limits.maximum) & (output != 0), inside, output)


def levels_for(limits: OperatingLimits, means: Floats, state: RunState, grid: TimeGrid) -> Floats:
    before, levels, outputs = state.output, [], means.tolist()
    for mean, following, seconds in zip(outputs, [*outputs[1:], None], grid.seconds.tolist(), strict=False):
        before = limits.level_for(mean, before, seconds, then_stops=following == 0)
        levels.append(before)
    return np.array(levels)

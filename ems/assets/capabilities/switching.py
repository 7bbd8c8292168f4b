"""The on/off limits that any asset with a setpoint can have."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ems.assets.base import Observation, Role, Signal, Values
from ems.assets.capabilities.commanded import Commanded
from ems.assets.fields import Minutes, Money
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid, next_turn
from ems.series.series import Floats

LEAST_LOAD = 0.01
"""Of the maximum. A setpoint of 0 means off, so an asset that switches needs some minimum."""
AVAILABILITY = {"fault": Signal("", Role.OPTIONAL, flag=True), "local": Signal("", Role.OPTIONAL, flag=True)}


@dataclass(frozen=True)
class Feedback:
    """The measured signal that should follow the setpoint."""

    signal: str
    verb: str
    settling: int
    """The seconds that it may take for any change."""
    is_vital: bool


class Switching(Commanded):
    """The on/off limits. With a dwell time, a limit on starts or a cost, a run has at least 1 % of the maximum."""

    min_uptime: Minutes = 0
    """The shortest run."""
    min_downtime: Minutes = 0
    """The shortest pause."""
    desired_uptime: Minutes = 0
    """A run below this is allowed, but counts as short."""
    max_starts_per_day: Annotated[int, Field(ge=1, le=1440)] | None = None
    """Counted from local midnight, across plans and restarts."""
    start_cost: Money = 0.0
    """The wear of one start."""
    stop_cost: Money = 0.0
    """The wear of one stop."""
    short_run_cost: Money | None = None
    """Steers plans away from short runs. By default twice `start_cost`."""

    @property
    @abstractmethod
    def limits(self) -> OperatingLimits: ...

    @property
    def feedback(self) -> Feedback | None:
        return None

    def run_state(self, state: Any) -> RunState:
        """The part of its state that these limits apply to."""
        return state.run

    @cached_property
    def switching_costs(self) -> SwitchingCosts:
        short_run = 2 * self.start_cost if self.short_run_cost is None else self.short_run_cost
        return SwitchingCosts(self.start_cost, self.stop_cost, short_run)

    def limits_for(self, minimum: float, maximum: float, *, switches: bool = False) -> OperatingLimits:
        """Those of a flow without a ramp."""
        costs = self.start_cost, self.stop_cost, self.short_run_cost
        switches = switches or any((self.min_uptime, self.min_downtime, self.max_starts_per_day, *costs))
        return OperatingLimits(
            minimum=minimum or (LEAST_LOAD * maximum if switches else 0.0),
            maximum=maximum,
            startup=maximum,
            shutdown=maximum,
            uptime=self.min_uptime,
            downtime=self.min_downtime,
            desired_uptime=self.desired_uptime,
            daily_starts=self.max_starts_per_day,
            zone=self.zone,
        )

    def switching_level(self, maximum: float) -> float:
        """Its part in the price level."""
        return (self.start_cost + self.stop_cost + (self.short_run_cost or 0)) / (0.1 * maximum)

    def switching_wear(self, running: NDArray[Any]) -> Floats:
        """By step. `running` begins with the step before the first."""
        changes = np.diff(running.astype(float))
        return self.start_cost * (changes > 0) + self.stop_cost * (changes < 0)

    def wear(self, values: Values, grid: TimeGrid, state: Any) -> float:
        if not self.limits.switches:
            return 0.0
        return float(self.switching_wear(np.append(self.run_state(state).on, values["on"])).sum())

    def derived(self, state: Any) -> dict[str, float]:
        return {"on": float(self.run_state(state).on)}

    def set_back(self, state: Any, then: int, now: int) -> Any:
        old, day_ends = self.run_state(state), next_turn(now, self.zone)
        run = replace(old, since=old.since - (then - now), starts=old.starts_on(then), day_ends=day_ends)
        return run if state is old else replace(state, run=run)


def is_unavailable(seen: Observation) -> bool:
    return max(seen.readings.get("fault", 0.0), seen.readings.get("local", 0.0)) > 0.5


def next_run(limits: OperatingLimits, previous: RunState | None, output: float, seen: Observation) -> RunState:
    """The state after a cycle at whose end the output is this."""
    if is_unavailable(seen):
        return replace(previous or RunState(), output=0.0, since=math.inf)
    if previous is None or not previous.available:
        return replace(previous or RunState(), output=output, since=-math.inf)
    # After an outage the switch may lie anywhere in it. Taking it as recent could keep a needed start back.
    return limits.after(previous, output, seen.time - (seen.elapsed if seen.elapsed > 3 * seen.step else seen.step))


def saved_run(limits: OperatingLimits, state: RunState | None) -> dict[str, Any] | None:
    if state is None or not (limits.switches or math.isfinite(state.since)):
        return None
    return state.saved()

"""How a unit may switch and ramp, and what that means on steps of any length.

Limits are given minute by minute: the first minute of a run yields `startup`, and each later one differs from the
minute before by at most `ramp`. A plan holds the mean output of each step.
"""

import math
from dataclasses import asdict, dataclass, replace
from datetime import UTC, tzinfo
from functools import cached_property

import numpy as np

from ems.core.times import MINUTE
from ems.optimize.model.time_grid import ShiftZone, TimeGrid, next_turn
from ems.series.series import Floats, Times

TOLERANCE = 1e-4
"""Of the maximum output: what a solver's rounding may leave."""


@dataclass(frozen=True)
class RunState:
    output: float = 0.0
    """Zero when off."""
    since: float = -math.inf
    """When it last switched."""
    starts: int = 0
    """On the local day of its last start, if they are limited."""
    day_ends: float = 0.0
    """When that day ends."""

    def starts_on(self, now: float) -> int:
        return self.starts if now < self.day_ends else 0

    def saved(self) -> dict[str, float]:
        """As JSON can hold it."""
        return {key: value for key, value in asdict(self).items() if math.isfinite(value)}

    @property
    def on(self) -> bool:
        return self.output > 0

    @property
    def available(self) -> bool:
        return self.since < math.inf


UNAVAILABLE = RunState(0.0, math.inf)
"""A unit that cannot be counted on: off, and never free to start."""


@dataclass(frozen=True)
class SwitchingCosts:
    start: float = 0.0
    stop: float = 0.0
    short_run: float = 0.0

    def times(self, weight: float) -> "SwitchingCosts":
        return SwitchingCosts(weight * self.start, weight * self.stop, weight * self.short_run)


@dataclass(frozen=True)
class OperatingLimits:
    minimum: float
    maximum: float
    startup: float
    shutdown: float
    ramp: float = math.inf
    """kW a minute."""
    uptime: int = 0
    downtime: int = 0
    desired_uptime: int = 0
    response_time: int = 0
    daily_starts: int | None = None
    zone: tzinfo | ShiftZone = UTC
    """By whose days the starts are counted."""

    @cached_property
    def switches(self) -> bool:
        """Whether on and off are states of their own, and not just the ends of a range."""
        return self.minimum > 0

    @cached_property
    def rise_time(self) -> int:
        """From a start to the first minute at full output."""
        return MINUTE * math.ceil((self.maximum - self.startup) / min(self.ramp, self.maximum))

    @property
    def swing_time(self) -> int:
        """From the lowest output to the highest."""
        return MINUTE * math.ceil((self.maximum - self.minimum) / self.ramp)

    @property
    def reaction_time(self) -> int:
        return max(self.uptime, self.downtime) + self.swing_time

    def day_end(self, now: float) -> int:
        """When the count of starts next begins anew."""
        return next_turn(now, self.zone)

    def path(self, before: float, level: float, minutes: int) -> Floats:
        """The output of each minute while the unit moves from `before` towards `level`."""
        reach = min(self.ramp, self.maximum) * np.arange(1, minutes + 1)
        if before <= 0 and self.switches:
            return np.minimum(level, self.startup + reach - reach[0])
        return np.minimum(np.maximum(level, before - reach), before + reach)

    def reached(self, before: float, level: float, seconds: int) -> float:
        """The output in the last minute of that path."""
        ramp, minutes = min(self.ramp, self.maximum), _minutes(seconds)
        if before <= 0 and self.switches:
            return min(level, self.startup + ramp * (minutes - 1))
        return min(max(level, before - ramp * minutes), before + ramp * minutes)

    def mean_towards(self, before: float, level: float, seconds: int) -> float:
        if self.ramp >= self.maximum and (before > 0 or self.startup >= self.maximum):
            return level
        if seconds <= MINUTE:
            return self.reached(before, level, seconds)
        return float(self.path(before, level, _minutes(seconds)).mean())

    def level_for(self, mean: float, before: float, seconds: int, *, then_stops: bool = False) -> float:
        """The setpoint that yields this mean over a step, given the ramp."""
        winds_down = then_stops and self.shutdown < self.maximum
        if mean <= 0 or seconds <= MINUTE or (mean == before and not winds_down):
            return mean
        minutes = _minutes(seconds)
        # The mean is piecewise linear in the level, with corners where a minute's limit takes hold.
        lowest, highest = self.path(before, self.minimum, minutes), self.path(before, self.maximum, minutes)
        if winds_down:
            highest = np.minimum(highest, self._winding_down(minutes))
        levels = np.union1d(lowest, highest)
        means = np.minimum(np.maximum(levels[:, None], lowest), highest).mean(axis=1)
        return float(np.interp(mean, means, levels))

    def startup_mean(self, seconds: int, after: int = 0) -> float:
        """The highest mean of a step that begins `after` seconds into a run."""
        skipped = after // MINUTE
        return float(self.path(0.0, self.maximum, skipped + _minutes(seconds))[skipped:].mean())

    def _winding_down(self, minutes: int) -> Floats:
        return np.minimum(self.maximum, self.shutdown + min(self.ramp, self.maximum) * np.arange(minutes)[::-1])

    def shutdown_mean(self, seconds: int) -> float:
        """The highest mean of the last step of a run."""
        return float(self._winding_down(_minutes(seconds)).mean())

    def single_step_mean(self, seconds: int) -> float:
        """The highest mean of a run that starts and stops with one step."""
        minutes = _minutes(seconds)
        return float(np.minimum(self.path(0.0, self.maximum, minutes), self._winding_down(minutes)).mean())

    def can_stop(self, output: float, step: int) -> bool:
        """On long steps, winding down to the shut-down output takes only a small part of one."""
        return output <= self.shutdown or 2 * MINUTE * max(1.0, (output - self.shutdown) / self.ramp) < step

    def first_range(self, state: RunState, seconds: int) -> tuple[float, float]:
        """The lowest and highest mean of a plan's first step, if the unit runs in it."""
        lowest, highest = (self.mean_towards(state.output, level, seconds) for level in (self.minimum, self.maximum))
        return lowest, highest

    def step_ramps(self, grid: TimeGrid) -> Floats:
        """How far the mean of each step may lie from that of the step before."""
        before = np.concatenate([[MINUTE], grid.seconds[:-1]])
        return np.minimum(self.maximum, self.ramp * (before + grid.seconds) / (2 * MINUTE))

    def free_from(self, state: RunState) -> float:
        """When the unit may switch again."""
        if state.on:
            return state.since + self.uptime
        has_none_left = self.daily_starts is not None and state.starts >= self.daily_starts
        return max(state.since + self.downtime, state.day_ends if has_none_left else -math.inf)

    def after(self, state: RunState, output: float, now: float) -> RunState:
        """The state when the output has become this at that time."""
        if (output > 0) == state.on:
            return RunState(output, state.since, state.starts, state.day_ends)
        if output > 0 and self.daily_starts is not None:
            return RunState(output, now, state.starts_on(now) + 1, self.day_end(now))
        return RunState(output, now, state.starts, state.day_ends)

    def scaled(self, ratio: float) -> "OperatingLimits":
        """Those of a flow that is in this ratio to the output."""
        powers = {key: ratio * getattr(self, key) for key in ("minimum", "maximum", "startup", "shutdown", "ramp")}
        return replace(self, **powers)

    def capped(self, highest: float) -> "OperatingLimits":
        maximum, startup, shutdown = (min(highest, each) for each in (self.maximum, self.startup, self.shutdown))
        return replace(self, maximum=maximum, startup=startup, shutdown=shutdown)

    def fastest(self, state: RunState, now: int, offsets: Times) -> Floats:
        """The most energy, in kWh, that the unit can yield in each number of seconds from now."""
        wait = 0.0 if state.on else max(0.0, self.free_from(state) - now)
        minutes = _minutes(int(offsets[-1]))
        energy = np.concatenate([[0.0], np.cumsum(self.path(state.output, self.maximum, minutes)) / 60])
        return np.interp(offsets - wait, MINUTE * np.arange(minutes + 1), energy)

    def follow(self, levels: Floats, state: RunState, grid: TimeGrid) -> Floats:
        """The outputs that result from these setpoints, as far as the limits let the unit obey them."""
        if not state.on and not (state.available and levels.any()):
            return np.zeros(len(levels))
        if self.shutdown < self.maximum and len(pauses := np.flatnonzero(levels <= 0)):
            steps = np.arange(pauses[-1])
            left = pauses[np.searchsorted(pauses, steps)] - steps - 1
            reach = self.shutdown + min(self.ramp, self.maximum) * grid.step / MINUTE * np.maximum(left, 0)
            levels = np.append(np.minimum(levels[steps], reach), levels[pauses[-1] :])
        return np.array(self._obey(levels.tolist(), grid.starts.tolist(), state, int(grid.seconds[0]), grid.step)[0])

    def advance(self, state: RunState, setpoint: float, now: int, *, barred: bool = False) -> RunState:
        """The state after the minute that begins now. A unit that is `barred` stops at once."""
        if barred or not (state.on or setpoint > 0):
            return self.after(state, 0.0, now)
        (output,), state = self._obey([setpoint], [now], state, MINUTE, MINUTE)
        return self.after(state, output, now)

    def _obey(
        self, levels: list[float], times: list[int], state: RunState, first: int, step: int
    ) -> tuple[list[float], RunState]:
        """The on/off logic, step by step: the outputs, and the state as of the last start or stop."""
        output, free_from, outputs = state.output, self.free_from(state), []
        ramp, switches = self.ramp * step / MINUTE, self.switches
        low, high = self.first_range(state, first)
        startup = self.mean_towards(0.0, self.maximum, step) if state.on else high
        for time, level in zip(times, levels, strict=True):
            if output <= 0 and switches:
                if level > 0 and time >= free_from:
                    output = max(self.minimum, min(level, startup))
                    free_from = self.free_from(state := self.after(state, output, time))
            elif level <= 0 and switches and time >= free_from and self.can_stop(output, step):
                output, free_from = 0.0, self.free_from(state := self.after(state, 0.0, time))
            else:
                output = max(low, min(level, high))
            low, high = max(self.minimum, output - ramp), min(self.maximum, output + ramp)
            outputs.append(output)
        return outputs, state

    def violations(self, outputs: Floats, state: RunState, grid: TimeGrid) -> list[tuple[int, str]]:
        """The steps of a plan that the unit could not run, each with the reason."""
        if not state.on and not outputs.any():
            return []
        slack = TOLERANCE * self.maximum
        on = outputs > 0 if self.switches else np.ones(len(outputs), dtype=bool)
        before = np.concatenate([[state.output], outputs[:-1]])
        was_on = before > 0 if self.switches else on
        low, high = self.first_range(state, int(grid.seconds[0]))
        too_steep = on & was_on & (np.abs(outputs - before) > self.step_ramps(grid) + slack)
        too_steep[0] = on[0] and not low - slack <= outputs[0] <= high + slack
        outside = ~((outputs == 0) | ((outputs >= self.minimum - slack) & (outputs <= self.maximum + slack)))
        found = [(int(k), "is outside its output range") for k in np.flatnonzero(outside)]
        found += [(int(k), "ramps too fast") for k in np.flatnonzero(too_steep)]
        since = state.since
        for k in np.flatnonzero(on != was_on).tolist():
            if grid.edges[k] - since < (self.downtime if on[k] else self.uptime):
                found.append((k, f"switches within its minimum {'downtime' if on[k] else 'uptime'}"))
            if on[k] and outputs[k] > self.startup_mean(int(grid.seconds[k])) + slack:
                found.append((k, "starts above its start-up output"))
            if not on[k] and self.shutdown < self.maximum:
                limit = self.shutdown_mean(int(grid.seconds[k - 1])) + slack
                if before[k] > limit if k else not self.can_stop(state.output, grid.step):
                    found.append((k, "stops from above its shut-down output"))
            since = grid.edges[k]
        if self.daily_starts is not None:
            days, starts = grid.days(self.zone), np.flatnonzero(on & ~was_on)
            before_them = np.arange(len(starts)) - np.searchsorted(days[starts], days[starts])
            used = before_them + state.starts_on(grid.start) * (days[starts] == 0)
            found += [(int(k), "starts too often in a day") for k in starts[used >= self.daily_starts]]
        return found


def _minutes(seconds: int) -> int:
    return max(1, -(-seconds // MINUTE))

"""A machine's own control: it obeys a setpoint as far as its dwell times, ramp and daily starts allow."""

import math

from ems.assets.capabilities import Switching
from ems.optimize.model.operating import OperatingLimits
from ems.simulation.twin.world import Tally


class Drive:
    def __init__(self, asset: Switching, limits: OperatingLimits, tally: Tally) -> None:
        self._asset, self._limits, self._tally = asset, limits, tally
        self.output = 0.0
        self.starts = 0
        self._switched = -math.inf
        self._day_ends = self._starts_today = 0
        is_free = not (limits.uptime or limits.downtime or limits.daily_starts)
        self.is_steady = is_free and min(limits.ramp, limits.startup, limits.shutdown) >= limits.maximum

    def run(self, now: int, setpoint: float, *, barred: bool = False) -> float:
        """One minute. A machine that is `barred` stops at once."""
        limits, age = self._limits, now - self._switched
        wanted = min(max(setpoint, limits.minimum), limits.maximum)
        if self.output == 0:
            if setpoint > 0 and age >= limits.downtime and not barred and self._counts_a_start(now):
                self.output, self._switched = min(wanted, limits.startup), now
                self.starts += limits.switches
                self._tally.wear += self._asset.start_cost
        elif barred or (setpoint <= 0 and limits.switches and age >= limits.uptime and self.output <= limits.shutdown):
            self.output, self._switched = 0.0, now
            self._tally.wear += self._asset.stop_cost
            self._tally.short_runs += age < limits.desired_uptime
        else:
            self.output = min(max(wanted, self.output - limits.ramp), self.output + limits.ramp)
        return self.output

    def _counts_a_start(self, now: int) -> bool:
        if self._limits.daily_starts is None:
            return True
        if now >= self._day_ends:
            self._day_ends, self._starts_today = self._limits.day_end(now), 0
        self._starts_today += 1
        return self._starts_today <= self._limits.daily_starts

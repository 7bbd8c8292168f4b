"""What plans make of a peak charge. The HLC chooses the peak; the LLC holds each interval's mean below it."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Purpose
from ems.assets.tariff.peak import Intervals, Meter, PeakCharge
from ems.core.times import HOUR
from ems.optimize.model.model import Block, Model, Term
from ems.series.series import Floats, Times

MARGIN = 0.02
LEEWAY = 0.2
"""Of the margin: what the LLC lets pass without a new plan."""
CARRIED_OVER = 0.9
"""Of the last period's peak. Nearer to 1, a peak could hardly come down with the season."""
BELOW_SAFETY = 0.1
"""For the LLC, a kWh above the peak costs at most this share of one outside a store's limits."""
EARLY = 0.05
"""Of the tracking price, for each step that the running mean is too high, so that a correction is not put off."""


def add_peak(model: Model, block: Block, charge: PeakCharge, imports: Term) -> None:
    """With the kWh E[k] of the running interval, and its length h:

    HLC:  E[k] ≤ ((1 − margin) · peak − surprise) · h at its end, at a cost for each kW of the peak above a free level
    LLC:  E[k] ≤ (1 − margin) · target · h + a slack
    """
    before, hours = model.input(block, "before", 1), model.hours
    energy = [imports[k] * hours[k] + (0 if k else before[0]) for k in model.steps]
    if model.step < charge.interval:
        carried, so_far = model.input(block, "carried"), model.variable(block, "energy")
        model.constrain(block, "metering", lambda k: so_far[k] == energy[k] + (carried[k] * so_far[k - 1] if k else 0))
        energy = list(so_far.values())
    closes, weights = model.input(block, "closes"), model.weights
    if model.tracks:
        allowed, ahead = model.input(block, "allowed"), model.variable(block, "ahead")
        price = min(charge.price * HOUR / charge.interval, BELOW_SAFETY * weights.soc_violation)
        beyond = model.slack(block, "beyond", lambda _: price)
        model.constrain(block, "running_mean", lambda k: energy[k] - ahead[k] <= allowed[k])
        model.constrain(block, "at_its_end", lambda k: closes[k] * ahead[k] <= beyond[k])
        model.minimise(EARLY * weights.tracking * ahead[k] for k in model.steps)
        return
    peak = model.variable(block, "peak", model.input(block, "free"))
    span, spared, same, weight = (model.input(block, name) for name in ("span", "spared", "same_period", "weight"))
    model.constrain(block, "below_peak", lambda k: closes[k] * energy[k] + spared[k] <= span[k] * peak[k])
    model.constrain(block, "one_a_period", lambda k: same[k] * (peak[k] - peak[k - 1]) == 0, model.steps[1:])
    model.minimise(weights.energy * charge.price * weight[k] * peak[k] for k in model.steps)
    # What is paid for anyway would widen the solver's relative gap.
    model.minimise([-weights.energy * charge.price * model.input(block, "unweighed", 1)[0]])


@dataclass
class PeakOutlook:
    charge: PeakCharge
    outlook: Outlook
    zone: tzinfo

    @cached_property
    def meter(self) -> Meter:
        return self.outlook.state

    @cached_property
    def intervals(self) -> Intervals:
        return Intervals.of(self.charge, self.outlook.grid, self.meter)

    @cached_property
    def edges(self) -> Times:
        return self.charge.period_edges(self.outlook.grid, self.zone)

    @cached_property
    def periods(self) -> Times:
        """Of each step, counted from the present one."""
        return np.searchsorted(self.edges, self.outlook.grid.starts, side="right") - 1

    @property
    def usable(self) -> float:
        """The share of the peak that plans use."""
        purpose, given = self.outlook.purpose, self.charge.margin
        margin = MARGIN * (purpose != Purpose.ROLLING) if given is None else given
        return 1.0 if purpose == Purpose.ALONE else 1 - margin

    @property
    def surprise(self) -> float:
        """The kW that plans leave where no LLC makes up for errors. Otherwise each would raise the peak for good."""
        return self.meter.surprise * (self.outlook.purpose == Purpose.ROLLING and self.charge.margin is None)

    @cached_property
    def free(self) -> Floats:
        """By period: the peak that costs a plan nothing."""
        levels, meter = np.zeros(len(self.edges) - 1), self.meter
        if self.outlook.purpose != Purpose.ALONE:
            levels[:] = CARRIED_OVER * meter.peak
            levels[0] = CARRIED_OVER * meter.last_peak
            if self.charge.expected is not None:
                levels[:] = self.charge.expected
        levels[0] = max(levels[0], meter.peak)
        return levels

    def _weights(self) -> Floats:
        """By period: the share of the price that a plan bears, since later plans gain from a higher peak too.

        If each gained as much, that would be its share of the time left. But the day that gains most sets the peak.
        """
        grid = self.outlook.grid
        if self.outlook.purpose == Purpose.ALONE:
            return np.ones(len(self.free))
        left = self.edges[1:] - np.maximum(self.edges[:-1], grid.start)
        return np.sqrt(np.minimum(1.0, (grid.end - grid.start) / left))

    def inputs(self) -> dict[str, ArrayLike]:
        intervals, periods, hours = self.intervals, self.periods, self.outlook.grid.hours
        carried = np.append(0.0, 1 - intervals.closes[:-1])
        inputs: dict[str, ArrayLike] = {"before": intervals.before, "carried": carried, "closes": intervals.closes}
        if self.outlook.purpose == Purpose.TRACKING:
            elapsed = np.cumsum(hours)
            at_end = elapsed[intervals.closes > 0][np.cumsum(1 - carried).astype(int) - 1]
            return inputs | {"allowed": self.usable * self.handed_down * (intervals.hours - at_end + elapsed)}
        same = np.append(False, periods[1:] == periods[:-1])
        return inputs | {
            "free": self.free[periods],
            "span": self.usable * intervals.hours,
            "same_period": same,
            "spared": self.surprise * intervals.hours * intervals.closes,
            "weight": self._weights()[periods] * ~same,
            "unweighed": self._weights() @ self.free,
        }

    @cached_property
    def handed_down(self) -> Floats:
        """The LLC's target in each step. Without an HLC plan it is what is paid for or expected anyway."""
        free = self.free[self.periods]
        return np.maximum(self.outlook.above.get("peak_target", self.meter.target), free)

    def targets(self, imports: Floats) -> Floats:
        """The peak that a plan with these imports aims at, in each step."""
        if self.outlook.purpose == Purpose.TRACKING:
            return self.handed_down
        highest = self.free.copy()
        needed = (self.intervals.means(imports, self.outlook.grid) + self.surprise) / self.usable
        np.maximum.at(highest, self.periods, needed)
        return highest[self.periods]

    def excess(self, imports: Floats) -> Floats:
        """The kWh by which each interval ends above what the LLC allows, at its last step."""
        means = self.intervals.means(imports, self.outlook.grid)
        allowed = self.handed_down * (self.usable + LEEWAY * (1 - self.usable))
        return np.maximum(means - allowed - 1e-3, 0.0) * self.intervals.hours

    def billed(self, imports: Floats) -> Floats:
        """By period: the peak at the plan's end. A bill takes nothing for the unknown part of an interval."""
        intervals, peaks = self.intervals, np.zeros(len(self.edges) - 1)
        hours = np.maximum(intervals.hours[intervals.firsts], self.charge.interval / HOUR)
        peaks[0] = self.meter.peak
        np.maximum.at(peaks, self.periods[intervals.firsts], intervals.energies(imports, self.outlook.grid) / hours)
        return peaks

    def cost(self, imports: Floats) -> float:
        """What the plan adds to the bill."""
        return self.charge.price * (float(self.billed(imports).sum()) - self.meter.peak)

"""What the EMS would have done in shadow mode.

Each plan starts from the state of a plant that ignored the plan before. Their first steps would therefore spend the
same stored heat again and again. Instead, one plan is followed to its end, and only then is the next taken up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ems.analysis.kpi.measured import Measured
from ems.analysis.kpi.modelled import operate
from ems.analysis.kpi.operation import Operation
from ems.analysis.kpi.readings import MINUTES_AN_HOUR, Flags
from ems.core.times import MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats, Times
from ems.site.site import Site
from ems.store.records import PlanRecord


@dataclass
class Followed:
    operation: Operation
    counts: Flags
    """The minutes, among those wanted, that have a plan."""
    plans: Times
    """The number of each minute's plan."""
    contents: dict[str, Floats]
    """Of each store, at each minute's start."""

    def refill_price(self, store: str, prices: Floats) -> Floats:
        """What each plan pays for the energy that it puts into a store, or else the mean price during that plan.

        The next plan does not inherit the store. So what a plan leaves there, or takes from it for good, must be
        neither a gain nor a loss. At the mean price, each plan would profit from filling it cheaply before its end.
        """
        prices = np.where(self.counts, prices, 0.0)
        weights = np.where(self.counts, np.maximum(self.operation.gains[store], 0.0) + 1e-9, 0.0)
        paid, taken = np.bincount(self.plans, prices * weights), np.bincount(self.plans, weights)
        return (paid / np.where(taken > 0, taken, 1.0))[self.plans]


def follow_plans(
    site: Site, measured: Measured, wanted: Flags, plan_at: Callable[[int], PlanRecord | None]
) -> Followed:
    """The stores that balance a bus take up what the loads differ by."""
    stores, minutes = site.stores, measured.minutes
    values = {signal: np.full(len(minutes), np.nan) for signal in [*site.setpoints, *(f"{s}.soc" for s in stores)]}
    free_from, step, numbers = 0, site.control.hlc.step, np.zeros(len(minutes), dtype=np.int64)
    while (open_minutes := minutes[wanted & (minutes >= free_from)]).size:
        now = int(open_minutes[0])
        plan = plan_at(now)
        if plan is None or not values.keys() <= plan.values.keys():
            free_from = now + (MINUTE if free_from != now else step - now % step)
            continue
        grid = TimeGrid.ahead(plan.time, plan.step, plan.steps)
        span = (minutes >= now) & (minutes < grid.end)
        steps = np.searchsorted(grid.starts, minutes[span], "right") - 1
        for signal, column in values.items():
            column[span] = plan.values[signal][steps]
        free_from, numbers[span] = grid.end, numbers.max() + 1
    run, surplus = operate(site, measured, values)
    for name, running in run.running.items():
        # A chain of plans begins in the plant's own state.
        running[:-1] = np.where(np.append(0, numbers[:-1]) == 0, measured.operation.running[name][:-1], running[:-1])
    contents = {}
    for name, store in stores.items():
        net = site.shares[name] * surplus[store.bus] if name in site.shares else values[f"{name}.setpoint"]
        content = values[f"{name}.soc"] * store.size
        run.gains[name] = store.step(content, net, 1 / MINUTES_AN_HOUR) - content
        gains, firsts = np.nan_to_num(run.gains[name]), np.diff(numbers, prepend=-1) != 0
        risen, first = gains.cumsum() - gains, np.maximum.accumulate(np.arange(len(minutes)) * firsts)
        contents[name] = measured.contents[name][first] + risen - risen[first]
    return Followed(run, wanted & (numbers > 0), numbers, contents)

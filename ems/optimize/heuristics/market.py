"""What it costs to draw more or less from a bus, as a merit order read off a solved linear programme.

A dual prices only the next kW. A unit is large beside its bus: it may use up a PV surplus, or reach an import limit or
the peak. So each flow that can give way offers its whole range, at the dual plus its reduced cost.
"""

from dataclasses import dataclass

import numpy as np

from ems.optimize.problem import Columns, Mask, Point, Problem
from ems.series.series import Floats


@dataclass(frozen=True, eq=False)
class Balance:
    """The rows of a bus's balance, with their terms by step."""

    rows: Columns
    places: Columns
    """Among the problem's coefficients, or −1."""
    columns: Columns

    def terms_of(self, columns: Columns) -> Mask:
        return np.isin(self.columns, columns)

    def flow(self, problem: Problem, point: Point, terms: Mask) -> Floats:
        """What these terms bring to the bus in each step."""
        return (problem.coefficients[self.places] * point.solution[self.columns] * terms).sum(axis=1)


@dataclass(frozen=True, eq=False)
class PeakLevel:
    """An import that costs more above a level."""

    imports: Columns
    level: Floats
    price: float
    """Of a kW above it, in one step."""
    rises: bool
    """A plan that passes it once may go as high in every step."""

    def room(self, point: Point) -> Floats:
        """By step: the kW that can be imported on top of this plan's at no further charge."""
        imports = point.solution[self.imports]
        return np.maximum(self.level, imports.max() * self.rises) - imports

    def is_passed(self, point: Point) -> bool:
        return bool((point.solution[self.imports] > self.level + 1e-3).any())


@dataclass(frozen=True, eq=False)
class Market:
    balance: Balance
    firm: Mask
    """The terms that can give way for as long as is needed: grids, generators and slacks."""
    stored: Mask
    """Those that can only while a store lasts."""
    peak: PeakLevel | None = None

    def merit_order(self, problem: Problem, point: Point, reach: float, *, cautious: bool) -> "MeritOrder":
        """For a change of up to `reach` kW either way."""
        balance = self.balance
        columns, factors = balance.columns, problem.coefficients[balance.places]
        offered = (self.firm if cautious else self.firm | self.stored) & (factors != 0)
        factors = np.where(offered, factors, 1.0)
        prices = point.duals[balance.rows, None] + point.reduced_costs[columns] / factors
        ends = [(bound[columns] - point.solution[columns]) * factors for bound in (problem.low, problem.high)]
        less, more = np.where(offered, np.sort(ends, axis=0), 0.0)
        if (peak := self.peak) is not None:
            own = columns == peak.imports[:, None]
            room = np.clip(peak.room(point), less[own], more[own])
            below, above = (less[own], room), (room, more[own])
            # Each of the two parts is counted from what the plan uses of it.
            less[own], more[own] = (end - np.minimum(room, 0.0) for end in below)
            dearer = [end - np.maximum(room, 0.0) for end in above]
            prices[own] = problem.costs[peak.imports]
            prices = np.column_stack([prices, prices[own] + peak.price])
            less, more = np.column_stack([less, dearer[0]]), np.column_stack([more, dearer[1]])
        return MeritOrder(prices, np.maximum(less, -reach), np.minimum(more, reach))


class MeritOrder:
    """By step and offer: its price, and how much less and more than now it can give."""

    def __init__(self, prices: Floats, less: Floats, more: Floats) -> None:
        order = np.argsort(prices, axis=1)
        self._prices, self._widths = (np.take_along_axis(each, order, axis=1) for each in (prices, more - less))
        self._starts = less.sum(axis=1, keepdims=True) + np.cumsum(self._widths, axis=1) - self._widths

    def extra_cost(self, before: Floats, after: Floats) -> Floats:
        """Of drawing `after` instead of `before` kW more than the plan does. The last axis is the step."""
        taken = [np.clip(each[..., None] - self._starts, 0.0, self._widths) for each in (before, after)]
        return ((taken[1] - taken[0]) * self._prices).sum(axis=-1)

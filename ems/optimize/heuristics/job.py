"""The cheapest runs of one job, between bounds on the hours that it has worked, by dynamic programming."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ems.core.times import HOUR
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

SLIGHT = 1e-4
"""Of a step."""
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    limits: OperatingLimits
    state: RunState
    costs: SwitchingCosts
    must: Flags
    may: Flags
    draws: dict[str, float]
    """By bus, while it runs."""
    pace: list[tuple[str, str, float]] = field(default_factory=list)
    """The share of its full rate that it works at, as a sum over blocks, their variables and factors."""
    excluded: list[str] = field(default_factory=list)
    """The jobs that cannot run while it does."""
    is_fluid: bool = False
    """It does not switch, and works at any pace."""
    ahead: float = 0.0
    """The most hours that deadlines beyond the plan can ask of it within the plan."""
    finished: float = 0.0
    """The hours that it must have worked if it ends the plan off, and with no start left for that day."""

    def modes(self, step: int) -> tuple[int, int]:
        """The steps of its minimum uptime and downtime."""
        return max(1, -(-self.limits.uptime // step)), max(1, -(-self.limits.downtime // step))


@dataclass(frozen=True)
class Terms:
    """By step. Hours count from the plan's start."""

    prices: Floats
    may: Flags
    least: Floats
    most: Floats
    idle_price: float
    """Of a step in which it runs but does not work."""
    lack_price: float
    """Of each step's work below `least`, in each step."""
    aim: Floats
    pull: float
    """The price of each step's work away from `aim`, in each step."""
    start_price: float = 0.0
    """On top of the job's own."""


@dataclass(frozen=True)
class Runs:
    on: Floats
    worked: Floats
    cost: float


def best_runs(job: Job, grid: TimeGrid, terms: Terms) -> Runs | None:
    must, may = job.must, job.must | (job.may & terms.may)
    if grid.seconds[0] == grid.step:
        return _Search(job, grid, terms, must, may, 0.0).best()
    # A short first step is worth less work, and a switch in it binds for one step more.
    found = []
    for on in {bool(must[0]), bool(may[0])}:
        dwell = 0 if on == job.state.on else job.limits.uptime if on else job.limits.downtime
        held = grid.starts < grid.start + max(dwell, 1)
        lost = on * (grid.step / HOUR - grid.hours[0])
        found.append(_Search(job, grid, terms, must | (held & on), may & ~(held & (not on)), lost).best())
    return min(filter(None, found), key=lambda runs: runs.cost, default=None)


class _Search:
    """A state is the mode, the day's starts and the steps worked. Modes count up the steps on, and then those off."""

    def __init__(self, job: Job, grid: TimeGrid, terms: Terms, must: Flags, may: Flags, lost: float) -> None:
        self._job, self._terms, self._must, self._may = job, terms, must, may
        self._costs = replace(job.costs, start=job.costs.start + terms.start_price)
        self._up, self._down = job.modes(grid.step)
        self._counts = int(job.limits.daily_starts is not None)
        self._starts = min(job.limits.daily_starts or 0, len(grid) + job.state.starts)
        self._new_day = np.append(False, np.diff(grid.days(job.limits.zone)) > 0) if self._counts else must & False
        self._step = step = grid.step / HOUR
        wanted = max(terms.least.max(), terms.aim.max(), job.finished) / step + must.sum() + self._up + 1
        self._hours = np.maximum(step * np.arange(min(len(grid), int(wanted)) + 1) - lost, 0.0)
        lack = (terms.least[:, None] - self._hours) / step
        self._penalty = np.where(lack > SLIGHT, terms.lack_price * (1 + lack), 0.0)
        self._penalty += terms.pull * np.abs(terms.aim[:, None] - self._hours) / step
        most = np.maximum(terms.most, 0.0)
        over = (self._hours - most[:, None]) / step
        # Once nothing more is to come, the last step may run short.
        allowed = np.where(most >= most[-1] - SLIGHT * step, 1 - SLIGHT, SLIGHT)
        self._penalty[over > allowed[:, None]] = np.inf
        self._penalty[-1] += terms.idle_price * (over[-1] > SLIGHT)
        self._first = np.full((self._up + self._down, self._starts + 1, len(self._hours)), np.inf)
        used = min(job.state.starts_on(grid.start), self._starts)
        self._first[self._up - 1 if job.state.on else -1, used, 0] = 0.0

    def best(self) -> Runs | None:
        tables = [self._first]
        for k in range(len(self._must)):
            tables.append(self._next(self._dawn(tables[-1], k), k))
        last = tables[-1].copy()
        if self._counts:
            last[self._up :, -1, self._hours < self._job.finished - SLIGHT * self._step] += self._terms.lack_price
        if not np.isfinite(cost := float(last.min())):
            return None
        mode, starts, count = map(int, np.unravel_index(last.argmin(), last.shape))
        on, worked = np.zeros(len(self._must)), np.zeros(len(self._must))
        for k in reversed(range(len(on))):
            on[k], worked[k] = mode < self._up, self._hours[count]
            mode, starts, count = self._before(self._dawn(tables[k], k), mode, starts, count)
            if self._new_day[k]:
                starts = int(tables[k][mode, :, count].argmin())
        return Runs(on, np.minimum(worked, np.maximum(self._terms.most, 0.0)), cost)

    def _dawn(self, table: Floats, k: int) -> Floats:
        if not self._new_day[k]:
            return table
        fresh = np.full(table.shape, np.inf)
        fresh[:, 0] = table.min(axis=1)
        return fresh

    def _next(self, table: Floats, k: int) -> Floats:
        up, costs, counts = self._up, self._costs, self._counts
        moved = np.empty(table.shape)
        moved[1:] = table[:-1]
        moved[up] += costs.stop
        moved[0, 0] = np.inf
        moved[0, counts:] = table[-1, : self._starts + 1 - counts] + costs.start
        for free in (up - 1, -1):
            np.minimum(moved[free], table[free], out=moved[free])
        if self._may[k]:
            working = moved[:up, :, :-1].copy()
            moved[:up] += self._terms.idle_price
            np.minimum(moved[:up, :, 1:], working, out=moved[:up, :, 1:])
            moved[:up] += self._terms.prices[k]
        else:
            moved[:up] = np.inf
        if self._must[k]:
            moved[up:] = np.inf
        moved += self._penalty[k]
        return moved

    def _before(self, table: Floats, mode: int, starts: int, count: int) -> tuple[int, int, int]:
        up, last, costs = self._up, len(table) - 1, self._costs
        ways = [(mode, starts, 0.0)] if mode in (up - 1, last) else []
        if mode > 0:
            ways.append((mode - 1, starts, costs.stop * (mode == up)))
        elif starts >= self._counts:
            ways.append((last, starts - self._counts, costs.start))
        gains = [(count, 0.0)] if mode >= up else [(count, self._terms.idle_price), (count - 1, 0.0)][: 1 + (count > 0)]
        options = ((table[m, s, n] + a + b, (m, s, n)) for m, s, a in ways for n, b in gains)
        return min(options)[1]

"""Good runs for jobs that feed each other, by improving one job at a time within what the others leave it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ems.core.times import HOUR
from ems.optimize.heuristics.job import SLIGHT, Job, Terms, best_runs
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

PULL = 0.003
"""Towards the relaxation, in the first sweep of each attempt. This and the next two are times a step's mean price."""
IDLE, LACK = 30.0, 3000.0
TIE = 3e-4
"""What a start weighs besides its cost, so that of equally cheap runs the fewest are taken."""
VITAL, AHEAD = 100, 10
"""A lack at a deadline, and one for a deadline beyond the plan, weigh as much as so many in a reserve."""
DELAYS = (1, 2, 4, 8)
SWEEPS = 4
MOST_PIVOTS = 10
MOST_STATES = 2e7


@dataclass(frozen=True)
class Cap:
    """On what the jobs draw from a bus together."""

    bus: str
    most: Floats
    price: float
    """Of a kW more for one step. For a limit that must hold it is infinite."""


@dataclass(frozen=True)
class ProductionLine:
    """With H[j, k] the hours that job j has worked by the end of step k:  low ≤ rates · H ≤ high."""

    grid: TimeGrid
    jobs: Sequence[Job]
    """Each after those that feed it."""
    rates: Floats
    low: Floats
    high: Floats
    vital: Floats
    """The part of `low` that deadlines ask for. The rest are reserves."""
    caps: Sequence[Cap] = ()

    @property
    def is_tractable(self) -> bool:
        sizes = (sum(job.modes(self.grid.step)) * (1 + (job.limits.daily_starts or 0)) for job in self.jobs)
        return max(sizes) * len(self.grid) ** 2 <= 2 * MOST_STATES

    def schedule(
        self, prices: Floats, relaxed: Floats, earlier: Mapping[str, Floats] | None, good_enough: float
    ) -> Floats | None:
        """The on-states by job and step. `relaxed` is H in the relaxation, and `earlier` a plan to improve on.

        No further attempt is made once one costs at most `good_enough`.
        """
        reached = self.rates @ relaxed
        line = replace(self, low=np.minimum(self.low, reached), high=np.maximum(self.high, reached))
        line = replace(line, vital=np.minimum(self.vital, reached))
        if (latest := line._latest(prices, relaxed)) is None:
            return None
        attempts = [latest.copy().adopting(earlier).around(0, 0.0)] if earlier else []
        busiest = np.argsort(
            [-hours * (not job.is_fluid) for job, hours in zip(self.jobs, relaxed[:, -1], strict=True)]
        )
        pivots = [int(busiest[0]), len(self.jobs) - 1] if earlier else busiest[:MOST_PIVOTS].tolist()
        for pivot in dict.fromkeys(pivots):
            if not attempts or attempts[-1].cost() > good_enough:
                attempts.append(latest.copy().around(pivot, PULL))
        # Of equals, the earlier plan stays.
        best = min(attempts, key=_Schedule.cost)
        if len(best.lacks(line.vital)):
            best = min([best, *line._rescues(prices, relaxed, earlier)], key=_Schedule.cost)
        return best.on

    def _rescues(self, prices: Floats, relaxed: Floats, earlier: Mapping[str, Floats] | None) -> Iterator["_Schedule"]:
        """Runs for the deadlines alone: found anew, and from the earlier plan as if it had stood still for a while."""
        bare = replace(self, low=self.vital, jobs=[replace(job, ahead=0.0, finished=0.0) for job in self.jobs])
        found = [bare._latest(prices, relaxed)]
        for delay in DELAYS if earlier else ():
            later = {name: np.pad(on, (delay, 0), "edge")[: len(on)] for name, on in (earlier or {}).items()}
            found.append(_Schedule(bare, prices, relaxed).adopting(later))
        for each in filter(None, found):
            each.around(0, 0.0)
            judged = _Schedule(self, prices, relaxed)
            judged.on, judged.worked = each.on, each.worked
            yield judged
            yield judged.copy().around(0, 0.0)

    def _latest(self, prices: Floats, relaxed: Floats) -> "_Schedule | None":
        """Runs that fit together. If those of whole steps cannot keep up, they may fall behind the relaxation."""
        on_time = _Schedule(self, prices, relaxed)
        if not on_time.start_late():
            return None
        for keeps_ahead in () if on_time.fits() else (True, False):
            if (behind := self._least_behind(prices, relaxed, keeps_ahead=keeps_ahead)) is not None:
                on_time.on, on_time.worked = behind.on, behind.worked
                break
        return on_time

    def _least_behind(self, prices: Floats, relaxed: Floats, *, keeps_ahead: bool) -> "_Schedule | None":
        """By bisection on the delay. With `keeps_ahead`, the work for deadlines beyond the plan is still all done."""
        best, steps = None, len(self.grid)
        too_few, enough = -1, steps + 1
        while enough - too_few > 1:
            delay = (too_few + enough) // 2 if too_few >= 0 else 0
            behind = np.pad(relaxed, ((0, 0), (delay, 0)))[:, :steps]
            line = replace(self, low=np.where(self.low > 0, np.minimum(self.low, self.rates @ behind), self.low))
            tried = _Schedule(line, prices, relaxed if keeps_ahead else behind)
            if tried.start_late(frugal=True) and tried.fits():
                enough, best = delay, tried
            else:
                too_few = delay
        return best


class _Schedule:
    def __init__(self, line: ProductionLine, prices: Floats, relaxed: Floats) -> None:
        self._line, self._prices, self._relaxed = line, prices, relaxed
        self._scales = np.abs(prices).mean(axis=1) + 1e-3 * max(np.abs(prices).mean(), 1e-3)
        self._scale = self._scales.max() + max(job.costs.start + job.costs.stop for job in line.jobs)
        self._ahead = np.minimum(relaxed[:, -1], [job.ahead for job in line.jobs])
        self._index = {job.name: index for index, job in enumerate(line.jobs)}
        self.on, self.worked = np.array([job.must for job in line.jobs], dtype=float), relaxed.copy()

    def copy(self) -> "_Schedule":
        other = _Schedule(self._line, self._prices, self._relaxed)
        other.on, other.worked = self.on.copy(), self.worked.copy()
        return other

    def adopting(self, earlier: Mapping[str, Floats]) -> "_Schedule":
        for index, job in enumerate(self._line.jobs):
            self.on[index] = np.maximum(job.must, earlier[job.name] * job.may)
            self.worked[index] = np.cumsum(self.on[index] * self._line.grid.hours)
        for index, job in enumerate(self._line.jobs):
            if job.is_fluid:
                self._place(index, late=True, fed=False)
        return self

    def start_late(self, *, frugal: bool = False) -> bool:
        """From the last job to the first, each as late as it can, which leaves the most room to those before it.

        A `frugal` job runs short or empty rather than ask for more material, or for any sooner, than it must.
        """
        return all(self._place(index, late=True, fed=False, frugal=frugal) for index in reversed(range(len(self.on))))

    def fits(self) -> bool:
        return not len(self.lacks(self._line.low))

    def lacks(self, low: Floats) -> Floats:
        """In steps of work."""
        line = self._line
        reached, sizes = line.rates @ self.worked, np.abs(line.rates).max(axis=1)[:, None] * line.grid.step / HOUR
        lacks = np.maximum(low - reached, reached - line.high) / sizes
        return lacks[lacks > SLIGHT]

    def _crowding(self, on: Floats) -> Floats:
        """By step: what these runs cost above the caps."""
        costs = np.zeros(len(self._line.grid))
        for cap in self._line.caps:
            over = np.maximum(np.array([job.draws.get(cap.bus, 0.0) for job in self._line.jobs]) @ on - cap.most, 0.0)
            costs += min(cap.price, self._scale) * np.where(over > SLIGHT, over, 0.0)
        return costs

    def around(self, pivot: int, pull: float) -> "_Schedule":
        """One job has the first choice, with those before it as early as they can be. The others follow outwards."""
        order = list(range(len(self.on)))
        for index in order[:pivot]:
            self._place(index, hurried=True)
        for index in order[pivot:]:
            self._place(index, pull=pull)
        for index in reversed(order[:pivot]):
            self._place(index, pull=pull, late=True)
        for sweep in range(SWEEPS):
            before = self.on.copy()
            for index in order if sweep % 2 else order[::-1]:
                self._place(index, late=not sweep % 2)
            if sweep and (before == self.on).all():
                break
        return self

    def cost(self) -> float:
        line, step = self._line, self._line.grid.step / HOUR
        total = float((self._prices * self.on).sum() + self._crowding(self.on).sum())
        total += LACK * self._scale * (self.lacks(line.low).sum() + VITAL * self.lacks(line.vital).sum())
        for job, on, worked, ahead in zip(line.jobs, self.on, self.worked, self._ahead, strict=True):
            changes = np.diff(on, prepend=float(job.state.on))
            total += (job.costs.start + TIE * self._scale) * (changes > 0).sum() + job.costs.stop * (changes < 0).sum()
            idle = (on @ line.grid.hours - worked[-1]) * (not job.is_fluid)
            lack = max(ahead - worked[-1] - SLIGHT * step, 0.0)
            total += self._scale * (IDLE * idle + AHEAD * LACK * lack) / step
        return round(total, 6)

    def _place(
        self,
        index: int,
        *,
        pull: float = 0.0,
        late: bool = False,
        hurried: bool = False,
        fed: bool = True,
        frugal: bool = False,
    ) -> bool:
        """A job that is not `fed` yet heeds only what it makes, and no price."""
        line, job = self._line, self._line.jobs[index]
        least, most = self._bounds(index, fed)
        most = np.minimum(most, least.max()) if frugal else most
        if job.is_fluid:
            possible = np.cumsum(line.grid.hours * job.must)
            needed = np.maximum.accumulate(np.maximum.accumulate((least - possible)[::-1])[::-1] + possible)
            most = np.minimum.accumulate(np.minimum(most, needed if late else needed[-1])[::-1])[::-1].clip(0.0)
            self.worked[index] = np.minimum.accumulate(np.minimum(most - possible, 0.0)) + possible
            return True
        is_free = self.on[[self._index[name] for name in job.excluded]].sum(axis=0) == 0
        prices, aim, pull = self._prices[index], self._relaxed[index], pull * self._scales[index]
        if not fed:
            prices, aim, pull = 0 * prices, 0 * aim, 0.01 * self._scale
        elif hurried:
            prices = self._scale * np.linspace(1, 2, len(prices))
        elif not pull:
            # Among equal prices it makes room for the jobs that come next in the sweep.
            prices = prices + 1e-6 * self._scale * np.linspace(0, -1 if late else 1, len(prices))
        idle = (SLIGHT if frugal else IDLE) * self._scale
        if line.caps:
            is_own = np.arange(len(self.on))[:, None] == index
            prices = prices + self._crowding(np.maximum(self.on, is_own)) - self._crowding(self.on * ~is_own)
        terms = Terms(prices, is_free, least, most, idle, LACK * self._scale, aim, pull, TIE * self._scale)
        runs = best_runs(job, line.grid, terms)
        if runs is not None:
            self.on[index], self.worked[index] = runs.on, runs.worked
        return runs is not None

    def _bounds(self, index: int, fed: bool) -> tuple[Floats, Floats]:
        line, steps = self._line, len(self._line.grid)
        least, most = np.zeros(steps), np.full(steps, np.inf)
        least[-1] = self._ahead[index]
        for row in np.flatnonzero(line.rates[:, index] != 0 if fed else line.rates[:, index] > 0):
            rate = line.rates[row, index]
            others = line.rates[row] @ self.worked - rate * self.worked[index]
            low, high = ((line.low[row] - others) / rate, (line.high[row] - others) / rate)[:: 1 if rate > 0 else -1]
            least, most = np.maximum(least, low), np.minimum(most, high)
        return least, most

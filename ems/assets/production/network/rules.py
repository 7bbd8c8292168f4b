"""Production without a plan: whatever the next deadlines still need is made as soon as it can be."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from ems.assets.amounts import ROUNDING
from ems.assets.base import Outlook
from ems.assets.capabilities import FixedLoad, Trader
from ems.assets.production.network.needs import demand_by, explode
from ems.assets.production.network.network import Network
from ems.assets.production.types.task import Task
from ems.core.times import DAY, HOUR, MINUTE
from ems.optimize.model.time_grid import TimeGrid

SHORTEST_RUN = 15 * MINUTE
"""A task waits until it has the material and room for this, or for its share of the work if its starts are few."""
BUSY = 0.75
"""Work for a later deadline begins now if it would take more than this share of the time after the first."""


class Rules:
    def __init__(self, network: Network, outlooks: Mapping[str, Outlook]) -> None:
        self._network, self._outlooks = network, outlooks
        self._grid = next(iter(outlooks.values())).grid
        self._hours = float(self._grid.hours[0])
        self._states = {name: outlook.state for name, outlook in outlooks.items()}
        self._scopes = {name: task.scope(outlooks[name]) for name, task in network.tasks.items()}
        self._urgency, self._next_work, self._all_work = self._work()
        self._rates: dict[str, float] = {}
        """Of the tasks that run."""

    def setpoints(self) -> dict[str, tuple[bool, float]]:
        """By task: whether it runs, and at what rate."""
        tasks = self._network.downstream
        for task in tasks:
            if self._scopes[task.name].must[0]:
                self._run(task)
        for task in tasks:
            if self._states[task.name].on and self._is_free(task) and self._goes_on(task):
                self._run(task)
        for task in sorted(tasks, key=lambda task: self._urgency[task.name]):
            if not self._states[task.name].on and self._is_free(task) and self._starts(task):
                self._run(task)
        return {task.name: (task.name in self._rates, self._rates.get(task.name, 0.0)) for task in tasks}

    def _work(self) -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
        """By task: the first deadline that it has work for, that work, and all that it should do now."""
        network, now = self._network, self._grid.start
        deadlines = [order.times_after(now) for order in network.orders.values()]
        times = np.array(sorted({time for each in deadlines for time in each}) or [now + DAY])
        edges = np.append(now, times)
        hours = {name: np.cumsum(task.open_hours(edges, self._states)) for name, task in network.tasks.items()}
        work = explode(network, demand_by(network, self._states, now, times), hours).work
        last = int(np.searchsorted(times, max((each[0] for each in deadlines if each), default=0)))
        for name, task in network.tasks.items():
            able = BUSY * task.top_rate * (hours[name] - hours[name][0]) / (1 + len(task.competitors))
            last = max([last, *np.flatnonzero(work[name] - work[name][0] > able).tolist()])
        first = {name: int(np.argmax(each[: last + 1] > 0)) for name, each in work.items()}
        return (
            {name: float(times[k]) for name, k in first.items()},
            {name: float(work[name][k]) for name, k in first.items()},
            {name: float(each[: last + 1].max()) for name, each in work.items()},
        )

    def _run(self, task: Task) -> None:
        self._rates[task.name] = min(max(self._all_work[task.name] / self._hours, task.least_rate), task.top_rate)

    def _is_free(self, task: Task) -> bool:
        if task.name in self._rates or not self._scopes[task.name].may[0] or not self._all_work[task.name]:
            return False
        if any(competitor.name in self._rates for competitor in task.competitors):
            return False
        # A run that could not be taken up again does not give way to a thermostat.
        is_bound = self._states[task.name].on and self._is_last_run(task)
        return self._has_power(task, self._rates, gives_way=not is_bound)

    def _has_power(self, task: Task, others: Collection[str], *, gives_way: bool = False) -> bool:
        """Within the grids' limits, beside the demands and these tasks. It may give way to the suppliers of batches."""
        limits: dict[str, float] = defaultdict(float)
        kept: dict[str, float] = {}
        assets = self._network.assets.values()
        for grid in (asset for asset in assets if isinstance(asset, Trader) and asset.bus in task.demands):
            limits[grid.bus] += grid.limit
            kept[grid.bus] = float(np.max(self._outlooks[grid.name].forecast.get("for_batches", 0.0))) * gives_way
        for bus, limit in limits.items():
            loads = (self._outlooks[each.name] for each in assets if isinstance(each, FixedLoad) and each.bus == bus)
            drawn = sum(self._network.tasks[name].demands.get(bus, 0.0) for name in others) + kept[bus]
            # One that the grid alone could never carry must count on other suppliers.
            if task.demands[bus] <= limit < task.demands[bus] + drawn + sum(each.forecast["load"][0] for each in loads):
                return False
        return True

    def _is_last_run(self, task: Task) -> bool:
        return task.kind == "uninterruptible" or self._starts_left(task) <= 0

    def _starts_left(self, task: Task) -> float:
        most = task.limits.daily_starts
        return math.inf if most is None else most - self._states[task.name].run.starts_on(self._grid.start)

    def _goes_on(self, task: Task) -> bool:
        if self._is_last_run(task):
            return self._lasts(task) > ROUNDING or self._may_be_relieved(task)
        competitors = (competitor for competitor in task.competitors if not self._states[competitor.name].on)
        if any(self._urgency[each.name] < self._urgency[task.name] and self._is_ready(each) for each in competitors):
            return False
        return self._lasts(task) >= min(self._hours, self._next_work[task.name] / task.top_rate) * (1 - ROUNDING)

    def _may_be_relieved(self, task: Task) -> bool:
        """Whether the material or room that it lacks could come while it runs on empty."""
        network, kept_waiting = self._network, {task.name, *(competitor.name for competitor in task.competitors)}

        def helps(others: Iterable[str]) -> bool:
            working = (name for name in others if name not in kept_waiting and self._all_work[name])
            return any(self._has_power(network.tasks[name], [task.name]) for name in working)

        for name, ratio in network.yields[task.name].items():
            level, store = self._states[name].level, network.materials[name].store
            trifle = ROUNDING * network.pace(name)
            is_starved = ratio < 0 and level - network.floor(name, level) <= trifle
            if is_starved and not (network.deliveries_of[name] or helps(network.makers[name])):
                return False
            is_choked = ratio > 0 and store is not None and self._room(store) <= trifle
            held = network.held.get(store or "", ())
            if is_choked and not any(network.orders_of[each] or helps(network.users[each]) for each in held):
                return False
        return True

    def _is_ready(self, task: Task) -> bool:
        return self._is_free(task) and self._starts(task)

    def _starts(self, task: Task) -> bool:
        now, needed = self._grid.start, self._next_work[task.name] / task.top_rate
        if task.min_uptime and task.open_shares(TimeGrid.between(now, now + task.min_uptime, MINUTE).edges).min() < 1:
            return False
        shortest = max(task.min_uptime, SHORTEST_RUN, self._grid.step) / HOUR
        lasts = self._lasts(task)
        if lasts >= min(needed, max(shortest, needed / max(self._starts_left(task), 1))) * (1 - ROUNDING):
            return True
        return lasts > ROUNDING and not self._gains_by_waiting(task)

    def _lasts(self, task: Task) -> float:
        """The hours that it can run at full rate, while the tasks that run now go on."""
        network, hours = self._network, math.inf
        # On a shared machine, the supply may depend on the very task that this one would keep waiting.
        others = {} if task.competitors and not self._states[task.name].on else self._flowing(task)
        rates = others | {task.name: task.top_rate}

        def change(materials: list[str]) -> float:
            return sum(rate * network.yields[name].get(each, 0.0) for name, rate in rates.items() for each in materials)

        for name, ratio in network.yields[task.name].items():
            level, store = self._states[name].level, network.materials[name].store
            if ratio < 0 and (fall := -change([name])) > ROUNDING * task.top_rate:
                hours = min(hours, (level - network.floor(name, level)) / fall)
            if ratio > 0 and store is not None and (rise := change(network.held[store])) > ROUNDING * task.top_rate:
                hours = min(hours, self._room(store) / rise)
        return hours

    def _flowing(self, task: Task) -> dict[str, float]:
        """The rates of the others that run, as far as material reaches them."""
        network, flowing = self._network, {}
        for other in network.downstream:
            if other is not task and other.name in self._rates:
                flowing[other.name] = self._rates[other.name]
                for name, ratio in network.yields[other.name].items():
                    if ratio < 0 and self._states[name].level <= network.floor(name, self._states[name].level):
                        fed = sum(each * flowing.get(maker, 0.0) for maker, each in network.makers[name].items())
                        flowing[other.name] = min(flowing[other.name], fed / -ratio)
        return flowing

    def _room(self, store: str) -> float:
        content = sum(self._states[name].level for name in self._network.held[store])
        return max(self._network.stores[store].capacity.value - content, 0.0)

    def _gains_by_waiting(self, task: Task) -> bool:
        """Whether a task that runs brings it more material or room."""
        network, flowing = self._network, self._flowing(task)
        for name, ratio in network.yields[task.name].items():
            store = network.materials[name].store
            helpers = network.makers[name] if ratio < 0 else network.users[name] if store else {}
            is_full = store is not None and self._room(store) <= network.pace(name) * self._hours
            is_coming = ratio < 0 and any(self._all_work[maker] and self._scopes[maker].may[0] for maker in helpers)
            if (is_coming or any(flowing.get(helper) for helper in helpers)) and not (ratio < 0 and is_full):
                return True
        return False

"""From quantities that are due, back to the work and the raw material that they need."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ems.assets.amounts import ROUNDING
from ems.assets.capabilities.scheduled import Fulfilment
from ems.assets.production.network.network import Network
from ems.assets.production.types.shop import Foresight
from ems.series.series import Floats, Times


@dataclass
class Needs:
    """Each array holds the total up to each of some deadlines."""

    work: dict[str, Floats]
    """By task: what it must process."""
    lacking: dict[str, Floats]
    """By material that no task makes."""


def due_by(network: Network, start: int, times: Times, *, early: bool = False) -> dict[str, Floats]:
    """By material: the total of its orders from the start up to each time. `early` moves each by its buffer."""
    due = {name: np.zeros(len(times)) for name in network.materials}
    for order in network.orders.values():
        ahead = order.buffer * early
        deadlines = order.times(start, int(times[-1]) + ahead)
        due[order.material] += order.quantity.value * np.searchsorted(deadlines, times + ahead, side="right")
    return due


def arrived_by(network: Network, start: int, times: Times) -> dict[str, Floats]:
    arrived = {name: np.zeros(len(times)) for name in network.materials}
    for each in network.deliveries.values():
        arrivals = each.times(start, int(times[-1]))
        arrived[each.material] += each.quantity.value * np.searchsorted(arrivals, times, side="right")
    return arrived


def demand_by(
    network: Network, states: Mapping[str, Any], now: int, times: Times, *, early: bool = False
) -> dict[str, Floats]:
    """By material: what orders and its minimum call for up to each time, beyond its stock and its deliveries."""
    due, arrived = due_by(network, now, times, early=early), arrived_by(network, now, times)
    demand = {}
    for name, material in network.materials.items():
        level, owed = states[name].level, sum(states[order.name].amount for order in network.orders_of[name])
        least = material.min_stock.value if network.makers[name] else network.floor(name, level)
        demand[name] = due[name] + owed + least - level - arrived[name]
    return demand


def explode(network: Network, demand: Mapping[str, Floats], hours: Mapping[str, Floats]) -> Needs:
    """Tasks that make the same share the work by what each can make in its `hours`."""
    nothing = np.zeros(len(next(iter(demand.values()))))
    work, lacking = dict.fromkeys(network.tasks, nothing), {}
    # A further pass takes in what a recycling loop or a by-product has changed.
    for _ in range(len(network.tasks) if _is_tangled(network) else 1):
        for name in network.upstream:
            used = sum(ratio * work[task] for task, ratio in network.users[name].items())
            makers = network.makers[name]
            lack = demand[name] + used - sum(ratio * work[task] for task, ratio in makers.items())
            lack = np.where(lack > ROUNDING * network.pace(name), lack, 0.0)
            if not makers:
                lacking[name] = lack
            # A by-product is made for its own sake only if nothing else makes it.
            chosen = [task for task in makers if makers[task] >= max(network.yields[task].values())] or list(makers)
            able = {task: network.tasks[task].top_rate * (hours[task] + 1e-9) for task in chosen}
            total = sum(makers[task] * each for task, each in able.items())
            work |= {task: work[task] + lack * each / total for task, each in able.items()}
    return Needs(work, lacking)


def _is_tangled(network: Network) -> bool:
    position = {name: index for index, name in enumerate(network.upstream)}
    return any(
        position[product] > position[name]
        for name, users in network.users.items()
        for task in users
        for product, ratio in network.yields[task].items()
        if ratio > 0
    )


def foresee(network: Network, states: Mapping[str, Any], now: int, end: int) -> Foresight:
    """Of orders, only the deadlines after `end` count. The estimate knows rates, windows and stocks, and no more."""
    deadlines = {name: order.times(now, end) + order.times_after(end) for name, order in network.orders.items()}
    times, found = np.array(sorted({now + 1, *(time for each in deadlines.values() for time in each)})), Foresight()
    hours = {name: np.cumsum(task.open_hours(np.append(now, times), states)) for name, task in network.tasks.items()}
    demand = demand_by(network, states, now, times)
    needs = explode(network, demand, hours)
    for name, lack in needs.lacking.items():
        if lack.any():
            first = int(np.argmax(lack > 0))
            found.materials[name] = Fulfilment(int(times[first]), float(lack[first]))
    excess = _excess(network, needs, hours)
    for name, order in network.orders.items() if excess.any() else ():
        quantity = order.quantity.value
        less = demand | {order.material: demand[order.material] - quantity}
        relief = excess - _excess(network, explode(network, less, hours), hours)
        for time in order.times_after(end):
            k = int(np.searchsorted(times, time))
            if (relief[:, k] > 0).any():
                shortfall = _shortfall(network, demand, hours, order.material, quantity, k, relief)
                found.orders[name] = Fulfilment(time, shortfall)
                break
    return found


def _excess(network: Network, needs: Needs, hours: Mapping[str, Floats]) -> Floats:
    """A row for each raw material, task and machine: how far it is overtaxed at each deadline."""
    busy = {name: work / network.tasks[name].top_rate for name, work in needs.work.items()}
    rows = [*needs.lacking.values(), *(busy[name] - hours[name] for name in busy)]
    for tasks in (tasks for tasks in network.served.values() if len(tasks) > 1):
        open_hours = np.array([hours[task.name] for task in tasks])
        is_alike = len({(task.valid, task.holidays) for task in tasks}) == 1
        rows.append(sum(busy[task.name] for task in tasks) - (open_hours.max(0) if is_alike else open_hours.sum(0)))
    return np.where(np.array(rows) > ROUNDING, rows, 0.0)


def _shortfall(
    network: Network,
    demand: dict[str, Floats],
    hours: Mapping[str, Floats],
    material: str,
    quantity: float,
    k: int,
    relief: Floats,
) -> float:
    """By how much less of a material nothing that it needs is overtaxed any more."""
    cuts = quantity * np.linspace(0.0, 1.0, 1001)
    at_k = {name: np.full(len(cuts), each[k]) for name, each in demand.items()} | {material: demand[material][k] - cuts}
    hours = {name: np.full(len(cuts), each[k]) for name, each in hours.items()}
    is_over = _excess(network, explode(network, at_k, hours), hours)[relief[:, k] > 0].any(axis=0)
    return float(quantity if is_over.all() else cuts[is_over.argmin()])

"""Why an order cannot be met, where one cause is enough by itself."""

from collections.abc import Iterator, Mapping

import numpy as np

from ems.assets.amounts import ROUNDING, amount_text
from ems.assets.base import Outlook
from ems.assets.capabilities import Trader
from ems.assets.production.network.needs import demand_by, explode
from ems.assets.production.network.network import Network
from ems.assets.production.types.order import Order
from ems.assets.production.types.task import Task
from ems.core.times import HOUR, duration_text


def hindrances(network: Network, order: Order, due: int, outlooks: Mapping[str, Outlook]) -> Iterator[str]:
    """For a deadline within the plan. A lack of raw material has an alarm of its own."""
    grid = outlooks[order.name].grid
    store = network.stores.get(network.materials[order.material].store or "")
    if store and store.capacity.value < order.quantity.value * (1 - ROUNDING):
        yield f"{store.name} holds only {amount_text(store.capacity.value, order.measure)}."
    in_time = grid.hours * (grid.edges[1:] <= max(due, grid.edges[1]))
    may = {name: task.scope(outlooks[name]).may for name, task in network.tasks.items()}
    hours = {name: np.array([in_time @ each]) for name, each in may.items()}
    states = {name: outlook.state for name, outlook in outlooks.items()}
    demand = demand_by(network, states, grid.start, np.array([due]))
    work, feeding = explode(network, demand, hours).work, _feeding(network, order.material)
    needed = {name: float(work[name][0]) / task.top_rate for name, task in network.tasks.items()}
    for task in (task for task in network.downstream if task.name in feeding and needed[task.name] > 0):
        yield from _too_large(task, network)
        if needed[task.name] > hours[task.name][0] + ROUNDING:
            yield _overtaxed(f"Task {task.name}", needed[task.name], hours[task.name][0]) + _closed(task, outlooks)
    for machine, tasks in network.served.items():
        names = [task.name for task in tasks]
        if len(names) > 1 and feeding.intersection(names):
            total, free = sum(needed[name] for name in names), in_time @ np.any([may[name] for name in names], axis=0)
            if total > free + ROUNDING:
                yield _overtaxed(f"Machine {machine}", total, free)


def _feeding(network: Network, material: str) -> set[str]:
    """The tasks that make it, or anything that goes into it."""
    found: set[str] = set()
    wanted = [material]
    while wanted:
        for task in network.makers[wanted.pop()].keys() - found:
            found.add(task)
            wanted += [name for name, ratio in network.yields[task].items() if ratio < 0]
    return found


def _overtaxed(subject: str, needed: float, free: float) -> str:
    return f"{subject} would have to run {duration_text(needed * HOUR)} by then, and has {duration_text(free * HOUR)}."


def _closed(task: Task, outlooks: Mapping[str, Outlook]) -> str:
    grid = outlooks[task.name].grid
    if down := [machine for machine in task.machines if not outlooks[machine].state.available]:
        return f" {down[0]} is down."
    if "waits" in outlooks[task.name].forecast:
        return " It waits while batches need the supply."
    if 0 < task.open_shares(grid.edges).max() < 1 - ROUNDING:
        return f" No whole step of {duration_text(grid.step)} lies within its valid times."
    return ""


def _too_large(task: Task, network: Network) -> Iterator[str]:
    for bus, demand in task.demands.items():
        on_bus = [asset for asset in network.assets.values() if bus in asset.buses()]
        sources = [asset for asset in on_bus if bus not in asset.drawn_buses()]
        grids = [each for each in sources if isinstance(each, Trader)]
        if grids and len(grids) == len(sources) and demand > (limit := sum(each.limit for each in grids)):
            yield f"Task {task.name} draws {demand:g} kW, and bus {bus} may import only {limit:g} kW."

"""The network as a line of jobs, for the proposer of when each task runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.production.model.beyond import span_ends, span_inputs
from ems.assets.production.model.formulation import BLOCK, part_name
from ems.assets.production.network.needs import demand_by, explode
from ems.assets.production.network.network import Network
from ems.optimize.heuristics.job import Job
from ems.optimize.heuristics.line import ProductionLine


def line_of(
    network: Network, outlooks: Mapping[str, Outlook], inputs: Mapping[str, Any], switching: float
) -> ProductionLine:
    """`inputs` are those of the horizon, by asset. `switching` is the weight on the costs of starts and stops."""
    grid, tasks = next(iter(outlooks.values())).grid, network.downstream
    later, nothing = _for_later(network, outlooks), np.zeros(len(grid))
    jobs = []
    for task in tasks:
        scope, competitors = task.scope(outlooks[task.name]), [competitor.name for competitor in task.competitors]
        runs = task.limits, scope.run, task.switching_costs.times(switching), scope.must, scope.may
        idle, share = f"{part_name(task.name)}.idle", 1 / task.top_rate
        pace = [(task.name, "on", 1.0), (BLOCK, idle, -share)]
        if task.is_adjustable:
            pace = [(task.name, "throughput", share)]
        jobs.append(Job(task.name, *runs, task.demands, pace, competitors, task.kind == "constant", *later[task.name]))
    rates, unworked, leaving, rows = {}, {}, {}, []
    for name in network.materials:
        rates[name] = np.array([task.top_rate * network.yields[task.name].get(name, 0.0) for task in tasks])
        orders = [inputs[order.name] for order in network.orders_of[name]]
        leaving[name] = sum((order["due"] for order in orders), nothing)
        arriving = sum((inputs[each.name]["arriving"] for each in network.deliveries_of[name]), nothing)
        owed = sum(order["before"] for order in orders)
        unworked[name] = inputs[name]["before"] - owed + np.cumsum(arriving - leaving[name]) - arriving
        low, vital = (inputs[name][key] - unworked[name] for key in ("target", "floor"))
        rows.append((rates[name], low, nothing + np.inf, vital))
    for store, held in network.held.items():
        # A delivery that does not fit is turned away.
        if held and not any(network.deliveries_of[name] for name in held):
            room = inputs[store]["capacity"] - sum(unworked[name] + leaving[name] for name in held)
            rows.append((np.sum([rates[name] for name in held], axis=0), nothing - np.inf, room, nothing - np.inf))
    used = [row for row in rows if row[0].any()] or [(np.ones(len(tasks)), nothing, nothing + np.inf, nothing)]
    rate, low, high, vital = (np.array(column) for column in zip(*used, strict=True))
    return ProductionLine(grid, jobs, rate, low, high, vital)


def _for_later(network: Network, outlooks: Mapping[str, Outlook]) -> dict[str, tuple[float, float]]:
    """By task: the hours of work for deadlines beyond the plan that cannot wait, and that cannot wait for tomorrow."""
    grid, states = next(iter(outlooks.values())).grid, {name: outlook.state for name, outlook in outlooks.items()}
    if not (spans := span_inputs(network, outlooks)):
        return dict.fromkeys(network.tasks, (0.0, 0.0))
    hours = {name: np.cumsum(spans[name]["open_later"]) for name in network.tasks}
    demand = demand_by(network, states, grid.start, span_ends(network, grid), early=True)
    work, found = explode(network, demand, hours).work, {}
    for name, task in network.tasks.items():
        needed, tomorrow = work[name] / task.top_rate, hours[name] - np.cumsum(spans[name]["open_today"])
        shared = hours[name] / (1 + len(task.competitors))
        found[name] = float((needed - shared).clip(0.0).max()), float((needed - tomorrow).clip(0.0).max())
    return found

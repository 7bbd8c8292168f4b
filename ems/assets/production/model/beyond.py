"""Deadlines after a plan's end. A few long spans, one for each, tell what can still be made then.

They know rates, windows, shared machines, stocks and the starts that are left, but no prices.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook
from ems.assets.production.model.formulation import precedence
from ems.assets.production.network.needs import arrived_by, due_by
from ems.assets.production.network.network import Network
from ems.assets.production.types.order import DAYS_AHEAD
from ems.assets.production.types.task import Task
from ems.core.times import HOUR
from ems.optimize.model.model import Block, Model, Term
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Times

RESERVE = HOUR
"""Not counted on, for the dwell times and whole steps that the spans know nothing of."""


def span_count(network: Network) -> int:
    return sum(DAYS_AHEAD if order.due.once is None else 1 for order in network.orders.values())


def add_spans(network: Network, model: Model, parts: Mapping[str, Block], price: float) -> None:
    spans = range(span_count(network))
    if not spans:
        return
    hours = {name: _add_task(task, model, parts[name], spans) for name, task in network.tasks.items()}
    for name, tasks in network.served.items():
        if len(tasks) > 1:
            _add_machine(model, parts[name], [hours[task.name] for task in tasks], spans)
    for name in network.materials:
        ratios = {task: each[name] for task, each in network.yields.items() if name in each}
        rates = {task: ratio * network.tasks[task].top_rate for task, ratio in ratios.items()}
        made = [sum(rate * hours[task][span] for task, rate in rates.items()) for span in spans]
        own_price = price * precedence(network, name) / network.pace(name)
        _add_material(model, parts[name], made, own_price if network.orders_of[name] else None)


def _add_task(task: Task, model: Model, part: Block, spans: range) -> Term:
    hours = model.variable(part, "later", high=model.input(part, "open_later", len(spans)), length=len(spans))
    if (starts := task.limits.daily_starts) is not None:
        own, last, today = model.blocks[task.name], model.steps[-1], model.input(part, "open_today", len(spans))
        goes_on = own.on[last] + starts - own.starts_today[last]
        model.constrain(part, "has_a_start", lambda j: hours[j] <= part.open_later[j] + today[j] * (goes_on - 1), spans)
    return hours


def _add_machine(model: Model, part: Block, hours: list[Term], spans: range) -> None:
    most = model.input(part, "open_later", len(spans))
    model.constrain(part, "shared_later", lambda j: sum(each[j] for each in hours) <= most[j], spans)


def _add_material(model: Model, part: Block, made: list[Term], price: float | None) -> None:
    count, last = len(made), model.steps[-1]
    needed = model.input(part, "needed_later", count)
    short = [0.0] * count if price is None else model.slack(part, "short_later", lambda _: price, count)
    if price is not None:
        due = model.input(part, "due_later", count)
        model.constrain(part, "short_of_orders", lambda j: short[j] <= due[j], range(count))
    model.constrain(
        part, "enough_later", lambda j: part.stock[last] + sum(made[: j + 1]) + short[j] >= needed[j], range(count)
    )


def span_ends(network: Network, grid: TimeGrid) -> Times:
    """The deadlines, less their buffers. Spans that are left over have no length."""
    found = sorted(time - order.buffer for order in network.orders.values() for time in order.times_after(grid.end))
    return np.maximum(found + [max(found, default=0)] * (span_count(network) - len(found)), grid.end)


def span_inputs(network: Network, outlooks: Mapping[str, Outlook]) -> dict[str, dict[str, ArrayLike]]:
    """By asset."""
    if not span_count(network):
        return {}
    grid, states = next(iter(outlooks.values())).grid, {name: outlook.state for name, outlook in outlooks.items()}
    times = span_ends(network, grid)
    # On a full hour, so that the plans within an hour ask the same, and can be carried on.
    begin = ((grid.end + RESERVE) // HOUR + 1) * HOUR
    edges = np.maximum(np.append(begin, times), begin)
    inputs: dict[str, dict[str, ArrayLike]] = {}
    for name, task in network.tasks.items():
        today = np.minimum(edges, task.limits.day_end(int(grid.starts[-1])))
        inputs[name] = {"open_later": task.open_hours(edges, states), "open_today": task.open_hours(today, states)}
    for name, tasks in network.served.items():
        if len(tasks) > 1:
            inputs[name] = {"open_later": np.array([inputs[task.name]["open_later"] for task in tasks]).max(axis=0)}
    due, arrived = due_by(network, grid.end, times, early=True), arrived_by(network, grid.end, times)
    for name in network.materials:
        floor = network.floor(name, states[name].level)
        inputs[name] = {"needed_later": floor + due[name] - arrived[name], "due_later": due[name]}
    return inputs

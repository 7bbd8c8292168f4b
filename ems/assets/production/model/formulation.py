"""The constraints that join tasks, stocks and orders within a plan's horizon."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook
from ems.assets.production.model.bounds import least_hours
from ems.assets.production.network.needs import due_by
from ems.assets.production.network.network import Network
from ems.assets.production.types.order import Order, step_before
from ems.assets.production.types.task import Task
from ems.core.times import HOUR
from ems.optimize.model.model import Block, Model, Term
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

BLOCK = "production:"
MISSED = 100.0
"""Missing a deadline weighs as much as being so many hours later still."""
FIRST = 1.5
"""How much more the first deadline of a plan weighs than the last: enough to show beyond the solver's gap."""


class Formulation:
    """Each asset has a part in the block. Lacks are weighed in hours of work, so that any two materials compare."""

    def __init__(self, network: Network, model: Model, block: Block) -> None:
        self._network, self._model, self._block = network, model, block
        drawn = sum(sum(task.demands.values()) for task in network.tasks.values())
        self.price = model.weights.soc_violation * max(drawn / 10, 1.0)
        """Of an hour's work: far above its energy, since the search weighs the goals by their prices."""
        names = (*network.tasks, *network.materials, *network.orders, *network.deliveries, *network.stores)
        self.parts = {name: model.part(block, part_name(name)) for name in (*names, *network.machines)}

    def build(self) -> None:
        network, model = self._network, self._model
        # Rounded bounds hold only while the goals are met, and each is waived together with its goals.
        waived = {key: model.variable(self._block, key, high=1.0, length=1)[0] for key in ("missing", "straying")}
        work = {name: self._add_task(task, waived) for name, task in network.tasks.items()}
        leaving = {name: self._add_order(order) for name, order in network.orders.items()}
        for name in network.deliveries:
            model.variable(self.parts[name], "taken", high=model.input(self.parts[name], "arriving"))
        moved = {name: self._add_material(name, work, leaving) for name in network.materials}
        for name in (name for name, held in network.held.items() if held):
            self._add_store(name, moved)
        for name, tasks in network.served.items():
            if len(tasks) > 1:
                self._add_machine(name, [model.blocks[task.name].on for task in tasks])

    def _add_task(self, task: Task, waived: Mapping[str, Term]) -> list[Term]:
        """Returns what it processes in each step."""
        model, part, own = self._model, self.parts[task.name], self._model.blocks[task.name]
        hours, on = model.hours, own.on
        if task.least_rate:
            idle = model.slack(part, "idle", lambda k: self.price * hours[k] / task.top_rate)
        if task.is_adjustable:
            rate = list(own.throughput.values())
            model.constrain(part, "top_rate", lambda k: rate[k] <= task.top_rate * on[k])
            if task.least_rate:
                model.constrain(part, "least_rate", lambda k: rate[k] + idle[k] >= task.least_rate * on[k])
        else:
            rate = [task.top_rate * on[k] - idle[k] for k in model.steps]
            model.constrain(part, "idles_while_on", lambda k: rate[k] >= 0)
        if task.kind != "constant":
            ran = model.variable(part, "ran")
            model.constrain(part, "running", lambda k: ran[k] == (ran[k - 1] if k else 0) + hours[k] * on[k])
            for key, waiver in waived.items():
                self._add_bound(part, key, waiver)
        return [rate[k] * hours[k] for k in model.steps]

    def _add_bound(self, part: Block, key: str, waiver: Term) -> None:
        least = self._model.input(part, f"unless_{key}")
        self._model.constrain(part, f"enough_unless_{key}", lambda k: part.ran[k] >= least[k] * (1 - waiver))

    def _add_order(self, order: Order) -> Term:
        model, part, price = self._model, self.parts[order.name], self.price / self._network.pace(order.material)
        due, before, weight = model.input(part, "due"), model.input(part, "before", 1), model.input(part, "weight")
        owed, shipped = model.slack(part, "owed", lambda k: price * weight[k]), model.variable(part, "shipped")

        def balance(k: int) -> Term:
            return owed[k] + shipped[k] == due[k] + ((owed[k - 1] if k else before[0]) if order.catch_up else 0)

        model.constrain(part, "balance", balance)
        return shipped

    def _add_material(self, name: str, work: Mapping[str, list[Term]], leaving: Mapping[str, Term]) -> list[Term]:
        """Returns the stock of each step as its work leaves it, before orders and deliveries."""
        network, model, part = self._network, self._model, self.parts[name]
        floor, before = model.input(part, "floor"), model.input(part, "before", 1)
        stock = model.variable(part, "stock", floor)
        ratios = {task: each[name] for task, each in network.yields.items() if each.get(name)}
        shipped = [sum(leaving[order.name][k] for order in network.orders_of[name]) for k in model.steps]
        taken = [sum(self.parts[each.name].taken[k] for each in network.deliveries_of[name]) for k in model.steps]
        worked = [stock[k] + shipped[k] - taken[k] for k in model.steps]

        def balance(k: int) -> Term:
            made = sum(ratio * work[task][k] for task, ratio in ratios.items())
            return worked[k] == (stock[k - 1] if k else before[0]) + made

        model.constrain(part, "balance", balance)
        if network.deliveries_of[name]:
            model.constrain(part, "not_yet_there", lambda k: stock[k] - taken[k] >= floor[k])
        if has_target(network, name):
            target, price = model.input(part, "target"), self.price / network.pace(name)
            behind = model.slack(part, "behind", lambda k: price * model.hours[k])
            model.constrain(part, "on_target", lambda k: stock[k] + behind[k] >= target[k])
        return worked

    def _add_store(self, name: str, worked: Mapping[str, list[Term]]) -> None:
        network, model, part = self._network, self._model, self.parts[name]
        held, room = network.held[name], model.input(part, "capacity", 1)[0]
        model.constrain(part, "fits", lambda k: sum(worked[each][k] for each in held) <= room)
        if any(network.deliveries_of[each] for each in held):
            model.constrain(part, "delivery_fits", lambda k: sum(self.parts[each].stock[k] for each in held) <= room)

    def _add_machine(self, name: str, runs: list[Term]) -> None:
        self._model.constrain(self.parts[name], "one_task", lambda k: sum(on[k] for on in runs) <= 1)


def part_name(asset: str) -> str:
    """Pyomo has uses of its own for many plain words, and quotes a name with a hyphen."""
    return f"of_{asset.replace('_', '__').replace('-', '_h')}"


def has_target(network: Network, material: str) -> bool:
    is_kept_up = network.materials[material].min_stock.value > 0
    return bool(network.makers[material] and (network.orders_of[material] or is_kept_up))


def horizon_inputs(network: Network, outlooks: Mapping[str, Outlook]) -> dict[str, dict[str, ArrayLike]]:
    """By asset."""
    grid = next(iter(outlooks.values())).grid
    due = {name: order.by_step(grid) for name, order in network.orders.items()}
    arriving = {name: each.by_step(grid) for name, each in network.deliveries.items()}
    inputs: dict[str, dict[str, ArrayLike]] = {name: {"arriving": each} for name, each in arriving.items()}
    needed, wanted, urgency = {}, {}, _urgency(network, due, len(grid))
    for name in network.materials:
        level, orders = outlooks[name].state.level, network.orders_of[name]
        floor, leaving = network.floor(name, level), sum((due[order.name] for order in orders), np.zeros(len(grid)))
        weight = grid.hours * precedence(network, name) + MISSED * urgency[name]
        owed = {order.name: outlooks[order.name].state.amount for order in orders}
        inputs |= {each: {"due": due[each], "before": amount, "weight": weight} for each, amount in owed.items()}
        target = _target(network, name, level, grid) if has_target(network, name) else np.full(len(grid), floor)
        inputs[name] = {"floor": floor, "before": level, "target": target}
        net = np.cumsum(leaving - sum(arriving[each.name] for each in network.deliveries_of[name]))
        needed[name], wanted[name] = (net + sum(owed.values()) - level + least for least in (floor, target))
    for name, held in network.held.items():
        content = sum(outlooks[each].state.level for each in held)
        inputs[name] = {"capacity": max(network.stores[name].capacity.value, content)}
    may_run = {name: task.scope(outlooks[name]).may.astype(float) for name, task in network.tasks.items()}
    missing = least_hours(network, grid, needed, may_run, never_idle=False)
    straying = least_hours(network, grid, wanted, may_run, never_idle=True)
    return inputs | {name: {"unless_missing": missing[name], "unless_straying": straying[name]} for name in may_run}


def precedence(network: Network, material: str) -> float:
    """A factor on a lack, which is highest for the material that the file orders first."""
    ordered = list(dict.fromkeys(order.material for order in network.orders.values()))
    return float(np.linspace(1.1, 1.0, len(ordered))[ordered.index(material)]) if material in ordered else 1.0


def _urgency(network: Network, due: Mapping[str, Floats], steps: int) -> dict[str, Floats]:
    """By material and step: a factor on a missed deadline. The earlier goes first, and then the first in the file.

    If plans broke a tie each in its own way, they would share the work out and miss both.
    """
    deadlines = [(int(k), order.material) for name, order in network.orders.items() for k in np.flatnonzero(due[name])]
    ranked = dict.fromkeys(sorted(deadlines, key=lambda deadline: deadline[0]))
    urgency = {name: np.zeros(steps) for name in network.materials}
    for (k, material), factor in zip(ranked, np.linspace(FIRST, 1.0, len(ranked)), strict=True):
        urgency[material][k] = factor
    return urgency


def _target(network: Network, name: str, level: float, grid: TimeGrid) -> Floats:
    """The stock that each step should end with: its minimum, orders in their buffer, and a share of far orders."""
    least = network.materials[name].min_stock.value
    target, far = np.full(len(grid), least), []
    for order in network.orders_of[name]:
        for time in order.times(grid.start, grid.end + order.buffer) if order.buffer else ():
            last = step_before(grid, time) if time <= grid.end else len(grid)
            target[step_before(grid, time - order.buffer) : last] += order.quantity.value
        if not order.times(grid.start, grid.end + order.buffer):
            far += [(time - order.buffer, order.quantity.value) for time in order.times_after(grid.end)[:1]]
    # Work that is put off until it must be done is done at any price. At an even pace, each plan picks its best hours.
    spare = max(level - least - float(due_by(network, grid.start, grid.edges[-1:])[name][0]), 0.0)
    total, lot = 0.0, network.pace(name) * grid.step / HOUR
    for time, quantity in sorted(far):
        total += quantity
        share = max(total - spare, 0.0) * (grid.end - grid.start) / (time - grid.start)
        target[-1] = max(target[-1], least + min(spare, total) + lot * (share // lot))
    return target

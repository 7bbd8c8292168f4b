"""The production network, as the controllers see it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Asset, Outlook, Purpose, Values
from ems.assets.coupling import Cut
from ems.assets.production.model.beyond import add_spans, span_inputs
from ems.assets.production.model.bounds import whole_run
from ems.assets.production.model.formulation import BLOCK, Formulation, has_target, horizon_inputs, part_name
from ems.assets.production.model.jobs import line_of
from ems.assets.production.network.flow import Books
from ems.assets.production.network.hindrances import hindrances
from ems.assets.production.network.needs import foresee
from ems.assets.production.network.network import Network
from ems.assets.production.network.rules import Rules
from ems.assets.production.types.material import Stock
from ems.assets.production.types.shop import Foresight, Shop, ShopAsset
from ems.optimize.heuristics.line import ProductionLine
from ems.optimize.model.model import Block, Model

Answer = TypeVar("Answer")
MOST_CAUSES = 2


class Production(Shop):
    block = BLOCK

    def __init__(self, assets: Mapping[str, Asset]) -> None:
        self.assets, self.network = assets, Network(assets)
        self._answers: dict[str, tuple[object, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_answers": {}}

    @property
    def goals(self) -> list[list[str]]:
        network = self.network
        ordered = [name for name, orders in network.orders_of.items() if orders]
        idle = [f"{part_name(name)}.idle" for name, task in network.tasks.items() if task.least_rate]
        behind = [f"{part_name(name)}.behind" for name in network.materials if has_target(network, name)]
        return [
            ["missing", *(f"{part_name(name)}.owed" for name in network.orders)],
            [f"{part_name(name)}.short_later" for name in ordered],
            ["straying", *idle, *behind],
        ]

    def build(self, model: Model, block: Block) -> None:
        formulation = Formulation(self.network, model, block)
        formulation.build()
        add_spans(self.network, model, formulation.parts, formulation.price)

    def inputs(self, outlooks: Mapping[str, Outlook]) -> dict[str, ArrayLike]:
        return {
            f"{part_name(name)}.{key}": value
            for inputs in (self._horizon(outlooks), span_inputs(self.network, outlooks))
            for name, given in inputs.items()
            for key, value in given.items()
        }

    def cuts(self, outlooks: Mapping[str, Outlook]) -> list[Cut]:
        inputs = self._horizon(outlooks)
        return [
            cut
            for name, task in self.network.tasks.items()
            for cut in whole_run(task, outlooks[name], np.asarray(inputs[name]["unless_straying"]), self.block)
        ]

    def line(self, outlooks: Mapping[str, Outlook], switching: float) -> ProductionLine | None:
        network = self.network
        return line_of(network, outlooks, self._horizon(outlooks), switching) if network.tasks else None

    def operate(self, outlooks: Mapping[str, Outlook], values: Mapping[str, Values]) -> dict[str, Values]:
        network, outlook = self.network, next(iter(outlooks.values()))
        if outlook.purpose == Purpose.TRACKING:
            return {}
        grid, levels = outlook.grid, {name: outlooks[name].state.level for name in network.materials}
        books = Books(network, levels, {name: outlooks[name].state.amount for name in network.orders})
        wanted = {name: (values[name]["throughput"] * grid.hours).tolist() for name in network.tasks}
        due = {name: each.by_step(grid).tolist() for name, each in network.orders.items()}
        arriving = {name: each.by_step(grid).tolist() for name, each in network.deliveries.items()}
        rows = []
        for k in range(len(grid)):
            floors = books.floors()
            done = books.work({name: each[k] for name, each in wanted.items()})
            books.ship({name: each[k] for name, each in due.items()}, floors)
            books.receive({name: each[k] for name, each in arriving.items()})
            rows.append(done | books.levels | books.owed)
        column = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return (
            {name: {"throughput": column[name] / grid.hours} for name in network.tasks}
            | {name: {"stock": column[name]} for name in network.materials}
            | {name: {"owed": column[name]} for name in network.orders}
        )

    def reconcile(self, states: Mapping[str, Any], now: int) -> dict[str, Any]:
        """Counts the stocks, and what is owed. That waits for a cycle in which every task has been read."""
        network = self.network
        if any(states[name] is None or states[name].time != now for name in network.tasks):
            return {}
        changed: dict[str, Any] = {}
        for name, task in network.tasks.items():
            is_blocked = not all(states[each].available for each in task.machines)
            changed[name] = replace(states[name], uncounted=0.0, is_blocked=is_blocked)
        then = max((states[name].time for name in network.materials), default=now)
        levels = {name: states[name].counted for name in network.materials}
        books = Books(network, dict(levels), {name: states[name].amount for name in network.orders})
        due = {name: each.quantity.value * len(each.times(then, now)) for name, each in network.orders.items()}
        floors = books.floors()
        for name, orders in network.orders_of.items():
            if states[name].is_measured and not any(due[order.name] for order in orders):
                # Goods that still wait for their truck must not pay off what is owed in every cycle anew.
                floors[name] = levels[name]
        books.work({name: states[name].uncounted for name in network.tasks})
        books.ship(due, floors)
        arrived = {name: each.quantity.value * len(each.times(then, now)) for name, each in network.deliveries.items()}
        books.receive(arrived)
        for name in network.materials:
            level = states[name].level if states[name].is_measured else round(books.levels[name], 9)
            changed[name] = Stock(level, level, now, states[name].is_measured)
        for name, order in network.orders.items():
            if not states[name].is_measured:
                changed[name] = replace(states[name], amount=order.noticeable(books.owed[name]) * order.catch_up)
        return changed

    def by_rule(self, outlook: Outlook) -> dict[str, tuple[bool, float]]:
        return self._once("rules", outlook.others, lambda: Rules(self.network, outlook.others).setpoints())

    def foresight(self, outlook: Outlook) -> Foresight:
        states, grid = {name: each.state for name, each in outlook.others.items()}, outlook.grid
        return self._once("foresight", outlook.others, lambda: foresee(self.network, states, grid.start, grid.end))

    def hindrances(self, order: str, due: int, outlook: Outlook) -> list[str]:
        return list(islice(hindrances(self.network, self.network.orders[order], due, outlook.others), MOST_CAUSES))

    def is_supplied(self, material: str) -> bool:
        return bool(self.network.makers[material] or self.network.deliveries_of[material])

    def tasks_on(self, machine: str) -> list[str]:
        return [task.name for task in self.network.served[machine]]

    def _horizon(self, outlooks: Mapping[str, Outlook]) -> dict[str, dict[str, ArrayLike]]:
        return self._once("horizon", outlooks, lambda: horizon_inputs(self.network, outlooks))

    def _once(self, question: str, outlooks: Mapping[str, Outlook], answer: Callable[[], Answer]) -> Answer:
        """Each part asks in turn, so an answer is kept for as long as the outlooks are the same."""
        known = self._answers.get(question)
        if known is None or known[0] is not outlooks:
            known = self._answers[question] = outlooks, answer()
        return known[1]


def link(assets: Mapping[str, Asset]) -> None:
    """Joins a site's tasks, machines, materials and orders into one network. The site must have no mistakes."""
    production = Production(assets)
    for asset in assets.values():
        if isinstance(asset, ShopAsset):
            asset._shop = production

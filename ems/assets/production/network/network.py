"""How a site's materials, machines and tasks hang together."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

from ems.assets.base import Asset
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.material import Material, MaterialStore
from ems.assets.production.types.order import Delivery, Order
from ems.assets.production.types.task import Task

Kind = TypeVar("Kind")


class Network:
    def __init__(self, assets: Mapping[str, Asset]) -> None:
        def those(kind: type[Kind]) -> dict[str, Kind]:
            return {name: asset for name, asset in assets.items() if isinstance(asset, kind)}

        self.assets = dict(assets)
        self.materials, self.stores, self.machines = those(Material), those(MaterialStore), those(Machine)
        self.tasks, self.orders, self.deliveries = those(Task), those(Order), those(Delivery)
        tasks = self.tasks.values()
        self.yields = {task.name: _yields(task) for task in tasks}
        """By task and material: the change of stock for each unit that it processes."""
        self.makers = {name: self._moving(name, 1) for name in self.materials}
        """By material and task: what it makes of it for each unit that it processes. `users` is alike."""
        self.users = {name: self._moving(name, -1) for name in self.materials}
        self.held = {
            store: [name for name, each in self.materials.items() if each.store == store] for store in self.stores
        }
        self.served = {name: [task for task in tasks if name in task.machines] for name in self.machines}
        orders, deliveries = self.orders.values(), self.deliveries.values()
        self.orders_of = {name: [each for each in orders if each.material == name] for name in self.materials}
        self.deliveries_of = {name: [each for each in deliveries if each.material == name] for name in self.materials}

    def _moving(self, material: str, sign: int) -> dict[str, float]:
        return {task: sign * each[material] for task, each in self.yields.items() if sign * each.get(material, 0) > 0}

    @cached_property
    def upstream(self) -> list[str]:
        """The materials, each after all that is made from it. A recycling loop is cut somewhere."""
        ordered: list[str] = []
        seen: set[str] = set()

        def visit(material: str) -> None:
            seen.add(material)
            for task in self.users[material]:
                for product, ratio in self.yields[task].items():
                    if ratio > 0 and product not in seen:
                        visit(product)
            ordered.append(material)

        for name in sorted(self.materials, key=lambda name: bool(self.makers[name])):
            if name not in seen:
                visit(name)
        return ordered

    @cached_property
    def downstream(self) -> list[Task]:
        """The tasks, each after those that feed it."""
        depth = {name: index for index, name in enumerate(reversed(self.upstream))}

        def position(task: Task) -> int:
            return max((depth[name] for name, ratio in self.yields[task.name].items() if ratio < 0), default=-1)

        return sorted(self.tasks.values(), key=position)

    def pace(self, material: str) -> float:
        """The most that one task makes of it in an hour, or else uses. It makes lacks of any two comparable."""
        for tasks in (self.makers[material], self.users[material]):
            if tasks:
                return max(ratio * self.tasks[task].top_rate for task, ratio in tasks.items())
        return max((order.quantity.value for order in self.orders_of[material]), default=1.0)

    def floor(self, material: str, level: float) -> float:
        """What nothing takes of this stock."""
        return min(self.materials[material].min_stock.value, level)


def _yields(task: Task) -> dict[str, float]:
    made, used = ({name: each.value for name, each in side.items()} for side in (task.produces, task.consumes))
    return {name: made.get(name, 0.0) - used.get(name, 0.0) for name in used | made}

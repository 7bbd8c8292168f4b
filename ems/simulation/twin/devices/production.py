"""The shop floor: tasks take material from heaps and put it on others, minute by minute."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from ems.assets.production.types.material import Material
from ems.assets.production.types.order import Delivery, Order
from ems.assets.production.types.shop import ShopAsset
from ems.assets.production.types.task import Task
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.devices.drive import Drive
from ems.simulation.twin.world import Tick, World

Kind = TypeVar("Kind", bound=ShopAsset, covariant=True)


class Fixture(Device[Kind], of=ShopAsset):
    def __init__(self, asset: Kind, world: World) -> None:
        super().__init__(asset, world)
        shared = (each.floor for each in world.devices.values() if isinstance(each, Fixture))
        self.floor: Floor = next(shared, None) or Floor(world)

    def run(self, tick: Tick) -> None:
        self.floor.run(tick)


class Heap(Fixture[Material], of=Material):
    def __init__(self, asset: Material, world: World) -> None:
        super().__init__(asset, world)
        self.level = asset.initial_stock.value
        self.kept = min(self.level, asset.min_stock.value)
        """A low-level switch holds this back."""

    @property
    def spare(self) -> float:
        return max(self.level - self.kept, 0.0)

    def sensors(self) -> dict[str, list[float]]:
        return {"stock": [self.level]}


@dataclass
class Run:
    start: int
    end: int
    quantity: float = 0.0


class Worker(Fixture[Task], of=Task):
    """It keeps its own dwell times. One that lacks material or room runs on, and processes less."""

    def __init__(self, asset: Task, world: World) -> None:
        super().__init__(asset, world)
        self._drive = Drive(asset, replace(asset.limits, daily_starts=None), world.tally)
        self._drive.output = float(asset.kind == "constant")
        self.initial_flows = {"throughput": 0.0}
        self.runs: list[Run] = []
        self.wanted = self.done = 0.0
        """In this tick."""

    @property
    def is_running(self) -> bool:
        return self._drive.output > 0

    def switch(self, tick: Tick, *, is_taken: bool) -> None:
        task, machines = self.asset, (self.world.site.assets[name] for name in self.asset.machines)
        self._drive.run(tick.now, tick.setpoint(task), barred=is_taken or any(map(self.world.has_fault, machines)))
        rate = tick.setpoint(task, "rate_setpoint") if task.is_adjustable else task.top_rate
        self.starts, self.done = self._drive.starts, 0.0
        self.wanted = self.is_running * min(max(rate, task.least_rate), task.top_rate) * tick.hours

    def run(self, tick: Tick) -> None:
        self.floor.run(tick)
        self.note(tick, throughput=self.done / tick.hours)
        if self.is_running:
            if not self.runs or self.runs[-1].end != tick.now:
                self.runs.append(Run(tick.now, tick.now))
            self.runs[-1].end, self.runs[-1].quantity = tick.now + tick.seconds, self.runs[-1].quantity + self.done
            for bus, demand in self.asset.demands.items():
                tick.feed(bus, -demand)

    def sensors(self) -> dict[str, list[float]]:
        return {"running": [float(self.is_running)]}


class Dock(Fixture[Order], of=Order):
    def __init__(self, asset: Order, world: World) -> None:
        super().__init__(asset, world)
        self.owed = 0.0
        self.shortfalls: dict[int, float] = {}
        """By deadline."""

    def load(self, wanted: float) -> float:
        """Returns what is lacking."""
        heap = self.world.devices[self.asset.material]
        taken = min(wanted, heap.spare)
        heap.level -= taken
        return self.asset.noticeable(wanted - taken)

    def sensors(self) -> dict[str, list[float]]:
        return {"owed": [self.owed]}


class Floor:
    """Moves all material of a tick at once, when the first of its devices runs."""

    def __init__(self, world: World) -> None:
        self._world, self._devices, self._done = world, world.devices, -1

    def _all(self, kind: type[Any]) -> list[Any]:
        return [device for device in self._devices.values() if isinstance(device.asset, kind)]

    @cached_property
    def _parts(self) -> tuple[list[Worker], list[Heap], list[Dock], list[Delivery]]:
        return self._all(Task), self._all(Material), self._all(Order), [each.asset for each in self._all(Delivery)]

    def run(self, tick: Tick) -> None:
        if self._done == tick.now:
            return
        self._done, end, (workers, heaps, docks, deliveries) = tick.now, tick.now + tick.seconds, self._parts
        taken: set[str] = set()
        for worker in sorted(workers, key=lambda each: not each.is_running):
            worker.switch(tick, is_taken=not taken.isdisjoint(worker.asset.machines))
            taken.update(worker.asset.machines if worker.is_running else ())
        for heap in heaps:
            heap.kept = min(heap.level, heap.asset.min_stock.value)
        self._work([worker for worker in workers if worker.wanted])
        for dock in docks:
            dock.owed = dock.load(dock.owed)
        for dock in docks:
            for deadline in dock.asset.times(tick.now, end):
                dock.shortfalls[deadline] = dock.load(dock.asset.quantity.value)
                dock.owed += dock.shortfalls[deadline] * dock.asset.catch_up
        for delivery in (each for each in deliveries if each.times(tick.now, end)):
            heap = self._devices[delivery.material]
            heap.level += max(min(delivery.quantity.value, self._room(heap.asset.store)), 0.0)

    def _work(self, workers: list[Worker]) -> None:
        """In rounds, so that material passes down a whole line. A conveyor holds one tick's output beyond a store."""
        for _ in workers:
            moved = False
            for worker in (each for each in workers if each.done < each.wanted):
                task = worker.asset
                used = [(self._devices[name], each.value) for name, each in task.consumes.items()]
                made = [(self._devices[name], each.value) for name, each in task.produces.items()]
                amount = min([worker.wanted - worker.done, *(heap.spare / ratio for heap, ratio in used)])
                for store in {heap.asset.store for heap, _ in made} - {None}:
                    added = sum(ratio for heap, ratio in made if heap.asset.store == store)
                    freed = sum(ratio for heap, ratio in used if heap.asset.store == store)
                    if added > freed:
                        amount = min(amount, (self._room(store) + self._leaving(workers, store)) / (added - freed))
                if amount > 1e-12:
                    moved, worker.done = True, worker.done + amount
                    for heap, ratio in [*made, *((heap, -ratio) for heap, ratio in used)]:
                        heap.level = max(heap.level + ratio * amount, 0.0)
            if not moved:
                break

    def _room(self, store: str | None) -> float:
        if store is None:
            return float("inf")
        content = sum(heap.level for heap in self._parts[1] if heap.asset.store == store)
        return self._devices[store].asset.capacity.value - content

    def _leaving(self, workers: list[Worker], store: str) -> float:
        """What running tasks have yet to take out of a store in this tick."""
        return sum(
            (worker.wanted - worker.done) * portion.value
            for worker in workers
            for name, portion in worker.asset.consumes.items()
            if self._devices[name].asset.store == store
        )

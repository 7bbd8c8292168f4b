"""How material moves through the network in one span of time. Plans are checked, and stocks are counted, by it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ems.assets.production.network.network import Network

_PASSES = 100
_NOTHING = 1e-9


@dataclass
class Books:
    network: Network
    levels: dict[str, float]
    """By material."""
    owed: dict[str, float]
    """By order."""

    def work(self, wanted: Mapping[str, float]) -> dict[str, float]:
        """What each task processes, as far as it has material and room. What one makes, the next can use at once."""
        done = dict(wanted)
        for _ in range(_PASSES):
            if not self._starve(done) | self._block(done):
                break
        for task, amount in done.items():
            for material, ratio in self.network.yields[task].items():
                self.levels[material] += ratio * amount
        self.levels = {name: max(level, 0.0) for name, level in self.levels.items()}
        return done

    def _starve(self, done: dict[str, float]) -> bool:
        network, changed = self.network, False
        for name in reversed(network.upstream):
            if used := sum(ratio * done[task] for task, ratio in network.users[name].items()):
                level = self.levels[name]
                made = sum(ratio * done[task] for task, ratio in network.makers[name].items())
                if (there := level - network.floor(name, level) + made) < used * (1 - _NOTHING):
                    changed = True
                    done |= {task: done[task] * there / used for task in network.users[name]}
        return changed

    def _block(self, done: dict[str, float]) -> bool:
        changed = False
        for store, held in self.network.held.items():
            gains = {
                task: amount * sum(self.network.yields[task].get(name, 0.0) for name in held)
                for task, amount in done.items()
                if amount
            }
            added = sum(gain for gain in gains.values() if gain > 0)
            if added and (room := self.room(store) + added - sum(gains.values())) < added * (1 - _NOTHING):
                changed = True
                done |= {task: done[task] * room / added for task, gain in gains.items() if gain > 0}
        return changed

    def room(self, store: str) -> float:
        network = self.network
        return max(network.stores[store].capacity.value - sum(self.levels[name] for name in network.held[store]), 0.0)

    def ship(self, due: Mapping[str, float], floors: Mapping[str, float]) -> None:
        """What is owed goes first. `floors` stay, by material."""
        orders = self.network.orders
        late = {
            name: self._take(order.material, self.owed[name] * order.catch_up, floors) for name, order in orders.items()
        }
        self.owed = {name: late[name] + self._take(order.material, due[name], floors) for name, order in orders.items()}

    def _take(self, material: str, wanted: float, floors: Mapping[str, float]) -> float:
        """Returns what is lacking."""
        taken = min(wanted, max(self.levels[material] - floors[material], 0.0))
        self.levels[material] -= taken
        return wanted - taken

    def receive(self, arriving: Mapping[str, float]) -> None:
        for name, amount in arriving.items():
            material = self.network.materials[self.network.deliveries[name].material]
            self.levels[material.name] += amount if material.store is None else min(amount, self.room(material.store))

    def floors(self) -> dict[str, float]:
        return {name: self.network.floor(name, level) for name, level in self.levels.items()}

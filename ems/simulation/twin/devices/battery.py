"""A simulated battery, or any other store with a machine of its own."""

import math

from ems.assets.capabilities import SwitchingStorage
from ems.simulation.twin.devices.drive import Drive
from ems.simulation.twin.devices.reservoir import Reservoir
from ems.simulation.twin.world import Tick, World


class Cells(Reservoir, of=SwitchingStorage):
    asset: SwitchingStorage

    def __init__(self, asset: SwitchingStorage, world: World) -> None:
        super().__init__(asset, world)
        self.level, self._power = asset.initial_soc * asset.size, 0.0
        self._drive = Drive(asset, asset.limits, world.tally)
        self._layers = asset.ageing.moved((), self.level, asset.size)[0] if asset.ageing else ()

    @property
    def is_steady(self) -> bool:
        return self._drive.is_steady and self.asset.ramp is None

    def initial_flows(self) -> dict[str, float]:
        return {"charge": 0.0}

    def sensors(self) -> dict[str, list[float]]:
        return super().sensors() | self.fault_flag()

    def computed(self) -> dict[str, float]:
        return {"on": float(self._drive.output > 0)} if self.asset.limits.switches else {}

    def exchange(self, tick: Tick, supplied: float, drawn: float) -> float:
        asset, wanted, is_down = self.asset, supplied - drawn, self.world.has_fault(self.asset)
        if asset.limits.switches:
            wanted = math.copysign(self._drive.run(tick.now, abs(wanted), barred=is_down), wanted or self._power)
            self.starts = self._drive.starts
        if asset.ramp is not None:
            wanted = min(max(wanted, self._power - asset.ramp), self._power + asset.ramp)
        self._power = super().exchange(tick, wanted * (not is_down), 0.0)
        if asset.ageing is not None:
            self._layers, cost = asset.ageing.moved(self._layers, self.level, asset.size)
            self.world.tally.wear += cost
        self.note(tick, charge=self._power)
        return self._power

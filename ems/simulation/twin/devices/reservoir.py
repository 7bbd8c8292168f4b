"""Simulated stores of any kind, with or without a machine of their own."""

import math

from ems.assets.capabilities import Storage, SwitchingStorage
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.devices.drive import Drive
from ems.simulation.twin.world import Tick, World


class Reservoir(Device[Storage], of=Storage):
    """`level` is the content in kWh, unless a subclass scales it."""

    is_steady = True

    def __init__(self, asset: Storage, world: World) -> None:
        super().__init__(asset, world)
        self.level = asset.initial_readings().get("soc", 0.0) * asset.size
        self.discharged = 0.0
        """The kWh that have been taken out of it, before losses."""
        self._per_level, self._empty, self._ambient = 1.0, 0.0, 0.0

    @property
    def content(self) -> float:
        return (self.level - self._empty) * self._per_level

    def sensors(self) -> dict[str, list[float]]:
        return {"soc": [self.content / self.asset.size]} | super().sensors()

    def run(self, tick: Tick) -> None:
        """Under a setpoint. One that balances its bus is given its flows by the plant."""
        tick.feed(self.asset.bus, -self.exchange(tick, tick.setpoint(self.asset), 0.0))

    def exchange(self, tick: Tick, supplied: float, drawn: float) -> float:
        """Takes a tick of these flows in kW, and returns the net kW that it could take."""
        asset, offered, hours = self.asset, supplied - drawn, tick.hours
        loss = asset.fixed_loss + asset.relative_loss * (self.level - self._ambient) * self._per_level
        loss *= self.world.twin.loss_factor
        if offered >= 0:
            room = max((asset.brim - self.content) / hours + loss, 0.0)
            taken = min(offered, asset.power_limits[0], room / asset.charge_efficiency)
            gain = taken * asset.charge_efficiency
        else:
            taken = -min(-offered, asset.power_limits[1], max(self.content, 0.0) / hours * asset.discharge_efficiency)
            gain = taken / asset.discharge_efficiency
            self.discharged -= gain * hours
        self.level += (gain - loss) * hours / self._per_level
        if asset.brim == asset.size:
            self.level = max(self.level, self._empty)
        return taken


class Cells(Reservoir, of=SwitchingStorage):
    asset: SwitchingStorage

    def __init__(self, asset: SwitchingStorage, world: World) -> None:
        super().__init__(asset, world)
        self.level, self._power = asset.initial_soc * asset.size, 0.0
        self._drive = Drive(asset, asset.limits, world.tally)
        self._layers = asset.ageing.moved((), self.level, asset.size)[0] if asset.ageing else ()
        self.is_steady = self._drive.is_steady and asset.ramp is None
        self.initial_flows = {"charge": 0.0}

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

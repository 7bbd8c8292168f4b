"""A simulated store of any kind."""

from ems.assets.capabilities import Storage
from ems.simulation.twin.devices.base import Device
from ems.simulation.twin.world import Tick, World


class Reservoir(Device[Storage], of=Storage):
    """`level` is the content in kWh, unless a subclass scales it."""

    def __init__(self, asset: Storage, world: World) -> None:
        super().__init__(asset, world)
        self.level = asset.initial_readings().get("soc", 0.0) * asset.size
        self.discharged = 0.0
        """The kWh that have been taken out of it, before losses."""
        self._per_level, self._empty, self._ambient = 1.0, 0.0, 0.0

    @property
    def is_steady(self) -> bool:
        return True

    @property
    def content(self) -> float:
        return (self.level - self._empty) * self._per_level

    def sensors(self) -> dict[str, list[float]]:
        return {"soc": [self.content / self.asset.size]}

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

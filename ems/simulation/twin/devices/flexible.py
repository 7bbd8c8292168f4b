"""A simulated flexible load. Once told to, it runs a measure by itself, and it guards its own regeneration."""

import math
from dataclasses import dataclass, field

from ems.assets.capabilities.deviation import Listed, relief_value, seller_on
from ems.assets.flexible.load import FlexibleLoad
from ems.core.times import HOUR
from ems.simulation.twin.devices.base import Device, Turn
from ems.simulation.twin.world import Tick, World


@dataclass
class Phase:
    """The power moves at a steady rate."""

    seconds: float
    power: float
    slope: float = 0.0


@dataclass
class Run:
    start: int
    power: float
    profile: int | None
    phases: list[Phase] = field(default_factory=list)
    seconds: float = 0.0
    energy: float = 0.0
    saved: float = 0.0


class Flexible(Device[FlexibleLoad], of=FlexibleLoad):
    TURN = Turn.SUPPLY

    def __init__(self, asset: FlexibleLoad, world: World) -> None:
        super().__init__(asset, world)
        self._runs: list[Run] = []
        self._number, self._rested = 0, -math.inf
        self._seller = seller_on(world.site.assets, asset.bus)
        self._peers = [each for each in world.site.of_type(FlexibleLoad).values() if each.bus == asset.bus]
        self._unpriced: tuple[Tick, dict[str, float]] | None = None
        self.initial_flows = {"power": 0.0}

    def sensors(self) -> dict[str, list[float]]:
        return {"last_measure": [float(self._number)]} | super().sensors()

    def run(self, tick: Tick) -> None:
        self._price_last_tick()
        number, has_fault = round(tick.setpoint(self.asset, "measure")), self.world.has_fault(self.asset)
        is_called = number not in (0, self._number) and tick.setpoint(self.asset) != 0
        if is_called and not has_fault and tick.now >= self._rested - 1e-3:
            self._begin(tick, number)
        if has_fault and self._runs:
            self._runs[-1].phases.clear()
        power = self._go_on(self._runs[-1], tick.seconds) / tick.hours if self._runs else 0.0
        if power and self._seller is not None:
            self._unpriced = tick, self.world.profiles(self._seller)
        tick.feed(self.asset.bus, self.asset.sign * power)
        self.note(tick, power=power)

    def measures(self) -> list[Listed]:
        """As far as they have run."""
        self._price_last_tick()
        asset, listed = self.asset, []
        for run in self._runs:
            profit = None if self._seller is None else run.saved - asset.activation_cost
            trajectory = run.start, round(run.seconds), run.power, run.profile
            listed.append(Listed(asset.name, asset.direction, *trajectory, run.energy, profit))
        return listed

    def _begin(self, tick: Tick, number: int) -> None:
        run = self._profiled(tick) if self.asset.power_profiles else self._held(tick)
        if run is not None:
            self._runs.append(run)
            self._number = number
            self._rested = tick.now + sum(phase.seconds for phase in run.phases) + self.asset.regeneration
            self.world.tally.cost += self.asset.activation_cost

    def _profiled(self, tick: Tick) -> Run | None:
        profiles, number = self.asset.power_profiles or [], round(tick.setpoint(self.asset, "measure_profile"))
        if not 1 <= number <= len(profiles):
            return None
        powers = profiles[number - 1]
        return Run(tick.now, max(powers), number, [Phase(self.asset.profile_step, power) for power in powers])

    def _held(self, tick: Tick) -> Run | None:
        asset = self.asset
        power, holding = tick.setpoint(asset, "measure_power"), round(tick.setpoint(asset, "measure_holding"))
        if power <= 0 or holding <= 0:
            return None
        phases = [Phase(holding, power)]
        if rise := asset.activation_gradient:
            phases.insert(0, Phase(HOUR * power / rise, 0.0, rise / HOUR))
        if fall := asset.deactivation_gradient:
            phases.append(Phase(HOUR * power / fall, power, -fall / HOUR))
        return Run(tick.now, power, None, phases)

    def _go_on(self, run: Run, seconds: float) -> float:
        """Returns the kWh."""
        energy = 0.0
        while run.phases and seconds > 0:
            phase = run.phases[0]
            spent = min(seconds, phase.seconds)
            energy += (phase.power + phase.slope * spent / 2) * spent / HOUR
            phase.power, phase.seconds = phase.power + phase.slope * spent, phase.seconds - spent
            seconds, run.seconds = seconds - spent, run.seconds + spent
            if phase.seconds < 1e-6:
                run.phases.pop(0)
        run.energy += energy
        return energy

    def _price_last_tick(self) -> None:
        """The grid's power is known only once every device has run."""
        if self._unpriced is None or self._seller is None:
            return
        (tick, prices), self._unpriced = self._unpriced, None
        relief = sum(each.sign * tick.flows[f"{each.name}.power"] for each in self._peers)
        price = relief_value(self._seller, prices | {"power": tick.flows[f"{self._seller.name}.power"]}, relief)
        self._runs[-1].saved += float(price) * self.asset.sign * tick.flows[f"{self.asset.name}.power"] * tick.hours

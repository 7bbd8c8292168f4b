"""The simulated plant: its devices, coupled through the buses."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.simulation.twin.devices import make_device
from ems.simulation.twin.devices.reservoir import Reservoir
from ems.simulation.twin.world import Tick, World
from ems.site.sections.production import Batch
from ems.site.sections.settings import TwinSection
from ems.site.site import Site

NEGLIGIBLE = 1e-9


class Plant:
    """Each tick runs the suppliers, then the consumers, and last the stores and grids that balance each bus."""

    def __init__(self, site: Site, start: int, batches: Sequence[Batch], twin: TwinSection | None = None) -> None:
        twin = twin or TwinSection()
        self._site, self._twin, self._random = site, twin, Random(twin.seed)
        self._world = world = World(site, twin, start, batches)
        self.tally, self.devices = world.tally, world.devices
        for name, asset in site.assets.items():
            self.devices[name] = make_device(asset, world)
        self.stores: dict[str, Any] = {name: each for name, each in self.devices.items() if isinstance(each, Reservoir)}
        self._operated = sorted((self.devices[name] for name in site.operated), key=lambda device: device.TURN)
        self._is_steady = not twin.events and all(device.is_steady for device in self.devices.values())
        self.flows: dict[str, float] = {
            f"{name}.{key}": flow for name, device in self.devices.items() for key, flow in device.initial_flows.items()
        }
        """By signal: the means over the last call of `advance`."""

    @property
    def time(self) -> int:
        return self._world.time

    def sensors(self) -> dict[str, list[float]]:
        """What the PLC shows, by signal. States hold now; flows are means over the time just past."""
        gauss, relative, kelvin = self._random.gauss, self._twin.flow_noise, self._twin.temperature_noise
        shown = {name: [flow * gauss(1, relative) if relative else flow] for name, flow in self.flows.items()}
        for name, device in self.devices.items():
            for key, values in device.sensors().items():
                noisy = kelvin and key == "temperature"
                shown[f"{name}.{key}"] = [gauss(value, kelvin) for value in values] if noisy else values
        return shown

    def frame(self, applied: Mapping[str, float]) -> Frame:
        return Frame.of_sensors(self.time, self.sensors(), applied)

    def readings(self) -> dict[str, float]:
        return dict(self.frame({}).readings)

    def computed(self) -> dict[str, float]:
        """What no sensor shows of the minute just past."""
        return {f"{name}.{key}": value for name, each in self.devices.items() for key, value in each.computed().items()}

    def advance(self, setpoints: Mapping[str, float], seconds: int) -> None:
        world, end, ticks = self._world, self.time + seconds // MINUTE * MINUTE, []
        while world.time < end:
            length = min(world.steady_for(), end - world.time) if self._is_steady else MINUTE
            ticks.append(Tick(world.time, length, setpoints))
            self._run(ticks[-1])
            world.time += ticks[-1].seconds
        if len(ticks) == 1:
            self.flows = ticks[0].flows
        else:
            self.flows = {name: sum(tick.flows[name] * tick.seconds for tick in ticks) / seconds for name in self.flows}

    def _run(self, tick: Tick) -> None:
        site = self._site
        for device in self._operated:
            device.run(tick)
        for bus in site.buses:
            supplied, drawn = tick.supplied[bus], tick.drawn[bus]
            left = supplied - drawn
            for asset in site.balancers.get(bus, ()):
                share = site.shares[asset.name]
                left -= self.devices[asset.name].exchange(tick, share * supplied, share * drawn)
            for device in self._operated if left > NEGLIGIBLE else ():
                if bus in device.asset.supplied_buses():
                    left -= device.back_off(tick, bus, left)
            if left > NEGLIGIBLE and site.buses[bus] != "air":
                self.tally.surplus += left * tick.hours
            if left < 0:
                self.tally.lacked[bus] -= left * tick.hours
                self.tally.unserved -= left * tick.hours * (site.buses[bus] != "air")

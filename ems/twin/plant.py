"""The simulated plant: its devices, coupled through the buses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from random import Random

import numpy as np

from ems.assets.demand import Demand
from ems.assets.fields import Profile
from ems.assets.grid import Grid
from ems.assets.heat_pump import HeatPump
from ems.assets.thermal_storage import ThermalStorage
from ems.control.observer import Frame
from ems.series.filling import filled_means
from ems.site.production import Batch
from ems.site.sections import TwinSection
from ems.site.site import Site
from ems.times import HOUR, MINUTE
from ems.twin.devices import Cooker, Pump, Tally
from ems.twin.stores import MINUTES_AN_HOUR, make_store


class Plant:
    """Each minute runs the heat pumps, then the batches, then the stores and grids."""

    def __init__(self, site: Site, start: int, batches: Sequence[Batch], twin: TwinSection | None = None) -> None:
        twin = twin or TwinSection()
        self._twin, self._random = twin, Random(twin.seed)
        self._site, self.time, self.tally = site, start, Tally()
        self.stores = {name: make_store(asset, twin) for name, asset in site.of_type(ThermalStorage).items()}
        self.pumps = {name: Pump(asset, twin, self.tally) for name, asset in site.of_type(HeatPump).items()}
        self._cookers = {
            name: Cooker(asset, (batch for batch in batches if batch.consumer == name), start, self.tally)
            for name, asset in site.consumers.items()
        }
        self._grids, self._demands = site.of_type(Grid), site.of_type(Demand)
        self._stores_on = {
            bus: [store for store in self.stores.values() if store.asset.bus == bus] for bus in site.buses
        }
        self._prices: dict[str, float] = {}
        self._ahead: dict[Profile, tuple[int, list[float]]] = {}
        self.flows: dict[str, float] = dict.fromkeys(self._flow_names(), 0.0)
        """By signal: the means over the last call of `advance`."""
        self.flows |= {f"{name}.heat_flow": cooker.initial_flow for name, cooker in self._cookers.items()}
        self.flows |= {f"{name}.load": self.value_of(demand.load) for name, demand in self._demands.items()}

    def _flow_names(self) -> list[str]:
        groups = (self.pumps, "output"), (self.pumps, "power"), (self._cookers, "heat_flow")
        return [
            f"{name}.{key}"
            for assets, key in (*groups, (self._demands, "load"), (self._grids, "power"))
            for name in assets
        ]

    def sensors(self) -> dict[str, list[float]]:
        """What the PLC shows, by signal. States hold now; flows are means over the time just past."""
        gauss, relative, kelvin = self._random.gauss, self._twin.flow_noise, self._twin.temperature_noise
        shown = {name: [flow * gauss(1, relative) if relative else flow] for name, flow in self.flows.items()}
        for name, store in self.stores.items():
            for key, values in store.sensors().items():
                noisy = kelvin and store.asset.is_tank
                shown[f"{name}.{key}"] = [gauss(value, kelvin) for value in values] if noisy else values
        for name, cooker in self._cookers.items():
            shown[f"{name}.active"] = [float(cooker.is_active(self.time))]
        return shown

    def frame(self, applied: Mapping[str, float]) -> Frame:
        return Frame.of_sensors(self.time, self.sensors(), applied)

    def readings(self) -> dict[str, float]:
        return dict(self.frame({}).readings)

    def computed(self) -> dict[str, float]:
        """What no sensor shows of the minute just past."""
        states = {f"{name}.on": float(pump.output > 0) for name, pump in self.pumps.items()}
        return states | self._prices

    def advance(self, setpoints: Mapping[str, float], seconds: int) -> None:
        minutes = seconds // MINUTE
        runs = [self._minute(setpoints) for _ in range(minutes)]
        self.flows = (
            runs[0] if minutes == 1 else {name: sum(run[name] for run in runs) / minutes for name in self.flows}
        )

    def value_of(self, profile: Profile) -> float:
        """In the minute that begins now."""
        if profile.series is None:
            return profile.constant
        first, values = self._ahead.get(profile, (self.time - HOUR, []))
        if self.time >= first + HOUR:
            edges = np.arange(self.time, self.time + HOUR + 1, MINUTE)
            means = profile.convert(filled_means(self._site.series[profile.series], edges)[0])
            first, values = self._ahead[profile] = self.time, means.tolist()
        return values[(self.time - first) // MINUTE]

    def _minute(self, setpoints: Mapping[str, float]) -> dict[str, float]:
        flows: dict[str, float] = {}
        supplied: dict[str, float] = defaultdict(float)
        drawn: dict[str, float] = defaultdict(float)
        for name, pump in self.pumps.items():
            overheated = any(store.overheated for store in self._stores_on[pump.asset.output])
            heat, power = pump.run(self.time, setpoints.get(f"{name}.setpoint", 0.0), overheated)
            flows[f"{name}.output"], flows[f"{name}.power"] = heat, power
            supplied[pump.asset.output] += heat
            drawn[pump.asset.input] += power
        for name, cooker in self._cookers.items():
            flows[f"{name}.heat_flow"] = heat = cooker.run(
                self.time, self.stores[cooker.asset.storage].supply_temperature
            )
            drawn[cooker.asset.bus] += heat
        for name, demand in self._demands.items():
            flows[f"{name}.load"] = load = self.value_of(demand.load)
            drawn[demand.bus] += load
        # A grid that balances its bus comes last, to make up what the others leave.
        for name, grid in sorted(self._grids.items(), key=lambda item: item[0] in self._site.shares):
            balances = name in self._site.shares
            wanted = drawn[grid.bus] - supplied[grid.bus] if balances else setpoints.get(f"{name}.setpoint", 0.0)
            flows[f"{name}.power"] = power = min(max(wanted, 0.0), grid.limit)
            supplied[grid.bus] += power
            price = self._prices[f"{name}.price"] = self.value_of(grid.price)
            self.tally.cost += power * price / MINUTES_AN_HOUR
        for bus, stores in self._stores_on.items():
            left = supplied[bus] - drawn[bus]
            for store in stores:
                share = self._site.shares[store.asset.name]
                left -= store.exchange(share * supplied[bus], share * drawn[bus])
            self.tally.unserved += max(-left, 0.0) / MINUTES_AN_HOUR
        self.time += MINUTE
        return flows

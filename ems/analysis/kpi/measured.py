"""What the plant did, minute by minute, and the loads that follow from that."""

import numpy as np

from ems.analysis.kpi.operation import Operation, accounted, unit_values
from ems.analysis.kpi.readings import MINUTES_AN_HOUR, Flags, Readings, either
from ems.assets.base import Asset, Values
from ems.assets.capabilities import Converter, Deviation, Generator, Process, Storage, Switching, Trader
from ems.series.series import Floats
from ems.site.site import Site

NEARLY = 0.99
"""Of a limit: from there on, a grid or a store counts as taking no more."""


class Measured:
    """What is unknown is NaN."""

    def __init__(self, site: Site, readings: Readings) -> None:
        self._site, self.readings, self.minutes = site, readings, readings.minutes
        self.operation = Operation()
        self.profiles: dict[str, Values] = {
            name: readings.tariff(asset) if name in site.grids else readings.weather(asset)
            for name, asset in accounted(site).items()
        }
        self.values: dict[str, Values] = {}
        """By asset: its flows, as metered or else as worked out."""
        self.unmetered: dict[str, Flags] = {}
        self.input_factors: dict[str, float] = {}
        """By unit: what it was measured to draw, over what its data sheet says."""
        self.faults = {
            name: (readings.held(f"{name}.fault") > 0.5) | (readings.held(f"{name}.local") > 0.5)
            for name in self.profiles
        }
        self.contents: dict[str, Floats] = {}
        self.curtailed: dict[str, Floats] = {}
        """The kW that each generator could have given beyond what it gave."""
        self.loads: dict[str, Floats] = {bus: readings.zeros() for bus in site.buses}
        """By bus: what is left of its supply after units and stores. It includes errors of the site file."""
        for unit in site.converters.values():
            self._add_unit(unit)
        for store in site.stores.values():
            self._add_store(store)
        possible = {name: self._add_generator(each) for name, each in site.generators.items()}
        for grid in sorted(site.grids.values(), key=lambda grid: grid.name in site.shares):
            self._add_grid(grid)
        for name, source in site.generators.items():
            self._find_curtailment(source, possible[name])
        for name, asset in site.of_type(Switching).items():
            if name in self.profiles and asset.limits.switches:
                self._add_runs(name)
        profiles = (each for values in self.profiles.values() for each in values.values())
        needed = [*self.loads.values(), *profiles, *self.operation.gains.values()]
        self.covered: Flags = readings.has_cycles & np.isfinite(needed).all(axis=0)

    def _add(self, asset: Asset, otherwise: Values) -> None:
        """Takes each flow from its meter, if it has one."""
        values = self.values[asset.name] = dict(otherwise)
        for key, signal in asset.signals().items():
            if signal.measured and key in values and key not in asset.profiles and not signal.flag:
                flow = self.readings.flow(f"{asset.name}.{key}")
                values[key], self.unmetered[f"{asset.name}.{key}"] = either(flow, values[key]), np.isnan(flow)
        for bus, flow in asset.flows(values).items():
            self.loads[bus] += flow

    def _add_unit(self, unit: Converter) -> None:
        name, readings = unit.name, self.readings
        setpoints = {"setpoint": readings.flow(f"{name}.output")}
        for key in unit.setpoints[1:]:
            metered = readings.flow(f"{name}.{key.removesuffix('_setpoint')}")
            setpoints[key] = either(metered, either(readings.held(f"{name}.{key}"), unit.setpoint_range(key)[1]))
        outlook = readings.outlook(self.profiles[name])
        modelled = unit_values(unit, outlook, setpoints)
        self._add(unit, modelled)
        expected, drawn = modelled[unit.DRAWN], readings.flow(f"{name}.{unit.DRAWN}")
        is_known = np.isfinite(expected + drawn)
        # Less than an hour's running says little about the COP.
        is_telling = expected[is_known].sum() >= MINUTES_AN_HOUR * unit.input_at(unit.max_output, outlook.forecast)
        self.input_factors[name] = float(drawn[is_known].sum() / expected[is_known].sum()) if is_telling else 1.0

    def _add_store(self, store: Storage) -> None:
        name, per_cycle = store.name, self.readings.per_cycle
        content = store.content_at(self.readings.at_ticks(f"{name}.{store.gauge.signal}"))
        gain = self.operation.gains[name] = np.repeat(np.diff(content) / per_cycle, per_cycle)
        self.contents[name] = np.repeat(content[:-1], per_cycle)
        before = self.contents[name]
        self._add(store, {"charge": store.flow_between(before, before + gain, 1 / MINUTES_AN_HOUR)})

    def _add_generator(self, source: Generator) -> dict[str, Floats]:
        """Returns what the weather allowed on each bus, by the data sheet."""
        name, outlook = source.name, self.readings.outlook(self.profiles[source.name])
        is_down = self.faults[name]
        free: Values = {key: np.where(is_down, 0.0, source.setpoint_range(key)[1]) for key in source.setpoints}
        caps = {key: np.fmin(self.readings.held(f"{name}.{key}"), most) for key, most in free.items()}
        self._add(source, source.operate(outlook, caps))
        return source.flows(source.operate(outlook, free))

    def _add_grid(self, grid: Trader) -> None:
        site, name, readings = self._site, grid.name, self.readings
        if name in site.shares:
            demands = [each for each in site.demands.values() if each.bus == grid.bus]
            loads = sum(
                either(readings.flow(f"{each.name}.load"), readings.given(each.profiles["load"])) for each in demands
            )
            otherwise = np.clip(loads - self.loads[grid.bus], *grid.setpoint_range())
            for other in site.assets.values():
                if grid.bus in other.buses() and other.name not in self.profiles and other.name not in site.demands:
                    otherwise = otherwise - recorded_flow(readings, other, grid.bus)
        else:
            otherwise = readings.held(f"{name}.setpoint")
        self._add(grid, {"power": np.where(readings.has_cycles, otherwise, np.nan)})
        self.operation.powers[name] = self.values[name]["power"]

    def _find_curtailment(self, source: Generator, possible: dict[str, Floats]) -> None:
        """Only a cap, or a bus that takes no more, curtails. Any other shortfall is an error of the weather data."""
        name = source.name
        for bus, given in source.flows(self.values[name]).items():
            key = source.caps[bus]
            is_capped = self.readings.held(f"{name}.{key}") < NEARLY * source.setpoint_range(key)[1]
            unused = np.maximum(possible[bus] - given, 0.0) * (is_capped | self._is_saturated(bus))
            # A replay knows only the data sheet, so what the generator differs from that counts as load.
            self.loads[bus] += possible[bus] - given - unused
            if bus == source.bus:
                self.curtailed[name] = unused

    def _is_saturated(self, bus: str) -> Flags:
        if grid := self._site.main_grids.get(bus):
            return -self.values[grid.name]["power"] >= NEARLY * grid.export_limit - 1.0
        is_so = np.full(len(self.minutes), not self._site.buffers[bus])
        for store in self._site.buffers[bus]:
            reached = self.contents[store.name] + self.operation.gains[store.name] * self.readings.per_cycle
            is_so |= reached >= NEARLY * store.size
            is_so |= self.values[store.name]["charge"] >= NEARLY * store.power_limits[0]
        return is_so

    def _add_runs(self, name: str) -> None:
        on = self.readings.at_ticks(f"{name}.on")
        # Where the state is unknown the last one holds, so that a gap makes no start.
        known = np.flatnonzero(np.isfinite(on))
        on = on[known[np.maximum(np.searchsorted(known, np.arange(len(on)), "right") - 1, 0)]] if len(known) else on
        self.operation.running[name] = np.append(on[0], np.repeat(on[1:], self.readings.per_cycle)) > 0.5


def recorded_values(readings: Readings, asset: Asset) -> Values:
    """Of any type: its signals as they were recorded, and its profiles."""
    values = {
        key: (readings.flow if signal.measured else readings.held)(f"{asset.name}.{key}")
        for key, signal in asset.signals().items()
    }
    # A setpoint that was not written, as in shadow mode, has asked for nothing.
    values |= {key: np.nan_to_num(values[key]) for key in asset.setpoints}
    if isinstance(asset, Deviation):
        values["power"] = either(values["power"], values["setpoint"])
    if isinstance(asset, Process):
        # A start shows in the reading after the cycle that it began in.
        values["on"] = readings.flow(f"{asset.name}.on")
    for key, profile in asset.profiles.items():
        given = readings.given(profile)
        values[key] = either(values[key], given) if key in values else given
    return values


def recorded_flow(readings: Readings, asset: Asset, bus: str) -> Floats:
    try:
        return asset.flows(recorded_values(readings, asset)).get(bus, readings.zeros())
    except KeyError:  # It needs a value that only a plan has.
        return readings.zeros() + np.nan

"""One step's setpoints by rule: each bus gets what it needs from its cheapest units, and stores take the surplus."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.capabilities import ComfortLoad, Converter, Storage
from ems.core.times import HOUR
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.forecasts.forecaster import Forecaster
from ems.site.site import Site

_LAST = ("heat", "electricity", "gas")
"""A bus is served before those that its units draw from."""
NEGLIGIBLE = 1e-6
ByAsset = Mapping[str, float]


def setpoint_name(asset: str, key: str) -> str:
    """Among setpoints by asset, a main one is under its asset's name alone."""
    return asset if key == "setpoint" else f"{asset}.{key}"


def batch_needs(site: Site, store: Storage) -> list[float]:
    """The content at which a tank can finish each recipe."""
    approaches = [site.consumers[name].approach for name, tank in site.tank_of.items() if tank is store]
    recipes = site.production.recipes.values()
    return [store.content_at(recipe.end_temperature + approach) for recipe in recipes for approach in approaches]


def reserve(site: Site, store: Storage) -> float:
    """The content that production may need at any time."""
    reachable = (need for need in batch_needs(site, store) if need < store.max_soc * store.size)
    return max([store.min_soc * store.size, *reachable])


class Dispatch:
    def __init__(self, site: Site, forecaster: Forecaster, costs: Mapping[str, float]) -> None:
        self.site, self.forecaster, self.costs = site, forecaster, costs
        self.buildings = site.of_type(ComfortLoad)
        self.reserves = {name: reserve(site, store) for name, store in site.stores.items()}
        dispatched = {*site.converters, *site.grids, *site.stores, *site.consumers}
        self.self_ruled = {name: asset for name, asset in site.operated.items() if name not in dispatched}
        self.units = sorted(site.converters.values(), key=lambda unit: (unit.TRANSPORTS, costs[unit.name]))
        tanks = {tank.bus for tank in site.tank_of.values()}
        self.for_batches = [unit for unit in self.units if tanks & unit.yields.keys()]
        others = [unit for unit in self.units if not tanks & unit.yields.keys()]
        self.first_cut = [*reversed(others), *reversed(self.for_batches)]
        with_grid = {grid.bus for grid in site.grids.values()}

        def rank(bus: str) -> tuple[int, bool]:
            return _LAST.index(site.buses[bus]) if site.buses[bus] in _LAST else -1, bus in with_grid

        self.buses = sorted(site.buses, key=rank)


class Step:
    def __init__(
        self, rules: Dispatch, grid: TimeGrid, states: Mapping[str, Any], calls: ByAsset, caps: ByAsset
    ) -> None:
        """`calls` holds the kW that thermostats ask for, and `caps` those that operators allow."""
        self._rules, self._site, self._calls, self._hours = rules, rules.site, calls, grid.step / HOUR
        self._outlooks: dict[str, Outlook] = {}
        for name in self._site.assets:
            forecast = rules.forecaster.profiles(name, grid.edges, {})
            self._outlooks[name] = Outlook(grid, states.get(name), forecast, others=self._outlooks)
        for name, cap in caps.items():
            self._outlooks[name].forecast["cap"] = np.array([cap])
        self._held = caps
        self._lacking = dict.fromkeys(self._site.buses, 0.0)
        self._setpoints = dict.fromkeys(self._site.commanded, 0.0)
        self._outputs = dict.fromkeys(self._site.commanded, 0.0)
        """What each converter gives under its setpoint, as its ramp and dwell times allow."""
        self._caps = {unit.name: min(unit.working_output, caps.get(unit.name, math.inf)) for unit in rules.units}
        self._generated: dict[str, dict[str, float]] = {bus: {} for bus in self._site.buses}
        """By bus and generator, before any is curtailed."""

    def settle(self) -> dict[str, float]:
        rules = self._rules
        self._keep_power_for_batches()
        self._run_the_rest()
        for unit in rules.units:
            self._set(unit, 0.0)
        # What a unit that is held back leaves undone, a dearer one may do.
        for _ in range(len(rules.units) + 1):
            self._serve()
            if not sum(self._hold_back(bus) for bus in rules.buses):
                break
        for bus in rules.buses:
            self._curtail(bus)
            self._use_grids(bus)
        for unit in rules.units:
            for key in unit.setpoints[1:]:
                self._setpoints[f"{unit.name}.{key}"] = unit.setpoint_range(key)[1] * (self._setpoints[unit.name] > 0)
        return self._setpoints

    def _serve(self) -> None:
        buses = self._rules.buses
        # A link or a second output may change a bus that has been served already.
        for _ in buses:
            before = dict(self._setpoints)
            for bus in buses:
                self._use_stores(bus)
                self._supply(bus)
            if before == self._setpoints:
                break
        for bus in buses:
            self._ration_comfort(bus)
            self._send_away(bus)

    def _keep_power_for_batches(self) -> None:
        """Tasks read this from their grid's forecast."""
        called = [unit for unit in self._rules.for_batches if self._calls.get(unit.name)]
        for name, grid in self._site.grids.items() if called else ():
            drawing = (unit for unit in called if unit.input == grid.bus and self._outlooks[unit.name].state.available)
            kept = sum(unit.input_at(unit.working_output, self._outlooks[unit.name].forecast) for unit in drawing)
            self._outlooks[name].forecast["for_batches"] = np.array([kept])

    def _run_the_rest(self) -> None:
        site = self._site
        for name, asset in self._rules.self_ruled.items():
            wanted = site.commanded[name].fallback(self._outlooks[name]) if name in site.commanded else {}
            self._setpoints |= {setpoint_name(name, key): each for key, each in wanted.items()}
            values = asset.operate(self._outlooks[name], {key: np.array([each]) for key, each in wanted.items()})
            for bus, flow in asset.flows(values).items():
                self._lacking[bus] -= float(flow[0])
                if name in site.generators:
                    self._generated[bus][name] = float(flow[0])

    def _range(self, store: Storage) -> tuple[float, float]:
        """The kW that it can give and take throughout the step."""
        state = self._outlooks[store.name].state
        content, (charging, discharging) = store.content(state), store.usable_power(state)
        if store.name in self._site.shares:
            low, high = 0.0, store.cut_out
        else:
            low, high = store.min_soc * store.size, store.max_soc * store.size
        giving, taking = store.power_range(content, low, high, self._hours)
        return min(giving, discharging), min(taking, charging)

    def _buffer(self, bus: str) -> tuple[float, float]:
        """The kW that the assets which balance a bus can give and take."""
        if grid := self._site.main_grids.get(bus):
            return grid.limit, grid.export_limit
        giving = taking = math.inf if self._site.buffers[bus] else 0.0
        for store in self._site.buffers[bus]:
            ends, share = self._range(store), self._site.shares[store.name]
            giving, taking = min(giving, ends[0] / share), min(taking, ends[1] / share)
        return giving, taking

    def _use_stores(self, bus: str) -> None:
        """One with a setpoint keeps its bus's surplus, and gives it back when there is a lack."""
        for name, store in self._site.stores.items():
            if store.bus == bus and name in self._setpoints and name not in self._held:
                (giving, taking), surplus = self._range(store), self._setpoints[name] - self._lacking[bus]
                power = min(max(surplus, -giving), taking)
                power *= abs(power) >= store.least_power
                self._setpoints[name], self._lacking[bus] = power + 0.0, power - surplus

    def _supply(self, bus: str) -> None:
        giving, taking = self._buffer(bus)
        grid = self._site.main_grids.get(bus)
        for unit in (unit for unit in self._rules.units if unit.led_bus == bus):
            name = unit.name
            if self._calls.get(name):
                wanted = self._lacking[bus] + taking
            elif grid and not unit.TRANSPORTS:
                is_cheaper = self._rules.costs[name] <= self._rules.costs[grid.name]
                wanted = self._lacking[bus] - (0.0 if is_cheaper else giving)
            else:
                wanted = self._lacking[bus] - (0.0 if self._must_go_on(unit, bus) else giving)
            self._raise(unit, wanted / unit.yields[bus], (self._lacking[bus] + taking) / unit.yields[bus])

    def _must_go_on(self, unit: Converter, bus: str) -> bool:
        """Whether the bus's stores would run empty within the pause that follows a stop."""
        stores = self._site.buffers[bus]
        if not (unit.min_downtime and stores and self._outlooks[unit.name].state.on):
            return False
        usable = sum(each.content(self._outlooks[each.name].state) - each.min_soc * each.size for each in stores)
        return usable < self._lacking[bus] * (unit.min_downtime / HOUR + self._hours)

    def _raise(self, unit: Converter, wanted: float, bearable: float) -> None:
        """By `wanted` kW of output, or up to its minimum load if that is `bearable`."""
        outlook, before = self._outlooks[unit.name], self._setpoints[unit.name]
        is_opposed = unit.TRANSPORTS and any(
            unit.opposes(other) and self._setpoints[other.name] for other in self._rules.units
        )
        given = self._outputs[unit.name]
        output = min(max(given + wanted, before, unit.limits.minimum), self._caps[unit.name])
        may_run = outlook.state.available and not is_opposed
        if may_run and wanted > NEGLIGIBLE and output - given <= bearable + NEGLIGIBLE:
            self._set(unit, output)

    def _set(self, unit: Converter, setpoint: float) -> None:
        outlook, before, output = self._outlooks[unit.name], self._outputs[unit.name], setpoint
        if unit.limits.switches or unit.ramp is not None:
            output = float(unit.follow(np.array([setpoint]), outlook)[0])
        self._setpoints[unit.name], self._outputs[unit.name] = setpoint, output
        if output != before:
            drawn = [each and unit.input_at(each, outlook.forecast) for each in (before, output)]
            self._lacking[unit.input] += drawn[1] - drawn[0]
            for bus, ratio in {unit.output: 1.0, **unit.ratios}.items():
                self._lacking[bus] -= ratio * (output - before)

    def _ration_comfort(self, bus: str) -> None:
        """Buildings get only what production leaves: nothing of a store's reserve, and nothing that a bus lacks."""
        drawing = [each for each in self._rules.buildings.values() if each.bus_for(self._setpoints[each.name]) == bus]
        if not drawing:
            return
        giving = self._buffer(bus)[0]
        for store in self._site.buffers[bus]:
            spare = store.content(self._outlooks[store.name].state) - self._rules.reserves[store.name]
            giving = min(giving, spare * store.discharge_efficiency / self._hours / self._site.shares[store.name])
        giving += self._from_further_grids(bus)
        wanted = sum(abs(self._setpoints[each.name]) for each in drawing)
        cut = min(max(self._lacking[bus] - giving, 0.0), wanted)
        self._lacking[bus] -= cut
        for building in drawing:
            self._setpoints[building.name] = self._setpoints[building.name] * (1 - cut / wanted) + 0.0

    def _from_further_grids(self, bus: str) -> float:
        further = (grid for name, grid in self._site.grids.items() if grid.bus == bus and name in self._setpoints)
        return sum(min(self._calls.get(grid.name, grid.limit), self._held.get(grid.name, math.inf)) for grid in further)

    def _send_away(self, bus: str) -> None:
        """What a bus cannot take goes to another hub."""
        taking = self._buffer(bus)[1]
        for link in (unit for unit in self._rules.units if unit.TRANSPORTS and unit.input == bus):
            room = self._lacking[link.output] + self._buffer(link.output)[1]
            sent = min((-self._lacking[bus] - taking) * link.best_yield, room)
            self._raise(link, sent, sent)

    def _hold_back(self, bus: str) -> bool:
        """Lowers the units that draw more than this bus can give, or that feed it on the side more than it can take."""
        (giving, taking), is_changed = self._buffer(bus), False
        giving, taking = giving + self._from_further_grids(bus), taking + sum(self._generated[bus].values())
        if -taking - NEGLIGIBLE <= self._lacking[bus] <= giving + NEGLIGIBLE:
            return False
        for unit in (unit for unit in self._rules.first_cut if self._setpoints[unit.name] and unit.led_bus != bus):
            slope = float(np.max(unit.input_line(self._outlooks[unit.name].forecast)[1]))
            feed = {unit.input: -slope, unit.output: 1.0, **unit.ratios}.get(bus, 0.0)
            over = -self._lacking[bus] - taking if feed > 0 else self._lacking[bus] - giving
            if feed and over > NEGLIGIBLE:
                most = min(self._outputs[unit.name] - over / abs(feed), self._setpoints[unit.name])
                self._caps[unit.name] = most = most if most >= max(unit.limits.minimum, NEGLIGIBLE) else 0.0
                is_changed |= most < self._setpoints[unit.name]
                self._set(unit, most)
        return is_changed

    def _curtail(self, bus: str) -> None:
        taking = self._buffer(bus)[1]
        for name, given in self._generated[bus].items():
            if (excess := -self._lacking[bus] - taking) > NEGLIGIBLE:
                key = setpoint_name(name, self._site.generators[name].caps[bus])
                self._setpoints[key] = max(given - excess, 0.0)
                self._lacking[bus] += given - self._setpoints[key]

    def _use_grids(self, bus: str) -> None:
        lacking = self._lacking[bus]
        for name, grid in self._site.grids.items():
            if grid.bus == bus:
                supplied = self._calls.get(name, min(max(lacking, 0.0), grid.limit))
                supplied = min(supplied, self._held.get(name, math.inf))
                lacking -= supplied
                if name in self._setpoints:
                    self._setpoints[name] = supplied

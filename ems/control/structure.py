"""Describes a plan's problem as stores and their suppliers, from which the solver guesses its on/off decisions."""

from collections.abc import Mapping

import numpy as np

from ems.assets.base import Outlook
from ems.assets.converter import Converter
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.storage import Storage
from ems.assets.thermal_storage import ThermalStorage
from ems.milp.grid import TimeGrid
from ems.milp.guess import Structure, Supplier
from ems.milp.model import OVERFILLING, Weights
from ems.milp.operating import OperatingLimits, RunState, SwitchingCosts
from ems.milp.program import Program
from ems.milp.stock import Stock, Unit
from ems.series.series import Floats
from ems.site.site import Site


class Describer:
    """Covers each bus with stores whose suppliers are grids, or converters that buy their input from a grid."""

    def __init__(self, site: Site, program: Program, weights: Weights) -> None:
        self._site, self._program, self._weights = site, program, weights
        self._sellers = {bus: peers[0] for bus, peers in site.balancers.items() if isinstance(peers[0], Grid)}
        drawing = (Converter, Demand, Grid)
        mixed = {bus for asset in site.assets.values() if not isinstance(asset, drawing) for bus in asset.buses()}
        self._sellers = {bus: grid for bus, grid in self._sellers.items() if bus not in mixed and not grid.peak_charge}
        self._covered: dict[str, tuple[list[Storage], list[Converter | Grid]]] = {}
        for bus, peers in site.balancers.items():
            stores: list[Storage] = [store for store in peers if isinstance(store, ThermalStorage)]
            linked = [site.assets[name] for name in site.commanded if bus in site.assets[name].buses()]
            units = [
                unit
                for unit in linked
                if isinstance(unit, Converter) and unit.input in self._sellers and not unit.ratios
            ]
            suppliers: list[Converter | Grid] = [*units, *(grid for grid in linked if isinstance(grid, Grid))]
            if stores and len(suppliers) == len(linked) and any(unit.limits.switches for unit in units):
                self._covered[bus] = stores, suppliers

    def describe(self, grid: TimeGrid, outlooks: Mapping[str, Outlook]) -> Structure | None:
        if not self._covered:
            return None
        loads, spare = self._loads(grid, outlooks), {}
        units = [unit for _, suppliers in self._covered.values() for unit in suppliers if isinstance(unit, Converter)]
        for bus in self._sellers:
            limit = sum(seller.limit for seller in self._site.of_type(Grid).values() if seller.bus == bus)
            wanted = (
                unit.input_at(unit.max_output, outlooks[unit.name].forecast) for unit in units if unit.input == bus
            )
            if limit < np.inf and (limit - loads[bus]).min() < sum(wanted):
                spare[bus] = limit - loads[bus]
        stocks = {bus: self._stock(stores, grid, outlooks, loads[bus]) for bus, (stores, _) in self._covered.items()}
        suppliers = [
            self._converter(asset, outlooks, asset.input in spare)
            if isinstance(asset, Converter)
            else self._grid(asset, outlooks[asset.name], stores, loads[bus])
            for bus, (stores, assets) in self._covered.items()
            for asset in assets
        ]
        return Structure(grid, stocks, suppliers, spare)

    def _loads(self, grid: TimeGrid, outlooks: Mapping[str, Outlook]) -> dict[str, Floats]:
        nothing = np.zeros(len(grid))
        loads = dict.fromkeys(self._site.buses, nothing)
        for name, asset in self._site.operated.items():
            if name not in self._site.commanded:
                for bus, flow in asset.flows(asset.operate(outlooks[name], {})).items():
                    loads[bus] = loads[bus] - flow
        return loads

    def _stock(self, stores: list[Storage], grid: TimeGrid, outlooks: Mapping[str, Outlook], load: Floats) -> Stock:
        lows, lows_to_stop, highs, worths = [], [], [], []
        for store in stores:
            share, outlook = self._site.shares[store.name], outlooks[store.name]
            kept = np.cumprod(np.append(1.0, np.maximum(1 - store.relative_loss * grid.hours, 1e-3)))
            worths.append(grid.hours / kept[1:])
            unsupplied = np.cumsum(
                np.append(outlook.state, (store.stored(-share * load) - store.loss_when_empty) * worths[-1])
            )
            ceiling = np.append(outlook.forecast["ceiling"][0], outlook.forecast["ceiling"])
            lows.append((outlook.forecast["floor"] / kept - unsupplied) / share)
            lows_to_stop.append((outlook.forecast["stop_floor"] / kept - unsupplied) / share)
            highs.append((ceiling / kept - unsupplied) / share)
        limits = np.max(lows, axis=0), np.max(lows_to_stop, axis=0), np.min(highs, axis=0)
        efficiencies = stores[0].charge_efficiency, stores[0].discharge_efficiency
        return Stock(*limits, worths[0], load, efficiencies, self._weights.soc_violation, OVERFILLING)

    def _converter(self, asset: Converter, outlooks: Mapping[str, Outlook], limited: bool) -> Supplier:
        outlook, weights, seller = outlooks[asset.name], self._weights, self._sellers[asset.input]
        price = weights.energy * seller.import_price(outlooks[seller.name].forecast) * outlook.grid.hours
        fixed, slope = asset.input_line(outlook.forecast)
        most = asset.max_output if outlook.state.available else 0.0
        costs = asset.switching_costs.times(weights.switching)
        unit = Unit(asset.limits, outlook.state, costs, price * fixed, price * slope, np.full(len(price), most))
        on = self._program.columns(asset.name, "on") if asset.limits.switches else None
        source = asset.input if limited else None
        return Supplier(unit, asset.output, source, (fixed, slope), self._program.columns(asset.name, "output"), on)

    def _grid(self, asset: Grid, outlook: Outlook, stores: list[Storage], load: Floats) -> Supplier:
        hours = outlook.grid.hours
        most = max(min(asset.limit, sum(store.size for store in stores) / hours.max() + load.max()), 1e-6)
        price = self._weights.energy * outlook.forecast["price"] * hours
        limits = OperatingLimits(0.0, most, most, most)
        unit = Unit(limits, RunState(), SwitchingCosts(), np.zeros(len(hours)), price, np.full(len(hours), most))
        return Supplier(unit, asset.bus, None, (0.0, 1.0), self._program.columns(asset.name, "power"), None)

"""Describes a plan's problem as stores and their suppliers, from which the solver guesses its on/off decisions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ems.assets.base import Outlook
from ems.assets.capabilities import Converter, FixedLoad, Storage, Trader
from ems.optimize.heuristics.guess import Line, Structure, Sum, Supplier
from ems.optimize.heuristics.stock import Stock, Unit
from ems.optimize.model.model import OVERFILLING, Weights
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.program import Program
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats
from ems.site.site import Site


class Describer:
    """Covers each bus that has stores and a converter that switches.

    Where a plain grid is all that a converter draws on, its price is known. Any other comes from a solve.
    """

    def __init__(self, site: Site, program: Program, weights: Weights) -> None:
        self._site, self._program, self._weights = site, program, weights
        self._grids = {bus: peers[0] for bus, peers in site.balancers.items() if isinstance(peers[0], Trader)}
        self._plain = {bus for bus, grid in self._grids.items() if self._is_plain(grid)}
        self._covered: dict[str, tuple[list[Storage], list[Converter | Trader]]] = {}
        self._stored: dict[str, Sum] = {}
        for bus, peers in site.balancers.items():
            stores = [store for store in peers if isinstance(store, Storage)]
            linked = [site.assets[name] for name in site.commanded if bus in site.assets[name].buses()]
            units = [unit for unit in linked if isinstance(unit, Converter) and unit.led_bus == bus]
            if not (stores and any(unit.limits.switches for unit in units)):
                continue
            # What a link gives is what another hub can spare, which only a solve tells.
            units = [unit for unit in units if unit.limits.switches or not unit.TRANSPORTS]
            suppliers: list[Converter | Trader] = [*units, *(grid for grid in linked if isinstance(grid, Trader))]
            self._covered[bus] = stores, suppliers
            if len(suppliers) < len(linked):
                self._stored[bus] = [term for store in stores for term in self._flow_into(store)]
        self._units = [unit for _, each in self._covered.values() for unit in each if isinstance(unit, Converter)]
        self._headroom: dict[str, Sum] = {
            bus: [(program.columns(grid.name, "peak.peak"), 1.0), (program.columns(grid.name, "power"), -1.0)]
            for bus, grid in self._grids.items()
            if grid.peak_charge and any(unit.input == bus for unit in self._units)
        }

    def _is_plain(self, grid: Trader) -> bool:
        on_its_bus = (each for name, each in self._site.operated.items() if grid.bus in each.buses())
        return not (grid.peak_charge or self._weights.emissions) and all(
            isinstance(each, FixedLoad | Trader) or (isinstance(each, Converter) and grid.bus not in each.yields)
            for each in on_its_bus
        )

    def _flow_into(self, store: Storage) -> Sum:
        parts = {"charge": 1.0, "discharge": -1.0} if store.splits_flow else {"net": 1.0}
        return [(self._program.columns(store.name, key), factor) for key, factor in parts.items()]

    def describe(self, grid: TimeGrid, outlooks: Mapping[str, Outlook]) -> Structure | None:
        if not self._covered:
            return None
        loads, spare = self._loads(grid, outlooks), {}
        for bus in self._plain:
            limit = sum(seller.limit for seller in self._site.grids.values() if seller.bus == bus)
            drawing = (unit for unit in self._units if unit.input == bus)
            wanted = (unit.input_at(unit.max_output, outlooks[unit.name].forecast) for unit in drawing)
            if limit < np.inf and (limit - loads[bus]).min() < sum(wanted):
                spare[bus] = limit - loads[bus]
        stocks = {bus: self._stock(stores, grid, outlooks, loads[bus]) for bus, (stores, _) in self._covered.items()}
        suppliers = [
            self._converter(asset, outlooks, asset.input in spare or asset.input in self._headroom)
            if isinstance(asset, Converter)
            else self._grid(asset, outlooks[asset.name], stores, loads[bus])
            for bus, (stores, assets) in self._covered.items()
            for asset in assets
        ]
        return Structure(grid, stocks, suppliers, spare, self._stored, self._headroom)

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
                np.append(
                    store.content(outlook.state), (store.stored(-share * load) - store.loss_when_empty) * worths[-1]
                )
            )
            ceiling = np.append(outlook.forecast["ceiling"][0], outlook.forecast["ceiling"])
            lows.append((outlook.forecast["floor"] / kept - unsupplied) / share)
            lows_to_stop.append((outlook.forecast["stop_floor"] / kept - unsupplied) / share)
            highs.append((ceiling / kept - unsupplied) / share)
        limits = np.max(lows, axis=0), np.max(lows_to_stop, axis=0), np.min(highs, axis=0)
        efficiencies = stores[0].charge_efficiency, stores[0].discharge_efficiency
        return Stock(*limits, worths[0], load, efficiencies, self._weights.soc_violation, OVERFILLING)

    def _converter(self, asset: Converter, outlooks: Mapping[str, Outlook], limited: bool) -> Supplier:
        outlook, weights, bus = outlooks[asset.name], self._weights, asset.led_bus
        ratio, hours = asset.yields[bus], outlook.grid.hours
        fixed, slope = asset.input_line(outlook.forecast)
        draws: dict[str, Line] = {
            each: (0.0, -flow / ratio) for each, flow in {asset.output: 1, **asset.ratios}.items()
        }
        draws[asset.input] = fixed, slope / ratio
        del draws[bus]
        running, per_kw = np.zeros((2, len(hours)))
        for each in draws.keys() & self._plain:
            seller = self._grids[each]
            price = weights.energy * seller.import_price(outlooks[seller.name].forecast) * hours
            running, per_kw = running + price * draws[each][0], per_kw + price * draws[each][1]
        if (waits := outlook.forecast.get("waits")) is not None:
            running = running + weights.soc_violation * asset.limits.minimum * hours * waits
        trades = [
            (self._program.rows(f"bus:{each}", "balance"), draws[each]) for each in draws if each not in self._plain
        ]
        limits, state = asset.limits, outlook.state
        if ratio != 1:
            limits, state = limits.scaled(ratio), replace(state, output=ratio * state.output)
        most = ratio * np.minimum(asset.most_output(outlook), asset.working_output)
        unit = Unit(limits, state, asset.switching_costs.times(weights.switching), running, per_kw, most)
        output = self._program.columns(asset.name, "output")
        on = self._program.columns(asset.name, "on") if limits.switches else None
        return Supplier(unit, bus, asset.input if limited else None, draws[asset.input], output, on, ratio, trades)

    def _grid(self, asset: Trader, outlook: Outlook, stores: list[Storage], load: Floats) -> Supplier:
        hours = outlook.grid.hours
        most = max(min(asset.limit, sum(store.size for store in stores) / hours.max() + load.max()), 1e-6)
        price = self._weights.energy * asset.import_price(outlook.forecast) * hours
        limits = OperatingLimits(0.0, most, most, most)
        unit = Unit(limits, RunState(), SwitchingCosts(), np.zeros(len(hours)), price, np.full(len(hours), most))
        return Supplier(unit, asset.bus, None, (0.0, 1.0), self._program.columns(asset.name, "power"), None)

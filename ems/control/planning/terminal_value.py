"""The value of stored energy when a plan ends. Without it, every plan would leave the stores empty for the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.base import Values
from ems.assets.capabilities import Storage
from ems.assets.capabilities.storage import END_SEGMENTS
from ems.control.planning.weights import price_level
from ems.control.rules.supply_prices import merit_order, supply_prices
from ems.core.times import HOUR
from ems.prediction.forecasts.forecaster import Forecaster
from ems.series.series import Floats
from ems.site.site import Site

HOURS_AFTER = 12
LONGEST_WAIT = 24
"""Hours. Energy that is needed later than this could as well be bought in the next cheap hour."""
NEVER = 8760
LEAST = 0.02
"""Of the price level, so that a surplus is stored and not curtailed."""
_OFFSETS = HOUR * np.array([*range(-25, HOURS_AFTER - 23), -1, 0])
"""From a plan's end: its last hour a day earlier, the hours that followed that, a gap, and its last hour."""
_MIDDLES = (np.arange(END_SEGMENTS) + 0.5) / END_SEGMENTS
_RANKS = (HOURS_AFTER - 1) * (1 - _MIDDLES)


class TerminalValues:
    """The hours after the end are guessed to be as a day before, with prices moved to the latest level.

    A store's lowest segment replaces the dearest of those hours, and its highest only the cheapest.
    """

    def __init__(self, site: Site, forecaster: Forecaster) -> None:
        self._site, self._forecaster, self._least = site, forecaster, LEAST * price_level(site)
        # A tank for batches is small beside a day's need, and its reserve looks beyond the end already.
        reserved = {tank.name for tank in site.tank_of.values()}
        self.stores = {name: each for name, each in site.stores.items() if name not in reserved}
        self._grids, costs = site.grids, merit_order(site)
        self._units = dict(sorted(site.converters.items(), key=lambda item: -costs[item[0]]))
        """The dearest first."""
        self._bought = {grid.bus for grid in self._grids.values()}
        self._demands, self._sources = site.demands, site.generators
        others = (each for name, each in site.operated.items() if name not in site.demands and name not in self._units)
        self._open = {bus for each in others for bus in each.drawn_buses()}
        """The buses that may take more than their demands tell."""
        self._open |= {grid.bus for grid in self._grids.values() if grid.export_limit}

    def at(self, end: int, states: Mapping[str, Any]) -> dict[str, Floats]:
        """By store: the value of a kWh in each segment. A unit that is out now is taken to stay so."""
        if not self.stores:
            return {}
        out = {name for name in (*self._units, *self._sources) if not states[name].available}
        forecasts = {name: self._guess(name, end) for name in self._site.assets if name not in out}
        for name, grid in self._grids.items() if self._sources else ():
            forecast = forecasts[name]
            lower = np.minimum(forecast["price"], forecast.get("export_price", 0.0) * bool(grid.export_limit))
            forecast["price"] = np.where(self._need(grid.bus, forecasts, ()) < 0, lower, forecast["price"])
        prices, values = supply_prices(self._site, forecasts), {}
        for name, store in self.stores.items():
            hourly = np.sort(np.broadcast_to(prices.get(store.bus, 0.0), HOURS_AFTER))
            waits = self._waits(store, forecasts)
            value = np.where(waits > LONGEST_WAIT, hourly[0], np.interp(_RANKS, np.arange(HOURS_AFTER), hourly))
            value = value * store.discharge_efficiency * store.retention(1.0) ** waits * (waits < NEVER)
            values[name] = np.maximum(value - store.wear_price, self._least)
        return values

    def _waits(self, store: Storage, forecasts: Mapping[str, Values]) -> Floats:
        """The hours until the middle of each segment would be drawn, at the need of those hours."""
        rate = store.power_limits[1]
        if store.bus not in self._open:
            rate = min(rate, float(np.mean(np.maximum(self._need(store.bus, forecasts, ()), 0.0))))
        usable = (store.max_soc - store.min_soc) * store.size
        return np.minimum(usable * _MIDDLES / max(rate, 1e-9), NEVER)

    def _guess(self, asset: str, end: int) -> Values:
        return {
            key: values[1:-2] + (values[-1] - values[0] if key.endswith("price") else 0.0)
            for key, values in self._forecaster.uncorrected(asset, end + _OFFSETS).items()
        }

    def _need(self, bus: str, forecasts: Mapping[str, Values], path: tuple[str, ...]) -> Any:
        """The kW that a bus would draw without stores, with each other bus served by its cheapest unit."""
        need: Any = sum(forecasts[name]["load"] for name, demand in self._demands.items() if demand.bus == bus)
        sources = (each for name, each in self._sources.items() if each.bus == bus and name in forecasts)
        need -= sum(each.available(forecasts[each.name]) for each in sources)
        for served, unit in {unit.led_bus: unit for name, unit in self._units.items() if name in forecasts}.items():
            if unit.input == bus and served not in path and served not in self._bought:
                slope = unit.input_line(forecasts[unit.name])[1] / unit.yields[served]
                need = need + slope * self._need(served, forecasts, (*path, bus))
        return need

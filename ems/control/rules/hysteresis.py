"""The rules that a plant runs by without the EMS: the baseline, and the last fallback."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.capabilities import Storage, Supplier
from ems.control.rules.dispatch import Dispatch, Step, batch_needs, reserve
from ems.control.rules.supply_prices import merit_order
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.forecasts.forecaster import Forecaster
from ems.site.sections.thermostats import content_at
from ems.site.site import Site

LEAD_BAND, BACKUP_BAND = (0.5, 0.95), (0.2, 0.45)
"""Of the way from what the batches need to a full store."""
DEARER = 1.25
"""A unit that costs this many times the cheapest on its bus is a backup."""
LAST_IN_CASCADE = (0.1, 0.55)
"""The band of the dearest compressor. The cheapest has the lead band, and the others lie evenly between."""


class Hysteresis:
    """A unit that charges a store is called for between two levels. `Dispatch` gives all else its setpoint."""

    def __init__(self, site: Site, forecaster: Forecaster | None = None) -> None:
        self._site, self._costs = site, merit_order(site)
        self._dispatch = Dispatch(site, forecaster or Forecaster(site), self._costs)
        self.output_caps: Mapping[str, tuple[float, int]] = {}
        """By asset: the kW that an operator holds it to, and until when. Other units make up for it."""
        self._units = site.converters
        self._bands: dict[str, tuple[Supplier, Storage, float, float]] = {}
        for name, supplier in site.of_type(Supplier).items():
            if rule := site.hysteresis.get(name):
                store = site.stores[rule.storage]
                on_below, off_above = (content_at(store, level) for level in rule.levels)
                self._bands[name] = supplier, store, on_below, off_above
            elif name in site.commanded and (stores := site.buffers[supplier.led_bus]) and stores[0].is_buffer:
                self._bands[name] = supplier, stores[0], *self._default_band(name, stores[0])
        unlimited = {grid.bus for grid in site.grids.values() if grid.limit == math.inf}
        buffers = (each for each in site.stores.values() if each.is_buffer)
        self._is_plain = (
            len(self._bands) == len(site.commanded)
            and all(each.heat_capacity and min(each.power_limits) == math.inf for each in buffers)
            and all(unit.input in unlimited and not unit.ratios for unit in self._units.values())
        )
        """Thermostats alone decide, which saves a backtest most of its time."""

    def _is_backup(self, name: str, bus: str) -> bool:
        peers = [each for each, unit in self._units.items() if unit.led_bus == bus and not unit.TRANSPORTS]
        if name not in peers:
            return bool(peers) and name in self._units
        cheapest = min(self._costs[each] for each in peers)
        return self._costs[name] > cheapest + (DEARER - 1) * abs(cheapest)

    def _default_band(self, name: str, store: Storage) -> tuple[float, float]:
        if store.cascade:
            suppliers = (each for each, asset in self._site.commanded.items() if store.bus in asset.supplied_buses())
            order = sorted(suppliers, key=lambda each: self._costs.get(each, 0.0))
            place, (low, full) = order.index(name) / max(len(order) - 1, 1), store.cascade
            band = [first + place * (last - first) for first, last in zip(LEAD_BAND, LAST_IN_CASCADE, strict=True)]
        else:
            low, full = reserve(self._site, store), store.max_soc * store.size
            # Batches cannot wait for a backup to be needed.
            is_backup = self._is_backup(name, store.bus) and not batch_needs(self._site, store)
            band = list(BACKUP_BAND if is_backup else LEAD_BAND)
        return low + band[0] * (full - low), low + band[1] * (full - low)

    def setpoints(self, now: int, states: Mapping[str, Any], seconds: int | None = None) -> dict[str, float]:
        """For the next so many seconds: by default a cycle. A main setpoint is under its asset's name alone."""
        calls = {
            name: supplier.called_for(states.get(name), store.content(states[store.name]), on_below, off_above)
            for name, (supplier, store, on_below, off_above) in self._bands.items()
        }
        if self._is_plain and not self._site.side_setpoints:
            return calls
        caps = {name: cap for name, (cap, until) in self.output_caps.items() if now < until}
        seconds = seconds or self._site.control.cycle
        return Step(self._dispatch, TimeGrid(np.array([now, now + seconds]), seconds), states, calls, caps).settle()


def by_signal(setpoints: Mapping[str, float]) -> dict[str, float]:
    return {name if "." in name else f"{name}.setpoint": value for name, value in setpoints.items()}

"""The rules that a plant runs by without the EMS: the baseline, and the last fallback."""

import math
from collections.abc import Mapping
from typing import Any

from ems.assets.buildings.air_tank import AirTank
from ems.assets.converter import Converter
from ems.assets.energy.grid import Grid
from ems.assets.energy.link import Link
from ems.assets.energy.thermal_storage import ThermalStorage
from ems.control.rules.dispatch import Dispatch
from ems.control.rules.merit import batch_needs, merit_order, reserve
from ems.prediction.forecasts.forecaster import Forecaster
from ems.site.sections.thermostats import Watched, content_at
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
        self._units = site.of_type(Converter)
        stores: dict[str, Watched] = {**site.of_type(ThermalStorage), **site.of_type(AirTank)}
        self._bands: dict[str, tuple[str, float, float]] = {}
        for name, supplier in (self._units | site.of_type(Grid)).items():
            bus = supplier.led_bus if isinstance(supplier, Converter) else supplier.bus
            on_bus = [store for store in site.balancers.get(bus, ()) if isinstance(store, Watched)]
            if rule := site.hysteresis.get(name):
                store = stores[rule.storage]
                self._bands[name] = store.name, content_at(store, rule.levels[0]), content_at(store, rule.levels[1])
            elif on_bus and name in site.commanded:
                store = on_bus[0]
                if isinstance(store, AirTank):
                    self._bands[name] = store.name, *self._place_in_cascade(name, store)
                else:
                    self._bands[name] = store.name, *self._default_band(store, self._is_backup(name, bus))
        tanks = [store for store in stores.values() if isinstance(store, ThermalStorage) and store.has_temperature]
        unlimited = {grid.bus for grid in site.of_type(Grid).values() if grid.limit == math.inf}
        self._is_plain = (
            len(self._bands) == len(site.commanded)
            and sum(min(tank.power_limits) == math.inf for tank in tanks) == len(stores)
            and all(unit.input in unlimited and not unit.ratios for unit in self._units.values())
        )
        """Thermostats alone decide, which saves a backtest most of its time."""

    def _is_backup(self, name: str, bus: str) -> bool:
        rivals = [each for each, unit in self._units.items() if unit.led_bus == bus and not isinstance(unit, Link)]
        if name not in rivals:
            return bool(rivals) and name in self._units
        cheapest = min(self._costs[each] for each in rivals)
        return self._costs[name] > cheapest + (DEARER - 1) * abs(cheapest)

    def _place_in_cascade(self, name: str, tank: AirTank) -> tuple[float, float]:
        suppliers = (each for each in self._site.commanded if tank.bus in self._site.assets[each].supplied_buses())
        order = sorted(suppliers, key=lambda each: self._costs.get(each, 0.0))
        place, (low, full) = order.index(name) / max(len(order) - 1, 1), tank.band(tank.kept_clear)
        on_below, off_above = (
            low + (first + place * (last - first)) * (full - low)
            for first, last in zip(LEAD_BAND, LAST_IN_CASCADE, strict=True)
        )
        return on_below, off_above

    def _default_band(self, store: ThermalStorage, is_backup: bool) -> tuple[float, float]:
        needs, low, full = batch_needs(self._site, store), reserve(self._site, store), store.max_soc * store.size
        # Batches cannot wait for a backup to be needed.
        on_below, off_above = (
            low + share * (full - low) for share in (BACKUP_BAND if is_backup and not needs else LEAD_BAND)
        )
        return on_below, off_above

    def setpoints(self, now: int, states: Mapping[str, Any], seconds: int | None = None) -> dict[str, float]:
        """For the next so many seconds: by default a cycle. A main setpoint is under its asset's name alone."""
        calls = {}
        for name, (store, on_below, off_above) in self._bands.items():
            content, unit = states[store], self._units.get(name)
            if unit is None:
                # A grid has no run to finish: it makes up what the store lacks, within the hour.
                calls[name] = min(max(off_above - content, 0.0), self._site.of_type(Grid)[name].limit)
            else:
                runs = content < on_below or (states[name].on and content <= off_above)
                calls[name] = unit.max_output if runs else 0.0
        if self._is_plain and not self._site.side_setpoints:
            return calls
        caps = {name: cap for name, (cap, until) in self.output_caps.items() if now < until}
        return self._dispatch.setpoints(now, seconds or self._site.control.cycle, states, calls, caps)


def by_signal(setpoints: Mapping[str, float]) -> dict[str, float]:
    return {name if "." in name else f"{name}.setpoint": value for name, value in setpoints.items()}

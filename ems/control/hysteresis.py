"""The rules that a plant runs by without the EMS: the baseline, and the last fallback."""

from collections.abc import Mapping
from typing import Any

from ems.assets.converter import Converter
from ems.assets.grid import Grid
from ems.assets.link import Link
from ems.assets.thermal_storage import ThermalStorage
from ems.control.dispatch import Dispatch, merit_order
from ems.predictor.forecaster import Forecaster
from ems.site.sections import Level
from ems.site.site import Site

LEAD_BAND, BACKUP_BAND = (0.5, 0.95), (0.2, 0.45)
"""Of the way from what the batches need to a full store."""
DEARER = 1.25
"""A unit that costs this many times the cheapest on its bus is a backup."""


class Hysteresis:
    """A unit that charges a store is called for between two levels. `Dispatch` gives all else its setpoint."""

    def __init__(self, site: Site, forecaster: Forecaster | None = None) -> None:
        self._site, self._costs = site, merit_order(site)
        self._dispatch = Dispatch(site, forecaster or Forecaster(site), self._costs)
        self._units, stores = site.of_type(Converter), site.of_type(ThermalStorage)
        self._bands: dict[str, tuple[str, float, float]] = {}
        for name, supplier in (self._units | site.of_type(Grid)).items():
            bus = supplier.led_bus if isinstance(supplier, Converter) else supplier.bus
            on_bus = [store for store in site.balancers.get(bus, ()) if isinstance(store, ThermalStorage)]
            if rule := site.hysteresis.get(name):
                store = stores[rule.storage]
                self._bands[name] = store.name, _content(store, rule.on_below), _content(store, rule.off_above)
            elif on_bus and name in site.commanded:
                self._bands[name] = on_bus[0].name, *self._default_band(on_bus[0], self._is_backup(name, bus))
        self._is_plain = len(self._bands) == len(site.commanded) and all(
            store.is_tank and min(store.power_limits) == float("inf") for store in stores.values()
        )
        """Thermostats alone decide, which saves a backtest most of its time."""

    def _is_backup(self, name: str, bus: str) -> bool:
        rivals = [each for each, unit in self._units.items() if unit.led_bus == bus and not isinstance(unit, Link)]
        if name not in rivals:
            return bool(rivals) and name in self._units
        cheapest = min(self._costs[each] for each in rivals)
        return self._costs[name] > cheapest + (DEARER - 1) * abs(cheapest)

    def _default_band(self, store: ThermalStorage, is_backup: bool) -> tuple[float, float]:
        site = self._site
        approaches = [site.consumers[name].approach for name, tank in site.tank_of.items() if tank is store]
        needs = [
            recipe.end_temperature + approach for recipe in site.production.recipes.values() for approach in approaches
        ]
        full = store.max_soc * store.size
        low = max(
            [store.min_soc * store.size, *(content for need in needs if (content := store.content_at(need)) < full)]
        )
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
        return self._dispatch.setpoints(now, seconds or self._site.control.cycle, states, calls)


def by_signal(setpoints: Mapping[str, float]) -> dict[str, float]:
    return {name if "." in name else f"{name}.setpoint": value for name, value in setpoints.items()}


def _content(store: ThermalStorage, level: Level) -> float:
    return store.content_at(level.value) if level.is_temperature else level.value * store.size

"""The thermostat that a plant runs without the EMS: the baseline, and the last fallback."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ems.assets.converter import Converter
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.thermal_storage import ThermalStorage
from ems.predictor.forecaster import Forecaster
from ems.series.series import Times
from ems.site.sections import Level
from ems.site.site import Site

_DEFAULT_BAND = (0.5, 0.95)
"""Of the way from what the batches need to a full store."""


class Hysteresis:
    """A unit that charges a store runs at full output between two levels. Any other follows its bus's demand."""

    def __init__(self, site: Site, forecaster: Forecaster | None = None) -> None:
        self._site, self._forecaster = site, forecaster or Forecaster(site)
        self._units = site.of_type(Converter)
        self._bands: dict[str, tuple[str, float, float]] = {}
        for name in site.commanded:
            bus = site.assets[name].supplied_buses()[0]
            stores = [store for store in site.balancers.get(bus, ()) if isinstance(store, ThermalStorage)]
            if rule := site.hysteresis.get(name):
                store = next(store for store in stores if store.name == rule.storage)
                self._bands[name] = store.name, _content(store, rule.on_below), _content(store, rule.off_above)
            elif stores:
                self._bands[name] = stores[0].name, *self._default_band(stores[0])

    def _default_band(self, store: ThermalStorage) -> tuple[float, float]:
        site = self._site
        approaches = [site.consumers[name].approach for name, tank in site.tank_of.items() if tank is store]
        needs = [
            recipe.end_temperature + approach for recipe in site.production.recipes.values() for approach in approaches
        ]
        full = store.max_soc * store.size
        low = max(
            [store.min_soc * store.size, *(content for need in needs if (content := store.content_at(need)) < full)]
        )
        on_below, off_above = (low + share * (full - low) for share in _DEFAULT_BAND)
        return on_below, off_above

    def setpoints(self, now: int, states: Mapping[str, Any], seconds: int | None = None) -> dict[str, float]:
        """By asset, for the next so many seconds: by default a cycle."""
        setpoints = {}
        for name, (store, on_below, off_above) in self._bands.items():
            content, unit = states[store], self._units.get(name)
            if unit is None:
                # A grid has no run to finish: it makes up what the store lacks, within the hour.
                setpoints[name] = min(max(off_above - content, 0.0), self._site.of_type(Grid)[name].limit)
            else:
                runs = content < on_below or (states[name].on and content <= off_above)
                setpoints[name] = unit.max_output if runs else 0.0
        if len(setpoints) < len(self._site.commanded):
            self._follow_demand(np.array([now, now + (seconds or self._site.control.cycle)]), states, setpoints)
        return setpoints

    def _follow_demand(self, step: Times, states: Mapping[str, Any], setpoints: dict[str, float]) -> None:
        site = self._site
        lacking = dict.fromkeys(site.buses, 0.0)
        for demand in site.of_type(Demand).values():
            lacking[demand.bus] += float(self._forecaster.profiles(demand.name, step, {})["load"][0])
        for name, unit in self._units.items():
            if name not in setpoints:
                wanted = min(lacking[unit.output], unit.max_output) if states[name].available else 0.0
                setpoints[name] = wanted if wanted >= unit.limits.minimum else 0.0
                lacking[unit.output] -= setpoints[name]
            lacking[unit.input] += setpoints[name] and unit.input_at(setpoints[name], {})
        for name, grid in site.of_type(Grid).items():
            if name not in setpoints:
                supplied = min(max(lacking[grid.bus], 0.0), grid.limit)
                lacking[grid.bus] -= supplied
                if name in site.commanded:
                    setpoints[name] = supplied


def _content(store: ThermalStorage, level: Level) -> float:
    return store.content_at(level.value) if level.is_temperature else level.value * store.size
